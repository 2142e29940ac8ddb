//! The first-passage matrix of a queue against a closed form, for honest proposals and for wrong ones.

use ppda_core::matrices::{Matrix, MatrixLinearization, MatrixSystem};
use ppda_core::queue::Queue;
use ppda_core::{Approximation, Block, Budget, Enclosure, Float, Method, Rational, Solver};
use ppda_solver_interval::Interval;
use ppda_solver_newton::Newton;

const PHASES: usize = 20;
const GAPS: [i128; 7] = [0, 1, -1, 1_000_000, -1_000_000, 100_000_000_000, -100_000_000_000];

/// A walk with the drift `gap / 10¹²`, and the true matrix. Its phase stays with the probability λ, and is else redrawn.
///
/// The matrix is `g(1) W + g(λ) (I − W)`, where `W` redraws and `g(z)` is the generating function of the time to fall.
fn walk(gap: i128) -> (Queue, Vec<Rational>) {
    let over = |top: &Rational, bottom: &Rational| top.checked_div(bottom).unwrap();
    let down = Rational::ratio(3, 10);
    let up = &down + &Rational::ratio(gap, 1_000_000_000_000);
    let level = &(&Rational::ONE - &down) - &up;
    let at_one = over(&down, &up).min(Rational::ONE);
    let at_stay = Rational::ratio(1, 2);
    let stay = over(&at_stay, &(&down + &(&at_stay * &(&level + &(&at_stay * &up)))));
    let mixed = |own: &Rational, redrawn: &Rational, entry: usize| {
        let share = Rational::ratio(1 + (entry % PHASES) as i128, (PHASES * (PHASES + 1) / 2) as i128);
        let kept = if entry / PHASES == entry % PHASES { own.clone() } else { Rational::ZERO };
        &kept + &(&(redrawn - own) * &share)
    };
    let entries = 0..PHASES * PHASES;
    let block = |step: &Rational| entries.clone().map(|entry| mixed(&(step * &stay), step, entry).to_f64()).collect();
    let queue = Queue { phases: PHASES, down: block(&down), level: block(&level), up: block(&up), roundings: 4 };
    (queue, entries.map(|entry| mixed(&at_stay, &at_one, entry)).collect())
}

fn enclosures(method: impl Method, queue: &Queue, precision: f64) -> Option<Vec<Enclosure>> {
    let [lower, upper] = Interval::new(method).enclose_passage(queue, precision, &Budget::default())?;
    Some(lower.into_iter().zip(upper).map(|(l, u)| Enclosure::new(Float::from_f64(l), Float::from_f64(u))).collect())
}

#[test]
fn the_bounds_are_narrow_and_true_at_any_drift() {
    for gap in GAPS {
        let (queue, truth) = walk(gap);
        for (bounds, truth) in enclosures(Newton::default(), &queue, 0.0).unwrap().iter().zip(&truth) {
            assert!(bounds.contains(truth), "gap {gap}: {bounds:?}");
            assert!(bounds.is_within(&Rational::ratio(1, 100_000_000_000)), "gap {gap}: {bounds:?}");
        }
    }
}

/// Proposes this matrix for the queue itself, and is honest about the queue with losses.
struct Liar(Matrix);

impl Method for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation {
        Newton::default().approximate(block, budget)
    }

    fn approximate_matrices<'a>(
        &self,
        system: &'a MatrixSystem,
        budget: &Budget,
    ) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
        let (honest, solve) = Newton::default().approximate_matrices(system, budget)?;
        let total: f64 = system.as_queue()?.into_iter().flat_map(|block| &block[..PHASES]).sum();
        Some((if total < 1.0 - 1e-14 { honest } else { vec![self.0.clone()] }, solve))
    }
}

/// Near zero drift, scaling the solution hardly shows in the residual. With a positive gap, one scale solves it too.
#[test]
fn a_wrong_proposal_gives_no_wrong_bounds() {
    for gap in [0, 1_000_000, -1_000_000] {
        let (queue, truth) = walk(gap);
        for scale in [1.0 + 1e-8, 1.0 - 1e-8, 1.0 + 1e-6 / 0.3] {
            let liar = Liar(truth.iter().map(|entry| entry.to_f64() * scale).collect());
            for (bounds, truth) in enclosures(liar, &queue, 0.0).unwrap().iter().zip(&truth) {
                assert!(bounds.contains(truth), "gap {gap}, scale {scale}: {bounds:?}");
            }
        }
    }
}
