//! The relation between a value and a threshold.

use std::cmp::Ordering;
use std::fmt;

use crate::Rational;

/// The `~ρ` of a question such as `P~ρ`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Threshold {
    /// `~`
    pub comparison: Comparison,
    /// `ρ`
    pub value: Rational,
}

impl Threshold {
    /// Whether `value ~ ρ`.
    pub fn admits(&self, value: &Rational) -> bool {
        self.comparison.accepts(value.cmp(&self.value))
    }
}

/// One of `<`, `<=`, `=`, `>=`, `>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}

impl Comparison {
    /// Whether the relation holds for a value that is ordered so against the threshold.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }

    /// The relation with its two sides swapped.
    #[must_use]
    pub fn reversed(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Equal => Self::Equal,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Equal => "=",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        })
    }
}
