//! Narrows the bounds on a term, from the cheapest way to the dearest.

use std::time::Duration;

use ppda_core::{Comparison, Rational, SignedEnclosure, Stop};

use super::cells;
use super::joint::Joint;
use super::parts::{FIRST_EXTRA_BITS, PartId, Parts};
use super::polynomial::Quotient;
use super::term::{Term, against_zero, sign_within};
use crate::error::{Error, Result};
use crate::run::{Context, Run};

/// How much finer than the whole the parts get in the second round. As a rule doubles still reach that.
const SECOND_EXTRA_BITS: u32 = 13;
/// The same for the later rounds. Each costs several times all before it.
const LATER_EXTRA_BITS: [u32; 5] = [64, 192, 512, 1536, MOST_EXTRA_BITS];
/// No part is ever measured more finely than this beyond the whole.
pub(crate) const MOST_EXTRA_BITS: u32 = 4096;
/// How long each way to settle a tie is tried at least. A tie may never be settled, and no way may starve the next.
const PATIENCE: Duration = Duration::from_secs(2);
/// On a large model each gets this many times what the first bounds took.
const PATIENCE_FACTOR: u32 = 4;
/// The SMT solver is the last way, and so can starve no other. It gets as long as if the first bounds had taken this.
const USUAL_SMT_TIME: Duration = Duration::from_secs(4);
/// The reader of a certificate may have a slower machine than its writer.
const READERS_PATIENCE_FACTOR: u32 = 10;

/// What is wanted of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// Bounds within the precision.
    Width,
    /// Whether it stands in this relation to 0.
    Verdict(Comparison),
    /// Whether it is below, at or above 0.
    Sign,
}

/// Bounds on a term. They meet the aim if the stop is `Proved`.
pub(super) struct Found {
    pub(super) bounds: SignedEnclosure,
    pub(super) stop: Stop,
}

/// Tries some work that may be done without, for a limited time. `usual` is what like work has taken.
pub(super) fn patiently<T>(
    run: &mut Run<'_>,
    usual: Duration,
    work: impl FnOnce(&mut Run<'_>) -> Result<T>,
) -> Option<T> {
    let mut patience = PATIENCE.max(usual * PATIENCE_FACTOR);
    if run.followed().is_some() {
        patience *= READERS_PATIENCE_FACTOR;
    }
    let share = run.budget().remaining().map_or(patience, |left| patience.min(left / 2));
    let budget = run.budget().clone().with_timeout(share);
    let result = work(&mut run.within(Context { budget: &budget, ..run.context }));
    result.inspect_err(|error| log::debug!("a way to settle a tie is given up: {error}")).ok()
}

pub(super) fn settle(run: &mut Run<'_>, parts: &mut Parts, term: &Term, aim: Aim) -> Result<Found> {
    // A certificate does not say whether its claim of a fraction needs more than the parts' bounds.
    let wants_fraction = aim == Aim::Width && (run.options().exact || run.followed().is_some());
    let precision = run.context.precision;
    let mut ladder = Ladder { parts, term, ids: term.parts(), aim, precision, wants_fraction, rewritten: None };
    // Estimates cannot be refined.
    let result = if ladder.parts.estimate_stop().is_some() { Ok(()) } else { ladder.climb(run) };
    let bounds = ladder.bounds();
    let stop = match result {
        _ if ladder.is_met() => Stop::Proved,
        Ok(()) => ladder.parts.obstacle(&ladder.ids).unwrap_or_else(|| ladder.too_close()),
        Err(Error::Exhausted(cause)) => Stop::Exhausted(cause),
        Err(other) => return Err(other),
    };
    Ok(Found { bounds, stop })
}

struct Ladder<'a> {
    parts: &'a mut Parts,
    term: &'a Term,
    ids: Vec<PartId>,
    aim: Aim,
    precision: &'a Rational,
    wants_fraction: bool,
    /// What other forms of the term have shown of it.
    rewritten: Option<SignedEnclosure>,
}

