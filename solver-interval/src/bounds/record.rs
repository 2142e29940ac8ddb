//! The record of why the bounds hold.
//!
//! A step whose numbers are too long to write down is left out, and so is each step that rests on a bound it gave. The
//! rest is still a proof: every step in it reads only bounds that the proof checker has derived by then.

use std::collections::HashSet;

use ppda_core::{Float, Inference, Proof, Rational, Step, Variable};

use super::Bounds;

/// The largest binary exponent in a proof. A fraction spells the power out, which at this limit takes 128 KiB.
const LARGEST_EXPONENT: u64 = 1 << 20;

/// The vectors of a step, or `None` if a number is too long.
type Vectors = Option<Vec<Vec<Rational>>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Lower,
    Upper,
}

/// Whether the step that gives a bound is in the proof.
#[derive(Clone, Copy, Debug)]
pub(super) enum Backing {
    Recorded,
    LeftOut,
}

#[derive(Debug, Default)]
pub(super) struct Record {
    steps: Vec<Step>,
    /// The bounds that were last tightened by a step that was left out.
    unbacked: HashSet<(Variable, Side)>,
}

impl Record {
    pub(super) fn into_proof(self) -> Proof {
        if !self.unbacked.is_empty() {
            log::debug!("the proof lacks {} bounds that rest on numbers too long to write down", self.unbacked.len());
        }
        let mut proof = Proof::default();
        proof.steps = self.steps;
        proof
    }

    fn backs(&self, variable: Variable, side: Side) -> bool {
        !self.unbacked.contains(&(variable, side))
    }

    fn note(&mut self, variable: Variable, side: Side, backing: Backing) {
        match backing {
            Backing::Recorded if self.unbacked.is_empty() => {}
            Backing::Recorded => {
                self.unbacked.remove(&(variable, side));
            }
            Backing::LeftOut => {
                self.unbacked.insert((variable, side));
            }
        }
    }
}

impl Bounds<'_> {
    /// Adds a step to the proof, if one is wanted and the step can stand in it. Call it before the bounds change.
    #[inline]
    pub(super) fn record(
        &mut self,
        rule: Inference,
        variables: impl IntoIterator<Item = Variable>,
        vectors: impl FnOnce() -> Vectors,
    ) -> Backing {
        let Some(record) = &self.record else { return Backing::LeftOut };
        let variables: Vec<Variable> = variables.into_iter().collect();
        if !self.premises_are_backed(record, rule, &variables) {
            return Backing::LeftOut;
        }
        let (Some(vectors), Some(record)) = (vectors(), &mut self.record) else { return Backing::LeftOut };
        record.steps.push(Step { rule, variables, vectors });
        Backing::Recorded
    }

    /// Notes that a step has tightened a bound.
    #[inline]
    pub(super) fn note_backing(&mut self, variable: Variable, side: Side, backing: Backing) {
        if let Some(record) = &mut self.record {
            record.note(variable, side, backing);
        }
    }

    /// Whether the proof derives every bound that the proof checker reads for a step.
    fn premises_are_backed(&self, record: &Record, rule: Inference, variables: &[Variable]) -> bool {
        if record.unbacked.is_empty() {
            return true;
        }
        let own: HashSet<Variable> = variables.iter().copied().collect();
        let factors = || variables.iter().flat_map(|&variable| self.system.dependencies(variable)).copied();
        let inputs_are_backed =
            |side| factors().filter(|factor| !own.contains(factor)).all(|input| record.backs(input, side));
        let lower_is_backed = |variable| record.backs(variable, Side::Lower);
        match rule {
            Inference::Lower => inputs_are_backed(Side::Lower),
            Inference::Upper => inputs_are_backed(Side::Upper),
            Inference::Enclose | Inference::Least | Inference::LeastLeft => {
                inputs_are_backed(Side::Lower) && inputs_are_backed(Side::Upper)
            }
            // These start from the lower bounds of the step's own variables too.
            Inference::Kleene | Inference::Newton | Inference::Growth | Inference::GrowthLeft => {
                factors().all(lower_is_backed)
            }
            Inference::Outcomes => {
                variables.iter().flat_map(|&variable| self.other_outcomes(variable)).all(lower_is_backed)
            }
            Inference::Spread => factors().any(|factor| self.is_infinite(factor) && lower_is_backed(factor)),
            // The rules about relations may read any bound.
            _ => false,
        }
    }
}

pub(super) fn floats_as_fractions<'v>(vectors: impl IntoIterator<Item = &'v [Float]>) -> Vectors {
    vectors.into_iter().map(|vector| vector.iter().map(|value| value.to_rational(LARGEST_EXPONENT)).collect()).collect()
}

pub(super) fn doubles_as_fractions(vectors: &[&[f64]]) -> Vectors {
    let fraction = |&value: &f64| Float::from_f64(value).to_rational(LARGEST_EXPONENT);
    vectors.iter().map(|vector| vector.iter().map(fraction).collect()).collect()
}
