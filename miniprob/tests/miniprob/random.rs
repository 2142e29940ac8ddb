//! Every kind of translation shows the same runs as the interpreter, on random programs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fastrand::Rng;
use ppda_core::{Budget, Comparison, Rational};
use ppda_formats::{Error, ReadOptions, Source};
use ppda_miniprob::{Outcome, Program, ProgramFrontEnd};
use ppda_model::sets::ConfigSet;
use ppda_model::{Configuration, Formula, Pattern, Property, Query, Threshold};

use crate::interpreter::{Interpreter, Position, Run, Statement, Term, VARIABLES};
use crate::program;
use crate::walk::{Chain, Walk};

const FUNCTIONS: usize = 3;
const SIGNS: [&str; 13] = ["+", "-", "*", "==", "!=", "<", "<=", ">", ">=", "&&", "||", "/", "%"];

fn show(term: &Term) -> String {
    match term {
        Term::Literal(value, (width, signed)) => format!("{value}{}{width}", if *signed { 's' } else { 'u' }),
        Term::Variable(at) => VARIABLES[*at].0.to_owned(),
        Term::Element(index) => format!("a[{}]", show(index)),
        Term::Not(inner) => format!("!{}", show(inner)),
        Term::Binary(left, sign, right) => format!("({} {sign} {})", show(left), show(right)),
    }
}

struct Generator {
    rng: Rng,
    /// Whether it may write what can fault.
    risky: bool,
    /// How many of the variables it may use.
    variables: usize,
    interpreter: Interpreter,
}

impl Generator {
    fn place(&mut self) -> Term {
        match self.rng.u8(..12) {
            0 if self.risky => Term::Element(Box::new(self.term(1))),
            1 => Term::Element(Box::new(Term::Not(Box::new(self.term(0))))),
            _ => Term::Variable(self.rng.usize(..self.variables)),
        }
    }

    fn term(&mut self, depth: u32) -> Term {
        match self.rng.u8(..if depth == 0 { 4 } else { 9 }) {
            0 if self.rng.bool() => Term::Literal(self.rng.i128(-2..2), (2, true)),
            0 => Term::Literal(self.rng.i128(0..4), (self.rng.u32(2..4), false)),
            1..4 => self.place(),
            4 => Term::Not(Box::new(self.term(depth - 1))),
            _ => {
                let sign = SIGNS[self.rng.usize(..if self.risky { 13 } else { 11 })];
                Term::Binary(Box::new(self.term(depth - 1)), sign, Box::new(self.term(depth - 1)))
            }
        }
    }

    /// A constant, or now and then anything.
    fn number(&mut self, value: i128) -> Term {
        if self.risky && self.rng.u8(..6) == 0 { self.term(0) } else { Term::Literal(value, (3, value < 0)) }
    }

    fn statement(&mut self, function: usize, depth: u32) -> (Statement, String) {
        let (test, target) = (self.term(1), self.place());
        let (shown, assigned) = (show(&test), show(&target));
        match self.rng.u8(..if depth == 0 { 12 } else { 15 }) {
            0..6 => {
                let weighted: Vec<_> =
                    (0..self.rng.usize(..3)).map(|_| [self.term(1), self.number(1), self.number(3)]).collect();
                let parts =
                    weighted.iter().map(|[value, n, d]| format!("{} {{{} : {}}} ", show(value), show(n), show(d)));
                let (parts, last) = (parts.collect::<String>(), self.term(2));
                let text = format!("{assigned} = {parts}{};", show(&last));
                (Statement::Assign(target, weighted, last), text)
            }
            6 => {
                let (low, high) = (self.number(-1), self.number(1));
                let text = format!("{assigned} = uniform({}, {});", show(&low), show(&high));
                (Statement::Uniform(target, low, high), text)
            }
            7..10 if function + 1 < FUNCTIONS || self.rng.u8(..6) == 0 => {
                let lowest = if self.rng.u8(..8) == 0 { 0 } else { (function + 1) % FUNCTIONS };
                let (query, callee) = (self.rng.u8(..3) == 0, self.rng.usize(lowest..FUNCTIONS));
                let result = [0, 5, 6][self.rng.usize(..3)];
                let text = format!("{}f{callee}({shown}, {});", if query { "query " } else { "" }, VARIABLES[result].0);
                (Statement::Call { query, callee, value: test, result }, text)
            }
            7..10 => (Statement::Assign(target, Vec::new(), test), format!("{assigned} = {shown};")),
            10..12 => (Statement::Observe(Term::Not(Box::new(test))), format!("observe !{shown};")),
            12..14 => {
                let (yes, no) = (self.block(function, depth - 1, 0), self.block(function, depth - 1, 0));
                (Statement::If(test, yes.0, no.0), format!("if ({shown}) {{\n{}}} else {{\n{}}}", yes.1, no.1))
            }
            _ => {
                let (body, text) = self.block(function, depth - 1, 0);
                (Statement::While(test, body), format!("while ({shown}) {{\n{text}}}"))
            }
        }
    }

