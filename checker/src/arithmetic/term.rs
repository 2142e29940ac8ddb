//! Settles where an expression is infinite or undefined. What remains is arithmetic over real numbers.

use ppda_core::{Comparison, Enclosure, Rational, SignedEnclosure, Threshold};
use ppda_model::{Expression, Operand};

use super::ladder::{Aim, settle};
use super::parts::{PartId, Parts};
use super::{conditional, stopped, undefined};
use crate::error::{Error, Result};
use crate::run::Run;

/// An expression whose parts are all finite, and whose divisors are not 0.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Number(Rational),
    Part(PartId),
    /// A term that is known to lie between 0 and 1.
    Probability(Box<Term>),
    Negated(Box<Term>),
    Reciprocal(Box<Term>),
    Sum(Vec<Term>),
    Product(Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sign {
    Negative,
    Zero,
    Positive,
}

impl Sign {
    pub(super) fn opposite(self) -> Self {
        self.times(Self::Negative)
    }

    pub(super) fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Zero, _) | (_, Self::Zero) => Self::Zero,
            _ if self == other => Self::Positive,
            _ => Self::Negative,
        }
    }
}

/// A number of the extended real line.
pub(super) enum Extended {
    Finite(Term),
    /// Its sign is not `Zero`.
    Infinite(Sign),
}

impl Term {
    pub(super) fn minus(self, other: Self) -> Self {
        Self::Sum(vec![self, Self::Negated(Box::new(other))])
    }

    /// Its parts, each once.
    pub(super) fn parts(&self) -> Vec<PartId> {
        let mut found = Vec::new();
        let mut open = vec![self];
        while let Some(term) = open.pop() {
            match term {
                Self::Number(_) => {}
                Self::Part(id) => found.push(*id),
                Self::Probability(inner) | Self::Negated(inner) | Self::Reciprocal(inner) => open.push(inner),
                Self::Sum(terms) | Self::Product(terms) => open.extend(terms),
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The bounds that follow from those of the parts.
    pub(super) fn enclose(&self, parts: &Parts) -> SignedEnclosure {
        match self {
            Self::Number(value) => SignedEnclosure::exactly(value.clone()),
            Self::Part(id) => parts[*id].bounds.clone().into(),
            Self::Probability(inner) => inner.enclose(parts).intersection(Enclosure::UNIT.into()),
            Self::Negated(inner) => inner.enclose(parts).negated(),
            Self::Reciprocal(inner) => inner.enclose(parts).reciprocal(),
            Self::Sum(terms) => {
                terms.iter().fold(SignedEnclosure::exactly(Rational::ZERO), |sum, term| sum.plus(&term.enclose(parts)))
            }
            Self::Product(factors) => {
                let one = SignedEnclosure::exactly(Rational::ONE);
                factors.iter().fold(one, |product, factor| product.times(&factor.enclose(parts)))
            }
        }
    }
}

/// Measures the operands of an expression. It fails as undecided, with the cause, if the expression is undefined.
pub(super) fn resolve(run: &mut Run<'_>, parts: &mut Parts, expression: &Expression) -> Result<Extended> {
    Ok(match expression {
        Expression::Number(value) => Extended::Finite(Term::Number(value.clone())),
        Expression::Operand(Operand::Conditional { path, condition }) => {
            Extended::Finite(conditional::quotient(run, parts, path, condition)?)
        }
        Expression::Operand(operand) => {
            let id = parts.measured(run, operand.clone())?;
            match &parts[id].bounds {
                bounds if bounds.is_infinite() => Extended::Infinite(Sign::Positive),
                bounds if bounds.is_finite() => Extended::Finite(Term::Part(id)),
                _ => return Err(stopped(parts[id].stop.clone())),
            }
        }
        Expression::Negated(inner) => match resolve(run, parts, inner)? {
            Extended::Finite(term) => Extended::Finite(Term::Negated(Box::new(term))),
            Extended::Infinite(sign) => Extended::Infinite(sign.opposite()),
        },
        Expression::Reciprocal(inner) => Extended::Finite(match resolve(run, parts, inner)? {
            Extended::Infinite(_) => Term::Number(Rational::ZERO),
            Extended::Finite(term) if sign(run, parts, &term)? == Sign::Zero => {
                return Err(undefined("a divisor is 0"));
            }
            Extended::Finite(term) => Term::Reciprocal(Box::new(term)),
        }),
        Expression::Sum(summands) => sum(resolve_each(run, parts, summands)?)?,
        Expression::Product(factors) => {
            let factors = resolve_each(run, parts, factors)?;
            product(run, parts, factors)?
        }
    })
}

/// The operands of a sum or of a product.
#[derive(Default)]
struct Operands {
    finite: Vec<Term>,
    infinite: Vec<Sign>,
}

fn resolve_each(run: &mut Run<'_>, parts: &mut Parts, expressions: &[Expression]) -> Result<Operands> {
    let mut operands = Operands::default();
    for expression in expressions {
        match resolve(run, parts, expression)? {
            Extended::Finite(term) => operands.finite.push(term),
            Extended::Infinite(sign) => operands.infinite.push(sign),
        }
    }
    Ok(operands)
}

fn sum(summands: Operands) -> Result<Extended> {
    match summands.infinite.first() {
        None => Ok(Extended::Finite(Term::Sum(summands.finite))),
        Some(sign) if summands.infinite.contains(&sign.opposite()) => Err(undefined("it has the form ∞ − ∞")),
        Some(&sign) => Ok(Extended::Infinite(sign)),
    }
}

fn product(run: &mut Run<'_>, parts: &mut Parts, factors: Operands) -> Result<Extended> {
    let Some(mut whole) = factors.infinite.into_iter().reduce(Sign::times) else {
        return Ok(Extended::Finite(Term::Product(factors.finite)));
    };
    for factor in &factors.finite {
        whole = whole.times(sign(run, parts, factor)?);
    }
    if whole == Sign::Zero {
        Err(undefined("it has the form 0 · ∞ or ∞ / ∞"))
    } else {
        Ok(Extended::Infinite(whole))
    }
}

fn sign(run: &mut Run<'_>, parts: &mut Parts, term: &Term) -> Result<Sign> {
    let found = settle(run, parts, term, Aim::Sign)?;
    sign_within(&found.bounds).ok_or_else(|| match stopped(found.stop) {
        Error::Undecided(reason) => Error::Undecided(format!("a divisor or a factor of ∞ may be 0: {reason}")),
        other => other,
    })
}

/// Whether all numbers within the bounds stand in this relation to 0, or none does.
pub(super) fn against_zero(bounds: &SignedEnclosure, comparison: Comparison) -> Option<bool> {
    bounds.satisfies(&Threshold { comparison, value: Rational::ZERO })
}

/// The sign that all numbers within the bounds have.
pub(super) fn sign_within(bounds: &SignedEnclosure) -> Option<Sign> {
    let signs =
        [(Comparison::Less, Sign::Negative), (Comparison::Equal, Sign::Zero), (Comparison::Greater, Sign::Positive)];
    signs.into_iter().find(|&(comparison, _)| against_zero(bounds, comparison) == Some(true)).map(|(_, sign)| sign)
}
