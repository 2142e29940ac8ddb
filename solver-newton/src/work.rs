//! Work in doubles, in the units that a budget's ticker counts.

/// This many terms or entries take about as long as one tick stands for.
pub(crate) const ITEMS_PER_TICK: usize = 16;

/// The ticks for one row, or other small piece of work, that has this many terms or entries.
#[inline]
pub(crate) fn ticks(items: usize) -> usize {
    1 + items / ITEMS_PER_TICK
}
