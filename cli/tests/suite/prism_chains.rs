//! Finite PRISM models have the values that closed forms give.

use ppda::{Budget, Format, Input, Limits, Source};
use tempfile::TempDir;

use crate::support::{Run, bounds, number, piped, ppda};

fn check_text(model: &str, property: &str) -> Run {
    piped(&["check", "-", "--format", "prism", property, "--json"], model)
}

#[track_caller]
fn assert_value(run: Run, expected: &str) {
    let run = run.exits(0);
    let (lower, upper) = bounds(&run.results()[0]);
    let expected = number(expected);
    assert!(lower <= expected && upper.is_some_and(|upper| expected <= upper), "{run:?}");
}

#[test]
fn small_files_have_their_known_values() {
    for (file, property, expected) in [
        ("prism/overlap.pm", r#"R{"moves"}=? [ F x>0 ]"#, "26"),
        ("prism/overlap.pm", "P=? [ X x=1 ]", "1/4"),
        ("prism/overlap.pm", r#"P=? [ X "deadlock" ]"#, "1"),
        ("prism/self-loop.sm", "P=? [ X x=1 ]", "1/7"),
        ("prism/self-loop.sm", r#"R{"spins"}=? [ F x=1 ]"#, "6"),
        ("prism/self-loop.sm", "T=? [ F x=1 ]", "2"),
        ("prism/arithmetic.pm", "P=? [ X a=2 & b=7 & c=-1 & d=4 & e=3 ]", "1"),
        ("prism/thirds.pm", "P=? [ F x=1 ]", "1/3"),
    ] {
        assert_value(ppda(&["check", file, property, "--json"]), expected);
    }
}

#[test]
fn a_busy_period_of_a_bounded_queue_has_its_closed_form() {
    // With room for N jobs it lasts (1 + ρ + … + ρ^(N-1)) / μ, and the server works throughout.
    let check = |property| ppda(&["check", "prism/mm1.sm", property, "--const", "N=3,start=1,mu=2,lambda=1", "--json"]);
    assert_value(check(r#"T=? [ F "idle" ]"#), "7/8");
    assert_value(check(r#"R{"served"}=? [ F q=0 ]"#), "7/4");
    assert_value(check(r#"R{"length"}=? [ F q=0 ]"#), "11/8");
}

#[test]
fn synchronised_rates_multiply_and_a_module_can_block() {
    let model = "ctmc
        module a x : [0..3]; [go] x=0 -> 2 : (x'=1); [stuck] x=0 -> 9 : (x'=2); [] x=0 -> 4 : (x'=3); endmodule
        module b y : [0..2]; [go] y=0 -> 1 : (y'=1) + 2 : (y'=2); [stuck] false -> true; endmodule";
    assert_value(check_text(model, "P=? [ F x=1 & y=2 ]"), "2/5");
    assert_value(check_text(model, "P=? [ F x=2 ]"), "0");
    assert_value(check_text(model, "T=? [ F x>0 ]"), "1/10");
}

#[test]
fn a_weight_of_zero_is_no_branch() {
    let model = "ctmc module m x : [0..1]; [] true -> 1-x : (x'=x+1); endmodule";
    assert_value(check_text(model, r#"P=? [ F "deadlock" & x=1 ]"#), "1");
}

#[test]
fn updates_read_the_old_state_in_states_of_several_words() {
    let model = "dtmc module m
        a : int init -5; b : [-9000000000..9000000000] init 7; c : [-9000000000..9000000000] init -9000000000;
        [] a<0 -> (a'=b) & (b'=a) & (c'=-c); endmodule";
    assert_value(check_text(model, "P=? [ X a=7 & b=-5 & c=9000000000 ]"), "1");
}

#[test]
fn faults_name_the_line_and_a_reachable_state() {
    let range = ppda(&["check", "prism/bad-range.pm", "P=? [ F level=1 ]"]).exits(2).err;
    assert!(range.contains("bad-range.pm:4") && range.contains("(level=2)"), "{range}");
    let sum = ppda(&["check", "prism/bad-sum.pm", "P=? [ F x=1 ]"]).exits(2).err;
    assert!(sum.contains("bad-sum.pm:4") && sum.contains("9/10") && sum.contains("--normalize"), "{sum}");
    assert_value(ppda(&["check", "prism/bad-sum.pm", "P=? [ F x=1 ]", "--normalize", "--json"]), "5/9");

    for (rate, cause) in [("1/(1-x)", "division by zero"), ("1-2*x", "negative"), ("pow(x+1,0.5)", "irrational")] {
        let model = |guard| format!("ctmc module m x : [0..2]; [] {guard} -> {rate} : (x'=1); endmodule");
        let error = piped(&["check", "-", "--format", "prism"], &model("true")).exits(2).err;
        assert!(error.contains(cause) && error.contains("(x=1)"), "{error}");
        assert_value(check_text(&model("x=0"), "P=? [ F x=1 ]"), "1");
    }
}

#[test]
fn rounded_sums_and_overlapping_guards_are_mentioned() {
    assert!(ppda(&["check", "prism/thirds.pm"]).exits(0).err.contains("rescaled"));
    assert!(ppda(&["check", "prism/overlap.pm"]).exits(0).err.contains("overlaps"));
}

#[test]
fn a_predicate_picks_the_initial_states() {
    let model =
        |init| format!("dtmc module m x : [0..9]; y : [0..9]; [] x>0 -> (x'=x-1); endmodule init {init} endinit");
    assert_value(check_text(&model("x+y=7 & y=3"), "T=? [ F x=0 ]"), "4");
    check_text(&model("x+y=7"), "T=? [ F x=0 ]").exits(2);
    check_text(&model("x+y=19"), "T=? [ F x=0 ]").exits(2);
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
fn results_have_certificates() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("certificate.json");
    let path = path.to_str().unwrap();
    for property in ["P=? [ q>0 U q=4 ]", r#"R{"served"}=? [ F q=0 ]"#, "T=? [ F q=N ]"] {
        ppda(&["check", "prism/mm1.sm", property, "--const", "N=5,start=2", "--certificate", path]).exits(0);
        assert!(ppda(&["verify", "prism/mm1.sm", path]).exits(0).out.starts_with("verified: "));
    }
}

#[test]
fn states_print_as_valuations() {
    assert!(ppda(&["info", "prism/self-loop.sm"]).exits(0).out.contains("(x=1)"));
    assert!(ppda(&["simulate", "prism/self-loop.sm"]).exits(0).out.contains("(x=0)"));
    assert!(ppda(&["export", "prism/self-loop.sm", "--as", "dot"]).exits(0).out.contains("(x=0)"));
}

#[test]
fn a_bound_on_time_is_never_taken_for_one_on_jumps() {
    // The value is 1 - exp(-1/2). Within one jump it would be 1/7.
    let run = ppda(&["check", "prism/self-loop.sm", "P=? [ F<=1 x=1 ]"]);
    assert!(run.exit == 0 && run.out.contains("0.39346934"), "{run:?}");
}

#[test]
fn long_run_values_of_a_queue_weigh_states_by_time() {
    // The stationary distribution is 4/7, 2/7, 1/7.
    let check = |property| ppda(&["check", "prism/mm1.sm", property, "--const", "N=2,mu=2,lambda=1", "--json"]);
    assert_value(check(r#"S=? [ "idle" ]"#), "4/7");
    assert_value(check(r#"R{"length"}=? [ S ]"#), "4/7");
    assert_value(check(r#"R{"served"}=? [ S ]"#), "6/7");
}

#[test]
fn no_name_in_a_model_is_taken_for_one_that_the_translation_makes_up() {
    let model = "dtmc module m x:[0..2]; silent:bool;
        [] x=0 -> (x'=1) & (silent'=true); [] x=1 -> (x'=2) & (silent'=false); [] x=2 -> true; endmodule";
    let args = ["check", "-", "--format", "prism", "P=? [ F silent ]", "T=? [ F x=2 ]", "--exact", "--json"];
    let results = crate::support::piped(&args, model).exits(0).results();
    assert_eq!([&results[0]["exact"], &results[1]["exact"]], ["1", "2"]);
    let numbered = format!("{model} rewards \"2\" true:5; endrewards rewards true:7; endrewards");
    assert!(crate::support::piped(&args, &numbered).exits(2).err.contains("need a name"));
}
