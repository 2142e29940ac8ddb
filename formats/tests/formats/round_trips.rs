use fastrand::Rng;
use ppda_core::{Budget, Rational};
use ppda_formats::{
    Error, ModelScope, Source, open_constants, parse_constants, parse_properties, quote_name, read_system,
};
use ppda_model::sets::ConfigSet;
use ppda_model::{Configuration, ModelBuilder, Pattern, Regex, State, Symbol};

use crate::{pcfg, ppda, refusal, written};

fn odd_name(rng: &mut Rng) -> String {
    let pieces = [
        "a", "_", "ε", "'", "\\", "\\u{41}", "\"", "’", "\n", "\u{301}", "\u{200b}", "init", "true", " ", "//", "·",
        "é",
    ];
    (0..rng.usize(..4)).map(|_| pieces[rng.usize(..pieces.len())]).collect()
}

#[test]
fn any_name_can_be_written() {
    let mut rng = Rng::with_seed(1);
    for name in (0..3000).map(|_| odd_name(&mut rng)) {
        let model =
            ppda(&format!("init {0}<{0}>; {0}<{0}> -> {0}<>; label l = {0}<{0}>;", quote_name(&name))).unwrap().model;
        assert_eq!((model.state_name(State(0)), model.symbol_name(Symbol(0))), (Some(&*name), &*name));
        assert_eq!((model.state_count(), model.symbol_count(), model.rule_count()), (1, 1, 1));
    }
}

fn regex(rng: &mut Rng, depth: u32) -> Regex {
    let parts = |rng: &mut Rng| (0..rng.usize(..4)).map(|_| regex(rng, depth - 1)).collect();
    match rng.u8(..if depth == 0 { 2 } else { 9 }) {
        0 => Regex::Symbol(Symbol(rng.u32(..2))),
        1 => Regex::Any,
        2 => Regex::Sequence(parts(rng)),
        3 => Regex::Choice(parts(rng)),
        7 | 8 => Regex::Repeat(Box::new(regex(rng, depth - 1)), rng.u32(..3), rng.u32(..4).checked_sub(1)),
        other => [Regex::Star, Regex::Plus, Regex::Optional][usize::from(other - 4)](Box::new(regex(rng, depth - 1))),
    }
}

fn pattern(rng: &mut Rng, depth: u32) -> Pattern {
    match rng.usize(..if depth == 0 { 1 } else { 4 }) {
        0 if rng.bool() => {
            Pattern::Height([ppda_core::Comparison::Less, ppda_core::Comparison::Greater][rng.usize(..2)], rng.u64(..4))
        }
        0 => Pattern::Stack(None, regex(rng, 3)),
        1 => Pattern::Not(Box::new(pattern(rng, depth - 1))),
        other => [Pattern::And, Pattern::Or][other - 2]((0..rng.usize(..3)).map(|_| pattern(rng, depth - 1)).collect()),
    }
}

#[test]
fn written_patterns_match_the_same_stacks() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let (mut builder, before) = (ModelBuilder::new(), pattern(&mut rng, 2));
        let stack = vec![builder.symbol("A"), builder.symbol("_")];
        builder.add_label("l", before.clone());
        let model = builder.build(Configuration::new(State::ONLY, stack)).unwrap();
        let text = written(&model);
        let set = |pattern| ConfigSet::from_pattern(&model, pattern, &Budget::default()).unwrap();
        let after = ppda(&text).unwrap().model.labels()["l"].clone();
        assert_eq!(set(&before).xor(&set(&after), &Budget::default()).unwrap().as_constant(), Some(false), "{text}");
    }
}

