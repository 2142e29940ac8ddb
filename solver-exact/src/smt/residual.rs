//! What is left of a system for the SMT solver.

use std::collections::BTreeSet;

use ppda_core::{Quantity, Rational, Rounding, Variable};
use ppda_solver_interval::Bounds;

use super::Obstacle;
use super::script::{LOGIC, apply, assertion, equation, name, number};

/// No solver for the reals copes with more.
const MOST_TERMS: usize = 20_000;
/// The bounds are rounded outward to this many bits: short numbers keep the solver fast.
const BOX_BITS: usize = 48;
/// A bound with a larger binary exponent is left out, which only widens the box.
const LARGEST_BOX_EXPONENT: u64 = 4096;

#[derive(Clone, Copy, Debug)]
pub(super) enum Relation {
    Less,
    Equal,
    Greater,
    AtLeast,
}

impl Relation {
    fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::Equal => "=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

/// The equations that a quantity depends on and that are not solved exactly, within the proved bounds.
///
/// The least solution, if it is finite, satisfies every assertion.
pub(super) struct Residual {
    assertions: String,
    variable_count: usize,
    /// The quantity is `difference / divisor`.
    difference: String,
    divisor: Option<String>,
    is_one_variable: bool,
}

impl Residual {
    pub(super) fn new(quantity: Quantity, bounds: &Bounds<'_>) -> Result<Self, Obstacle> {
        let unknowns = unsolved_dependencies(quantity, bounds)?;
        let is_one_variable = quantity.minus.is_none() && quantity.divisor.is_none();
        // The argument for a difference or quotient needs the least solution to be among the real ones.
        if !is_one_variable && !unknowns.iter().all(|&unknown| bounds.enclosure(unknown).is_finite()) {
            return Err(Obstacle::NotExpressible);
        }
        // A given variable has no equation to state.
        if bounds.system().given().any(|(given, ..)| unknowns.contains(&given)) {
            return Err(Obstacle::NotExpressible);
        }

        let write = |variable| value_or_name(variable, bounds);
        let mut assertions = format!("{LOGIC}\n");
        for &unknown in &unknowns {
            assertions += &format!("(declare-const {} Real)\n", name(unknown));
        }
        for &unknown in &unknowns {
            assertions += &within_bounds(unknown, bounds);
            assertions += &equation(bounds.system(), unknown, write);
            assertions += &outcomes_sum_to_one(unknown, &unknowns, bounds).unwrap_or_default();
        }
        Ok(Self {
            assertions,
            variable_count: unknowns.len(),
            difference: apply("-", [quantity.plus].into_iter().chain(quantity.minus).map(write)),
            divisor: quantity.divisor.map(write),
            is_one_variable,
        })
    }

    /// Whether the quantity is a plain variable, and no difference or quotient.
    pub(super) fn is_one_variable(&self) -> bool {
        self.is_one_variable
    }

    /// The script that asks for a solution whose quantity stands in `relation` to `pivot`.
    pub(super) fn question(&self, relation: Relation, pivot: &Rational) -> String {
        format!("{}{}(check-sat)\n(exit)\n", self.assertions, self.comparison(relation, pivot))
    }

    /// The gist of that script, for the log.
    pub(super) fn describe(&self, relation: Relation, pivot: &Rational) -> String {
        format!("{}, in {} unknowns", self.comparison(relation, pivot).trim_end(), self.variable_count)
    }

    fn comparison(&self, relation: Relation, pivot: &Rational) -> String {
        // The divisor is positive, so multiplying by it keeps the relation.
        let right = apply("*", [number(pivot)].into_iter().chain(self.divisor.clone()));
        assertion(relation.symbol(), &self.difference, &right)
    }
}

/// The variables without an exact value that the quantity depends on through others of their kind.
fn unsolved_dependencies(quantity: Quantity, bounds: &Bounds<'_>) -> Result<BTreeSet<Variable>, Obstacle> {
    let system = bounds.system();
    let is_unsolved = |variable: &Variable| bounds.exact(*variable).is_none();
    let mut found = BTreeSet::new();
    let mut term_count = 0;
    let mut pending: Vec<Variable> = quantity.variables().filter(is_unsolved).collect();
    while let Some(variable) = pending.pop() {
        if !found.insert(variable) {
            continue;
        }
        term_count += system.terms(variable).len();
        if term_count > MOST_TERMS {
            return Err(Obstacle::TooLarge);
        }
        pending.extend(system.dependencies(variable).iter().copied().filter(is_unsolved));
    }
    Ok(found)
}

fn value_or_name(variable: Variable, bounds: &Bounds<'_>) -> String {
    match bounds.exact(variable) {
        Some(value) => number(value),
        None => name(variable),
    }
}

fn within_bounds(unknown: Variable, bounds: &Bounds<'_>) -> String {
    let end = |side: Rounding| side.round(&bounds.bound(unknown, side)).to_rational(LARGEST_BOX_EXPONENT);
    let lower = end(Rounding::down(BOX_BITS)).unwrap_or(Rational::ZERO);
    let mut assertions = assertion(">=", &name(unknown), &number(&lower));
    if let Some(upper) = end(Rounding::up(BOX_BITS)) {
        assertions += &assertion("<=", &name(unknown), &number(&upper));
    }
    assertions
}

/// That the outcomes of which `unknown` is one sum to 1, if they do and the script has them all.
fn outcomes_sum_to_one(unknown: Variable, unknowns: &BTreeSet<Variable>, bounds: &Bounds<'_>) -> Option<String> {
    let (outcomes, is_complete) = bounds.outcomes(unknown)?;
    let is_in_script = |outcome: &Variable| bounds.exact(*outcome).is_some() || unknowns.contains(outcome);
    if !is_complete || !outcomes.iter().all(is_in_script) {
        return None;
    }
    let sum = apply("+", outcomes.iter().map(|&outcome| value_or_name(outcome, bounds)));
    Some(assertion("=", "1.0", &sum))
}
