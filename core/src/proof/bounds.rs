//! The bounds that a proof has established.

use super::meter::Meter;
use super::number::Number;
use super::rejection::{Flaw, Refusal};
use super::relating::MOST_ALGEBRA;
use crate::relations::{Allowance, Obstruction, Relations};
use crate::{Budget, Enclosure, Exhausted, Quantity, System, Variable};

/// A lower and an upper bound on each variable of a system's least solution, as [`check`](super::check) proved them.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// In both, `None` is ∞.
    lower: Vec<Option<Number>>,
    upper: Vec<Option<Number>>,
    /// What the whole proof has shown of linear relations, if it has such steps.
    pub(super) relations: Option<Relations>,
}

/// One of the two bounds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }
}

impl Bounds {
    /// What the system itself says: given bounds, 0 for a variable without terms, and at most 1 for an outcome.
    pub(super) fn initial(system: &System, meter: &Meter<'_>) -> Result<Self, Refusal> {
        let count = system.variable_count();
        let mut bounds = Self { lower: vec![Some(Number::zero()); count], upper: vec![None; count], relations: None };
        for variable in system.variables() {
            if system.terms(variable).len() == 0 {
                bounds.upper[variable.index()] = Some(Number::zero());
            }
        }
        for (variable, lower, upper) in system.given() {
            bounds.lower[variable.index()] = Some(meter.read(lower)?);
            bounds.upper[variable.index()] = Some(meter.read(upper)?);
        }
        for (outcomes, _) in system.outcomes() {
            for &outcome in outcomes {
                bounds.cap(outcome, Number::one(), meter)?;
            }
        }
        Ok(bounds)
    }

    /// One bound of a variable, unless it is ∞.
    pub(super) fn finite(&self, side: Side, variable: Variable) -> Result<&Number, Flaw> {
        let bounds = match side {
            Side::Lower => &self.lower,
            Side::Upper => &self.upper,
        };
        bounds[variable.index()].as_ref().ok_or(Flaw::NoFiniteBound)
    }

    pub(super) fn is_infinite(&self, variable: Variable) -> bool {
        self.lower[variable.index()].is_none()
    }

    /// Whether the lower bound is above the upper one.
    pub(super) fn are_crossed(&self, variable: Variable, meter: &Meter<'_>) -> Result<bool, Refusal> {
        Ok(match (&self.lower[variable.index()], &self.upper[variable.index()]) {
            (_, None) => false,
            (None, Some(_)) => true,
            (Some(lower), Some(upper)) => meter.compare(lower, upper)?.is_gt(),
        })
    }

    /// Takes in a lower bound, if it is better.
    pub(super) fn raise(&mut self, variable: Variable, value: Number, meter: &Meter<'_>) -> Result<(), Refusal> {
        if let Some(lower) = &mut self.lower[variable.index()]
            && meter.compare(&value, lower)?.is_gt()
        {
            *lower = value;
        }
        Ok(())
    }

    /// Takes in an upper bound, if it is better.
    pub(super) fn cap(&mut self, variable: Variable, value: Number, meter: &Meter<'_>) -> Result<(), Refusal> {
        let is_better = match &self.upper[variable.index()] {
            Some(upper) => meter.compare(&value, upper)?.is_lt(),
            None => true,
        };
        if is_better {
            self.upper[variable.index()] = Some(value);
        }
        Ok(())
    }

    pub(super) fn set_infinite(&mut self, variable: Variable) {
        self.lower[variable.index()] = None;
    }

    /// The proved bounds on a quantity. They are `[0, ∞]` if it has a variable that the system does not have.
    pub fn enclose(&self, quantity: Quantity) -> Enclosure {
        self.enclose_within(quantity, &Budget::default()).unwrap_or_else(|_| self.enclose_by_ends(quantity))
    }

    /// The same within a budget. Reading a value off the relations may take as much algebra as a whole proof.
    pub fn enclose_within(&self, quantity: Quantity, budget: &Budget) -> Result<Enclosure, Exhausted> {
        let by_ends = self.enclose_by_ends(quantity);
        let may_be_fixed = self.has(quantity) && !by_ends.is_infinite();
        let Some(relations) = self.relations.as_ref().filter(|_| may_be_fixed) else { return Ok(by_ends) };
        budget.check()?;
        match relations.value_of(quantity, &mut Allowance::new(MOST_ALGEBRA, budget)) {
            Ok(Some(value)) => Ok(Enclosure::exactly(value)),
            Err(Obstruction::Exhausted(cause)) => Err(cause),
            Ok(None) | Err(_) => Ok(by_ends),
        }
    }

    /// Whether the system has all variables of a quantity.
    fn has(&self, quantity: Quantity) -> bool {
        quantity.variables().all(|variable| variable.index() < self.lower.len())
    }

    /// What the bounds on its variables show of a quantity.
    fn enclose_by_ends(&self, quantity: Quantity) -> Enclosure {
        if !self.has(quantity) {
            return Enclosure::UNBOUNDED;
        }
        if quantity.minus.is_none() && self.is_infinite(quantity.plus) {
            let divisor = quantity.divisor.map(|divisor| self.enclose_by_ends(divisor.into()));
            return divisor.map_or(Enclosure::INFINITE, |divisor| Enclosure::INFINITE.over(&divisor));
        }
        let lower = self.end(quantity, Side::Lower).unwrap_or_else(Number::zero);
        match self.end(quantity, Side::Upper) {
            Some(upper) if upper.compare(&lower).is_eq() => Enclosure::exactly(lower.into_rational()),
            upper => Enclosure::between(&lower.into_rational(), upper.map(Number::into_rational).as_ref()),
        }
    }

    /// One bound of a quantity, if finite bounds give one. It rises with `plus`, and falls with the other two.
    fn end(&self, quantity: Quantity, side: Side) -> Option<Number> {
        let mut end = self.finite(side, quantity.plus).ok()?.clone();
        if let Some(minus) = quantity.minus {
            end = end.plus(self.finite(side.opposite(), minus).ok()?.negated());
        }
        if let Some(divisor) = quantity.divisor {
            end = end.times(&self.finite(side.opposite(), divisor).ok()?.reciprocal()?);
        }
        Some(if end.is_positive() { end } else { Number::zero() })
    }
}
