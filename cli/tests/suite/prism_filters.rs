//! Filters over states have the values that closed forms give.

use tempfile::TempDir;

use crate::support::{Run, bounds, number, piped, ppda};

/// From x the gambler wins with (2^x - 1) / 15, and the game lasts 11/5 steps from 1, 18/5 from 2 and 17/5 from 3.
const RUIN: &str = "dtmc module ruin x : [0..4]; [] x>0 & x<4 -> 1/3 : (x'=x+1) + 2/3 : (x'=x-1); endmodule";

/// From q the queue takes the time q/2 to empty, and it is empty for 2/3 of the time.
const QUEUE: &str = "ctmc module queue q : int init 0; [] true -> 1 : (q'=q+1); [] q>0 -> 3 : (q'=q-1); endmodule";

fn check_model(model: &str, property: &str) -> Run {
    piped(&["check", "-", property, "--format", "prism", "--json"], model)
}

#[track_caller]
fn assert_value(run: Run, expected: &str) {
    let run = run.exits(0);
    let (lower, upper) = bounds(&run.results()[0]);
    let (upper, expected) = (upper.unwrap(), number(expected));
    assert!(lower <= expected && expected <= upper && &upper - &lower <= number("1e-8"), "{expected}: {run:?}");
}

fn check(initial_states: &str, property: &str) -> Run {
    check_model(&format!("{RUIN} init {initial_states} endinit"), property)
}

#[test]
fn values_are_combined_over_the_initial_states() {
    for (initial_states, filtered, expected) in [
        ("x>0", "min, P=? [ F x=4 ]", "1/15"),
        ("x>0", "avg, P=? [ F x=4 ]", "13/30"),
        ("x>0 & x<4", "max, P=? [ G x>0 ]", "7/15"),
        ("x>0", "max, T=? [ F x=0 | x=4 ]", "18/5"),
        ("x>0", "min, T=? [ F x=4 ]", "0"),
        ("x>1", "max, T=? [ F !\"init\" | x=4 ]", "15/7"),
        ("x>0", "avg, P=? [ F<=1 x=4 ]", "1/3"),
        ("x>1", "min, S=? [ x=4 ]", "1/5"),
        ("x=3", "max, P=? [ F x=4 ]", "7/15"),
    ] {
        assert_value(check(initial_states, &format!("filter({filtered}, \"init\")")), expected);
    }
}

#[test]
fn verdicts_are_combined_over_the_initial_states() {
    for (filtered, holds) in [
        ("forall, P>0 [ F x=4 ]", true),
        ("forall, P>0 [ F x=0 ]", false),
        ("exists, x=0", false),
        ("exists, T>3 [ F \"deadlock\" ]", true),
        ("forall, T>3 [ F \"deadlock\" ]", false),
        ("forall, P>=1 [ F G \"deadlock\" ]", true),
    ] {
        let run = check("x>0", &format!("filter({filtered}, \"init\")"));
        assert_eq!(run.results()[0]["verdict"], holds, "{filtered}: {run:?}");
    }
}

#[test]
fn a_missing_or_senseless_filter_is_an_error() {
    for (property, cause) in [
        ("P=? [ F x=4 ]", "4 initial states"),
        ("filter(max, P=? [ F x=4 ], x=5)", "no reachable state"),
        ("filter(forall, x=4, false)", "no reachable state"),
        ("filter(state, P=? [ F x=4 ], x>2)", "2 reachable states"),
        ("P=? [ F x=4 {x>2} ]", "2 reachable states"),
        ("P=? [ F x=4 {x>2}{min}{max} ]", "one result"),
        ("1 - P=? [ F x=4 {x>2}{min} ]", "expected"),
        ("P=? [ F x=4 {x>2}{min} ] + 1", "expected"),
        ("filter(max, P=? [ F x=4 ], P>0 [ F x=0 ])", "cannot depend on a probability"),
        ("filter(max, x=4, \"init\")", "filter numbers"),
    ] {
        let run = check("x>0", property).exits(2);
        assert!(format!("{run:?}").contains(cause), "{run:?}");
    }
}

