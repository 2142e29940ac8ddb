use fastrand::Rng;
use ppda_core::{Budget, Comparison, Exhausted, Limits, Rational};

use super::{ConfigSet, Direction, Nfa, StateSet};
use crate::{Configuration, Model, ModelBuilder, Pattern, Regex, State, Symbol};

/// Only state 0 with symbol 0 has a rule.
fn model(states: u32, symbols: u32, stack: &[u32]) -> Model {
    let mut builder = ModelBuilder::new();
    (0..states).for_each(|state| _ = builder.state(&format!("p{state}")));
    (0..symbols).for_each(|symbol| _ = builder.symbol(&format!("A{symbol}")));
    if symbols > 0 {
        builder.add_rule(State(0), Symbol(0), Rational::ONE, State(0), &[]);
    }
    builder.build(Configuration::new(State(0), stack.iter().copied().map(Symbol).collect())).unwrap()
}

/// Symbol 3 and state 4 are always foreign.
fn random_regex(rng: &mut Rng, depth: u32) -> Regex {
    let parts = |rng: &mut Rng| (0..rng.u32(..4)).map(|_| random_regex(rng, depth - 1)).collect();
    match rng.u32(..if depth == 0 { 3 } else { 13 }) {
        0 | 1 => Regex::Symbol(Symbol(rng.u32(..4))),
        2 => Regex::Any,
        3 => Regex::Choice(parts(rng)),
        4 | 5 => Regex::Star(Box::new(random_regex(rng, depth - 1))),
        6 => Regex::Plus(Box::new(random_regex(rng, depth - 1))),
        7 => Regex::Optional(Box::new(random_regex(rng, depth - 1))),
        8..11 => {
            let most = rng.u32(..5).checked_sub(1);
            Regex::Repeat(Box::new(random_regex(rng, depth - 1)), rng.u32(..3), most)
        }
        _ => Regex::Sequence(parts(rng)),
    }
}

fn random_pattern(rng: &mut Rng, depth: u32) -> Pattern {
    let parts = |rng: &mut Rng| (0..rng.u32(..4)).map(|_| random_pattern(rng, depth - 1)).collect();
    let head = |rng: &mut Rng| (State(rng.u32(..5)), rng.u32(..5).checked_sub(1).map(Symbol));
    match rng.u32(..if depth == 0 { 4 } else { 9 }) {
        0 => Pattern::Heads((0..rng.u32(..9)).map(|_| head(rng)).collect()),
        1 => {
            let comparisons =
                [Comparison::Less, Comparison::AtMost, Comparison::Equal, Comparison::AtLeast, Comparison::Greater];
            Pattern::Height(comparisons[rng.usize(..5)], rng.u64(..4))
        }
        2..4 => Pattern::Stack(rng.bool().then(|| State(rng.u32(..5))), random_regex(rng, 3)),
        4 => Pattern::Not(Box::new(random_pattern(rng, depth - 1))),
        5 => Pattern::And(parts(rng)),
        _ => Pattern::Or(parts(rng)),
    }
}

fn word_matches(regex: &Regex, word: &[Symbol]) -> bool {
    let split = |least, first: &Regex, rest: &Regex| {
        (least..=word.len()).any(|cut| word_matches(first, &word[..cut]) && word_matches(rest, &word[cut..]))
    };
    match regex {
        Regex::Symbol(symbol) => word == [*symbol],
        Regex::Any => word.len() == 1,
        Regex::Sequence(parts) if parts.is_empty() => word.is_empty(),
        Regex::Sequence(parts) => split(0, &parts[0], &Regex::Sequence(parts[1..].to_vec())),
        Regex::Choice(parts) => parts.iter().any(|part| word_matches(part, word)),
        Regex::Star(inner) => word.is_empty() || split(1, inner, regex),
        Regex::Plus(inner) => split(0, inner, &Regex::Star(inner.clone())),
        Regex::Optional(inner) => word.is_empty() || word_matches(inner, word),
        Regex::Repeat(inner, least, most) => {
            let copies = |count| Regex::Sequence(vec![(**inner).clone(); count as usize]);
            (*least..=most.unwrap_or(least + word.len() as u32)).any(|count| word_matches(&copies(count), word))
        }
    }
}

