//! Divides heavy diagonal entries out of `s = A s + b`, at full precision. Doubles would round them to 1.

use ppda_core::local::Rows;
use ppda_core::self_loops::HEAVY_LOOP;
use ppda_core::{Float, Rounding};

/// The rows that were divided, each with `1 / (1 − d)` for its diagonal entry `d`.
#[derive(Default)]
pub(super) struct Diagonal(Vec<(usize, Float)>);

impl Diagonal {
    /// Rewrites `matrix`. Its spectral radius stays on the same side of 1, and so do the vectors that show it.
    pub(super) fn divide_out(rounding: Rounding, matrix: &mut Rows<Float>) -> Self {
        let heavy = Float::from_f64(HEAVY_LOOP);
        let mut stays = Vec::new();
        for row in 0..matrix.len() {
            let range = matrix.range(row);
            let entries = &mut matrix.items_mut()[range];
            let mut diagonal = Float::ZERO;
            for (_, value) in entries.iter().filter(|(column, _)| *column as usize == row) {
                diagonal = rounding.add(&diagonal, value);
            }
            if diagonal <= heavy || diagonal >= Float::ONE {
                continue;
            }
            let stay = rounding.div(&Float::ONE, &rounding.sub(&Float::ONE, &diagonal));
            for (column, value) in entries {
                *value = if *column as usize == row { Float::ZERO } else { rounding.mul(value, &stay) };
            }
            stays.push((row, stay));
        }
        Self(stays)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A right side as the rewritten matrix needs it.
    pub(super) fn divided(&self, rounding: Rounding, right: &[Float]) -> Vec<Float> {
        let mut divided = right.to_vec();
        for (row, stay) in &self.0 {
            divided[*row] = rounding.mul(&right[*row], stay);
        }
        divided
    }
}
