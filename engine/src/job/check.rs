//! Answers properties at each point of a sweep.

use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering};

use ppda_formats::{DEFAULT_PROPERTY, PropertySource};
use rayon::prelude::*;

use crate::certificate::ModelCertifier;
use crate::context::Context;
use crate::languages::Kind;
use crate::report::{PartialReport, Report};
use crate::row::{Row, Subject};
use crate::solver::{Choice, Entry};
use crate::sweep::{Point, Sweep};
use crate::{Budget, Error, Input, Misuse, Options, OutputFile, Problem};

/// A request to answer the properties of an input. The [module](crate::job) has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The model and its properties.
    pub input: Input,
    /// Values for constants, which override those of the input. There is a result for each point and property.
    pub sweep: Sweep,
    /// The precision, the tolerance and so on. A sweep of several points looks for no counterexamples.
    pub options: Options,
    /// The solver that finds the values.
    pub solver: Choice,
    /// Whether to make a certificate. The sweep must then have one point.
    pub certify: bool,
    /// The files that the results are meant for. The job writes none, but refuses a property that reads one.
    pub outputs: Vec<OutputFile>,
}

impl Check {
    /// A request with the command's defaults.
    pub fn new(input: Input) -> Self {
        Self {
            input,
            sweep: Sweep::default(),
            options: Options::default(),
            solver: Choice::default(),
            certify: false,
            outputs: Vec::new(),
        }
    }

    /// Answers the properties. When the budget ends, the rest are unknown, within the bounds that were reached.
    ///
    /// A point at which the model is invalid has unknown results too. It is an error only if that is so at every point.
    pub fn run(&self, context: &Context) -> Result<Report, Error> {
        let results = self.unanswered()?;
        let solvers = context.solvers().select(&self.solver)?;
        self.input.language()?;
        context.announce(&results);
        let work = || {
            let options = self.effective_options();
            let certifier = self.certify.then(|| {
                let input = self.sweep.at(&results.points()[0], &self.input);
                ModelCertifier::new(&input, &options, &context.budget())
            });
            let run = Run { request: self, context, solvers, results: &results, certifier, first_loaded: Once::new() };
            let rows = run.all_points(&options)?;
            let certification = run.certifier.map(|certifier| certifier.finish(&rows));
            let mut report = results.report(rows);
            report.certification = certification;
            Ok(report)
        };
        if results.points().len() > 1 { context.run_in_pool(work) } else { context.run(work) }
    }

    /// Checks the request without reading its texts, and gives its results as they stand before any work is done.
    pub fn unanswered(&self) -> Result<PartialReport, Error> {
        let options = self.effective_options();
        options.validate()?;
        let points = self.sweep.points()?;
        if self.certify && points.len() > 1 {
            return Err(Misuse::CertificateOfSweep.into());
        }
        let infinite = self.sweep.infinite_in(&self.input);
        Ok(PartialReport::new(
            points,
            self.sweep.swept(),
            infinite,
            self.subjects_as_given(),
            options,
            self.solver.clone(),
        ))
    }

    fn effective_options(&self) -> Options {
        let mut options = self.solver.adjust(&self.options);
        options.counterexamples &= self.sweep.swept().is_empty();
        options
    }

    /// What the results will be about, as far as that is known before anything is read.
    fn subjects_as_given(&self) -> Vec<Subject> {
        let mut texts = Vec::new();
        let mut files = Vec::new();
        for source in self.input.property_sources() {
            match source {
                PropertySource::Single(property) => texts.push(property.text().to_owned()),
                PropertySource::File(file) => files.push(file.name().to_owned()),
            }
        }
        if texts.is_empty() {
            texts = files;
        }
        if texts.is_empty() {
            texts.push(match self.input.language().map(|language| language.kind) {
                Ok(Kind::Program) => format!("the query of {}", self.input.source().name()),
                Ok(Kind::Chain) => ppda_prism::DEFAULT_PROPERTY.to_owned(),
                _ => DEFAULT_PROPERTY.to_owned(),
            });
        }
        texts.into_iter().map(|text| Subject::Property { text, name: None }).collect()
    }
}

/// What the points of one check share.
struct Run<'a> {
    request: &'a Check,
    context: &'a Context,
    solvers: Vec<Entry>,
    results: &'a PartialReport,
    /// Only if a certificate is asked for.
    certifier: Option<ModelCertifier>,
    /// The points have the same properties and like warnings, so only the first to be read tells of its own.
    first_loaded: Once,
}

impl Run<'_> {
    fn all_points(&self, options: &Options) -> Result<Vec<Row>, Error> {
        let faults = match self.results.points().len() {
            1 => vec![self.one_point(0, options, &self.context.budget()).err()],
            _ => self.in_parallel(options),
        };
        // A fault at some points is theirs alone. A fault at all of them is the input's.
        if faults.iter().all(|fault| fault.as_ref().is_some_and(|error| !error.is_unknown()))
            && let Some(Some(first)) = faults.first()
        {
            return Err(first.clone());
        }
        Ok(self.results.rows(|place| faults[place].as_ref().map(Error::to_string).unwrap_or_default()))
    }

    /// Checks all points, and gives for each the error that stopped it, if any did.
    fn in_parallel(&self, options: &Options) -> Vec<Option<Error>> {
        let total = self.results.points().len();
        let whole = self.context.budget();
        let done = AtomicU64::new(0);
        let advance = std::sync::Arc::new(move |points: u64| {
            let before = done.fetch_add(points, Ordering::Relaxed);
            whole.report("checking the points", before + points, Some(total as u64));
        });
        // The phases of points that run side by side would only flicker, so they repeat the count of points instead.
        let repeat = advance.clone();
        let budget = self.context.budget().with_progress(move |_| repeat(0));
        let check = |place| {
            let fault = self.one_point(place, options, &budget).err();
            advance(1);
            fault
        };
        (0..total).into_par_iter().map(check).collect()
    }

    fn one_point(&self, place: usize, options: &Options, budget: &Budget) -> Result<(), Error> {
        let problem = self.load(&self.results.points()[place], budget)?;
        let mut checkers = Vec::new();
        for entry in &self.solvers {
            let checker = self.context.checker(&problem.model).with_value_solver(entry.solver.as_ref());
            checkers.push((entry.name.as_str(), checker.with_options(options.clone()).with_budget(budget.clone())));
        }
        let constants: Point = problem.constants.iter().cloned().collect();
        for (number, property) in problem.properties.iter().enumerate() {
            let mut answers = Vec::new();
            for (solver, checker) in &mut checkers {
                log::debug!("checking {} at point {place} with {solver}", crate::printable(property.text()));
                // The first solver's answer is the result.
                let answer = match self.certifier.as_ref().filter(|_| answers.is_empty()) {
                    Some(certifier) => certifier.check(checker, &problem.properties, number)?,
                    None => checker.check(property)?,
                };
                answers.push((*solver, answer));
            }
            let row = Row::compare(Subject::of(property), constants.clone(), &self.request.solver, answers);
            self.results.push(place, row);
        }
        Ok(())
    }

    fn load(&self, point: &Point, budget: &Budget) -> Result<Problem, Error> {
        budget.check()?;
        let problem = self.request.sweep.at(point, &self.request.input).with_budget(budget.clone()).load()?;
        for output in &self.request.outputs {
            for automaton in problem.properties.iter().flat_map(|property| property.automata()) {
                output.refuse_as_input(automaton)?;
            }
        }
        self.first_loaded.call_once(|| {
            self.context.warn(&problem.warnings);
            self.results.set_subjects(problem.properties.iter().map(Subject::of).collect());
        });
        Ok(problem)
    }
}