fn matches(pattern: &Pattern, at: &Configuration) -> bool {
    match pattern {
        Pattern::Stack(state, regex) => state.is_none_or(|state| state == at.state) && word_matches(regex, &at.stack),
        Pattern::Not(inner) => !matches(inner, at),
        Pattern::And(parts) => parts.iter().all(|part| matches(part, at)),
        Pattern::Or(parts) => parts.iter().any(|part| matches(part, at)),
        Pattern::Height(comparison, bound) => comparison.accepts((at.stack.len() as u64).cmp(bound)),
        Pattern::Heads(heads) => heads.contains(&(at.state, at.stack.first().copied())),
    }
}

/// All configurations up to this height, the lowest first.
fn configurations(model: &Model, height: usize) -> Vec<Configuration> {
    let mut stacks = vec![vec![]];
    for index in 0.. {
        let Some(stack) = stacks.get(index).filter(|stack| stack.len() < height).cloned() else { break };
        stacks.extend(model.symbols().map(|symbol| [&stack[..], &[symbol]].concat()));
    }
    stacks.iter().flat_map(|stack| model.states().map(|state| Configuration::new(state, stack.clone()))).collect()
}

#[test]
fn sets_listings_and_shortest_members_agree_with_a_naive_matcher() {
    let (mut rng, budget) = (Rng::with_seed(1), Budget::default());
    for _ in 0..600 {
        let (model, pattern) = (model(rng.u32(1..5), rng.u32(..4), &[]), random_pattern(&mut rng, 2));
        let set = ConfigSet::from_pattern(&model, &pattern, &budget).unwrap();
        let (listing, all) = (set.listing(&model, &budget).unwrap().states, configurations(&model, 4));
        for at in &all {
            assert_eq!(set.contains(at), matches(&pattern, at), "{pattern:?} {at:?}");
            let end = at.stack.iter().rfold(&listing[0], |state, symbol| {
                &listing[state.edges.iter().find(|edge| edge.symbols.contains(symbol)).unwrap().target as usize]
            });
            assert_eq!(end.accepted.contains(at.state), set.contains(at));
        }
        let members = rng.bool();
        let found = set.shortest(&model, members, 7, &budget).unwrap();
        assert!(found.iter().enumerate().all(|(i, at)| matches(&pattern, at) == members && !found[..i].contains(at)));
        let expected = all.iter().filter(|at| set.contains(at) == members).map(|at| at.stack.len()).take(7);
        assert!(found.iter().map(|at| at.stack.len()).filter(|&height| height <= 4).eq(expected));
    }
}

#[test]
fn reading_forwards_agrees_with_a_naive_matcher() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..2000 {
        let regex = random_regex(&mut rng, 3);
        let mut nfa = Nfa::new(&regex, Direction::Forwards, &Budget::default()).unwrap();
        let mut reached = nfa.start();
        let mut word = Vec::new();
        for _ in 0..6 {
            assert_eq!(reached.accepts, word_matches(&regex, &word), "{regex:?} {word:?}");
            word.push(Symbol(rng.u32(..2)));
            reached = nfa.step(&reached.subset, word.last().copied());
        }
    }
}

#[test]
fn long_runs_of_symbols_take_linear_space() {
    const LENGTH: u32 = 3000;
    let model = model(1, 2, &[]);
    let mut limits = Limits::default();
    limits.automaton_edges = 10 * LENGTH as usize;
    let budget = Budget::default().with_limits(limits);
    let set = |pattern| ConfigSet::from_pattern(&model, &pattern, &budget).unwrap();
    let over_anything = |mut parts: Vec<Regex>| {
        parts.push(Regex::Star(Box::new(Regex::Any)));
        set(Pattern::Stack(None, Regex::Sequence(parts)))
    };
    let high = set(Pattern::Height(Comparison::AtLeast, LENGTH.into()));
    assert_eq!(over_anything(vec![Regex::Any; LENGTH as usize]), high);
    let run = |most| Regex::Repeat(Box::new(Regex::Symbol(Symbol(0))), LENGTH, most);
    assert_eq!(over_anything(vec![run(Some(LENGTH))]).context_count(), LENGTH as usize);
    assert_eq!(over_anything(vec![run(Some(2 * LENGTH))]), over_anything(vec![run(None)]));
}

