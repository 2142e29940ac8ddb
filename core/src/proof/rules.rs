//! The rules of inference, each with the reason why it is sound.
//!
//! With its inputs at their true values, a part's least solution is μ. Moving the inputs to their lower bounds can
//! only lower it, and moving them to their upper bounds can only raise it. Three facts recur:
//!
//! - *Convexity*: `f(y) >= f(x) + f'(x) (y − x)` for `y >= x`, and `f(x) − f(y) <= f'(x) (x − y)` for `y <= x`.
//! - *Contraction*: if `A v < v` for non-negative `A` and `v`, then `A` has a spectral radius below 1, and so
//!   `δ <= A δ` implies `δ <= 0`.
//! - *No zeros*: every variable that has terms, or that a term reads, is positive in μ. [`System`](crate::System)
//!   guarantees it.

use super::bounds::Side;
use super::number::Number;
use super::part::Part;
use super::rejection::{Condition, Flaw, Refusal};
use super::relating::Algebra;
use super::{Hand, Inference};

/// What a valid step proves of its variables.
pub(super) enum Conclusion {
    AtLeast(Vec<Number>),
    AtMost(Vec<Number>),
    Between {
        lower: Vec<Number>,
        upper: Vec<Number>,
    },
    Infinite,
    /// Only relations between values, which the [`Algebra`] keeps.
    Related,
}

/// Checks the conditions of a rule, for non-negative vectors with one entry for each row.
pub(super) fn apply(
    rule: Inference,
    part: &Part<'_>,
    vectors: Vec<Vec<Number>>,
    algebra: &mut Algebra<'_>,
) -> Result<Conclusion, Refusal> {
    match rule {
        Inference::Kleene => kleene(part, exactly(vectors)?),
        Inference::Upper => upper(part, exactly(vectors)?),
        Inference::Enclose => enclose(part, exactly(vectors)?),
        Inference::Lower => lower(part, exactly(vectors)?),
        Inference::Newton => newton(part, exactly(vectors)?),
        Inference::Outcomes => outcomes(part, exactly(vectors)?),
        Inference::Least => least(part, Hand::Right, exactly(vectors)?),
        Inference::LeastLeft => least(part, Hand::Left, exactly(vectors)?),
        Inference::Growth => growth(part, Hand::Right, exactly(vectors)?),
        Inference::GrowthLeft => growth(part, Hand::Left, exactly(vectors)?),
        Inference::Spread => spread(part, exactly(vectors)?),
        Inference::Cancel => algebra.cancel(part, exactly(vectors)?),
        Inference::Alike => algebra.alike(part, exactly(vectors)?),
        Inference::Sums => algebra.sums(part, exactly(vectors)?),
        Inference::Implied => algebra.implied(part, exactly(vectors)?),
    }
}

fn exactly<const COUNT: usize>(vectors: Vec<Vec<Number>>) -> Result<[Vec<Number>; COUNT], Flaw> {
    vectors.try_into().map_err(|_| Flaw::VectorCount)
}

/// `f` is monotone, so `L <= μ` gives `l <= f(L) <= f(μ) = μ`.
fn kleene(part: &Part<'_>, [l]: [Vec<Number>; 1]) -> Result<Conclusion, Refusal> {
    let known = part.lower_bounds()?;
    for row in part.rows() {
        let image = part.image(row, &known, Side::Lower)?;
        Condition::BelowImage.require(part.meter.compare(&l[row], &image)?.is_le())?;
    }
    Ok(Conclusion::AtLeast(l))
}

/// μ is the limit of the iterates from 0, and `f(u) <= u` keeps each of them below `u`.
fn upper(part: &Part<'_>, [u]: [Vec<Number>; 1]) -> Result<Conclusion, Refusal> {
    for row in part.rows() {
        let image = part.image(row, &u, Side::Upper)?;
        Condition::AboveImage.require(part.meter.compare(&image, &u[row])?.is_le())?;
    }
    Ok(Conclusion::AtMost(u))
}

/// `u` is a bound as in [`upper`]. By convexity `f'(l) (u − l) <= f(u) − f(l) < u − l`, so `l` is one as in [`lower`].
fn enclose(part: &Part<'_>, [l, u]: [Vec<Number>; 2]) -> Result<Conclusion, Refusal> {
    let meter = part.meter;
    for row in part.rows() {
        let upper_image = part.image(row, &u, Side::Upper)?;
        Condition::StrictlyAboveImage.require(meter.compare(&upper_image, &u[row])?.is_lt())?;
        Condition::Ordered.require(meter.compare(&l[row], &u[row])?.is_le())?;
        let lower_image = part.image(row, &l, Side::Lower)?;
        Condition::BelowImage.require(meter.compare(&l[row], &lower_image)?.is_le())?;
    }
    Ok(Conclusion::Between { lower: l, upper: u })
}

/// By `l <= f(l)` and convexity, the excess `δ = max(l − μ, 0)` has `δ <= f'(l) δ`, so contraction makes it 0.
///
/// A row may first be scaled down by `l / f(l)`: that keeps `l <= f(l)`, and can only lower the least solution.
fn lower(part: &Part<'_>, [l, v]: [Vec<Number>; 2]) -> Result<Conclusion, Refusal> {
    let meter = part.meter;
    for row in part.rows() {
        let image = part.image(row, &l, Side::Lower)?;
        Condition::BelowImage.require(meter.compare(&l[row], &image)?.is_le())?;
        let derivative = part.derivative(row, &l, &v)?;
        if meter.compare(&derivative, &v[row])?.is_ge() {
            // Both sides of the scaled row are multiplied by `f(l)`, which avoids the division.
            let scaled_derivative = meter.multiply(&l[row], &derivative)?;
            let scaled_v = meter.multiply(&image, &v[row])?;
            Condition::Shrinks.require(meter.compare(&scaled_derivative, &scaled_v)?.is_lt())?;
        }
    }
    Ok(Conclusion::AtLeast(l))
}

