//! Multifrontal LU factors (Duff and Reid, 1983) on the pattern of the matrix plus its transpose.

mod fronts;
mod ordering;
mod queue;
mod tree;

use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::elimination::{Cost, eliminate};
use super::jacobian::Jacobian;
use super::{Failure, add_multiple, dot};
use fronts::Fronts;

/// Stands for no vertex.
const NONE: u32 = u32::MAX;
/// The dense kernels get through this many entries of a front in one tick of the budget.
const FRONT_ENTRIES_PER_TICK: usize = 64;

/// What a factorisation may still cost.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) operations: f64,
    /// In doubles.
    pub(super) memory: f64,
}

impl Allowance {
    /// Pays for eliminating `pivots` variables that are coupled to `border` others.
    pub(super) fn spend(&mut self, pivots: usize, border: usize) -> Result<(), Failure> {
        let cost = Cost::of_eliminating(pivots, border);
        self.operations -= cost.operations;
        self.memory -= cost.entries;
        // The border fills in completely, so its cost is certain to come. One operation is forgiven as rounding.
        let to_come = Cost::of_eliminating(border, 0);
        if self.operations < to_come.operations - 1.0 || self.memory < to_come.entries {
            return Err(Failure::TooHard);
        }
        Ok(())
    }
}

pub(super) struct SparseLu {
    fronts: Fronts,
    /// For each front, the columns of its pivots, and then the border's part of their rows.
    factors: Vec<f64>,
    /// Working memory: a vector in the order of elimination, and one front's part of it.
    permuted: Vec<f64>,
    local: Vec<f64>,
}

impl SparseLu {
    /// Does all work that depends on the pattern alone.
    pub(super) fn new(matrix: &Jacobian, allowance: Allowance, budget: &Budget) -> Result<Self, Failure> {
        let graph = symmetric_graph(matrix);
        let order = ordering::minimum_degree(&graph, allowance, budget)?;
        let fronts = Fronts::new(matrix, &graph, &order, allowance, budget)?;
        Ok(Self { fronts, factors: Vec::new(), permuted: Vec::new(), local: Vec::new() })
    }

    pub(super) fn cost(&self) -> Cost {
        self.fronts.cost
    }

    pub(super) fn factorize(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<(), Failure> {
        let fronts = &self.fronts;
        let mut ticker = budget.ticker("factorising", None);
        self.factors.clear();
        self.factors.reserve_exact(fronts.cost.entries as usize);
        // The fronts whose parents are still to come, and on a second stack what elimination left of each.
        let mut waiting = Vec::new();
        let mut remainders: Vec<f64> = Vec::new();
        let mut dense = Vec::new();
        for front in 0..fronts.len() {
            let pivots = fronts.pivots(front);
            let pivot_count = pivots.len();
            let border_size = fronts.borders[front].len();
            let size = pivot_count + border_size;
            ticker.tick(1 + size * size / FRONT_ENTRIES_PER_TICK)?;

            dense.clear();
            dense.resize(size * size, 0.0);
            for placement in &fronts.placements[front] {
                dense[placement.in_front as usize] = matrix.values()[placement.in_matrix as usize];
            }
            while let Some(child) = waiting.pop_if(|child| pivots.contains(&fronts.first_of_border(*child))) {
                let rows = &fronts.rows_in_parent[child];
                let start = remainders.len() - rows.len() * rows.len();
                extend_add(&mut dense, size, &remainders[start..], rows);
                remainders.truncate(start);
            }

            eliminate(&mut dense, size, pivot_count, budget)?;

            let (pivot_columns, border_columns) = dense.split_at(pivot_count * size);
            self.factors.extend_from_slice(pivot_columns);
            for row in 0..pivot_count {
                self.factors.extend((0..border_size).map(|column| border_columns[column * size + row]));
            }
            for column in border_columns.chunks_exact(size) {
                remainders.extend_from_slice(&column[pivot_count..]);
            }
            if border_size > 0 {
                waiting.push(front);
            }
        }
        debug_assert!(waiting.is_empty() && remainders.is_empty());
        Ok(())
    }

    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        self.permuted.clear();
        self.permuted.extend(self.fronts.order.iter().map(|&variable| vector[variable as usize]));
        self.substitute_forward();
        self.substitute_backward();
        for (&variable, &value) in self.fronts.order.iter().zip(&self.permuted) {
            vector[variable as usize] = value;
        }
    }

    /// Solves with the lower triangle, whose diagonal is 1.
    fn substitute_forward(&mut self) {
        let Self { fronts, factors, permuted, local } = self;
        let mut start = 0;
        for front in 0..fronts.len() {
            let pivots = fronts.pivots(front);
            let pivot_count = pivots.len();
            let border = &fronts.borders[front];
            let size = pivot_count + border.len();
            local.clear();
            local.extend_from_slice(&permuted[pivots.clone()]);
            local.resize(size, 0.0);
            for pivot in 0..pivot_count {
                let factor = -local[pivot];
                let below_diagonal = &factors[start + pivot * size + pivot + 1..];
                add_multiple(&mut local[pivot + 1..], factor, below_diagonal);
            }
            permuted[pivots].copy_from_slice(&local[..pivot_count]);
            for (&variable, change) in border.iter().zip(&local[pivot_count..]) {
                permuted[variable as usize] += change;
            }
            start += pivot_count * (size + border.len());
        }
    }

    /// Solves with the upper triangle.
    fn substitute_backward(&mut self) {
        let Self { fronts, factors, permuted, local } = self;
        let mut start = factors.len();
        for front in (0..fronts.len()).rev() {
            let pivots = fronts.pivots(front);
            let pivot_count = pivots.len();
            let border = &fronts.borders[front];
            let size = pivot_count + border.len();
            start -= pivot_count * (size + border.len());
            let (columns, border_rows) = factors[start..].split_at(pivot_count * size);
            local.clear();
            local.extend(border.iter().map(|&variable| permuted[variable as usize]));
            let own = &mut permuted[pivots];
            for pivot in (0..pivot_count).rev() {
                let from_border = dot(&border_rows[pivot * border.len()..][..border.len()], local);
                let value = (own[pivot] - from_border) / columns[pivot * size + pivot];
                own[pivot] = value;
                add_multiple(&mut own[..pivot], -value, &columns[pivot * size..]);
            }
        }
    }
}

/// Adds what is left of a child to its parent, a matrix of `size` rows, where the child's variables have `rows`.
#[inline]
fn extend_add(parent: &mut [f64], size: usize, remainder: &[f64], rows: &[u32]) {
    for (source, &column) in remainder.chunks_exact(rows.len()).zip(rows) {
        let target = &mut parent[column as usize * size..][..size];
        for (value, &row) in source.iter().zip(rows) {
            target[row as usize] += value;
        }
    }
}

/// Each variable's neighbours in the pattern made symmetric, each once.
fn symmetric_graph(matrix: &Jacobian) -> Lists<u32> {
    let off_diagonal = matrix.entries().filter(|entry| entry.row != entry.column);
    let both_ways = off_diagonal.flat_map(|entry| [(entry.row, entry.column), (entry.column, entry.row)]);
    let with_repetitions = Lists::grouped(matrix.size(), both_ways);
    let mut graph = Lists::default();
    let mut listed_by = vec![NONE; matrix.size()];
    for (neighbours, vertex) in with_repetitions.iter().zip(0..) {
        for &neighbour in neighbours {
            if listed_by[neighbour as usize] != vertex {
                listed_by[neighbour as usize] = vertex;
                graph.push(neighbour);
            }
        }
        graph.close();
    }
    graph
}
