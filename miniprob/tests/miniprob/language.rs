//! Single facts of the language, and closed forms.

use ppda_core::{Budget, Comparison, Rational};
use ppda_miniprob::Outcome;
use ppda_model::{Formula, Property, Query, Threshold};

use crate::program;
use crate::walk::{Chain, Walk};

/// The outcomes in order, each with its chance to four places.
fn posterior(text: &str, variables: &str) -> String {
    let names: Vec<_> = variables.split(',').map(str::to_owned).collect();
    let posterior = program(text).translate_posterior(&names, &Budget::default()).unwrap();
    let see = |(state, stack): &(_, Vec<_>)| stack.is_empty().then(|| posterior.outcome(*state));
    let lines =
        Walk::new(posterior.model()).words(see, false, 2, 2000).into_iter().map(|(word, mass)| match &word[1] {
            Some(Outcome::Returned(values)) => format!("{}: {mass:.4}", values.join(" ")),
            _ => format!("failed: {mass:.4}"),
        });
    lines.collect::<Vec<_>>().join("; ")
}

fn query(formula: &str, text: &str) -> String {
    let file = format!("probabilistic query: quantitative; formula = {formula}; program: {text}");
    program(&file).default_property().unwrap().text().to_owned()
}

#[test]
fn expressions_follow_their_operands_widths_and_precedence() {
    for (expression, value) in [
        ("1 + 1", 0),
        ("3 + 1u4", 4),
        ("2u5 * 3u5 / 2u5", 2),
        ("2u5 * 5u5 % 3u5", 4),
        ("!0u4 + 2u4", 3),
        ("5u4 - 2u4 -1 u4", 2),
        ("true || false && false", 1),
        ("−7s5 / 2s5", -3),
        ("-7s5 % 2s5", 1),
        ("7s5 % -2s5", -1),
        ("-4s3", -4),
        ("15u4 < 0s4", 1),
        ("2 || 1 / 0", 1),
        ("1 < 2 && 2 + 1 == 3", 1),
    ] {
        assert_eq!(
            posterior(&format!("s8 x; main() {{ x={expression}; }}"), "x"),
            format!("{value}: 1.0000"),
            "{expression}"
        );
    }
}

#[test]
fn draws_have_their_chances_and_outcomes_sort_by_number() {
    assert_eq!(posterior("main() { s5 x; x = uniform(-1, 1); }", "x"), "-1: 0.3333; 0: 0.3333; 1: 0.3333");
    let choice = "u4 x; main() { x = 10 {1:2} 9 {0:1} 2 {1:4} 0; observe x; }";
    assert_eq!(posterior(choice, "x"), "2: 0.2500; 10: 0.5000; failed: 0.2500");
    assert_eq!(posterior("bool b; main() { b = uniform(0, 2); }", "b"), "0: 0.6667; 1: 0.3333");
    assert_eq!(posterior("bool b; main() { b = uniform(0, 18446744073709551615); }", "b"), "0: 0.5000; 1: 0.5000");
}

#[test]
fn arrays_pass_by_value_or_by_value_and_result() {
    let text =
        "u2[2] a; main() { u2[2] b; a[-1s1] = 2; f(a, b); } f(u2[2] from, u2[2] &to) { to[0] = from[1]; from[0] = 3; }";
    assert_eq!(posterior(text, "a,b"), "[0, 2] [2, 0]: 1.0000");
}

#[test]
fn a_local_hides_a_global_and_a_variable_may_look_like_a_type() {
    let text = "u2 s1; main() { f(); if (s1) { s1 = 1; } else if (!s1) { s1 = 2; } } f() { u2 s1; s1 = 3; }";
    assert_eq!(posterior(text, "s1"), "2: 1.0000");
}

#[test]
fn a_retry_starts_from_the_values_at_the_query() {
    let text = "u3 g; main() { u3 n; g = 2; n = 3; query f(n); }
                f(u3 &n) { bool c; g = g + n; n = 0; c = 1 {1:2} 0; observe c; }";
    assert_eq!(posterior(text, "g,n"), "5 0: 1.0000");
}

