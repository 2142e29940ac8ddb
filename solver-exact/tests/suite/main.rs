//! Tests of the interval and the exact solver. They share one binary, because linking takes longer than they do.

mod decision_log;
mod hostile;
mod partial_proofs;
mod passage;
mod planted;
mod stiff;
mod support;
