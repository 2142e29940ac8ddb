//! Arithmetic over probabilities and expected costs, and comparisons between the results.

use ppda_core::{Comparison, Rational};

use crate::Formula;

/// A number that the model determines. Each kind of value that arithmetic can use is one variant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// `P=? [ path ]`
    Probability(Formula),
    /// `P=? [ path || condition ]`
    Conditional {
        /// The event whose probability is asked for.
        path: Formula,
        /// The event that is given.
        condition: Formula,
    },
    /// `R=? [ C<=t ]` or `R=? [ I=t ]`
    Timed(crate::TimedReward),
    /// `T=?` or `R=?`
    Cost {
        /// The reward's name; `None` counts steps.
        reward: Option<String>,
        /// The `a` of `F a`.
        target: Formula,
        /// Whether the expectation is conditional on reaching the target.
        conditional: bool,
    },
    /// `S=? [ a ]` or `R=? [ S ]`
    LongRun(Averaged),
}

/// What a long-run value is the average of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Averaged {
    /// 1 where a state formula holds, and 0 elsewhere.
    Share(Formula),
    /// The reward of this name.
    Reward(String),
}

impl Operand {
    /// The formulas that it is about.
    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Probability(formula) | Self::Cost { target: formula, .. } => vec![formula],
            Self::Timed(_) => Vec::new(),
            Self::Conditional { path, condition } => vec![path, condition],
            Self::LongRun(Averaged::Share(formula)) => vec![formula],
            Self::LongRun(Averaged::Reward(_)) => Vec::new(),
        }
    }

    fn formulas_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            Self::Probability(formula) | Self::Cost { target: formula, .. } => vec![formula],
            Self::Timed(_) => Vec::new(),
            Self::Conditional { path, condition } => vec![path, condition],
            Self::LongRun(Averaged::Share(formula)) => vec![formula],
            Self::LongRun(Averaged::Reward(_)) => Vec::new(),
        }
    }
}

/// A number that is computed from operands. Chains of `+ -` and of `* /` are flat.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    /// A number or a constant.
    Number(Rational),
    /// A probability or an expected cost.
    Operand(Operand),
    /// `-inner`
    Negated(Box<Expression>),
    /// `1 / inner`
    Reciprocal(Box<Expression>),
    /// The sum of the parts.
    Sum(Vec<Expression>),
    /// The product of the parts.
    Product(Vec<Expression>),
}

impl Expression {
    /// The direct subexpressions.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Operand(_) => Vec::new(),
            Self::Negated(inner) | Self::Reciprocal(inner) => vec![inner],
            Self::Sum(parts) | Self::Product(parts) => parts.iter().collect(),
        }
    }

    /// The operands in it, at any depth.
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Self::Operand(operand) => vec![operand],
            _ => self.children().into_iter().flat_map(Self::operands).collect(),
        }
    }

    pub(crate) fn formulas_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Operand(operand) => operand.formulas_mut(),
            Self::Negated(inner) | Self::Reciprocal(inner) => inner.formulas_mut(),
            Self::Sum(parts) | Self::Product(parts) => parts.iter_mut().flat_map(Self::formulas_mut).collect(),
        }
    }
}

/// A Boolean combination of comparisons and state formulas. It speaks of the initial configuration only.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Assertion {
    /// A state formula.
    Holds(Formula),
    /// `left ~ right`
    Compare(Box<Expression>, Comparison, Box<Expression>),
    /// Negation.
    Not(Box<Assertion>),
    /// Conjunction.
    And(Vec<Assertion>),
    /// Disjunction.
    Or(Vec<Assertion>),
    /// `<=>` between all the parts. It is associative, so this holds if an even number of them fail.
    Iff(Vec<Assertion>),
}

impl Assertion {
    /// `!self`, without a double negation.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    /// The assertions that it combines.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Holds(_) | Self::Compare(..) => Vec::new(),
            Self::Not(inner) => vec![inner],
            Self::And(parts) | Self::Or(parts) | Self::Iff(parts) => parts.iter().collect(),
        }
    }

    /// The operands in its comparisons.
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Self::Compare(left, _, right) => [left.operands(), right.operands()].concat(),
            _ => self.children().into_iter().flat_map(Self::operands).collect(),
        }
    }

    pub(crate) fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Holds(formula) => vec![formula],
            Self::Compare(..) => self.operands().into_iter().flat_map(Operand::formulas).collect(),
            _ => self.children().into_iter().flat_map(Self::formulas).collect(),
        }
    }

    pub(crate) fn formulas_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            Self::Holds(formula) => vec![formula],
            Self::Compare(left, _, right) => left.formulas_mut().into_iter().chain(right.formulas_mut()).collect(),
            Self::Not(inner) => inner.formulas_mut(),
            Self::And(parts) | Self::Or(parts) | Self::Iff(parts) => {
                parts.iter_mut().flat_map(Self::formulas_mut).collect()
            }
        }
    }
}