#[test]
fn a_short_circuit_guards_a_fault_in_a_dead_assignment() {
    let text = |guard| {
        format!("u2 n, safe; bool c, dead; main() {{ safe = {guard}; c = 1 {{1:2}} 0; dead = safe || 1 / n; }}")
    };
    assert_eq!(posterior(&text(2), "c"), "0: 0.5000; 1: 0.5000");
    assert!(program(&text(0)).translate_posterior(&["c".to_owned()], &Budget::default()).is_err());
}

#[test]
fn long_certain_runs_are_cut_into_few_rules() {
    let text = "u16 i; u32 sum; main() { while (i < 50000) { i = i + 1; add(); } } add() { sum = sum + i; }";
    assert_eq!(posterior(text, "sum"), "1250025000: 1.0000");
    // Summaries keep this from making its 2^40 calls.
    let doubling = program("main() { f(40); } f(u6 n) { if (n) { f(n - 1); f(n - 1); } }");
    let model = doubling.translate(&[&doubling.default_property().unwrap()], &Budget::default()).unwrap();
    assert!(model.rule_count() < 200);
}

#[test]
fn values_that_nothing_reads_cost_nothing() {
    let program = program("u64 junk; main() { junk = uniform(0, 1000000000000); f(); } f() { junk = junk * junk; }");
    let model = program.translate(&[&program.default_property().unwrap()], &Budget::default()).unwrap();
    assert_eq!(model.rule_count(), 1);
}

#[test]
fn a_nested_p_sees_the_position_after_a_draw() {
    let program = program("bool b, c; main() { b = true {1:2} false; c = b; }");
    let goal = Formula::Label("[|c]".to_owned()).eventually(None);
    let surely =
        Formula::Probability(Threshold { comparison: Comparison::AtLeast, value: Rational::ONE }, Box::new(goal));
    let property = Property::new(String::new(), None, Query::Probability(surely.eventually(None)));
    let model = program.translate(&[&property], &Budget::default()).unwrap();
    let words = Walk::new(&model).words(|(state, stack)| model.describe(*state, stack.last().copied()), true, 9, 9);
    assert!(
        words.keys().any(|word| word.contains(&"line 1: c = b;  [stm main]  b = 1, c = 0".to_owned())),
        "{words:?}"
    );
}

#[test]
fn heads_print_as_source_lines() {
    let program = program("main() {\n  u2 x;\n  x = 2;\n  query f(x);\n}\nf(u2 n) {\n  observe n;\n}");
    let model = program.translate(&[], &Budget::default()).unwrap();
    let words = Walk::new(&model).words(|(state, stack)| model.describe(*state, stack.last().copied()), true, 9, 9);
    let expected = [
        "line 1: main()  [call main]",
        "line 3: x = 2;  [stm main]",
        "line 4: query f(x);  [qry main]  x = 2",
        "line 4: query f(x);  [call f]  x = 2",
        "line 8: }  [ret f]",
        "line 4: query f(x);  [ret f]",
        "line 5: }  [ret main]",
        "the end: main has returned",
    ];
    assert_eq!(words.into_keys().collect::<Vec<_>>(), [expected]);
}

#[test]
fn a_files_query_becomes_a_property() {
    let text = "u2[2] a; bool b; lib::go() { u2 x; } init() { }";
    for (formula, expected) in [
        ("T U ret And call", r#"(F "ret") & "call""#),
        ("F G ~ obs", r#"F (G !"obs")"#),
        ("N lib --> “lib::go” --> b", r#"(!(X "lib")) | (!"lib::go" | [|b])"#),
        ("b Or x Xor init", "!(([|b] | [lib::go|x]) <=> [init|true])"),
        ("[lib::go|a[x]==-1s2&&!(b)]", "[lib::go|a[x] == -1s2 && !(b)]"),
    ] {
        assert_eq!(query(formula, text), format!("P=? [ {expected} ]"));
    }
    assert_eq!(program("main() { }").default_property().unwrap().text(), r#"P=? [ F "empty" ]"#);
}

#[test]
fn the_examples_have_their_closed_forms() {
    let (dice, doors) = (include_str!("../../../examples/die.pomc"), include_str!("../../../examples/monty-hall.pomc"));
    assert_eq!(posterior(dice, "face"), (1..=6).map(|face| format!("{face}: 0.1667")).collect::<Vec<_>>().join("; "));
    assert_eq!(posterior(doors, "car"), "0: 0.3333; 1: 0.6667");
}
