//! `SENTENCE: {REGEX}`, a regular expression over a grammar's words.

use ppda_core::Rational;
use ppda_model::{Formula, Model, ModelInternals, Names, Pattern, Sentences, State, Symbol};

use super::captures::RecordedNames;
use super::parser::Parser;
use crate::syntax::{Cursor, Name, PatternNames, composed, quote_name};
use crate::{Diagnostic, Error, Rejection};

pub(super) const SENTENCE: &str = "SENTENCE";

const FORM: &str = "write SENTENCE: {the dog _*}, where `_` is any word";

impl Parser<'_, '_> {
    /// Reads the formula from its keyword on.
    pub(super) fn sentence(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        self.cursor.eat_word(SENTENCE);
        let Some((grammar, vocabulary)) = self.scope.model().and_then(|model| Some((model, model.vocabulary()?)))
        else {
            let message = "SENTENCE speaks of a grammar's words, and this model is no grammar";
            return Err(self.cursor.error_from(start, message).into());
        };
        self.cursor.expect(":").map_err(|error| error.with_hint(FORM))?;
        self.cursor.expect("{").map_err(|error| error.with_hint(FORM))?;
        let others = self.recorder.pattern_names(grammar, &self.constants, self.scope);
        let mut names = Words { grammar, vocabulary, named: Names::default(), others };
        let regex = self.cursor.regex(&mut names)?;
        let hint = "a word that is not an identifier goes in single quotes, as in {'1' '+' 'n\\'t'}";
        self.cursor.expect("}").map_err(|error| error.with_hint(hint))?;
        Ok(Formula::Sentence(Sentences { words: names.named.iter().map(str::to_owned).collect(), regex }))
    }
}

/// Takes the names in a regular expression for words.
struct Words<'m> {
    grammar: &'m Model,
    vocabulary: &'m Names,
    /// The words so far, as the grammar spells them.
    named: Names,
    /// Resolves the constants in counts.
    others: RecordedNames<'m>,
}

impl Words<'_> {
    fn unknown(&self, cursor: &Cursor, name: &Name) -> Diagnostic {
        let error = cursor.rejected(name.start, Rejection::unknown("word", &name.text, self.vocabulary.iter()));
        if self.grammar.find_symbol(&name.text).is_some() {
            return error.with_hint("it is a nonterminal, and a sentence holds only words");
        }
        // `e-mail` without quotes is read as far as `e`.
        let written = &cursor.text[name.start..];
        let is_cut_short = |known: &&str| known.len() > name.text.len() && written.starts_with(known);
        match self.vocabulary.iter().filter(is_cut_short).max() {
            Some(known) => error.with_hint(format!("write this word in single quotes: {}", quote_name(known))),
            None => error,
        }
    }
}

impl<'a> PatternNames<'a> for Words<'_> {
    fn symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<Symbol, Diagnostic> {
        let word = match self.vocabulary.find(&name.text) {
            Some(number) => Some(self.vocabulary.get(number)),
            // Accents in a property are composed, and those in a grammar's words are left as they are.
            None => self.vocabulary.iter().find(|word| composed(word) == name.text),
        };
        let word = word.ok_or_else(|| self.unknown(cursor, name))?;
        Ok(Symbol(self.named.intern(word)))
    }

    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic> {
        self.others.state(cursor, name)
    }

    fn label(&mut self, cursor: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic> {
        self.others.label(cursor, name)
    }

    fn constant(&mut self, cursor: &Cursor, name: &Name) -> Result<Option<Rational>, Diagnostic> {
        self.others.constant(cursor, name)
    }
}
