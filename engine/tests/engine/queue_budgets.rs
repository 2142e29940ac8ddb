//! The rules of a queue from arrays are made when a question needs them, under that question's budget.

use ppda::data::{Blocks, Matrix};
use ppda::job::{Check, Context};
use ppda::{Budget, Exhausted, Input, State, Stop};
use ppda_model::ModelInternals;

/// Enough for the budget to be looked at while the rules are made.
const PHASES: usize = 40;

fn uniform_queue() -> Input {
    let block = || Matrix::Doubles(vec![1.0; PHASES * PHASES]);
    let blocks = Blocks::new(PHASES, block(), block(), block());
    Input::from_blocks(blocks).with_normalize(true)
}

#[test]
fn an_interrupted_writing_leaves_the_model_usable() {
    let model = uniform_queue().load().unwrap().model;
    let cancelled = Budget::default();
    cancelled.cancel();
    assert_eq!(model.write_rules(&cancelled), Err(Exhausted::Cancelled));
    assert_eq!(model.rules(State(0), model.find_symbol("C").unwrap()).len(), 3 * PHASES);
    assert_eq!(model.write_rules(&cancelled), Ok(()));
}

#[test]
fn a_question_can_be_interrupted_while_the_rules_are_made() {
    let nested = r#"P=? [ F P>0.5 [ X "empty" ] ]"#;
    for property in [
        nested,
        r#"P>=1 [ F "empty" ]"#,
        r#"P=? [ X "empty" ]"#,
        r#"P=? [ F<=60 "empty" ]"#,
        r#"P=? [ F "deadlock" ]"#,
        r#"T=? [ F "empty" ]"#,
    ] {
        let budget = Budget::default();
        let switch = budget.clone();
        let budget = budget.with_progress(move |progress| {
            if progress.phase == "reading" {
                switch.cancel();
            }
        });
        let report = Check::new(uniform_queue().with_property(property)).run(&Context::default().with_budget(budget));
        assert_eq!(report.unwrap().rows[0].answer.stop, Stop::Exhausted(Exhausted::Cancelled), "{property}");
    }
}
