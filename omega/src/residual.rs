//! What is left of a formula's condition once some components are decided.
//!
//! The formula is a Boolean function of its components' verdicts. Each verdict that is reached is put into it, which
//! leaves a *residual* condition. Its *support* is the set of components that it still depends on.

use std::cmp::Reverse;

use ppda_core::Exhausted;
use ppda_model::omega::{Bdd, Function};
use ppda_model::sets::Interner;

use crate::component::ComponentId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Residual(u32);

impl Residual {
    /// The condition before the first letter, which is the first to be numbered.
    pub(crate) const INITIAL: Self = Self(0);
}

#[derive(Debug)]
pub(crate) struct Residuals {
    bdd: Bdd,
    conditions: Interner<Function>,
    /// For each condition, in ascending order.
    supports: Vec<Vec<ComponentId>>,
}

impl Residuals {
    pub(crate) fn new(bdd: Bdd) -> Self {
        Self { bdd, conditions: Interner::default(), supports: Vec::new() }
    }

    pub(crate) fn intern(&mut self, condition: Function) -> Residual {
        let number = self.conditions.intern(condition);
        if number as usize == self.supports.len() {
            let variables = self.bdd.support(condition);
            self.supports.push(variables.into_iter().map(ComponentId::of_variable).collect());
        }
        Residual(number)
    }

    #[inline]
    pub(crate) fn condition(&self, residual: Residual) -> Function {
        self.conditions[residual.0]
    }

    pub(crate) fn support(&self, residual: Residual) -> &[ComponentId] {
        &self.supports[residual.0 as usize]
    }

    pub(crate) fn depends_on(&self, residual: Residual, component: ComponentId) -> bool {
        self.support(residual).binary_search(&component).is_ok()
    }

    /// The condition with the known verdicts put in.
    pub(crate) fn restrict(
        &mut self,
        condition: Function,
        verdict: impl Fn(ComponentId) -> Option<bool>,
    ) -> Result<Function, Exhausted> {
        self.bdd.restrict(condition, |variable| verdict(ComponentId::of_variable(variable)))
    }

    pub(crate) fn holds(&self, residual: Residual, verdict: impl Fn(ComponentId) -> bool) -> bool {
        self.bdd.evaluate(self.condition(residual), |variable| verdict(ComponentId::of_variable(variable)))
    }

    /// Of two residuals of one run, the one that comes later.
    ///
    /// Each new residual of a run depends on fewer components than the one before. The number only breaks ties
    /// between residuals of different runs, so that the result does not depend on the order of the two.
    pub(crate) fn later(&self, left: Residual, right: Residual) -> Residual {
        let lateness =
            |&residual: &Residual| (residual != Residual::INITIAL, Reverse(self.support(residual).len()), residual);
        std::cmp::max_by_key(left, right, lateness)
    }
}
