//! Recursions whose return probabilities are irrational, and whose drift decides the answer.

use serde_json::Value;

use crate::support::{bounds, number, piped, ppda};

/// Two states, in each of which a step shrinks the stack by 1/3 on average.
const SHRINKING: &str = "init p<A>;
p<A> -> p<A A> [1/3] | q<> [1/2] | p<> [1/6];
q<A> -> q<A A> [1/3] | p<> [1/3] | q<> [1/3];
";

/// The result without SMT, once its certificate is verified.
fn certified(file: &str, property: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let certificate = folder.path().join("certificate.json");
    let certificate = certificate.to_str().unwrap();
    let run = ppda(&["check", file, property, "--json", "--smt-command", "false", "--certificate", certificate]);
    ppda(&["verify", file, certificate]).exits(0);
    run.exits(0).results().remove(0)
}

#[test]
fn a_critical_program_has_its_value() {
    // The first is √2 − 1. The second comes from the matrix equation F = (F H F + L) / 2.
    for (file, value) in
        [("drift/drift1.pomc", "0.41421356237309504880"), ("drift/drift2.pomc", "0.13389341902768168164")]
    {
        let (lower, upper) = bounds(&certified(file, "P=? [ F G [|g] ]"));
        assert!(lower <= number(value) && number(value) <= upper.unwrap(), "{file}");
    }
}

#[test]
fn a_reward_in_a_critical_recursion_above_another_is_infinite() {
    assert_eq!(certified("drift/stacked1.ppda", r#"R=? [ F "empty" ]"#)["exact"], "inf");
    assert_eq!(certified("drift/stacked1.ppda", "R=? [ F {q<>} || F {q<>} ]")["exact"], "inf");
}

#[test]
fn a_conditional_cost_in_a_critical_program_is_infinite() {
    for target in [r#""empty""#, r#""empty" & [|g]"#] {
        assert_eq!(certified("drift/drift1.pomc", &format!("T=? [ F {target} || F {target} ]"))["exact"], "inf");
    }
}

#[test]
fn a_subcritical_recursion_above_a_critical_one_earns_a_finite_reward() {
    let model = "init p<Z>;
        p<Z> -> p<A Z Z> [1/3] | p<> [2/3];
        q<Z> -> p<A Z Z> [1/3] | q<> [2/3];
        p<A> -> p<A A> [1/2] | q<> [1/3] | p<> [1/6];
        q<A> -> q<A A> [1/2] | p<> [1/3] | q<> [1/6];
        reward z <Z _*> = 1;";
    let arguments = ["check", "-", r#"R=? [ F "empty" ]"#, "--exact", "--json", "--smt-command", "false"];
    assert_eq!(piped(&arguments, model).exits(0).results()[0]["exact"], "3");
}

#[test]
fn a_constant_drift_decides_a_tie_of_the_expected_time() {
    let file = tempfile::Builder::new().suffix(".ppda").tempfile().unwrap();
    std::fs::write(&file, SHRINKING).unwrap();
    for (property, verdict) in [(r#"T<=3 [ F "empty" ]"#, true), (r#"T<3 [ F "empty" ]"#, false)] {
        assert_eq!(certified(file.path().to_str().unwrap(), property)["verdict"], verdict);
    }
}

#[test]
fn two_callers_may_each_make_their_own_use_of_a_coin() {
    assert_eq!(certified("drift/shared-coin.pomc", r#"P>=1 [ F "empty" ]"#)["verdict"], true);
    assert_eq!(certified("drift/shared-coin.pomc", r#"T=? [ F "empty" ]"#)["exact"], "inf");
}

#[test]
fn a_shared_coin_counts_with_its_exact_bias() {
    // C returns in h with the chance x. On that, A calls itself three times, so it is critical at 1/3.
    let model = |bias: &str| {
        format!(
            "const x = {bias}; init p<A>;
            p<A> -> p<C P> [1]; q<A> -> p<C Q> [1];
            p<C> -> h<> [x / 2] | t<> [(1 - x) / 2] | p<C> [1/2];
            h<P> -> p<A A A> [1]; t<P> -> p<C E> [1];
            h<Q> -> q<A A A> [1]; t<Q> -> p<> [1/5] | q<> [4/5];
            h<E> -> p<> [1]; t<E> -> q<> [1];"
        )
    };
    for (bias, ends) in [("1/3", true), ("1/3 + 1e-30", false)] {
        let file = tempfile::Builder::new().suffix(".ppda").tempfile().unwrap();
        std::fs::write(&file, model(bias)).unwrap();
        assert_eq!(certified(file.path().to_str().unwrap(), r#"P>=1 [ F "empty" ]"#)["verdict"], ends, "{bias}");
    }
}
