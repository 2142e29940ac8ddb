//! The one place where a name becomes a solver.

use std::fmt;
use std::sync::Arc;

use ppda_core::{Estimator, Solver};
use ppda_solver_exact::Exact;
use ppda_solver_interval::Interval;
use ppda_solver_kleene::Kleene;
use ppda_solver_newton::Newton;

use crate::{Answer, Misuse, Options, Rung};

const AUTO: &str = "auto";
const ALL: &str = "all";
const EXACT: &str = "exact";
const INTERVAL: &str = "interval";

/// The command's default: proved enclosures around Newton's method, with exact reasoning where those do not decide.
pub fn auto() -> Exact<Newton> {
    Exact::new(Newton::default())
}

/// The solvers that a job can be asked to use, by name.
///
/// ```
/// use ppda::job::{Check, Context};
/// use ppda::solver::{Interval, Kleene, Registry};
/// use ppda::{Format, Input, Source};
///
/// let registry = Registry::default().with("slow", "Proved bounds around Kleene", Interval::new(Kleene::default()));
/// let mut check = Check::new(Input::new(Source::new("trees", "init X; X -> X X [2/3] | [1/3];"), Format::Ppda));
/// check.solver = "slow".into();
/// let report = check.run(&Context::default().with_solvers(registry))?;
/// assert_eq!(report.rows[0].solver, "slow");
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Registry {
    /// Decides what only a proof can, whichever solver finds the values.
    prover: Entry,
    others: Vec<Entry>,
}

/// A solver with the name that results give it.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) name: String,
    summary: String,
    pub(crate) solver: Arc<dyn Solver>,
}

impl Default for Registry {
    /// The built-in solvers. A line here also puts a solver into the command's options, help and cross-check.
    fn default() -> Self {
        Self {
            prover: Entry::new(EXACT, "Like auto, and look for each value as a fraction", auto()),
            others: Vec::new(),
        }
        .with(INTERVAL, "Proved bounds by interval arithmetic alone", Interval::new(Newton::default()))
        .with("newton", "An estimate by Newton's method", Estimator::new(Newton::default()))
        .with("kleene", "An estimate by Kleene iteration", Estimator::new(Kleene::default()))
    }
}

impl Registry {
    /// Adds a solver, or replaces the one of that name. Replacing `exact` also changes what `auto` runs.
    #[must_use]
    pub fn with(mut self, name: &str, summary: &str, solver: impl Solver + 'static) -> Self {
        let entry = Entry::new(name, summary, solver);
        if entry.name == self.prover.name {
            self.prover = entry;
        } else {
            self.others.retain(|other| other.name != entry.name);
            self.others.push(entry);
        }
        self
    }

    /// Names the SMT solver of last resort, which reads SMT-LIB from standard input, or with `None` does without.
    #[must_use]
    pub fn with_smt_command(mut self, command: Option<String>) -> Self {
        self.prover.solver = Arc::new(auto().with_smt_command(command));
        self
    }

    /// Each name that a [`Choice`] can be made from, with a one-line summary.
    pub fn choices(&self) -> Vec<(&str, &str)> {
        let mut choices = vec![(AUTO, "Proved bounds, with exact reasoning where they do not decide")];
        for entry in self.entries().rev() {
            choices.push((&entry.name, &entry.summary));
        }
        choices.push((ALL, "Run each, and fail if they contradict each other"));
        choices
    }

    pub(crate) fn prover(&self) -> &dyn Solver {
        self.prover.solver.as_ref()
    }

    /// The solvers to run, at least one. The first one's answer is the result.
    pub(crate) fn select(&self, choice: &Choice) -> Result<Vec<Entry>, Misuse> {
        match choice {
            Choice::Auto => Ok(vec![self.prover.clone()]),
            Choice::All => Ok(self.entries().cloned().collect()),
            Choice::Named(name) => match self.entries().find(|entry| entry.name.eq_ignore_ascii_case(name)) {
                Some(entry) => Ok(vec![entry.clone()]),
                None => Err(Misuse::UnknownSolver(name.clone())),
            },
        }
    }

    fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        std::iter::once(&self.prover).chain(&self.others)
    }
}

impl Entry {
    fn new(name: &str, summary: &str, solver: impl Solver + 'static) -> Self {
        Self { name: name.to_ascii_lowercase(), summary: summary.to_owned(), solver: Arc::new(solver) }
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)
    }
}

/// Which solvers of the [`Registry`] find the values. It converts from a name, such as `"auto"` or `"newton"`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// Proved bounds, with exact reasoning where they do not decide.
    #[default]
    Auto,
    /// Every solver. The result is that of `Auto`, and the answers are compared.
    All,
    /// The solver of this name.
    Named(String),
}

impl From<&str> for Choice {
    fn from(name: &str) -> Self {
        match name.to_ascii_lowercase().as_str() {
            AUTO => Self::Auto,
            ALL => Self::All,
            name => Self::Named(name.to_owned()),
        }
    }
}

impl Choice {
    /// The options to run with: to ask for the exact solver by name is to ask for fractions.
    pub(crate) fn adjust(&self, options: &Options) -> Options {
        let mut options = options.clone();
        options.exact |= matches!(self, Self::Named(name) if name.eq_ignore_ascii_case(EXACT));
        options
    }

    /// The solver to which a result is credited. `Auto` starts as the interval solver, and says if that was enough.
    pub(crate) fn credit(&self, answer: &Answer) -> String {
        match (self, answer.statistics.rung) {
            (Self::Named(name), _) => name.to_ascii_lowercase(),
            (Self::Auto | Self::All, Rung::Doubles | Rung::Precision(_)) => INTERVAL.to_owned(),
            (Self::Auto | Self::All, _) => EXACT.to_owned(),
        }
    }
}
