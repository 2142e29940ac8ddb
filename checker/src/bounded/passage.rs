//! The probability of an until with a window, in a chain.

use index_vec::IndexVec;
use ppda_core::{Budget, Enclosure, Float, Rational, Rounding};
use ppda_model::Window;

use super::chain::{Chain, ConfigId, EVERYWHERE, Mask, Span, Spans};
use super::eventual::Watched;
use super::sweep::{Sweep, wide_bits};
use super::ticks::{Ticks, Timing, first_margin};
use crate::error::Result;
use crate::evidence::{Arithmetic, Series};
use crate::product::Head;

/// The ticks before a window, and within it. `None` is for no time at all, and for a window that never closes.
pub(super) struct Phases {
    before: Option<Ticks>,
    within: Option<Ticks>,
    counts_steps: bool,
    arithmetic: Arithmetic,
}

impl Phases {
    pub(super) fn first_margin(window: &Window, tick_rate: &Rational) -> u64 {
        match window {
            Window::Time { from, to } => first_margin(&(to.as_ref().unwrap_or(from) * tick_rate)),
            Window::Steps { .. } => 0,
        }
    }

    /// The steps of the series are the margin around the mean number of ticks.
    pub(super) fn new(window: &Window, tick_rate: &Rational, series: Series, budget: &Budget) -> Result<Self> {
        let bits = wide_bits(series.arithmetic);
        let (before, within) = match window {
            Window::Time { from, to } => {
                let ticks = |time: Rational| Ticks::poisson(&(&time * tick_rate), series.steps, bits, budget);
                let length = to.as_ref().map(|to| to - from);
                (
                    Some(from.clone()).filter(Rational::is_positive).map(ticks),
                    length.filter(Rational::is_positive).map(ticks),
                )
            }
            Window::Steps { from, to } => {
                let ticks = |steps| Ticks::exactly(steps, bits);
                // The last step before the window is taken apart.
                (from.checked_sub(1).map(ticks), to.map(|to| ticks(to.saturating_sub(*from))))
            }
        };
        let counts_steps = matches!(window, Window::Steps { .. });
        Ok(Self {
            before: before.transpose()?,
            within: within.transpose()?,
            counts_steps,
            arithmetic: series.arithmetic,
        })
    }

    fn ticks_before(&self) -> usize {
        self.before.as_ref().map_or(0, |ticks| ticks.last() + usize::from(self.counts_steps))
    }

    /// The most ticks that are followed.
    pub(super) fn tick_count(&self) -> usize {
        self.ticks_before() + self.within.as_ref().map_or(0, Ticks::last)
    }

    /// About the most that the unlikely numbers of ticks add to the width of a probability.
    pub(super) fn tail(&self) -> Float {
        self.before.iter().chain(&self.within).map(|ticks| ticks.tail.scaled(2)).max().unwrap_or_default()
    }
}

/// The runs that stay allowed until the window opens, and then reach the goal before it closes.
pub(super) struct Passage<'c> {
    chain: &'c Chain,
    phases: &'c Phases,
    allowed: Mask,
    goal: Mask,
    /// Otherwise the other runs are counted.
    counts_reached: bool,
    /// For a window that never closes, the probability of the counted runs once it is open.
    eventual: Option<Spans>,
}

impl<'c> Passage<'c> {
    pub(super) fn new(
        chain: &'c Chain,
        phases: &'c Phases,
        until: Watched<'_>,
        heads: &IndexVec<ConfigId, Head>,
        eventual: Option<Spans>,
    ) -> Self {
        let mask = |set| heads.iter().map(|&head| until.stacks.holds(set, head)).collect();
        Self {
            chain,
            phases,
            allowed: mask(until.allowed),
            goal: mask(until.goal),
            counts_reached: until.counts_reached,
            eventual,
        }
    }

