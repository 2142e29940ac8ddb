//! Solves the matrix equations of [counters](crate::queue) on their own, which is faster and works at zero drift too.

use ppda_core::matrices::{ACCURATE_ROUNDINGS, Matrix, MatrixEquation, MatrixSystem, accurate_product, relative_error};
use ppda_core::queue::Queue;
use ppda_core::{Budget, Solver};

/// Other equations build on these bounds and amplify their width, so they are made as narrow as can be.
const AIM: f64 = 0.0;

/// Bounds on all unknowns and products, if some equations are those of queues.
///
/// Each row of an equation that has an outcome must hold all steps of its node.
pub(super) fn enclose(system: &MatrixSystem, solver: &dyn Solver, budget: &Budget) -> Option<[Vec<Matrix>; 2]> {
    let mut sides = None;
    let mut solved = Vec::new();
    for unknown in 0..system.equations.len() {
        let Some((phases, queue)) = queue_of(system, unknown) else { continue };
        let bounds = solver.enclose_passage(&queue, AIM, budget)?;
        for (side, bound) in sides.get_or_insert_with(|| [system.clone(), system.clone()]).iter_mut().zip(bounds) {
            set_constant(&mut side.equations[unknown], system.size, &phases, &bound);
        }
        solved.push(unknown);
    }
    // The least solution rises with the constants.
    let [below, above] = sides?;
    let [mut lower, _] = solver.enclose_matrices(&below, budget)?;
    let [_, mut upper] = solver.enclose_matrices(&above, budget)?;
    // That has widened the constants by the rounding errors of a whole system. It has also found them safe to multiply.
    let error = relative_error(ACCURATE_ROUNDINGS);
    for unknown in solved {
        for (bounds, side, outward) in [(&mut lower, &below, 1.0 - error), (&mut upper, &above, 1.0 + error)] {
            let bound = &side.equations[unknown].constant;
            let square = accurate_product(system.size, &system.zero(), bound, bound, budget).ok()?;
            *bounds.get_mut(square_of(system, unknown)?)? = square.iter().map(|entry| entry * outward).collect();
            bounds.get_mut(unknown)?.clone_from(bound);
        }
    }
    Some([lower, upper])
}

/// The number of the product of an unknown with itself.
fn square_of(system: &MatrixSystem, unknown: usize) -> Option<usize> {
    Some(system.equations.len() + system.products.iter().position(|&pair| pair == (unknown, unknown))?)
}

/// The rows of an unknown that have outcomes, if they make a queue. No step may leave them, so that they sum to 1.
fn queue_of(system: &MatrixSystem, unknown: usize) -> Option<(Vec<usize>, Queue)> {
    let size = system.size;
    let equation = &system.equations[unknown];
    let square = square_of(system, unknown)?;
    if equation.terms.iter().any(|&(_, factor)| factor != unknown && factor != square) {
        return None;
    }
    // The last row is the goal's.
    let phases: Vec<usize> =
        (0..size - 1).filter(|row| equation.support[row * size..][..size].contains(&true)).collect();
    let within_phases = |matrix: &Matrix| {
        let entries = phases.iter().flat_map(|row| phases.iter().map(move |column| matrix[row * size + column]));
        let block: Matrix = entries.collect();
        let step_count = |entries: &[f64]| entries.iter().filter(|&&entry| entry > 0.0).count();
        (step_count(&block) == step_count(&matrix[..(size - 1) * size])).then_some(block)
    };
    let coefficient = |wanted: usize| equation.terms.iter().find(|(_, factor)| *factor == wanted).map(|term| &term.0);
    let down = within_phases(&equation.constant)?;
    let up = within_phases(coefficient(square)?)?;
    let level = coefficient(unknown).map_or_else(|| Some(vec![0.0; down.len()]), within_phases)?;
    let queue = Queue { phases: phases.len(), down, level, up, roundings: system.roundings };
    (!phases.is_empty()).then_some((phases, queue))
}

fn set_constant(equation: &mut MatrixEquation, size: usize, phases: &[usize], block: &Matrix) {
    equation.terms.clear();
    for (row, entries) in phases.iter().zip(block.chunks(phases.len())) {
        for (column, &entry) in phases.iter().zip(entries) {
            equation.constant[row * size + column] = entry;
        }
    }
}