impl Ladder<'_> {
    fn bounds(&self) -> SignedEnclosure {
        self.rewritten.iter().cloned().fold(self.term.enclose(self.parts), SignedEnclosure::intersection)
    }

    fn is_met(&self) -> bool {
        let bounds = self.bounds();
        match self.aim {
            Aim::Width => bounds.is_within(self.precision) || bounds.exact().is_some(),
            Aim::Verdict(comparison) => against_zero(&bounds, comparison).is_some(),
            Aim::Sign => sign_within(&bounds).is_some(),
        }
    }

    fn may_be_tied(&self) -> bool {
        !self.is_met() && self.bounds().contains(&Rational::ZERO)
    }

    fn needs_exact_reasoning(&self) -> bool {
        self.may_be_tied() || self.wants_fraction && self.bounds().exact().is_none()
    }

    fn learn(&mut self, bounds: Option<SignedEnclosure>) {
        self.rewritten = self.rewritten.take().into_iter().chain(bounds).reduce(SignedEnclosure::intersection);
    }

    fn too_close(&self) -> Stop {
        let (lower, upper) = self.bounds().to_decimals(2);
        Stop::Undecided(match self.aim {
            _ if !self.may_be_tied() => "the parts cancel in too many digits to reach the precision".to_owned(),
            Aim::Verdict(_) => format!(
                "the two sides may be equal, which could not be proved: their difference is in [{lower}, {upper}]"
            ),
            Aim::Width | Aim::Sign => {
                format!("the parts may cancel to 0, which could not be proved: they give [{lower}, {upper}]")
            }
        })
    }

    /// Takes a step that serves only to settle a tie or to find a fraction, if that is still wanted.
    fn try_exactly(&mut self, run: &mut Run<'_>, step: impl FnOnce(&mut Self, &mut Run<'_>) -> Result<()>) {
        if self.needs_exact_reasoning() {
            patiently(run, self.parts.first_time, |run| step(self, run));
        }
    }

    fn climb(&mut self, run: &mut Run<'_>) -> Result<()> {
        self.try_exactly(run, Self::cancel);
        self.narrow(run, &[SECOND_EXTRA_BITS])?;
        self.try_exactly(run, |ladder, run| {
            ladder.parts.find_fractions(run, &ladder.ids, SECOND_EXTRA_BITS)?;
            ladder.cancel(run)
        });
        let mut joint = None;
        self.try_exactly(run, |ladder, run| {
            let joint = joint.insert(Joint::new(run, ladder.parts, ladder.term)?);
            ladder.learn(joint.constant(run.budget())?.map(SignedEnclosure::exactly));
            Ok(())
        });
        self.try_exactly(run, Self::divide_into_cells);
        self.narrow(run, &LATER_EXTRA_BITS)?;
        if let Some(joint) = joint.filter(|_| self.may_be_tied() && run.followed().is_none())
            && patiently(run, self.parts.first_time.max(USUAL_SMT_TIME), |run| joint.proves_zero(run)) == Some(true)
        {
            self.learn(Some(SignedEnclosure::exactly(Rational::ZERO)));
        }
        Ok(run.budget().check()?)
    }

    /// Makes the parts finer, round by round, until the aim is met.
    fn narrow(&mut self, run: &mut Run<'_>, rounds: &[u32]) -> Result<()> {
        let mut rounds = rounds.iter();
        // While the term may be 0, the rounds may never succeed.
        patiently(run, self.parts.first_time, |run| {
            while let Some(&extra_bits) = rounds.as_slice().first().filter(|_| self.may_be_tied()) {
                self.parts.narrow(run, &self.ids, extra_bits)?;
                rounds.next();
            }
            Ok(())
        });
        for &extra_bits in rounds {
            if self.is_met() || self.may_be_tied() {
                break;
            }
            self.parts.narrow(run, &self.ids, extra_bits)?;
        }
        Ok(())
    }

    /// Multiplies the term out, so that equal parts cancel.
    fn cancel(&mut self, run: &mut Run<'_>) -> Result<()> {
        let quotient = Quotient::of(self.term, &|id| Quotient::of_part(self.parts, id), run.budget())?;
        self.learn(Some(quotient.enclose(self.parts)));
        Ok(())
    }

    /// Cancels what events have in common: `P(A) − P(B)` is `P(A & !B) − P(B & !A)`.
    fn divide_into_cells(&mut self, run: &mut Run<'_>) -> Result<()> {
        let forms = cells::rewrite(run, self.parts, self.term)?;
        for form in &forms {
            self.learn(Some(form.enclose(self.parts)));
        }
        let Some(plain) = forms.first().filter(|_| self.may_be_tied()).map(Quotient::to_term) else { return Ok(()) };
        self.parts.find_fractions(run, &plain.parts(), FIRST_EXTRA_BITS)?;
        self.learn(Some(plain.enclose(self.parts)));
        if self.may_be_tied() {
            let constant = Joint::new(run, self.parts, &plain)?.constant(run.budget())?;
            self.learn(constant.map(SignedEnclosure::exactly));
        }
        Ok(())
    }
}
