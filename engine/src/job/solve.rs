//! The least solution of a bare system.

use ppda_formats::SystemFile;

use crate::context::Context;
use crate::report::Report;
use crate::row::{Row, Subject};
use crate::solver::{Choice, Entry, Solver};
use crate::sweep::Point;
use crate::{Budget, Error, Input, Options, certificate, system};

/// A request for the least non-negative solution of a polynomial system, with one result for each variable.
///
/// ```
/// use ppda::job::{Context, Solve};
/// use ppda::{Format, Input, Rational, Source};
///
/// let system = Input::new(Source::new("trees", "<x> ::= 0.4 | 0.6 <x><x>;"), Format::G);
/// let report = Solve::new(system).run(&Context::default())?;
/// assert!(report.rows[0].answer.enclosure().unwrap().contains(&Rational::ratio(2, 3)));
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solve {
    /// The system, in [`Format::G`](crate::Format::G). Only its text counts.
    pub input: Input,
    /// The precision, and whether to look for fractions.
    pub options: Options,
    /// The solver.
    pub solver: Choice,
    /// Whether to make a certificate.
    pub certify: bool,
}

impl Solve {
    /// A request with the command's defaults.
    pub fn new(input: Input) -> Self {
        Self { input, options: Options::default(), solver: Choice::default(), certify: false }
    }

    /// Solves the system. When the budget ends, variables are unknown, within the bounds that were reached.
    pub fn run(&self, context: &Context) -> Result<Report, Error> {
        let options = self.solver.adjust(&self.options);
        options.validate()?;
        let solvers = context.solvers().select(&self.solver)?;
        let budget = context.budget();
        context.run(|| {
            let file = system::read(&self.input, &budget)?;
            let solve = |first: &dyn Solver| self.rows(&file, first, &solvers, &options, &budget);
            let first = solvers[0].solver.as_ref();
            if !self.certify {
                return Ok(Report::new(solve(first), Vec::new(), &options));
            }
            let (rows, certification) = certificate::certify_system(&file, &options, &budget, first, solve);
            let mut report = Report::new(rows, Vec::new(), &options);
            report.certification = Some(certification);
            Ok(report)
        })
    }

    /// Runs each of `solvers`, with `first` standing in for the first.
    fn rows(
        &self,
        file: &SystemFile,
        first: &dyn Solver,
        solvers: &[Entry],
        options: &Options,
        budget: &Budget,
    ) -> Vec<Row> {
        let mut columns = Vec::new();
        for (place, entry) in solvers.iter().enumerate() {
            log::debug!("solving the system with {}", entry.name);
            let solver = if place == 0 { first } else { entry.solver.as_ref() };
            columns.push((entry.name.as_str(), system::answers(file, solver, options, budget).into_iter()));
        }
        let no_constants = Point::default();
        let mut rows = Vec::new();
        for (_, name) in file.variables() {
            let answers = columns.iter_mut().filter_map(|(solver, column)| Some((*solver, column.next()?))).collect();
            rows.push(Row::compare(Subject::Variable(name.to_owned()), no_constants.clone(), &self.solver, answers));
        }
        rows
    }
}
