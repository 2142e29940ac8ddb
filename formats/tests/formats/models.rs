use ppda_core::{Budget, Exhausted, Rational};
use ppda_formats::{Error, display_configuration, write_dot};

use crate::{assert_refused, options, ppda, ppda_with, written};

#[test]
fn statements_come_in_any_order() {
    let text = "label deep = \"top\" & !<_>; reward r p<A _*> = 2 * x; label \"top\" = <A _*>;
        p<A> -> q<A B> [x] | p<> [y] | p<C> [0]; const x = 1 - 2 * y; p<A> -> p<ε> [y]; const double y = 1/8; init p<A>;";
    let file = ppda(text).unwrap();
    assert_eq!(
        written(&file.model),
        "init p<A>; label deep = <A _*> & !<_>; label top = <A _*>; p<A> -> q<A B> [3/4] | p<> [1/4]; \
         reward r p<A _*> = 3/2; symbols C;"
    );
    assert_eq!(file.constants.get("x"), Some(&Rational::ratio(3, 4)));
}

#[test]
fn pasted_text_gives_the_clean_model() {
    let clean = written(&ppda("init año; año -> año 'a–b' [2/3] | [1/3]; label l = <año*>;").unwrap().model);
    let pasted = "\u{feff}init\u{a0}an\u{303}o\u{200b};\r\n/* note */ a\u{ad}ño\u{2009}→ 'an\u{303}o' ‘a–b’ [2×1/3] \
        | ε [1 − 2/3 // ]\n];\tlabel “l” = <año∗>;// end";
    assert_eq!(written(&ppda(pasted).unwrap().model), clean);
}

#[test]
fn keywords_and_operators_are_ordinary_names() {
    let file = ppda("init init X; init -> label const; label -> F G P U; initial -> ;").unwrap();
    assert_eq!(written(&file.model), "init -> label const; init init X; initial -> ε; label -> F G P U;");
    let file = ppda("init<init> -> const<>; init init<init>;").unwrap();
    assert_eq!(written(&file.model), "init init<init>; init<init> -> const<>;");
}

#[test]
fn options_replace_constants_and_the_start() {
    let text = "const x; const y = 1/0 + x; p<A> -> q<B> [x] | p<> [y];";
    let set = options(|options| {
        options.constants = vec![("x".into(), 3.into()), ("y".into(), Rational::ONE)];
        (options.normalize, options.initial) = (true, Some("q<B A>".into()));
    });
    assert_refused(|text| ppda_with(text, &set), &[(text, "zero"), ("const x; A -> ;", "`y`")]);
    let file = ppda_with(&text.replace("1/0", "1"), &set).unwrap();
    assert_eq!(written(&file.model), "init q<B A>; p<A> -> q<B> [3/4] | p<> [1/4];");
    assert_eq!(display_configuration(&file.model, file.model.initial()), "q<B A>");
    assert!(file.notes[0].message().contains("rescaled the weights of 1 head"));
    assert_refused(
        |from| ppda_with("p<A> -> q<>;", &options(|options| options.initial = Some(from.into()))),
        &[("A", "control states"), ("r<A>", "unknown control state `r`"), ("p<B>", "unknown stack symbol `B`")],
    );
}

