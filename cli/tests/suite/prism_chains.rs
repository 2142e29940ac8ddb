//! Finite PRISM models have the values that closed forms give.

use ppda::{Budget, Format, Input, Limits, Source};

use crate::support::{Run, bounds, number, ppda};

#[track_caller]
fn assert_value(run: Run, expected: &str) {
    let run = run.exits(0);
    let (lower, upper) = bounds(&run.results()[0]);
    let expected = number(expected);
    assert!(lower <= expected && upper.is_some_and(|upper| expected <= upper), "{run:?}");
}

#[test]
fn a_busy_period_of_a_bounded_queue_has_its_closed_form() {
    // With room for N jobs it lasts (1 + ρ + … + ρ^(N-1)) / μ, and the server works throughout.
    let check = |property| ppda(&["check", "prism/mm1.sm", property, "--const", "N=3,start=1,mu=2,lambda=1", "--json"]);
    assert_value(check(r#"T=? [ F "idle" ]"#), "7/8");
    assert_value(check(r#"R{"served"}=? [ F "idle" ]"#), "7/4");
    assert_value(check(r#"R{"length"}=? [ F "idle" ]"#), "11/8");
}

#[test]
fn rounded_sums_and_overlapping_guards_are_mentioned() {
    assert!(ppda(&["check", "prism/thirds.pm"]).exits(0).err.contains("rescaled"));
    assert!(ppda(&["check", "prism/overlap.pm"]).exits(0).err.contains("overlaps"));
}

#[test]
fn too_many_states_name_the_widest_variable() {
    let model = "dtmc module m b : bool; n : int; [] true -> (n'=n+1) & (b'=!b); endmodule";
    let mut limits = Limits::default();
    limits.states = 50;
    let input = Input::new(Source::new("test", model), Format::Prism);
    let error = input.with_budget(Budget::default().with_limits(limits)).load().unwrap_err().to_string();
    assert!(error.contains("51 values of `n`, 2 values of `b`"), "{error}");
}

#[test]
fn states_print_as_valuations() {
    assert!(ppda(&["info", "prism/self-loop.sm"]).exits(0).out.contains("(x=1)"));
    assert!(ppda(&["simulate", "prism/self-loop.sm"]).exits(0).out.contains("(x=0)"));
    assert!(ppda(&["export", "prism/self-loop.sm", "--as", "dot"]).exits(0).out.contains("(x=0)"));
}
