//! The probabilities of popping one symbol, from each control state into each.

use ppda_core::{Enclosure, Exhausted, Float, Goal, Rational, Stop, Task};
use ppda_model::{ModelInternals, Symbol};

use crate::checker::Checker;
use crate::error::Result;
use crate::options::value_need;
use crate::product::{Bare, Equations, Explorer, Stacks};
use crate::run::{Run, Source};
use crate::{queue, solving, termination};

/// The matrix of these probabilities row by row, and why the work stopped.
pub fn first_passage(checker: &mut Checker<'_>, symbol: Symbol) -> Result<(Vec<Enclosure>, Stop)> {
    checker.run(|run| {
        let model = run.model();
        let size = model.state_count();
        Exhausted::limit(size.saturating_mul(size), run.budget().limits().states, "the number of entries")?;
        if let Some(entries) = of_counter(run, symbol) {
            return Ok((entries, Stop::Proved));
        }
        model.write_rules(run.budget())?;
        let mut monitor = Bare(model);
        let mut explorer = Explorer::new(model, Stacks::new(None), &mut monitor);
        let roots: Vec<_> = model.states().filter_map(|state| explorer.add_word(state, &[symbol])).collect();
        let summary = &explorer.explore(run.budget())?;

        let mut terminations = termination::known_terminations(run, summary);
        for &root in &roots {
            termination::settle_node(run, &mut terminations, root)?;
        }
        let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
        let need = value_need(run.options());
        let mut goals = Vec::new();
        let mut places = Vec::new();
        for (row, &root) in roots.iter().enumerate() {
            for triple in summary.triples(root) {
                let Some(control) = summary.outcome(triple).control() else { continue };
                places.push(row * size + summary.controls[control].state.index());
                goals.push(Goal::new(equations.variable(triple), need.clone()));
            }
        }
        let product = equations.build()?;
        let mut task = Task::new(&product.system, &goals);
        task.precision = run.context.precision.clone();
        let bounds = solving::prove(run, task);

        // The summary has a triple for each return that is possible.
        let mut entries = vec![Enclosure::exactly(Rational::ZERO); size * size];
        for (place, probability) in places.into_iter().zip(bounds.enclosures) {
            entries[place] = probability.intersection(Enclosure::UNIT);
        }
        Ok((entries, bounds.stop))
    })
}

/// The matrix, if the symbol counts and doubles give the precision.
fn of_counter(run: &mut Run<'_>, symbol: Symbol) -> Option<Vec<Enclosure>> {
    let Source::Solvers { prover, .. } = run.context.source else { return None };
    // It is lowered by more than the roundings in it and in the test of the widths.
    let precision = run.context.precision.to_f64() * (1.0 - 8.0 * f64::EPSILON);
    let passage = queue::passage(run, prover, symbol, precision)?;
    let size = run.model().state_count();
    let mut bounds = passage.lower.iter().zip(&passage.upper);
    let mut entries = vec![Enclosure::new(Float::ZERO, Float::ZERO); size * size];
    for from in &passage.phases {
        for (into, (&lower, &upper)) in passage.phases.iter().zip(&mut bounds) {
            if upper - lower > precision * upper {
                return None;
            }
            entries[from.index() * size + into.index()] =
                Enclosure::new(Float::from_f64(lower), Float::from_f64(upper.min(1.0)));
        }
    }
    Some(entries)
}
