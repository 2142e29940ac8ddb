//! The equations of one component over any kind of number.

use crate::graph::Lists;
use crate::{Component, Exhausted, Float, Rational, Rounding, Ticker, Variable};

/// The operations that evaluation and elimination need, exact or rounded.
pub trait Field: Copy {
    /// The numbers.
    type Number: Clone + Default + Ord;

    /// `a + b`
    fn add(self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    /// `a − b`
    fn sub(self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    /// `a · b`
    fn mul(self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    /// `a / b` for a positive `b`.
    fn div(self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    /// A fraction as a number.
    fn convert(self, value: &Rational) -> Self::Number;
    /// The cost of an operation on this number, in operations on small numbers.
    fn cost(self, value: &Self::Number) -> usize;
}

impl Field for Rounding {
    type Number = Float;

    fn add(self, a: &Float, b: &Float) -> Float {
        self.add(a, b)
    }
    fn sub(self, a: &Float, b: &Float) -> Float {
        self.sub(a, b)
    }
    fn mul(self, a: &Float, b: &Float) -> Float {
        self.mul(a, b)
    }
    fn div(self, a: &Float, b: &Float) -> Float {
        self.div(a, b)
    }
    fn convert(self, value: &Rational) -> Float {
        self.rational(value)
    }
    fn cost(self, _: &Float) -> usize {
        // Multiplication is quadratic, and starts to outweigh the allocations at about a thousand bits.
        1 + (self.bits / 1024).pow(2)
    }
}

/// Arithmetic in fractions.
#[derive(Clone, Copy, Debug)]
pub struct Fractions;

impl Field for Fractions {
    type Number = Rational;

    fn add(self, a: &Rational, b: &Rational) -> Rational {
        a + b
    }
    fn sub(self, a: &Rational, b: &Rational) -> Rational {
        a - b
    }
    fn mul(self, a: &Rational, b: &Rational) -> Rational {
        a * b
    }
    fn div(self, a: &Rational, b: &Rational) -> Rational {
        a.checked_div(b).unwrap_or_default()
    }
    fn convert(self, value: &Rational) -> Rational {
        value.clone()
    }
    fn cost(self, value: &Rational) -> usize {
        // The gcd dominates: a linear number of steps, and a quadratic number of cheap word operations.
        let words = value.bits() as usize / 64;
        1 + 4 * words + words * words / 16
    }
}

/// A matrix as its rows of `(column, value)` pairs. A column may repeat; its values add up.
pub type Rows<N> = Lists<(u32, N)>;

/// `matrix · vector`.
pub fn product<F: Field>(
    field: F,
    matrix: &Rows<F::Number>,
    vector: &[F::Number],
    ticker: &mut Ticker<'_>,
) -> Result<Vec<F::Number>, Exhausted> {
    let mut image = Vec::with_capacity(matrix.len());
    for row in matrix.iter() {
        let mut sum = F::Number::default();
        for (column, value) in row {
            ticker.tick(field.cost(&sum))?;
            sum = field.add(&sum, &field.mul(value, &vector[*column as usize]));
        }
        image.push(sum);
    }
    Ok(image)
}

/// `x = f(x)` for one component, with values for its inputs multiplied in.
#[derive(Debug)]
pub struct Local<F: Field> {
    field: F,
    coefficients: Lists<F::Number>,
    factors: Lists<u32>,
}

impl<F: Field> Local<F> {
    /// The equations of `component` in `field`, where each input has the value `input` gives it.
    pub fn new(
        component: Component<'_>,
        field: F,
        input: impl Fn(Variable) -> F::Number,
        ticker: &mut Ticker<'_>,
    ) -> Result<Self, Exhausted> {
        let mut coefficients = Lists::default();
        let mut factors = Lists::default();
        let mut places = Vec::new();
        for member in component.members() {
            let mut work = 0;
            component.localize(
                member,
                &mut places,
                |slot| field.convert(&component.system().coefficients()[slot]),
                |product, factor| field.mul(&product, &input(factor)),
                |coefficient, places| {
                    work += field.cost(&coefficient);
                    coefficients.push(coefficient);
                    factors.push_list(places.iter().copied());
                },
            );
            coefficients.close();
            ticker.tick(work)?;
        }
        Ok(Self { field, coefficients, factors })
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.coefficients.len()
    }

    /// Whether no term has two variables.
    pub fn is_linear(&self) -> bool {
        self.factors.iter().all(|factors| factors.len() <= 1)
    }

    fn terms(&self, row: usize) -> impl Iterator<Item = (&F::Number, &[u32])> {
        self.coefficients.range(row).map(|term| (&self.coefficients.items()[term], &self.factors[term]))
    }

    /// The variables that one row reads, with repetitions.
    pub fn reads(&self, row: usize) -> &[u32] {
        &self.factors.items()[self.factors.span(self.coefficients.range(row))]
    }

    /// One row of `f(x)`. Under directed rounding and for `x >= 0` it is a bound on that side.
    pub fn row(&self, row: usize, x: &[F::Number], ticker: &mut Ticker<'_>) -> Result<F::Number, Exhausted> {
        let field = self.field;
        let mut sum = F::Number::default();
        for (coefficient, factors) in self.terms(row) {
            let mut product = coefficient.clone();
            for &factor in factors {
                ticker.tick(field.cost(&product))?;
                product = field.mul(&product, &x[factor as usize]);
            }
            ticker.tick(field.cost(&sum))?;
            sum = field.add(&sum, &product);
        }
        Ok(sum)
    }

    /// `f(x)`.
    pub fn evaluate(&self, x: &[F::Number], ticker: &mut Ticker<'_>) -> Result<Vec<F::Number>, Exhausted> {
        (0..self.size()).map(|row| self.row(row, x, ticker)).collect()
    }

    /// `f'(x)`, computed in `field`, which may round the other way.
    pub fn jacobian(&self, field: F, x: &[F::Number], ticker: &mut Ticker<'_>) -> Result<Rows<F::Number>, Exhausted> {
        let mut rows = Rows::default();
        let mut suffixes = Vec::new();
        for row in 0..self.size() {
            for (coefficient, factors) in self.terms(row).filter(|(_, factors)| !factors.is_empty()) {
                // The derivative by one factor is the product of those before it, the prefix, and of the coefficient
                // and those after it, the suffix. That makes three multiplications for each factor.
                ticker.tick(3 * factors.len() * field.cost(coefficient))?;
                suffixes.push(coefficient.clone());
                for &factor in factors[1..].iter().rev() {
                    let shorter = &suffixes[suffixes.len() - 1];
                    suffixes.push(field.mul(shorter, &x[factor as usize]));
                }
                let mut prefix: Option<F::Number> = None;
                for (&factor, suffix) in factors.iter().zip(suffixes.drain(..).rev()) {
                    let value = &x[factor as usize];
                    if let Some(prefix) = &mut prefix {
                        rows.push((factor, field.mul(prefix, &suffix)));
                        *prefix = field.mul(prefix, value);
                    } else {
                        rows.push((factor, suffix));
                        prefix = Some(value.clone());
                    }
                }
            }
            rows.close();
        }
        Ok(rows)
    }
}
