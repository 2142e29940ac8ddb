//! The configurations that a product reaches within some ticks, as a chain.
//!
//! The part of a stack that can never come to the top again is forgotten, so a counter with resets stays small.

use index_vec::IndexVec;
use ppda_core::{Budget, Exhausted, Rational};
use ppda_model::{ModelInternals, State, Symbol};
use rustc_hash::FxHashMap;

use super::chain::{self, Chain, ConfigId};
use super::levels::Levels;
use super::sweep::MOST_EDGE_VISITS;
use crate::error::{Error, Result};
use crate::ids::{ControlId, NodeId, StackClass};
use crate::product::{Head, Kind, Summary, Target, Word};

/// A counter has at most this many frames for each word and each tick. In discrete time, other models have other means.
const FRAMES_PER_TICK: usize = 8;
const SPARE_FRAMES: usize = 20_000;

index_vec::define_index_type! {
    struct FrameId = u32;
}

/// What lies under a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Frame {
    /// The symbol that comes to the top when the node returns, with the class and the frame under that.
    next: Option<(Option<Symbol>, StackClass, FrameId)>,
    /// It stays 0 unless levels are kept.
    level: u64,
}

/// A node of one symbol on a stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Config {
    node: NodeId,
    frame: FrameId,
}

pub(super) struct Unfolding<'s> {
    summary: &'s Summary<'s>,
    levels: Option<&'s Levels<'s>>,
    /// The nodes of one symbol.
    singles: FxHashMap<(ControlId, Option<Symbol>, StackClass), NodeId>,
    frames: IndexVec<FrameId, Frame>,
    frame_ids: FxHashMap<Frame, FrameId>,
    /// In the order of their distance from the initial one, which is the first.
    configs: IndexVec<ConfigId, Config>,
    config_ids: FxHashMap<Config, ConfigId>,
    pub(super) chain: Chain,
}

/// The rate of the ticks.
pub(super) fn tick_rate(summary: &Summary<'_>) -> Rational {
    let moving = summary.nodes().filter(|&node| summary.kind(node) == Kind::Step);
    chain::tick_rate(summary.model, moving.map(|node| summary.head(node)))
}

impl<'s> Unfolding<'s> {
    pub(super) fn new(
        summary: &'s Summary<'s>,
        ticks: usize,
        levels: Option<&'s Levels<'s>>,
        budget: &Budget,
    ) -> Result<Self> {
        let singles = summary.nodes().filter(|&node| summary.kind(node) != Kind::Word);
        let key = |node| (summary.control(node), summary.head(node).top, summary.head(node).below);
        let mut unfolding = Self {
            singles: singles.map(|node| (key(node), node)).collect(),
            summary,
            levels,
            frames: IndexVec::new(),
            frame_ids: FxHashMap::default(),
            configs: IndexVec::new(),
            config_ids: FxHashMap::default(),
            chain: Chain::new(tick_rate(summary)),
        };
        let nothing = unfolding.frame(Frame { next: None, level: 0 });
        unfolding.enter(NodeId::ROOT, nothing);
        unfolding.chain.within.push(1);
        let mut ticker = budget.ticker("unfolding the stack", None);
        let mut moves = Vec::new();
        // Without a stack to speak of, all configurations are few. They then tell which values are 0.
        let is_finite = levels.is_none() && summary.nodes().all(|node| summary.returns(node).len() == 0);
        while (is_finite || unfolding.chain.within.len() <= ticks)
            && unfolding.chain.edges.len() < unfolding.configs.len()
        {
            for config in unfolding.chain.edges.len()..unfolding.configs.len() {
                let Config { node, frame } = unfolding.configs.raw[config];
                moves.clear();
                for (rule, target) in summary.moves(node) {
                    let next = match target {
                        Target::Node(next) => unfolding.enter(next, frame),
                        Target::Return(control) => unfolding.leave(frame, control),
                    };
                    // Without a rule the run has ended. An until counts no steps of such a run, so its node stays the same.
                    moves.extend(rule.map(|rule| (summary.rule(rule), next)));
                }
                unfolding.chain.add_row(summary.model, summary.head(node), &moves);
                ticker.tick(1 + moves.len())?;
                let what = "the number of configurations within the bound";
                Exhausted::limit(unfolding.configs.len(), budget.limits().states, what)?;
            }
            unfolding.chain.within.push(unfolding.configs.len());
            if !is_finite {
                let most = FRAMES_PER_TICK * unfolding.chain.within.len() * summary.words.len() + SPARE_FRAMES;
                if summary.model.exit_rates().is_none() && unfolding.frames.len() > most {
                    return Err(Error::Undecided("the model has too many stacks to list".to_owned()));
                }
                let work = unfolding.chain.within.len().saturating_mul(unfolding.chain.edges.items().len());
                Exhausted::limit(work, MOST_EDGE_VISITS, "the bound times the size of the model")?;
            }
        }
        unfolding.close_rows();
        Ok(unfolding)
    }

