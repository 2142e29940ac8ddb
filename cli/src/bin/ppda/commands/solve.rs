//! `ppda solve`: the least solution of a bare system.

use std::time::Instant;

use ppda::solver::{Goal, Solver, Task};
use ppda::{Answer, Budget, Diagnostic, Error, Format, Input, Options, Stop};
use ppda_formats::SystemFile;

use super::verify;
use crate::args::{FormatName, Solve};
use crate::certificate::{Number, Setting};
use crate::report::{Form, Report, Row, Subject};
use crate::session::Session;
use crate::{Outcome, console};

pub(super) fn read(input: &Input, budget: &Budget) -> Result<SystemFile, Error> {
    if input.format() != Format::G {
        let hint = "use `ppda check`; `ppda export --as g` writes a model's equations";
        return Err(Diagnostic::about(input.source().name(), "this is a model, not a system of equations")
            .with_hint(hint)
            .into());
    }
    Ok(ppda_formats::read_system(input.source(), budget)?)
}

/// One answer for each variable. The first holds the proof.
pub(super) fn answers(file: &SystemFile, solver: &dyn Solver, options: &Options, budget: &Budget) -> Vec<Answer> {
    let goals: Vec<Goal> = file.variables().map(|(variable, _)| Goal::new(variable, options.need())).collect();
    let (mut task, start) = (Task::new(&file.system, &goals), Instant::now());
    (task.precision, task.wants_proof) = (options.working_precision(), options.proofs);
    let mut solution = solver.solve(&task, budget);
    let mut shared = Answer::new(None, solution.stop);
    let statistics = &mut shared.statistics;
    (statistics.variables, statistics.terms, statistics.iterations) =
        (goals.len(), file.system.term_count(), solution.iterations);
    (statistics.rung, statistics.solving, statistics.total) = (solution.rung, start.elapsed(), start.elapsed());
    shared.proofs =
        solution.proof.as_ref().map(|_| Vec::new()).ok_or(ppda_checker::tools::missing_proof(solution.rung));
    let answer = |value: ppda::Value| {
        let mut answer = shared.clone();
        if shared.stop != Stop::Proved && value.enclosure().is_some_and(|bounds| bounds.is_within(&task.precision)) {
            answer.stop = Stop::Proved;
        }
        answer.proofs.iter_mut().for_each(|proofs| proofs.extend(solution.proof.take()));
        answer.value = Some(value);
        answer
    };
    solution.values.into_iter().map(answer).collect()
}

pub(crate) fn run(args: &Solve, session: &Session) -> Outcome {
    let (options, budget) = (args.solving.options()?, &session.budget);
    args.solving.certificate.iter().try_for_each(|path| console::check_output(path, [args.file.path.as_path()]))?;
    let input = args.file.open(FormatName::G, budget)?;
    let (file, solvers) = (read(&input, budget)?, args.solving.solvers());
    let mut all: Vec<_> = solvers
        .iter()
        .map(|solver| (solver.name(), answers(&file, solver.as_ref(), &options, budget).into_iter()))
        .collect();
    let constants: std::sync::Arc<[_]> = Default::default();
    let row = |(_, name): (_, &str)| {
        let answers = all.iter_mut().filter_map(|(solver, answers)| Some((*solver, answers.next()?))).collect();
        Row::new(Subject::Variable(name.to_owned()), constants.clone(), answers)
    };
    session.finish();
    let rows: Vec<Row> = file.variables().map(row).collect();
    let report = Report::new(&args.solving, if session.json { Form::Json } else { Form::Text }, Vec::new());
    if let Some(path) = &args.solving.certificate {
        let setting =
            Setting { precision: Number(options.precision.clone()), fractions: options.exact, ..Setting::default() };
        verify::write(path, input, setting, &rows, &report, budget)?;
    }
    report.print(&rows, false)
}
