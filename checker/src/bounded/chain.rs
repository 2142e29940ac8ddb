//! A finite Markov chain over configurations, whose steps are the ticks of one clock.
//!
//! In continuous time the clock is faster than every exit rate. At a tick, a head steps with the probability of its own
//! rate over the clock's. In discrete time all rates are 1.

use index_vec::{IndexVec, index_vec};
use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted, Float, Rational, Rounding};
use ppda_model::{Model, ModelInternals, Rule, ValueId};
use rustc_hash::FxHashMap;

use crate::product::Head;

index_vec::define_index_type! {
    #[derive(Default)]
    pub(super) struct ConfigId = u32;
}

index_vec::define_index_type! {
    pub(super) struct WeightId = u32;
}

/// A distance that takes in all configurations.
pub(super) const EVERYWHERE: usize = usize::MAX;

/// For each configuration, whether it is in a set.
pub(super) type Mask = IndexVec<ConfigId, bool>;
/// Bounds on a value for each of the first configurations. The others have no bearing.
pub(super) type Spans = IndexVec<ConfigId, Span>;

/// Bounds on a number that is not negative. The default is exactly 0.
#[derive(Clone, Default)]
pub(super) struct Span {
    pub(super) lower: Float,
    pub(super) upper: Float,
}

impl Span {
    pub(super) const UNIT: Self = Self { lower: Float::ZERO, upper: Float::ONE };

    pub(super) fn count(holds: bool) -> Self {
        if holds { Self { lower: Float::ONE, upper: Float::ONE } } else { Self::default() }
    }

    pub(super) fn around(value: &Rational, bits: usize) -> Self {
        Self { lower: Rounding::down(bits).rational(value), upper: Rounding::up(bits).rational(value) }
    }

    pub(super) fn plus(&self, other: &Self, bits: usize) -> Self {
        Self {
            lower: Rounding::down(bits).add(&self.lower, &other.lower),
            upper: Rounding::up(bits).add(&self.upper, &other.upper),
        }
    }

    pub(super) fn times(&self, other: &Self, bits: usize) -> Self {
        Self {
            lower: Rounding::down(bits).mul(&self.lower, &other.lower),
            upper: Rounding::up(bits).mul(&self.upper, &other.upper),
        }
    }
}

/// The exit rate of a head.
pub(super) fn exit_rate(model: &Model, head: Head) -> &Rational {
    head.top.and_then(|top| model.exit_rates()?.get(head.state, top)).unwrap_or(&Rational::ONE)
}

/// The rate of a clock for these heads. In continuous time each may stay put, so that no period keeps values from settling.
pub(super) fn tick_rate(model: &Model, heads: impl Iterator<Item = Head>) -> Rational {
    match heads.map(|head| exit_rate(model, head)).max() {
        Some(highest) if model.exit_rates().is_some() => highest * &Rational::ratio(65, 64),
        _ => Rational::ONE,
    }
}

pub(super) struct Chain {
    /// Where a tick leads. A configuration without edges stays put.
    pub(super) edges: Lists<(ConfigId, WeightId)>,
    pub(super) weights: IndexVec<WeightId, Rational>,
    /// For each distance, the number of configurations that so many ticks reach from those at the distance 0. They come first.
    pub(super) within: Vec<usize>,
    /// Otherwise it agrees with the model only for the number of ticks that it was made for.
    pub(super) is_whole: bool,
    tick_rate: Rational,
    /// By exit rate and by the place of the rule's probability. Without a rule the configuration stays.
    weight_ids: FxHashMap<(Option<ValueId>, Option<usize>), WeightId>,
}

impl Chain {
    pub(super) fn new(tick_rate: Rational) -> Self {
        let weight_ids = FxHashMap::default();
        Self {
            edges: Lists::default(),
            weights: IndexVec::new(),
            within: Vec::new(),
            is_whole: true,
            tick_rate,
            weight_ids,
        }
    }