    /// The configurations that were not expanded are too far away to matter, and stay put.
    fn close_rows(&mut self) {
        while self.chain.edges.len() < self.configs.len() {
            self.chain.is_whole = false;
            self.chain.edges.close();
        }
    }

    /// Adds the configurations that each one leads to when its top symbol is popped, and returns them by the state.
    pub(super) fn add_pops(&mut self, budget: &Budget) -> Result<FxHashMap<(ConfigId, State), ConfigId>> {
        let summary = self.summary;
        let mut ticker = budget.ticker("unfolding the stack", None);
        let mut pops = FxHashMap::default();
        let mut config = ConfigId::from_usize(0);
        while let Some(&Config { node, frame }) = self.configs.get(config) {
            for control in summary.returns(node).filter_map(|triple| summary.outcome(triple).control()) {
                pops.insert((config, summary.controls[control].state), self.leave(frame, control));
            }
            ticker.tick(1 + summary.returns(node).len())?;
            config += 1;
        }
        self.close_rows();
        Ok(pops)
    }

    pub(super) fn node(&self, config: ConfigId) -> NodeId {
        self.configs[config].node
    }

    pub(super) fn heads(&self) -> IndexVec<ConfigId, Head> {
        self.configs.iter().map(|config| self.summary.head(config.node)).collect()
    }

    /// The level of a stack, if levels are kept.
    pub(super) fn level(&self, config: ConfigId) -> u64 {
        let Config { node, frame } = self.configs[config];
        self.levels.map_or(0, |levels| levels.of_top(node).over(self.frames[frame].level))
    }

    fn frame(&mut self, frame: Frame) -> FrameId {
        *self.frame_ids.entry(frame).or_insert_with(|| self.frames.push(frame))
    }

    /// The configuration in which a node starts.
    fn enter(&mut self, mut node: NodeId, mut frame: FrameId) -> ConfigId {
        loop {
            let mut level = self.frames[frame].level;
            if self.summary.returns(node).len() == 0 {
                // A floor is only ever replaced by a word that ends in one.
                if self.levels.is_some_and(|levels| levels.of_node(node).has_floor) {
                    level = 0;
                }
                frame = self.frame(Frame { next: None, level });
            }
            if self.summary.kind(node) != Kind::Word {
                let config = Config { node, frame };
                return *self.config_ids.entry(config).or_insert_with(|| self.configs.push(config));
            }
            // Frames hold single symbols, so that a stack has one name however it was built.
            let words = &self.summary.words;
            let rest = |word: &Word| (word.length > 1).then(|| words[word.rest]);
            let waiting: Vec<Word> = std::iter::successors(rest(&words[self.summary.word(node)]), rest).collect();
            for word in waiting.iter().rev() {
                level = self.levels.map_or(0, |levels| levels.of_symbol(word.top).over(level));
                frame = self.frame(Frame { next: Some((word.top, word.below, frame)), level });
            }
            node = self.summary.top(node);
        }
    }

    /// The configuration after a pop.
    fn leave(&mut self, frame: FrameId, control: ControlId) -> ConfigId {
        let (top, class, below) = self.frames[frame].next.expect("a node that returns keeps its frame");
        // The product has followed the same run.
        self.enter(self.singles[&(control, top, class)], below)
    }
}
