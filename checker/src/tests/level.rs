//! Rewards that grow with the level, against closed forms and against sums over a truncated chain.

use std::collections::BTreeMap;

use ppda_core::{Enclosure, Rational};
use ppda_formats::{ModelScope, Source, parse_property};
use ppda_model::{
    BuilderInternals, HeadReward, HeadTable, HeadTableBuilder, Model, ModelBuilder, ModelInternals, State, Symbol,
};

use super::support::{load, load_with, solver};
use crate::{Answer, Checker};

const AVERAGE: &str = "R=? [ S ]";

fn with_rules_of(plain: &Model) -> ModelBuilder {
    let mut builder = ModelBuilder::new();
    (builder.states, builder.symbols) = (plain.names().0.clone(), plain.names().1.clone());
    for symbol in plain.symbols() {
        for state in plain.states() {
            for rule in plain.rules(state, symbol) {
                builder.add_rule(state, symbol, rule.probability.clone(), rule.target, rule.push);
            }
        }
    }
    builder
}

/// The model of `text`, in which the symbols that start with `F` are floors.
///
/// Its reward is the level times the `slope` of the head, which gets its name.
fn with_slope(text: &str, slope: impl Fn(&str) -> i128) -> Model {
    let plain = load(text, &[]).model;
    let mut builder = with_rules_of(&plain);
    let mut slopes = HeadTableBuilder::default();
    for symbol in plain.symbols() {
        if plain.symbol_name(symbol).starts_with('F') {
            builder.add_floor(symbol);
        }
        for state in plain.states() {
            slopes.add(state, symbol, &Rational::from(slope(&plain.describe(state, Some(symbol)))));
        }
    }
    builder.add_head_reward("r", HeadReward::default().with_slopes(slopes.build(), HeadTable::default()));
    builder.build(plain.initial().clone()).unwrap()
}

fn check(model: &Model, property: &str) -> Answer {
    let property = parse_property(&Source::new("test", property), &mut ModelScope::of_model(model)).unwrap();
    Checker::new(model, &solver()).check(&property).unwrap()
}

#[track_caller]
fn value(model: &Model, property: &str) -> Enclosure {
    let answer = check(model, property);
    assert!(!answer.is_unknown(), "{}", answer.stop);
    answer.enclosure().unwrap().clone()
}

/// The mean level while the head has `counted` in its name.
#[track_caller]
fn mean(text: &str, counted: &str) -> Enclosure {
    value(&with_slope(text, |head| i128::from(head.contains(counted))), AVERAGE)
}

#[test]
fn a_reset_forgets_the_level() {
    // The length of a run of heads is geometric, whether the old symbols stay under the new floor or not.
    for reset in ["F", "F X", "F X F X"] {
        let streak = format!("init F; F -> X F [3/4] | F [1/4]; X -> X X [3/4] | {reset} [1/4];");
        assert!(mean(&streak, "").contains(&Rational::from(3)), "{reset}");
    }
    let twice = with_slope("init X X X; X -> Y F; Y -> Z Z; Z -> ; F -> F;", |_| 1);
    assert!(value(&twice, "R=? [ F {<F _*>} ]").contains(&Rational::from(3 + 1 + 2 + 1)));
}

#[test]
fn a_floor_that_is_buried_at_once_still_forgets_the_level() {
    // The level is 1 plus the length of a run of heads.
    let streak = with_slope("init X F; X -> X X [3/4] | X F [1/4];", |_| 1);
    let answer = check(&streak, AVERAGE);
    assert!(answer.enclosure().is_none_or(|bounds| bounds.contains(&Rational::from(4))), "{answer:?}");
}

#[test]
fn silent_calls_of_infinite_length_add_nothing_to_the_height() {
    let text = "init M; M -> W M; W -> W W [1/2] | [1/2]; label walking = <W _*>;";
    let plain = load(text, &[]).model;
    let mut builder = with_rules_of(&plain);
    builder.set_silent(plain.labels()["walking"].clone());
    let model = builder.build(plain.initial().clone()).unwrap();
    assert!(value(&model, "R{\"height\"}=? [ S ]").contains(&Rational::ONE));
}

#[test]
fn only_the_classes_with_a_slope_make_the_average_infinite() {
    for up in ["1/2", "2/3"] {
        let fork = format!(
            "init F; F -> Fa [3/4] | Fb [1/4]; Fa -> A Fa; Fb -> B Fb;
             A -> A A [1/3] | [2/3]; B -> B B [{up}] | [1 - {up}];"
        );
        assert!(mean(&fork, "A").contains(&Rational::ratio(9, 8)));
        assert!(mean(&fork, "B").is_infinite());
    }
}

#[test]
fn a_side_without_drift_takes_all_the_time() {
    let line = |left: &str| {
        format!("init F; F -> L F [1/2] | R F [1/2]; R -> R R [1/2] | [1/2]; L -> L L [{left}] | [1 - {left}];")
    };
    assert_eq!(mean(&line("1/3"), "L").exact(), Some(Rational::ZERO));
    assert!(mean(&line("1/3"), "R").is_infinite());
    assert!(mean(&line("1/2"), "R").is_infinite());
}

