//! `ppda check`: answers properties at each point of a sweep.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Once, PoisonError};

use ppda::solver::Solver;
use ppda::{Budget, Checker, Enclosure, Error, Format, Input, Options, Rational, Value};
use ppda_formats::limits::SWEEP_POINTS;
use rayon::prelude::*;

use super::{posterior, verify};
use crate::args::{Check, read_source};
use crate::certificate::{Number, PropertyFile, Setting};
use crate::report::{Form, Report, Row, Subject};
use crate::session::Session;
use crate::{Outcome, console, plot};

type Point = Arc<[(String, Rational)]>;

/// The results so far. They are shared with the thread that prints them if the work is cut short.
struct Board {
    points: Vec<Point>,
    rows: Vec<Vec<Row>>,
    /// The properties: as they were given, until some point has read them.
    subjects: Vec<Subject>,
}

impl Board {
    /// All rows in order. One that is missing is unknown, for the reason of its point.
    fn complete(&mut self, reason: impl Fn(usize) -> String) -> Vec<Row> {
        let mut all = Vec::new();
        for (place, (point, rows)) in self.points.iter().zip(std::mem::take(&mut self.rows)).enumerate() {
            let missing = self.subjects.iter().skip(rows.len()).map(|subject| {
                let mut row = Row::unknown(subject.clone(), point.clone(), &reason(place));
                let is_probability = matches!(subject, Subject::Property { text, .. } if text.starts_with("P=?"));
                row.answer.value = (is_probability && self.points.len() == 1).then_some(Value::Proved(Enclosure::UNIT));
                row
            });
            all.extend(rows.into_iter().chain(missing));
        }
        all
    }
}

/// All combinations of the constants' values; the last constant varies fastest.
fn points(ranges: &[(String, Vec<Rational>)]) -> Result<Vec<Point>, Error> {
    let count = ranges
        .iter()
        .try_fold(1usize, |count, (_, values)| count.checked_mul(values.len()))
        .filter(|&count| count <= SWEEP_POINTS);
    let count = count.ok_or_else(|| Error::Invalid(format!("the sweep exceeds the limit of {SWEEP_POINTS} points")))?;
    let point = |index: usize| {
        let mut stride = count;
        let pick = |(name, values): &(String, Vec<Rational>)| {
            stride /= values.len();
            (name.clone(), values[index / stride % values.len()].clone())
        };
        ranges.iter().map(pick).collect()
    };
    Ok((0..count).map(point).collect())
}

struct Sweep<'a> {
    input: &'a Input,
    options: &'a Options,
    prover: &'a dyn Solver,
    solvers: &'a [Box<dyn Solver>],
    session: &'a Session,
    budget: &'a Budget,
    board: &'a Mutex<Board>,
    /// The files to be written, which must not be among the automata that the properties read.
    outputs: Vec<&'a PathBuf>,
    /// The warnings of the points are alike, so only one point shows its own.
    warned: Once,
}

fn at(input: &Input, point: &Point) -> Input {
    point.iter().fold(input.clone(), |input, (name, value)| input.with_constant(name, value.clone()))
}

impl Sweep<'_> {
    fn check(&self, place: usize, point: &Point) -> Result<(), Error> {
        self.budget.check()?;
        let (problem, board) =
            (at(self.input, point).load()?, || self.board.lock().unwrap_or_else(PoisonError::into_inner));
        let automata = || problem.properties.iter().flat_map(ppda::Property::automata).map(PathBuf::as_path);
        self.outputs.iter().try_for_each(|path| console::check_output(path, automata()))?;
        let subject = |property: &ppda::Property| Subject::Property {
            text: property.text().to_owned(),
            name: property.name().map(str::to_owned),
        };
        self.warned.call_once(|| {
            self.session.warn(&problem.warnings);
            board().subjects = problem.properties.iter().map(subject).collect();
        });
        let checker = |solver| {
            Checker::new(&problem.model, self.prover)
                .with_value_solver(solver)
                .with_options(self.options.clone())
                .with_budget(self.budget.clone())
        };
        let mut checkers: Vec<_> =
            self.solvers.iter().map(|solver| (solver.name(), checker(solver.as_ref()))).collect();
        let constants: Point = problem.constants.iter().cloned().collect();
        for property in &problem.properties {
            let answers = checkers
                .iter_mut()
                .map(|(name, checker)| Ok((*name, checker.check(property)?)))
                .collect::<Result<_, Error>>()?;
            let row = Row::new(subject(property), constants.clone(), answers);
            board().rows[place].push(row);
        }
        Ok(())
    }
}

