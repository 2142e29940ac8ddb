//! [`Code`] to a model that holds only what is reachable and what the properties can tell apart.
//!
//! A stack symbol is a frame: a node and its live values. A `call` pushes, a `ret` pops into a control state that
//! carries the callee's results, and the head that this uncovers is the caller's next position.

mod demands;
mod draw;
mod explorer;
mod lasting_names;
mod liveness;
mod machine;
mod notes;
mod observer;
mod posterior;
mod saturation;
mod table;

use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::{Error, Source};
use ppda_model::{BuilderInternals, FitError, Formula, Model, Query, State, Symbol, Translation};

use crate::atoms::{Atom, Dialect, resolve};
use crate::code::Code;
use crate::parse::parse_condition;
use demands::Demands;
pub(crate) use demands::Merging;
use explorer::Explored;
use machine::Plan;
use notes::Notes;
pub use posterior::{Outcome, Posterior};

/// A model that answers `queries` as the program does, and that merges at most as much as `merging` says.
pub(crate) fn translate(
    code: &Arc<Code>,
    queries: &[&Query],
    merging: Merging,
    budget: &Budget,
) -> Result<Model, Error> {
    let plan = Plan::new(code, Demands::new(queries, merging), &[], budget)?;
    let (model, _) = build_model(plan, budget)?;
    Ok(model)
}

/// The model, and what its states and symbols stand for.
fn build_model(plan: Plan, budget: &Budget) -> Result<(Model, Arc<Notes>), Error> {
    let Explored { mut builder, tables, letters, start } = explorer::explore(&plan, budget)?;
    let notes = Arc::new(Notes { plan, tables, letters });
    builder.set_translation(notes.clone());
    let model = builder.build(start).expect("the chances of a step sum to 1");
    Ok((model, notes))
}

impl Translation for Notes {
    fn describe(&self, state: State, top: Option<Symbol>) -> String {
        self.describe_head(state, top)
    }

    fn lasting_state_name(&self, state: State) -> String {
        lasting_names::of_state(self, state)
    }

    fn lasting_symbol_name(&self, symbol: Symbol) -> String {
        lasting_names::of_symbol(self, symbol)
    }

    fn atom(&self, name: &str) -> Option<Formula> {
        resolve(&self.plan.code, name, Dialect::Property).ok().map(|(formula, _)| formula)
    }

    fn condition(&self, text: &str) -> Result<Formula, String> {
        match parse_condition(&self.plan.code, &Source::new("property", text)) {
            Ok((_, label, _)) => Ok(Formula::Label(label)),
            Err(error) => Err(error.message().to_owned()),
        }
    }

    fn heads_without_frame(&self) -> &[(State, Option<Symbol>)] {
        &self.tables.heads_without_frame
    }

    fn suits(&self, query: &Query) -> bool {
        self.plan.observer.demands.cover(query)
    }

    fn translate(&self, query: &Query, budget: &Budget) -> Result<Model, FitError> {
        let code = &self.plan.code;
        for label in Demands::new(&[query], Merging::Alike).atoms.into_values() {
            if Atom::from_label(code, &label).is_err() {
                return Err(FitError::UnknownLabel(label));
            }
        }
        translate(code, &[query], Merging::Alike, budget).map_err(|error| match error {
            Error::Exhausted(cause) => FitError::Exhausted(cause),
            fault => FitError::Translation(fault.to_string()),
        })
    }
}
