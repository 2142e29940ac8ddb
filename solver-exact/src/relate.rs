//! Looks for linear relations between irrational values, by which a goal is rational all the same.

use ppda_core::relations::{Allowance, Obstruction, Relations};
use ppda_core::{Budget, Decomposition, Exhausted, Goal, Inference, Need, Rational, Rounding, Step, Variable};
use ppda_solver_interval::{Bounds, Pass};

use crate::guess::fraction_between;
use crate::sums::{Grouping, Scene, find_sums};

/// The algebra that a pass may do for each bit of its precision, so that it keeps in step with the numerical work.
const WORK_PER_BIT: usize = 500;
/// Later passes would bring no better guesses, only dearer algebra.
pub(crate) const MOST_BITS: usize = 4096;
/// One round of algebra takes at least this much work for each term.
const WORK_PER_TERM: usize = 8;

/// The value of each goal, where relations fix it. Components whose values they fix become exact in `bounds`.
pub(crate) fn relate(
    goals: &[&Goal],
    bounds: &mut Bounds<'_>,
    pass: Pass,
    budget: &Budget,
) -> Result<Vec<Option<Rational>>, Exhausted> {
    let nothing = vec![None; goals.len()];
    let bits = pass.bits.min(MOST_BITS);
    let mut hopeful = Vec::new();
    for &goal in goals {
        budget.check()?;
        if may_be_rational(goal, bounds, bits) {
            hopeful.push(goal);
        }
    }
    let decomposition = Decomposition::new(bounds.system(), hopeful.iter().flat_map(|goal| goal.quantity.variables()));
    let allowed = WORK_PER_BIT * bits;
    let term_count: usize = decomposition.iter().map(|component| component.term_count()).sum();
    if hopeful.is_empty() || WORK_PER_TERM * term_count + bounds.system().variable_count() > allowed {
        return Ok(nothing);
    }
    let outcome =
        Search::new(Scene { decomposition: &decomposition, bounds, bits, budget }, Allowance::new(allowed, budget))
            .and_then(|search| search.run(&hopeful))
            .and_then(|found| found.accept(goals, &decomposition, bounds, &mut Allowance::new(allowed, budget)));
    match outcome {
        Ok(values) => Ok(values),
        Err(Obstruction::Exhausted(cause)) => Err(cause),
        Err(obstruction) => {
            log::debug!("no relations at {} bits: {obstruction}", pass.bits);
            Ok(nothing)
        }
    }
}

/// A search for a fraction is worth no algebra while finite bounds hold no simple one in their first `bits`.
fn may_be_rational(goal: &Goal, bounds: &Bounds<'_>, bits: usize) -> bool {
    let value = goal.quantity.enclose(|variable| bounds.enclosure(variable));
    let (lower, upper) = value.ends();
    let is_narrow = value.is_within(&Rational::ratio(1, 1 << 20));
    let guess = || fraction_between(&Rounding::down(bits).round(lower), &Rounding::up(bits).round(upper));
    goal.need != Need::Fraction || !is_narrow || guess().is_some()
}

/// Relations, with the steps that prove them.
struct Found {
    relations: Relations,
    steps: Vec<Step>,
}

impl Found {
    /// Hands the values that the relations fix to `bounds`, and returns those of the goals.
    fn accept(
        self,
        goals: &[&Goal],
        decomposition: &Decomposition<'_>,
        bounds: &mut Bounds<'_>,
        work: &mut Allowance<'_>,
    ) -> Result<Vec<Option<Rational>>, Obstruction> {
        if self.steps.is_empty() {
            return Ok(vec![None; goals.len()]);
        }
        let mut goal_values = Vec::new();
        for goal in goals {
            goal_values.push(self.relations.value_of(goal.quantity, work)?);
        }
        // The ladder settles the members of a component together.
        let mut fixed = Vec::new();
        for component in decomposition.iter().filter(|component| is_open(component.member(0), bounds)) {
            let mut values = Vec::new();
            for member in component.members() {
                values.extend(self.relations.sum_of(&[member], work)?);
            }
            if values.len() == component.size() && component.members().all(|member| is_open(member, bounds)) {
                fixed.push((component, values));
            }
        }
        if !fixed.is_empty() || goal_values.iter().any(Option::is_some) {
            bounds.accept_relations(self.steps, fixed);
        }
        Ok(goal_values)
    }
}

/// Whether a variable has an equation and a finite value that is not known.
fn is_open(variable: Variable, bounds: &Bounds<'_>) -> bool {
    bounds.exact(variable).is_none()
        && bounds.system().terms(variable).len() > 0
        && bounds.enclosure(variable).is_finite()
}

struct Search<'a, 's> {
    scene: Scene<'a, 's>,
    work: Allowance<'a>,
    found: Found,
}

/// The ways to new relations.
#[derive(Clone, Copy)]
enum Attempt {
    Cancel,
    Alike,
    Sums(Grouping),
}

