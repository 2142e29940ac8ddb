//! Decides the recursion of a [counter](crate::queue) by the sign of its drift, with no equations for its returns.

use std::cmp::Ordering;

use super::inquiry::{Inquiry, Recursion};
use crate::queue::{Counter, LEAST_PHASES};
use crate::run::{Run, Source};

/// The sign of the drift, if the recursion is all that a counter with many phases does. It comes with no evidence.
///
/// The heads lie in one component that grows the stack, so from each the counter can rise without bound before it
/// returns. Each can return, or the graph would have decided it. The sign decides nothing without these two facts.
pub(super) fn sign(run: &Run<'_>, inquiry: &Inquiry<'_>, recursion: Recursion) -> Option<Ordering> {
    let summary = inquiry.summary;
    let Source::Solvers { prover, .. } = run.context.source else { return None };
    if run.has_evidence() || summary.controls.len() < LEAST_PHASES {
        return None;
    }
    let symbol = summary.head(recursion.head).top?;
    let mut phases = Vec::new();
    for node in inquiry.terminations.steps(recursion.component) {
        let head = summary.head(node);
        phases.push((head.top == Some(symbol)).then_some(head.state)?);
    }
    let counter = Counter::with_phases(summary.model, symbol, phases)?;
    counter.sign_of_drift(summary.model, prover, run.budget())
}