#[test]
fn mistakes_are_named_with_their_place() {
    assert_refused(
        ppda,
        &[
            ("// nothing", "empty"),
            ("A -> ;", "`init`"),
            ("init A; init A;", "1:9: a model has only one"),
            ("init A;\nB -> ;\nA -> [0.333] | A [0.666];", "3:1: the weights of A sum to 999/1000 = 0.999"),
            ("init A; A -> [0];", "sum to 0"),
            ("init A; A -> A | ;", "have them rescaled"),
            ("const x = 2; init A;\nA -> A [x] | [1 - x];", "2:15: this weight is negative"),
            ("init A; reward r <A> = -1;", "negative"),
            ("const rate; init A;", "`rate` has no value"),
            ("const rate = 1; init A; A -> [rat];", "did you mean `rate`"),
            ("const a = 1;\nconst a = 1;", "2:7: the constant `a` is defined twice"),
            ("const c = a;\nconst a = b;\nconst b = a;", "3:11: the constant `a` is defined in a cycle: a -> b -> a"),
            ("init A; label a = !\"a\";", "cycle"),
            ("init A; label empty = <>;", "built in"),
            ("init A; label a = <B>;", "unknown stack symbol `B`"),
            ("init 'PRP$'; label a = <PRP$>;", "single quotes"),
            ("init A\nA -> ;", "1:7: expected `;`"),
            ("init A; A -> B\nB -> ;", "1:15: expected `;`"),
            ("init A; A -> A' B';", "prime"),
            ("init A; A -> A 0.5;", "square brackets"),
            ("init A; A B -> ;", "one stack symbol"),
            ("init A; A -> _;", "wildcards"),
            ("init p<A>; p<A> -> [1];", "needs a control state"),
            ("init A; p<A> -> p<>;", "names none"),
            ("init A; lable a = <A>;", "did you mean `label`"),
            ("init A; /* open", "never closed"),
            ("init 'A;", "not closed"),
        ],
    );
}

#[test]
fn the_line_of_a_bad_sum_is_right_in_a_long_file() {
    let rules: String =
        (0..1000).map(|n| format!("A{n} -> A{} [{}] | [0.5];\n", n + 1, if n == 700 { 0.4 } else { 0.5 })).collect();
    assert_refused(ppda, &[(&(rules + "init A0;"), "701:1: the weights of A700")]);
}

#[test]
fn long_chains_need_no_recursion() {
    let count = 20_000;
    let constants: String = (0..count).map(|n| format!("const c{n} = c{} + 1;", n + 1)).collect();
    let (stack, choices, patterns) = ("A ".repeat(count), "A|".repeat(count), "<A> | ".repeat(count));
    let (stars, nots) = ("*?+".repeat(count), "!".repeat(count));
    let text =
        format!("{constants} const c{count} = 0; init {stack}; label a = <{choices}A{stars}> | {patterns}{nots}<>;");
    let file = ppda(&text).unwrap();
    assert_eq!(file.constants.get("c0"), Some(&(count as i128).into()));
    assert_eq!(file.model.initial().stack.len(), count);
}

#[test]
fn growth_ends_at_a_limit() {
    let chain = |count: usize, line: fn(usize, usize) -> String| (1..count).map(|n| line(n, n - 1)).collect::<String>();
    let doubling = chain(99, |n, m| format!("label l{n} = \"l{m}\" | \"l{m}\";"))
        + "label l0 = <A A A A A A A A A A A A A A A A>; init A;";
    let deepening = chain(999, |n, m| format!("label l{n} = !\"l{m}\";")) + "label l0 = <A>; init A;";
    let squaring = chain(99, |n, m| format!("const c{n} = c{m} * c{m};")) + "const c0 = 3; init A;";
    let sum = "init A; A -> [1/3^30000] | [1/5^20000] | [1/7^20000];";
    let nested = format!("init A; label a = <{}>;", "(".repeat(9999));
    assert_refused(ppda, &[&doubling, &deepening, &squaring, sum, &nested].map(|text| (text, "limit")));
}

#[test]
fn reading_stops_when_cancelled() {
    let budget = Budget::default();
    budget.cancel();
    let cancelled = options(|options| options.budget = budget);
    for text in ["init A; A -> [1e-999];", &format!("init {};", "A ".repeat(9999))] {
        assert!(matches!(ppda_with(text, &cancelled), Err(Error::Exhausted(Exhausted::Cancelled))));
    }
}

#[test]
fn names_stay_text_in_pictures() {
    let model = ppda(r#"init A; A -> '"]; x [\\N&lt;' A [1/3] | [2/3];"#).unwrap().model;
    let mut bytes = Vec::new();
    write_dot(&model, &mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    assert!(text.contains(r#"n1 [label="\"]; x [\\N&amp;lt;\n(deadlock)""#), "{text}");
    assert!(text.contains(r#"n0 -> n1 [label="1/3\nabove A"];"#) && text.contains(r#"n0 -> n2 [label="2/3"];"#));
}