    fn block(&mut self, function: usize, depth: u32, least: usize) -> (Vec<usize>, String) {
        let (mut block, mut text) = (Vec::new(), String::new());
        for _ in 0..least + self.rng.usize(..3) {
            let (statement, line) = self.statement(function, depth);
            block.push(self.interpreter.statements.len());
            self.interpreter.statements.push(statement);
            text += &(line + "\n");
        }
        (block, text)
    }

    fn program(&mut self) -> String {
        let mut text = "u2 g; s2 h; u1[3] a;\n".to_owned();
        for function in 0..FUNCTIONS {
            let (body, statements) = self.block(function, 2, 2);
            self.interpreter.bodies.push(body);
            self.interpreter.names.push(format!("f{function}"));
            text += &format!("f{function}(u2 p, u2 &r) {{\ns3 x; bool y;\n{statements}}}\n");
        }
        text
    }

    /// The program, with random start values for `g` and `h` that the interpreter gets too.
    fn started(&mut self, text: &str) -> Program {
        let mut options = ReadOptions::default();
        for (at, range) in [(0, 0..4), (1, -2..2)] {
            let value = self.rng.i128(range);
            self.interpreter.start_values[at] = value;
            options.constants.push((VARIABLES[at].0.to_owned(), Rational::ratio(value, 1)));
        }
        ProgramFrontEnd.program(&Source::new("test.pomc", text), &options).unwrap()
    }

    fn test(&mut self, depth: u32) -> Formula {
        const PLAIN: [&str; 9] = ["call", "ret", "qry", "obs", "stm", "empty", "f0", "f1", "f2"];
        match self.rng.u8(..if depth == 0 { 2 } else { 5 }) {
            0 => Formula::Label(PLAIN[self.rng.usize(..PLAIN.len())].to_owned()),
            1 => {
                let owner = self.rng.usize(..=FUNCTIONS).checked_sub(1);
                (self.risky, self.variables) = (false, if owner.is_some() { 9 } else { 5 });
                let term = self.term(1);
                let label = format!("[{}|{}]", owner.map_or(String::new(), |owner| format!("f{owner}")), show(&term));
                self.interpreter.conditions.push((label.clone(), owner, term));
                Formula::Label(label)
            }
            2 => self.test(depth - 1).negated(),
            3 => Formula::And(vec![self.test(depth - 1), self.test(depth - 1)]),
            _ => Formula::Or(vec![self.test(depth - 1), self.test(depth - 1)]),
        }
    }
}

fn generate(seed: u64, risky: bool) -> (Generator, String) {
    let mut generator =
        Generator { rng: Rng::with_seed(seed), risky, variables: 9, interpreter: Interpreter::default() };
    let text = generator.program();
    (generator, text)
}

/// `MINIPROB_SEEDS` asks for a longer search.
fn seeds() -> u64 {
    std::env::var("MINIPROB_SEEDS").map_or(100, |count| count.parse().unwrap())
}

