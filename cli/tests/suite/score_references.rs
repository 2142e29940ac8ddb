//! Scores of random grammars, against an enumeration of all derivations and against a product with an automaton.

use std::collections::BTreeMap;

use fastrand::Rng;
use ppda::job::{Context, Score, ScoredSentence};
use ppda::solver::{Goal, Need, Solver, Task};
use ppda::{Budget, Enclosure, Format, Input, Rational, Source, Stop};
use ppda_core::{SystemBuilder, Variable};

use crate::support::number;

const WORDS: [&str; 2] = ["a", "b"];
const HEADS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Word(&'static str),
    /// The one numbered `HEADS` has no rules.
    Nonterminal(usize),
}

struct Rule {
    head: usize,
    body: Vec<Token>,
    weight: Rational,
}

/// Rules with empty bodies, unit rules and deadlocks. A body's nonterminals are numbered from `least(head)` on.
fn random_grammar(rng: &mut Rng, least: impl Fn(usize) -> usize) -> Vec<Rule> {
    let mut rules = Vec::new();
    for head in 0..HEADS {
        let mut bodies = Vec::new();
        for _ in 0..3 {
            let length = rng.usize(..=3);
            let token = |_| match rng.usize(..20) {
                0 => Token::Nonterminal(HEADS),
                1..12 if least(head) < HEADS => Token::Nonterminal(rng.usize(least(head)..HEADS)),
                _ => Token::Word(WORDS[rng.usize(..WORDS.len())]),
            };
            let body: Vec<Token> = (0..length).map(token).collect();
            if !bodies.contains(&body) {
                bodies.push(body);
            }
        }
        let shares: Vec<i128> = bodies.iter().map(|_| rng.i128(1..30)).collect();
        for (body, share) in bodies.into_iter().zip(&shares) {
            rules.push(Rule { head, body, weight: Rational::ratio(*share, shares.iter().sum()) });
        }
    }
    rules
}

fn text_of(rules: &[Rule]) -> String {
    let token = |token: &Token| match token {
        Token::Word(word) => format!("'{word}' "),
        Token::Nonterminal(number) => format!("N{number} "),
    };
    let line = |rule: &Rule| {
        format!("N{} -> {}[{}]\n", rule.head, rule.body.iter().map(token).collect::<String>(), rule.weight)
    };
    rules.iter().map(line).collect()
}

fn scored(rules: &[Rule], words: &[&str], precision: &str) -> ScoredSentence {
    let mut request = Score::new(Input::new(Source::new("random", text_of(rules)), Format::Pcfg));
    request.precision = number(precision);
    request.next = WORDS.len() + 1;
    request.parse = true;
    let sentence = request.run([words.join(" ")], &Context::default().with_threads(1)).unwrap().sentences.remove(0);
    assert_eq!(sentence.stop, Stop::Proved, "{}", text_of(rules));
    assert!(sentence.probability.is_within(&request.precision));
    assert!(sentence.words.iter().all(|word| word.prefix.is_within(&request.precision)));
    sentence
}

#[derive(Clone)]
struct Derivation {
    words: Vec<&'static str>,
    tree: String,
    probability: Rational,
}

/// Those of at most `most` derivations, of a grammar without recursion.
fn derivations(rules: &[Rule], token: Token, most: usize) -> Option<Vec<Derivation>> {
    let head = match token {
        Token::Word(word) => {
            return Some(vec![Derivation { words: vec![word], tree: word.to_owned(), probability: Rational::ONE }]);
        }
        Token::Nonterminal(head) => head,
    };
    let mut all = Vec::new();
    for rule in rules.iter().filter(|rule| rule.head == head) {
        let mut partial =
            vec![Derivation { words: Vec::new(), tree: format!("(N{head}"), probability: rule.weight.clone() }];
        for &token in &rule.body {
            let children = derivations(rules, token, most).filter(|children| children.len() * partial.len() <= most)?;
            let join = |left: &Derivation, right: &Derivation| Derivation {
                words: [&left.words[..], &right.words].concat(),
                tree: format!("{} {}", left.tree, right.tree),
                probability: &left.probability * &right.probability,
            };
            partial = partial.iter().flat_map(|left| children.iter().map(|right| join(left, right))).collect();
        }
        all.extend(partial.into_iter().map(|one| Derivation { tree: one.tree + ")", ..one }));
    }
    Some(all)
}

