//! Regular sets of configurations, as minimal deterministic automata that read the stack bottom-up.

mod config_set;
mod explore;
mod interner;
mod listing;
mod local_set;
mod minimise;
mod nfa;
mod partition;
mod patterns;
mod regex;
mod state_set;
#[cfg(test)]
mod tests;

pub use config_set::ConfigSet;
pub use interner::Interner;
pub use listing::{Listing, ListingEdge, ListingState};
pub use nfa::{Direction, Nfa, Reached, Subset};
pub use state_set::StateSet;
