//! The proof in doubles: it costs one linear solve and two evaluations on top of the proposal.
//!
//! The method proposes `x`. Solving `(I − f'(x)) v = |f(x) − x| + margin` gives a direction `v` along which `f` falls
//! behind its argument, so `x − v` and `x + v` are likely to pass the test of [`ppda_core::Inference::Enclose`].

use std::fmt;
use std::hint::black_box;

use ppda_core::self_loops::{SelfLoops, is_self_loop};
use ppda_core::{Approximation, Block, Budget, Component, Linearization, Method, Rational, System, Term, Variable};
use rayon::prelude::*;

use crate::Bounds;
use crate::arithmetic::{Ends, Native, Outward};

/// How far out to test, as multiples of the first-order estimate of the error. The first is barely above 1 because
/// the factor compounds along a chain of components.
const STRETCHES: [f64; 5] = [1.000_001, 1.25, 3.0, 16.0, 256.0];
/// Components with more terms skip the first stretch: it needs an accurate solve, and they come in short chains.
const MANY_TERMS: usize = 20_000;
/// From twice this many rows on, threads share a pass over them.
const ROWS_PER_THREAD: usize = 1 << 13;
/// The rows whose factors and coefficients are fetched together.
const BATCH_ROWS: usize = 128;
/// Up to this many variables stay in the cache anyway.
const CACHED_VARIABLES: usize = 1 << 16;
/// Keeps the margin positive for values that underflow.
const LEAST_MARGIN: f64 = 1e-300;

/// Why doubles prove nothing about a component.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Failure {
    OutOfBudget,
    Unbounded,
    NoDirection,
    TestFailed,
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::OutOfBudget => "the budget ended",
            Self::Unbounded => "an input has no upper bound, or a value overflows",
            Self::NoDirection => "the spectral radius at the proposal seems to be 1 or more",
            Self::TestFailed => "no interval around the proposal is mapped into itself",
        })
    }
}

/// What the method proposed for a recursive component, and what was proved around it.
pub(crate) struct Attempt {
    proposal: Vec<f64>,
    enclosure: Result<Vec<Ends>, Failure>,
    pub(crate) iterations: u64,
}

impl Attempt {
    /// Takes the proposal into `bounds` as an estimate, and the enclosure if there is one.
    pub(crate) fn commit(self, component: Component<'_>, bounds: &mut Bounds<'_>) -> Result<(), Failure> {
        for (member, value) in component.members().zip(self.proposal) {
            bounds.set_estimate(member, value);
        }
        bounds.accept_enclosure(component, &self.enclosure?);
        Ok(())
    }
}

/// The equations of a recursive component, with its heavy self-loops divided out and its inputs at their bounds.
struct Equations<'a> {
    component: Component<'a>,
    loops: SelfLoops,
    /// Whether a pass over the rows misses the cache with most factors.
    is_scattered: bool,
    bounds: &'a Bounds<'a>,
}

/// Proves bounds in doubles.
pub(crate) struct Doubles<'a> {
    system: &'a System,
    /// Encloses [`System::coefficients`].
    coefficients: Vec<Ends>,
    method: &'a dyn Method,
}

impl<'a> Doubles<'a> {
    pub(crate) fn new(system: &'a System, method: &'a dyn Method) -> Self {
        // Intervals must be positive. No term has the coefficient 0, so what stands in for it is never read.
        let enclose = |value: &Rational| Native::enclosing(if value.is_zero() { &Rational::ONE } else { value }).ends();
        let fractions = system.coefficients();
        Self { system, coefficients: by_row(fractions.len(), |slot| enclose(&fractions[slot])), method }
    }

    /// Encloses a variable that does not depend on itself. `f` is monotone, so bounds on the factors carry over.
    #[inline]
    pub(crate) fn evaluate(&self, variable: Variable, bounds: &mut Bounds<'_>) {
        let image = self.sum(self.system.terms(variable), |factor| bounds.in_doubles(factor));
        bounds.accept_image(variable, image);
        bounds.set_estimate(variable, bounds.in_doubles(variable).middle());
    }