#[test]
fn finite_grammars_agree_with_the_list_of_their_derivations() {
    let mut rng = Rng::with_seed(14);
    let mut checked = 0;
    for round in 0..200 {
        let rules = random_grammar(&mut rng, |head| head + 1);
        let Some(all) = derivations(&rules, Token::Nonterminal(0), 2000).filter(|all| !all.is_empty()) else {
            continue;
        };
        let words = &all[rng.usize(..all.len())].words;
        let sentence = scored(&rules, words, ["1e-9", "1e-30"][round % 2]);
        let mass_of = |start: &[&str]| {
            Rational::sum(all.iter().filter(|one| one.words.starts_with(start)).map(|one| &one.probability))
        };
        for (place, word) in sentence.words.iter().enumerate() {
            let after = mass_of(&words[..=place]);
            assert!(word.prefix.contains(&after), "{}", text_of(&rules));
            let bits = mass_of(&words[..place]).checked_div(&after).unwrap().to_f64().log2();
            assert!((word.surprisal.as_ref().unwrap().to_f64() - bits).abs() < 1e-8);
        }

        let parses: Vec<&Derivation> = all.iter().filter(|one| one.words == *words).collect();
        assert!(sentence.probability.contains(&Rational::sum(parses.iter().map(|one| &one.probability))));
        let best = parses.iter().map(|one| &one.probability).max().unwrap();
        let parse = sentence.parse.unwrap();
        assert!(parse.probability.contains(best), "{}", text_of(&rules));
        assert!(parses.iter().any(|one| one.tree == parse.tree && one.probability == *best), "{}", parse.tree);

        let mut following: BTreeMap<Option<&str>, Rational> = BTreeMap::new();
        for one in all.iter().filter(|one| one.words.starts_with(words)) {
            *following.entry(one.words.get(words.len()).copied()).or_default() += &one.probability;
        }
        assert_eq!(sentence.next.len(), following.len());
        assert!(sentence.next.is_sorted_by(|a, b| a.probability.to_f64() >= b.probability.to_f64() - 1e-12));
        for next in &sentence.next {
            let expected = following[&next.word.as_deref()].checked_div(&mass_of(words)).unwrap();
            assert!(next.probability.contains(&expected));
        }
        checked += 1;
    }
    assert!(checked > 150, "{checked}");
}

#[derive(Clone, Copy, PartialEq)]
enum Rest {
    Nothing,
    Anything,
}

/// The probability of `words` and a rest, from one variable for each nonterminal and each two positions.
fn by_product(rules: &[Rule], words: &[&str], rest: Rest) -> Enclosure {
    let end = words.len();
    let mut builder = SystemBuilder::new();
    let variables: Vec<Variable> = (0..(HEADS + 1) * (end + 1) * (end + 1)).map(|_| builder.variable()).collect();
    let variable = |head: usize, from: usize, to: usize| variables[(head * (end + 1) + from) * (end + 1) + to];
    for rule in rules {
        for from in 0..=end {
            let mut paths = vec![(from, Vec::new())];
            for &token in &rule.body {
                let mut longer = Vec::new();
                for (at, factors) in paths {
                    match token {
                        Token::Word(word) if words.get(at) == Some(&word) => longer.push((at + 1, factors)),
                        Token::Word(_) if at == end && rest == Rest::Anything => longer.push((at, factors)),
                        Token::Word(_) => {}
                        Token::Nonterminal(child) => {
                            longer
                                .extend((at..=end).map(|to| (to, [&factors[..], &[variable(child, at, to)]].concat())));
                        }
                    }
                }
                paths = longer;
            }
            for (to, factors) in paths {
                builder.add(variable(rule.head, from, to), rule.weight.clone(), &factors);
            }
        }
    }
    let goals = [Goal::new(variable(0, 0, end), Need::Width)];
    let solution = ppda::solver::auto().solve(&Task::new(&builder.build().unwrap(), &goals), &Budget::default());
    assert_eq!(solution.stop, Stop::Proved, "{}", text_of(rules));
    solution.values[0].enclosure().unwrap().clone()
}

#[test]
fn recursive_grammars_agree_with_their_product_with_an_automaton() {
    let mut rng = Rng::with_seed(15);
    let mut possible = 0;
    for round in 0..150 {
        let rules = random_grammar(&mut rng, |_| 0);
        let words: Vec<&str> = (0..rng.usize(..=4)).map(|_| WORDS[rng.usize(..WORDS.len())]).collect();
        let sentence = scored(&rules, &words, ["1e-9", "1e-30"][round % 2]);
        let context = format!("{words:?}\n{}", text_of(&rules));
        assert!(sentence.probability.meets(&by_product(&rules, &words, Rest::Nothing)), "{context}");
        for (place, word) in sentence.words.iter().enumerate() {
            assert!(word.prefix.meets(&by_product(&rules, &words[..=place], Rest::Anything)), "{context}");
        }
        if let Some(parse) = sentence.parse {
            let leaves = parse.tree.split([' ', ')']).filter(|piece| WORDS.contains(piece));
            assert_eq!(leaves.collect::<Vec<_>>(), words, "{context}");
            assert!(parse.probability.ends().0 <= sentence.probability.ends().1, "{context}");
            possible += 1;
        }
    }
    assert!(possible > 30, "{possible}");
}
