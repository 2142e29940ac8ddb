//! Filters over several initial states have the values that closed forms give.

use crate::support::{Run, bounds, number, piped};

/// From x the gambler wins with (2^x - 1) / 15, and the game lasts 17/5 steps from 1, 18/5 from 2 and 11/5 from 3.
const RUIN: &str = "dtmc module ruin x : [0..4]; [] x>0 & x<4 -> 1/3 : (x'=x+1) + 2/3 : (x'=x-1); endmodule";

fn check(initial_states: &str, property: &str) -> Run {
    piped(&["check", "-", property, "--format", "prism", "--json"], &format!("{RUIN} init {initial_states} endinit"))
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
        let run = check(initial_states, &format!("filter({filtered}, \"init\")")).exits(0);
        let (lower, upper) = bounds(&run.results()[0]);
        let expected = number(expected);
        assert!(lower <= expected && upper.is_some_and(|upper| expected <= upper), "{filtered}: {run:?}");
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
fn several_initial_states_need_a_filter_over_them() {
    for (property, cause) in [
        ("P=? [ F x=4 ]", "4 initial states"),
        ("filter(max, P=? [ F x=4 ], x=1)", "only filters over"),
        ("filter(max, x=4, \"init\")", "filter numbers"),
    ] {
        let run = check("x>0", property).exits(2);
        assert!(format!("{run:?}").contains(cause), "{run:?}");
    }
}
