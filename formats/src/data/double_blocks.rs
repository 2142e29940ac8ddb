//! The probabilities that blocks of doubles stand for, found without fractions.

use std::ops::Range;

use ppda_core::matrices::add_compensated;

/// How far a probability is from the exact one: the shortest decimal is one rounding from its double, both in the
/// entry and in the sum, the compensated sum adds at most two, and the division one. One is spare.
pub(super) const ROUNDINGS: usize = 6;
/// The quotients of such entries cannot underflow, and their fractions are far from any limit on digits.
const MODERATE: Range<f64> = 1e-100..1e30;
/// A row may miss its sum by one `EPSILON` for each term and this many more. That is less than the exact test allows,
/// by more than the error of the test here.
const SPARE_EPSILONS: usize = 8;

pub(super) struct DoubleBlock<'a> {
    pub(super) entries: &'a [f64],
    /// Whether its diagonal is that of the whole matrix.
    pub(super) keeps_level: bool,
}

/// The blocks of one level, with each row rescaled to the sum 1. It is `None` if a row needs a closer look.
pub(super) fn probabilities(
    blocks: &[DoubleBlock<'_>],
    phases: usize,
    rates: bool,
    normalize: bool,
) -> Option<Vec<Vec<f64>>> {
    let mut scaled: Vec<Vec<f64>> = blocks.iter().map(|block| block.entries.to_vec()).collect();
    for phase in 0..phases {
        let row = phase * phases..(phase + 1) * phases;
        let mut wanted = 1.0;
        let mut sum = 0.0;
        let mut rounded_away = 0.0;
        let mut terms = 0;
        for (block, scaled) in blocks.iter().zip(&mut scaled) {
            if rates && block.keeps_level {
                wanted = -std::mem::take(&mut scaled[row.start + phase]);
            }
            for entry in scaled[row.clone()].iter().filter(|&&entry| entry != 0.0) {
                if !MODERATE.contains(entry) {
                    return None;
                }
                add_compensated(&mut sum, &mut rounded_away, *entry);
                terms += 1;
            }
        }
        sum += rounded_away;
        let is_near = (sum - wanted).abs() < (terms + SPARE_EPSILONS) as f64 * f64::EPSILON * wanted;
        if terms == 0 || !wanted.is_finite() || !(is_near || normalize) {
            return None;
        }
        for entry in scaled.iter_mut().flat_map(|scaled| &mut scaled[row.clone()]) {
            *entry /= sum;
        }
    }
    Some(scaled)
}
