//! "And" and "or" as values, so that one piece of code serves a law and its dual.

use ppda_core::Exhausted;
use ppda_model::omega::{Bdd, Function};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Connective {
    And,
    Or,
}

impl Connective {
    /// What it becomes under a negation, by De Morgan's laws.
    pub(crate) fn dual(self) -> Self {
        match self {
            Self::And => Self::Or,
            Self::Or => Self::And,
        }
    }

    pub(crate) fn join(self, bdd: &mut Bdd, parts: Vec<Function>) -> Result<Function, Exhausted> {
        let conjunction = self == Self::And;
        bdd.join(conjunction, parts)
    }
}
