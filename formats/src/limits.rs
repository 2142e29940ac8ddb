//! The sizes past which the readers refuse their input.

/// Bytes in one file or stream.
pub const FILE_BYTES: usize = 1 << 30;

/// Levels of parentheses and prefix operators, and the depth of a formula or pattern. Flat chains do not count.
pub const NESTING: usize = 200;

/// Bits in the numerator or the denominator of a number, and of each result on the way to it.
pub const NUMBER_BITS: u64 = 100_000;

/// Bits in all the large numbers that come up in reading one file. One of `n × 4096` bits counts `n` times.
pub const TOTAL_NUMBER_BITS: u64 = 1 << 30;

/// Points in a sweep over constants.
pub const SWEEP_POINTS: usize = 1_000_000;

/// Operators and atoms that references to labels and named properties may copy, in one file.
pub const COPIED_NODES: usize = 2_000_000;
