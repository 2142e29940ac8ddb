//! The equations of a summary as matrix equations, for when they would have nearly n³ terms for n control states.
//!
//! Each word has a matrix, from the state that it starts in to its outcome. The goal is one more state, which stays.

use ppda_core::matrices::{Matrix, MatrixEquation, MatrixSystem};
use ppda_core::{Budget, Solver};
use rustc_hash::FxHashMap;

use super::summary::GOAL;
use super::{Kind, NodeId, Slot, Summary, Target};

/// Below this many terms, writing them out is quick.
const LEAST_TERMS: usize = 100_000;
/// One written-out term costs about as much as this many multiplications in a dense product.
const TERM_COST: usize = 40;
/// The most entries of all matrices together.
const MOST_ENTRIES: usize = 1 << 26;

/// Bounds on every slot.
pub(crate) struct DenseBounds {
    size: usize,
    /// The matrix of each word.
    matrices: FxHashMap<u32, usize>,
    ends: [Vec<Matrix>; 2],
}

impl DenseBounds {
    /// Has `solver` enclose the slots, if the summary is dense and the solver can.
    pub(crate) fn new(summary: &Summary<'_>, solver: &dyn Solver, budget: &Budget) -> Option<Self> {
        let size = summary.controls.len() + 1;
        if size < 16 || size.checked_mul(size)? > MOST_ENTRIES {
            return None;
        }
        let terms = |node| {
            summary
                .successors(node)
                .skip(usize::from(summary.kind(node) == Kind::Word))
                .map(|next| summary.slots(next).len())
        };
        let terms = Some(summary.ids().flat_map(terms).sum::<usize>()).filter(|&terms| terms >= LEAST_TERMS)?;
        let affordable = (TERM_COST * terms / size.pow(3)).min(MOST_ENTRIES / size.pow(2));
        let (system, matrices) = matrix_system(summary, size, affordable)?;
        let bounds = Self { size, matrices, ends: solver.enclose_matrices(&system, budget)? };
        let usable = |node| {
            summary
                .slots(node)
                .map(|slot| bounds.of(summary, node, slot))
                .all(|[lower, upper]| 0.0 < lower && lower <= upper && upper.is_finite())
        };
        summary.ids().all(usable).then_some(bounds)
    }

    pub(super) fn of(&self, summary: &Summary<'_>, node: NodeId, slot: Slot) -> [f64; 2] {
        let (matrix, place) = (
            self.matrices[&summary.nodes[node as usize].cell],
            entry(self.size, summary.control(node), summary.outcome(slot)),
        );
        self.ends.each_ref().map(|end| end.get(matrix).and_then(|matrix| matrix.get(place)).copied().unwrap_or(0.0))
    }
}

fn entry(size: usize, row: u32, column: u32) -> usize {
    let index = |control: u32| if control == GOAL { size - 1 } else { control as usize };
    index(row) * size + index(column)
}

/// The system, and the number of each word's matrix, unless that takes more than `affordable` matrices.
fn matrix_system(
    summary: &Summary<'_>,
    size: usize,
    affordable: usize,
) -> Option<(MatrixSystem, FxHashMap<u32, usize>)> {
    // Single symbols come first, and each word after its rest.
    let mut cells: Vec<(u32, u32)> =
        summary.ids().map(|node| (summary.length(node), summary.nodes[node as usize].cell)).collect();
    cells.sort_unstable();
    cells.dedup();
    let mut left = affordable.checked_sub(cells.len())?;
    let matrices: FxHashMap<u32, usize> = cells.iter().zip(0..).map(|(&(_, cell), number)| (cell, number)).collect();
    let matrix_of = |node: NodeId| matrices[&summary.nodes[node as usize].cell];
    let mut empty =
        MatrixEquation { constant: vec![0.0; size * size], terms: Vec::new(), support: vec![false; size * size] };
    (empty.constant[size * size - 1], empty.support[size * size - 1]) = (1.0, true);
    let mut equations = vec![empty; cells.partition_point(|&(length, _)| length == 1)];
    let (mut products, mut most_rules) = (vec![None; cells.len() - equations.len()], 0);
    let weights: Vec<f64> = summary.model.weights().iter().map(|weight| weight.to_f64()).collect();
    for node in summary.ids() {
        let (number, row) = (matrix_of(node), summary.control(node));
        if summary.kind(node) == Kind::Word {
            // A rest that is never reached has no matrix. Any will do then: it only passes the goal on.
            let (top, rest) =
                (matrix_of(summary.split(node).0), summary.cells[summary.nodes[node as usize].cell as usize].rest);
            products[number - equations.len()] = Some((top, matrices.get(&rest).copied().unwrap_or(top)));
            continue;
        }
        let equation = &mut equations[number];
        summary.slots(node).for_each(|slot| equation.support[entry(size, row, summary.outcome(slot))] = true);
        if summary.kind(node) == Kind::Goal {
            equation.constant[entry(size, row, GOAL)] = 1.0;
        }
        // How often each entry has been added to.
        let mut additions = FxHashMap::<(usize, u32), usize>::default();
        for (rule, target) in summary.moves(node).filter(|_| !summary.slots(node).is_empty()) {
            let weight = Some(rule.map_or(1.0, |rule| weights[summary.model.weight_of(rule)]))
                .filter(|weight| weight.is_normal())?;
            let (factor, column) = match target {
                Target::Exit(control) => (usize::MAX, control),
                Target::Node(next) => (matrix_of(next), summary.control(next)),
            };
            let count = additions.entry((factor, column)).or_default();
            (*count, most_rules) = (*count + 1, most_rules.max(*count + 1));
            let matrix = match equation.terms.iter().position(|(_, other)| *other == factor) {
                _ if factor == usize::MAX => &mut equation.constant,
                Some(place) => &mut equation.terms[place].0,
                None => {
                    left = left.checked_sub(1)?;
                    &mut equation.terms.push_mut((vec![0.0; size * size], factor)).0
                }
            };
            matrix[entry(size, row, column)] += weight;
        }
    }
    // A fraction becomes a double in at most three roundings, or within two units in the last place.
    let system = MatrixSystem {
        size,
        equations,
        products: products.into_iter().collect::<Option<_>>()?,
        roundings: 4 + most_rules,
    };
    Some((system, matrices))
}
