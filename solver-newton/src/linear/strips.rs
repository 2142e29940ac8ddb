//! Shares a pass over the rows among threads. Each row is computed as by one thread, so no result depends on them.

use ppda_core::graph::Lists;
use rayon::prelude::*;

/// The rows that one thread takes at a time.
pub(crate) const STRIP: usize = 1 << 14;

/// Calls `work` with the number of each strip and its part of the output.
#[inline]
pub(crate) fn each_strip<Part: Send, E: Send>(
    parts: impl ExactSizeIterator<Item = Part>,
    work: impl Fn(usize, Part) -> Result<(), E> + Sync,
) -> Result<(), E> {
    // One strip alone need not start the pool of threads.
    if parts.len() <= 1 {
        return parts.enumerate().try_for_each(|(strip, part)| work(strip, part));
    }
    parts.collect::<Vec<_>>().into_par_iter().enumerate().try_for_each(|(strip, part)| work(strip, part))
}

/// The rows of a strip, of `size` in all.
pub(crate) fn rows_of(strip: usize, size: usize) -> std::ops::Range<usize> {
    strip * STRIP..size.min((strip + 1) * STRIP)
}

/// Cuts `values`, which run parallel to the items of `lists`, after every `step` lists.
pub(super) fn cut<'v, T>(
    mut values: &'v mut [f64],
    lists: &Lists<T>,
    step: usize,
) -> impl ExactSizeIterator<Item = &'v mut [f64]> {
    (0..lists.len()).step_by(step).map(move |first| {
        let length = lists.span(first..lists.len().min(first + step)).len();
        values.split_off_mut(..length).unwrap_or_default()
    })
}