#[test]
fn equal_sets_are_equal_values() {
    let (mut rng, budget) = (Rng::with_seed(2), &Budget::default());
    for _ in 0..500 {
        let model = model(rng.u32(1..5), rng.u32(..4), &[]);
        let [a, b, c] =
            [(); 3].map(|()| ConfigSet::from_pattern(&model, &random_pattern(&mut rng, 2), budget).unwrap());
        let and = |a: &ConfigSet, b: &ConfigSet| a.and(b, budget).unwrap();
        let or = |a: &ConfigSet, b: &ConfigSet| a.or(b, budget).unwrap();
        assert_eq!(and(&a, &or(&b, &c)), or(&and(&c, &a), &and(&a, &b)));
        assert_eq!(and(&a, &b).complement(), or(&b.complement(), &a.complement()));
        assert_eq!(or(&a, &and(&b, &a)), a);
        assert_eq!(a.xor(&b, budget).unwrap().xor(&a, budget).unwrap(), b);
        assert_eq!(or(&a, &a.complement()), ConfigSet::constant(&model, true));
        assert_eq!(a.as_constant() == Some(false), a == ConfigSet::constant(&model, false));
    }
}

#[test]
fn built_in_labels_hold_where_they_should() {
    for stack in [&[][..], &[1], &[0, 1, 1]] {
        let model = model(2, 3, stack);
        let label = |name| ConfigSet::from_label(&model, name, &Budget::default()).unwrap();
        let [empty, deadlock, init] = Model::BUILT_IN_LABELS.map(|name| label(name).unwrap());
        for at in configurations(&model, 5) {
            assert_eq!(empty.contains(&at), at.stack.is_empty());
            assert_eq!(deadlock.contains(&at), at.stack.first().is_some_and(|top| (at.state.0, top.0) != (0, 0)));
            assert_eq!(init.contains(&at), at == *model.initial());
        }
        assert_eq!(label("other"), None);
    }
}

#[test]
fn a_long_cycle_folds_to_its_period_unless_it_is_past_the_limit() {
    let model = model(1, 2, &[]);
    let cycle = |budget: &Budget| {
        ConfigSet::explore(&model, StateSet::constant(1, false), budget, |context, symbol| {
            Ok(((context + symbol.0) % 60_000, StateSet::constant(1, context % 20_000 == 0)))
        })
    };
    assert_eq!(cycle(&Budget::default()).unwrap().context_count(), 20_000);
    let mut limits = Limits::default();
    limits.automaton_states = 100;
    assert!(matches!(cycle(&Budget::default().with_limits(limits)), Err(Exhausted::Size { .. })));
}

#[test]
fn a_union_of_many_heads_has_one_context() {
    let (model, budget) = (model(1, 90_000, &[]), Budget::default());
    let tops = (0..2000).map(|index| Symbol(index * 7));
    let on_top = |regex| Pattern::Stack(None, Regex::Sequence(vec![regex, Regex::Star(Box::new(Regex::Any))]));
    let [union, choice, heads] = [
        Pattern::Or(tops.clone().map(Regex::Symbol).map(on_top).collect()),
        on_top(Regex::Choice(tops.clone().map(Regex::Symbol).collect())),
        Pattern::Heads(tops.map(|top| (State(0), Some(top))).collect()),
    ]
    .map(|pattern| ConfigSet::from_pattern(&model, &pattern, &budget).unwrap());
    assert!(union == choice && union == heads && union.context_count() == 1);
}

#[test]
fn nesting_is_limited_before_the_call_stack_is() {
    let nested =
        |depth| (0..depth).fold(Pattern::Or(vec![]), |inner, _| Pattern::And(vec![Pattern::And(vec![]), inner]));
    let compile = |depth| ConfigSet::from_pattern(&model(1, 1, &[]), &nested(depth), &Budget::default());
    assert!(compile(490).is_ok() && compile(510).is_err());
}
