//! Verdicts within the tolerance, for comparisons that a grid leaves open.

use ppda_core::{Rational, Stop, Threshold};

use crate::error::{Error, Result};
use crate::mode::{Mode, Side};
use crate::pctl;
use crate::reading::{Reading, readings};
use crate::run::Run;
use crate::solving::Wanted;
use crate::subject::{OnGrid, Subject};

/// A comparison that the tolerance may settle.
#[derive(Clone, Copy)]
pub(crate) struct Tolerant<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) threshold: &'a Threshold,
    /// With `Side::Under` it may be taken as true once it holds for relaxed thresholds, and with `Side::Over` as false
    /// once it fails for tightened ones.
    pub(crate) side: Side,
}

impl Tolerant<'_> {
    /// A relative width at which bounds that hold the threshold lie well within the tolerance of it.
    pub(crate) fn sufficient_width(&self, run: &Run<'_>) -> Option<Rational> {
        let shift = self.subject.shift(run, self.threshold)?;
        // The strict bounds and the relaxed ones each take a quarter, which leaves room for the threshold to move.
        shift.checked_div(&(&Rational::from(4) * &(&Rational::ONE + &self.threshold.value)))
    }

    /// The verdict within the tolerance, if this grid has one. `strict` is what it gave with no threshold moved.
    pub(crate) fn verdict(&self, run: &mut Run<'_>, strict: &OnGrid, grid: u32) -> Result<Option<bool>> {
        if self.is_favoured_by(run, strict, grid) {
            return Ok(Some(self.favoured()));
        }
        if strict.is_final {
            return Ok(None);
        }
        let readings = readings(run, &self.subject.unordered_formulas(), grid)?;
        if readings.is_empty() {
            return Ok(self.is_favoured_when_moved(run, grid, &Reading::default())?.then_some(self.favoured()));
        }
        self.verdict_by_readings(run, &readings, grid)
    }

    /// The verdict that moving the thresholds works towards.
    fn favoured(&self) -> bool {
        self.side == Side::Under
    }

    /// The favoured verdict if some reading has it, and else the other one once no reading can have it.
    fn verdict_by_readings(&self, run: &mut Run<'_>, readings: &[Reading<'_>], grid: u32) -> Result<Option<bool>> {
        let mut is_open = false;
        let mut is_refuted = false;
        let mut obstacle = None;
        for reading in readings {
            let found = self.subject.on_grid(run, Some(self.threshold), Mode { grid, ..Mode::COARSEST }, reading)?;
            if found.measure.satisfies(self.threshold) == Some(!self.favoured()) {
                is_refuted = true;
            } else if self.is_favoured_by(run, &found, grid)
                || !found.is_final && self.is_favoured_when_moved(run, grid, reading)?
            {
                return Ok(Some(self.favoured()));
            } else {
                match found.measure.stop {
                    Stop::Exhausted(cause) => return Err(cause.into()),
                    Stop::Undecided(reason) if found.is_final => obstacle = Some(reason),
                    _ => is_open = true,
                }
            }
        }
        match obstacle {
            _ if is_open => Ok(None),
            Some(reason) if !is_refuted => Err(Error::Undecided(reason)),
            _ => Ok(Some(!self.favoured())),
        }
    }

    /// The moved threshold as a conjunction of one-sided ones, each with the mode for what it measures.
    fn parts(&self, run: &Run<'_>, grid: u32) -> Vec<(Threshold, Mode)> {
        let mode = Mode { side: self.side, tolerant: true, grid };
        pctl::one_sided(self.threshold, mode, self.subject.shift(run, self.threshold))
    }

    /// All parts have to hold, and one failure is enough.
    fn is_favoured_given(&self, verdicts: &[Option<bool>]) -> bool {
        match self.side {
            Side::Under => verdicts.iter().all(|&verdict| verdict == Some(true)),
            Side::Over => verdicts.contains(&Some(false)),
        }
    }

    /// Whether it is enough to move the outermost threshold.
    fn is_favoured_by(&self, run: &Run<'_>, found: &OnGrid, grid: u32) -> bool {
        let verdicts: Vec<_> = self.parts(run, grid).iter().map(|(part, _)| found.measure.satisfies(part)).collect();
        self.is_favoured_given(&verdicts)
    }

    /// Whether it is enough to move all thresholds.
    fn is_favoured_when_moved(&self, run: &mut Run<'_>, grid: u32, reading: &Reading<'_>) -> Result<bool> {
        if !self.subject.is_enclosed(reading) {
            return Ok(false);
        }
        let mut verdicts = Vec::new();
        for (part, mode) in self.parts(run, grid) {
            let event = self.subject.event(run, mode, reading)?.value;
            let about = &format!("{}, {}{}", self.subject.noun(), mode.words(), reading.name);
            let measure = self.subject.measure(run, &event, Wanted { threshold: Some(&part), about })?;
            let mut verdict = measure.satisfies(&part);
            if verdict != Some(self.favoured()) {
                let bounds = self.subject.by_far_goal(run, &part, mode)?;
                verdict = bounds.satisfies(&part).or(verdict);
            }
            verdicts.push(verdict);
        }
        Ok(self.is_favoured_given(&verdicts))
    }
}
