//! The configurations that a product in continuous time reaches within some ticks, as a uniformised chain.
//!
//! One clock ticks at the highest exit rate. At a tick, a head steps with the probability of its own rate over that one.
//! The part of a stack that can never come to the top again is forgotten, so a counter with resets stays small.

use index_vec::IndexVec;
use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted, Float, Rational};
use ppda_model::{ModelInternals, ValueId};
use rustc_hash::FxHashMap;

use super::numbers::Rounded;
use super::schedule::MOST_WORK;
use crate::error::Result;
use crate::ids::{ControlId, NodeId, RuleId};
use crate::product::{Kind, Outcome, Summary, Target};

index_vec::define_index_type! {
    pub(super) struct ConfigId = u32;
}

index_vec::define_index_type! {
    struct FrameId = u32;
}

index_vec::define_index_type! {
    struct WeightId = u32;
}

/// What lies under a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Frame {
    /// The word that goes on when the node returns, with what lies under that word.
    caller: Option<(NodeId, FrameId)>,
    /// The number of symbols, with the bottom of the stack. It stays 0 unless heights are kept.
    height: u64,
}

/// A node of one symbol on a stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Config {
    node: NodeId,
    frame: FrameId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Heights {
    Kept,
    Forgotten,
}

pub(super) struct Unfolding<'s> {
    summary: &'s Summary<'s>,
    heights: Heights,
    frames: IndexVec<FrameId, Frame>,
    frame_ids: FxHashMap<Frame, FrameId>,
    /// In the order of their distance from the initial one, which is the first.
    configs: IndexVec<ConfigId, Config>,
    config_ids: FxHashMap<Config, ConfigId>,
    /// For each distance, the number of configurations that are no further.
    within: Vec<usize>,
    /// Where a tick leads, for the configurations short of the greatest distance.
    edges: Lists<(ConfigId, WeightId)>,
    weights: IndexVec<WeightId, Rational>,
    /// By exit rate and by the place of the rule's probability. Without a rule the configuration stays.
    weight_ids: FxHashMap<(Option<ValueId>, Option<usize>), WeightId>,
}

/// The exit rate of a node's head.
pub(super) fn exit_rate<'s>(summary: &Summary<'s>, node: NodeId) -> &'s Rational {
    let head = summary.head(node);
    head.top.and_then(|top| summary.model.exit_rates()?.get(head.state, top)).unwrap_or(&Rational::ONE)
}

/// The rate of the ticks.
pub(super) fn tick_rate(summary: &Summary<'_>) -> Rational {
    let moving = summary.nodes().filter(|&node| summary.kind(node) == Kind::Step);
    moving.map(|node| exit_rate(summary, node)).max().cloned().unwrap_or(Rational::ONE)
}

impl<'s> Unfolding<'s> {
    pub(super) fn new(summary: &'s Summary<'s>, ticks: usize, heights: Heights, budget: &Budget) -> Result<Self> {
        let mut unfolding = Self {
            summary,
            heights,
            frames: IndexVec::new(),
            frame_ids: FxHashMap::default(),
            configs: IndexVec::new(),
            config_ids: FxHashMap::default(),
            within: vec![1],
            edges: Lists::default(),
            weights: IndexVec::new(),
            weight_ids: FxHashMap::default(),
        };
        let nothing = unfolding.frame(Frame { caller: None, height: 0 });
        unfolding.enter(NodeId::ROOT, nothing);
        let tick_rate = &tick_rate(summary);
        let mut ticker = budget.ticker("unfolding the stack", None);
        while unfolding.within.len() <= ticks && unfolding.edges.len() < unfolding.configs.len() {
            for config in unfolding.edges.len()..unfolding.configs.len() {
                unfolding.expand(ConfigId::from_usize(config), tick_rate);
                ticker.tick(unfolding.edges[config].len())?;
                Exhausted::limit(
                    unfolding.configs.len(),
                    budget.limits().states,
                    "the number of states within the time bound",
                )?;
            }
            unfolding.within.push(unfolding.configs.len());
        }
        let work = ticks.saturating_mul(unfolding.configs.len());
        Exhausted::limit(work, MOST_WORK, "the time bound times the size of the model")?;
        Ok(unfolding)
    }

    pub(super) fn configs(&self) -> impl Iterator<Item = ConfigId> + use<> {
        (0..self.configs.len()).map(ConfigId::from_usize)
    }

    pub(super) fn node(&self, config: ConfigId) -> NodeId {
        self.configs[config].node
    }

    /// The height of a stack, if heights are kept. The bottom under it makes up for its top symbol.
    pub(super) fn height(&self, config: ConfigId) -> u64 {
        self.frames[self.configs[config].frame].height
    }

    fn frame(&mut self, frame: Frame) -> FrameId {
        *self.frame_ids.entry(frame).or_insert_with(|| self.frames.push(frame))
    }

    /// The configuration in which a node starts.
    fn enter(&mut self, mut node: NodeId, mut frame: FrameId) -> ConfigId {
        loop {
            let mut height = self.frames[frame].height;
            if self.summary.returns(node).len() == 0 {
                frame = self.frame(Frame { caller: None, height });
            }
            if self.summary.kind(node) != Kind::Word {
                let config = Config { node, frame };
                return *self.config_ids.entry(config).or_insert_with(|| self.configs.push(config));
            }
            if self.heights == Heights::Kept {
                height += u64::from(self.summary.length(node) - 1);
            }
            frame = self.frame(Frame { caller: Some((node, frame)), height });
            node = self.summary.top(node);
        }
    }

