//! The work on one query.
//!
//! A [`Context`] says what is asked of whom, and never changes. A [`Run`] adds the two things that do: the caches that
//! queries share, and the account of this one. A part of the work that needs another budget or precision gets a run of
//! its own, with another context.

use std::sync::Arc;

use ppda_core::{Budget, Rational, Rung, Solver};
use ppda_model::Model;
use ppda_model::sets::ConfigSet;

use crate::answer::Statistics;
use crate::caches::Caches;
use crate::error::Result;
use crate::evidence::{Derivation, Evidence};
use crate::options::Options;
use crate::product::{Stacks, Summary};

/// Where the bounds on a system come from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// Solvers search for them.
    Solvers {
        /// Decides the shape of things: who terminates, and where nested formulas hold.
        prover: &'a dyn Solver,
        /// Finds the value that a property asks for.
        value_solver: &'a dyn Solver,
    },
    /// They are looked up and checked.
    Evidence(&'a Evidence),
}

/// The part of the evidence that the work belongs to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place<'a> {
    pub(crate) operator: &'a str,
    pub(crate) grid: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) model: &'a Model,
    pub(crate) options: &'a Options,
    pub(crate) budget: &'a Budget,
    /// The relative width that solvers aim for.
    pub(crate) precision: &'a Rational,
    /// Where the tolerance settles a comparison once its bounds have this relative width, no dear search is made for it.
    pub(crate) sufficient_width: Option<&'a Rational>,
    pub(crate) source: Source<'a>,
    /// Otherwise only what is in the cache is known about termination.
    pub(crate) may_decide_termination: bool,
    pub(crate) place: Place<'a>,
}

/// What a query has taken so far.
#[derive(Default)]
pub(crate) struct Account {
    pub(crate) statistics: Statistics,
    /// What was searched for, if that is being recorded.
    pub(crate) evidence: Option<Evidence>,
}

pub(crate) struct Run<'r> {
    pub(crate) context: Context<'r>,
    pub(crate) caches: &'r mut Caches,
    pub(crate) account: &'r mut Account,
}

impl<'r> Run<'r> {
    /// A run for a part of this one's work.
    pub(crate) fn within<'s>(&'s mut self, context: Context<'s>) -> Run<'s> {
        Run { context, caches: self.caches, account: self.account }
    }

    pub(crate) fn model(&self) -> &'r Model {
        self.context.model
    }

    pub(crate) fn options(&self) -> &'r Options {
        self.context.options
    }

    pub(crate) fn budget(&self) -> &'r Budget {
        self.context.budget
    }

    /// Notes that `rung` was needed.
    pub(crate) fn credit(&mut self, rung: Rung) {
        self.account.statistics.rung = self.account.statistics.rung.max(rung);
    }

    /// Notes the size of a product.
    pub(crate) fn count_nodes(&mut self, summary: &Summary<'_>) {
        self.account.statistics.nodes += summary.node_count();
    }

    /// The evidence that is being followed, if any.
    pub(crate) fn followed(&self) -> Option<&'r Evidence> {
        match self.context.source {
            Source::Evidence(evidence) => Some(evidence),
            Source::Solvers { .. } => None,
        }
    }

    /// Whether evidence is recorded or followed. Each part of the work then has to stand alone.
    pub(crate) fn has_evidence(&self) -> bool {
        self.account.evidence.is_some() || self.followed().is_some()
    }

    /// A name that only the evidence needs, and that is otherwise not worth spelling out.
    pub(crate) fn name(&self, spell: impl FnOnce() -> String) -> String {
        if self.has_evidence() { spell() } else { String::new() }
    }

    /// What the followed evidence has for this place.
    pub(crate) fn followed_here(&self) -> Option<&'r Derivation> {
        let Place { operator, grid } = self.context.place;
        self.followed()?.operators.get(operator)?.get(&grid)
    }

    /// Where to record what is found at this place, if anything is recorded.
    pub(crate) fn recorded_here(&mut self) -> Option<&mut Derivation> {
        let Place { operator, grid } = self.context.place;
        let operators = &mut self.account.evidence.as_mut()?.operators;
        Some(operators.entry(operator.to_owned()).or_default().entry(grid).or_default())
    }

    /// The configurations that properties and step counts skip, if there are any.
    pub(crate) fn silent(&mut self) -> Result<Option<Arc<ConfigSet>>> {
        if let (None, Some(pattern)) = (&self.caches.silent, self.model().silent()) {
            self.caches.silent = Some(Arc::new(ConfigSet::from_pattern(self.model(), pattern, self.budget())?));
        }
        Ok(self.caches.silent.clone())
    }

    /// The sets for a new product: so far, only the silent configurations.
    pub(crate) fn stacks(&mut self) -> Result<Stacks> {
        Ok(Stacks::new(self.silent()?))
    }
}
