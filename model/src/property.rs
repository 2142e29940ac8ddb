//! The syntax of properties.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use ppda_core::{Budget, Threshold};

use crate::binding::Binding;
use crate::omega::OmegaAutomaton;
use crate::{
    Assertion, Captures, Direction, Expression, FitError, Model, Operand, Pattern, PotlOperator, Sentences, Window,
};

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
    /// `left U[from,to] right` or `left U>=from right` in steps, and any until with a bound in continuous time.
    TimedUntil(Box<Formula>, Box<Formula>, Box<Window>),
    /// `left W right`
    WeakUntil(Box<Formula>, Box<Formula>),
    /// An operator of POTL, such as `XNu φ` or `φ Ud ψ`. It speaks of the run of a program.
    Potl {
        /// The operator.
        operator: PotlOperator,
        /// Its suffix.
        direction: Direction,
        /// The left and the right operand of an [infix](PotlOperator::is_infix) operator, or else the only one.
        operands: Vec<Formula>,
    },
    /// `SENTENCE: {…}`: the derivation ends, and its words match. It is the same at every point of a run.
    Sentence(Sentences),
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
            Self::Constant(_) | Self::Label(_) | Self::Pattern(_) | Self::Sentence(_) => Vec::new(),
            Self::Probability(_, inner) | Self::Not(inner) | Self::Next(inner) => vec![inner],
            Self::And(parts)
            | Self::Or(parts)
            | Self::Automaton { atoms: parts, .. }
            | Self::Potl { operands: parts, .. } => parts.iter().collect(),
            Self::Iff(left, right)
            | Self::Until(left, right, _)
            | Self::TimedUntil(left, right, _)
            | Self::WeakUntil(left, right) => vec![left, right],
        }
    }

    pub(crate) fn children_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Constant(_) | Self::Label(_) | Self::Pattern(_) | Self::Sentence(_) => Vec::new(),
            Self::Probability(_, inner) | Self::Not(inner) | Self::Next(inner) => vec![inner],
            Self::And(parts)
            | Self::Or(parts)
            | Self::Automaton { atoms: parts, .. }
            | Self::Potl { operands: parts, .. } => parts.iter_mut().collect(),
            Self::Iff(left, right)
            | Self::Until(left, right, _)
            | Self::TimedUntil(left, right, _)
            | Self::WeakUntil(left, right) => vec![left, right],
        }
    }

    /// The patterns in it, at any depth.
    pub(crate) fn patterns(&self) -> Vec<&Pattern> {
        match self {
            Self::Pattern(pattern) => vec![pattern],
            _ => self.children().into_iter().flat_map(Self::patterns).collect(),
        }
    }

    /// The expressions of `SENTENCE` in it, at any depth.
    pub fn sentences(&self) -> Vec<&Sentences> {
        match self {
            Self::Sentence(sentences) => vec![sentences],
            _ => self.children().into_iter().flat_map(Self::sentences).collect(),
        }
    }

    /// Whether a `P` occurs in it, at any depth.
    pub fn has_probability(&self) -> bool {
        matches!(self, Self::Probability(..)) || self.children().into_iter().any(Self::has_probability)
    }

    /// Whether an operator of POTL occurs in it, at any depth.
    pub fn has_potl(&self) -> bool {
        matches!(self, Self::Potl { .. }) || self.children().into_iter().any(Self::has_potl)
    }

    /// The subformulas that are patterns, at any depth.
    pub(crate) fn pattern_nodes(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Pattern(_) => vec![self],
            _ => self.children_mut().into_iter().flat_map(Self::pattern_nodes).collect(),
        }
    }

    /// Whether it speaks of one configuration: every temporal operator in it lies under a `P`.
    pub fn is_state_formula(&self) -> bool {
        match self {
            Self::Probability(..) => true,
            Self::Next(_)
            | Self::Until(..)
            | Self::TimedUntil(..)
            | Self::WeakUntil(..)
            | Self::Potl { .. }
            | Self::Automaton { .. }
            | Self::Sentence(_) => false,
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
    /// Any other number: a conditional probability, or arithmetic over operands.
    Expression(Expression),
    /// Comparisons between expressions, which may be combined with state formulas.
    Assertion(Assertion),
    /// Combines the results of a query in the reachable states of a Markov chain that satisfy a formula, which has no `P`.
    Filter(Filter, Box<Query>, Formula),
    /// A property of a file that cannot be checked, for this reason. Its answer is unknown.
    Unsupported(String),
}

/// How the results in several states become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The mean of the values.
    Average,
    /// The sum of the values.
    Sum,
    /// The number of states in which it holds.
    Count,
    /// The result in the only state.
    State,
    /// Whether it holds in all.
    ForAll,
    /// Whether it holds in some.
    Exists,
}