    /// Gives the next configuration, which has this head, an edge for each of its rules.
    pub(super) fn add_row(&mut self, model: &Model, head: Head, moves: &[(Rule<'_>, ConfigId)]) {
        let own = ConfigId::from_usize(self.edges.len());
        for (rule, target) in moves {
            let weight = self.weight(model, head, Some(rule));
            self.edges.push((*target, weight));
        }
        if !moves.is_empty() && model.exit_rates().is_some() {
            let weight = self.weight(model, head, None);
            self.edges.push((own, weight));
        }
        self.edges.close();
    }

    /// The probability that a tick fires a rule, or that it fires none.
    fn weight(&mut self, model: &Model, head: Head, rule: Option<&Rule<'_>>) -> WeightId {
        let rate = head.top.and_then(|top| model.exit_rates()?.id(head.state, top));
        *self.weight_ids.entry((rate, rule.map(|rule| rule.weight))).or_insert_with(|| {
            let steps = exit_rate(model, head).checked_div(&self.tick_rate).unwrap_or_default();
            self.weights.push(rule.map_or_else(|| &Rational::ONE - &steps, |rule| rule.probability * &steps))
        })
    }

    /// The product with an automaton of `count` states, in which each configuration has so many neighbouring copies.
    ///
    /// `next` reads a configuration in a state, unless the run is over.
    pub(super) fn with_automaton(
        &self,
        count: usize,
        next: impl Fn(ConfigId, usize) -> Option<u32>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let what = "the number of configurations within the bound";
        Exhausted::limit(self.edges.len().saturating_mul(count), budget.limits().states, what)?;
        let mut ticker = budget.ticker("following time", None);
        let mut product = Self::new(self.tick_rate.clone());
        product.weights = self.weights.clone();
        product.within = self.within.iter().map(|within| within * count).collect();
        product.is_whole = self.is_whole;
        let certain = product.weights.push(Rational::ONE);
        for config in self.configs() {
            let stay = [(config, certain)];
            let edges = Some(&self.edges[config.index()]).filter(|edges| !edges.is_empty()).unwrap_or(&stay);
            for state in 0..count {
                if let Some(next) = next(config, state) {
                    for &(target, weight) in edges {
                        product.edges.push((ConfigId::from_usize(target.index() * count + next as usize), weight));
                    }
                }
                product.edges.close();
            }
            ticker.tick(count * edges.len())?;
        }
        Ok(product)
    }

    pub(super) fn configs(&self) -> impl Iterator<Item = ConfigId> + Clone + use<> {
        (0..self.edges.len()).map(ConfigId::from_usize)
    }

    /// The number of configurations up to a distance.
    pub(super) fn count_within(&self, distance: usize) -> usize {
        self.within.get(distance).copied().unwrap_or(self.edges.len())
    }

    /// The configurations from which a path that stays in `live` leads to one of them that `is_end`.
    pub(super) fn leading_to(&self, live: &Mask, is_end: impl Fn(ConfigId) -> bool) -> Mask {
        let sources = self.configs().filter(|&config| live[config]);
        let reversed = sources.flat_map(|from| self.edges[from.index()].iter().map(move |&(to, _)| (to.raw(), from)));
        let predecessors = Lists::grouped(self.edges.len(), reversed);
        let mut leads = index_vec![false; self.edges.len()];
        let mut open: Vec<ConfigId> = self.configs().filter(|&config| live[config] && is_end(config)).collect();
        while let Some(config) = open.pop() {
            if !std::mem::replace(&mut leads[config], true) {
                open.extend(predecessors[config.index()].iter().filter(|&&from| !leads[from]));
            }
        }
        leads
    }

    /// For each configuration in `live`, the expected value after one tick. `None` is 0.
    pub(super) fn after_one_tick<'v>(
        &self,
        live: &Mask,
        bits: usize,
        value: impl Fn(ConfigId) -> Option<&'v Span>,
    ) -> Spans {
        let mut weights: IndexVec<WeightId, Option<Span>> = index_vec![None; self.weights.len()];
        let mut means = index_vec![Span::default(); self.edges.len()];
        for config in self.configs().filter(|&config| live[config]) {
            let edges = &self.edges[config.index()];
            if edges.is_empty() {
                means[config] = value(config).cloned().unwrap_or_default();
            }
            for &(target, weight) in edges {
                let Some(value) = value(target) else { continue };
                let weight = weights[weight].get_or_insert_with(|| Span::around(&self.weights[weight], bits));
                means[config] = means[config].plus(&weight.times(value, bits), bits);
            }
        }
        means
    }
}
