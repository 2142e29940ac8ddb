//! The shape of a multifrontal factorisation: which variables are eliminated together, and what they touch.

use std::ops::Range;

use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::tree::{postorder, ranks};
use super::{Allowance, Failure, NONE};
use crate::linear::elimination::Cost;
use crate::linear::jacobian::{Entry, Jacobian};
use crate::work::ticks;

/// Larger fronts make faster products. For their sake a front may store this many zeros, and one more for so many
/// entries of its pivots' columns.
const FREE_ZEROS: usize = 6;
const ENTRIES_PER_ZERO: usize = 8;

/// An entry that a front takes from the matrix.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    pub(super) in_matrix: u32,
    /// Counted by columns.
    pub(super) in_front: u32,
}

/// A front is a dense matrix over consecutive pivots and their border: the later variables that they are coupled to.
/// Its parent is the front that eliminates the first variable of its border. Each subtree of fronts is consecutive.
///
/// Variables are numbered by their place in `order`.
#[derive(Default)]
pub(super) struct Fronts {
    pub(super) order: Vec<u32>,
    /// The first pivot of each front, and then the number of variables.
    starts: Vec<u32>,
    /// Ascending.
    pub(super) borders: Lists<u32>,
    /// For each variable of a border, its row in the parent.
    pub(super) rows_in_parent: Lists<u32>,
    pub(super) placements: Lists<Placement>,
    pub(super) cost: Cost,
}

impl Fronts {
    pub(super) fn new(
        matrix: &Jacobian,
        graph: &Lists<u32>,
        order: &[u32],
        allowance: Allowance,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let mut fronts = Self { order: postorder(graph, order), starts: vec![0], ..Self::default() };
        let ranks = ranks(&fronts.order);
        fronts.group(graph, &ranks, allowance, budget)?;
        budget.check()?;
        let working_memory = fronts.place(matrix, &ranks);
        if working_memory as f64 + fronts.cost.entries > allowance.memory {
            return Err(Failure::TooHard);
        }
        Ok(fronts)
    }

    pub(super) fn len(&self) -> usize {
        self.borders.len()
    }

    pub(super) fn pivots(&self, front: usize) -> Range<usize> {
        self.starts[front] as usize..self.starts[front + 1] as usize
    }

    pub(super) fn first_of_border(&self, front: usize) -> usize {
        self.borders[front][0] as usize
    }

    /// Finds the pivots and the border of each front. Each pivot joins the open front, or closes it and opens the next.
    fn group(
        &mut self,
        graph: &Lists<u32>,
        ranks: &[u32],
        mut allowance: Allowance,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let mut ticker = budget.ticker("ordering", None);
        // The open front: its first pivot, its variables, and the zeros that it stores for the sake of being larger.
        let mut first = 0;
        let mut members = Vec::new();
        let mut zeros = 0;
        // For each variable, the first pivot of the latest front that has it.
        let mut member_of = vec![NONE; ranks.len()];
        // The closed fronts whose parents are still to come.
        let mut waiting = Vec::new();
        // The variables that the pivot is coupled to, and for each variable the latest pivot that listed it.
        let mut coupled = Vec::new();
        let mut listed_by = vec![NONE; ranks.len()];
        for pivot in 0..ranks.len() as u32 {
            coupled.clear();
            let mut couple = |variable: u32| {
                if variable >= pivot && listed_by[variable as usize] != pivot {
                    listed_by[variable as usize] = pivot;
                    coupled.push(variable);
                }
            };
            couple(pivot);
            for &neighbour in &graph[self.order[pivot as usize] as usize] {
                couple(ranks[neighbour as usize]);
            }
            while let Some(child) = waiting.pop_if(|child| self.first_of_border(*child) == pivot as usize) {
                for &variable in &self.borders[child] {
                    couple(variable);
                }
            }
            ticker.tick(ticks(coupled.len()))?;

            let earlier_pivots = (pivot - first) as usize;
            let newcomers = coupled.iter().filter(|&&variable| member_of[variable as usize] != first).count();
            zeros += earlier_pivots * newcomers;
            let is_parent = member_of[pivot as usize] == first;
            let may_join = is_parent && zeros <= FREE_ZEROS + earlier_pivots * members.len() / ENTRIES_PER_ZERO;
            if pivot > 0 && !may_join {
                members.retain(|&variable| variable >= pivot);
                self.close(pivot, &mut members, &mut allowance)?;
                if is_parent {
                    // The new front starts from the border of its child.
                    for &variable in &members {
                        member_of[variable as usize] = pivot;
                    }
                } else if !members.is_empty() {
                    waiting.push(self.len() - 1);
                    members.clear();
                }
                first = pivot;
                zeros = 0;
            }
            for &variable in &coupled {
                if member_of[variable as usize] != first {
                    member_of[variable as usize] = first;
                    members.push(variable);
                }
            }
        }
        debug_assert!(waiting.is_empty(), "a front has a border but no parent");
        if ranks.is_empty() { Ok(()) } else { self.close(ranks.len() as u32, &mut [], &mut allowance) }
    }