#[test]
fn filters_range_over_any_reachable_states() {
    let one_start = RUIN.replace("[0..4]", "[0..9] init 2");
    let two_starts = format!("{RUIN} init x=2 | x=3 endinit");
    for (property, expected) in [
        ("filter(state, P=? [ F x=4 ], x=1)", "1/15"),
        ("filter(max, T=? [ F \"deadlock\" ])", "18/5"),
        ("filter(avg, P=? [ F x=4 ])", "26/75"),
        ("filter(sum, T=? [ F \"deadlock\" ], x!=2)", "28/5"),
        ("filter(min, P=? [ F x=4 ], x>=3)", "7/15"),
        ("filter(avg, P=? [ F<=1 x=4 ], x>=2)", "4/9"),
        ("filter(count, P>0.1 [ F x=4 ])", "3"),
        ("filter(count, x=1, x=1)", "1"),
        ("filter(count, T>3 [ F \"deadlock\" ], x>1)", "2"),
        ("filter(state, P=? [ F \"init\" ], x=1)", "1/3"),
        ("filter(max, P=? [ F \"init\" ], x<2)", "1/3"),
        ("filter(max, P=? [ F<=5 \"init\" ], x<2)", "1/3"),
        ("P=? [ F x=4 {x=3} ]", "7/15"),
        ("P=? [ F<=2 x=4 {x=2 | x=3}{min} ]", "1/9"),
        ("T=? [ F \"deadlock\" {true}{max} ]", "18/5"),
    ] {
        assert_value(check_model(&one_start, property), expected);
        assert_value(check_model(&two_starts, property), expected);
    }
}

#[test]
fn filters_range_over_values_of_a_counter() {
    for (property, expected) in [
        ("filter(state, T=? [ F q=0 ], q=3)", "3/2"),
        ("filter(max, T=? [ F q=0 ], q<=40)", "20"),
        ("filter(avg, T=? [ F \"init\" ], q=2 | q=6)", "2"),
        ("S=? [ q=0 {q=7} ]", "2/3"),
    ] {
        assert_value(check_model(QUEUE, property), expected);
    }
    let run = check_model(QUEUE, "filter(max, T=? [ F q=0 ], q>3)");
    assert!(run.results()[0]["status"] == "unknown" && run.out.contains("does not bound the counter"), "{run:?}");
    check_model(QUEUE, "filter(state, T=? [ F q=0 ], q>3)").exits(2);
    check_model(QUEUE, "filter(forall, q>0, q<0)").exits(2);
}

#[test]
fn verdicts_range_over_infinitely_many_states() {
    let two_starts = format!("{} init q=0 | q=1 endinit", QUEUE.replace(" init 0", ""));
    for (property, holds) in [
        ("filter(forall, P>=1 [ F q=0 ])", true),
        ("filter(forall, q>=0)", true),
        ("filter(exists, !(q>=0))", false),
        ("filter(forall, P>0.5 [ X q>3 ], q>3)", false),
        ("filter(forall, P>0.5 [ X q>3 ], q>4)", true),
        ("filter(exists, P<0.5 [ X q>3 ], q>3)", true),
    ] {
        for model in [QUEUE, &two_starts] {
            let run = check_model(model, property);
            assert_eq!(run.results()[0]["verdict"], holds, "{property}: {run:?}");
            assert!(run.results()[0]["value"].is_null(), "{property}: {run:?}");
        }
    }
}

#[test]
fn different_filters_share_a_certificate() {
    let folder = TempDir::new().unwrap();
    let [model, certificate] = ["model.pm", "proof.json"].map(|name| folder.path().join(name).display().to_string());
    let of_ruin = [
        "filter(max, T=? [ F \"deadlock\" ], x!=2)",
        "filter(state, P=? [ F \"init\" ], x=1)",
        "filter(forall, P>0.05 [ F x=4 ], x>0)",
        "filter(count, P>0.1 [ F x=4 ])",
    ];
    let of_queue = ["filter(state, T=? [ F q=0 ], q=3)", "filter(forall, P>=1 [ F q=0 ])"];
    for (text, properties) in [(&*RUIN.replace("[0..4]", "[0..4] init 2"), &of_ruin[..]), (QUEUE, &of_queue[..])] {
        std::fs::write(&model, text).unwrap();
        ppda(&[&["check", &model, "--certificate", &certificate], properties].concat()).exits(0);
        let run = ppda(&["verify", &model, &certificate]).exits(0);
        assert_eq!(run.out.matches("verified: ").count(), properties.len(), "{run:?}");
    }
}
