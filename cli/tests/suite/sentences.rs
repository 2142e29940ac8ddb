//! `SENTENCE` and the reward `"entropy"`, against closed forms and against the enumeration of derivations.

use ppda::certificate::{Certificate, Verification};
use ppda::job::{Check, Context, Simulate, Simulation, Verify};
use ppda::{Answer, Checker, Enclosure, Format, Input, Options, Rational, Source};

use crate::support::{number, piped};

const CRITICAL: &str = "S -> S S [0.5] | 'a' [0.5]";
/// A derivation ends with probability 2/3.
const LEAKY: &str = "S -> S S [0.6] | 'a' [0.3] | 'b' [0.1]";
/// The sentence `aⁿ c bⁿ` has the probability `2^-(n+1)`, and takes `n + 1` steps.
const MIRROR: &str = "S -> 'a' S 'b' [0.5] | 'c' [0.5]";
/// Critical, with words that wait on the stack.
const BRACKETS: &str = "S -> 'a' S 'b' S 'a' [0.5] | 'b' [0.25] | [0.25]";

fn input(grammar: &str, property: &str) -> Input {
    Input::new(Source::new("grammar", grammar), Format::Pcfg).with_property(property)
}

fn answer_with(grammar: &str, property: &str, options: Options) -> Answer {
    let problem = input(grammar, property).load().unwrap_or_else(|error| panic!("{error}\n{grammar}"));
    let solver = ppda::solver::auto().with_smt_command(None);
    Checker::new(&problem.model, &solver).with_options(options).check(&problem.properties[0]).unwrap()
}

#[track_caller]
fn answer(grammar: &str, property: &str) -> Answer {
    let answer = answer_with(grammar, property, Options::default());
    assert!(!answer.is_unknown(), "{property} is unknown: {}\n{grammar}", answer.stop);
    answer
}

#[track_caller]
fn value(grammar: &str, property: &str) -> Enclosure {
    answer(grammar, property).enclosure().unwrap().clone()
}

#[track_caller]
fn assert_value(grammar: &str, property: &str, truth: &Rational) {
    let bounds = value(grammar, property);
    assert!(bounds.contains(truth), "{property}: {bounds} lacks {truth}\n{grammar}");
}

#[test]
fn closed_forms() {
    let cases = [
        (CRITICAL, "SENTENCE: {a a _*}", "1/2"),
        (CRITICAL, "SENTENCE: {a{3}}", "1/16"),
        (CRITICAL, "SENTENCE: {(a a)*}", "0.2928932188134524755991556378951509607152"),
        (CRITICAL, "!SENTENCE: {_*}", "0"),
        (LEAKY, "SENTENCE: {_*}", "2/3"),
        (LEAKY, "!SENTENCE: {a _*}", "1/2"),
        (LEAKY, "SENTENCE: {a _*} <=> SENTENCE: {_* a}", "1 - 2 * 0.6 * (1/2) * (1/6)"),
        (LEAKY, "SENTENCE: {_ _} || F \"empty\"", "18/125"),
        (LEAKY, "SENTENCE: {a _*} | G !\"empty\"", "5/6"),
        (LEAKY, "!SENTENCE: {b} & G F {<S S _*>}", "1/3"),
        (MIRROR, "SENTENCE: {(a a)* c _*}", "2/3"),
        (MIRROR, "SENTENCE: {_* b b} & F<=4 \"empty\"", "3/16"),
        (MIRROR, "SENTENCE: {_* b b} & !(F<=4 \"empty\")", "1/16"),
        (MIRROR, "F<=4 \"empty\" & SENTENCE: {_* b b}", "3/16"),
        (MIRROR, "SENTENCE: {_* b} & G height<=1", "1/2"),
        (MIRROR, "SENTENCE: {_* b} & (X X P>=1 [ X \"empty\" ])", "1/4"),
    ];
    for (grammar, path, truth) in cases {
        assert_value(grammar, &format!("P=? [ {path} ]"), &number(truth));
    }
}