    /// Adds the front whose pivots end before `end`.
    fn close(&mut self, end: u32, border: &mut [u32], allowance: &mut Allowance) -> Result<(), Failure> {
        border.sort_unstable();
        self.starts.push(end);
        self.borders.push_list(border.iter().copied());
        let pivots = self.pivots(self.len() - 1).len();
        let cost = Cost::of_eliminating(pivots, border.len());
        self.cost.operations += cost.operations;
        self.cost.entries += cost.entries;
        allowance.spend(pivots, border.len())
    }

    /// Finds where each front puts the matrix's entries and its children's. Returns the most doubles that a
    /// factorisation needs beside the factors.
    fn place(&mut self, matrix: &Jacobian, ranks: &[u32]) -> usize {
        let entries = self.entries_by_front(matrix, ranks);
        self.rows_in_parent = self.borders.clone();
        // The row of each variable in the present front.
        let mut row_of = vec![0; ranks.len()];
        let mut waiting = Vec::new();
        // The doubles that the waiting fronts hold.
        let mut held = 0;
        let mut most_held = 0;
        let mut largest_front = 0;
        for front in 0..self.len() {
            let pivots = self.pivots(front);
            let border = &self.borders[front];
            let size = pivots.len() + border.len();
            let members = pivots.clone().chain(border.iter().map(|&variable| variable as usize));
            for (variable, row) in members.zip(0..) {
                row_of[variable] = row;
            }
            self.placements.push_list(entries[front].iter().map(|entry| Placement {
                in_matrix: entry.index,
                in_front: row_of[entry.column as usize] * size as u32 + row_of[entry.row as usize],
            }));
            while let Some(child) = waiting.pop_if(|child| pivots.contains(&self.first_of_border(*child))) {
                let rows = &mut self.rows_in_parent.items_mut()[self.borders.range(child)];
                held -= rows.len().pow(2);
                // These are still the variables of the child's border.
                for row in rows {
                    *row = row_of[*row as usize];
                }
            }
            if !border.is_empty() {
                waiting.push(front);
            }
            held += border.len().pow(2);
            most_held = most_held.max(held);
            largest_front = largest_front.max(size * size);
        }
        most_held + largest_front
    }

    /// The matrix's entries, renumbered, each with the front that eliminates the earlier of its row and its column.
    fn entries_by_front(&self, matrix: &Jacobian, ranks: &[u32]) -> Lists<Entry> {
        let front_of: Vec<u32> =
            (0..self.len()).flat_map(|front| self.pivots(front).map(move |_| front as u32)).collect();
        let with_front = |entry: Entry| {
            let row = ranks[entry.row as usize];
            let column = ranks[entry.column as usize];
            (front_of[row.min(column) as usize], Entry { row, column, ..entry })
        };
        Lists::grouped(self.len(), matrix.entries().map(with_front))
    }
}
