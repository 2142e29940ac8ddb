//! The probability that each symbol of a model with one control state is popped.

use ppda_core::{Enclosure, Goal, Rational, Task};
use ppda_model::State;

use crate::checker::Checker;
use crate::error::Result;
use crate::knowledge::Effort;
use crate::options::value_need;
use crate::product::{Bare, Equations, Explorer, Stacks};
use crate::{solving, termination};

/// For each symbol, reachable or not, the probability that a stack of it alone gets empty.
///
/// It is exactly 0 or 1 where that is proved. The others are as narrow as the options ask, if the solver gets so far.
pub fn returns(checker: &mut Checker<'_>) -> Result<Vec<Enclosure>> {
    checker.run(|run| {
        let model = run.model();
        let mut monitor = Bare(model);
        let mut explorer = Explorer::new(model, Stacks::new(None), &mut monitor);
        let roots: Vec<_> = model.symbols().map(|symbol| explorer.add_word(State::ONLY, &[symbol])).collect();
        let summary = &explorer.explore(run.budget())?;
        let mut terminations = termination::known_terminations(run, summary);
        termination::settle(run, &mut terminations, Effort::Full)?;

        let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
        let mut probabilities = vec![Enclosure::exactly(Rational::ONE); roots.len()];
        let mut open = Vec::new();
        let mut goals = Vec::new();
        for (place, root) in roots.into_iter().enumerate() {
            let Some(node) = root else { continue };
            if !summary.has_outcome(node) {
                probabilities[place] = Enclosure::exactly(Rational::ZERO);
            } else if !terminations.is_sure(node) {
                open.push(place);
                goals.push(Goal::new(equations.total(node), value_need(run.options())));
            }
        }
        let product = equations.build()?;
        let mut task = Task::new(&product.system, &goals);
        task.precision = run.context.precision.clone();
        for (place, bounds) in open.into_iter().zip(solving::prove(run, task).enclosures) {
            probabilities[place] = bounds.intersection(Enclosure::UNIT);
        }
        run.budget().check()?;
        Ok(probabilities)
    })
}
