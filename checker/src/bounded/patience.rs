//! Gives up soon on a product that counts the steps of a recursion.

use std::time::Duration;

use ppda_core::Exhausted;

use crate::error::{Error, Result};
use crate::pctl;
use crate::run::{Context, Run};

/// With a longer bound, such a product is past its limits as a rule: it has up to the cube of the bound in terms.
const LONG_BOUND: u64 = 1000;
/// How long it is tried, without a deadline.
const PATIENCE: Duration = Duration::from_secs(3);

/// Does some work that counts up to `steps` in the control state.
pub(crate) fn patiently<T>(run: &mut Run<'_>, steps: u64, work: impl FnOnce(&mut Run<'_>) -> Result<T>) -> Result<T> {
    let whole_budget = run.budget();
    let has_deadline = whole_budget.remaining().is_some();
    if steps <= LONG_BOUND || has_deadline || run.followed().is_some() || !pctl::scope(run)?.has_stacks() {
        return work(run);
    }
    let budget = &whole_budget.clone().with_timeout(PATIENCE);
    match work(&mut run.within(Context { budget, ..run.context })) {
        Err(Error::Exhausted(Exhausted::Time)) if whole_budget.check().is_ok() => Err(Error::Undecided(format!(
            "here the {steps} steps of the bound have to be counted through a recursion; a timeout allows more time for that"
        ))),
        result => result,
    }
}
