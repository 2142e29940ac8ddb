//! Termination is decided on both sides of the border, and on it.

use ppda_core::Rung;

use super::support::{load, solver};
use crate::Checker;

/// Whether a model ends almost surely, and the dearest way that was needed to tell.
fn ends(model: &str) -> (Option<bool>, Rung) {
    let loaded = load(model, &[r#"P>=1 [ F "empty" ]"#]);
    let answer = Checker::new(&loaded.model, &solver()).check(&loaded.properties[0]).unwrap();
    (answer.verdict, answer.statistics.rung)
}

#[test]
fn a_recursion_that_does_not_grow_the_stack_needs_only_the_graph() {
    assert_eq!(ends("init X; X -> Y X [0.999] | [0.001]; Y -> [1];"), (Some(true), Rung::Graph));
    assert_eq!(ends("init X; X -> Y X [0.999] | [0.001]; Y -> Y [1];"), (Some(false), Rung::Graph));
}

#[test]
fn a_queue_empties_exactly_if_its_drift_is_not_positive() {
    // Both phases take half of the time, and the drift in q is −1/4.
    let queue = |up: &str| {
        format!(
            "init p<C>; p<C> -> p<C C> [{up}] | p<> [3/4 - {up}] | q<C> [1/4];
             q<C> -> q<C C> [1/4] | q<> [1/2] | p<C> [1/4];"
        )
    };
    assert_eq!(ends(&queue("0.499999")).0, Some(true));
    assert_eq!(ends(&queue("0.5")), (Some(true), Rung::Drift));
    assert_eq!(ends(&queue("0.500001")).0, Some(false));
}
