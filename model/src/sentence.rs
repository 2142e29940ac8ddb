//! Regular sets of a grammar's sentences.

use ppda_core::{Budget, Exhausted};

use crate::sets::ConfigSet;
use crate::{FitError, Model, ModelInternals, Regex, Symbol};

/// The regular expression of `SENTENCE: {…}`. It keeps its words as text, and so belongs to no one grammar.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sentences {
    /// The words that it names.
    pub words: Vec<String>,
    /// It matches a whole sentence. Its symbols are places in `words`.
    pub regex: Regex,
}

impl Sentences {
    /// Its automaton, which takes a sentence for a stack with the first word at the bottom.
    ///
    /// The symbols of `alphabet` are the words. A word that it lacks matches nothing.
    pub fn automaton(&self, alphabet: &Model, budget: &Budget) -> Result<ConfigSet, Exhausted> {
        let foreign = Symbol(alphabet.symbol_count() as u32);
        let letter = |place: Symbol| alphabet.find_symbol(self.words.get(place.index())?);
        let regex = self.regex.renumbered(&|place| letter(place).unwrap_or(foreign));
        ConfigSet::from_regex_bottom_first(alphabet, &regex, budget)
    }

    /// Fails unless the model is a grammar with all its words.
    pub(crate) fn check_words(&self, model: &Model) -> Result<(), FitError> {
        let own = model.vocabulary().ok_or(FitError::NoGrammar)?;
        match self.words.iter().find(|word| own.find(word).is_none()) {
            Some(word) => Err(FitError::UnknownWord(word.clone())),
            None => Ok(()),
        }
    }
}
