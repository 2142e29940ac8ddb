//! The rules of inference that prove linear relations between values, or read them.

use std::collections::BTreeMap;

use super::bounds::Side;
use super::number::Number;
use super::part::Part;
use super::rejection::{Condition, Flaw, Refusal};
use super::rules::Conclusion;
use crate::relations::{Allowance, Obstruction, Relations, Sum};
use crate::{Budget, Rational, System};

/// The work on relations that one proof may take. It is several times what the solver spends on all its attempts.
pub(super) const MOST_ALGEBRA: usize = 1 << 24;

impl From<Obstruction> for Refusal {
    fn from(obstruction: Obstruction) -> Self {
        match obstruction {
            Obstruction::TooDear => Flaw::TooMuchWork.into(),
            Obstruction::Contradiction => Flaw::Unmet(Condition::Consistent).into(),
            Obstruction::Exhausted(cause) => cause.into(),
        }
    }
}

/// The relations that a proof has established so far.
pub(super) struct Algebra<'a> {
    system: &'a System,
    /// `None` until a step needs them.
    relations: Option<Relations>,
    work: Allowance<'a>,
}

impl<'a> Algebra<'a> {
    pub(super) fn new(system: &'a System, budget: &'a Budget) -> Self {
        Self { system, relations: None, work: Allowance::new(MOST_ALGEBRA, budget) }
    }

    pub(super) fn into_relations(self) -> Option<Relations> {
        self.relations
    }

    /// The argument is at [`Relations::cancel`].
    pub(super) fn cancel(&mut self, part: &Part<'_>, []: [Vec<Number>; 0]) -> Result<Conclusion, Refusal> {
        let system = self.system;
        let (relations, work) = self.prepare(part)?;
        relations.cancel(system, part.variables(), work)?;
        Ok(Conclusion::Related)
    }

    /// The argument is at [`Relations::equate_alike`].
    pub(super) fn alike(&mut self, part: &Part<'_>, []: [Vec<Number>; 0]) -> Result<Conclusion, Refusal> {
        let system = self.system;
        let (relations, work) = self.prepare(part)?;
        relations.equate_alike(system, part.variables(), work)?;
        Ok(Conclusion::Related)
    }

    /// By `f(u) < u`, μ is the only fixed point up to `u`. So the iterates from 0 and from `u` tend to μ, and so do
    /// those from any point between. One such point has the sums, and each round keeps them, so μ has them.
    pub(super) fn sums(&mut self, part: &Part<'_>, [g, t, u]: [Vec<Number>; 3]) -> Result<Conclusion, Refusal> {
        let meter = part.meter;
        let mut unfolded = Vec::new();
        let mut rows_by_label: BTreeMap<Rational, Vec<usize>> = BTreeMap::new();
        for (row, label) in part.rows().zip(g) {
            let image = part.image(row, &u, Side::Upper)?;
            Condition::StrictlyAboveImage.require(meter.compare(&image, &u[row])?.is_lt())?;
            if label.is_zero() {
                unfolded.push(part.variables()[row]);
            } else {
                rows_by_label.entry(label.into_rational()).or_default().push(row);
            }
        }
        let mut sums = Vec::new();
        for rows in rows_by_label.values() {
            let total = &t[rows[0]];
            let mut room = Number::zero();
            for &row in rows {
                Condition::TotalFits.require(meter.compare(&t[row], total)?.is_eq())?;
                room = meter.add(room, u[row].clone())?;
            }
            Condition::TotalFits.require(meter.compare(total, &room)?.is_le())?;
            let members = rows.iter().map(|&row| part.variables()[row]).collect();
            sums.push(Sum { members, total: total.clone().into_rational() });
        }
        let system = self.system;
        let (relations, work) = self.prepare(part)?;
        Condition::KeepsSums.require(!relations.preserved(system, &sums, &unfolded, work)?.contains(&false))?;
        for sum in &sums {
            relations.accept_sum(&sum.members, &sum.total, work)?;
        }
        Ok(Conclusion::Related)
    }

    /// The relations hold in μ, and so does what they imply.
    pub(super) fn implied(&mut self, part: &Part<'_>, [x]: [Vec<Number>; 1]) -> Result<Conclusion, Refusal> {
        let (relations, work) = self.prepare(part)?;
        for (&variable, value) in part.variables().iter().zip(&x) {
            Condition::Implied.require(relations.sum_of(&[variable], work)? == Some(value.clone().into_rational()))?;
        }
        Ok(Conclusion::Between { lower: x.clone(), upper: x })
    }

    /// Checks that the part is finite, and adds the values that the bounds have fixed to the relations.
    fn prepare(&mut self, part: &Part<'_>) -> Result<(&mut Relations, &mut Allowance<'a>), Refusal> {
        let bounds = part.bounds;
        // No factor is 0, so all that a finite variable reads is finite too.
        for &variable in part.variables() {
            bounds.finite(Side::Upper, variable)?;
        }
        let relations = match &mut self.relations {
            Some(relations) => relations,
            none => none.insert(Relations::new(self.system, &mut self.work)?),
        };
        for variable in self.system.variables() {
            self.work.spend(1)?;
            if let Ok(lower) = bounds.finite(Side::Lower, variable)
                && let Ok(upper) = bounds.finite(Side::Upper, variable)
                && part.meter.compare(lower, upper)?.is_eq()
            {
                relations.accept_value(variable, &lower.clone().into_rational(), &mut self.work)?;
            }
        }
        Ok((relations, &mut self.work))
    }
}