#[test]
fn runs_that_linger_in_a_fair_walk_keep_its_mean() {
    assert!(mean("init X X X F; X -> X X [1/2] | [1/2];", "X").contains(&Rational::from(3)));
    // The level plus 1/2 in p, or less 1/2 in q, is a martingale. It starts at 5/2 and ends at 0 on average.
    let phases = "init p<X X F>; p<X> -> p<X X> [1/4] | q<X X> [1/4] | p<X> [1/4] | q<X> [1/4];
                  q<X> -> p<> [1/4] | q<> [1/4] | p<X> [1/4] | q<X> [1/4];";
    assert!(mean(phases, "X").contains(&Rational::ratio(5, 2)));
    assert!(mean(phases, "p").contains(&Rational::ratio(5, 4)));
}

#[test]
fn a_band_keeps_the_level_at_which_it_was_entered() {
    // One `K` is left on average, and then the level is 1 and 2 higher in turn.
    let band = "init P F; symbols K; P -> P K [1/2] | W [1/2]; W -> U W; U -> ;";
    assert!(mean(band, "").contains(&Rational::ratio(5, 2)));
    assert!(mean(band, "U").contains(&Rational::ratio(3, 2)));
}

/// A counter with two phases that tends to fall, and may be reset or stop for good.
fn random_counter(rng: &mut fastrand::Rng) -> String {
    let mut text = String::from("init p<X X F>; symbols Stop;");
    let rare: [&str; 2] = [["F", "X F", "F X", "X"][rng.usize(..4)], ["Stop", "X", "X"][rng.usize(..3)]];
    for state in ["p", "q"] {
        let mut target = || ["p", "q"][rng.usize(..2)];
        text += &format!("{state}<F> -> {}<X F> [1/2] | {}<X X F> [1/2];", target(), target());
        text += &format!("{state}<X> -> {}<> [4/10] | {}<> [3/10] | {}<X X> [1/10]", target(), target(), target());
        text += &format!("| {}<{}> [1/10] | {}<{}> [1/10];", target(), rare[0], target(), rare[1]);
    }
    text
}

/// The expected reward of a late step, and the mean total of the runs that meet a head that `ends` them.
///
/// A configuration is cut off below its topmost floor. Each also carries what its runs have earned.
fn follow(model: &Model, ends: impl Fn(State, Symbol) -> bool) -> (f64, f64) {
    let ppda_model::Reward::ByHead(reward) = &model.rewards()["r"] else { panic!("it was given by head") };
    let mut now = BTreeMap::from([((model.initial().state, model.initial().stack.clone()), (1.0, 0.0))]);
    let (mut ended, mut earned_by_ended, mut rate) = (0.0, 0.0, 0.0);
    for _ in 0..400 {
        let mut next: BTreeMap<_, (f64, f64)> = BTreeMap::new();
        rate = 0.0;
        for ((state, stack), (mass, earned)) in now.into_iter().filter(|(_, (mass, _))| *mass > 1e-13) {
            if ends(state, stack[0]) {
                ended += mass;
                earned_by_ended += earned;
                continue;
            }
            let step = mass * model.level(&stack) as f64 * reward.slope_per_step(model, state, stack[0]).to_f64();
            rate += step;
            let rules = model.rules(state, stack[0]);
            let mut moves: Vec<_> = rules.map(|rule| (rule.probability.to_f64(), rule.target, rule.push)).collect();
            if moves.is_empty() {
                moves.push((1.0, state, &stack[..1]));
            }
            for (probability, target, push) in moves {
                let mut after = [push, &stack[1..]].concat();
                after.truncate(model.level(&after) + 1);
                let entry = next.entry((target, after)).or_default();
                *entry = (entry.0 + probability * mass, entry.1 + probability * (earned + step));
            }
        }
        now = next;
    }
    (rate, earned_by_ended / ended)
}

#[test]
fn random_counters_agree_with_their_distributions() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..12 {
        let text = random_counter(&mut rng);
        let model = with_slope(&text, |head| if head.starts_with('p') { 3 } else { 1 });
        let agrees = |property: &str, expected: f64| {
            let found = value(&model, property).to_f64();
            assert!((found - expected).abs() < 1e-6 * expected, "{property}: {found} is not {expected} in {text}");
        };
        agrees(AVERAGE, follow(&model, |_, _| false).0);
        let (q, floor) = (model.find_state("q").unwrap(), model.find_symbol("F").unwrap());
        let conditional = follow(&model, |state, top| (state, top) == (q, floor)).1;
        if conditional.is_finite() {
            agrees("R=? [ F {q<F _*>} || F {q<F _*>} ]", conditional);
        }
    }
}

#[test]
fn the_height_of_a_program_is_the_sum_of_its_open_calls() {
    // `call main`, `call f`, a statement, `ret f` and `ret main` have the heights 1, 2, 2, 2 and 1.
    let program = "program: main() { f(); } f() { u4 x; x = 1; }";
    let loaded = load_with(&ppda_miniprob::ProgramFrontEnd, program, &[r#"R{"height"}=? [ F "empty" ]"#]);
    let answer = Checker::new(&loaded.model, &solver()).check(&loaded.properties[0]).unwrap();
    assert!(answer.enclosure().unwrap().contains(&Rational::from(8)), "{answer:?}");
}

#[test]
fn no_rule_may_take_a_floor_away() {
    let mut builder = ModelBuilder::new();
    let floor = builder.symbol("F");
    builder.add_floor(floor);
    builder.add_rule(State::ONLY, floor, Rational::ONE, State::ONLY, &[]);
    let error = builder.build(ppda_model::Configuration::new(State::ONLY, vec![floor])).unwrap_err();
    assert_eq!(error.to_string(), "a rule takes the floor `F` off the stack");
}