#[test]
fn ties_are_decided() {
    let ties = [
        (CRITICAL, "P=1/2 [ SENTENCE: {a a _*} ]"),
        (CRITICAL, "P>=1 [ SENTENCE: {a+} ]"),
        (BRACKETS, "P>=1 [ SENTENCE: {b? | a _* a} ]"),
        (BRACKETS, "P=? [ SENTENCE: {(_ _)*} ] + P=? [ SENTENCE: {_ (_ _)*} ] = 1"),
        (LEAKY, "P=? [ SENTENCE: {a _*} ] = P=? [ SENTENCE: {_* a} ]"),
        (LEAKY, "P<1 [ SENTENCE: {_*} ] & P<=0 [ SENTENCE: {} ]"),
    ];
    for (grammar, property) in ties {
        assert_eq!(answer(grammar, property).verdict, Some(true), "{property}");
    }
}

const NONTERMINALS: [char; 3] = ['S', 'A', 'B'];

/// A rule whose symbols are letters: capitals for nonterminals.
struct Rule {
    head: char,
    body: String,
    probability: Rational,
}

fn random_rules(rng: &mut fastrand::Rng) -> Vec<Rule> {
    let mut rules = Vec::new();
    for head in NONTERMINALS {
        let weights = [(); 3].map(|()| rng.i128(1..5));
        for (place, weight) in weights.into_iter().enumerate() {
            // The first alternative ends, and each of `a`, `b` and `c` is some head's first.
            let body = match place {
                0 => ["a", "b", "c"][rules.len() / 3].to_owned(),
                _ => (0..rng.usize(..5)).map(|_| ['S', 'A', 'B', 'a', 'b', 'c'][rng.usize(..6)]).collect(),
            };
            rules.push(Rule { head, body, probability: Rational::ratio(weight, weights.iter().sum()) });
        }
    }
    rules
}

fn text(rules: &[Rule]) -> String {
    let mut text = String::from("%start S\n");
    for Rule { head, body, probability } in rules {
        let symbol = |symbol: char| if symbol.is_uppercase() { format!("{symbol} ") } else { format!("'{symbol}' ") };
        text += &format!("{head} -> {}[{probability}]\n", body.chars().map(symbol).collect::<String>());
    }
    text
}

/// A leftmost derivation that has ended.
#[derive(Clone)]
struct Derivation {
    sentence: String,
    /// The nonterminals before each step.
    stacks: Vec<String>,
    probability: Rational,
}

fn derivations(rules: &[Rule], most_steps: usize) -> Vec<Derivation> {
    let mut ended = Vec::new();
    let mut open = vec![Derivation { sentence: "S".to_owned(), stacks: Vec::new(), probability: Rational::ONE }];
    while let Some(mut derivation) = open.pop() {
        let stack: String = derivation.sentence.chars().filter(char::is_ascii_uppercase).collect();
        let Some(top) = stack.chars().next() else {
            ended.push(derivation);
            continue;
        };
        if derivation.stacks.len() + stack.len() > most_steps {
            continue;
        }
        derivation.stacks.push(stack);
        for rule in rules.iter().filter(|rule| rule.head == top) {
            let sentence = derivation.sentence.replacen(top, &rule.body, 1);
            let probability = &derivation.probability * &rule.probability;
            open.push(Derivation { sentence, probability, ..derivation.clone() });
        }
    }
    ended
}

/// Whether a derivation that has ended satisfies some path formula.
type Meaning = fn(&Derivation) -> bool;

const MEANINGS: [(&str, Meaning); 7] = [
    ("SENTENCE: {_* a b _*}", |it| it.sentence.contains("ab")),
    ("SENTENCE: {(_ _)*} <=> SENTENCE: {_* c}", |it| (it.sentence.len() % 2 == 0) == it.sentence.ends_with('c')),
    ("SENTENCE: {(a | b){2,3}}", |it| (2..=3).contains(&it.sentence.len()) && !it.sentence.contains('c')),
    ("SENTENCE: {a _*} => SENTENCE: {_* b}", |it| !it.sentence.starts_with('a') || it.sentence.ends_with('b')),
    ("SENTENCE: {_* a} & (G !{<_ A _*>})", |it| {
        it.sentence.ends_with('a') && it.stacks.iter().all(|stack| stack.chars().nth(1) != Some('A'))
    }),
    ("SENTENCE: {_* b _*} | (X X height=1)", |it| {
        it.sentence.contains('b') || it.stacks.get(2).is_some_and(|stack| stack.len() == 1)
    }),
    ("!SENTENCE: {_* c _} & (F {<B>})", |it| {
        it.sentence.chars().nth_back(1) != Some('c') && it.stacks.iter().any(|stack| stack == "B")
    }),
];