#[test]
fn each_rule_of_a_large_model_keeps_its_weight() {
    let mut rng = Rng::with_seed(3);
    let weights: Vec<_> = (0..3000).map(|_| Rational::ratio(1, 10i128.pow(rng.u32(1..24)) + rng.i128(0..30))).collect();
    let line = |(n, weight)| format!("A{n} -> A{} [{weight}] | [1 - {weight}];\n", n / 2);
    let model = ppda(&(weights.iter().enumerate().map(line).collect::<String>() + "init A0;")).unwrap().model;
    let symbol = |n: usize| model.find_symbol(&format!("A{n}")).unwrap();
    for (n, weight) in weights.iter().enumerate() {
        let rule = model.rules(State::ONLY, symbol(n)).next().unwrap();
        assert_eq!((rule.probability, rule.push), (weight, &[symbol(n / 2)][..]));
    }
}

#[test]
fn alternatives_stay_apart_if_their_sums_would_not_read_back() {
    // First a total passes the limit on numbers, and then only a partial sum of the totals.
    for weights in ["A [a] | B [1/2 - a] | C [1/2 - b] | A [b]", "A [a] | B [1/4] | C [1/4 - a] | B [b] | D [1/2 - b]"]
    {
        let model = ppda(&format!("const a = 2^-52000; const b = 3^-32000; init A; A -> {weights};")).unwrap().model;
        assert_eq!(ppda(&written(&model)).unwrap().model.rule_count(), model.rule_count());
    }
}

#[test]
fn a_label_is_used_only_as_deep_as_it_can_be_written_out() {
    let model = |depth: usize| {
        let nest = |opening: &str, leaf| format!("{}{leaf}{}", opening.repeat(depth), ")".repeat(depth));
        ppda(&format!("init X; label a = <{}>; label b = {};", nest("X (X | ", "X"), nest("!(<X> | ", "\"a\"")))
    };
    assert!(ppda(&written(&model(60).unwrap().model)).is_ok());
    assert!(refusal(model(101)).message().contains("nested too deeply"));
}

#[test]
fn damaged_files_are_read_or_refused_at_a_place_within_them() {
    let model =
        "const x = 2^-1; init p<A>; p<A> -> p<A 'é'> [x] | p<> [.5e0]; label a = !p<(A|_)*>; reward r \"a\" = 1;";
    let scope = ppda(model).unwrap();
    let samples = [
        model,
        "Grammar with 2 productions (start state = S)\nS -> S|<,> u'a\\'' [0.5] | \\\n '' [0.5] # c\n'' -> [1]\n%start S",
        "[S -> 'a' [0.5], S -> S [0.5]]",
        "<x> ::= 0.4 | \"0.6\" <x><é>;",
        "const k = 2\n\"n\": P>=x [ GF<=k \"a\" U /* c */\n{<A+>} ] => true; R{\"r\"}=? [ F \"a\" || F [|x] ]",
        "x=1/2,y=0:0.5:1",
    ];
    let noise: Vec<char> = "[]()<>{}'\"\\|#%-−→≤,;:/*\n ε“’é\u{200b}\u{a0}\u{301}\0\u{1b}e0_u".chars().collect();
    let mut rng = Rng::with_seed(4);
    for round in 0..6000 {
        let mut text: Vec<char> = samples[round % samples.len()].chars().collect();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..=text.len());
            let end = if rng.u8(..10) == 0 { text.len() } else { text.len().min(at + rng.usize(..3)) };
            text.splice(at..end, rng.bool().then(|| noise[rng.usize(..noise.len())]));
        }
        let text: String = text.into_iter().collect();
        let source = Source::new("f", &text);
        let error = match round % samples.len() {
            0 => ppda(&text).err(),
            1 | 2 => pcfg(&text).err(),
            3 => read_system(&source, &Budget::default()).err(),
            4 => parse_properties(&source, &mut ModelScope::new(&scope)).map(|_| open_constants(&source)).err(),
            _ => parse_constants(&text).err(),
        };
        if let Some(Error::Input(diagnostic)) = error {
            assert!(diagnostic.position().is_none_or(|(line, _)| line <= text.split('\n').count()));
            assert!(!diagnostic.render(false).contains(['\0', '\u{1b}']));
        }
    }
}
