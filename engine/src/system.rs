//! Bare polynomial systems: reading one, and putting all its variables to a solver.

use std::time::Instant;

use ppda_checker::tools::{value_need, working_precision};
use ppda_formats::SystemFile;

use crate::solver::{Goal, Solver, Task};
use crate::{Answer, Budget, Error, Format, Input, Misuse, Options, Stop};

pub(crate) fn read(input: &Input, budget: &Budget) -> Result<SystemFile, Error> {
    if input.format() != Format::G {
        return Err(Misuse::NotASystem(input.source().name().to_owned()).into());
    }
    Ok(ppda_formats::read_system(input.source(), budget)?)
}

/// One answer for each variable, in the order of the file.
pub(crate) fn answers(file: &SystemFile, solver: &dyn Solver, options: &Options, budget: &Budget) -> Vec<Answer> {
    let goals: Vec<Goal> = file.variables().map(|(variable, _)| Goal::new(variable, value_need(options))).collect();
    let mut task = Task::new(&file.system, &goals);
    task.precision = working_precision(options);
    let start = Instant::now();
    let solution = solver.solve(&task, budget);

    let mut shared = Answer::new(None, solution.stop);
    shared.statistics.variables = goals.len();
    shared.statistics.terms = file.system.term_count();
    shared.statistics.iterations = solution.iterations;
    shared.statistics.rung = solution.rung;
    shared.statistics.solving = start.elapsed();
    shared.statistics.total = shared.statistics.solving;

    let mut answers = vec![shared; goals.len()];
    for (answer, value) in answers.iter_mut().zip(solution.values) {
        // A variable that has reached the precision is answered, whatever became of the others.
        if answer.stop != Stop::Proved && value.enclosure().is_some_and(|bounds| bounds.is_within(&task.precision)) {
            answer.stop = Stop::Proved;
        }
        answer.value = Some(value);
    }
    answers
}
