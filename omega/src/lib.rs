//! One deterministic automaton for a whole path formula, built only as far as it is run.
//!
//! ```
//! use ppda_core::Budget;
//! use ppda_omega::{Automaton, Path};
//!
//! let eventually = Path::Until(Box::new(Path::Constant(true)), Box::new(Path::Atom(0)), None);
//! let mut automaton = Automaton::new(&eventually, &Budget::default())?;
//! let (no, yes) = (automaton.letter(&[false]), automaton.letter(&[true]));
//! let (waiting, marks) = automaton.step(automaton.initial(), no)?;
//! assert!(!automaton.accepts(marks));
//! let (done, _) = automaton.step(waiting, yes)?;
//! assert_eq!(automaton.decided(done), Some(true));
//! # Ok::<(), ppda_omega::Error>(())
//! ```

mod automaton;
mod component;
mod connective;
mod hoa;
mod limits;
mod ltl;
mod marks;
mod potl;
mod residual;
mod translate;

use std::sync::Arc;

use ppda_core::Exhausted;
use ppda_model::omega::OmegaAutomaton;
use ppda_model::{Direction, PotlOperator};

pub use automaton::Automaton;
pub use marks::Marks;
pub use potl::{Advance, Passage, PositionKind, Recurrence, Tracker, TrackerState};

/// A formula about a run, over numbered atoms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    /// `true` or `false`.
    Constant(bool),
    /// The first letter has this atom.
    Atom(u32),
    /// Negation.
    Not(Box<Path>),
    /// Conjunction.
    And(Vec<Path>),
    /// Disjunction.
    Or(Vec<Path>),
    /// `<=>`
    Iff(Box<Path>, Box<Path>),
    /// `X`
    Next(Box<Path>),
    /// `left U right`, or with a bound `left U<=bound right`.
    Until(Box<Path>, Box<Path>, Option<u64>),
    /// `left W right`
    WeakUntil(Box<Path>, Box<Path>),
    /// An operator of POTL. A formula with one has a [`Tracker`], and no [`Automaton`].
    Potl {
        /// The operator.
        operator: PotlOperator,
        /// Its suffix.
        direction: Direction,
        /// Its one or two operands.
        operands: Vec<Path>,
    },
    /// An automaton accepts. It may not lie under a temporal operator.
    Automaton {
        /// The automaton.
        automaton: Arc<OmegaAutomaton>,
        /// The atom that each of its propositions stands for.
        atoms: Vec<u32>,
        /// Whether it restarts after each minimum of the run.
        observing: bool,
    },
}

impl Path {
    /// Whether an operator of POTL occurs in it.
    pub fn has_potl(&self) -> bool {
        let mut open = vec![self];
        while let Some(path) = open.pop() {
            if matches!(path, Self::Potl { .. }) {
                return true;
            }
            open.extend(path.children());
        }
        false
    }

    /// Its operands.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Atom(_) | Self::Automaton { .. } => Vec::new(),
            Self::Not(inner) | Self::Next(inner) => vec![inner],
            Self::And(parts) | Self::Or(parts) | Self::Potl { operands: parts, .. } => parts.iter().collect(),
            Self::Iff(left, right) | Self::Until(left, right, _) | Self::WeakUntil(left, right) => vec![left, right],
        }
    }
}

/// Why a formula has no automaton.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The budget ran out.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// The formula uses an automaton in a way that has no meaning here.
    #[error("{0}")]
    Unsupported(String),
}
