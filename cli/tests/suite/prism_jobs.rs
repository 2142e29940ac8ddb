//! `sat` and `export` on PRISM models.

use serde_json::json;

use crate::support::piped;

const WALK: &str =
    "dtmc const int N; module m x : [0..N] init 2; [] x>0 & x<N -> 0.5 : (x'=x+1) + 0.5 : (x'=x-1); endmodule";

fn sat(model: &str, formula: &str, capacity: &str) -> crate::support::Run {
    piped(&["sat", "-", formula, "--format", "prism", "--const", capacity, "--json"], model)
}

#[test]
fn sat_lists_the_states_of_a_finite_chain() {
    // The walk ends at the top with probability x/N.
    let run = sat(WALK, "P>0.6 [ F x=N ]", "N=4").exits(0);
    assert_eq!(run.results()[0]["set"]["members"], json!(["(x=3)", "(x=4)"]));
    assert_eq!(run.results()[0]["set"]["non_members"], json!(["(x=2)", "(x=1)", "(x=0)"]));
}

#[test]
fn sat_lists_nothing_before_several_initial_states() {
    let model = format!("{} init x<2 endinit", WALK.replace(" init 2", ""));
    let run = sat(&model, r#"filter(forall, P<0.6 [ F x=N ], "init")"#, "N=2").exits(0);
    assert_eq!(run.results()[0]["set"]["members"], json!(["(x=0)", "(x=1)"]));
    assert_eq!(run.results()[0]["set"]["non_members"], json!(["(x=2)"]));
}

#[test]
fn sat_says_what_it_cannot_list() {
    let run = sat(WALK, "S>0.5 [ x=0 ]", "N=4").exits(2);
    assert!(format!("{run:?}").contains("thresholds on `P`"));
    let run = sat(WALK, "x>3", "N=inf").exits(2);
    assert!(format!("{run:?}").contains("finitely many"));
}

#[test]
fn a_reward_that_is_left_out_is_not_exported_as_zero() {
    let model = format!(r#"{WALK} rewards "square" true : x*x; endrewards rewards "room" true : N-x; endrewards"#);
    let export = |capacity| piped(&["export", "-", "--as", "ppda", "--format", "prism", "--const", capacity], &model);
    let infinite = export("N=inf").exits(0).out;
    let finite = export("N=4").exits(0).out;
    for line in ["\nreward square ", "\nreward room "] {
        assert!(finite.contains(line), "{finite}");
        assert!(!infinite.contains(line), "{infinite}");
    }
}
