//! The syntax of properties.

use std::path::PathBuf;
use std::sync::Arc;

use ppda_core::Threshold;

use crate::Pattern;
use crate::omega::OmegaAutomaton;

/// A formula about a configuration or about a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// `true` or `false`.
    Constant(bool),
    /// A label, built in or of the model.
    Label(String),
    /// `{PATTERN}`
    Pattern(Pattern),
    /// `P~ρ [ path ]`
    Probability(Threshold, Box<Formula>),
    /// Negation.
    Not(Box<Formula>),
    /// Conjunction.
    And(Vec<Formula>),
    /// Disjunction.
    Or(Vec<Formula>),
    /// `<=>`
    Iff(Box<Formula>, Box<Formula>),
    /// `X`
    Next(Box<Formula>),
    /// `left U right`, or with a bound `left U<=bound right`.
    Until(Box<Formula>, Box<Formula>, Option<u64>),
    /// `left W right`
    WeakUntil(Box<Formula>, Box<Formula>),
    /// `HOA: {…}` or `OBSERVE: {…}`.
    Automaton {
        /// The automaton.
        automaton: Arc<OmegaAutomaton>,
        /// The state formula that each of its propositions stands for.
        atoms: Vec<Formula>,
        /// Whether it restarts after each minimum of the run.
        observing: bool,
    },
}

impl Formula {
    /// `!self`, without a double negation.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            Self::Constant(value) => Self::Constant(!value),
            other => Self::Not(Box::new(other)),
        }
    }

    /// `self => conclusion`
    #[must_use]
    pub fn implies(self, conclusion: Self) -> Self {
        Self::Or(vec![self.negated(), conclusion])
    }

    /// `self U goal`
    #[must_use]
    pub fn until(self, goal: Self, bound: Option<u64>) -> Self {
        Self::Until(Box::new(self), Box::new(goal), bound)
    }

    /// `self R invariant`
    #[must_use]
    pub fn releases(self, invariant: Self, bound: Option<u64>) -> Self {
        self.negated().until(invariant.negated(), bound).negated()
    }

    /// `F self`
    #[must_use]
    pub fn eventually(self, bound: Option<u64>) -> Self {
        Self::Constant(true).until(self, bound)
    }

    /// `G self`
    #[must_use]
    pub fn always(self, bound: Option<u64>) -> Self {
        Self::Constant(false).releases(self, bound)
    }

    /// The direct subformulas.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Label(_) | Self::Pattern(_) => Vec::new(),
            Self::Probability(_, inner) | Self::Not(inner) | Self::Next(inner) => vec![inner],
            Self::And(parts) | Self::Or(parts) | Self::Automaton { atoms: parts, .. } => parts.iter().collect(),
            Self::Iff(left, right) | Self::Until(left, right, _) | Self::WeakUntil(left, right) => vec![left, right],
        }
    }

    /// Whether it speaks of one configuration: every temporal operator in it lies under a `P`.
    pub fn is_state_formula(&self) -> bool {
        match self {
            Self::Probability(..) => true,
            Self::Next(_) | Self::Until(..) | Self::WeakUntil(..) | Self::Automaton { .. } => false,
            _ => self.children().into_iter().all(Self::is_state_formula),
        }
    }
}

/// What a property asks about the initial configuration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Query {
    /// Whether a state formula holds.
    Holds(Formula),
    /// `P=? [ path ]`
    Probability(Formula),
    /// `T` or `R`: the expected cost until a state formula holds.
    Cost {
        /// The reward's name; `None` counts steps.
        reward: Option<String>,
        /// The `a` of `F a`.
        target: Formula,
        /// Whether the expectation is conditional on reaching the target.
        conditional: bool,
        /// `None` for `=?`.
        threshold: Option<Threshold>,
    },
}

/// A question about a model, with the text that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    text: String,
    name: Option<String>,
    query: Query,
    automata: Vec<PathBuf>,
}

impl Property {
    /// Pairs a query with its text and its name.
    #[doc(hidden)]
    pub fn new(text: String, name: Option<String>, query: Query) -> Self {
        Self { text, name, query, automata: Vec::new() }
    }

    /// Notes the files of automata that its meaning may depend on.
    #[doc(hidden)]
    #[must_use]
    pub fn with_automata(self, automata: Vec<PathBuf>) -> Self {
        Self { automata, ..self }
    }

    /// The files of automata that its meaning may depend on.
    #[doc(hidden)]
    pub fn automata(&self) -> &[PathBuf] {
        &self.automata
    }

    /// The property as it was written, without its name.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its name in a property file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its syntax tree.
    #[doc(hidden)]
    pub fn query(&self) -> &Query {
        &self.query
    }
}
