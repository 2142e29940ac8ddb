//! Finds the large components that can be solved side by side.

use ppda_core::graph::Lists;
use ppda_core::{Component, Decomposition};

/// Components with this many terms are worth a thread.
const PARALLEL_TERMS: usize = 20_000;

pub(super) fn is_large(component: Component<'_>) -> bool {
    component.size() > 1 && component.term_count() >= PARALLEL_TERMS
}

/// Groups the indices of the components by the longest chain of large ones below them.
///
/// Nothing depends on a large component of its own wave, so those can wait for the wave's end and run together.
pub(super) fn waves(decomposition: &Decomposition<'_>) -> Lists<u32> {
    let large: Vec<bool> = decomposition.iter().map(is_large).collect();
    let mut wave_of = vec![0u32; large.len()];
    let mut last_wave = 0;
    // All up to the first large component are in wave 0, so most systems need no look at their inputs.
    let in_first_wave = large.iter().position(|&large| large).map_or(large.len(), |first| first + 1);
    for component in decomposition.iter().skip(in_first_wave) {
        let mut wave = 0;
        for input in component.inputs() {
            let below = decomposition.index_of(input);
            wave = wave.max(wave_of[below] + u32::from(large[below]));
        }
        wave_of[component.index()] = wave;
        last_wave = last_wave.max(wave);
    }
    Lists::grouped(last_wave as usize + 1, wave_of.iter().copied().zip(0..))
}
