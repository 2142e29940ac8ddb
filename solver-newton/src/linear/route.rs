//! The choice of linear algebra for a block.
//!
//! Small, full or long and thin matrices are factorised at once. All others start with iteration, which suits the
//! well-mixed graphs whose factors fill in. Each time iteration proves slow, a costlier factorisation is considered.

use ppda_core::Budget;

use super::Failure;
use super::dense::DenseLu;
use super::jacobian::Jacobian;
use super::sparse::{Allowance, SparseLu};

/// A kind of linear algebra.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Blocked dense LU.
    Dense,
    /// Multifrontal LU in a minimum degree order.
    Sparse,
    /// BiCGSTAB, preconditioned by Gauss-Seidel.
    Krylov,
}

/// The most doubles that a factorisation may hold: 2 GB.
const MEMORY_LIMIT: f64 = 2.5e8;

/// The sweeps that one solve may take at each stage, and then the operations for each matrix entry that are granted to
/// a factorisation. A sweep takes as long as about 50 operations for each entry in the dense kernels.
const STAGES: [(usize, f64); 4] = [(80, 2e4), (800, 2e5), (8000, f64::INFINITY), (20_000, 0.0)];

pub(super) enum Factors {
    Dense(DenseLu),
    Sparse(Box<SparseLu>),
}

/// How far the search for a route has come.
pub(super) struct Plan {
    stage: usize,
}

impl Plan {
    /// The plan for a matrix, and room for factors if it starts with them.
    pub(super) fn new(
        matrix: &Jacobian,
        forced: Option<Route>,
        budget: &Budget,
    ) -> Result<(Self, Option<Factors>), Failure> {
        let (size, entries) = (matrix.size() as f64, matrix.values().len() as f64);
        let unlimited = Allowance { operations: f64::INFINITY, memory: MEMORY_LIMIT };
        let mut plan = Self { stage: if forced.is_some() { STAGES.len() - 1 } else { 0 } };
        let factors = match forced {
            None if size.powi(3) <= 1e6 + 400.0 * entries => Some(dense(matrix, unlimited)?),
            None if is_thin(matrix) => plan.escalate(matrix, budget)?,
            Some(Route::Dense) => Some(dense(matrix, unlimited)?),
            Some(Route::Sparse) => Some(sparse(matrix, unlimited, budget)?),
            None | Some(Route::Krylov) => None,
        };
        Ok((plan, factors))
    }

    /// The sweeps that one iterative solve may take.
    pub(super) fn patience(&self) -> usize {
        STAGES[self.stage].0
    }

    /// Iteration was too slow. Returns room for factors, or none if iteration should go on with more patience.
    pub(super) fn escalate(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<Option<Factors>, Failure> {
        if self.stage + 1 == STAGES.len() {
            return Err(Failure::TooHard);
        }
        let (size, entries) = (matrix.size() as f64, matrix.values().len() as f64);
        let allowance = Allowance { operations: STAGES[self.stage].1 * entries, memory: MEMORY_LIMIT };
        self.stage += 1;
        let factors =
            if entries > size * size / 8.0 { dense(matrix, allowance) } else { sparse(matrix, allowance, budget) };
        match factors {
            Err(Failure::TooHard) => Ok(None),
            other => other.map(Some),
        }
    }
}

/// Whether a search from the middle variable takes many levels to find some thousands, as on a path or in a plane.
/// Such graphs mix slowly and have small separators.
fn is_thin(matrix: &Jacobian) -> bool {
    let mut seen = vec![false; matrix.size()];
    let (mut level, mut found) = (vec![matrix.size() / 2], 0);
    for _ in 0..32 {
        let next = level.iter().flat_map(|&row| matrix.others(row)).map(|(column, _)| column);
        level = next.filter(|&column| !std::mem::replace(&mut seen[column], true)).collect();
        found += level.len();
        if found >= 4096.min(matrix.size() / 2) {
            return false;
        }
    }
    true
}

fn dense(matrix: &Jacobian, mut allowance: Allowance) -> Result<Factors, Failure> {
    allowance.spend(matrix.size(), 0)?;
    Ok(Factors::Dense(DenseLu::new(matrix.size())))
}

fn sparse(matrix: &Jacobian, allowance: Allowance, budget: &Budget) -> Result<Factors, Failure> {
    Ok(Factors::Sparse(Box::new(SparseLu::new(matrix, allowance, budget)?)))
}

impl Factors {
    pub(super) fn factorize(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<(), Failure> {
        match self {
            Self::Dense(factors) => factors.factorize(matrix, budget),
            Self::Sparse(factors) => factors.factorize(matrix, budget),
        }
    }

    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        match self {
            Self::Dense(factors) => factors.solve(vector),
            Self::Sparse(factors) => factors.solve(vector),
        }
    }

    /// About how many solves take as long as one factorisation.
    pub(super) fn solves_per_factorization(&self) -> f64 {
        let (operations, entries) = match self {
            Self::Dense(factors) => factors.cost(),
            Self::Sparse(factors) => factors.cost(),
        };
        3.0 + operations / (20.0 * entries + 1.0)
    }
}
