//! Expected steps and rewards until a target.

mod constant_drift;
mod earnings;
mod entropy;
mod equations;
mod expectation;
pub(crate) mod height;
mod null_recurrence;

pub(crate) use earnings::{Earnings, Tariff};
pub(crate) use equations::total_costs;
pub(crate) use expectation::{Cost, cost_until};
pub(crate) use null_recurrence::critical_components;