    /// Tries to enclose a recursive component. `block` is working memory.
    ///
    /// `linearization` may hold that of a linear component with the same matrix, and is left with this one's.
    pub(crate) fn attempt(
        &self,
        component: Component<'_>,
        bounds: &Bounds<'_>,
        block: &mut Block,
        linearization: &mut Option<Box<dyn Linearization>>,
        budget: &Budget,
    ) -> Attempt {
        let coefficient = |slot: usize| self.coefficients[slot].middle();
        component.fill(block, coefficient, |input| bounds.in_doubles(input).middle());
        let loops = SelfLoops::new(component, coefficient);
        loops.divide_out(component, block);
        let is_scattered = component.size() > CACHED_VARIABLES && self.system.is_scattered();
        let equations = Equations { component, loops, is_scattered, bounds };
        let alike = linearization.take().and_then(|earlier| earlier.approximate_alike(block, budget));
        let mut approximation = alike.unwrap_or_else(|| self.method.approximate(block, budget));
        sanitize(&mut approximation.values, component.size());
        let enclosure = self.enclose(&equations, block, &mut approximation, budget);
        *linearization = approximation.linearization;
        Attempt { proposal: approximation.values, enclosure, iterations: approximation.iterations }
    }

    fn enclose(
        &self,
        equations: &Equations<'_>,
        block: &Block,
        approximation: &mut Approximation,
        budget: &Budget,
    ) -> Result<Vec<Ends>, Failure> {
        let margins = self.margins(equations, &approximation.values);
        budget.check().map_err(|_| Failure::OutOfBudget)?;
        if !margins.iter().all(|margin| margin.is_finite()) {
            return Err(Failure::Unbounded);
        }
        let errors = self.first_order_errors(block, approximation, margins, budget)?;
        let stretches = if block.term_count() > MANY_TERMS { &STRETCHES[1..] } else { &STRETCHES[..] };
        for stretch in stretches {
            budget.check().map_err(|_| Failure::OutOfBudget)?;
            let around =
                |(x, error): (&f64, &f64)| Ends { lower: (x - stretch * error).max(0.0), upper: x + stretch * error };
            let candidate: Vec<Ends> = approximation.values.iter().zip(&errors).map(around).collect();
            if self.maps_into_itself(equations, &candidate) {
                return Ok(candidate);
            }
        }
        Err(Failure::TestFailed)
    }

    /// For each equation, more than `|f(x) − x|` with all the uncertainty of inputs and rounding.
    fn margins(&self, equations: &Equations<'_>, x: &[f64]) -> Vec<f64> {
        by_row(x.len(), |row| {
            self.prefetch(equations, row, |place| x[place]);
            let value = x[row];
            let image = self.image(equations, row, |place| Ends::point(x[place]));
            let residual = (image.upper - value).max(value - image.lower);
            // Rounding errors differ between `x` and the points tested, by about the root of their number.
            let roundings = self.system.dependencies(equations.component.member(row)).len() as f64;
            let noise = (1.0 + roundings.sqrt()) * f64::EPSILON;
            residual + noise * value + LEAST_MARGIN
        })
    }

    /// A positive approximation of `(I − f'(x))⁻¹ margins`.
    fn first_order_errors(
        &self,
        block: &Block,
        approximation: &mut Approximation,
        margins: Vec<f64>,
        budget: &Budget,
    ) -> Result<Vec<f64>, Failure> {
        let errors = match approximation.linearization.as_mut() {
            Some(linearization) => {
                let mut errors = margins;
                if !linearization.solve(&mut errors, budget) {
                    return Err(Failure::NoDirection);
                }
                errors
            }
            None => self.method.approximate(&linearized(block, &approximation.values, &margins), budget).values,
        };
        // This also refuses NaN, and gives the `l <= u` that the test relies on.
        let is_positive = errors.len() == block.size() && errors.iter().all(|&error| error > 0.0);
        if is_positive { Ok(errors) } else { Err(Failure::NoDirection) }
    }

