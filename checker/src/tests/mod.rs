//! Tests of the checker's parts against values worked out by hand.

mod checker;
mod costly_evidence;
mod direct;
mod level;
mod product;
mod support;
mod termination;
