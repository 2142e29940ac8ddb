//! Which precisions are tried, and for how long. None of this bears on soundness.

use std::time::{Duration, Instant};

use ppda_core::{Budget, Need, Rounding, Task};

use crate::precise::Effort;

/// The first precision lies this far beyond the width asked for. At a critical point half of the bits come out right,
/// and with no more than this a factorisation in doubles can still steer there.
const EXTRA_BITS: usize = 50;
/// Less would gain too little over doubles.
const LEAST_FIRST_BITS: usize = 80;
/// A finer width is aimed at as if it were this, so that no count of bits overflows.
const MOST_ASKED_BITS: i64 = 1 << 24;
/// Up to this multiple of the first precision, a pass is an ordinary part of the work and has the whole budget.
const ORDINARY_MULTIPLE: usize = 4;
/// This multiple of the first precision is allowed even where the limit on precision is lower.
const ALLOWED_MULTIPLE: usize = 8;
/// Without a deadline, how long to try precisions beyond the ordinary ones: a tie never separates.
const TIE_PATIENCE: Duration = Duration::from_secs(10);
/// The precision at which a goal that is still open is taken for a tie, unless the task has long numbers.
const TIE_BITS: usize = 1024;
/// Long numbers can make a true gap as small as a power of their last bit, so a tie is assumed only at this multiple
/// of their length.
const TIE_MULTIPLE: usize = 4;
/// How long to look for the fraction behind a value whose bounds are already tight.
const FRACTION_PATIENCE: Duration = Duration::from_secs(3);
/// That search takes one part in this many of the time left, at most, because answers may be waiting for the rest.
const FRACTION_TIME_DIVISOR: u32 = 3;
/// The precision at which that search ends. It finds denominators of up to half as many bits.
const FRACTION_BITS: usize = 4096;
/// The first turn of the last resort: enough to start an SMT solver and have it answer an easy question.
const SHORTEST_TURN: Duration = Duration::from_millis(250);
/// A turn before the final one takes one part in this many of the time left, at most.
const TURN_TIME_DIVISOR: u32 = 4;
/// The final turn of the last resort, when there is no deadline.
const FINAL_TURN: Duration = Duration::from_secs(15);

/// What the open goals still lack.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Answers,
    FractionsOnly,
}

pub(super) struct Schedule<'a> {
    budget: &'a Budget,
    first_bits: usize,
    tie_bits: usize,
    /// Each of these clocks starts when it is first needed, and runs on over the later passes.
    tie_budget: Option<Budget>,
    fraction_budget: Option<Budget>,
    /// When the last resort's latest turn ended, or at first when the precision began to rise.
    passes_resumed: Instant,
    /// The time that the latest turn was given.
    latest_turn: Duration,
}

impl<'a> Schedule<'a> {
    pub(super) fn new(task: &Task<'_>, budget: &'a Budget) -> Self {
        let first_bits = (asked_bits(task) + EXTRA_BITS).max(LEAST_FIRST_BITS);
        let tie_bits = TIE_BITS.max(TIE_MULTIPLE * longest_number(task)).max(ORDINARY_MULTIPLE * first_bits);
        Self {
            budget,
            first_bits,
            tie_bits,
            tie_budget: None,
            fraction_budget: None,
            passes_resumed: Instant::now(),
            latest_turn: Duration::ZERO,
        }
    }

    pub(super) fn first_bits(&self) -> usize {
        self.first_bits
    }

    /// Whether a goal that is still open at this precision is likely to stay so.
    pub(super) fn suggests_tie(&self, bits: usize) -> bool {
        bits >= self.tie_bits
    }

    /// The first precision may be too low to succeed, so no dear elimination is spent on it.
    pub(super) fn effort_at(&self, bits: usize) -> Effort {
        if bits > self.first_bits { Effort::Thorough } else { Effort::Brief }
    }

    /// Lets the last resort work for as long as the passes have since its latest turn.
    ///
    /// It starts afresh each time, so a turn is due only if it would be twice as long as the one before.
    pub(super) fn take_short_turn(&mut self, work: impl FnOnce(&Budget)) {
        let share = self.budget.remaining().map_or(Duration::MAX, |left| left / TURN_TIME_DIVISOR);
        let length = self.passes_resumed.elapsed().max(SHORTEST_TURN).min(share);
        if length >= 2 * self.latest_turn {
            work(&self.budget.clone().with_timeout(length));
            self.latest_turn = length;
            self.passes_resumed = Instant::now();
        }
    }

    /// The budget of the last resort once the precision has stopped rising.
    pub(super) fn final_turn(&self, wanted: Wanted) -> Budget {
        let length = match (wanted, self.budget.remaining()) {
            (Wanted::Answers, left) => left.unwrap_or(FINAL_TURN),
            (Wanted::FractionsOnly, Some(left)) => FRACTION_PATIENCE.min(left / FRACTION_TIME_DIVISOR),
            (Wanted::FractionsOnly, None) => FRACTION_PATIENCE,
        };
        self.budget.clone().with_timeout(length)
    }

    /// The budget for work at this precision, or `None` if it is not to be tried.
    pub(super) fn budget_at(&mut self, bits: usize, wanted: Wanted) -> Option<Budget> {
        let budget = self.budget;
        let most_bits = budget.limits().precision_bits.max(ALLOWED_MULTIPLE * self.first_bits);
        if bits > most_bits {
            log::debug!("the precision has reached its limit of {most_bits} bits");
            return None;
        }
        let allowed = match wanted {
            Wanted::FractionsOnly if bits > FRACTION_BITS.max(self.first_bits) => {
                log::debug!("the search for fractions ends below {bits} bits");
                return None;
            }
            Wanted::FractionsOnly => self.fraction_budget.get_or_insert_with(|| {
                let share = budget.remaining().map_or(Duration::MAX, |left| left / FRACTION_TIME_DIVISOR);
                budget.clone().with_timeout(FRACTION_PATIENCE.min(share))
            }),
            Wanted::Answers if bits > ORDINARY_MULTIPLE * self.first_bits && budget.remaining().is_none() => {
                self.tie_budget.get_or_insert_with(|| budget.clone().with_timeout(TIE_PATIENCE))
            }
            Wanted::Answers => budget,
        };
        Some(allowed.clone())
    }
}

/// About `−log₂` of the relative width asked for.
fn asked_bits(task: &Task<'_>) -> usize {
    // No precision gives a width of 0 or less. Only an exact value can, and the search for one starts low.
    if !task.precision.is_positive() {
        return 0;
    }
    let magnitude = Rounding::down(8).rational(&task.precision).magnitude();
    (-magnitude).clamp(0, MOST_ASKED_BITS) as usize
}

/// The length in bits of the longest coefficient or threshold.
fn longest_number(task: &Task<'_>) -> usize {
    let thresholds = task.goals.iter().filter_map(|goal| match &goal.need {
        Need::Verdict(threshold) => Some(&threshold.value),
        _ => None,
    });
    let numbers = task.system.coefficients().iter().chain(thresholds);
    numbers.map(|number| number.bits() as usize).max().unwrap_or(0)
}
