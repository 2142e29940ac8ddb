//! The checker of one model: its settings and its caches.

use std::borrow::Cow;

use ppda_core::{Budget, Solver, Stop};
use ppda_model::{Model, Property, Query};

use crate::answer::Answer;
use crate::caches::Caches;
use crate::error::{Error, Result};
use crate::options::{Options, working_precision};
use crate::run::{Account, Context, Place, Run, Source};
use crate::{filter, query};

/// Checks properties of one model, and shares work between them.
pub struct Checker<'a> {
    model: &'a Model,
    prover: &'a dyn Solver,
    value_solver: &'a dyn Solver,
    options: Options,
    budget: Budget,
    caches: Caches,
}

impl<'a> Checker<'a> {
    /// A checker with the default options and no deadline. `solver` has to prove its values.
    pub fn new(model: &'a Model, solver: &'a dyn Solver) -> Self {
        Self {
            model,
            prover: solver,
            value_solver: solver,
            options: Options::default(),
            budget: Budget::default(),
            caches: Caches::default(),
        }
    }

    /// Finds the values that properties ask for with another solver, which may merely estimate.
    ///
    /// The first solver still decides what only a proof can: who terminates almost surely, and where nested formulas
    /// hold.
    #[must_use]
    pub fn with_value_solver(self, solver: &'a dyn Solver) -> Self {
        Self { value_solver: solver, ..self }
    }

    /// Replaces the options.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Replaces the budget.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Answers a property. When the budget ends, the answer is unknown.
    ///
    /// A property that was read for another model is bound to this one by its names. A model that was made for other
    /// properties, as a program's is, is made again for this one.
    pub fn check(&mut self, property: &Property) -> Result<Answer> {
        match self.run_for(property, query::answer) {
            Err(Error::Exhausted(cause)) => Ok(Answer::new(None, Stop::Exhausted(cause))),
            result => result,
        }
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.model
    }

    /// Does some work on the model as it is.
    pub(crate) fn run<T>(&mut self, work: impl FnOnce(&mut Run<'_>) -> Result<T>) -> Result<T> {
        self.run_on(Cow::Borrowed(self.model), work)
    }

    /// Does some work on a property's query, and on a model that fits it.
    pub(crate) fn run_for<T>(
        &mut self,
        property: &Property,
        work: impl FnOnce(&mut Run<'_>, &Query) -> Result<T>,
    ) -> Result<T> {
        let fitted = filter::fit(self.model, property, &self.budget)?;
        self.run_on(fitted.model, |run| work(run, fitted.property.query()))
    }

    fn run_on<T>(&mut self, model: Cow<'_, Model>, work: impl FnOnce(&mut Run<'_>) -> Result<T>) -> Result<T> {
        self.options.validate()?;
        let context = Context {
            model: &model,
            options: &self.options,
            budget: &self.budget,
            precision: &working_precision(&self.options),
            sufficient_width: None,
            source: Source::Solvers { prover: self.prover, value_solver: self.value_solver },
            may_decide_termination: true,
            place: Place::default(),
        };
        // The caches speak of the checker's own model.
        let caches = match model {
            Cow::Borrowed(_) => &mut self.caches,
            Cow::Owned(_) => &mut Caches::default(),
        };
        work(&mut Run { context, caches, account: &mut Account::default() })
    }
}
