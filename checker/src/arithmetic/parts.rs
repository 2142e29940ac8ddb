//! The probabilities and costs within one property, with the best bounds so far.

use std::time::{Duration, Instant};

use index_vec::IndexVec;
use ppda_core::{Comparison, Enclosure, Float, Rational, Stop, Threshold, Value};
use ppda_model::{Formula, Operand};
use rustc_hash::FxHashMap;

use super::stopped;
use crate::bounded::timed_reward;
use crate::cost::Cost;
use crate::error::{Error, Result};
use crate::measure::Measure;
use crate::options::Options;
use crate::probability::{Test, expectation, long_run, probability};
use crate::run::{Context, Run};

/// Parts start this many bits finer than the whole, which is enough for a few products and quotients.
pub(super) const FIRST_EXTRA_BITS: u32 = 3;

index_vec::define_index_type! {
    pub(super) struct PartId = u32;
}

pub(super) struct Part {
    pub(super) operand: Operand,
    /// For an estimate, both bounds are that number.
    pub(super) bounds: Enclosure,
    /// Unless it is `Proved`, no further work can narrow the bounds.
    pub(super) stop: Stop,
    is_estimate: bool,
    was_tried_as_fraction: bool,
}

/// Equal operands are one part, so that they can cancel.
#[derive(Default)]
pub(super) struct Parts {
    parts: IndexVec<PartId, Part>,
    ids: FxHashMap<Operand, PartId>,
    /// What the first bounds on all parts took.
    pub(super) first_time: Duration,
}

/// Measures one operand, as far as the run's precision or a threshold needs.
pub(super) fn measure(run: &mut Run<'_>, operand: &Operand, threshold: Option<&Threshold>) -> Result<Measure> {
    match operand {
        Operand::Probability(path) => {
            let test = threshold.map(|threshold| Test { threshold, tolerate: None });
            Ok(probability(run, path, test)?.measure)
        }
        Operand::Cost { reward, target, conditional } => {
            let cost = Cost { reward: reward.as_deref(), target, is_conditional: *conditional, threshold };
            Ok(expectation(run, cost, None)?.measure)
        }
        Operand::LongRun(averaged) => Ok(long_run(run, averaged, threshold)?.measure),
        Operand::Timed(timed) => timed_reward(run, timed, threshold),
        Operand::Conditional { .. } => {
            Err(Error::Invalid("a conditional probability is measured through its two parts".to_owned()))
        }
    }
}

/// Measures an operand, and fails unless that succeeds in full. A failure leaves the evidence as it was.
fn measure_fully(run: &mut Run<'_>, operand: &Operand, threshold: Option<&Threshold>) -> Result<Enclosure> {
    let before = run.account.evidence.as_ref().map(|evidence| evidence.operators.clone());
    let result = measure(run, operand, threshold).and_then(|measure| match measure.value {
        Value::Proved(bounds) if measure.stop == Stop::Proved => Ok(bounds),
        _ => Err(stopped(measure.stop)),
    });
    if let (Err(_), Some(evidence), Some(operators)) = (&result, &mut run.account.evidence, before) {
        evidence.operators = operators;
    }
    result
}

/// Whether a path formula has a positive probability. The shape of the model decides that.
pub(super) fn is_possible(run: &mut Run<'_>, path: &Formula) -> Result<bool> {
    let positive = Threshold { comparison: Comparison::Greater, value: Rational::ZERO };
    let options = Options { exact: false, ..run.options().clone() };
    let run = &mut run.within(Context { options: &options, ..run.context });
    let bounds = measure_fully(run, &Operand::Probability(path.clone()), Some(&positive))?;
    let undecided = || Error::Undecided("it is not known whether a probability is 0".to_owned());
    bounds.satisfies(&positive).ok_or_else(undecided)
}

fn finer(precision: &Rational, extra_bits: u32) -> Rational {
    precision * &Rational::ratio(1, 2).pow(extra_bits)
}

impl std::ops::Index<PartId> for Parts {
    type Output = Part;

    fn index(&self, id: PartId) -> &Part {
        &self.parts[id]
    }
}

