//! Bounds within nested formulas and within LTL, and long bounds in time.

use ppda::job::{Check, Context, Verify};
use ppda::{Answer, Format, Input, Source};

const WALK: &str = "init A; A -> A A [1/2] | [1/2];";

/// From 0 it moves to 1 or 2 at the rate 1 each. From 1 it ends at the rate 3, and from 2 at the rate 1/10.
const FORK: &str = r#"ctmc
module fork
  s : [0..3];
  [] s=0 -> 1 : (s'=1) + 1 : (s'=2);
  [] s=1 -> 3 : (s'=3);
  [] s=2 -> 0.1 : (s'=3);
endmodule
"#;

/// It swings between 0 and 1 at the rate 1, and from 1 it fails at the rate 1e-6.
const SWING: &str = r#"ctmc
module swing
  s : [0..2];
  [] s=0 -> 1 : (s'=1);
  [] s=1 -> 1 : (s'=0) + 0.000001 : (s'=2);
endmodule
rewards s<2 : 1; endrewards
"#;

/// The answer, whose certificate has been verified.
#[track_caller]
fn certified(text: &str, format: Format, property: &str) -> Answer {
    let source = Source::new("model", text);
    let mut job = Check::new(Input::new(source.clone(), format).with_property(property));
    job.certify = true;
    let mut report = job.run(&Context::default()).unwrap();
    let answer = report.rows.remove(0).answer;
    assert!(!answer.is_unknown(), "{property}: {answer:?}");
    let certificate = report.certification.unwrap().certificate.unwrap();
    let verification = Verify::new(source, certificate).run(&Context::default()).unwrap();
    assert!(matches!(verification, ppda::certificate::Verification::Verified(_)), "{property}: {verification:?}");
    answer
}

#[track_caller]
fn assert_value(text: &str, format: Format, property: &str, expected: f64) {
    let found = certified(text, format, property).enclosure().unwrap().to_f64();
    assert!((found - expected).abs() <= 2e-9 * expected, "{property}: {found} is not {expected}");
}

/// The chance that the fair walk from this height is empty within so many steps.
fn empties(height: usize, steps: usize) -> f64 {
    let mut chances = vec![0.0; height + steps + 2];
    chances[0] = 1.0;
    for _ in 0..steps {
        let before = chances.clone();
        for level in 1..chances.len() - 1 {
            chances[level] = (before[level - 1] + before[level + 1]) / 2.0;
        }
    }
    chances[height]
}

#[test]
fn nested_time_bounds() {
    // Within the time 1 it ends from 1 with the chance 0.95, from 2 with 0.095, and from 0 with 0.37.
    for (property, expected) in [
        ("P=? [ F s<3 & P>0.9 [ F<=1 s=3 ] ]", 0.5),
        ("P=? [ X P<0.1 [ F<=1 s=3 ] ]", 0.5),
        ("P=? [ X P>0.9 [ G<=1 s<3 ] ]", 0.5),
        ("P=? [ X P>0.96 [ F<=1 s=3 ] ]", 0.0),
        ("P=? [ X P>0.9 [ s<3 U>=1 s=3 ] ]", 0.5),
        ("P=? [ X P>0.05 [ s<3 U[1,2] s=3 ] ]", 0.5),
        ("P=? [ X P>0 [ F[1,2] s=1 ] ]", 0.5),
        ("P=? [ X P>0 [ F<=1 s=1 ] ]", 0.5),
        ("P=? [ X P>=1 [ F<=1 s=1 ] ]", 0.5),
        ("S=? [ P>0.5 [ F<=1 s=3 ] ]", 1.0),
        ("P=? [ F<=1 s<3 & P>0.9 [ F<=1 s=3 ] ]", 0.5 * (1.0 - (-2.0f64).exp())),
    ] {
        assert_value(FORK, Format::Prism, property, expected);
    }
}

#[test]
fn long_times_end_early() {
    // The slow eigenvalue solves x² - (2 + ε) x + ε = 0.
    let sum = 2.0f64 + 1e-6;
    let fast = (sum + (sum * sum - 4e-6).sqrt()) / 2.0;
    let slow = 1e-6 / fast;
    let survival = |time: f64| fast / (fast - slow) * (-slow * time).exp();
    for (property, expected) in [
        ("P=? [ F<=1000000 s=2 ]", 1.0 - survival(1e6)),
        ("P=? [ G<=1000000 s<2 ]", survival(1e6)),
        ("P=? [ s<2 U>=1000000 s=2 ]", survival(1e6)),
        ("P=? [ s<2 U[100000,300000] s=2 ]", survival(1e5) - survival(3e5)),
        ("P=? [ F>=5 s=2 ]", 1.0),
        ("R=? [ I=1000000 ]", survival(1e6)),
        ("R=? [ C<=1000000 ]", sum * 1e6 - survival(1e6) / slow),
    ] {
        assert_value(SWING, Format::Prism, property, expected);
    }
}

#[test]
fn nested_step_bounds_on_a_counter() {
    // The walk reaches the height h before it is empty with the chance 1/h.
    let first_failing = (1..).find(|&height| empties(height, 200) < 0.5).unwrap();
    assert_value(WALK, Format::Ppda, r#"P=? [ F P<0.5 [ F<=200 "empty" ] ]"#, 1.0 / first_failing as f64);
    assert_value(WALK, Format::Ppda, r#"P=? [ F P<0.5 [ F[100,200] "empty" ] ]"#, 1.0 / first_failing as f64);
    // After its first step, the walk on all integers is the same on either side of 0.
    let both_sides = "init Z; Z -> I Z [1/2] | D Z [1/2]; I -> I I [1/2] | [1/2]; D -> D D [1/2] | [1/2];";
    let property = "P=? [ X (!{<Z>} U P<0.5 [ F<=200 {<Z>} ]) ]";
    assert_value(both_sides, Format::Ppda, property, 1.0 / first_failing as f64);
    // From the height 2, the next step decides, and that is a tie.
    assert_value(WALK, Format::Ppda, r#"P=? [ X height=2 & P>=0.5 [ height=2 U<=30 height=1 ] ]"#, 0.5);
}

#[test]
fn the_height_may_follow_its_bound() {
    assert_value(WALK, Format::Ppda, "P=? [ F 3<=height ]", 1.0 / 3.0);
    assert_value(WALK, Format::Ppda, "P=? [ F 2+1<height & 5!=height ]", 0.25);
}

#[test]
fn step_bounds_within_ltl() {
    // It stays between the heights 1 and 3 for 70 steps with the chance 2^-35.
    for (property, expected) in [
        (r#"P=? [ X F<=300 "empty" ]"#, empties(1, 301)),
        (r#"P=? [ X X !(F<=300 "empty") ]"#, 1.0 - empties(1, 302)),
        (r#"P=? [ X (!"empty" U<=300 "empty") ]"#, empties(1, 301)),
        (r#"P=? [ (F<=300 "empty") & (G<=100 !"empty") ]"#, empties(1, 300) - empties(1, 100)),
        (r#"P=? [ (F<=100 "empty") | (G<=300 !"empty") ]"#, 1.0 - empties(1, 300) + empties(1, 100)),
        (r#"P=? [ (F<=300 "empty") & (G F "empty") ]"#, empties(1, 300)),
        (r#"P=? [ (G<=70 height=1 | height=2 | height=3) & (G F "empty") ]"#, 0.5f64.powi(35)),
    ] {
        assert_value(WALK, Format::Ppda, property, expected);
    }
}

#[test]
fn deadlines_agree_with_a_counting_automaton() {
    // Under another `U` an automaton counts the steps.
    let rising = "init A; A -> A A [3/5] | [2/5];";
    for (bounded, rest) in [
        (r#"F<=66 "empty""#, r#"| (G height>=1) & (F height=2 & X height=1)"#),
        ("G<=66 height<=20", r#"& (F "empty")"#),
        ("G<=66 height<=20", r#"& (G !"empty")"#),
        ("F<=66 height=9", "<=> (F G height>=3)"),
    ] {
        let counted = crate::support::value(rising, &format!("P=? [ ((X false) U ({bounded})) {rest} ]"));
        assert_value(rising, Format::Ppda, &format!("P=? [ ({bounded}) {rest} ]"), counted.to_f64());
    }
}

/// Jobs arrive in pairs in the mode `on`, which comes and goes whatever the queue does.
const BATCHES: &str = r#"ctmc
module queue
  q : int init 200;
  on : bool init true;
  [arrive] on -> 2 : (q'=q+2);
  [] q>0 -> 1 : (q'=q-1);
  [] true -> 1 : (on'=!on);
endmodule
rewards "length" true : q; endrewards
"#;

#[test]
fn rewards_that_grow_with_a_counter() {
    // The mode is on with the chance (1 + exp(-2t))/2, and the queue is as good as never empty.
    let decay = (-6.0f64).exp();
    assert_value(BATCHES, Format::Prism, "R=? [ I=3 ]", 204.0 - decay);
    assert_value(BATCHES, Format::Prism, "R=? [ C<=3 ]", 607.5 - (1.0 - decay) / 2.0);
    // Each step resets the counter with the chance 1/4, so its mean is 3 (1 - (3/4)^n).
    let resets = "dtmc module m q : int init 0; [] true -> 0.75 : (q'=q+1) + 0.25 : (q'=0); endmodule
        rewards true : q; endrewards";
    assert_value(resets, Format::Prism, "R=? [ I=10 ]", 3.0 * (1.0 - 0.75f64.powi(10)));
    assert_value(resets, Format::Prism, "R=? [ C<=100 ]", 300.0 - 12.0 * (1.0 - 0.75f64.powi(100)));
    let in_time = resets.replace("dtmc", "ctmc");
    assert_value(&in_time, Format::Prism, "R=? [ I=10 ]", 3.0 * (1.0 - (-2.5f64).exp()));
}
