//! The rules of a queue from arrays are made when a question needs them, under that question's budget.

use ppda::data::{Blocks, Matrix};
use ppda::{Budget, Exhausted, Input, Model, State};
use ppda_model::ModelInternals;

/// Enough for the budget to be looked at while the rules are made.
const PHASES: usize = 40;

fn uniform_queue() -> Model {
    let block = || Matrix::Doubles(vec![1.0; PHASES * PHASES]);
    let blocks = Blocks::new(PHASES, block(), block(), block());
    Input::from_blocks(blocks).with_normalize(true).load().unwrap().model
}

#[test]
fn an_interrupted_writing_leaves_the_model_usable() {
    let model = uniform_queue();
    let cancelled = Budget::default();
    cancelled.cancel();
    assert_eq!(model.write_rules(&cancelled), Err(Exhausted::Cancelled));
    assert_eq!(model.rules(State(0), model.find_symbol("C").unwrap()).len(), 3 * PHASES);
    assert_eq!(model.write_rules(&cancelled), Ok(()));
}
