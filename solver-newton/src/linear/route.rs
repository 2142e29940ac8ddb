//! The choice of linear algebra for a block.
//!
//! Small, full or long and thin matrices are factorised at once. All others start with iteration, which suits the
//! well-mixed graphs whose factors fill in, and the large chains that flow one way. Each time iteration proves slow, a
//! costlier factorisation is considered.

use ppda_core::{Block, Budget};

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
/// Dense factors are taken at once if the cube of the size is within a fixed part, which covers 100 variables, and a
/// part for each entry, which is the work of a few sweeps.
const CHEAP_CUBE: f64 = 1e6;
const CHEAP_CUBE_PER_ENTRY: f64 = 400.0;
/// With a larger share of entries, sparse factors would fill in completely.
const DENSE_SHARE: f64 = 1.0 / 8.0;
/// A graph is thin if a search of this many levels finds fewer variables than this. In a square grid it finds half as
/// many, and in a cubic one ten times as many.
const THIN_LEVELS: usize = 32;
const THIN_VARIABLES: usize = 4096;
/// A thin graph in which that search finds this many is a sheet and no path, so its factors far outgrow it.
const SHEET_VARIABLES: usize = 8 * THIN_LEVELS;
/// From this many variables on, the memory of a sheet's factors matters.
const LARGE_SHEET: usize = 1 << 16;
/// About this many rows are looked at to see whether a graph flows one way.
const SAMPLED_ROWS: usize = 256;
/// Assembling a Jacobian and its factors costs about this many solves, however small they are.
const LEAST_SOLVES_PER_FACTORIZATION: f64 = 3.0;
/// A solve is bound by memory: each entry of the factors takes as long as this many operations of a factorisation.
const OPERATIONS_PER_ENTRY_READ: f64 = 20.0;

/// How long iteration is tried, and what a factorisation may cost after that.
struct Stage {
    /// For one solve.
    sweeps: usize,
    /// For each entry of the matrix. A sweep takes as long as about 50 of these in the dense kernels.
    operations_per_entry: f64,
}

const STAGES: [Stage; 4] = [
    Stage { sweeps: 80, operations_per_entry: 2e4 },
    Stage { sweeps: 800, operations_per_entry: 2e5 },
    Stage { sweeps: 8000, operations_per_entry: f64::INFINITY },
    // Here the factors do not fit into memory.
    Stage { sweeps: 20_000, operations_per_entry: 0.0 },
];
/// A constant matrix is solved to the end at once, which takes more sweeps than a step of Newton's. This many cost about
/// as much as finding out that its factors would fill in.
const LEAST_SWEEPS_IF_CONSTANT: usize = 300;
const LAST_STAGE: usize = STAGES.len() - 1;

/// How far the search for a route has come.
pub(super) struct Plan {
    stage: usize,
}

impl Plan {
    /// The plan for a matrix, and room for factors if it starts with them.
    pub(super) fn new(
        block: &Block,
        matrix: &Jacobian,
        forced: Option<Route>,
        budget: &Budget,
    ) -> Result<(Self, Option<Factors>), Failure> {
        let unlimited = Allowance { operations: f64::INFINITY, memory: MEMORY_LIMIT };
        let mut plan = Self { stage: if forced.is_some() { LAST_STAGE } else { 0 } };
        let factors = match forced {
            None if is_cheap_when_dense(matrix) => Some(Factors::dense(matrix, unlimited)?),
            None if suits_sparse_factors(block, matrix) => plan.escalate(matrix, budget)?,
            Some(Route::Dense) => Some(Factors::dense(matrix, unlimited)?),
            Some(Route::Sparse) => Some(Factors::sparse(matrix, unlimited, budget)?),
            None | Some(Route::Krylov) => None,
        };
        Ok((plan, factors))
    }

