//! Chooses the sums that bound a step-bounded until, from the cheapest to the dearest.

use std::cmp::Ordering;
use std::time::Duration;

use ppda_core::{Enclosure, Float, Goal, Need, Rational, Rounding, Rung, Stop, Task, Value};

use super::finite;
use super::schedule::Schedule;
use super::series::{self, Tally};
use super::times::{self, Time};
use crate::arithmetic::MOST_EXTRA_BITS;
use crate::error::{Error, Result};
use crate::evidence::{Arithmetic, Series};
use crate::ids::NodeId;
use crate::measure::{Measure, is_enough, is_qualitative, strictly_inside};
use crate::product::{Equations, Summary};
use crate::run::{Context, Run};
use crate::solving::{self, Bounds, Purpose, Wanted};
use crate::termination::Terminations;
use crate::until::Until;

/// Up to this many values, exact arithmetic is as good as free.
pub(super) const SMALL_WORK: usize = 2000;
/// A bound above this is first compared with shorter ones, and with none.
const LONG_BOUND: u64 = 2048;
/// The first of the shorter bounds.
const SHORTEST_BOUND: u64 = 64;
/// Each shorter bound is this many times the one before, so all together cost a fraction of the last.
const BOUND_GROWTH: u64 = 4;
/// How long shorter bounds are tried, without a deadline, for a bound that is itself past the limit.
const PATIENCE: Duration = Duration::from_secs(2);
/// Bits beyond the precision. They absorb more roundings than the limit on work allows.
pub(super) const GUARD_BITS: usize = 64;
/// A rounding errs by between a half and one and a half units, and a unit's relative size varies twofold. So another
/// order of summation moves a bound by less than 2³ widths.
pub(super) const SLACK_BITS: i64 = 3;

/// The probability of an until within `steps` steps.
pub(crate) fn probability(run: &mut Run<'_>, until: &Until, steps: u64, wanted: Wanted<'_>) -> Result<Measure> {
    let summary = &until.explore(run)?;
    probability_in(run, summary, until, steps, wanted)
}

/// The same, for a product that ends its runs at the goal.
pub(super) fn probability_in(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    until: &Until,
    steps: u64,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let best = by_path_lengths(run, summary, until, steps, wanted)?;
    if best.exact().is_some() {
        return Ok(Measure::proved(best));
    }
    let mut ladder = Ladder { summary, until, steps, wanted, unbounded: None, best, used: Vec::new() };
    let result = if run.followed().is_some() { ladder.follow(run) } else { ladder.climb(run) };
    if let Some(derivation) = run.recorded_here() {
        derivation.series.insert(wanted.about.to_owned(), ladder.used);
    }
    let stop = match result {
        Ok(()) => Stop::Proved,
        Err(Error::Exhausted(cause)) => Stop::Exhausted(cause),
        Err(other) => return Err(other),
    };
    Ok(Measure { value: Value::Proved(ladder.best), stop })
}

/// What the shortest and the longest path to the goal tell: whether the probability is 0, and whether it is 1.
fn by_path_lengths(
    run: &Run<'_>,
    summary: &Summary<'_>,
    until: &Until,
    steps: u64,
    wanted: Wanted<'_>,
) -> Result<Enclosure> {
    let reached_with = |probability| until.given_reach(Enclosure::exactly(probability));
    let Some(goal) = summary.goal(NodeId::ROOT) else {
        return Ok(reached_with(Rational::ZERO));
    };
    if times::latest(summary, run.budget())?[goal] <= Time::from(steps) {
        return Ok(reached_with(Rational::ONE));
    }
    let qualitative = wanted.threshold.filter(|threshold| is_qualitative(threshold));
    // A short sum finds a 0 as well, and in less memory.
    if qualitative.is_none() && steps <= LONG_BOUND {
        return Ok(Enclosure::UNIT);
    }
    if times::earliest(summary, run.budget())?[goal] > Time::from(steps) {
        return Ok(reached_with(Rational::ZERO));
    }
    Ok(qualitative.map_or(Enclosure::UNIT, |threshold| strictly_inside(&threshold.value)))
}