pub(crate) fn run(args: &Check, session: &Session) -> Outcome {
    let mut options = args.solving.options()?;
    let ranges = args.model.ranges()?;
    let swept: Vec<String> =
        ranges.iter().filter(|(_, values)| values.len() > 1).map(|(name, _)| name.clone()).collect();
    let form = if session.json {
        Form::Json
    } else if args.csv {
        Form::Csv
    } else {
        Form::Text
    };
    (options.tolerance, options.counterexamples) = (args.tolerance.clone(), swept.is_empty() && form != Form::Csv);
    options.validate()?;
    check_arguments(args, &swept)?;
    let report = Report::new(&args.solving, form, swept);
    if !args.posterior.is_empty() {
        return posterior::run(args, options, &report, session);
    }
    let points = points(&ranges)?;
    let fallback = match (&args.props, args.model.file.format()) {
        (Some(path), _) => path.display().to_string(),
        (None, Some(Format::Pomc)) => format!("the query of {}", args.model.file.path.display()),
        (None, _) => ppda::DEFAULT_PROPERTY.to_owned(),
    };
    let given = if args.properties.is_empty() { vec![fallback] } else { args.properties.clone() };
    let subjects = given.into_iter().map(|text| Subject::Property { text, name: None }).collect();
    let board = Arc::new(Mutex::new(Board { rows: vec![Vec::new(); points.len()], points: points.clone(), subjects }));
    let (shared, cut_report, assert) = (board.clone(), report.clone(), args.assert);
    session.if_cut_short(move |reason| {
        let mut board = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = cut_report.print(&board.complete(|_| reason.to_owned()), assert);
        // The process is about to end, and the work must not find the board emptied.
        std::mem::forget(board);
    });

    let (budget, count_point) = session.count_points(points.len());
    let input = args.properties.iter().fold(args.model.open_unset(&budget)?, |input, text| input.with_property(text));
    let property_file = args.props.as_deref().map(read_source).transpose()?;
    let input = &property_file.iter().cloned().fold(input, Input::with_property_file);
    let (prover, solvers) = (&args.solving.smt.prover(), &args.solving.solvers());
    let sweep = Sweep {
        input,
        options: &options,
        prover,
        solvers,
        session,
        budget: &budget,
        board: &board,
        outputs: args.plot.iter().chain(&args.solving.certificate).collect(),
        warned: Once::new(),
    };
    let mut results: Vec<Result<(), Error>> = match &points[..] {
        [point] => vec![sweep.check(0, point)],
        _ => {
            session.start_threads();
            points
                .par_iter()
                .enumerate()
                .map(|(place, point)| sweep.check(place, point))
                .inspect(|_| count_point())
                .collect()
        }
    };
    session.finish();
    // A fault at some points is theirs alone. A fault at all of them is the input's.
    if results.iter().all(|result| matches!(result, Err(Error::Input(_) | Error::Invalid(_)))) {
        results.swap_remove(0)?;
    }
    let reason = |place: usize| results[place].as_ref().err().map(Error::to_string).unwrap_or_default();
    let rows = board.lock().unwrap_or_else(PoisonError::into_inner).complete(reason);
    if let Some(path) = &args.plot {
        console::write_file(path, plot::draw(&report, &rows)?.as_bytes())?;
    }
    if let Some(path) = &args.solving.certificate {
        let constants = points[0].iter().map(|(name, value)| (name.clone(), Number(value.clone()))).collect();
        let (from, normalize) = (args.model.from.clone(), args.model.normalize);
        let setting = Setting {
            constants,
            from,
            normalize,
            precision: Number(options.precision.clone()),
            fractions: options.exact,
            property_file: property_file.map(|file| PropertyFile {
                path: file.name().to_owned(),
                text: file.text().to_owned(),
                first_claim: args.properties.len(),
            }),
        };
        verify::write(
            path,
            Input::new(input.source().clone(), input.format()),
            setting,
            &rows,
            &report,
            &session.budget,
        )?;
    }
    report.print(&rows, args.assert)
}

fn check_arguments(args: &Check, swept: &[String]) -> Result<(), Error> {
    if args.plot.is_some() && swept.is_empty() {
        return Err(Error::Invalid("--plot needs a sweep, such as --const x=0:0.01:1".to_owned()));
    }
    if let Some(path) = &args.plot
        && path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg"))
    {
        return Err(Error::Invalid(format!("a plot is SVG, so {} should end in .svg", path.display())));
    }
    if let Some(text) = args.properties.iter().find(|text| Path::new(text).is_file() && text.contains('.')) {
        return Err(Error::Invalid(format!("{text} is a file, not a property; give it with --props")));
    }
    if args.solving.certificate.is_some() && !swept.is_empty() {
        return Err(Error::Invalid("a certificate is for one point, not for a sweep".to_owned()));
    }
    let inputs = || args.props.as_deref().into_iter().chain([args.model.file.path.as_path()]);
    args.plot.iter().chain(&args.solving.certificate).try_for_each(|path| console::check_output(path, inputs()))
}