    /// The sweeps that one iterative solve may take.
    pub(super) fn allowed_sweeps(&self, matrix: &Jacobian) -> usize {
        let sweeps = STAGES[self.stage].sweeps;
        if matrix.is_constant() { sweeps.max(LEAST_SWEEPS_IF_CONSTANT) } else { sweeps }
    }

    /// Iteration was too slow. Returns room for factors, or none if iteration should go on with more sweeps.
    pub(super) fn escalate(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<Option<Factors>, Failure> {
        if self.stage == LAST_STAGE {
            return Err(Failure::TooHard);
        }
        let size = matrix.size() as f64;
        let entries = matrix.values().len() as f64;
        let operations = STAGES[self.stage].operations_per_entry * entries;
        let allowance = Allowance { operations, memory: MEMORY_LIMIT };
        self.stage += 1;
        let factors = if entries > size * size * DENSE_SHARE {
            Factors::dense(matrix, allowance)
        } else {
            Factors::sparse(matrix, allowance, budget)
        };
        match factors {
            Ok(factors) => Ok(Some(factors)),
            Err(Failure::TooHard) => Ok(None),
            Err(failure) => Err(failure),
        }
    }
}

fn is_cheap_when_dense(matrix: &Jacobian) -> bool {
    (matrix.size() as f64).powi(3) <= CHEAP_CUBE + CHEAP_CUBE_PER_ENTRY * matrix.values().len() as f64
}

/// Thin graphs mix slowly and have small separators. But sweeps follow a flow across a sheet about as fast as factors
/// would, in far less memory.
fn suits_sparse_factors(block: &Block, matrix: &Jacobian) -> bool {
    let Some(found) = thin_neighbourhood(matrix) else { return false };
    let is_large_sheet = found >= SHEET_VARIABLES && matrix.size() >= LARGE_SHEET;
    !(is_large_sheet && block.degree() <= 1 && flows_one_way(matrix))
}

/// Whether the first step from most rows has no step back.
fn flows_one_way(matrix: &Jacobian) -> bool {
    let has_way_back = |&row: &usize| {
        let first = matrix.off_diagonal(row).next();
        first.is_some_and(|(next, _)| matrix.off_diagonal(next).any(|(column, _)| column == row))
    };
    let sample = (0..matrix.size()).step_by(matrix.size().div_ceil(SAMPLED_ROWS));
    2 * sample.clone().filter(has_way_back).count() < sample.len()
}

/// The number of variables near the middle one, if a search takes many levels to find some thousands, as on a path or in
/// a plane.
fn thin_neighbourhood(matrix: &Jacobian) -> Option<usize> {
    let mut is_found = vec![false; matrix.size()];
    let mut found = 0;
    let mut level = vec![matrix.size() / 2];
    for _ in 0..THIN_LEVELS {
        for row in std::mem::take(&mut level) {
            for (column, _) in matrix.off_diagonal(row) {
                if !is_found[column] {
                    is_found[column] = true;
                    level.push(column);
                }
            }
        }
        found += level.len();
        if found >= THIN_VARIABLES.min(matrix.size() / 2) {
            return None;
        }
    }
    Some(found)
}

pub(super) enum Factors {
    Dense(DenseLu),
    Sparse(Box<SparseLu>),
}

impl Factors {
    fn dense(matrix: &Jacobian, mut allowance: Allowance) -> Result<Self, Failure> {
        allowance.spend(matrix.size(), 0)?;
        Ok(Self::Dense(DenseLu::new(matrix.size())))
    }

    fn sparse(matrix: &Jacobian, allowance: Allowance, budget: &Budget) -> Result<Self, Failure> {
        Ok(Self::Sparse(Box::new(SparseLu::new(matrix, allowance, budget)?)))
    }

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
        let cost = match self {
            Self::Dense(factors) => factors.cost(),
            Self::Sparse(factors) => factors.cost(),
        };
        LEAST_SOLVES_PER_FACTORIZATION + cost.operations / (OPERATIONS_PER_ENTRY_READ * cost.entries + 1.0)
    }
}
