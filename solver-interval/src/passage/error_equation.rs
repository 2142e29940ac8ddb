//! Bounds the error `E = G − X` of a proposal `X`, near zero drift, without knowing the drift's sign.
//!
//! `docs/queues.md` derives what is computed here, with the same letters. A norm is the largest sum of absolute
//! values in a row. In short, `E = Σ_{k<m} P^k (N R + Q) X^k + P^m E X^m`, where `R` is the residual and `Q` is of
//! second order. `P^m` is near `r y` and `X^m` near `1 g`, so the last term hangs on the number `y E 1`, which is known.

use ppda_core::Budget;
use ppda_core::matrices::{
    ACCURATE_ROUNDINGS, Matrix, accurate_product, add, add_product, apply, product, relative_error, row_sums,
};
use ppda_core::queue::{Averages, Queue, expected_visits};

/// The rounding errors of the powers may add up to this share.
const LARGEST_POWER_ERROR: f64 = 1e-4;
/// This factor covers those, the roundings in the bounds themselves, and underflow.
const SAFETY: f64 = 1.01;
/// The error's norm may reappear in its own bound with this factor.
const LARGEST_FEEDBACK: f64 = 0.9;
/// The equation is unrolled further only while that might narrow the bounds by this factor.
const WORTHWHILE_GAIN: f64 = 1.5;

/// A bound on the distance of each entry of `x` from `G`. It needs bounds on `G`, and an `x` without negative entries.
pub(super) fn radii(queue: &Queue, x: &Matrix, rough: [&Matrix; 2], budget: &Budget) -> Option<Matrix> {
    let size = queue.phases;
    let rough_norm = rough_norm(size, x, rough, queue.error());
    let flow = Flow::new(queue, x, budget)?;
    let equation = Equation::new(queue, x, budget)?;
    let mut unrolled = Unrolled {
        rise: equation.rise.clone(),
        fall: x.clone(),
        first_order: equation.forcing.clone(),
        gains: vec![1.0; size],
        power_error: queue.error(),
    };
    let mut best: Option<(f64, Matrix)> = None;
    while unrolled.power_error <= LARGEST_POWER_ERROR && budget.check().is_ok() {
        if let Some((error_norm, radii)) = unrolled.bounds(size, &equation, &flow, rough_norm)
            && best.as_ref().is_none_or(|(best_norm, _)| error_norm < *best_norm)
        {
            best = Some((error_norm, radii));
        }
        // Each bound is at least this sum, which only grows.
        if best.as_ref().is_some_and(|(best_norm, _)| *best_norm <= WORTHWHILE_GAIN * norm(size, &unrolled.first_order))
        {
            break;
        }
        unrolled.double(size);
    }
    let (error_norm, radii) = best?;
    log::debug!("the error equation narrows the error's norm from {rough_norm:e} to {error_norm:e}");
    Some(radii)
}

/// Bounds `‖E‖`. A row of `G` sums to at most 1, so it exceeds its lower bound by no more than that lacks to 1.
fn rough_norm(size: usize, x: &Matrix, [lower, upper]: [&Matrix; 2], error: f64) -> f64 {
    let totals = row_sums(size, lower);
    let widths = row_sums(size, &distance(upper, lower));
    let mut norms = row_sums(size, &distance(x, lower));
    for (row, norm) in norms.iter_mut().enumerate() {
        *norm += widths[row].min(1.0 - totals[row]);
    }
    SAFETY * (largest(&norms) + error)
}

/// `E = N R + P E X + Q`, with `‖Q‖ <= defect ‖E‖ + ‖P‖ ‖E‖²`.
struct Equation {
    /// Bounds `N |R|`.
    forcing: Matrix,
    /// `P`, which is near `N U`.
    rise: Matrix,
    defect: f64,
}

impl Equation {
    fn new(queue: &Queue, x: &Matrix, budget: &Budget) -> Option<Self> {
        let size = queue.phases;
        let error = queue.error();
        let stay = accurate_product(size, &queue.level, &queue.up, x, budget).ok()?;
        let image = accurate_product(size, &queue.down, &stay, x, budget).ok()?;
        let image_error = relative_error(queue.roundings + 2 * ACCURATE_ROUNDINGS);
        let residual: Matrix = image.iter().zip(x).map(|(image, x)| (image - x).abs() + image_error * image).collect();

        // Any `N` without negative entries is sound. One that is near `(I − stay)⁻¹` has a small defect.
        let lacks: Vec<f64> = row_sums(size, x).iter().map(|total| (1.0 - total).max(0.0)).collect();
        let mut exits = apply(&queue.up, &lacks);
        add(&mut exits, &row_sums(size, &queue.down));
        let visits = expected_visits(&stay, &exits, budget)?;
        let mut again = product(size, &visits, &stay);
        for phase in 0..size {
            again[phase * size + phase] += 1.0;
        }
        let rise = product(size, &visits, &queue.up);
        let defect = norm(size, &distance(&again, &visits)) + error * (norm(size, &again) + norm(size, &rise));
        Some(Self { forcing: product(size, &visits, &residual), rise, defect })
    }
}

/// What is known of `y = π U`, the rates at which the queue rises into each phase.
struct Flow {
    /// An estimate of `y`, without negative entries.
    rates: Vec<f64>,
    /// Bounds the sum of that estimate's errors.
    doubt: f64,
    /// Bounds `|y E 1|`.
    imbalance: f64,
}

