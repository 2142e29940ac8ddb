//! The log says what the ladder tried, and why it went on.
#![cfg(unix)]

use std::cell::RefCell;

use log::{LevelFilter, Log, Metadata, Record};
use ppda_core::{Goal, Need, Solver, SystemBuilder, Task};

use crate::support::{at_least, exact_with_smt_answering, irrational_tie, low_precision, quadratic, ratio};

thread_local! {
    /// Each test has a thread of its own, so their lines do not mix.
    static LINES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

struct Collector;

impl Log for Collector {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &Record<'_>) {
        LINES.with_borrow_mut(|lines| lines.push(record.args().to_string()));
    }

    fn flush(&self) {}
}

#[test]
fn the_log_follows_a_tie_from_doubles_to_the_smt_solver() {
    log::set_logger(&Collector).unwrap();
    log::set_max_level(LevelFilter::Debug);
    let mut builder = SystemBuilder::new();
    let critical = quadratic(&mut builder, ratio(1, 2), ratio(1, 2));
    let half = irrational_tie(&mut builder);
    let system = builder.build().unwrap();
    let goals = [Goal::new(critical, Need::Width), Goal::new(half, Need::Verdict(Box::new(at_least(ratio(1, 2)))))];
    exact_with_smt_answering("unsat").solve(&Task::new(&system, &goals), &low_precision());

    let lines = LINES.take();
    let mut rest = lines.iter();
    for expected in [
        "component of x0 (size 1): not enclosed in doubles, because",
        "looking for exact values",
        "raising the precision to 80 bits, because goal 1 at [",
        "component of x1 (size 1): no exact value found with 80 bits",
        "the precision has reached its limit of 640 bits",
        "asking `echo unsat` for a solution with (assert (< x3 (/ 1.0 2.0))), in 3 unknowns",
        "the SMT solver answers unsat",
        "stopping: proved",
    ] {
        assert!(rest.any(|line| line.contains(expected)), "no {expected:?} in its place in {lines:#?}");
    }
}
