//! Simulation in continuous time agrees with the Poisson distribution.

use crate::support::piped;

#[test]
fn time_bounds_are_estimated() {
    let model = "ctmc module m x : [0..2]; [] x<2 -> 2 : (x'=x+1); [] x=0 -> 5 : true; endmodule";
    let no_event = (-2.0_f64).exp();
    for (path, expected) in [
        ("F<=1 x=2", 1.0 - 3.0 * no_event),
        ("G<=1 x=0", no_event),
        ("F[1,1] x=2", 1.0 - 3.0 * no_event),
        ("F>=1 x=1", 3.0 * no_event),
        ("F[1,2] x=1", no_event * (3.0 - no_event)),
        ("x=0 U[1,2] x=1", no_event * (1.0 - no_event)),
    ] {
        let run = piped(&["simulate", "-", &format!("P=? [ {path} ]"), "--format", "prism", "--json"], model).exits(0);
        // That is four standard deviations of 10,000 runs.
        assert!((run.results()[0]["value"].as_f64().unwrap() - expected).abs() < 0.02, "{expected}: {run:?}");
    }
}
