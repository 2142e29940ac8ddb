//! A matrix of floats in doubles, with each variable in its own unit so that nothing underflows.

use ppda_core::local::Rows;
use ppda_core::{Block, Exhausted, Float, Ticker};

/// Keeps the matrix in doubles from being singular when the true one nearly is.
const DAMPING: f64 = 1.0 - 1e-12;
/// Power iteration is only a shortcut for clear cases. Elimination takes over after this many steps.
const POWER_STEPS: usize = 300;
/// Growth by this factor is well above the errors of doubles.
const CLEAR_GROWTH: f64 = 1.0 + 1e-9;
/// This many terms in doubles cost one tick.
const TERMS_PER_TICK: usize = 16;

/// The block `v = DAMPING · A v + constant`, in the units of `scale`.
pub(super) fn scaled_block(matrix: &Rows<Float>, scale: &[i64], constant: f64) -> Block {
    let mut block = Block::default();
    for (row, row_unit) in matrix.iter().zip(scale) {
        block.push_term(constant, &[]);
        for (column, value) in row {
            let entry = value.scaled(scale[*column as usize] - row_unit).to_f64().min(f64::MAX);
            block.push_term(entry * DAMPING, &[*column]);
        }
        block.close_equation();
    }
    block
}

/// A vector of which the matrix clearly enlarges every entry, if power iteration comes upon one.
pub(super) fn power_iteration(
    matrix: &Rows<Float>,
    scale: &[i64],
    ticker: &mut Ticker<'_>,
) -> Result<Option<Vec<Float>>, Exhausted> {
    let block = scaled_block(matrix, scale, 0.0);
    let mut z = vec![1.0; scale.len()];
    for _ in 0..POWER_STEPS {
        ticker.tick(block.term_count() / TERMS_PER_TICK)?;
        let image: Vec<f64> = (0..z.len()).map(|row| block.evaluate(row, &z)).collect();
        if image.iter().zip(&z).all(|(image, z)| *image > z * CLEAR_GROWTH) {
            return Ok(Some(z.iter().zip(scale).map(|(&entry, &unit)| Float::from_f64(entry).scaled(unit)).collect()));
        }
        // Iterating with `I + A` converges for a periodic matrix too.
        for (entry, image) in z.iter_mut().zip(&image) {
            *entry += image;
        }
        let largest = z.iter().copied().fold(0.0, f64::max);
        if !largest.is_finite() {
            break;
        }
        for entry in &mut z {
            *entry /= largest;
        }
    }
    Ok(None)
}
