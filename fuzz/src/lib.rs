//! What the fuzz targets share.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use ppda_core::{Budget, Limits, Rational};
use ppda_formats::{Diagnostic, Error, ModelFile, ReadOptions, Source, read_ppda, write_dot, write_ppda};
use ppda_model::Model;

/// Small models for inputs that refer to one: without control states, and with them.
pub static MODELS: LazyLock<[ModelFile; 2]> = LazyLock::new(|| {
    let common = "const x = 1/2; const k = 5; label a = <X _*>; label b = <Z>; label c = <>; reward energy <_*> = 1;";
    ["init X Z; X -> X X [x] | [1 - x]; Z -> 'é';", "init p<X Z>; p<X> -> q<X X> [x] | p<> [1 - x]; q<Z> -> p<'é'>;"]
        .map(|rules| read_ppda(&Source::new("fixed", format!("{common} {rules}")), &ReadOptions::default()).unwrap())
});

/// The input as text. Repairing bad UTF-8 wastes fewer runs than refusing it.
pub fn source(bytes: &[u8]) -> Source {
    Source::new("input", String::from_utf8_lossy(bytes))
}

/// Low limits and a short deadline, for work that may rightly be exponential in its input.
pub fn small_budget() -> Budget {
    let mut limits = Limits::default();
    (limits.states, limits.terms) = (300, 3000);
    (limits.automaton_states, limits.automaton_edges) = (300, 30_000);
    Budget::default().with_limits(limits).with_timeout(Duration::from_millis(50))
}

/// Checks that a diagnostic renders, points into its source and cannot steer a terminal.
pub fn check_diagnostic(diagnostic: &Diagnostic, source: &Source) {
    if let Some((line, column)) = diagnostic.position() {
        let text = source.text().split('\n').nth(line - 1).expect("the line exists");
        assert!((1..=text.chars().count() + 1).contains(&column), "no such column: {diagnostic}");
    }
    let plain = diagnostic.render(false);
    assert!(!plain.contains(|character: char| character.is_control() && character != '\n'), "{plain:?}");
    assert!(diagnostic.render(true).len() >= plain.len());
}

/// What was read from `source`, or `None` once the refusal has been checked.
pub fn accepted<T>(result: Result<T, Error>, source: &Source) -> Option<T> {
    if let Err(Error::Input(diagnostic)) = &result {
        check_diagnostic(diagnostic, source);
    }
    result.ok()
}

/// Runs a reader of models, again with `--normalize` if it refuses, and checks what it gives.
pub fn check_model_reader(read: fn(&Source, &ReadOptions) -> Result<ModelFile, Error>, bytes: &[u8]) {
    let source = source(bytes);
    let attempt = |normalize| {
        let mut options = ReadOptions::default();
        options.normalize = normalize;
        accepted(read(&source, &options), &source)
    };
    if let Some(file) = attempt(false).or_else(|| attempt(true)) {
        file.notes.iter().for_each(|note| check_diagnostic(note, &source));
        check_writers(&file.model);
    }
}

/// Checks that a model can be drawn, and that its `.ppda` text reads back with the same names and rules.
pub fn check_writers(model: &Model) {
    write_dot(model, std::io::sink()).unwrap();
    let mut bytes = Vec::new();
    write_ppda(model, &mut bytes).unwrap();
    let written = Source::from_bytes("written", bytes).unwrap();
    let again = read_ppda(&written, &ReadOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n{:.2000}", written.text()))
        .model;
    assert_eq!((model.state_count(), model.symbol_count()), (again.state_count(), again.symbol_count()));
    assert!(model.labels().keys().eq(again.labels().keys()));
    assert!(model.rewards().keys().all(|name| again.rewards().contains_key(name)));
    assert_eq!(rules(model), rules(&again));
}

/// The probability of each step, by names, since reading back may number them differently.
fn rules(model: &Model) -> BTreeMap<Step<'_>, Rational> {
    let mut steps = BTreeMap::new();
    for symbol in model.symbols() {
        for state in model.states_with_rules(symbol) {
            for rule in model.rules(state, symbol) {
                let states = [state, rule.target].map(|state| model.state_name(state));
                let symbols = [symbol].iter().chain(rule.push).map(|&symbol| model.symbol_name(symbol)).collect();
                let sum = steps.entry((states, symbols)).or_insert(Rational::ZERO);
                *sum = &*sum + rule.probability;
            }
        }
    }
    steps
}

/// The states before and after, and the top symbol followed by what replaces it.
type Step<'a> = ([Option<&'a str>; 2], Vec<&'a str>);
