//! What is asked of a solver, and what it answers.

use std::fmt;

use crate::local::Rows;
use crate::matrices::{Matrix, MatrixSystem};
use crate::queue::Queue;
use crate::{Budget, Enclosure, Proof, Rational, Stop, System, Threshold, Variable};

/// `(plus − minus) / divisor` in the least solution.
///
/// Complements and conditional values have this form, which keeps the system itself monotone.
///
/// Whoever makes one promises that the difference is not negative, and that the divisor is positive and finite. Solvers
/// rely on that, as it cannot always be decided. Otherwise the quantity has no value, and what they report of it means
/// nothing: mostly 0 for a negative difference, and `[0, ∞]` for a divisor of 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantity {
    /// The minuend.
    pub plus: Variable,
    /// The subtrahend, if any.
    pub minus: Option<Variable>,
    /// The divisor, if any.
    pub divisor: Option<Variable>,
}

impl Quantity {
    /// `(plus − minus) / divisor`.
    pub fn new(plus: Variable, minus: Option<Variable>, divisor: Option<Variable>) -> Self {
        Self { plus, minus, divisor }
    }

    /// The variables that it is made of.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + Clone + use<> {
        [Some(self.plus), self.minus, self.divisor].into_iter().flatten()
    }

    /// Encloses it, given enclosures of its variables.
    pub fn enclose(&self, of: impl Fn(Variable) -> Enclosure) -> Enclosure {
        let mut value = of(self.plus);
        if let Some(minus) = self.minus {
            value = value.minus(&of(minus));
        }
        if let Some(divisor) = self.divisor {
            value = value.over(&of(divisor));
        }
        value
    }

    /// Estimates it, given estimates of its variables.
    pub fn estimate(&self, of: impl Fn(Variable) -> f64) -> f64 {
        let difference = of(self.plus) - self.minus.map_or(0.0, &of);
        // The true divisor is positive, though its estimate may have underflowed.
        let divisor = self.divisor.map_or(1.0, &of).max(f64::MIN_POSITIVE);
        difference.max(0.0) / divisor
    }
}

impl From<Variable> for Quantity {
    fn from(plus: Variable) -> Self {
        Self::new(plus, None, None)
    }
}

/// When a solver may stop working on a quantity.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// At any time: report what the other goals reveal of it.
    Any,
    /// Its enclosure is within the task's precision.
    Width,
    /// As for `Width`, after a fair search for its value as a fraction.
    Fraction,
    /// It is known to pass or to fail a threshold.
    Verdict(Box<Threshold>),
    /// It is known to be below 1 or not, or else this other variable is known to be finite.
    #[doc(hidden)]
    OneUnlessFinite(Variable),
}

/// One quantity that a task asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Goal {
    /// The quantity.
    pub quantity: Quantity,
    /// What must be known of it.
    pub need: Need,
}

impl Goal {
    /// Asks for a quantity, or for a variable.
    pub fn new(quantity: impl Into<Quantity>, need: Need) -> Self {
        Self { quantity: quantity.into(), need }
    }

    /// The variables that a solver has to look at.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + use<> {
        let witness = if let Need::OneUnlessFinite(witness) = self.need { Some(witness) } else { None };
        self.quantity.variables().chain(witness)
    }
}

/// A system, and what is wanted of its least solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task<'a> {
    /// The system.
    pub system: &'a System,
    /// The goals, over the system's variables. One over any other variable makes the solvers of `ppda` stop with
    /// [`Stop::Undecided`].
    pub goals: &'a [Goal],
    /// The relative width for [`Need::Width`]: `upper − lower <= precision · upper`.
    ///
    /// It should lie between 0 and 1. The bounds are true whatever it is, but one of 0 or less is met only by an exact
    /// value, and the search for that may last as long as the budget does.
    pub precision: Rational,
    /// Whether to stop once double precision is used up, with the goals met or not.
    pub quick: bool,
    /// Whether to leave out the SMT solver, and to stop raising the precision once an open goal looks like a tie.
    pub stops_at_ties: bool,
    /// Whether to record a [`Proof`].
    pub wants_proof: bool,
}