    /// The configuration after a pop.
    fn leave(&mut self, frame: FrameId, control: ControlId) -> ConfigId {
        let summary = self.summary;
        let (word, below) = self.frames[frame].caller.expect("a node that returns keeps its caller");
        let found = summary.rests(word).find(|&(triple, _)| summary.outcome(triple) == Outcome::returning_in(control));
        let (_, rest) = found.expect("a word goes on wherever its top symbol returns");
        self.enter(rest, below)
    }

    fn expand(&mut self, id: ConfigId, tick_rate: &Rational) {
        let Config { node, frame } = self.configs[id];
        for (rule, target) in self.summary.moves(node) {
            let next = match target {
                Target::Node(next) => self.enter(next, frame),
                Target::Return(control) => self.leave(frame, control),
            };
            let weight = self.weight(node, rule, tick_rate);
            self.edges.push((next, weight));
        }
        if self.summary.kind(node) == Kind::Step {
            let weight = self.weight(node, None, tick_rate);
            self.edges.push((id, weight));
        }
        self.edges.close();
    }

    /// The probability that a tick fires a rule, or that it fires none. Only nodes with rules take steps here.
    fn weight(&mut self, node: NodeId, rule: Option<RuleId>, tick_rate: &Rational) -> WeightId {
        let summary = self.summary;
        let head = summary.head(node);
        let rate = head.top.and_then(|top| summary.model.exit_rates()?.id(head.state, top));
        let rule = rule.map(|rule| summary.rule(rule));
        *self.weight_ids.entry((rate, rule.map(|rule| rule.weight))).or_insert_with(|| {
            let steps = exit_rate(summary, node).checked_div(tick_rate).unwrap_or_default();
            self.weights.push(rule.map_or_else(|| &Rational::ONE - &steps, |rule| rule.probability * &steps))
        })
    }
}

/// A number for each configuration.
pub(super) type Masses<N> = IndexVec<ConfigId, <N as super::numbers::Numbers>::Number>;

/// Moves probability through an unfolding, for no more ticks in all than that was made for.
pub(super) struct Flow<'u, N: Rounded> {
    unfolding: &'u Unfolding<'u>,
    numbers: N,
    weights: IndexVec<WeightId, N::Number>,
    ticks_so_far: usize,
    pub(super) masses: Masses<N>,
}

impl<'u, N: Rounded> Flow<'u, N> {
    /// All is in the initial configuration.
    pub(super) fn new(unfolding: &'u Unfolding<'u>, numbers: N) -> Self {
        let weights = unfolding.weights.iter().map(|weight| numbers.convert(weight)).collect();
        let mut masses: Masses<N> = unfolding.configs().map(|_| N::Number::default()).collect();
        masses.raw[0] = numbers.convert(&Rational::ONE);
        Self { unfolding, numbers, weights, ticks_so_far: 0, masses }
    }

    /// Replaces the masses by the weighted sum of those after 0, 1, … ticks. A node that `is_held` does not move.
    pub(super) fn mix(&mut self, by_ticks: &[Float], is_held: impl Fn(NodeId) -> bool, budget: &Budget) -> Result<()> {
        let Self { unfolding, numbers, .. } = *self;
        let mut ticker = budget.ticker("following time", None);
        let stays = |config: &Config| unfolding.summary.kind(config.node) != Kind::Step || is_held(config.node);
        let stays: IndexVec<ConfigId, bool> = unfolding.configs.iter().map(stays).collect();
        let zero = N::Number::default();
        let one = numbers.convert(&Rational::ONE);
        let mut next: Masses<N> = unfolding.configs().map(|_| zero.clone()).collect();
        let mut current = std::mem::replace(&mut self.masses, next.clone());
        for (ticks, weight) in by_ticks.iter().enumerate() {
            let weight = numbers.round(weight);
            let is_last = ticks + 1 == by_ticks.len();
            let reached = unfolding.within.get(self.ticks_so_far).copied().unwrap_or(unfolding.configs.len());
            for config in unfolding.configs().take(reached) {
                let mass = std::mem::take(&mut current[config]);
                numbers.add_product(&mut self.masses[config], &weight, &mass);
                if is_last || mass == zero {
                    continue;
                }
                if stays[config] {
                    numbers.add_product(&mut next[config], &one, &mass);
                    continue;
                }
                for &(target, weight) in &unfolding.edges[config.index()] {
                    numbers.add_product(&mut next[target], &self.weights[weight], &mass);
                }
            }
            std::mem::swap(&mut current, &mut next);
            self.ticks_so_far += usize::from(!is_last);
            ticker.tick(reached * numbers.cost(&weight))?;
        }
        Ok(())
    }

    /// The sum of the masses, each times an amount.
    pub(super) fn total(&self, amount: impl Fn(ConfigId) -> Rational) -> Float {
        // Many additions in doubles would cost more digits than all the ticks.
        let side = self.numbers.wider();
        let mut total = Float::ZERO;
        for (config, mass) in self.masses.iter_enumerated().filter(|&(_, mass)| *mass != N::Number::default()) {
            let amount = amount(config);
            if !amount.is_zero() {
                total = side.add(&total, &side.mul(&self.numbers.float(mass), &side.rational(&amount)));
            }
        }
        total
    }
}