/// Checks that they agree up to the mass that each misses. Returns whether that left no room.
fn agree<K: Ord + Debug>(left: &BTreeMap<K, f64>, right: &BTreeMap<K, f64>, context: &str) -> bool {
    let missing = |masses: &BTreeMap<K, f64>| 1.0 - masses.values().sum::<f64>();
    for (own, other) in [(left, right), (right, left)] {
        let excess: f64 = own.iter().map(|(key, mass)| (mass - other.get(key).unwrap_or(&0.0)).max(0.0)).sum();
        assert!(excess <= missing(other) + 1e-9, "{left:?}\n{right:?}\n{context}");
    }
    missing(left).max(missing(right)) < 1e-3
}

fn asking(path: Formula) -> Property {
    Property::new(String::new(), None, Query::Probability(path))
}

/// Compares what the tests show, when `wrap` puts them in a property.
fn compare_traces(wrap: impl Fn(Formula) -> Formula, repeats: bool, length: usize) {
    let mut decided = 0;
    for seed in 0..seeds() {
        let (mut generator, text) = generate(seed, false);
        let tests: Vec<_> = (0..if repeats { 5 } else { 1 + seed % 2 }).map(|_| generator.test(2)).collect();
        let property = asking(wrap(Formula::And(tests.iter().map(|test| test.clone().eventually(None)).collect())));
        let model = generator.started(&text).translate(&[&property], &Budget::default()).unwrap();
        fn words<C: Chain>(
            chain: &C,
            tests: &[Formula],
            repeats: bool,
            length: usize,
        ) -> BTreeMap<Vec<Vec<bool>>, f64> {
            let see = |point: &_| {
                tests.iter().map(|test| chain.satisfies(point, test)).chain([chain.holds(point, "empty")]).collect()
            };
            chain.words(see, repeats, length, 50)
        }
        let expected = words(&generator.interpreter, &tests, repeats, length);
        let found = words(&Walk::new(&model), &tests, repeats, length);
        decided += u64::from(agree(&expected, &found, &format!("seed {seed}: {tests:?}\n{text}")));
    }
    assert!(2 * decided > seeds(), "only {decided} comparisons were tight");
}

#[test]
fn under_next_each_step_is_one_position() {
    compare_traces(|path| Formula::Next(Box::new(path)), true, 25);
}

#[test]
fn merged_steps_only_drop_repeats() {
    compare_traces(|path| path, false, 6);
}

#[test]
fn merged_steps_under_a_nested_p_only_drop_repeats() {
    let positive = Threshold { comparison: Comparison::Greater, value: Rational::ZERO };
    compare_traces(|path| Formula::Probability(positive.clone(), Box::new(path)).eventually(None), false, 6);
}

#[test]
fn the_height_counts_the_open_calls() {
    const HIGHEST: usize = 5;
    let at_least = |height: usize| Pattern::Height(Comparison::AtLeast, height as u64);
    let mut decided = 0;
    let mut highest_seen = 0;
    for seed in 0..seeds() {
        let (generator, text) = generate(seed, false);
        let property = asking(Formula::Pattern(at_least(HIGHEST)).eventually(None));
        let model = program(&text).translate(&[&property], &Budget::default()).unwrap();
        let set = |height| ConfigSet::from_pattern(&model, &at_least(height), &Budget::default()).unwrap();
        let sets: Vec<_> = (1..=HIGHEST).map(set).collect();
        let height = |(state, stack): &(_, Vec<_>)| {
            let at = Configuration::new(*state, stack.iter().rev().copied().collect());
            sets.iter().filter(|set| set.contains(&at)).count()
        };
        let expected = generator.interpreter.words(|run| run.open_calls().min(HIGHEST), true, 25, 50);
        let found = Walk::new(&model).words(height, true, 25, 50);
        decided += u64::from(agree(&expected, &found, &text));
        highest_seen = found.keys().flatten().copied().fold(highest_seen, usize::max);
    }
    assert!(2 * decided > seeds(), "only {decided} comparisons were tight");
    assert_eq!(highest_seen, HIGHEST);
}

