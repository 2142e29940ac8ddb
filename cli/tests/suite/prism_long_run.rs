//! Long-run values and growing rewards of queues that are critical, overloaded or wide.

use crate::support::{bounds, number, piped};

/// Batches bring 21/10 jobs per unit of time, and a service takes up to three. So the critical rate is 7/10.
fn batches(service: &str) -> String {
    format!(
        "ctmc module queue q : int;
           [] true -> 0.5 : (q'=q+1) + 0.3 : (q'=q+2) + 0.2 : (q'=q+5);
           [serve] q>0 -> {service} : (q'=max(q-3, 0));
         endmodule
         rewards \"length\" true : q; endrewards
         rewards \"served\" [serve] true : min(q, 3); endrewards"
    )
}

#[track_caller]
fn assert_value(model: &str, property: &str, expected: &str) {
    let run = piped(&["check", "-", "--format", "prism", property, "--json"], model).exits(0);
    let result = &run.results()[0];
    if expected == "inf" {
        assert_eq!(result["lower"], "inf", "{run:?}");
        return;
    }
    let (lower, upper) = bounds(result);
    let expected = number(expected);
    assert!(lower <= expected && upper.is_some_and(|upper| expected <= upper), "{run:?}");
}

#[test]
fn a_queue_serves_what_arrives_or_what_it_can() {
    for (service, served) in [("0.8", "21/10"), ("0.7", "21/10"), ("0.6", "9/5")] {
        assert_value(&batches(service), "R{\"served\"}=? [ S ]", served);
    }
}

#[test]
fn a_critical_or_overloaded_queue_is_far_from_empty() {
    for service in ["0.7", "0.6"] {
        assert_value(&batches(service), "R{\"length\"}=? [ S ]", "inf");
        assert_value(&batches(service), "S=? [ q<10 ]", "0");
        assert_value(&batches(service), "S=? [ mod(q, 3)=0 ]", "1/3");
    }
}

#[test]
fn many_servers_need_no_more_than_doubles() {
    let servers = "ctmc module queue q : int;
                     [] true -> 990 : (q'=q+1);
                     [] q>0 -> min(q, 1000) : (q'=q-1);
                   endmodule
                   rewards true : min(q, 1000); endrewards";
    assert_value(servers, "R=? [ S ]", "990");
    let run = piped(&["check", "-", "--format", "prism", "R=? [ S ]", "--stats"], servers).exits(0);
    let printed = format!("{run:?}");
    assert!(printed.contains("decided by") && !printed.contains(" bits"), "{printed}");
}

#[test]
fn a_filter_counts_the_level_of_each_initial_state() {
    // The count goes on for k more steps with probability 2^-k, so from q it earns 2 q + 2.
    let count = "dtmc const int N; module count q : [0..N]; done : bool;
                   [] !done -> 1/2 : (q'=q+1) + 1/2 : (done'=true);
                 endmodule
                 init !done & (q=0 | q=40) endinit
                 rewards true : q; endrewards";
    for (operator, expected) in [("min", "2"), ("max", "82"), ("avg", "42")] {
        let property = format!("filter({operator}, R=? [ F done ], \"init\")");
        let run = piped(&["check", "-", "--format", "prism", "--const", "N=inf", &property, "--json"], count).exits(0);
        let (lower, upper) = bounds(&run.results()[0]);
        assert!(lower <= number(expected) && upper.is_some_and(|upper| number(expected) <= upper), "{run:?}");
    }
}