impl<'a, 's> Search<'a, 's> {
    fn new(scene: Scene<'a, 's>, mut work: Allowance<'a>) -> Result<Self, Obstruction> {
        let bounds = scene.bounds;
        let mut relations = Relations::new(bounds.system(), &mut work)?;
        for variable in bounds.system().variables() {
            if let Some(value) = bounds.exact(variable) {
                relations.accept_value(variable, value, &mut work)?;
            }
        }
        Ok(Self { scene, work, found: Found { relations, steps: Vec::new() } })
    }

    /// Makes the attempts in turn, until all goals have values or none finds anything.
    fn run(mut self, goals: &[&Goal]) -> Result<Found, Obstruction> {
        const ATTEMPTS: [Attempt; 4] =
            [Attempt::Cancel, Attempt::Sums(Grouping::Fine), Attempt::Alike, Attempt::Sums(Grouping::Whole)];
        loop {
            let steps_before = self.found.steps.len();
            for attempt in ATTEMPTS {
                match self.attempt(attempt).and_then(|()| self.fixes_all(goals)) {
                    Ok(false) => {}
                    Ok(true) | Err(Obstruction::TooDear) => return Ok(self.found),
                    Err(obstruction) => return Err(obstruction),
                }
            }
            if self.found.steps.len() == steps_before {
                return Ok(self.found);
            }
        }
    }

    fn fixes_all(&mut self, goals: &[&Goal]) -> Result<bool, Obstruction> {
        for goal in goals {
            if self.found.relations.value_of(goal.quantity, &mut self.work)?.is_none() {
                return Ok(false);
            }
        }
        // The proof checker has relations only after a step.
        Ok(!self.found.steps.is_empty())
    }

    /// Keeps the result only if the attempt ends and finds something, so that the steps prove all the relations.
    fn attempt(&mut self, attempt: Attempt) -> Result<(), Obstruction> {
        let scene = self.scene;
        let system = scene.bounds.system();
        let work = &mut self.work;
        let mut relations = self.found.relations.clone();
        let mut variables = Vec::new();
        for variable in scene.decomposition.iter().flat_map(|component| component.members()) {
            // The equation of a variable whose value is known still says something of those that it reads.
            let is_useful = matches!(attempt, Attempt::Cancel) || relations.sum_of(&[variable], work)?.is_none();
            if is_useful && is_open(variable, scene.bounds) {
                variables.push(variable);
            }
        }
        if variables.is_empty() {
            return Ok(());
        }
        let step = match attempt {
            Attempt::Cancel => {
                relations.cancel(system, &variables, work)?;
                Step { rule: Inference::Cancel, variables, vectors: Vec::new() }
            }
            Attempt::Alike => {
                relations.equate_alike(system, &variables, work)?;
                Step { rule: Inference::Alike, variables, vectors: Vec::new() }
            }
            Attempt::Sums(grouping) => {
                let Some(step) = find_sums(scene, &variables, grouping, &mut relations, work)? else { return Ok(()) };
                step
            }
        };
        let new_count = relations.count() - self.found.relations.count();
        if new_count > 0 || self.found.steps.is_empty() {
            log::debug!("the rule `{}` gives {new_count} relations", step.rule.name());
            self.found.relations = relations;
            self.found.steps.push(step);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ppda_core::{Component, Enclosure, Rung, SystemBuilder, Task};
    use ppda_solver_interval::{ExactRungs, climb};
    use ppda_solver_kleene::Kleene;

    use super::*;

    /// Looks for relations under a budget that has ended, and keeps how each search ends.
    #[derive(Default)]
    struct Cancelled(Vec<Result<Vec<Option<Rational>>, Exhausted>>);

    impl ExactRungs for Cancelled {
        fn settle(
            &mut self,
            _: Component<'_>,
            _: &mut Bounds<'_>,
            _: Pass,
            _: &Budget,
        ) -> Result<Option<Rung>, Exhausted> {
            Ok(None)
        }

        fn relate(
            &mut self,
            goals: &[&Goal],
            bounds: &mut Bounds<'_>,
            pass: Pass,
            _: &Budget,
        ) -> Result<Vec<Option<Rational>>, Exhausted> {
            let ended = Budget::default();
            ended.cancel();
            self.0.push(relate(goals, bounds, pass, &ended));
            Err(Exhausted::Cancelled)
        }

        fn last_resort(&mut self, _: &Task<'_>, _: &Goal, _: &Bounds<'_>, _: &Budget) -> Result<Enclosure, String> {
            Err("there is none".to_owned())
        }
    }

    #[test]
    fn guessing_which_goals_are_rational_ends_with_the_budget() {
        // x = 2 − √3 is not worth any algebra, so only the guess can notice the budget.
        let mut builder = SystemBuilder::new();
        let x = builder.variable();
        builder.add(x, Rational::ratio(1, 4), &[]);
        builder.add(x, Rational::ratio(1, 4), &[x, x]);
        let system = builder.build().unwrap();
        let goals = [Goal::new(x, Need::Fraction)];
        let mut rungs = Cancelled::default();
        climb(&Task::new(&system, &goals), &Kleene::default(), Some(&mut rungs), &Budget::default());
        assert_eq!(rungs.0, [Err(Exhausted::Cancelled)]);
    }
}