#[test]
fn posteriors_match() {
    let mut decided = 0;
    for seed in 0..seeds() {
        let (mut generator, text) = generate(seed, false);
        let chosen = [0, 1, 5, 6, 7, 8].map(|at| generator.rng.bool().then_some(at));
        let names: Vec<_> = chosen.iter().flatten().map(|&at| VARIABLES[at].0.to_owned()).collect();
        let posterior = generator.started(&text).translate_posterior(&names, &Budget::default()).unwrap();
        let outcome = |run: &Run| match run.position {
            Position::Tail { failed: true } => Some(Outcome::Failed),
            Position::Tail { .. } => {
                Some(Outcome::Returned(chosen.iter().flatten().map(|&at| run.top.values[at].to_string()).collect()))
            }
            _ => None,
        };
        let expected = generator.interpreter.words(outcome, false, 2, 60);
        let walk = Walk::new(posterior.model());
        let found = walk.words(|(state, stack)| stack.is_empty().then(|| posterior.outcome(*state)), false, 2, 60);
        decided += u64::from(agree(&expected, &found, &text));
        let distinct: BTreeSet<_> = posterior.final_states().map(|state| posterior.outcome(state)).collect();
        assert_eq!(distinct.len(), posterior.final_states().count());
    }
    assert!(2 * decided > seeds(), "only {decided} comparisons were tight");
}

#[test]
fn exactly_the_reachable_faults_are_reported() {
    let (mut faulty, mut clean) = (0, 0);
    let termination = asking(Formula::Label("empty".to_owned()).eventually(None));
    for seed in 0..2 * seeds() {
        let (Generator { interpreter, .. }, text) = generate(seed, true);
        let (mut seen, mut queue) = (BTreeSet::new(), std::collections::VecDeque::from([interpreter.start()]));
        while seen.len() < 300
            && let Some(run) = queue.pop_front()
        {
            queue.extend(
                interpreter.successors(&run).into_iter().map(|(_, next)| next).filter(|next| seen.insert(next.clone())),
            );
        }
        let program = program(&text);
        let faults = |properties: &[&Property]| {
            matches!(program.translate(properties, &Budget::default()), Err(Error::Input(_)))
        };
        let found = faults(&[&termination]);
        assert_eq!(found, faults(&[]), "{text}");
        if interpreter.met_fault.get() || queue.is_empty() {
            assert_eq!(found, interpreter.met_fault.get(), "{text}");
            *if found { &mut faulty } else { &mut clean } += 1;
        }
    }
    assert!(faulty > 25 && clean > 25, "{faulty} faulty, {clean} clean");
}

#[test]
fn arithmetic_matches_at_all_widths() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..600 {
        let mut literal = || {
            let (width, signed) = ([1, 2, 7, 32, 63, 64][rng.usize(..6)], rng.bool());
            let (low, high) = if signed { (-1 << (width - 1), (1 << (width - 1)) - 1) } else { (0, (1 << width) - 1) };
            Box::new(Term::Literal([low, high, rng.i128(low..=high)][rng.usize(..3)], (width, signed)))
        };
        let (left, right) = (literal(), literal());
        let term = Term::Binary(left, SIGNS[rng.usize(..13)], right);
        let Some((value, (_, signed))) = term.typed(&[0; 9]) else { continue };
        let text = format!("{}64 z; main() {{ z = {}; }}", if signed { 's' } else { 'u' }, show(&term));
        let posterior = program(&text).translate_posterior(&["z".to_owned()], &Budget::default()).unwrap();
        let found: Vec<_> = posterior.final_states().map(|state| posterior.outcome(state)).collect();
        assert_eq!(found, [Outcome::Returned(vec![value.to_string()])], "{text}");
    }
}
