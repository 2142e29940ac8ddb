use ppda_core::Rational;
use ppda_formats::parse_number;
use ppda_formats::real::{Function, Real};

use crate::{assert_refused, ppda, written};

#[test]
fn functions_are_exact() {
    for (text, value) in [
        ("min(3,1,2) + max(1/2, 1/3)", "3/2"),
        ("floor(-1.5)", "-2"),
        ("ceil(-1.5)", "-1"),
        ("round(-1.5)", "-1"),
        ("round(2.5)", "3"),
        ("mod(-1,3)", "2"),
        ("func(max, 1, func(pow, 2, 3))", "8"),
        ("pow(0.5, 2)", "1/4"),
        ("pow(27/8, -2/3)", "4/9"),
        ("pow(1, 1e-40) + pow(0, 0.5)", "1"),
        ("(7^300)^(1/100)", "343"),
        ("log(1000, 10)", "3"),
        ("log(1/32, 8)", "-5/3"),
        ("log(9/4, 8/27)", "-2/3"),
        ("log(1, 7)", "0"),
        ("min(1, pow(2, 0.5))", "1"),
    ] {
        assert_eq!(parse_number(text).unwrap().to_string(), value, "{text}");
    }
}

#[test]
fn irrational_parts_are_rounded() {
    for (text, value) in [
        ("floor(1e30 * pow(2, 0.5))", "1414213562373095048801688724209"),
        ("floor(1e20 * log(2, 10))", "30102999566398119521"),
        ("ceil(log(2^100 + 1, 2))", "101"),
        ("floor(log(2^100 - 1, 2))", "99"),
        ("floor(log(9/2, 3/2))", "3"),
        ("floor(100 * (-2^0.5)^3)", "-283"),
        ("round(1000 / 2^0.5)", "707"),
    ] {
        assert_eq!(parse_number(text).unwrap().to_string(), value, "{text}");
    }
}

#[test]
fn bounds_enclose_roots_and_logarithms() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..30 {
        let value = Rational::ratio(rng.i128(1..5000), rng.i128(1..5000));
        let degree = rng.u32(2..6);
        let root = Real::from(value.clone()).power(&Rational::ratio(1, degree.into()).into()).unwrap();
        assert!(root.lower().pow(degree) <= value && value <= root.upper().pow(degree), "{value}");
        let logarithm = Function::Log.apply(&[value.clone().into(), Rational::from(3).into()]).unwrap();
        assert!((logarithm.lower().to_f64() - value.to_f64().log(3.0)).abs() < 1e-12, "{value}");
        let again = Real::from(Rational::from(3)).power(&logarithm).unwrap();
        assert!(*again.lower() <= value && value <= *again.upper(), "{value}");
    }
}

#[test]
fn calls_without_a_value_name_their_cause() {
    assert_refused(
        parse_number,
        &[
            ("log(3, 2)", "irrational"),
            ("floor(pow(2, 0.5) * pow(2, 0.5))", "too near"),
            ("pow(-8, 1/3)", "negative"),
            ("pow(0, -0.5)", "zero"),
            ("pow(2, 1e9 + 0.5)", "limit"),
            ("log(0, 2)", "positive"),
            ("log(2, 1)", "other than 1"),
            ("mod(1, 0)", "positive divisor"),
            ("mod(1.5, 2)", "whole"),
            ("min(1)", "two or more"),
            ("floor(1,5)", "one argument"),
            ("func(sin, 1)", "a function"),
            (&"floor(".repeat(1000), "limit"),
        ],
    );
}

#[test]
fn models_call_functions_and_may_use_their_names() {
    let called = ppda("init X; X -> X X [min(p,1/3)] | [1 - min(p,1/3)]; const p = max(max,0); const max = 1/4;");
    let plain = ppda("init X; X -> X X [1/4] | [3/4];");
    assert_eq!(written(&called.unwrap().model), written(&plain.unwrap().model));
}
