//! The edges between the live configurations of a chain, laid out for many products with a vector.
//!
//! Rows of about the same length form a group, whose sums grow side by side. So no addition waits for the one before.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Float, Rounding};
use rayon::prelude::*;

use super::chain::{Chain, ConfigId, Mask};
use super::nearest::Nearest;

/// The rows of a group.
const GROUP: usize = 4;
/// Rows are sorted by their length only within blocks of this many, so the nearest configurations still come first.
const BLOCK: usize = 256;
/// A thread takes this many rows at a time.
const SHARE: usize = 16 * BLOCK;
/// A product with fewer entries is over before another thread has woken up.
const LEAST_SHARED_ENTRIES: usize = 200_000;

/// One entry of each row of a group. A row that has run out gets the weight 0, which rounds nothing.
#[derive(Default)]
struct Entries<T> {
    rows: [u32; GROUP],
    weights: [T; GROUP],
}

pub(super) struct Matrix<T> {
    /// The configuration of each row.
    pub(super) configs: Vec<ConfigId>,
    /// Where the entries of each group start, and last where they all end.
    starts: Vec<usize>,
    entries: Vec<Entries<T>>,
    /// The first configuration of each block, before the sorting.
    block_starts: Vec<ConfigId>,
    /// The most edges of a live configuration.
    pub(super) longest_row: usize,
}

impl<T: Clone + Default + Send + Sync> Matrix<T> {
    pub(super) fn new<N: Nearest<Number = T>>(chain: &Chain, live: &Mask, numbers: N, bits: usize) -> Self {
        let live_edges = |config: ConfigId| chain.edges[config.index()].iter().filter(|&&(target, _)| live[target]);
        let mut configs: Vec<ConfigId> = chain.configs().filter(|&config| live[config]).collect();
        let block_starts = configs.iter().copied().step_by(BLOCK).collect();
        for block in configs.chunks_mut(BLOCK) {
            block.sort_by_cached_key(|&config| live_edges(config).count());
        }
        let mut rows: IndexVec<ConfigId, u32> = index_vec![0; live.len()];
        for (row, &config) in configs.iter().enumerate() {
            rows[config] = row as u32;
        }

        let convert = |weight| numbers.convert(&Rounding::down(bits).rational(weight));
        let weights: Vec<T> = chain.weights.iter().map(convert).collect();
        let certain = numbers.convert(&Float::ONE);
        let mut starts = vec![0];
        let mut entries: Vec<Entries<T>> = Vec::new();
        let mut longest_row = 1;
        for group in configs.chunks(GROUP) {
            let start = entries.len();
            for (member, &config) in group.iter().enumerate() {
                let edge_count = chain.edges[config.index()].len();
                longest_row = longest_row.max(edge_count);
                let moves = live_edges(config).map(|&(target, weight)| (target, &weights[weight.index()]));
                let stay = (edge_count == 0).then_some((config, &certain));
                for (place, (target, weight)) in (start..).zip(moves.chain(stay)) {
                    if place == entries.len() {
                        entries.push(Entries::default());
                    }
                    entries[place].rows[member] = rows[target];
                    entries[place].weights[member] = weight.clone();
                }
            }
            starts.push(entries.len());
        }
        Self { configs, starts, entries, block_starts, longest_row }
    }

    /// The length of a vector, with the rows that fill up the last group.
    pub(super) fn row_count(&self) -> usize {
        self.configs.len().next_multiple_of(GROUP)
    }

    pub(super) fn entry_count(&self) -> usize {
        self.entries.len() * GROUP
    }

    /// The rows of the configurations below `count`, each with its configuration.
    pub(super) fn rows_below(&self, count: usize) -> impl Iterator<Item = (usize, ConfigId)> {
        let rows = self.configs.iter().copied().enumerate().take(self.rows_covering(count));
        rows.filter(move |&(_, config)| config.index() < count)
    }

    /// So many of the first rows take in the configurations below `count`.
    fn rows_covering(&self, count: usize) -> usize {
        let blocks = self.block_starts.partition_point(|first| first.index() < count);
        self.row_count().min(blocks * BLOCK)
    }

    /// Puts the product into `next`, at least for the configurations below `count`, and returns the work that took.
    ///
    /// One thread sums each row, in a fixed order. So the result is the same for any number of threads.
    pub(super) fn multiply<N: Nearest<Number = T>, const LANES: usize>(
        &self,
        numbers: N,
        current: &[[T; LANES]],
        next: &mut [[T; LANES]],
        count: usize,
    ) -> usize {
        let next = &mut next[..self.rows_covering(count)];
        let work = self.starts[next.len() / GROUP] * GROUP;
        if work < LEAST_SHARED_ENTRIES {
            self.multiply_from(0, numbers, current, next);
        } else {
            let shares = next.par_chunks_mut(SHARE).enumerate();
            shares.for_each(|(share, next)| self.multiply_from(share * SHARE, numbers, current, next));
        }
        work
    }

    #[inline(never)]
    fn multiply_from<N: Nearest<Number = T>, const LANES: usize>(
        &self,
        first_row: usize,
        numbers: N,
        current: &[[T; LANES]],
        next: &mut [[T; LANES]],
    ) {
        let ranges = self.starts[first_row / GROUP..].windows(2);
        for (group, range) in next.as_chunks_mut::<GROUP>().0.iter_mut().zip(ranges) {
            let mut sums: [[T; LANES]; GROUP] = std::array::from_fn(|_| std::array::from_fn(|_| T::default()));
            for entries in &self.entries[range[0]..range[1]] {
                for ((sums, &row), weight) in sums.iter_mut().zip(&entries.rows).zip(&entries.weights) {
                    for (sum, value) in sums.iter_mut().zip(&current[row as usize]) {
                        numbers.add_product(sum, weight, value);
                    }
                }
            }
            sums.as_flattened_mut().iter_mut().for_each(|sum| numbers.flush(sum));
            *group = sums;
        }
    }
}

#[cfg(test)]
mod tests {
    use ppda_core::Rational;

    use super::super::nearest::Singles;
    use super::*;

    #[test]
    fn a_product_shared_among_threads_has_the_plain_sums() {
        let count = 3 * SHARE + 1;
        let targets = |config: usize| (1..=10 + config % 37).map(move |place| (config + place * place) % count);
        let mut chain = Chain::new(Rational::ONE);
        let weight = chain.weights.push(Rational::ratio(1, 64));
        for config in 0..count {
            targets(config).for_each(|target| chain.edges.push((ConfigId::from_usize(target), weight)));
            chain.edges.close();
        }
        let live: Mask = (0..count).map(|config| config % 7 != 0).collect();
        let matrix = Matrix::new(&chain, &live, Singles, 64);
        let mut current: Vec<[f64; 1]> = matrix.configs.iter().map(|config| [config.index() as f64]).collect();
        current.resize(matrix.row_count(), [0.0]);
        let mut next = current.clone();
        assert!(matrix.multiply(Singles, &current, &mut next, count) >= LEAST_SHARED_ENTRIES);
        for (config, [found]) in matrix.configs.iter().zip(next) {
            let sum: usize = targets(config.index()).filter(|&target| live.raw[target]).sum();
            assert_eq!(found, sum as f64 / 64.0);
        }
    }
}
