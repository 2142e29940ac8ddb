//! Weighted grammars: NLTK's, and the dialects in which words have no quotes.
//!
//! Three readers know the layout of a file. `nltk` follows NLTK's own reader, `read` takes what NLTK prints and what
//! people type for it, and `dialect` takes the rest. They hand the rules to `grammar`, which makes the model.

mod dialect;
mod grammar;
mod hash_heads;
mod line;
mod nltk;
mod nonterminal;
mod read;
mod terminal;
mod warnings;
mod write;

use ppda_model::Names;

pub(crate) use self::dialect::looks_like_grammar;
use self::dialect::{Choice, Survey};
use self::grammar::MissingWeight;
pub(crate) use self::grammar::{Body, Grammar as ReadGrammar, Rules as ReadRules, initial_configuration};
pub use self::write::{NltkGrammar, NotForNltk};
use crate::{Error, ModelFile, ReadOptions, Source};

/// Reads a weighted grammar, whose dialect is recognised from the text alone.
///
/// Weights that sum to within 0.01 of 1 are rescaled, with a note.
pub fn read_pcfg(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    options.check_constants(source.name(), &Names::default())?;
    let refusal = match read_quoted(source, options, MissingWeight::Refused) {
        Ok(rules) => return rules.finish(options),
        Err(Error::Input(refusal)) => refusal,
        Err(other) => return Err(other),
    };
    let survey = Survey::of(source.text());
    if survey.shows_dialect() {
        dialect::read(source, options, survey.layout, Choice::Recognised)
    } else if options.normalize {
        read_quoted(source, options, MissingWeight::One)?.finish(options)
    } else {
        Err(refusal.into())
    }
}

/// Reads a grammar whose weights are relative.
pub(crate) fn read_gr(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    read_pcfg(source, &options.rescaling())
}

/// Reads a grammar in which every symbol without rules is a word, even if NLTK would read it otherwise.
pub(crate) fn read_bare(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    options.check_constants(source.name(), &Names::default())?;
    dialect::read(source, options, Survey::of(source.text()).layout, Choice::Named)
}

/// Reads a grammar whose numbers are words, and whose alternatives are equally likely.
pub(crate) fn read_unweighted(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    options.check_constants(source.name(), &Names::default())?;
    dialect::read(source, &options.rescaling(), dialect::Layout::Unweighted, Choice::Named)
}

/// Reads a grammar whose words stand in quotes. NLTK's reading comes first, where there is one.
fn read_quoted<'a>(
    source: &'a Source,
    options: &'a ReadOptions,
    missing: MissingWeight,
) -> Result<grammar::Rules<'a>, Error> {
    let heads = line::Heads::new(source.text());
    match nltk::read(source, options, &heads, missing)? {
        Some(rules) => Ok(rules),
        None => read::read(source, options, &heads, missing),
    }
}
