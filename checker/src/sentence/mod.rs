//! Path formulas that speak of a grammar's words.
//!
//! The words are read by one deterministic [`automaton`]. Its states become the control states of a [`product`] with
//! the grammar (Nederhof and Satta, *Probabilistic parsing as intersection*, 2003), in which a sentence matches if the
//! stack empties in an accepting state. That is an ordinary event of an ordinary model, and is measured like any other.

mod automaton;
mod event;
mod product;

use ppda_core::Stop;

pub(crate) use event::{Ending, SentenceEvent, group, until_form};
pub(crate) use product::Intersection;

use crate::caches::Caches;
use crate::error::Result;
use crate::event::Event;
use crate::knowledge::Effort;
use crate::measure::Measure;
use crate::product::{Bare, Explorer, Stacks};
use crate::run::Run;
use crate::termination;

/// Lets `measure` work on the event's counterpart in the product.
///
/// Which heads return almost surely is decided for the grammar, which has one state and is therefore much easier.
pub(crate) fn measure_in_product(
    run: &mut Run<'_>,
    event: &SentenceEvent,
    measure: impl Fn(&mut Run<'_>, &Event) -> Result<Measure>,
) -> Result<Measure> {
    let grammar = run.model();
    let product = Intersection::new(grammar, event, run.budget())?;
    let summary = &Explorer::new(grammar, Stacks::new(None), &mut Bare(grammar)).explore_initial(run.budget())?;
    let mut terminations = termination::known_terminations(run, summary);
    let mut attempt = |effort| -> Result<(Measure, bool)> {
        termination::settle(run, &mut terminations, effort)?;
        let mut termination = product.knowledge(summary, &terminations);
        termination.obstacle.clone_from(&run.caches.termination.obstacle);
        let caches = &mut Caches { termination, ..product.caches() };
        let context = product.context(run);
        let found = measure(&mut Run { context, caches, account: run.account }, &product.event)?;
        let may_improve = matches!(found.stop, Stop::Undecided(_)) && terminations.is_any_unknown();
        Ok((found, may_improve))
    };
    let (found, may_improve) = attempt(Effort::Quick)?;
    if may_improve { Ok(attempt(Effort::Full)?.0) } else { Ok(found) }
}
