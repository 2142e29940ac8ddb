//! A preconditioner for matrices with many nearly closed clusters, such as cycles that are rarely left.
//!
//! Each cluster has an eigenvalue near 1, which sweeps take as many rounds to see as a run stays there. So the entries
//! within clusters, `M`, are factorised, and iteration is left with the jumps between them, `N`.

use ppda_core::Budget;
use ppda_core::graph::{Components, Lists};

use super::Failure;
use super::jacobian::Jacobian;
use super::krylov::Preconditioned;
use super::sparse::{Allowance, SparseLu};

/// An entry below this share of its row's largest is weak. A cluster is connected by the others, and left by none.
const WEAK_SHARE: f64 = 0.02;
/// Iteration copes with fewer clusters by itself.
const LEAST_CLUSTERS: usize = 8;
/// What factorising the clusters may cost, for each entry of the matrix: as much as some tens of sweeps.
const OPERATIONS_PER_ENTRY: f64 = 2e3;
const MEMORY_PER_ENTRY: f64 = 50.0;

/// The system `y = M⁻¹ (c + N y)`, where `y` is the solution in units of a scale.
pub(super) struct Clusters {
    /// For each variable, a number that it shares with just the others in its cluster.
    cluster_of: Vec<u32>,
    factors: SparseLu,
    /// The columns and values of `N`, row by row.
    jumps: Lists<(u32, f64)>,
    scale: Vec<f64>,
}

impl Clusters {
    /// Finds the clusters, if there are enough and they are cheap. The values are still to be loaded.
    pub(super) fn find(matrix: &Jacobian, budget: &Budget) -> Result<Option<Self>, Failure> {
        let Some(cluster_of) = nearly_closed_clusters(matrix) else { return Ok(None) };
        let entries = matrix.values().len() as f64;
        let allowance = Allowance { operations: OPERATIONS_PER_ENTRY * entries, memory: MEMORY_PER_ENTRY * entries };
        match SparseLu::new(&matrix.within(&cluster_of), allowance, budget) {
            Ok(factors) => Ok(Some(Self { cluster_of, factors, jumps: Lists::default(), scale: Vec::new() })),
            Err(Failure::TooHard) => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    /// Takes the matrix's present values.
    pub(super) fn load(&mut self, matrix: &Jacobian, scale: &[f64], budget: &Budget) -> Result<(), Failure> {
        scale.clone_into(&mut self.scale);
        self.jumps.clear();
        for row in 0..matrix.size() {
            for (column, value) in matrix.off_diagonal(row) {
                if self.cluster_of[column] != self.cluster_of[row] {
                    self.jumps.push((column as u32, -value * scale[column]));
                }
            }
            self.jumps.close();
        }
        self.factors.factorize(&matrix.within(&self.cluster_of), budget)
    }
}

impl Preconditioned for Clusters {
    fn start(&mut self, right: &[f64]) -> Vec<f64> {
        let mut vector = right.to_vec();
        self.factors.solve(&mut vector);
        for (entry, unit) in vector.iter_mut().zip(&self.scale) {
            *entry /= unit;
        }
        vector
    }

    fn multiply(&mut self, vector: &[f64], product: &mut [f64]) {
        for (product, jumps) in product.iter_mut().zip(self.jumps.iter()) {
            *product = jumps.iter().map(|&(column, value)| value * vector[column as usize]).sum();
        }
        self.factors.solve(product);
        for ((product, entry), unit) in product.iter_mut().zip(vector).zip(&self.scale) {
            *product = entry - *product / unit;
        }
    }
}

/// Numbers each variable by the first of its cluster, or by itself if it is in none.
fn nearly_closed_clusters(matrix: &Jacobian) -> Option<Vec<u32>> {
    let size = matrix.size();
    let mut strong = Lists::default();
    for row in 0..size {
        let largest = matrix.off_diagonal(row).map(|(_, value)| value.abs()).fold(0.0, f64::max);
        let entries = matrix.off_diagonal(row).filter(|(_, value)| value.abs() > WEAK_SHARE * largest);
        strong.push_list(entries.map(|(column, _)| column as u32));
    }
    let components = Components::new(size, 0..size as u32, |row| strong[row as usize].iter().copied());
    let mut cluster_of: Vec<u32> = (0..size as u32).collect();
    let mut count = 0;
    for (members, component) in components.members.iter().zip(0..) {
        let mut successors = members.iter().flat_map(|&member| &strong[member as usize]);
        if members.len() > 1 && successors.all(|&successor| components.of[successor as usize] == component) {
            count += 1;
            for &member in members {
                cluster_of[member as usize] = members[0];
            }
        }
    }
    (count >= LEAST_CLUSTERS).then_some(cluster_of)
}
