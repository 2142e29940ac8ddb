//! Vectors of floats.
//!
//! Variables of one component may differ by any number of orders of magnitude. So each is measured in a unit of its
//! own, a power of two near its value. A *scale* lists the exponents of those units.

use ppda_core::{Float, Rounding};

/// Below the magnitude of any number that is not 0, with room left to add to it and to negate it.
const NO_MAGNITUDE: i64 = i64::MIN / 2;

/// The scale of a vector. An entry of 0 has the unit 1.
pub(super) fn scale_of(x: &[Float]) -> Vec<i64> {
    x.iter().map(|value| if value.is_zero() { 0 } else { value.magnitude() }).collect()
}

/// About `log₂` of the largest entry, with each entry measured in its unit.
pub(super) fn relative_magnitude(vector: &[Float], scale: &[i64]) -> i64 {
    debug_assert_eq!(vector.len(), scale.len());
    vector.iter().zip(scale).map(|(value, unit)| value.magnitude() - unit).fold(NO_MAGNITUDE, i64::max)
}

/// The vector whose entries are `2^magnitude` in their units.
pub(super) fn uniform(scale: &[i64], magnitude: i64) -> Vec<Float> {
    scale.iter().map(|unit| Float::power_of_two(unit + magnitude)).collect()
}

pub(super) fn sum(rounding: Rounding, left: &[Float], right: &[Float]) -> Vec<Float> {
    debug_assert_eq!(left.len(), right.len());
    left.iter().zip(right).map(|(left, right)| rounding.add(left, right)).collect()
}

pub(super) fn difference(rounding: Rounding, left: &[Float], right: &[Float]) -> Vec<Float> {
    debug_assert_eq!(left.len(), right.len());
    left.iter().zip(right).map(|(left, right)| rounding.sub(left, right)).collect()
}

/// `target += factor · source`.
pub(super) fn add_multiple(rounding: Rounding, target: &mut [Float], factor: &Float, source: &[Float]) {
    debug_assert_eq!(target.len(), source.len());
    for (target, source) in target.iter_mut().zip(source) {
        *target = rounding.add(target, &rounding.mul(factor, source));
    }
}

/// Whether `left <= right` in every entry.
pub(super) fn is_at_most(left: &[Float], right: &[Float]) -> bool {
    debug_assert_eq!(left.len(), right.len());
    left.iter().zip(right).all(|(left, right)| left <= right)
}

/// Whether every entry is above 0.
pub(super) fn is_positive(vector: &[Float]) -> bool {
    vector.iter().all(Float::is_positive)
}
