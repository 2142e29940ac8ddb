//! The list of model families.

use std::str::FromStr;

use crate::weights::Gap;
use crate::{branching, walks};

/// A request that no generator can meet.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// No family has this name.
    #[error("there is no family `{0}`")]
    Family(String),
    /// The size is 0.
    #[error("the size must be at least 1")]
    Size,
    /// The gap is out of range.
    #[error("the gap must be 0, or between 1e-15 and 0.3 in magnitude")]
    Gap,
    /// The family has no parameter for the distance from criticality.
    #[error("the family `{0}` takes no gap")]
    NoGap(&'static str),
}

/// A family of models that grow with a size. The same arguments always give the same text.
///
/// The *gap* is the mean growth of the stack in one step: negative is subcritical, 0 critical, positive supercritical.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The fair walk on a square whose side is the size, rounded up to even. It leaves to the east with probability 1/4.
    Grid,
    /// A one-counter queue. The size is the number of phases, each with three rules to every phase.
    Queue,
    /// A dense quadratic system. The size is the number of variables; each equation has 3 in 10 of all products.
    Quadratic,
    /// A grammar shaped like a treebank's, with weights rounded to six digits. The size is about the number of rules.
    Treebank,
    /// A random sparse pBPA that is one component. The size is about the number of rules, four to a symbol.
    Random,
    /// A chain of components of one variable each. The size is their number.
    Chain,
    /// A small pBPA. The size is the length of the initial stack.
    Stack,
    /// The random walk of Esparza, Kučera and Mayr. The size is the initial distance from the origin.
    Walk,
}

impl Family {
    /// Every family.
    pub const ALL: [Self; 8] =
        [Self::Grid, Self::Queue, Self::Quadratic, Self::Treebank, Self::Random, Self::Chain, Self::Stack, Self::Walk];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Grid => "grid",
            Self::Queue => "queue",
            Self::Quadratic => "quadratic",
            Self::Treebank => "treebank",
            Self::Random => "random",
            Self::Chain => "chain",
            Self::Stack => "stack",
            Self::Walk => "walk",
        }
    }

    /// The file extension of the text.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Quadratic => "g",
            Self::Treebank => "pcfg",
            _ => "ppda",
        }
    }

    /// The property to check, or none for a bare system.
    pub fn property(self) -> Option<&'static str> {
        match self {
            Self::Grid => Some(r#"P=? [ F "east" ]"#),
            Self::Queue => Some(r#"P=? [ F "done" ]"#),
            Self::Quadratic => None,
            Self::Treebank => Some(r#"R{"length"}=? [ F "empty" ]"#),
            Self::Random | Self::Chain | Self::Stack => Some(r#"P=? [ F "empty" ]"#),
            Self::Walk => Some(r#"P=? [ F "origin" ]"#),
        }
    }

    /// The text of one model. Without a gap it is well away from critical.
    pub fn generate(self, size: usize, gap: Option<f64>) -> Result<String, Error> {
        if size == 0 {
            return Err(Error::Size);
        }
        let gap_or = |default| Gap::new(gap.unwrap_or(default)).ok_or(Error::Gap);
        let mut text = String::new();
        let out = &mut text;
        let written = match self {
            Self::Grid | Self::Chain | Self::Stack if gap.is_some() => return Err(Error::NoGap(self.name())),
            Self::Grid => walks::grid(out, size),
            Self::Queue => walks::queue(out, size, gap_or(-0.1)?),
            Self::Quadratic => branching::quadratic(out, size, gap_or(0.2)?),
            Self::Treebank => branching::treebank(out, size, gap_or(-0.1)?),
            Self::Random => branching::random(out, size, gap_or(0.2)?),
            Self::Chain => branching::chain(out, size),
            Self::Stack => branching::stack(out, size),
            Self::Walk => walks::line(out, size, gap.map(gap_or).transpose()?),
        };
        written.expect("writing to a string cannot fail");
        Ok(text)
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|family| family.name() == name).ok_or_else(|| Error::Family(name.to_owned()))
    }
}