    /// The test on which all soundness here rests: `l <= f(l)` and `f(u) < u`.
    ///
    /// With `f(u) < u`, μ lies below `u` and is the only fixed point there. Iteration from `l` climbs to a fixed point
    /// below `u`, so `l <= μ`.
    fn maps_into_itself(&self, equations: &Equations<'_>, candidate: &[Ends]) -> bool {
        debug_assert_eq!(candidate.len(), equations.component.size());
        debug_assert!(candidate.iter().all(|ends| 0.0 <= ends.lower && ends.lower <= ends.upper));
        let passes = by_row(candidate.len(), |row| {
            self.prefetch(equations, row, |place| candidate[place].lower);
            let ends = candidate[row];
            let image = self.image(equations, row, |place| candidate[place]);
            ends.lower <= image.lower && image.upper < ends.upper && ends.upper.is_finite()
        });
        !passes.contains(&false)
    }

    /// If a batch starts at `row`, reads what its terms need. In short loops the cache misses overlap, which they cannot
    /// between changes of the rounding mode.
    #[inline]
    fn prefetch(&self, equations: &Equations<'_>, row: usize, own: impl Fn(usize) -> f64) {
        let component = equations.component;
        if !equations.is_scattered || !row.is_multiple_of(BATCH_ROWS) {
            return;
        }
        let mut factors = Vec::new();
        let mut slots = Vec::new();
        for member in (row..component.size().min(row + BATCH_ROWS)).map(|row| component.member(row)) {
            factors.extend_from_slice(self.system.dependencies(member));
            slots.extend(self.system.terms(member).map(|term| term.slot));
        }
        let places: Vec<usize> = factors.iter().filter_map(|&factor| component.place(factor)).collect();
        black_box(places.iter().fold(0, |bits, &place| bits ^ own(place).to_bits()));
        black_box(slots.iter().fold(0, |bits, &slot| bits ^ self.coefficients[slot].lower.to_bits()));
    }

    /// Encloses the right side of one equation, with the members at `own`.
    #[inline]
    fn image(&self, equations: &Equations<'_>, row: usize, own: impl Fn(usize) -> Ends) -> Ends {
        let member = equations.component.member(row);
        let value = |factor| match equations.component.place(factor) {
            Some(place) => own(place),
            None => equations.bounds.in_doubles(factor),
        };
        let terms = self.system.terms(member);
        match equations.loops.stay(row) {
            None => self.sum(terms, value),
            Some(stay) => {
                Native::times(Ends::enclosing(stay), self.sum(terms.filter(|term| !is_self_loop(term, member)), value))
            }
        }
    }

    /// Encloses a sum of terms.
    #[inline]
    fn sum(&self, terms: impl Iterator<Item = Term<'a>>, value: impl Fn(Variable) -> Ends) -> Ends {
        let products = terms.map(|term| {
            let mut product = self.coefficients[term.slot];
            for &factor in term.factors {
                product = Native::times(product, value(factor));
            }
            Native::from_ends(product)
        });
        products.reduce(Native::plus).map_or(Ends::ZERO, Native::ends)
    }
}

/// What `of_row` gives for each of so many rows.
fn by_row<T: Send>(count: usize, of_row: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    // A few rows need not start the pool of threads.
    if count < 2 * ROWS_PER_THREAD {
        return (0..count).map(of_row).collect();
    }
    (0..count).into_par_iter().with_min_len(ROWS_PER_THREAD).map(of_row).collect()
}

/// Makes whatever a method returned a finite, non-negative vector of the right length. NaN becomes 0.
fn sanitize(proposal: &mut Vec<f64>, size: usize) {
    proposal.resize(size, 0.0);
    for value in proposal {
        *value = if *value > 0.0 { value.min(f64::MAX) } else { 0.0 };
    }
}

/// The block `v = f'(x) v + constants`.
fn linearized(block: &Block, x: &[f64], constants: &[f64]) -> Block {
    let mut linear = Block::default();
    for (row, &constant) in constants.iter().enumerate() {
        linear.push_term(constant, &[]);
        block.differentiate(row, x, |column, slope| linear.push_term(slope.min(f64::MAX), &[column]));
        linear.close_equation();
    }
    linear
}
