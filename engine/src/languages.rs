//! The one place where a format becomes a front end.

use std::sync::Arc;

use ppda_formats::{DialectFrontEnd, Format, FrontEnd, PcfgFrontEnd, PpdaFrontEnd};
use ppda_miniprob::ProgramFrontEnd;
use ppda_prism::PrismFrontEnd;

/// A language in which models are written.
#[derive(Clone, Debug)]
pub(crate) struct Language {
    pub(crate) front_end: Arc<dyn FrontEnd>,
    pub(crate) kind: Kind,
}

/// What a model is to its author, which decides the words that results use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The author named its states and symbols.
    Automaton,
    /// Its runs are derivations, and yield sentences.
    Grammar,
    /// Its states and symbols are made up by a translation. Heads are shown as places in the source.
    Program,
    /// Its author sees variables and no stack. Heads are shown as valuations.
    Chain,
}

/// The language of a format, unless it holds no model.
pub(crate) fn language_of(format: Format) -> Option<Language> {
    match format {
        Format::Ppda => Some(Language { front_end: Arc::new(PpdaFrontEnd), kind: Kind::Automaton }),
        Format::Pcfg => Some(Language { front_end: Arc::new(PcfgFrontEnd), kind: Kind::Grammar }),
        Format::Gr => Some(Language { front_end: Arc::new(DialectFrontEnd::Gr), kind: Kind::Grammar }),
        Format::Bare => Some(Language { front_end: Arc::new(DialectFrontEnd::Bare), kind: Kind::Grammar }),
        Format::Unweighted => Some(Language { front_end: Arc::new(DialectFrontEnd::Unweighted), kind: Kind::Grammar }),
        Format::Pomc => Some(Language { front_end: Arc::new(ProgramFrontEnd), kind: Kind::Program }),
        Format::Prism => Some(Language { front_end: Arc::new(PrismFrontEnd), kind: Kind::Chain }),
        _ => None,
    }
}

/// Whether a format picks a reading of a grammar, beyond what its text shows.
pub(crate) fn is_dialect(format: Format) -> bool {
    matches!(format, Format::Gr | Format::Bare | Format::Unweighted)
}
