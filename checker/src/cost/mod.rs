//! Expected steps and rewards until a target.

mod constant_drift;
mod earnings;
mod entropy;
mod equations;
mod expectation;
mod null_recurrence;
mod slope;

pub(crate) use earnings::{Earnings, Tariff, of_step};
pub(crate) use equations::{Ledger, Sum, Way, total_costs};
pub(crate) use expectation::{Cost, cost_until};
pub(crate) use null_recurrence::critical_components;
pub(crate) use slope::Slope;