impl<'a> Task<'a> {
    /// A task with the precision 1e-9.
    pub fn new(system: &'a System, goals: &'a [Goal]) -> Self {
        let precision = Rational::ratio(1, 1_000_000_000);
        Self { system, goals, precision, quick: false, stops_at_ties: false, wants_proof: false }
    }
}

/// What a solver found for one goal.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A number with no guarantee.
    Estimate(f64),
    /// Proved bounds.
    Proved(Enclosure),
}

impl Value {
    /// The bounds, if there are any.
    pub fn enclosure(&self) -> Option<&Enclosure> {
        match self {
            Self::Estimate(_) => None,
            Self::Proved(enclosure) => Some(enclosure),
        }
    }

    /// The estimate, or the middle of the bounds.
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Estimate(estimate) => *estimate,
            Self::Proved(enclosure) => enclosure.to_f64(),
        }
    }
}

/// A way to an answer. The ways are ordered from the cheapest to the dearest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rung {
    /// Graph analysis alone.
    #[default]
    Graph,
    /// Iteration in doubles, without proof.
    Iteration,
    /// An enclosure in doubles.
    Doubles,
    /// A finite expected running time, which proves termination.
    PositiveRecurrence,
    /// An enclosure with this many bits.
    Precision(usize),
    /// Exact arithmetic: a rational solution, proved least.
    Fraction,
    /// An exact test of a spectral radius against 1.
    SpectralRadius,
    /// The exact sign of a one-counter model's drift.
    Drift,
    /// An external SMT solver.
    Smt,
}

impl fmt::Display for Rung {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Graph => "graph analysis",
            Self::Iteration => "unproved iteration",
            Self::Doubles => "enclosure in doubles",
            Self::PositiveRecurrence => "positive recurrence",
            Self::Precision(bits) => return write!(out, "enclosure with {bits} bits"),
            Self::Fraction => "rational solution",
            Self::SpectralRadius => "spectral radius",
            Self::Drift => "one-counter drift",
            Self::Smt => "SMT",
        })
    }
}

/// What a solver reached, whether or not it finished.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// One value for each goal, in order.
    pub values: Vec<Value>,
    /// Why the solver stopped.
    pub stop: Stop,
    /// The iterations of all components together.
    pub iterations: u64,
    /// The dearest way that was needed.
    pub rung: Rung,
    /// Steps that justify the values, if the task wants them and the solver has them.
    pub proof: Option<Proof>,
}

impl Solution {
    /// A solution with no statistics and no proof.
    pub fn new(values: Vec<Value>, stop: Stop) -> Self {
        Self { values, stop, iterations: 0, rung: Rung::Iteration, proof: None }
    }
}

/// Finds the least solution of a monotone polynomial system.
///
/// Whatever a solver returns as [`Value::Proved`] is believed. To plug in a new numerical idea without that burden,
/// implement [`Method`](crate::Method) and let the interval solver prove its proposals.
pub trait Solver: Send + Sync {
    /// A short name, such as `interval`.
    fn name(&self) -> &str;

    /// Works on the goals until they are met or the budget ends.
    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution;

    /// Lower and upper bounds on the unknowns and products of matrix equations, if the solver has a way to them.
    ///
    /// They come back to the same solver as given variables, so a solver that only estimates may estimate here too.
    #[doc(hidden)]
    fn enclose_matrices(&self, _: &MatrixSystem, _: &Budget) -> Option<[Vec<Matrix>; 2]> {
        None
    }

    /// Proved lower and upper bounds on a queue's first-passage matrix. They may miss the relative `precision`.
    #[doc(hidden)]
    fn enclose_passage(&self, _: &Queue, _precision: f64, _: &Budget) -> Option<[Matrix; 2]> {
        None
    }

    /// The proved sign of the mean of `values` under the stationary distribution of an irreducible chain.
    #[doc(hidden)]
    fn sign_of_mean(&self, _chain: &Rows<Rational>, _values: &[Rational], _: &Budget) -> Option<std::cmp::Ordering> {
        None
    }
}
