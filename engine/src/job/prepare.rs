//! Reads a model ahead of its questions.

use std::sync::Arc;

use ppda_formats::KeptModel;

use crate::context::Context;
use crate::{Error, Exhausted, Format, Input, Remedy, system};

/// A model that is made for its properties is explored this far, which is enough to find the faults of its text.
const TRIAL_STATES: usize = 1000;

/// A request to find the faults of an input now, and to keep its model for the jobs that follow.
///
/// Those take the kept model unless they change a constant or the rescaling. A program's or a PRISM model is made for
/// its properties, and so is made by each job.
///
/// ```
/// use ppda::job::{Check, Context, Prepare};
/// use ppda::{Format, Input, Source};
///
/// let trees = Input::new(Source::new("trees", "init X; X -> X X [2/3] | [1/3];"), Format::Ppda);
/// let trees = Prepare::new(trees).run(&Context::default())?.input;
/// for start in ["X", "X X"] {
///     assert!(Check::new(trees.clone().with_initial(start)).run(&Context::default())?.rows[0].answer.is_certified());
/// }
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prepare {
    /// A model or a system. It may still lack its start, or values for its constants.
    pub input: Input,
}

/// The result of a [`Prepare`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prepared {
    /// The input for further jobs.
    pub input: Input,
    /// The number of rules, if the model is kept.
    pub rules: Option<usize>,
}

impl Prepare {
    /// A request for this input.
    pub fn new(input: Input) -> Self {
        Self { input }
    }

    /// Reads the input. If the budget ends first, it is left for the jobs to read.
    pub fn run(&self, context: &Context) -> Result<Prepared, Error> {
        match context.run(|| self.keep(context)) {
            Ok(Some(prepared)) => Ok(prepared),
            Err(error) if !is_mended_later(&error) => Err(error),
            Ok(None) | Err(_) => Ok(Prepared { input: self.input.clone(), rules: None }),
        }
    }

    fn keep(&self, context: &Context) -> Result<Option<Prepared>, Error> {
        let budget = context.budget();
        if self.input.format() == Format::G {
            return system::read(&self.input, &budget).map(|_| None);
        }
        let input = self.input.clone().with_budget(budget.clone());
        input.check_infinite_constants()?;
        if let Some(kept) = KeptModel::read(input.front_end()?, input.source(), input.read_options())? {
            context.warn(&kept.file().notes);
            let rules = Some(kept.file().model.rule_count());
            return Ok(Some(Prepared { input: self.input.clone().with_front_end(Arc::new(kept)), rules }));
        }
        let mut limits = budget.limits().clone();
        limits.states = TRIAL_STATES;
        context.warn(&input.with_every_step().with_budget(budget.with_limits(limits)).load()?.warnings);
        Ok(None)
    }
}

/// Whether a job may yet read the input, with a budget and options of its own.
fn is_mended_later(error: &Error) -> bool {
    match error {
        Error::Input(fault) => {
            matches!(fault.remedy(), Some(Remedy::SetConstant(_) | Remedy::SetInitial))
        }
        Error::Exhausted(Exhausted::Cancelled) => false,
        other => other.is_unknown(),
    }
}