impl Flow {
    fn new(queue: &Queue, x: &Matrix, budget: &Budget) -> Option<Self> {
        let size = queue.phases;
        let averages = Averages::new(queue, budget)?;
        let mut rates = Vec::with_capacity(size);
        let mut doubt = 0.0;
        for phase in 0..size {
            budget.check().ok()?;
            let column: Vec<f64> = queue.up[phase..].iter().step_by(size).copied().collect();
            let [lower, upper] = averages.of(&column)?;
            rates.push(upper.max(0.0));
            doubt += upper - lower;
        }
        // Rises are undone as often as the queue rises or as it falls, whichever is rarer: `y G 1 = min(π U 1, π D 1)`.
        let [least_rise, most_rise] = averages.of(&row_sums(size, &queue.up))?;
        let [least_fall, most_fall] = averages.of(&row_sums(size, &queue.down))?;
        let [least_proposed, most_proposed] = averages.of(&apply(&queue.up, &row_sums(size, x)))?;
        let imbalance = (most_rise.min(most_fall) - least_proposed).max(most_proposed - least_rise.min(least_fall));
        Some(Self { rates, doubt, imbalance })
    }
}

/// The error equation, put into itself `m` times.
struct Unrolled {
    /// `P^m`
    rise: Matrix,
    /// `X^m`
    fall: Matrix,
    /// `Σ_{k<m} P^k N |R| X^k`
    first_order: Matrix,
    /// Bounds `Σ_{k<m} ‖X^k‖ P^k 1`.
    gains: Vec<f64>,
    /// The computed powers are within this share of the true ones.
    power_error: f64,
}

impl Unrolled {
    /// Bounds on `‖E‖` and on each entry of `|E|`, if the equation is unrolled far enough.
    fn bounds(&self, size: usize, equation: &Equation, flow: &Flow, rough_norm: f64) -> Option<(f64, Matrix)> {
        let tail = Tail::new(size, self, flow);
        let gain = largest(&self.gains);
        let rise_norm = norm(size, &equation.rise);
        // If `‖E‖ <= w`, then all terms with `Q` add at most `second_order(w) · ‖E‖`.
        let second_order = |w: f64| gain * (equation.defect + rise_norm * w);
        let common_sum: f64 = tail.common.iter().sum();
        let through_tail = tail.rise_norm * tail.spread.iter().sum::<f64>() + tail.leak * common_sum;
        let feedback = SAFETY * (through_tail + second_order(rough_norm));
        if feedback.is_nan() || feedback > LARGEST_FEEDBACK {
            return None;
        }
        let known = tail.lift * flow.imbalance;
        let error_norm = SAFETY * (norm(size, &self.first_order) + known * common_sum) / (1.0 - feedback);
        let anywhere = second_order(error_norm) * error_norm;
        let row_error = known + tail.leak * error_norm;
        let mut radii = self.first_order.clone();
        for row in radii.chunks_mut(size) {
            for (column, radius) in row.iter_mut().enumerate() {
                let of_tail = tail.rise_norm * error_norm * tail.spread[column] + row_error * tail.common[column];
                *radius = SAFETY * (*radius + anywhere + of_tail);
            }
        }
        radii.iter().all(|radius| radius.is_finite()).then_some((error_norm, radii))
    }

    fn double(&mut self, size: usize) {
        let raised = product(size, &self.rise, &self.first_order);
        add_product(size, &raised, &self.fall, &mut self.first_order);
        let fall_norm = norm(size, &self.fall);
        let later_gains: Vec<f64> = apply(&self.rise, &self.gains).iter().map(|gain| gain * fall_norm).collect();
        add(&mut self.gains, &later_gains);
        self.rise = product(size, &self.rise, &self.rise);
        self.fall = product(size, &self.fall, &self.fall);
        self.power_error *= 2.0;
    }
}

/// How near `P^m` and `X^m` are to the rank one.
struct Tail {
    /// `g`: the least entry of each column of `X^m`.
    common: Vec<f64>,
    /// Bounds the distance of a column's entries from that.
    spread: Vec<f64>,
    /// `‖P^m‖`
    rise_norm: f64,
    /// `‖r‖`
    lift: f64,
    /// Bounds `‖P^m − r y‖`.
    leak: f64,
}

impl Tail {
    fn new(size: usize, unrolled: &Unrolled, flow: &Flow) -> Self {
        let power_error = unrolled.power_error;
        let mut common = vec![f64::INFINITY; size];
        let mut greatest = vec![0.0_f64; size];
        for row in unrolled.fall.chunks(size) {
            for (column, &entry) in row.iter().enumerate() {
                common[column] = common[column].min(entry);
                greatest[column] = greatest[column].max(entry);
            }
        }
        let spread = greatest.iter().zip(&common).map(|(most, least)| most - least + 2.0 * power_error * most);

        let total_rate: f64 = flow.rates.iter().sum();
        let totals = row_sums(size, &unrolled.rise);
        let mut leaks = Vec::with_capacity(size);
        for (row, total) in unrolled.rise.chunks(size).zip(&totals) {
            let lift = total / total_rate;
            let distance: f64 = row.iter().zip(&flow.rates).map(|(entry, rate)| (entry - lift * rate).abs()).sum();
            leaks.push(distance + lift * flow.doubt + 3.0 * power_error * total);
        }
        let rise_norm = largest(&totals);
        Self { spread: spread.collect(), common, rise_norm, lift: rise_norm / total_rate, leak: largest(&leaks) }
    }
}

fn distance(left: &[f64], right: &[f64]) -> Matrix {
    left.iter().zip(right).map(|(left, right)| (left - right).abs()).collect()
}

/// The norm of a matrix without negative entries.
fn norm(size: usize, matrix: &[f64]) -> f64 {
    largest(&row_sums(size, matrix))
}

/// The largest of 0 and the values. What is not a number counts as infinite, so that no test passes by it.
fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, &value| if value.is_nan() { f64::INFINITY } else { value.max(largest) })
}
