//! Where the average of a reward with a slope is infinite, and how it is found elsewhere.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Rung};

use super::lingering::Lingering;
use super::{Average, Level, LongCalls, OPEN_LENGTH, Recursions, average, spans};
use crate::cost::Slope;
use crate::error::{Error, Result};
use crate::ids::ComponentId;
use crate::longrun::chain::Chain;
use crate::longrun::rates::{Rates, Span};
use crate::run::Run;

const OPEN_LINGERING: &str = "a recursion that may take infinite expected time adds an unknown amount to the average";
const OPEN_RISE: &str = "the stack grows for ever, but the reward counts it for a vanishing share of the time";

pub(super) struct Growth<'a> {
    chain: &'a Chain<'a>,
    rates: &'a Rates,
    slope: &'a Slope,
    /// For each component, the slopes of all the steps that it leads to.
    slopes: IndexVec<ComponentId, Span>,
}

impl<'a> Growth<'a> {
    pub(super) fn new(chain: &'a Chain<'a>, rates: &'a Rates, slope: &'a Slope, budget: &Budget) -> Result<Self> {
        let all = index_vec![true; chain.terminations.components.count()];
        Ok(Self { chain, rates, slope, slopes: spans(chain, rates, &slope.per_level, &all, budget)? })
    }

    /// Whether a component leads to a step that earns by the level.
    pub(super) fn has_slope(&self, component: ComponentId) -> bool {
        self.slopes[component].ever_earns()
    }

    fn has_floor(&self, bottom: ComponentId) -> bool {
        // A word without variables counts too: its floor may be buried at once under a symbol that never returns.
        let mut nodes = self.chain.terminations.components.members(bottom);
        nodes.any(|node| self.slope.has_floor(self.chain.summary, node))
    }

    /// Whether the level tends to infinity in a bottom component.
    fn rises(&self, bottom: ComponentId) -> bool {
        self.chain.terminations.grows(bottom) && !self.has_floor(bottom)
    }

    /// Whether the level rises in a bottom component where it counts all the time.
    pub(super) fn is_plainly_infinite(&self) -> bool {
        self.chain.bottoms.iter().any(|&bottom| self.slopes[bottom].always_earns() && self.rises(bottom))
    }

    /// The long calls with a slope that runs make on their way, or `None` if the average is infinite.
    pub(super) fn lingering(
        &self,
        run: &mut Run<'_>,
        recursions: &Recursions,
        from_bottoms: &IndexVec<ComponentId, bool>,
    ) -> Result<Option<Lingering>> {
        if self.is_infinite_by_lengths(recursions) {
            return Ok(None);
        }
        let mut lingering = Lingering::default();
        let mut is_open = recursions.open.iter().any(|&recursion| self.has_slope(recursion));
        for &recursion in recursions.critical.iter().filter(|&&recursion| self.has_slope(recursion)) {
            if !lingering.try_add(self.chain, self.rates, self.slope, recursion, run.budget())? {
                is_open = true;
                continue;
            }
            run.credit(Rung::Drift);
            // Each call leaves a positive residue, and a bottom component makes infinitely many.
            if from_bottoms[recursion] {
                return Ok(None);
            }
        }
        if is_open { Err(Error::Undecided(OPEN_LINGERING.to_owned())) } else { Ok(Some(lingering)) }
    }

    /// Whether a bottom component spends nearly all its time above any one level, and earns by it for a share of that.
    fn is_infinite_by_lengths(&self, recursions: &Recursions) -> bool {
        let terminations = &self.chain.terminations;
        let mut is_long = index_vec![false; self.slopes.len()];
        let mut may_be_long = is_long.clone();
        for component in terminations.components.bottom_up() {
            // Silent steps take no time, however many there are.
            is_long[component] = (recursions.critical.contains(&component) && self.slopes[component].takes_time())
                || terminations.callees(component).any(|callee| is_long[callee]);
            may_be_long[component] = is_long[component]
                || recursions.open.contains(&component)
                || terminations.callees(component).any(|callee| may_be_long[callee]);
        }
        self.chain.bottoms.iter().any(|&bottom| {
            // Under any one level, a cycle spends a finite time on average.
            let is_high_in_calls = is_long[bottom] && self.slopes[bottom].always_earns();
            let has_short_cycles = !may_be_long[bottom];
            is_high_in_calls || (has_short_cycles && self.has_slope(bottom) && self.rises(bottom))
        })
    }

    /// The way to the average of a bottom component with a slope, none of whose long calls has one.
    pub(super) fn average(&self, bottom: ComponentId, span: &Span, long_calls: &LongCalls) -> (Average, Level) {
        if long_calls.is_open {
            return (Average::Within(Span::default(), OPEN_LENGTH), Level::Idle);
        }
        if self.rises(bottom) {
            return (Average::Within(Span::default(), OPEN_RISE), Level::Idle);
        }
        if !long_calls.span.is_empty() {
            // The levels earn a finite amount in each cycle, and cycles get ever rarer.
            return (average(span, long_calls), Level::Idle);
        }
        if self.has_floor(bottom) {
            return (Average::OfCycle, Level::Forgotten);
        }
        let keeps_level = self.chain.terminations.callees(bottom).next().is_none();
        match (span.constant(), self.slopes[bottom].constant()) {
            (Some(rate), Some(slope)) if keeps_level => (Average::Known(rate.clone()), Level::Known(slope.clone())),
            _ => (Average::OfCycle, Level::OfCycle),
        }
    }
}