#[test]
fn short_derivations_of_random_grammars_add_up() {
    const STEPS: usize = 6;
    let mut rng = fastrand::Rng::with_seed(14);
    let mut positive = 0;
    for _ in 0..12 {
        let rules = random_rules(&mut rng);
        let grammar = &text(&rules);
        let short = derivations(&rules, STEPS);
        let long = value(grammar, &format!("P=? [ !(F<={STEPS} \"empty\") ]"));
        for (path, holds) in MEANINGS {
            let truth = Rational::sum(short.iter().filter(|it| holds(it)).map(|it| &it.probability));
            positive += usize::from(truth.is_positive());
            assert_value(grammar, &format!("P=? [ ({path}) & F<={STEPS} \"empty\" ]"), &truth);
            let least = Enclosure::exactly(truth);
            let possible = least.up_to(&least.plus(&long), None);
            assert!(value(grammar, &format!("P=? [ {path} ]")).meets(&possible), "{path}\n{grammar}");
        }
    }
    assert!(positive >= 50, "{positive}");
}

#[test]
fn simulation_agrees() {
    for (path, truth) in [("!SENTENCE: {(a a)* c _*}", 1.0 / 3.0), ("SENTENCE: {_* b b} & F<=4 \"empty\"", 0.1875)] {
        let simulation = Simulate::new(input(MIRROR, &format!("P=? [ {path} ]"))).run(&Context::default());
        let Simulation::Estimate(estimate) = simulation.unwrap() else { panic!("a property is estimated") };
        assert!(estimate.undecided == 0 && (estimate.value() - truth).abs() < 0.02, "{estimate:?}");
    }
}

const ENTROPY: &str = r#"R{"entropy"}=? [ F "empty" ]"#;
const THIRDS: &str = "S -> 'a' S [1/3] | 'b' S [1/3] | 'c' [1/3]";
/// `3 log2 3`
const ENTROPY_OF_THIRDS: &str =
    "4.75488750216346854436121683184344952627944322307744318136725796362329468338307568756684";

