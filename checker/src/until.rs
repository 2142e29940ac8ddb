//! The probability of `allowed U goal` over regular sets (section 3 of the paper).

use std::cmp::Ordering;
use std::rc::Rc;

use ppda_core::{Enclosure, Quantity, Rational, Threshold};
use ppda_model::sets::ConfigSet;

use crate::Checker;
use crate::answer::Measure;
use crate::error::Result;
use crate::product::{Equations, Explorer, Horizon, NodeId, Reach, Summary};
use crate::termination::{Effort, Fate, Fates};

/// The initial configuration's node.
pub(crate) const ROOT: NodeId = 0;
/// In a product up to this size, bounds that reach 1 are followed up to see whether the value is exactly 1.
const SMALL_PRODUCT: usize = 5000;

/// `allowed U goal`, perhaps bounded, or its negation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Until {
    pub(crate) allowed: Rc<ConfigSet>,
    pub(crate) goal: Rc<ConfigSet>,
    pub(crate) bound: Option<u64>,
    pub(crate) negated: bool,
}

/// The threshold for one minus the value.
pub(crate) fn complemented(threshold: &Threshold) -> Threshold {
    Threshold { comparison: threshold.comparison.reversed(), value: &Rational::ONE - &threshold.value }
}

impl<'a> Checker<'a> {
    /// Explores the model from its initial configuration, up to the goal or the first configuration not allowed.
    pub(crate) fn reach(&mut self, until: &Until, extra: Vec<Rc<ConfigSet>>) -> Result<(Summary<'a>, Reach<'a>)> {
        let sets = [self.silent()?, until.allowed.clone(), until.goal.clone()].into_iter().chain(extra).collect();
        let mut monitor = Reach::new(self.model, sets, Horizon::Ever);
        let summary = Explorer::from_initial(self.model, &mut monitor, &self.budget)?;
        self.statistics.nodes += summary.nodes.len();
        Ok((summary, monitor))
    }

    /// The probability of an unbounded until, as far as `threshold` needs it.
    pub(crate) fn until(&mut self, until: &Until, threshold: Option<&Threshold>) -> Result<Measure> {
        let oriented = |reached: Enclosure| Measure::proved(if until.negated { reached.complement() } else { reached });
        let certain = || oriented(Enclosure::exactly(Rational::ONE));
        let (summary, _) = &self.reach(until, Vec::new())?;
        let Some(goal) = summary.goal(ROOT) else { return Ok(oriented(Enclosure::exactly(Rational::ZERO))) };
        let mut fates = Fates::new(summary);
        // What the probability of reaching the goal is compared with.
        let pivot =
            threshold.map(|threshold| if until.negated { complemented(threshold) } else { threshold.clone() }.value);
        let qualitative = pivot.as_ref().filter(|pivot| pivot.is_zero() || pivot.is_one());
        if pivot.as_ref().map_or(until.negated, Rational::is_one) {
            // No bounds tell 1 from a value next to it, or give 1 minus it a relative width.
            self.settle_node(summary, &mut fates, ROOT)?;
        } else if self.options.exact || pivot.is_some() && qualitative.is_none() {
            self.settle(summary, &mut fates, Effort::Quick)?;
        }
        let strict = match (fates.of(ROOT), qualitative) {
            (Fate::Sure, _) => return Ok(certain()),
            (Fate::Unknown, Some(pivot)) if pivot.is_one() => return Err(self.unknown_fate()),
            (_, Some(pivot)) => {
                Some(Enclosure::UNIT.ordered(if pivot.is_one() { Ordering::Less } else { Ordering::Greater }, pivot))
            }
            (_, None) => None,
        };
        if let Some(strict) = strict {
            return Ok(oriented(strict));
        }
        let budget = self.budget.clone();
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), self.measure_dense(summary), &budget)?;
        let reached = equations.variable(goal);
        let quantity = if until.negated { Quantity::new(equations.one(), Some(reached), None) } else { reached.into() };
        let measure = self.measure(&equations.build()?, quantity, threshold);
        let near_one =
            measure.value.enclosure().is_some_and(|value| value.exact().is_none() && value.contains(&Rational::ONE));
        if near_one && !until.negated && summary.slot_count() <= SMALL_PRODUCT && budget.check().is_ok() {
            self.settle(summary, &mut fates, Effort::Quick)?;
        }
        Ok(if fates.is_sure(ROOT) { certain() } else { measure })
    }
}
