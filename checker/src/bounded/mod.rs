//! The probability of `allowed U<=k goal` from the initial configuration.

mod series;

use std::time::Duration;

use ppda_core::{Budget, Enclosure, Goal, Need, Rational, Rung, Stop, Task, Threshold, Value};

use crate::answer::Measure;
use crate::error::Result;
use crate::product::{Equations, Summary};
use crate::termination::Fates;
use crate::until::{ROOT, Until};
use crate::{Checker, Error};
use series::Schedule;

/// Up to this many steps of slots, exact arithmetic is as good as free.
const SMALL: usize = 2000;
/// A bound above this is first compared with shorter ones, and with none.
const LONG: u64 = 2048;
/// How long shorter bounds are tried, without a deadline, for a bound that is itself past the limit.
const PATIENCE: Duration = Duration::from_secs(2);

impl Checker<'_> {
    /// The probability of an until within `steps` steps, as far as `threshold` needs it.
    pub(crate) fn bounded(&mut self, until: &Until, steps: u64, threshold: Option<&Threshold>) -> Result<Measure> {
        self.proofs = Err("a step bound needs no equations");
        let (summary, mut monitor) = self.reach(until, Vec::new())?;
        if summary.goal(ROOT).is_none() {
            return Ok(Measure::proved(Enclosure::exactly(i128::from(until.negated).into())));
        }
        // Only the other event's series can tell 1 from a value next to it.
        let flipped = threshold.is_some_and(|threshold| threshold.value > Rational::ratio(1, 2));
        let oriented = |found: Enclosure| if flipped { found.complement() } else { found };
        let mut schedule_of = |steps| Schedule::new(&summary, &mut monitor, steps, until.negated != flipped);
        let (schedule, budget, precision) =
            (schedule_of(steps), &self.budget.clone(), self.options.working_precision());
        let is_enough = |value: &Enclosure| {
            threshold.map_or_else(|| value.is_within(&precision), |threshold| value.satisfies(threshold).is_some())
        };
        let (work, mut best) = (schedule.work(budget).ok(), Enclosure::UNIT);
        if steps > LONG {
            // The chance to reach the goal grows with the bound, so a shorter one and none at all enclose it.
            let is_open_ended = work.is_none() && budget.remaining().is_none();
            let budget = &if is_open_ended { budget.clone().with_timeout(PATIENCE) } else { budget.clone() };
            let ever = self.ever(&summary, budget).unwrap_or(Enclosure::UNIT);
            let focus = threshold.map(|threshold| &threshold.value);
            for shorter in std::iter::successors(Some(64u64), |shorter| shorter.checked_mul(4)) {
                let found = (shorter <= steps / 4).then(|| schedule_of(shorter).enclose(Rung::Doubles, budget));
                let Some(Ok(sooner)) = found.map(|found| found.map(oriented)) else { break };
                best = if until.negated { ever.complement().up_to(&sooner, focus) } else { sooner.up_to(&ever, focus) };
                self.credit(Rung::Doubles);
                if is_enough(&best) {
                    break;
                }
            }
        }
        let wide = (!self.options.exact).then(|| Rung::Precision(precision.bits() as usize + 64));
        for rung in [Some(Rung::Doubles), wide, Some(Rung::Fraction)].into_iter().flatten() {
            let wants_fraction = self.options.exact || work.is_some_and(|work| work <= SMALL);
            if is_enough(&best) && (best.exact().is_some() || !wants_fraction) {
                break;
            }
            best = match schedule.enclose(rung, budget) {
                Ok(found) => oriented(found).intersection(best),
                Err(_) if is_enough(&best) => break,
                Err(Error::Exhausted(cause)) => {
                    return Ok(Measure { value: Value::Proved(best), stop: Stop::Exhausted(cause) });
                }
                Err(other) => return Err(other),
            };
            self.credit(rung);
        }
        Ok(Measure::proved(best))
    }

    /// Encloses the probability of reaching the goal at all, as tightly as doubles allow.
    fn ever(&mut self, summary: &Summary<'_>, budget: &Budget) -> Result<Enclosure> {
        let fates = Fates::new(summary);
        let Some(goal) = summary.goal(ROOT).filter(|_| !fates.is_sure(ROOT)) else { return Ok(Enclosure::UNIT) };
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), None, budget)?;
        let goals = [Goal::new(equations.variable(goal), Need::Width)];
        let system = equations.build()?;
        let mut task = Task::new(&system, &goals);
        (task.quick, task.precision) = (true, self.options.working_precision());
        Ok(self.prove(task).0.into_iter().fold(Enclosure::UNIT, Enclosure::intersection))
    }
}
