//! Which programs have a counter, which are finite, and which are refused.

use ppda_formats::Loaded;
use ppda_model::ModelInternals;

use crate::load;

fn load_module(body: &str, rest: &str, property: &str) -> Result<Loaded, String> {
    load(&format!("ctmc const int N;\nmodule m\n{body}\nendmodule\n{rest}"), "N=inf", Some(property))
}

fn load_body(body: &str) -> Result<Loaded, String> {
    load_module(body, "", "P=? [ F false ]")
}

#[track_caller]
fn has_counter(body: &str) -> bool {
    let model = load_body(body).unwrap().model;
    model.is_floor(model.initial().stack[0])
}

#[track_caller]
fn assert_refused(loaded: Result<Loaded, String>, parts: &[&str]) {
    let error = loaded.map(drop).unwrap_err();
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

const QUEUE: &str = "q : [0..N]; [] q<N -> (q'=q+1); [] q>0 -> 2 : (q'=q-1);";

#[test]
fn a_variable_that_stays_bounded_is_no_counter() {
    for body in [
        "x : int; [] x<3000 -> x+1 : (x'=x+1);",
        "x : int init 1; [] true -> x*(1000-x) : (x'=x+1);",
        "x : int; y : [0..500]; [] y<500 -> (x'=x+y) & (y'=y+1);",
        "x : int; y : int; [] x<30 -> (x'=x+1); [] y<x -> (y'=y+1);",
        "x : int; [] mod(x,700)<699 -> (x'=x+1);",
    ] {
        assert!(!has_counter(body), "{body}");
    }
}

#[test]
fn only_reachable_states_have_to_repeat() {
    for body in [
        // The phase that breaks the rule is never met, or only near 0.
        "q : int; b : bool; [] true -> (q'=q+1); [] b -> q*q : (q'=2*q);",
        "q : int; y : [0..40]; [] y=0 -> (q'=q+1); [] q=0 & y=0 -> (y'=1); [] y>0 & y<40 -> q+1 : (q'=q+1) & (y'=y+1);",
        // The counter is always even, or is so whenever it comes down.
        "q : int; [] true -> (q'=q+2); [] mod(q,2)=1 -> 1/0 : true;",
        "q : [0..N]; b : bool; [] true -> (q'=q+1) & (b'=!b); [] q>0 -> (q'=q-1) & (b'=!b); [] q=0 & b -> (q'=-1);",
        "q : int init 1; [] true -> 2*q/(2*q+3*q) : (q'=q+1);",
        "q : int; y : int; [] mod(q,200)=y -> (q'=q+1) & (y'=mod(y+1,200));",
        "q : int; y : int; [] true -> (q'=q+1); [] q>=3000 & y<3 -> (y'=y+1);",
        "q : int; [] true -> (q'=q+5000); [] q>0 -> (q'=q-1);",
    ] {
        assert!(has_counter(body), "{body}");
    }
}

#[test]
fn what_does_not_repeat_is_refused_with_its_line_and_a_state() {
    for (command, complaint) in [
        ("[] true -> q/2 : true;", "this weight does not become constant or periodic in `q`"),
        ("[] true -> 1/(q+1) : true;", "this weight"),
        ("[] mod(q*q,7)=q -> true;", "this guard"),
        ("[] true -> (q'=floor(q/2));", "neither `q` plus a constant nor a constant"),
        ("[] true -> (q'=2*q);", "`q`"),
        ("[] q=2000 -> 1/0 : true;", "division by zero, in the state (q=2000)"),
        ("[] true -> 2000-q : true;", "this weight"),
        ("[] q>500 -> N : true;", "`N` is infinite, in the state (q=501)"),
        ("[] q>500 -> (q'=N);", "`N` is infinite"),
        ("[] q<N-N -> true;", "`N` is infinite"),
    ] {
        assert_refused(load_body(&format!("{QUEUE}\n{command}")), &["m:4:", complaint]);
    }
    assert_refused(load_body("q : int; y : [0..900]; [] true -> (q'=q+1) & (y'=q);"), &["sets `y` to 901"]);
}

#[test]
fn a_second_counter_is_refused() {
    for body in [
        "x : int; y : int; [] true -> (x'=x+1); [] true -> (y'=y-1);",
        "x : int; y : int; [] true -> (x'=x+1) & (y'=y+2);",
        "x : int; y : int; [] x>=0 & y=0 -> (x'=x+1); [] x=300 -> (y'=y+1);",
        "x : int; y : int; [] true -> (x'=x+1) & (y'=max(x,y));",
    ] {
        assert_refused(load_body(body), &["`x`", "`y`", "m:3:"]);
    }
}

#[test]
fn a_label_or_reward_has_to_repeat_only_if_it_is_asked_for() {
    let rest = r#"label "square" = pow(floor(pow(q,0.5)),2)=q; rewards "square" true : q*q; endrewards"#;
    load_module(QUEUE, rest, "T=? [ F q=3 ]").unwrap();
    assert_refused(load_module(QUEUE, rest, "R=? [ F q=3 ]"), &["m:5:", "does not become linear in `q`"]);
    assert_refused(load_module(QUEUE, rest, r#"T=? [ F "square" ]"#), &["m:5:", "this condition"]);
}

#[test]
fn an_infinite_constant_is_named_where_it_changes_the_meaning() {
    let warnings = |command: &str, property: &str| {
        let rest = r#"label "full" = q=N; rewards q>=N-1 : 1; endrewards"#;
        let loaded = load_module(&format!("{QUEUE} {command}"), rest, property).unwrap();
        loaded.warnings.iter().filter(|warning| warning.to_string().contains("`N`")).count()
    };
    assert_eq!(warnings("[] q=N -> true;", "T=? [ F q=3 ]"), 0);
    assert_eq!(warnings("[] q=N -> (q'=0);", "T=? [ F q=3 ]"), 1);
    for property in ["T=? [ F q>N/2 ]", r#"T=? [ F "full" ]"#, "R=? [ S ]"] {
        assert_eq!(warnings("", property), 1, "{property}");
    }
}

#[test]
fn a_start_must_be_finite() {
    assert_refused(load_body("q : [0..N] init N;"), &["`N` is infinite"]);
    assert_refused(load_body("q : [-N..N];"), &["needs an `init`"]);
    assert_refused(load_module("q : [0..N];", "init q>3 endinit", "P=? [ F false ]"), &["`q` is unbounded"]);
}

#[test]
fn a_fault_in_a_label_or_reward_matters_only_if_it_is_asked_for() {
    let text = format!(
        r#"ctmc const int N; module m {QUEUE} endmodule
        label "odd" = 1/(q-4)>0; label "busy" = q>0;
        rewards "profit" true : 3-q; endrewards rewards "room" true : (N-q)/(q-200); endrewards
        rewards "late" true : 300-q; endrewards rewards "length" true : q; endrewards"#
    );
    for capacity in ["N=400", "N=inf"] {
        let loaded = load(&text, capacity, Some(r#"R{"length"}=? [ F "busy" ]"#)).unwrap();
        assert!(loaded.warnings.is_empty());
        assert_refused(load(&text, capacity, Some("R=? [ S ]")), &["m:3:", "negative"]);
        assert_refused(load(&text, capacity, Some("R{3}=? [ S ]")), &["m:4:", "(q=301)"]);
        assert_refused(load(&text, capacity, Some(r#"S=? [ "odd" ]"#)), &["m:2:", "division by zero"]);
        assert_eq!(load(&text, capacity, None).unwrap().warnings.len(), 4);
    }
}
