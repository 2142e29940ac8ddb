//! The distribution of a program's variables when it returns.

use ppda_miniprob::{Outcome, ProgramFrontEnd};

use crate::context::Context;
use crate::report::Report;
use crate::row::{Row, Subject};
use crate::solver::Choice;
use crate::sweep::Point;
use crate::{Answer, Diagnostic, Enclosure, Error, Format, Input, Options, Rational, Stop, Value};

/// A request for the joint distribution of some variables of a program, at the return of its entry function.
///
/// There is a result for each combination of values that can occur, then one for failing and one for diverging.
///
/// ```
/// use ppda::job::{Context, Posterior};
/// use ppda::{Format, Input, Source};
///
/// let coin = Input::new(Source::new("coin", "u2 x; main() { x = 1 {1 : 4} 2; }"), Format::Pomc);
/// let report = Posterior::new(coin, ["x"]).run(&Context::default())?;
/// let outcomes: Vec<String> = report.rows.iter().map(|row| row.subject.text()).collect();
/// assert_eq!(outcomes, ["x=1", "x=2", "fails", "diverges"]);
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Posterior {
    /// The program. Its properties play no part.
    pub input: Input,
    /// Globals, and locals of the entry function.
    pub variables: Vec<String>,
    /// The precision, and whether to look for fractions.
    pub options: Options,
}

impl Posterior {
    /// A request with the command's defaults.
    pub fn new(input: Input, variables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { input, variables: variables.into_iter().map(Into::into).collect(), options: Options::default() }
    }

    /// Finds the distribution.
    pub fn run(&self, context: &Context) -> Result<Report, Error> {
        self.options.validate()?;
        if self.input.format() != Format::Pomc {
            return Err(Diagnostic::about(self.input.source().name(), "this is not a MiniProb program").into());
        }
        let rows = context.run(|| self.rows(context))?;
        Ok(Report::new(rows, Vec::new(), &self.options))
    }

    fn rows(&self, context: &Context) -> Result<Vec<Row>, Error> {
        let program = ProgramFrontEnd.program(self.input.source(), self.input.read_options())?;
        context.warn(program.warnings());
        let posterior = program.translate_posterior(&self.variables, &context.budget())?;
        let mut checker = context.checker(posterior.model()).with_options(self.options.clone());
        let endings = ppda_checker::tools::endings(&mut checker)?;

        let mut outcomes: Vec<(Outcome, Enclosure)> =
            endings.states.into_iter().map(|(state, probability)| (posterior.outcome(state), probability)).collect();
        if outcomes.iter().all(|(outcome, _)| *outcome != Outcome::Failed) {
            outcomes.push((Outcome::Failed, Enclosure::exactly(Rational::ZERO)));
        }
        outcomes.sort_by(|(first, _), (second, _)| first.cmp(second));

        let constants: Point = self.input.read_options().constants.iter().cloned().collect();
        let row = |subject: Subject, probability: Enclosure| {
            // An outcome that has reached the precision is answered, whatever became of the others.
            let stop = if probability.is_within(&self.options.precision) { Stop::Proved } else { endings.stop.clone() };
            let mut answer = Answer::new(Some(Value::Proved(probability)), stop);
            answer.statistics = endings.statistics.clone();
            Row::new(subject, constants.clone(), &Choice::Auto, answer)
        };
        let mut rows = Vec::new();
        for (outcome, probability) in outcomes {
            let subject = match outcome {
                Outcome::Returned(values) => Subject::Returns(self.variables.iter().cloned().zip(values).collect()),
                Outcome::Failed => Subject::Fails,
            };
            rows.push(row(subject, probability));
        }
        rows.push(row(Subject::Diverges, endings.never));
        Ok(rows)
    }
}