#[test]
fn entropies_in_closed_form() {
    assert_value(THIRDS, ENTROPY, &number(ENTROPY_OF_THIRDS));
    let conditional = r#"R{"entropy"}=? [ F "empty" || F "empty" ]"#;
    assert_value(LEAKY, conditional, &number("7.873549846371897968173206635668730717095"));
    assert!(value(LEAKY, ENTROPY).is_infinite());
    assert!(value(CRITICAL, ENTROPY).is_infinite());
    assert!(value("S -> S S [1/2] | 'a' [1/3] | 'b' [1/6]", ENTROPY).is_infinite());
    assert_eq!(value("S -> 'a' [1/3] | 'a' [2/3]", ENTROPY).exact(), Some(Rational::ZERO));
    let twins = "S -> 'a' S [0.25] | 'b' S [0.25] | 'c' [0.2] | 'c' [0.3]";
    assert_eq!(answer(twins, r#"R{"entropy"}=3 [ F "empty" ]"#).verdict, Some(true));
    // The only reward that goes without saying is the length.
    assert_value(THIRDS, r#"R=? [ F "empty" ]"#, &number("3"));
}

#[test]
fn logarithms_are_as_fine_as_the_question() {
    let mut options = Options::default();
    options.precision = number("1e-60");
    let bounds = answer_with(THIRDS, ENTROPY, options).enclosure().unwrap().clone();
    assert!(bounds.is_within(&number("1e-60")) && bounds.contains(&number(ENTROPY_OF_THIRDS)), "{bounds}");
    for (offset, is_above) in [("- 1e-50", true), ("+ 1e-50", false)] {
        let property = format!(r#"R{{"entropy"}}>{ENTROPY_OF_THIRDS} {offset} [ F "empty" ]"#);
        assert_eq!(answer(THIRDS, &property).verdict, Some(is_above));
    }
}

#[test]
fn rounded_logarithms_prove_no_tie() {
    // The entropy is `log2 3`. The second number is that, rounded down to 64 bits.
    let grammar = "S -> 'a' [1/3] | 'b' [1/3] | 'c' [1/3]";
    let rounded = "14618698808614929359/2^63";
    assert_eq!(answer(grammar, &format!("{ENTROPY} > {rounded}")).verdict, Some(true));
    assert_eq!(answer(grammar, &format!("2 * {ENTROPY} = 2 * {rounded}")).verdict, Some(false));
}

#[test]
fn certificates_outlive_a_reordering() {
    let properties = [
        "P=? [ SENTENCE: {_* a b _*} ]",
        "P=? [ !SENTENCE: {(_ _)*} ]",
        "P>0.0137 [ SENTENCE: {_* b} || SENTENCE: {_* (a | b) _*} ]",
        "P=? [ SENTENCE: {_* a} & F<=5 \"empty\" ]",
        "P=? [ SENTENCE: {_* a} & G !{<_ S _*>} ]",
        "P=? [ !SENTENCE: {a _*} & F height>=2 ]",
        "P>=1 [ SENTENCE: {_*} ]",
        ENTROPY,
        r#"R{"entropy"}=? [ F "empty" || F "empty" ] / 2"#,
        r#"R{"entropy"}>4.7548875021634685443612168318 [ F "empty" ]"#,
    ];
    let mut rng = fastrand::Rng::with_seed(3);
    let one_rule_a_line = |grammar: &str| format!("%start S\n{}", grammar.replace('|', "\nS ->"));
    let mut grammars = Vec::from([LEAKY, BRACKETS, THIRDS].map(one_rule_a_line));
    grammars.extend((0..3).map(|_| text(&random_rules(&mut rng))));
    for grammar in &grammars {
        for property in properties {
            let mut check = Check::new(input(grammar, property));
            check.certify = true;
            let report = check.run(&Context::default()).unwrap();
            assert!(!report.rows[0].answer.is_unknown(), "{property}\n{grammar}");
            let certification = report.certification.unwrap();
            assert!(certification.gaps.is_empty(), "{property}: {}\n{grammar}", certification.gaps[0]);
            let written = Source::new("certificate", certification.certificate.unwrap().to_json());
            let mut lines: Vec<&str> = grammar.lines().collect();
            rng.shuffle(&mut lines);
            let verify =
                Verify::new(Source::new("grammar", lines.join("\n")), Certificate::from_json(&written).unwrap());
            if let Verification::Rejected(rejection) = verify.run(&Context::default()).unwrap() {
                panic!("{property}: {rejection}\n{grammar}");
            }
        }
    }
}

#[test]
fn errors_give_their_cause() {
    let cases = [
        ("pcfg", MIRROR, "P=? [ SENTENCE: {a d} ]", "unknown word `d`"),
        ("pcfg", MIRROR, "P=? [ SENTENCE: {S} ]", "it is a nonterminal"),
        ("pcfg", MIRROR, "P=? [ SENTENCE: {a , b} ]", "single quotes"),
        ("pcfg", MIRROR, "SENTENCE: {a}", "needs a `P`"),
        ("pcfg", MIRROR, "P=? [ F P>0 [ SENTENCE: {a} ] ]", "a nested `P` cannot hold SENTENCE"),
        ("ppda", "init X; X -> [1];", "P=? [ SENTENCE: {_*} ]", "no grammar"),
        ("ppda", "init X; X -> [1];", ENTROPY, "unknown reward"),
    ];
    for (format, model, property, cause) in cases {
        let run = piped(&["check", "-", "--format", format, property], model).exits(2);
        assert!(run.err.contains(cause), "{run:?}");
    }
}

#[test]
fn a_property_goes_to_another_grammar_by_its_words() {
    let property = &input(MIRROR, "P=? [ SENTENCE: {b} ]").load().unwrap().properties[0];
    let solver = ppda::solver::auto().with_smt_command(None);
    let ask = |grammar| Checker::new(&input(grammar, "true").load().unwrap().model, &solver).check(property);
    assert!(ask(LEAKY).unwrap().enclosure().unwrap().contains(&number("0.1")));
    assert!(ask(CRITICAL).unwrap_err().to_string().contains("no word `b`"));
}
