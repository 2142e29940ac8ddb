//! Multifrontal LU factors (Duff and Reid, 1983) on the pattern of the matrix plus its transpose.

mod fronts;
mod ordering;

use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::jacobian::Jacobian;
use super::{Failure, add_multiple, dot, elimination};
use fronts::Fronts;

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
        let (operations, entries) = elimination::cost(pivots, border);
        self.operations -= operations;
        self.memory -= entries;
        // The border fills in completely, so its cost is certain to come.
        let (operations, entries) = elimination::cost(border, 0);
        if self.operations < operations - 1.0 || self.memory < entries { Err(Failure::TooHard) } else { Ok(()) }
    }
}

pub(super) struct SparseLu {
    fronts: Fronts,
    /// For each front, the columns of its pivots, and then the border's part of their rows.
    entries: Vec<f64>,
    /// A vector in the order of elimination, and one front's part of it.
    permuted: Vec<f64>,
    local: Vec<f64>,
}

/// Each variable's neighbours in the pattern made symmetric, each once.
fn neighbours(matrix: &Jacobian) -> Lists<u32> {
    let edges = matrix.entries().filter(|(row, column, _)| row != column);
    let repeated = Lists::grouped(matrix.size(), edges.flat_map(|(row, column, _)| [(row, column), (column, row)]));
    let (mut graph, mut seen_by) = (Lists::default(), vec![usize::MAX; matrix.size()]);
    for (vertex, list) in repeated.iter().enumerate() {
        graph.push_list(
            list.iter().copied().filter(|&to| std::mem::replace(&mut seen_by[to as usize], vertex) != vertex),
        );
    }
    graph
}

impl SparseLu {
    /// Does all work that depends on the pattern alone.
    pub(super) fn new(matrix: &Jacobian, allowance: Allowance, budget: &Budget) -> Result<Self, Failure> {
        let graph = neighbours(matrix);
        let order = ordering::minimum_degree(&graph, allowance, budget)?;
        let fronts = Fronts::new(matrix, &graph, &order, allowance, budget)?;
        Ok(Self { fronts, entries: Vec::new(), permuted: Vec::new(), local: Vec::new() })
    }

    /// The operations of a factorisation, and the entries of the factors.
    pub(super) fn cost(&self) -> (f64, f64) {
        self.fronts.cost
    }

    pub(super) fn factorize(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<(), Failure> {
        let fronts = &self.fronts;
        let mut ticker = budget.ticker("factorising", None);
        self.entries.clear();
        self.entries.reserve_exact(fronts.cost.1 as usize);
        // What elimination left of the fronts whose parents are still to come.
        let (mut remainders, mut waiting) = (Vec::<f64>::new(), Vec::new());
        let mut dense = Vec::new();
        for front in 0..fronts.len() {
            let (pivots, border) = (fronts.pivots(front), fronts.borders[front].len());
            let (count, size) = (pivots.len(), pivots.len() + border);
            ticker.tick(1 + size * size / 64)?;
            dense.clear();
            dense.resize(size * size, 0.0);
            for &(slot, place) in &fronts.entries[front] {
                dense[place as usize] = matrix.values()[slot as usize];
            }
            while let Some(child) = waiting.pop_if(|child| pivots.contains(&fronts.first_of_border(*child))) {
                let places = &fronts.places_in_parent[child];
                let start = remainders.len() - places.len() * places.len();
                for (source, &column) in remainders[start..].chunks_exact(places.len()).zip(places) {
                    let target = &mut dense[column as usize * size..][..size];
                    source.iter().zip(places).for_each(|(value, &row)| target[row as usize] += value);
                }
                remainders.truncate(start);
            }
            elimination::eliminate(&mut dense, size, count, budget)?;
            let (columns, rest) = dense.split_at(count * size);
            self.entries.extend_from_slice(columns);
            (0..count).for_each(|row| self.entries.extend((0..border).map(|column| rest[column * size + row])));
            rest.chunks_exact(size).for_each(|column| remainders.extend_from_slice(&column[count..]));
            if border > 0 {
                waiting.push(front);
            }
        }
        Ok(())
    }

    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        let Self { fronts, entries, permuted, local } = self;
        permuted.clear();
        permuted.extend(fronts.order.iter().map(|&variable| vector[variable as usize]));
        let mut start = 0;
        for front in 0..fronts.len() {
            let (pivots, border) = (fronts.pivots(front), &fronts.borders[front]);
            let (count, size) = (pivots.len(), pivots.len() + border.len());
            local.clear();
            local.extend_from_slice(&permuted[pivots.clone()]);
            local.resize(size, 0.0);
            for pivot in 0..count {
                let factor = -local[pivot];
                add_multiple(&mut local[pivot + 1..], factor, &entries[start + pivot * size + pivot + 1..]);
            }
            permuted[pivots].copy_from_slice(&local[..count]);
            border.iter().zip(&local[count..]).for_each(|(&row, change)| permuted[row as usize] += change);
            start += count * (size + border.len());
        }
        for front in (0..fronts.len()).rev() {
            let (pivots, border) = (fronts.pivots(front), &fronts.borders[front]);
            let (count, size) = (pivots.len(), pivots.len() + border.len());
            start -= count * (size + border.len());
            let (columns, rows) = entries[start..].split_at(count * size);
            local.clear();
            local.extend(border.iter().map(|&row| permuted[row as usize]));
            let own = &mut permuted[pivots];
            for pivot in (0..count).rev() {
                let known = dot(&rows[pivot * border.len()..][..border.len()], local);
                let value = (own[pivot] - known) / columns[pivot * size + pivot];
                own[pivot] = value;
                add_multiple(&mut own[..pivot], -value, &columns[pivot * size..]);
            }
        }
        fronts.order.iter().zip(permuted).for_each(|(&variable, value)| vector[variable as usize] = *value);
    }
}
