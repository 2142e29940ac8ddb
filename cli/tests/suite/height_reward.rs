//! The built-in reward `"height"`, against closed forms.

use ppda::Rational;

use crate::certified_kinds::{certify, rejection, reordered};
use crate::support::{check, random_model, value};

const TOTAL: &str = r#"R{"height"}=? [ F "empty" ]"#;
const CONDITIONAL: &str = r#"R{"height"}=? [ F "empty" || F "empty" ]"#;

fn walk(start: &str, up: &str) -> String {
    format!("init {start}; A -> A A [{up}] | [1 - {up}];")
}

#[test]
fn the_area_under_a_walk_is_its_closed_form() {
    // From the height n, with the drift -d, it is n²/2d + n/2d².
    assert!(value(&walk("A", "1/3"), TOTAL).contains(&Rational::from(6)));
    assert!(value(&walk("A A A", "1/4"), TOTAL).contains(&Rational::from(15)));
    assert!(value(&walk("A", "1/2"), TOTAL).is_infinite());
    // Given that it returns, a walk has its two probabilities swapped.
    assert!(value(&walk("A A A", "3/4"), CONDITIONAL).contains(&Rational::from(15)));
    assert_eq!(check(&walk("A", "1/3"), r#"R{"height"}>=6 [ F "empty" ]"#).verdict, Some(true));
}

#[test]
fn a_long_word_waits_symbol_by_symbol() {
    let model = format!("init S; S -> {} [1/2] | D [1/2]; A -> ; D -> D;", "A ".repeat(20));
    assert!(value(&model, CONDITIONAL).contains(&Rational::from(211)));
}

#[test]
fn it_is_the_sum_of_the_levels() {
    let levels: String = (1..=5).map(|level| format!("reward levels <_{{{level},}}> = 1;\n")).collect();
    let target = r#"F "empty" | "deadlock" | height>5"#;
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..10 {
        let model = random_model(&mut rng) + &levels;
        let cost = |name: &str| value(&model, &format!(r#"R{{"{name}"}}=? [ {target} || {target} ]"#));
        assert!(cost("height").meets(&cost("levels")), "{model}");
    }
}

#[test]
fn a_model_keeps_its_own_rewards() {
    let own = walk("A", "1/3") + "reward height <_+> = 5;";
    assert!(value(&own, TOTAL).contains(&Rational::from(15)));
    let other = walk("A", "1/3") + "reward busy <_+> = 7;";
    assert!(value(&other, r#"R=? [ F "empty" ]"#).contains(&Rational::from(21)));
}

#[test]
fn it_has_certificates() {
    let mut rng = fastrand::Rng::with_seed(4);
    for (up, property) in [("1/3", TOTAL), ("1/2", TOTAL), ("3/4", CONDITIONAL)] {
        let model = walk("A A", up);
        let certificate = certify(&model, property, None).unwrap();
        assert_eq!(rejection(&reordered(&model, &mut rng), &certificate), None);
    }
}
