//! The kinds of file that hold a model or a system.

use std::path::Path;

use crate::Source;
use crate::pcfg::looks_like_grammar;

/// A kind of input file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A probabilistic pushdown automaton: `.ppda`.
    Ppda,
    /// A weighted grammar, for NLTK or in a dialect that its text shows: `.pcfg` or `.cfg`.
    Pcfg,
    /// One of POPACheck's programs: `.pomc`.
    Pomc,
    /// One of FPsolve's polynomial systems: `.g`.
    G,
    /// A grammar whose weights are relative, most often in columns: `.gr`.
    Gr,
    /// A grammar in which every symbol without rules is a word, also where it has another reading.
    Bare,
    /// A grammar without weights, in which every symbol without rules is a word, even a number.
    Unweighted,
    /// A Markov chain in the PRISM language: `.pm`, `.sm` or `.prism`.
    Prism,
}

impl Format {
    const ALL: [Self; 8] =
        [Self::Ppda, Self::Pcfg, Self::Pomc, Self::G, Self::Gr, Self::Bare, Self::Unweighted, Self::Prism];

    /// The format with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.name() == name)
    }

    /// The format that a path's extension names, in upper or lower case.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::from_extension(path.extension()?.to_str()?)
    }

    /// The format that a text shows by itself. Only grammars are recognised, since they go by many extensions.
    pub fn from_content(source: &Source) -> Option<Self> {
        looks_like_grammar(source.text()).then_some(Self::Pcfg)
    }

    /// Its name on the command line and in certificates.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ppda => "ppda",
            Self::Pcfg => "pcfg",
            Self::Pomc => "pomc",
            Self::G => "g",
            Self::Gr => "gr",
            Self::Bare => "bare",
            Self::Unweighted => "unweighted",
            Self::Prism => "prism",
        }
    }

    /// The format with this extension, given without its dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "ppda" => Some(Self::Ppda),
            "pcfg" | "cfg" => Some(Self::Pcfg),
            "pomc" => Some(Self::Pomc),
            "g" => Some(Self::G),
            "gr" => Some(Self::Gr),
            "pm" | "sm" | "prism" => Some(Self::Prism),
            _ => None,
        }
    }
}