/// The length of the numbers for a sum that doubles are too short for.
pub(super) fn working_bits(run: &Run<'_>) -> usize {
    run.context.precision.bits() as usize + GUARD_BITS
}

fn rejected(about: &str, cause: &str) -> Error {
    Error::Rejected { part: format!("the sum for {about}"), cause: cause.to_owned() }
}

/// Rejects a certificate's sum if its numbers are longer than a search would make them.
pub(super) fn check_bits(run: &Run<'_>, series: Series, about: &str) -> Result<()> {
    // As a part of an expression, the sum may have been refined beyond the precision that its reader starts with.
    let most_bits = working_bits(run) + MOST_EXTRA_BITS as usize;
    if matches!(series.arithmetic, Arithmetic::Bits(bits) if bits > most_bits) {
        return Err(rejected(about, "it has more bits than the precision calls for"));
    }
    Ok(())
}

pub(super) fn rung(arithmetic: Arithmetic) -> Rung {
    match arithmetic {
        Arithmetic::Doubles => Rung::Doubles,
        Arithmetic::Bits(bits) => Rung::Precision(bits),
        Arithmetic::Exact => Rung::Fraction,
    }
}

/// One minus a tiny positive number may round to 1, so this keeps that it is positive.
pub(super) fn keeping_sign(bounds: Enclosure) -> Enclosure {
    if bounds.ends().0.is_positive() { bounds.ordered(Ordering::Greater, &Rational::ZERO) } else { bounds }
}

struct Ladder<'a> {
    summary: &'a Summary<'a>,
    until: &'a Until,
    steps: u64,
    wanted: Wanted<'a>,
    /// The probability of reaching the goal at all, once it is needed.
    unbounded: Option<Enclosure>,
    best: Enclosure,
    /// The sums that `best` rests on.
    used: Vec<Series>,
}