/// By convexity μ is above the tangent at `L`, and `l` is below it. So `l − μ <= f'(L) (l − μ)`, and contraction
/// gives `l <= μ`. Rows where μ is infinite need no argument, and the others do not read them.
fn newton(part: &Part<'_>, [l, v]: [Vec<Number>; 2]) -> Result<Conclusion, Refusal> {
    let meter = part.meter;
    let known = part.lower_bounds()?;
    let mut advance = Vec::new();
    for row in part.rows() {
        advance.push(meter.add(l[row].clone(), known[row].negated())?);
    }
    for row in part.rows() {
        let derivative = part.derivative(row, &known, &v)?;
        Condition::Shrinks.require(meter.compare(&derivative, &v[row])?.is_lt())?;
        let tangent = meter.add(part.image(row, &known, Side::Lower)?, part.derivative(row, &known, &advance)?)?;
        Condition::BelowTangent.require(meter.compare(&l[row], &tangent)?.is_le())?;
    }
    Ok(Conclusion::AtLeast(l))
}

/// Outcomes sum to at most 1, so each is at most 1 minus the lower bounds of the others.
fn outcomes(part: &Part<'_>, [u]: [Vec<Number>; 1]) -> Result<Conclusion, Refusal> {
    for row in part.rows() {
        let others = part.other_outcomes(row).ok_or(Flaw::Unmet(Condition::FillsOutcomes))?;
        let mut sum = u[row].clone();
        for other in others {
            part.meter.visit(1)?;
            sum = part.meter.add(sum, part.bounds.finite(Side::Lower, other)?.clone())?;
        }
        Condition::FillsOutcomes.require(part.meter.compare(&sum, &Number::one())?.is_ge())?;
    }
    Ok(Conclusion::AtMost(u))
}

/// A fixed point `x` is at least μ, and by convexity the gap `δ = x − μ` has `δ <= f'(x) δ`. If `f'(x) v < v`,
/// contraction makes the gap 0.
///
/// In a connected part `f'(x) v <= v` is enough, unless the part is linear and every row is an equality. By Perron and
/// Frobenius, one strict row puts the spectral radius below 1. At radius 1, a gap other than 0 would be positive in
/// every row and have `δ = f'(x) δ`, but a term of degree 2 makes convexity strict.
///
/// `v` serves only to bound the spectral radius, which the transposed matrix shares. So it may stand on either hand.
fn least(part: &Part<'_>, hand: Hand, [x, v]: [Vec<Number>; 2]) -> Result<Conclusion, Refusal> {
    let meter = part.meter;
    Condition::Positive.require(x.iter().chain(&v).all(Number::is_positive))?;
    let product = part.jacobian_product(&x, &v, hand)?;
    let mut strict_rows = 0;
    for row in part.rows() {
        // As `x` is positive, agreement at both bounds shows that the inputs are known exactly.
        for inputs in [Side::Lower, Side::Upper] {
            Condition::FixedPoint.require(meter.compare(&part.image(row, &x, inputs)?, &x[row])?.is_eq())?;
        }
        let order = meter.compare(&product[row], &v[row])?;
        Condition::Shrinks.require(order.is_le())?;
        if order.is_lt() {
            strict_rows += 1;
        }
    }
    if strict_rows < part.rows().len() {
        Condition::Shrinks.require(strict_rows > 0 || !part.is_linear())?;
        part.require_connected()?;
    }
    Ok(Conclusion::Between { lower: x.clone(), upper: x })
}

/// Strictly below a finite μ, the Jacobian of a connected part has a spectral radius below 1 (Esparza, Kiefer and
/// Luttenberger, 2010). `z` shows that it is at least 1, so some row is infinite, and then all are as in [`spread`].
/// As in [`least`], it may stand on either hand.
fn growth(part: &Part<'_>, hand: Hand, [l, z]: [Vec<Number>; 2]) -> Result<Conclusion, Refusal> {
    let meter = part.meter;
    let known = part.lower_bounds()?;
    part.require_connected()?;
    Condition::Grows.require(z.iter().any(Number::is_positive))?;
    let product = part.jacobian_product(&l, &z, hand)?;
    for row in part.rows() {
        // There are no zeros in μ, so 0 is strictly below it.
        Condition::StrictlyBelowBound.require(l[row].is_zero() || meter.compare(&l[row], &known[row])?.is_lt())?;
        Condition::Grows.require(meter.compare(&product[row], &z[row])?.is_ge())?;
    }
    Ok(Conclusion::Infinite)
}

/// No factor is 0, so a row that reads an infinite variable is infinite, and so is each row that depends on that one.
fn spread(part: &Part<'_>, []: [Vec<Number>; 0]) -> Result<Conclusion, Refusal> {
    let mut read = part.rows().flat_map(|row| part.reads(row));
    Condition::ReadsInfinity.require(read.any(|&variable| part.bounds.is_infinite(variable)))?;
    part.require_connected()?;
    Ok(Conclusion::Infinite)
}
