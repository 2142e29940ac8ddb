//! Symmetric Gauss-Seidel sweeps for a constant matrix, in an order that follows its heavy entries.
//!
//! A sweep carries values along a whole path if it visits the path from its end, and by one step otherwise. So each row
//! comes after those that it mostly depends on. On a Markov chain with a drift, that saves a factor of its diameter.

use super::Failure;
use super::jacobian::Jacobian;
use super::krylov::Preconditioned;
use crate::accuracy::LEAST_SCALE;

/// An entry is heavy from this share of its row's largest on.
const HEAVY_SHARE: f64 = 0.25;

/// An entry of `L` or `U`. A flat list of them has no short inner loops, whose ends the processor would mispredict.
struct Link {
    row: u32,
    column: u32,
    value: f64,
}

/// The system `(I − L − U) x = c`, in the order of the sweeps, with `I − L` divided out on the left and `I − U` on the
/// right. A product with that matrix reads each entry only once (Eisenstat, 1981).
pub(super) struct Symmetric {
    /// The row of the original matrix at each place.
    order: Vec<u32>,
    diagonal: Vec<f64>,
    /// `L`, from the first row to the last.
    lower: Vec<Link>,
    /// `U`, from the last row to the first.
    upper: Vec<Link>,
    scale: Vec<f64>,
    /// Working memory.
    swept: Vec<f64>,
}

impl Symmetric {
    /// The matrix has a positive diagonal. The scale is still to be loaded.
    pub(super) fn new(matrix: &Jacobian) -> Self {
        let order = heavy_entries_first(matrix);
        let mut places = vec![0; order.len()];
        for (&row, place) in order.iter().zip(0..) {
            places[row as usize] = place;
        }
        let diagonal: Vec<f64> = order.iter().map(|&row| matrix.diagonal(row as usize)).collect();
        let mut lower = Vec::new();
        let mut upper = Vec::new();
        let mut links = Vec::new();
        for (&row, place) in order.iter().zip(0..) {
            let factor = -1.0 / diagonal[place as usize];
            for (column, value) in matrix.off_diagonal(row as usize) {
                links.push(Link { row: place, column: places[column], value: factor * value });
            }
            // A row then reads the newest value last, so the processor can start on it before that value is there.
            links.sort_unstable_by_key(|link| link.column);
            for link in links.drain(..) {
                if link.column < link.row { lower.push(link) } else { upper.push(link) }
            }
        }
        upper.reverse();
        Self { swept: vec![0.0; order.len()], order, diagonal, lower, upper, scale: Vec::new() }
    }

    pub(super) fn load(&mut self, scale: &[f64]) {
        self.scale.clear();
        self.scale.extend(self.order.iter().map(|&row| scale[row as usize]));
    }

    /// A sweep each way with the right side `|right|`. Tells whether an entry of `x` more than doubled.
    pub(super) fn grow_magnitudes(&mut self, right: &[f64], x: &mut [f64]) -> Result<bool, Failure> {
        let constants: Vec<f64> = self.constants(right).map(f64::abs).collect();
        let mut present: Vec<f64> = self.order.iter().map(|&row| x[row as usize]).collect();
        for (behind, ahead) in [(&self.lower, &self.upper), (&self.upper, &self.lower)] {
            self.swept.copy_from_slice(&constants);
            for link in ahead {
                self.swept[link.row as usize] += link.value * present[link.column as usize];
            }
            substitute(behind, &mut self.swept);
            std::mem::swap(&mut present, &mut self.swept);
        }
        let mut some_doubled = false;
        for (&row, &next) in self.order.iter().zip(&present) {
            if !next.is_finite() {
                return Err(Failure::Singular);
            }
            some_doubled |= next > 2.0 * x[row as usize] + LEAST_SCALE;
            x[row as usize] = next;
        }
        Ok(some_doubled)
    }

    /// `c` for a right side of the original system.
    fn constants(&self, right: &[f64]) -> impl Iterator<Item = f64> {
        self.order.iter().zip(&self.diagonal).map(|(&row, diagonal)| right[row as usize] / diagonal)
    }

    /// Sets `swept` to `(I − U)⁻¹ vector`, no longer in units of the scale.
    fn sweep_back(&mut self, vector: &[f64]) {
        for ((swept, entry), unit) in self.swept.iter_mut().zip(vector).zip(&self.scale) {
            *swept = entry * unit;
        }
        substitute(&self.upper, &mut self.swept);
    }
}

impl Preconditioned for Symmetric {
    fn start(&mut self, right: &[f64]) -> Vec<f64> {
        let mut vector: Vec<f64> = self.constants(right).collect();
        substitute(&self.lower, &mut vector);
        for (entry, unit) in vector.iter_mut().zip(&self.scale) {
            *entry /= unit;
        }
        vector
    }

    /// With `t = (I − U)⁻¹ v`, the product is `t + (I − L)⁻¹ (v − t)`.
    fn multiply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.sweep_back(vector);
        for (((product, entry), unit), swept) in product.iter_mut().zip(vector).zip(&self.scale).zip(&self.swept) {
            *product = entry * unit - swept;
        }
        substitute(&self.lower, product);
        for ((product, swept), unit) in product.iter_mut().zip(&self.swept).zip(&self.scale) {
            *product = (*product + swept) / unit;
        }
    }

    fn finish(&mut self, solution: &mut [f64]) {
        self.sweep_back(solution);
        for ((&row, swept), unit) in self.order.iter().zip(&self.swept).zip(&self.scale) {
            solution[row as usize] = swept / unit;
        }
    }
}

/// Multiplies by `(I − T)⁻¹`, where each row of the triangle `T` is listed after those that it reads.
fn substitute(triangle: &[Link], vector: &mut [f64]) {
    for link in triangle {
        vector[link.row as usize] += link.value * vector[link.column as usize];
    }
}

/// The rows in the order in which a depth-first search along heavy entries leaves them.
fn heavy_entries_first(matrix: &Jacobian) -> Vec<u32> {
    let heavy_columns = |row: usize| {
        let largest = matrix.off_diagonal(row).map(|(_, value)| value.abs()).fold(0.0, f64::max);
        let heavy = matrix.off_diagonal(row).filter(move |(_, value)| value.abs() >= HEAVY_SHARE * largest);
        heavy.map(|(column, _)| column)
    };
    let mut order = Vec::with_capacity(matrix.size());
    let mut is_seen = vec![false; matrix.size()];
    let mut path = Vec::new();
    for root in 0..matrix.size() {
        if !std::mem::replace(&mut is_seen[root], true) {
            path.push((root, heavy_columns(root)));
        }
        while let Some((row, columns)) = path.last_mut() {
            if let Some(next) = columns.find(|&column| !is_seen[column]) {
                is_seen[next] = true;
                path.push((next, heavy_columns(next)));
            } else {
                order.push(*row as u32);
                path.pop();
            }
        }
    }
    order
}
