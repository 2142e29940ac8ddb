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
    let row_product = |row: &[(u32, F::Number)]| {
        row.iter().try_fold(F::Number::default(), |sum, (column, value)| {
            ticker.tick(field.cost(&sum))?;
            Ok(field.add(&sum, &field.mul(value, &vector[*column as usize])))
        })
    };
    matrix.iter().map(row_product).collect()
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
        let (mut coefficients, mut factors, mut places) = (Lists::default(), Lists::default(), Vec::new());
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
        self.terms(row).try_fold(F::Number::default(), |sum, (coefficient, factors)| {
            let term = factors.iter().try_fold(coefficient.clone(), |product, &at| {
                ticker.tick(field.cost(&product)).map(|()| field.mul(&product, &x[at as usize]))
            })?;
            ticker.tick(field.cost(&sum)).map(|()| field.add(&sum, &term))
        })
    }

    /// `f(x)`.
    pub fn evaluate(&self, x: &[F::Number], ticker: &mut Ticker<'_>) -> Result<Vec<F::Number>, Exhausted> {
        (0..self.size()).map(|row| self.row(row, x, ticker)).collect()
    }

    /// `f'(x)`, computed in `field`, which may round the other way.
    pub fn jacobian(&self, field: F, x: &[F::Number], ticker: &mut Ticker<'_>) -> Result<Rows<F::Number>, Exhausted> {
        let (mut rows, mut after) = (Rows::default(), Vec::new());
        for row in 0..self.size() {
            for (coefficient, factors) in self.terms(row).filter(|(_, factors)| !factors.is_empty()) {
                ticker.tick(3 * factors.len() * field.cost(coefficient))?;
                // `after` ends with the coefficient times the factors to the right of the current one.
                after.push(coefficient.clone());
                for &at in factors[1..].iter().rev() {
                    after.push(field.mul(&after[after.len() - 1], &x[at as usize]));
                }
                let mut before: Option<F::Number> = None;
                for (&at, right) in factors.iter().zip(after.drain(..).rev()) {
                    let value = &x[at as usize];
                    rows.push((at, before.as_ref().map(|left| field.mul(left, &right)).unwrap_or(right)));
                    before = Some(before.map_or_else(|| value.clone(), |left| field.mul(&left, value)));
                }
            }
            rows.close();
        }
        Ok(rows)
    }
}
