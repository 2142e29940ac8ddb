//! What can be found out about a model besides the answer to a property.
//!
//! A formula that is given here has to come from a property that was loaded together with the checker's model.

mod chain;
mod endings;
mod equations;
mod first_passage;
mod info;
mod regimes;
mod returns;
mod satisfying;
mod simulate;

pub use crate::options::{value_need, working_precision};
pub use chain::{Chain, ChainState, chain};
pub use endings::{Endings, endings};
pub use equations::{NamedSystem, equations};
pub use first_passage::first_passage;
pub use info::{Class, Info, Leak, info};
pub use regimes::{Recursion, Regime};
pub use returns::returns;
pub use satisfying::{Satisfying, satisfying};
pub use simulate::{End, Estimate, Sample, Simulator, estimate, simulator};
