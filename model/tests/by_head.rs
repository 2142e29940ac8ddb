//! Rates and rewards by head.

use ppda_core::Rational;
use ppda_model::{
    BuilderInternals, Configuration, HeadReward, HeadTable, HeadTableBuilder, Model, ModelBuilder, ModelError,
    ModelInternals, Reward, State, Symbol,
};

const X: Symbol = Symbol(0);
const Y: Symbol = Symbol(1);

fn table(amounts: &[(Symbol, i128)]) -> HeadTable {
    let mut table = HeadTableBuilder::default();
    for &(symbol, amount) in amounts {
        table.add(State::ONLY, symbol, &Rational::from(amount));
    }
    table.build()
}

fn build(complete: impl FnOnce(&mut ModelBuilder)) -> Result<Model, ModelError> {
    let mut builder = ModelBuilder::new();
    assert_eq!([builder.symbol("X"), builder.symbol("Y")], [X, Y]);
    builder.add_rule(State::ONLY, X, Rational::ONE, State::ONLY, &[Y]);
    complete(&mut builder);
    builder.build(Configuration::new(State::ONLY, vec![X]))
}

#[test]
fn a_step_earns_for_its_wait_and_for_its_firing() {
    let model = build(|builder| {
        builder.set_exit_rates(table(&[(X, 4)]));
        builder.add_head_reward("z", HeadReward::new(table(&[(Y, 5), (X, 1), (X, 2)]), table(&[(X, 2)])));
        builder.add_head_reward("a", HeadReward::default());
    })
    .unwrap();
    let Reward::ByHead(reward) = &model.rewards()["z"] else { panic!("it was given by head") };
    assert_eq!(reward.per_step(&model, State::ONLY, X), Rational::ratio(11, 4));
    assert_eq!(reward.per_step(&model, State::ONLY, Y), Rational::from(5));
    assert_eq!(model.numbered_rewards(), ["z", "a"]);
}

#[test]
fn tables_are_checked() {
    let negative = build(|builder| builder.set_exit_rates(table(&[(X, -1)])));
    assert_eq!(negative.unwrap_err(), ModelError::Negative(Rational::from(-1)));
    let foreign = HeadReward::new(table(&[]), table(&[(Symbol(2), 1)]));
    assert_eq!(build(|builder| builder.add_head_reward("r", foreign)).unwrap_err(), ModelError::Foreign);
}
