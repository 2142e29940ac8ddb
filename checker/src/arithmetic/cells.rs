//! Divides the runs into cells, by which of a term's path formulas they satisfy.
//!
//! Each probability is a sum of cells, and all cells sum to 1. The shape of the model tells which cells have probability
//! 0. So this finds the laws that hold between events, such as `P(A) + P(!A) = 1`, however the formulas are written.

use ppda_core::{Exhausted, Rational};
use ppda_model::{Formula, Operand};

use super::parts::{PartId, Parts, is_possible};
use super::polynomial::{Polynomial, Quotient};
use super::term::Term;
use crate::error::Result;
use crate::measure::strictly_inside;
use crate::run::Run;

/// Each cell takes a product with an automaton for all the formulas together.
const MOST_CELLS: usize = 32;

/// A set of runs of positive probability.
#[derive(Clone, Default)]
struct Cell {
    /// Each path formula so far, or its negation.
    conjuncts: Vec<Formula>,
    /// The parts whose events it lies in.
    within: Vec<PartId>,
}

impl Cell {
    fn formula(&self) -> Formula {
        match &self.conjuncts[..] {
            [only] => only.clone(),
            conjuncts => Formula::And(conjuncts.to_vec()),
        }
    }
}

fn split(run: &mut Run<'_>, cells: Vec<Cell>, id: PartId, path: &Formula) -> Result<Vec<Cell>> {
    let mut finer = Vec::new();
    for mut cell in cells {
        let mut inside = cell.clone();
        inside.conjuncts.push(path.clone());
        inside.within.push(id);
        let mut outside = cell.clone();
        outside.conjuncts.push(path.clone().negated());
        // A cell that lies on one side, up to probability 0, keeps its shorter formula.
        if !is_possible(run, &inside.formula())? {
            finer.push(cell);
        } else if !is_possible(run, &outside.formula())? {
            cell.within.push(id);
            finer.push(cell);
        } else {
            finer.extend([inside, outside]);
        }
    }
    Exhausted::limit(finer.len(), MOST_CELLS, "the number of cells")?;
    Ok(finer)
}

/// Forms of a term over cells, which become parts. The first has all cells; each other has 1 minus the rest for one.
pub(super) fn rewrite(run: &mut Run<'_>, parts: &mut Parts, term: &Term) -> Result<Vec<Quotient<PartId>>> {
    let mut cells = vec![Cell::default()];
    for id in term.parts() {
        if let Operand::Probability(path) = &parts[id].operand {
            cells = split(run, cells, id, path)?;
        }
    }
    if cells.len() == 1 {
        return Ok(Vec::new());
    }
    let mut as_part =
        |cell: &Cell| parts.unmeasured(Operand::Probability(cell.formula()), strictly_inside(&Rational::ZERO));
    let cell_ids: Vec<PartId> = cells.iter().map(&mut as_part).collect();
    let of_part = |id: PartId| {
        if !matches!(parts[id].operand, Operand::Probability(_)) {
            return Quotient::of_part(parts, id);
        }
        let mut sum = Polynomial::zero();
        for (cell, &cell_id) in cells.iter().zip(&cell_ids) {
            if cell.within.contains(&id) {
                sum.add(&Rational::ONE, vec![cell_id]);
            }
        }
        sum.into()
    };
    let plain = Quotient::of(term, &of_part, run.budget())?;
    let mut forms = vec![plain.clone()];
    for &replaced in cell_ids.iter().filter(|&&id| plain.mentions(id)) {
        let mut rest = Polynomial::constant(Rational::ONE);
        for &other in cell_ids.iter().filter(|&&other| other != replaced) {
            rest.add(&Rational::from(-1), vec![other]);
        }
        forms.push(plain.replaced(replaced, &rest, run.budget())?);
    }
    Ok(forms)
}
