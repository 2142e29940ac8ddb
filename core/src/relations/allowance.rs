//! A limit on algebra, whose polynomials can grow exponentially.

use crate::{Budget, Exhausted, Rational, Ticker};

/// Why algebra on relations stopped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstruction {
    /// The allowance is spent.
    #[error("it takes too much work")]
    TooDear,
    /// A number other than 0 came out as 0, so the system's promises are untrue.
    #[error("the relations contradict each other")]
    Contradiction,
    /// The budget ended.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

/// The work that is left, counted in operations on short terms. It bounds the memory too.
pub struct Allowance<'a> {
    left: usize,
    ticker: Ticker<'a>,
}

impl<'a> Allowance<'a> {
    /// Allows this much work, within the budget.
    pub fn new(work: usize, budget: &'a Budget) -> Self {
        Self { left: work, ticker: budget.ticker("relating values", None) }
    }

    /// Pays for work.
    pub fn spend(&mut self, work: usize) -> Result<(), Obstruction> {
        self.left = self.left.checked_sub(work).ok_or(Obstruction::TooDear)?;
        Ok(self.ticker.tick(work)?)
    }

    /// Pays for one term. Cancelling its coefficient takes quadratic time.
    pub(super) fn spend_on(&mut self, coefficient: &Rational, degree: usize) -> Result<(), Obstruction> {
        const SHORT_BITS: u64 = 128;
        const SHORT_DEGREE: usize = 4;
        let length = (coefficient.bits() / SHORT_BITS) as usize;
        self.spend(length.saturating_mul(length).saturating_add(1 + degree / SHORT_DEGREE))
    }
}