    /// For a chain that ends its runs where they are not allowed.
    pub(super) fn towards(chain: &'c Chain, phases: &'c Phases, goal: Mask, counts_reached: bool) -> Self {
        Self { chain, phases, allowed: chain.configs().map(|_| true).collect(), goal, counts_reached, eventual: None }
    }

    /// The probability of the counted runs, from the configurations at the distance 0.
    pub(super) fn enclose(mut self, budget: &Budget) -> Result<Spans> {
        let Self { chain, phases, .. } = self;
        // A whole chain tells which values are 0, if it sees all amounts.
        let distance = match phases.before {
            Some(_) if chain.is_whole => EVERYWHERE,
            _ => phases.ticks_before(),
        };
        let mut once_open = match self.eventual.take() {
            Some(eventual) => eventual,
            None => self.within_window(distance, budget)?,
        };
        let Some(ticks) = &phases.before else { return Ok(once_open) };
        // In continuous time, the configuration at the window's start was almost surely there just before it too.
        if phases.counts_steps {
            once_open = chain.after_one_tick(&self.allowed, wide_bits(phases.arithmetic), |next| once_open.get(next));
        }
        let counted_exits = self.allowed.iter().map(|&allowed| !allowed && !self.counts_reached).collect();
        self.phase(ticks, &self.allowed, &once_open, &counted_exits, 0, budget)
    }

    fn within_window(&self, distance: usize, budget: &Budget) -> Result<Spans> {
        let chain = self.chain;
        let is_counted = |config| self.goal[config] == self.counts_reached;
        let at_end: Spans = chain.configs().map(|config| Span::count(is_counted(config))).collect();
        let Some(ticks) = &self.phases.within else { return Ok(at_end) };
        let open = &chain.configs().map(|config| self.allowed[config] && !self.goal[config]).collect();
        // A run has failed as soon as the goal is out of its reach.
        let live =
            &chain.leading_to(open, |config| chain.edges[config.index()].iter().any(|&(next, _)| self.goal[next]));
        let counted_exits = chain.configs().map(|config| !live[config] && is_counted(config)).collect();
        let mut spans = self.phase(ticks, live, &at_end, &counted_exits, distance, budget)?;
        for (config, span) in spans.iter_mut_enumerated() {
            // It may be within reach of more ticks than the chain was made for.
            if open[config] && !live[config] && !chain.is_whole {
                let bits = wide_bits(self.phases.arithmetic);
                span.lower = Rounding::down(bits).sub(&span.lower, &ticks.tail).max(Float::ZERO);
                span.upper = Rounding::up(bits).add(&span.upper, &ticks.tail);
            }
        }
        Ok(spans)
    }

    /// The probability of leaving `live` for a counted exit, plus the mean of `at_end` over the runs that stay.
    fn phase(
        &self,
        ticks: &Ticks,
        live: &Mask,
        at_end: &Spans,
        counted_exits: &Mask,
        distance: usize,
        budget: &Budget,
    ) -> Result<Spans> {
        let Self { chain, phases: &Phases { arithmetic, .. }, .. } = *self;
        let bits = wide_bits(arithmetic);
        let one = Span::count(true);
        let exiting = &chain.after_one_tick(live, bits, |next| counted_exits[next].then_some(&one));
        let staying = Sweep { chain, live, amounts: at_end, ticks, timing: Timing::AtEnd, most: &Float::ONE, distance };
        let exits = Sweep { amounts: exiting, timing: Timing::PerTick, ..staying }.enclose(arithmetic, budget)?;
        let mut spans = staying.enclose(arithmetic, budget)?;
        for (config, span) in spans.iter_mut_enumerated() {
            *span = if counted_exits[config] { one.clone() } else { span.plus(&exits[config], bits) };
        }
        Ok(spans)
    }
}

impl From<&Span> for Enclosure {
    fn from(span: &Span) -> Self {
        Self::new(span.lower.clone(), span.upper.clone())
    }
}
