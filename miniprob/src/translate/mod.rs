//! [`Code`] to a model that holds only what is reachable and what the properties can tell apart.
//!
//! A stack symbol is a frame: a node and its live values. A `call` pushes, a `ret` pops into a control state that
//! carries the callee's results, and the head that this uncovers is the caller's next position.

mod draw;
mod explorer;
mod liveness;
mod machine;
mod notes;
mod observer;
mod posterior;
mod saturation;
mod table;

use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::Error;
use ppda_model::{Model, Property};

use crate::code::{Code, Variable};
use liveness::Liveness;
use machine::Plan;
pub(crate) use observer::Merging;
use observer::Observer;
pub use posterior::{Outcome, Posterior};

fn plan(
    code: &Arc<Code>,
    properties: &[&Property],
    merging: Merging,
    wanted: &[Variable],
    budget: &Budget,
) -> Result<Plan, Error> {
    budget.check()?;
    let mut ticker = budget.ticker("analysing the program", None);
    let observer = Observer::new(code, properties, merging, &mut ticker)?;
    let wanted = wanted.iter().flat_map(|variable| variable.slots.clone());
    let liveness = Liveness::new(code, &observer, wanted, &mut ticker)?;
    Ok(Plan { code: code.clone(), observer, liveness })
}

pub(crate) fn translate(
    code: &Arc<Code>,
    properties: &[&Property],
    merging: Merging,
    budget: &Budget,
) -> Result<Model, Error> {
    Ok(explorer::explore(plan(code, properties, merging, &[], budget)?, budget)?.0)
}
