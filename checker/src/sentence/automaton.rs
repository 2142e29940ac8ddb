//! The minimal deterministic automaton that tells which endings a sentence satisfies.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use ppda_core::{Budget, Exhausted};
use ppda_model::sets::{ConfigSet, Interner};
use ppda_model::{Configuration, Formula, Model, ModelBuilder, State, Symbol};

use super::event::Ending;
use crate::error::{Error, Result};

/// The letter for all the words that no expression names. No word is empty.
const OTHER_WORDS: &str = "";

index_vec::define_index_type! {
    /// Words that lead from each state to the same one.
    pub(super) struct WordClass = u32;
}

pub(super) struct Class {
    /// The first of its letters in alphabetical order.
    pub(super) example: String,
    /// For each state, the next one.
    pub(super) next: Vec<State>,
}

/// Its states and classes are numbered by the alphabetical order of the words, whatever the grammar. State 0 starts.
pub(super) struct WordAutomaton {
    /// Its symbols are the letters: the named words, after [`OTHER_WORDS`].
    alphabet: Model,
    /// For each letter its class, or `None` if it changes no state.
    class_of_letter: Vec<Option<WordClass>>,
    pub(super) classes: IndexVec<WordClass, Class>,
    /// For each state, where the automaton of each ending is.
    states: Vec<Vec<Progress>>,
}

/// What one ending's automaton has made of the words so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Progress {
    context: u32,
    accepts: bool,
}

impl WordAutomaton {
    pub(super) fn new(endings: &[&Ending], budget: &Budget) -> Result<Self> {
        let alphabet = alphabet(endings)?;
        let mut sets = Vec::new();
        for Ending(formula) in endings {
            sets.push(sentences_of(formula, &alphabet, budget)?);
        }

        // Each set's automaton is minimal, so no two reachable tuples have the same future.
        let start = |set: &ConfigSet| Progress { context: 0, accepts: set.holds_empty(State::ONLY) };
        let mut states: Interner<Vec<Progress>> = Interner::default();
        states.intern(sets.iter().map(start).collect());
        let mut columns = vec![Vec::new(); alphabet.symbol_count()];
        let mut ticker = budget.ticker("building an automaton over words", None);
        let limits = budget.limits();
        let mut visited = 0;
        while let Some(state) = states.values().get(visited).cloned() {
            for letter in alphabet.symbols() {
                let step = |(set, progress): (&ConfigSet, &Progress)| Progress {
                    context: set.next(progress.context, letter),
                    accepts: set.holds(progress.context, State::ONLY, letter),
                };
                columns[letter.index()].push(State(states.intern(sets.iter().zip(&state).map(step).collect())));
                ticker.tick(sets.len())?;
            }
            visited += 1;
            Exhausted::limit(visited, limits.automaton_states, "the number of states of an automaton over words")?;
            let edges = visited.saturating_mul(columns.len());
            Exhausted::limit(edges, limits.automaton_edges, "the number of edges of an automaton over words")?;
        }

        let mut distinct = Interner::default();
        let mut classes = IndexVec::new();
        let mut class_of_letter = Vec::new();
        for (letter, next) in alphabet.symbols().zip(columns) {
            if next.iter().enumerate().all(|(from, to)| to.index() == from) {
                class_of_letter.push(None);
                continue;
            }
            let class = WordClass::from_raw(distinct.intern(next.clone()));
            if class == classes.next_idx() {
                classes.push(Class { example: alphabet.symbol_name(letter).to_owned(), next });
            }
            class_of_letter.push(Some(class));
        }
        Ok(Self { alphabet, class_of_letter, classes, states: states.into_values() })
    }

    pub(super) fn states(&self) -> impl ExactSizeIterator<Item = State> + use<> {
        (0..self.states.len() as u32).map(State)
    }

    /// A word's class, or `None` if it changes no state.
    pub(super) fn class_of(&self, word: &str) -> Option<WordClass> {
        self.class_of_letter[self.alphabet.find_symbol(word).map_or(0, Symbol::index)]
    }

    /// The states that accept for the ending at this place.
    pub(super) fn accepting(&self, ending: usize) -> impl Iterator<Item = State> {
        self.states().filter(move |state| self.states[state.index()][ending].accepts)
    }
}

fn alphabet(endings: &[&Ending]) -> Result<Model> {
    let mut letters = BTreeSet::from([OTHER_WORDS]);
    for sentences in endings.iter().flat_map(|Ending(formula)| formula.sentences()) {
        letters.extend(sentences.words.iter().map(String::as_str));
    }
    let mut builder = ModelBuilder::new();
    for letter in letters {
        builder.symbol(letter);
    }
    builder.build(Configuration::new(State::ONLY, Vec::new())).map_err(|error| Error::Invalid(error.to_string()))
}

/// The sentences that satisfy the formula of an [`Ending`]. Its depth is limited by the reader of properties.
fn sentences_of(formula: &Formula, alphabet: &Model, budget: &Budget) -> Result<ConfigSet> {
    let of = |part| sentences_of(part, alphabet, budget);
    Ok(match formula {
        Formula::Sentence(sentences) => sentences.automaton(alphabet, budget)?,
        Formula::Constant(value) => ConfigSet::constant(alphabet, *value),
        Formula::Not(inner) => of(inner)?.complement(),
        Formula::Iff(left, right) => of(left)?.xor(&of(right)?, budget)?.complement(),
        Formula::And(parts) => {
            let mut all = ConfigSet::constant(alphabet, true);
            for part in parts {
                all = all.and(&of(part)?, budget)?;
            }
            all
        }
        Formula::Or(parts) => {
            let mut any = ConfigSet::constant(alphabet, false);
            for part in parts {
                any = any.or(&of(part)?, budget)?;
            }
            any
        }
        // All that is left is `F "empty"`.
        _ => ConfigSet::constant(alphabet, true),
    })
}
