//! What a listener hears, and what is left of a job that is cut short.

use std::sync::{Arc, Mutex};

use ppda_engine::job::{Check, Context, Listener, Sweep};
use ppda_engine::report::{PartialReport, Report};
use ppda_engine::{Budget, Diagnostic, Enclosure, Format, Input, Progress, Render, Source};

use crate::trees;

/// Takes a snapshot when the first point of a sweep is done, and then cancels the work.
#[derive(Default)]
struct Impatient {
    budget: Budget,
    results: Mutex<Option<PartialReport>>,
    snapshot: Mutex<Option<Report>>,
}

impl Listener for Impatient {
    fn started(&self, results: PartialReport) {
        *self.results.lock().unwrap() = Some(results);
    }

    fn progress(&self, progress: Progress) {
        assert_eq!(progress.total, Some(3));
        if progress.done == 1 {
            *self.snapshot.lock().unwrap() = Some(self.results.lock().unwrap().as_ref().unwrap().snapshot("not yet"));
            self.budget.cancel();
        }
    }
}

#[test]
fn a_sweep_that_is_cut_short_keeps_the_points_that_were_done() {
    let listener = Arc::new(Impatient::default());
    let context =
        Context::default().with_threads(1).with_budget(listener.budget.clone()).with_listener(listener.clone());
    let mut check = Check::new(trees());
    check.sweep = Sweep::parse("x=1/4:1/4:3/4").unwrap();
    let report = check.run(&context).unwrap();
    let snapshot = listener.snapshot.lock().unwrap().take().unwrap();

    for (report, reason) in [(snapshot, "not yet"), (report, "interrupted")] {
        assert_eq!(report.rows.iter().map(|row| row.answer.is_certified()).collect::<Vec<_>>(), [true, false, false]);
        assert_eq!(report.unknown_reasons(), [reason]);
    }
}

#[test]
fn before_any_work_a_probability_has_only_its_trivial_bounds() {
    let check = Check::new(trees().with_property(r#"P=? [ F "empty" ]"#).with_property(r#"T=? [ F "empty" ]"#));
    let rows = check.unanswered().unwrap().snapshot("not yet").rows;
    assert!(rows.iter().all(|row| row.answer.is_unknown()));
    assert_eq!(rows[0].answer.enclosure(), Some(&Enclosure::UNIT));
    assert_eq!(rows[1].answer.enclosure(), None);
}

#[test]
fn a_sweep_warns_once() {
    #[derive(Default)]
    struct Warnings(Mutex<Vec<Diagnostic>>);

    impl Listener for Warnings {
        fn warning(&self, warning: &Diagnostic) {
            self.0.lock().unwrap().push(warning.clone());
        }
    }

    let slip = Source::new("slip", "const x; init X; X -> X X [x] | eps [1 - x];");
    let mut check = Check::new(Input::new(slip, Format::Ppda));
    check.sweep = Sweep::parse("x=0.1:0.1:0.9").unwrap();
    let warnings = Arc::new(Warnings::default());
    check.run(&Context::default().with_listener(warnings.clone())).unwrap();
    assert_eq!(warnings.0.lock().unwrap().len(), 1);
}