impl Ladder<'_> {
    fn is_done(&self, run: &Run<'_>) -> bool {
        let is_tolerable = run.context.sufficient_width.is_some_and(|width| self.best.is_within(width));
        is_tolerable || is_enough(&self.best, self.wanted.threshold, run.context.precision)
    }

    fn follow(&mut self, run: &mut Run<'_>) -> Result<()> {
        let listed = run.followed_here().and_then(|derivation| derivation.series.get(self.wanted.about));
        for &series in listed.into_iter().flatten() {
            if series.steps > self.steps {
                return Err(rejected(self.wanted.about, "it has more steps than the bound"));
            }
            check_bits(run, series, self.wanted.about)?;
            self.add(run, series)?;
        }
        Ok(())
    }

    fn climb(&mut self, run: &mut Run<'_>) -> Result<()> {
        let work = Schedule::new(self.summary, self.steps).work(run.budget()).ok();
        if self.steps > LONG_BOUND {
            let mut budget = run.budget().clone();
            if work.is_none() && budget.remaining().is_none() {
                budget = budget.with_timeout(PATIENCE);
            }
            self.try_shorter_bounds(&mut run.within(Context { budget: &budget, ..run.context }));
        }
        let mut rungs = vec![Arithmetic::Doubles];
        if !run.options().exact {
            rungs.push(Arithmetic::Bits(working_bits(run)));
        }
        rungs.push(Arithmetic::Exact);
        let wants_fraction = run.options().exact || work.is_some_and(|work| work <= SMALL_WORK);
        for arithmetic in rungs {
            if self.is_done(run) && (self.best.exact().is_some() || !wants_fraction) {
                break;
            }
            match self.add(run, Series { steps: self.steps, arithmetic }) {
                // The fraction was only a wish.
                Err(_) if self.is_done(run) => break,
                result => result?,
            }
        }
        Ok(())
    }

    fn try_shorter_bounds(&mut self, run: &mut Run<'_>) {
        let Some(goal) = self.summary.goal(NodeId::ROOT) else { return };
        let Ok(earliest) = times::earliest(self.summary, run.budget()) else { return };
        let mut steps = SHORTEST_BOUND;
        while steps <= self.steps / BOUND_GROWTH && !self.is_done(run) {
            // Every bound that is too short for the goal gives 0, which the first one has told already.
            let is_telling = steps == SHORTEST_BOUND || earliest[goal] <= Time::from(steps);
            if is_telling && self.add(run, Series { steps, arithmetic: Arithmetic::Doubles }).is_err() {
                return;
            }
            steps *= BOUND_GROWTH;
        }
    }

    /// Narrows the bounds by one sum.
    fn add(&mut self, run: &mut Run<'_>, series: Series) -> Result<()> {
        log::debug!("summing {} steps in {:?}", series.steps, series.arithmetic);
        let mut found = self.sum(run, series)?;
        if series.steps < self.steps {
            // The chance to reach the goal grows with the bound, so a shorter one and none at all enclose it.
            let unbounded = self.until.given_reach(self.unbounded(run)?);
            let focus = self.wanted.threshold.map(|threshold| &threshold.value);
            found = if self.until.negated { unbounded.up_to(&found, focus) } else { found.up_to(&unbounded, focus) };
        }
        self.best = found.intersection(self.best.clone());
        // A sum over more steps, or an exact one, tells all that an earlier one did.
        self.used.retain(|earlier| series.arithmetic != Arithmetic::Exact && earlier.steps == self.steps);
        self.used.push(series);
        run.credit(rung(series.arithmetic));
        Ok(())
    }

    /// The until's probability with the series' number of steps for its bound.
    fn sum(&self, run: &Run<'_>, series: Series) -> Result<Enclosure> {
        // Only the other event's series can tell 1 from a value next to it.
        let sums_other_event = self.wanted.threshold.is_some_and(|threshold| threshold.value > Rational::ratio(1, 2));
        let tally = if self.until.negated == sums_other_event { Tally::Reached } else { Tally::NotReached };
        let mut found = match finite::enclose(self.summary, series, tally, run.budget())? {
            Some(found) => found,
            None => {
                series::enclose(&Schedule::new(self.summary, series.steps), tally, series.arithmetic, run.budget())?
            }
        };
        if run.account.evidence.is_some() && found.exact().is_none() {
            found = with_slack(&found, SLACK_BITS);
        }
        found = keeping_sign(found);
        Ok(if sums_other_event { found.complement() } else { found })
    }

    /// Encloses the probability of reaching the goal at all, as tightly as doubles allow.
    fn unbounded(&mut self, run: &mut Run<'_>) -> Result<Enclosure> {
        if let Some(known) = &self.unbounded {
            return Ok(known.clone());
        }
        let terminations = Terminations::from_graph(self.summary);
        let mut bounds = Enclosure::UNIT;
        if let Some(goal) = self.summary.goal(NodeId::ROOT).filter(|_| !terminations.is_sure(NodeId::ROOT)) {
            let mut equations = Equations::new(self.summary, |node| terminations.is_sure(node), None, run.budget())?;
            let goals = [Goal::new(equations.variable(goal), Need::Width)];
            let product = equations.build()?;
            let mut task = Task::new(&product.system, &goals);
            task.quick = true;
            task.precision = run.context.precision.clone();
            let about = format!("{}, without its step bound", self.wanted.about);
            let found = Bounds::from(solving::solve(run, Purpose::Shape, &product, task, &about)?);
            bounds = found.enclosures.into_iter().fold(bounds, Enclosure::intersection);
        }
        Ok(self.unbounded.insert(bounds).clone())
    }
}

/// Wider bounds, which the reader of a certificate reaches too if the model's rules come in another order.
pub(super) fn with_slack(bounds: &Enclosure, slack_bits: i64) -> Enclosure {
    let (lower, upper) = bounds.ends();
    let bits = lower.bits().max(upper.bits()) + GUARD_BITS;
    let slack: Float = Rounding::up(bits).sub(upper, lower).scaled(slack_bits);
    let lower = Rounding::down(bits).sub(lower, &slack).max(lower.scaled(-1));
    Enclosure::new(lower, Rounding::up(bits).add(upper, &slack))
}
