//! Goes through a proof step by step.

use super::bounds::Bounds;
use super::meter::Meter;
use super::number::Number;
use super::part::{Equations, Part};
use super::rejection::{Flaw, Refusal, Rejection};
use super::relating::Algebra;
use super::rules::{self, Conclusion};
use super::{Proof, Step};
use crate::{Budget, Rational, System};

/// Checks each step of `proof` in exact arithmetic, and returns the bounds that follow for `system`.
///
/// The system's given bounds and outcomes are taken as true. Nothing in the proof is: a wrong or hostile one ends in a
/// [`Rejection`]. Besides a copy of the numbers of the system and the proof, the check holds only a few numbers at a
/// time, of at most [`MOST_BITS`](super::MOST_BITS) bits, and the polynomials of a limited amount of algebra. It ends
/// after [`MOST_WORK`](super::MOST_WORK), or with the budget.
pub fn check(system: &System, proof: &Proof, budget: &Budget) -> Result<Bounds, Rejection> {
    let in_system = |refusal: Refusal| refusal.into_rejection(Rejection::System);
    let meter = Meter::new(budget);
    let equations = Equations::new(system, &meter).map_err(in_system)?;
    let mut bounds = Bounds::initial(system, &meter).map_err(in_system)?;
    let mut algebra = Algebra::new(system, budget);
    for (step, number) in proof.steps.iter().zip(1..) {
        take_step(step, &equations, &mut bounds, &mut algebra, &meter)
            .map_err(|refusal| refusal.into_rejection(|flaw| Rejection::Step { number, rule: step.rule, flaw }))?;
    }
    for variable in system.variables() {
        if bounds.are_crossed(variable, &meter).map_err(in_system)? {
            return Err(Rejection::Contradiction(variable));
        }
    }
    bounds.relations = algebra.into_relations();
    Ok(bounds)
}

fn take_step(
    step: &Step,
    equations: &Equations<'_>,
    bounds: &mut Bounds,
    algebra: &mut Algebra<'_>,
    meter: &Meter<'_>,
) -> Result<(), Refusal> {
    let part = Part::new(equations, &step.variables, bounds, meter)?;
    let vectors = step.vectors.iter().map(|vector| read_vector(vector, &part)).collect::<Result<_, _>>()?;
    let (lower, upper) = match rules::apply(step.rule, &part, vectors, algebra)? {
        Conclusion::AtLeast(lower) => (lower, Vec::new()),
        Conclusion::AtMost(upper) => (Vec::new(), upper),
        Conclusion::Between { lower, upper } => (lower, upper),
        Conclusion::Related => return Ok(()),
        Conclusion::Infinite => {
            for &variable in &step.variables {
                bounds.set_infinite(variable);
            }
            return Ok(());
        }
    };
    for (&variable, value) in step.variables.iter().zip(lower) {
        bounds.raise(variable, value, meter)?;
    }
    for (&variable, value) in step.variables.iter().zip(upper) {
        bounds.cap(variable, value, meter)?;
    }
    Ok(())
}

fn read_vector(vector: &[Rational], part: &Part<'_>) -> Result<Vec<Number>, Refusal> {
    if vector.len() != part.rows().len() || vector.iter().any(Rational::is_negative) {
        return Err(Flaw::Vector.into());
    }
    vector.iter().map(|entry| part.meter.read(entry)).collect()
}
