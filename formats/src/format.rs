//! The kinds of file that hold a model or a system.

use std::path::Path;

/// A kind of input file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A probabilistic pushdown automaton: `.ppda`.
    Ppda,
    /// One of NLTK's probabilistic grammars: `.pcfg` or `.cfg`.
    Pcfg,
    /// One of POPACheck's programs: `.pomc`.
    Pomc,
    /// One of FPsolve's polynomial systems: `.g`.
    G,
}

impl Format {
    /// The format that a path's extension names, in upper or lower case.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::from_extension(path.extension()?.to_str()?)
    }

    /// The usual extension, without its dot.
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Ppda => "ppda",
            Self::Pcfg => "pcfg",
            Self::Pomc => "pomc",
            Self::G => "g",
        }
    }

    /// The format with this extension, given without its dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "ppda" => Some(Self::Ppda),
            "pcfg" | "cfg" => Some(Self::Pcfg),
            "pomc" => Some(Self::Pomc),
            "g" => Some(Self::G),
            _ => None,
        }
    }
}