impl Query {
    /// The formulas that it is about: state formulas, path formulas and targets.
    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Holds(formula) | Self::Probability(formula) | Self::Cost { target: formula, .. } => vec![formula],
            Self::Expression(expression) => expression.operands().into_iter().flat_map(Operand::formulas).collect(),
            Self::Assertion(assertion) => assertion.formulas(),
            Self::Filter(_, inner, states) => inner.formulas().into_iter().chain([states]).collect(),
            Self::Unsupported(_) => Vec::new(),
        }
    }

    pub(crate) fn formulas_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            Self::Holds(formula) | Self::Probability(formula) | Self::Cost { target: formula, .. } => vec![formula],
            Self::Expression(expression) => expression.formulas_mut(),
            Self::Assertion(assertion) => assertion.formulas_mut(),
            Self::Filter(_, inner, states) => inner.formulas_mut().into_iter().chain([states]).collect(),
            Self::Unsupported(_) => Vec::new(),
        }
    }

    /// The patterns in it, at any depth.
    pub(crate) fn patterns(&self) -> Vec<&Pattern> {
        self.formulas().into_iter().flat_map(Formula::patterns).collect()
    }

    /// The subformulas that are patterns, at any depth.
    pub(crate) fn pattern_nodes(&mut self) -> Vec<&mut Formula> {
        self.formulas_mut().into_iter().flat_map(Formula::pattern_nodes).collect()
    }
}

/// A question about a model, with the text that it was read from.
///
/// It may be asked of another model than it was read for: its states, symbols, labels and rewards go by their names.
/// It is an error if that model lacks one, or gives another value to a constant that the property uses.
#[derive(Clone, Debug)]
pub struct Property {
    text: String,
    name: Option<String>,
    query: Query,
    automata: Vec<PathBuf>,
    binding: Binding,
}

/// Properties are equal if they say the same, whichever models they were read for.
impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
            && self.name == other.name
            && self.query == other.query
            && self.automata == other.automata
    }
}

impl Eq for Property {}

impl Property {
    /// Pairs a query with its text and its name.
    #[doc(hidden)]
    pub fn new(text: String, name: Option<String>, query: Query) -> Self {
        Self { text, name, query, automata: Vec::new(), binding: Binding::default() }
    }

    /// This property with the numbers that `model` has for its names.
    pub(crate) fn bound_to(&self, model: &Model, budget: &Budget) -> Result<Cow<'_, Self>, FitError> {
        let Some((query, binding)) = self.binding.moved_to(&self.query, model, budget)? else {
            return Ok(Cow::Borrowed(self));
        };
        Ok(Cow::Owned(Self { query, binding, ..self.clone() }))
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

/// What the parser needs of a [`Property`]. It is a trait so that it stays out of the API of `ppda`.
pub trait PropertyInternals {
    /// Notes the files of automata that its meaning may depend on.
    #[must_use]
    fn with_automata(self, automata: Vec<PathBuf>) -> Self;

    /// Asks another query under the same text and name. It may have no patterns that the old one lacks.
    #[must_use]
    fn with_query(self, query: Query) -> Self;

    /// Notes the model whose states and symbols its patterns name, and the meanings that were copied into it.
    /// Without this, its patterns are taken to have the numbers of any model that it is asked of.
    #[must_use]
    fn read_for(self, model: Option<&Model>, captures: Captures) -> Self;
}

impl PropertyInternals for Property {
    fn with_query(self, query: Query) -> Self {
        Self { query, ..self }
    }

    fn with_automata(self, automata: Vec<PathBuf>) -> Self {
        Self { automata, ..self }
    }

    fn read_for(self, model: Option<&Model>, captures: Captures) -> Self {
        Self { binding: Binding::new(&self.query, model, captures), ..self }
    }
}
