//! The probability of `allowed U goal` over regular sets (section 3 of the paper).

use std::sync::Arc;

use ppda_core::{Enclosure, Quantity, Rational};
use ppda_model::Model;
use ppda_model::sets::ConfigSet;

use crate::error::Result;
use crate::ids::NodeId;
use crate::knowledge::{Effort, Termination};
use crate::measure::{Measure, complemented, is_qualitative, strictly_inside};
use crate::product::{Explorer, Horizon, Reach, Stacks, Summary};
use crate::run::Run;
use crate::solving::{self, Wanted};
use crate::termination;

/// In a product of up to this many triples, bounds that reach 1 are followed up to see whether the value is exactly 1.
const SMALL_PRODUCT: usize = 5000;

/// `allowed U goal`, perhaps bounded, or its negation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Until {
    pub(crate) allowed: Arc<ConfigSet>,
    pub(crate) goal: Arc<ConfigSet>,
    pub(crate) bound: Option<u64>,
    pub(crate) negated: bool,
}

impl Until {
    /// `F goal`
    pub(crate) fn eventually(model: &Model, goal: Arc<ConfigSet>) -> Self {
        Self { allowed: Arc::new(ConfigSet::constant(model, true)), goal, bound: None, negated: false }
    }

    /// Its monitor, whose sets are added to `stacks`.
    pub(crate) fn monitor<'r>(&self, run: &Run<'r>, stacks: &mut Stacks, horizon: Horizon) -> Reach<'r> {
        let allowed = stacks.watch(self.allowed.clone());
        let goal = stacks.watch(self.goal.clone());
        Reach { model: run.model(), allowed, goal, horizon }
    }

    /// Explores the model from its initial configuration, up to the goal or the first configuration not allowed.
    pub(crate) fn explore<'r>(&self, run: &mut Run<'r>) -> Result<Summary<'r>> {
        let stacks = run.stacks()?;
        self.explore_with(run, stacks)
    }

    /// The same, while further sets are watched.
    pub(crate) fn explore_with<'r>(&self, run: &mut Run<'r>, stacks: Stacks) -> Result<Summary<'r>> {
        self.explore_for(run, stacks, Horizon::Ever)
    }

    /// Explores the model with a goal that counts only after so many steps.
    pub(crate) fn explore_from<'r>(&self, run: &mut Run<'r>, first_step: u32) -> Result<Summary<'r>> {
        let stacks = run.stacks()?;
        self.explore_for(run, stacks, Horizon::From(first_step))
    }

    fn explore_for<'r>(&self, run: &mut Run<'r>, mut stacks: Stacks, horizon: Horizon) -> Result<Summary<'r>> {
        let mut monitor = self.monitor(run, &mut stacks, horizon);
        let explorer = Explorer::new(run.model(), stacks, &mut monitor);
        let summary = if solving::goes_by_numbers(run) {
            explorer.explore_initial_in_order(run.budget())?
        } else {
            explorer.explore_initial(run.budget())?
        };
        run.count_nodes(&summary);
        Ok(summary)
    }

    /// Its own probability, from that of reaching the goal.
    pub(crate) fn given_reach(&self, reached: Enclosure) -> Enclosure {
        if self.negated { reached.complement() } else { reached }
    }
}

/// The probability of an unbounded until.
pub(crate) fn probability(run: &mut Run<'_>, until: &Until, wanted: Wanted<'_>) -> Result<Measure> {
    let summary = &until.explore(run)?;
    probability_in(run, summary, until, wanted)
}

/// The same, for a product that ends its runs at the goal.
pub(crate) fn probability_in(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    until: &Until,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let reached_with = |probability| Measure::proved(until.given_reach(Enclosure::exactly(probability)));
    let Some(goal) = summary.goal(NodeId::ROOT) else {
        return Ok(reached_with(Rational::ZERO));
    };
    // What the probability of reaching the goal is compared with.
    let threshold = wanted.threshold.map(|own| if until.negated { complemented(own) } else { own.clone() });
    // No bounds tell 1 from a value next to it, or give 1 minus it a relative width.
    let has_to_know_one = threshold.as_ref().map_or(until.negated, |threshold| threshold.value.is_one());
    let may_tie = run.options().exact || threshold.as_ref().is_some_and(|threshold| !is_qualitative(threshold));
    let mut terminations = termination::known_terminations(run, summary);
    if has_to_know_one {
        termination::settle_node(run, &mut terminations, NodeId::ROOT)?;
    } else if may_tie {
        termination::settle(run, &mut terminations, Effort::Quick)?;
    }
    // The root never returns, so its only outcome is the goal.
    if terminations.is_sure(NodeId::ROOT) {
        return Ok(reached_with(Rational::ONE));
    }
    if let Some(threshold) = threshold.filter(is_qualitative) {
        if threshold.value.is_one() && terminations.of(NodeId::ROOT) == Termination::Unknown {
            return Err(termination::undecided(run));
        }
        return Ok(Measure::proved(until.given_reach(strictly_inside(&threshold.value))));
    }
    let measure = solving::measure(
        run,
        summary,
        |node| terminations.is_sure(node),
        wanted,
        |equations| {
            let reached = equations.variable(goal);
            Ok(if until.negated { Quantity::new(equations.one(), Some(reached), None) } else { reached.into() })
        },
    )?;
    let may_be_one = |bounds: &Enclosure| bounds.exact().is_none() && bounds.contains(&Rational::ONE);
    let is_cheap = summary.triple_count() <= SMALL_PRODUCT && run.budget().check().is_ok();
    if !until.negated && is_cheap && measure.value.enclosure().is_some_and(may_be_one) {
        termination::settle(run, &mut terminations, Effort::Quick)?;
    }
    Ok(if terminations.is_sure(NodeId::ROOT) { reached_with(Rational::ONE) } else { measure })
}
