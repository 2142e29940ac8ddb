//! The shape of a multifrontal factorisation: which variables are eliminated together, and what they touch.

use std::ops::Range;

use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::{Allowance, Failure, Jacobian, elimination};

const NONE: u32 = u32::MAX;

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
    pub(super) places_in_parent: Lists<u32>,
    /// The entries that each front takes from the matrix: their place there, and their place in the front.
    pub(super) entries: Lists<(u32, u32)>,
    /// The operations of a factorisation, and the entries of the factors.
    pub(super) cost: (f64, f64),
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
        let rank = inverse(&fronts.order);
        fronts.group(graph, &rank, allowance, budget)?;
        budget.check()?;
        if fronts.place(matrix, &rank) + fronts.cost.1 > allowance.memory {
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

    /// Finds the pivots and the border of each front.
    fn group(
        &mut self,
        graph: &Lists<u32>,
        rank: &[u32],
        mut allowance: Allowance,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let mut ticker = budget.ticker("ordering", None);
        // The open front: its first pivot, its variables, and the zeros that it stores for the sake of being larger.
        let (mut first, mut members, mut zeros) = (0, Vec::new(), 0);
        // The first pivot of the latest front that has each variable.
        let mut member_of = vec![NONE; rank.len()];
        let (mut waiting, mut coupled) = (Vec::new(), Vec::new());
        let mut listed_by = vec![NONE; rank.len()];
        for pivot in 0..rank.len() as u32 {
            coupled.clear();
            let mut couple = |variable: u32| {
                if variable >= pivot && std::mem::replace(&mut listed_by[variable as usize], pivot) != pivot {
                    coupled.push(variable);
                }
            };
            couple(pivot);
            graph[self.order[pivot as usize] as usize].iter().for_each(|&next| couple(rank[next as usize]));
            while let Some(child) = waiting.pop_if(|child| self.first_of_border(*child) == pivot as usize) {
                self.borders[child].iter().copied().for_each(&mut couple);
            }
            ticker.tick(1 + coupled.len() / 16)?;
            let count = (pivot - first) as usize;
            let is_parent = member_of[pivot as usize] == first;
            zeros += count * coupled.iter().filter(|&&variable| member_of[variable as usize] != first).count();
            if pivot > 0 && (!is_parent || zeros > 6 + count * members.len() / 8) {
                members.retain(|&variable| variable >= pivot);
                self.close(pivot, &mut members, &mut allowance)?;
                if is_parent {
                    members.iter().for_each(|&variable| member_of[variable as usize] = pivot);
                } else {
                    waiting.extend((!members.is_empty()).then_some(self.len() - 1));
                    members.clear();
                }
                (first, zeros) = (pivot, 0);
            }
            coupled.retain(|&variable| std::mem::replace(&mut member_of[variable as usize], first) != first);
            members.extend_from_slice(&coupled);
        }
        if rank.is_empty() { Ok(()) } else { self.close(rank.len() as u32, &mut [], &mut allowance) }
    }

    /// Adds the front whose pivots end before `end`.
    fn close(&mut self, end: u32, border: &mut [u32], allowance: &mut Allowance) -> Result<(), Failure> {
        border.sort_unstable();
        self.starts.push(end);
        self.borders.push_list(border.iter().copied());
        let pivots = self.pivots(self.len() - 1).len();
        let (operations, entries) = elimination::cost(pivots, border.len());
        self.cost = (self.cost.0 + operations, self.cost.1 + entries);
        allowance.spend(pivots, border.len())
    }

    /// Finds where each front puts the matrix's entries and its children's. Returns the most doubles that a
    /// factorisation needs beside the factors.
    fn place(&mut self, matrix: &Jacobian, rank: &[u32]) -> f64 {
        let front_of: Vec<u32> =
            (0..self.len()).flat_map(|front| self.pivots(front).map(move |_| front as u32)).collect();
        let ranked = matrix.entries().map(|(row, column, slot)| (rank[row as usize], rank[column as usize], slot));
        let owned = Lists::grouped(self.len(), ranked.map(|entry| (front_of[entry.0.min(entry.1) as usize], entry)));
        self.places_in_parent = self.borders.clone();
        let (mut row_of, mut waiting) = (vec![0; rank.len()], Vec::new());
        let (mut held, mut most_held, mut largest) = (0, 0, 0);
        for front in 0..self.len() {
            let (pivots, border) = (self.pivots(front), &self.borders[front]);
            let members = pivots.clone().chain(border.iter().map(|&variable| variable as usize));
            members.zip(0..).for_each(|(variable, row)| row_of[variable] = row);
            let size = pivots.len() + border.len();
            let place = |row: u32, column: u32| row_of[column as usize] * size as u32 + row_of[row as usize];
            self.entries.push_list(owned[front].iter().map(|&(row, column, slot)| (slot, place(row, column))));
            while let Some(child) = waiting.pop_if(|child| pivots.contains(&self.first_of_border(*child))) {
                let places = &mut self.places_in_parent.items_mut()[self.borders.range(child)];
                places.iter_mut().for_each(|place| *place = row_of[*place as usize]);
                held -= places.len().pow(2);
            }
            waiting.extend((!border.is_empty()).then_some(front));
            held += border.len().pow(2);
            (most_held, largest) = (most_held.max(held), largest.max(size * size));
        }
        (most_held + largest) as f64
    }
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().zip(0..).for_each(|(&item, index)| inverse[item as usize] = index);
    inverse
}

/// An order with the same fill in which each subtree of the elimination tree is consecutive (Liu, 1990).
fn postorder(graph: &Lists<u32>, order: &[u32]) -> Vec<u32> {
    let (size, rank) = (order.len(), inverse(order));
    // A common root, numbered `size`, stands above all.
    let (mut parent, mut ancestor) = (vec![size as u32; size], vec![NONE; size]);
    for (&vertex, pivot) in order.iter().zip(0..) {
        for &next in &graph[vertex as usize] {
            let mut at = rank[next as usize];
            while at < pivot {
                let above = std::mem::replace(&mut ancestor[at as usize], pivot);
                if above == NONE {
                    parent[at as usize] = pivot;
                }
                at = above;
            }
        }
    }
    let mut subtree = vec![1; size + 1];
    (0..size).for_each(|at| subtree[parent[at] as usize] += subtree[at]);
    // Each subtree takes the last free places of its parent's, and its root the last of those.
    let (mut free_end, mut result) = (vec![size; size + 1], vec![0; size]);
    for at in (0..size).rev() {
        let end = free_end[parent[at] as usize];
        free_end[parent[at] as usize] -= subtree[at];
        free_end[at] = end - 1;
        result[end - 1] = order[at];
    }
    result
}
