//! Narrows the bounds on a timed value by ever dearer sums, or by those that a certificate lists.

use std::cmp::Ordering;

use ppda_core::{Enclosure, Float, Rational, Rounding, Stop, Value};

use super::chain::Span;
use super::ladder::{GUARD_BITS, SLACK_BITS, check_bits, rung, with_slack, working_bits};
use super::nearest::PAIR_BITS;
use crate::error::{Error, Result};
use crate::evidence::{Arithmetic, Series};
use crate::measure::{Measure, is_enough};
use crate::run::Run;
use crate::solving::Wanted;

/// A sum that was cut short is followed by one with this many times the steps.
const GROWTH: u64 = 4;
/// The most sums for one value.
const MOST_SUMS: usize = 8;

/// What one sum tells.
pub(super) struct Sum {
    pub(super) bounds: Enclosure,
    /// Whether the terms that it leaves out make up more of the width than its rounding.
    pub(super) is_cut_short: bool,
    /// Whether the value is one minus what the bounds enclose.
    pub(super) is_complement: bool,
    /// Whether what the bounds enclose is known not to be 0.
    pub(super) is_positive: bool,
    /// Another order of the rules moves a bound by less than 2 to this power, times the width.
    slack_bits: i64,
}

impl Sum {
    pub(super) fn of_series(bounds: Enclosure) -> Self {
        Self { bounds, is_cut_short: false, is_complement: false, is_positive: false, slack_bits: SLACK_BITS }
    }

    /// `tail` is what the unlikely numbers of ticks add. The bound on rounding errors holds for every order of summation.
    pub(super) fn of_sweeps(span: &Span, tail: &Float) -> Self {
        let width = Rounding::up(GUARD_BITS).sub(&span.upper, &span.lower);
        Self { is_cut_short: tail.scaled(2) > width, slack_bits: 1, ..Self::of_series(span.into()) }
    }
}

/// When a sum is done in fractions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exactness {
    /// The value is no fraction, as a rule.
    Never,
    IfNeeded,
    Always,
}

pub(super) struct Sums<'a> {
    pub(super) wanted: Wanted<'a>,
    /// What is known without any sum.
    pub(super) best: Enclosure,
    pub(super) first_steps: u64,
    pub(super) exactness: Exactness,
    pub(super) sum: &'a dyn Fn(&Run<'_>, Series) -> Result<Sum>,
}

impl Sums<'_> {
    pub(super) fn measure(mut self, run: &mut Run<'_>) -> Result<Measure> {
        let mut used = Vec::new();
        let result = if run.followed().is_some() { self.follow(run) } else { self.climb(run, &mut used) };
        if let Some(derivation) = run.recorded_here() {
            derivation.series.insert(self.wanted.about.to_owned(), used);
        }
        let result = result.map(|()| Measure { value: Value::Proved(self.best.clone()), stop: Stop::Proved });
        Measure::or_unknown(result, self.best)
    }

    fn follow(&mut self, run: &mut Run<'_>) -> Result<()> {
        let listed = run.followed_here().and_then(|derivation| derivation.series.get(self.wanted.about));
        for &series in listed.into_iter().flatten() {
            check_bits(run, series, self.wanted.about)?;
            self.add(run, series)?;
        }
        Ok(())
    }

    fn is_done(&self, run: &Run<'_>) -> bool {
        let is_tolerable = run.context.sufficient_width.is_some_and(|width| self.best.is_within(width));
        is_tolerable || is_enough(&self.best, self.wanted.threshold, run.context.precision)
    }

    fn climb(&mut self, run: &mut Run<'_>, used: &mut Vec<Series>) -> Result<()> {
        let mut series = Series { steps: self.first_steps, arithmetic: Arithmetic::Doubles };
        while used.len() < MOST_SUMS {
            let sum = match self.add(run, series) {
                // The fraction was only a wish.
                Err(_) if !used.is_empty() && self.is_done(run) => return Ok(()),
                result => result?,
            };
            used.push(series);
            if self.is_done(run) && (self.best.exact().is_some() || self.exactness != Exactness::Always) {
                return Ok(());
            }
            match (series.arithmetic, self.exactness) {
                _ if sum.is_cut_short => series.steps = series.steps.saturating_mul(GROWTH),
                (Arithmetic::Doubles, _) if !self.is_done(run) => {
                    series.arithmetic = Arithmetic::Bits(working_bits(run))
                }
                // Sweeps with so few bits use pairs of doubles, which tiny values are too small for.
                (Arithmetic::Bits(..=PAIR_BITS), Exactness::Never) => {
                    series.arithmetic = Arithmetic::Bits(PAIR_BITS + 1)
                }
                (Arithmetic::Exact, _) | (_, Exactness::Never) => break,
                _ => series.arithmetic = Arithmetic::Exact,
            }
        }
        Err(Error::Undecided("the sums for the time bound leave these bounds".to_owned()))
    }

    fn add(&mut self, run: &mut Run<'_>, series: Series) -> Result<Sum> {
        log::debug!("summing {} steps in {:?}", series.steps, series.arithmetic);
        let sum = (self.sum)(run, series)?;
        let mut found = sum.bounds.clone();
        if run.account.evidence.is_some() && found.exact().is_none() && found.is_finite() {
            found = with_slack(&found, sum.slack_bits);
        }
        if sum.is_positive {
            found = found.ordered(Ordering::Greater, &Rational::ZERO);
        }
        if sum.is_complement {
            found = super::ladder::keeping_sign(found.intersection(Enclosure::UNIT)).complement();
        }
        self.best = found.intersection(self.best.clone());
        run.credit(rung(series.arithmetic));
        Ok(sum)
    }
}