impl Parts {
    fn insert(&mut self, operand: Operand, measure: Measure) -> PartId {
        let is_estimate = measure.value.enclosure().is_none();
        let bounds = match measure.value {
            Value::Proved(bounds) => bounds,
            Value::Estimate(estimate) if !estimate.is_finite() => Enclosure::UNBOUNDED,
            Value::Estimate(estimate) => Enclosure::new(Float::from_f64(estimate), Float::from_f64(estimate)),
        };
        let stop = measure.stop;
        let id =
            self.parts.push(Part { operand: operand.clone(), bounds, stop, is_estimate, was_tried_as_fraction: false });
        self.ids.insert(operand, id);
        id
    }

    /// The part for an operand, which is measured if it is new.
    pub(super) fn measured(&mut self, run: &mut Run<'_>, operand: Operand) -> Result<PartId> {
        if let Some(&id) = self.ids.get(&operand) {
            return Ok(id);
        }
        let start = Instant::now();
        let precision = finer(run.context.precision, FIRST_EXTRA_BITS);
        let measure = measure(&mut run.within(Context { precision: &precision, ..run.context }), &operand, None)?;
        self.first_time += start.elapsed();
        let id = self.insert(operand, measure);
        self.parts[id].was_tried_as_fraction = run.options().exact;
        Ok(id)
    }

    /// The part for an operand, of which `known` is all that is known if it is new.
    pub(super) fn unmeasured(&mut self, operand: Operand, known: Enclosure) -> PartId {
        match self.ids.get(&operand) {
            Some(&id) => id,
            None => self.insert(operand, Measure::proved(known)),
        }
    }

    /// Makes parts this many bits finer than the precision of the whole.
    pub(super) fn narrow(&mut self, run: &mut Run<'_>, ids: &[PartId], extra_bits: u32) -> Result<()> {
        let precision = finer(run.context.precision, extra_bits);
        let options = Options { exact: false, ..run.options().clone() };
        for &id in ids {
            if !self[id].bounds.is_within(&precision) {
                self.measure_again(
                    &mut run.within(Context { precision: &precision, options: &options, ..run.context }),
                    id,
                )?;
            }
        }
        Ok(())
    }

    /// Looks for the parts' values as fractions.
    pub(super) fn find_fractions(&mut self, run: &mut Run<'_>, ids: &[PartId], extra_bits: u32) -> Result<()> {
        let precision = finer(run.context.precision, extra_bits);
        let options = Options { exact: true, ..run.options().clone() };
        for &id in ids {
            if self[id].bounds.exact().is_none() && !self[id].was_tried_as_fraction {
                self.parts[id].was_tried_as_fraction = true;
                self.measure_again(
                    &mut run.within(Context { precision: &precision, options: &options, ..run.context }),
                    id,
                )?;
            }
        }
        Ok(())
    }

    fn measure_again(&mut self, run: &mut Run<'_>, id: PartId) -> Result<()> {
        let part = &mut self.parts[id];
        if part.stop != Stop::Proved {
            return Ok(());
        }
        match measure_fully(run, &part.operand, None) {
            // The new proof replaces the old in the evidence, so the new bounds replace the old too.
            Ok(bounds) => part.bounds = bounds,
            Err(Error::Undecided(reason)) => part.stop = Stop::Undecided(reason),
            Err(other) => return Err(other),
        }
        Ok(())
    }

    /// Why one of these parts cannot be narrowed, if that is so.
    pub(super) fn obstacle(&self, ids: &[PartId]) -> Option<Stop> {
        ids.iter().map(|&id| &self[id].stop).find(|&stop| *stop != Stop::Proved).cloned()
    }

    /// If any part is an estimate, how the work on all of them ended.
    pub(super) fn estimate_stop(&self) -> Option<Stop> {
        let failure =
            self.parts.iter().map(|part| &part.stop).find(|stop| !matches!(stop, Stop::Proved | Stop::Converged));
        self.parts.iter().any(|part| part.is_estimate).then(|| failure.cloned().unwrap_or(Stop::Converged))
    }
}
