//! Windows, cumulative and instantaneous rewards, in steps and in continuous time.

use ppda::job::{Check, Context, Verify};
use ppda::{Checker, Enclosure, Format, Input, Rational, Source};
use ppda_model::{BuilderInternals, Configuration, HeadTableBuilder, ModelBuilder, State};

use crate::certified_kinds::{certify, rejection, reordered};
use crate::support::{check, random_model, value};

const WALK: &str = "init A; A -> A A [1/2] | [1/2]; reward busy <_+> = 3;";

/// It has the period 2.
const FLIP: &str = "init A; A -> B [1]; B -> A [1];";

/// It fails at the rate 2 and is repaired at the rate 3. So it is down at `t` with the chance `0.4 (1 - exp(-5t))`.
const MACHINE: &str = r#"ctmc
module machine
  down : bool;
  [fail] !down -> 2 : (down'=true);
  [] down -> 3 : (down'=false);
endmodule
rewards "outage" down : 1; endrewards
rewards "failures" [fail] true : 1; endrewards
"#;

#[test]
fn steps_on_a_walk() {
    for (property, numerator, denominator) in [
        ("P=? [ F[2,3] height=1 ]", 1, 4),
        ("P=? [ F=2 height=3 ]", 1, 4),
        ("P=? [ F>=1 height=1 ]", 1, 2),
        (r#"P=? [ G[1,3] !"empty" ]"#, 3, 8),
        (r#"P=? [ F=5 "empty" ]"#, 11, 16),
        (r#"P=? [ !"empty" U>1 "empty" ]"#, 1, 2),
        (r#"R{"busy"}=? [ C<=3 ]"#, 6, 1),
        (r#"R{"busy"}=? [ C<=0 ]"#, 0, 1),
        (r#"R{"busy"}=? [ I=3 ]"#, 9, 8),
        // The height of a fair walk is a martingale.
        (r#"R{"height"}=? [ I=100 ]"#, 1, 1),
        (r#"R{"height"}=? [ C<=100 ]"#, 100, 1),
    ] {
        assert!(value(WALK, property).contains(&Rational::ratio(numerator, denominator)), "{property}");
    }
    assert_eq!(check(WALK, r#"R{"busy"}>=6 [ C<=3 ]"#).verdict, Some(true));
}

#[test]
fn a_run_that_has_ended_waits_for_a_window() {
    let model = "symbols A B C; init A; A -> B [1/4] | C [3/4];";
    for (property, quarters) in
        [("P=? [ F[3,60] {<B>} ]", 1), ("P=? [ F[900,2000] {<B>} ]", 1), ("P=? [ G[900,2000] !{<B>} ]", 3)]
    {
        assert!(value(model, property).contains(&Rational::ratio(quarters, 4)), "{property}");
    }
}

#[test]
fn late_windows_of_steps() {
    // Of the paths of 100 steps, a fair walk from 1 is absorbed in all but C(100, 50).
    let property = r#"P=? [ G[99,100] !"empty" ]"#;
    assert_near(&value(WALK, property), 0.079_589_237_387_178_77, property);
    assert_eq!(rejection(WALK, &certify(WALK, property, None).unwrap()), None);
    // The height is odd after an even number of steps.
    assert_eq!(check(WALK, "P>0 [ F=60 height=2 ]").verdict, Some(false));
    assert_eq!(check(WALK, "P>0 [ F=61 height=2 ]").verdict, Some(true));
    assert_eq!(check(FLIP, "P>0 [ F=61 {<A>} ]").verdict, Some(false));
    assert_eq!(check(FLIP, "P>=1 [ F=61 {<B>} ]").verdict, Some(true));
}

#[test]
fn very_long_step_bounds_on_a_finite_chain() {
    // It is in A after n steps with the chance 2/3 + 4⁻ⁿ/3.
    let model = "init A; A -> A [3/4] | B [1/4]; B -> A [1/2] | B [1/2]; reward r <A> = 9;";
    for (property, expected) in [
        ("P=? [ F=1000000000 {<A>} ]", 2.0 / 3.0),
        ("P=? [ F[1000000,1000001] {<A>} ]", 5.0 / 6.0),
        (r#"R{"r"}=? [ I=1000000000 ]"#, 6.0),
        (r#"R{"r"}=? [ C<=100000 ]"#, 600_004.0),
    ] {
        assert!((value(model, property).to_f64() / expected - 1.0).abs() < 1e-9, "{property}");
        assert_eq!(rejection(model, &certify(model, property, None).unwrap()), None, "{property}");
    }
}

#[test]
fn steps_agree_with_ltl_and_have_certificates() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..5 {
        let model = random_model(&mut rng);
        for (property, same) in [
            (r#"P=? [ !"b" U[2,3] "a" ]"#, r#"P=? [ !"b" & (X !"b") & (X X ("a" | !"b" & X "a")) ]"#),
            (r#"P=? [ !"b" U[2,3] "a" ]"#, r#"P=? [ (!"b" U[2,3] "a") & X true ]"#),
            (r#"P=? [ G>=2 !"r" ]"#, r#"P=? [ X X G !"r" ]"#),
            (r#"R{"c"}=? [ I=3 ]"#, "2 * P=? [ X X X {<_ B _*>} ]"),
        ] {
            assert!(value(&model, property).meets(&value(&model, same)), "{property}\n{model}");
        }
        for property in [r#"P=? [ F[3,30] "a" ]"#, r#"P=? [ F>=2 "a" ]"#, r#"R{"height"}=? [ C<=70 ]"#] {
            let certificate = certify(&model, property, None).unwrap();
            assert_eq!(rejection(&reordered(&model, &mut rng), &certificate), None, "{property}\n{model}");
        }
    }
}

#[track_caller]
fn assert_near(bounds: &Enclosure, expected: f64, property: &str) {
    assert!((bounds.to_f64() / expected - 1.0).abs() < 1e-9, "{property}: {bounds:?} is not {expected}");
}

#[test]
fn time_on_a_machine() {
    let down_at = |time: f64| 0.4 * (1.0 - (-5.0 * time).exp());
    let outage = 0.4 * 1.5 - down_at(1.5) / 5.0;
    for (property, expected) in [
        ("P=? [ F<=1 down ]", 1.0 - (-2.0f64).exp()),
        ("P=? [ G<=50 !down ]", (-100.0f64).exp()),
        ("P=? [ F=0.3 down ]", down_at(0.3)),
        ("P=? [ F[0.5,1.5] down ]", 1.0 - (1.0 - down_at(0.5)) * (-2.0f64).exp()),
        ("P=? [ !down U[1,2] down ]", (-2.0f64).exp() - (-4.0f64).exp()),
        ("P=? [ !down U>=1 down ]", (-2.0f64).exp()),
        ("R=? [ I=0.3 ]", down_at(0.3)),
        ("R=? [ I=1000 ]", 0.4),
        ("R=? [ C<=1.5 ]", outage),
        (r#"R{"failures"}=? [ C<=1.5 ]"#, 2.0 * (1.5 - outage)),
        ("T=? [ F down ]", 0.5),
    ] {
        let source = Source::new("machine", MACHINE);
        let mut job = Check::new(Input::new(source.clone(), Format::Prism).with_property(property));
        job.certify = true;
        let report = job.run(&Context::default()).unwrap();
        assert!(!report.rows[0].answer.is_unknown(), "{property}");
        assert_near(report.rows[0].answer.enclosure().unwrap(), expected, property);
        let certificate = report.certification.unwrap().certificate.unwrap();
        let verification = Verify::new(source, certificate).run(&Context::default()).unwrap();
        assert!(matches!(verification, ppda::certificate::Verification::Verified(_)), "{property}");
    }
}

#[test]
fn time_on_a_stack_with_arrivals_and_departures() {
    // Symbols arrive at the rate 3. The bottom one cannot leave, and the others leave at the rate 1.
    let mut builder = ModelBuilder::new();
    let bottom = builder.symbol("Z");
    let job = builder.symbol("I");
    builder.add_rule(State::ONLY, bottom, Rational::ONE, State::ONLY, &[job, bottom]);
    builder.add_rule(State::ONLY, job, Rational::ratio(3, 4), State::ONLY, &[job, job]);
    builder.add_rule(State::ONLY, job, Rational::ratio(1, 4), State::ONLY, &[]);
    let mut rates = HeadTableBuilder::default();
    rates.add(State::ONLY, bottom, &Rational::from(3));
    rates.add(State::ONLY, job, &Rational::from(4));
    builder.set_exit_rates(rates.build());
    let model = builder.build(Configuration::new(State::ONLY, [vec![job; 40], vec![bottom]].concat())).unwrap();
    let solver = ppda::solver::auto().with_smt_command(None);
    let mut checker = Checker::new(&model, &solver);
    // So far from the bottom, the mean height is 41 + 2t up to 1e-19.
    for (text, expected) in [(r#"R{"height"}=? [ I=5 ]"#, 51.0), (r#"R{"height"}=? [ C<=5 ]"#, 230.0)] {
        let property = ppda::parse_property(&model, text).unwrap();
        assert_near(checker.check(&property).unwrap().enclosure().unwrap(), expected, text);
    }
    let in_steps = Input::new(Source::new("walk", WALK), Format::Ppda).with_property(r#"P=? [ F<=3 "empty" ]"#);
    assert!(checker.check(&in_steps.load().unwrap().properties[0]).is_err());
}
