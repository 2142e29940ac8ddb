//! Checks a proof in exact arithmetic. It uses fractions and the system, and no code of any solver.

use std::collections::HashMap;

use dashu_int::IBig;

use super::{Inference, Proof, Step};
use crate::{Budget, Exhausted, Rational, System, Variable};

/// Why a proof was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// The proof is wrong, or belongs to another system.
    #[error("{0}")]
    Invalid(String),
    /// The budget ended before the check did.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

/// A number in `[0, ∞]`; `None` is ∞.
pub(super) type Extended = Option<Rational>;

/// The bounds proved so far.
pub(super) struct Bounds<'a> {
    system: &'a System,
    budget: &'a Budget,
    pub(super) lower: Vec<Extended>,
    pub(super) upper: Vec<Extended>,
    /// A set of outcomes that each variable is in.
    outcomes: HashMap<Variable, usize>,
}

/// The variables of a step, with the place of each.
struct Part<'a> {
    variables: &'a [Variable],
    place: HashMap<Variable, usize>,
}

fn require(condition: bool, failure: &str) -> Result<(), Rejection> {
    if condition { Ok(()) } else { Err(Rejection::Invalid(failure.to_owned())) }
}

fn all(left: &[Rational], relation: fn(&Rational, &Rational) -> bool, right: &[Rational]) -> bool {
    left.iter().zip(right).all(|(a, b)| relation(a, b))
}

/// Replays `proof` and returns the bounds that it proves.
pub(super) fn check<'a>(system: &'a System, proof: &Proof, budget: &'a Budget) -> Result<Bounds<'a>, Rejection> {
    let count = system.variable_count();
    let (lower, upper) = (vec![Some(Rational::ZERO); count], vec![None; count]);
    let mut bounds = Bounds { system, budget, lower, upper, outcomes: HashMap::new() };
    for (index, (members, _)) in system.outcomes().enumerate() {
        for &member in members {
            bounds.upper[member.index()] = Some(Rational::ONE);
            bounds.outcomes.insert(member, index);
        }
    }
    for variable in system.variables().filter(|&variable| system.terms(variable).len() == 0) {
        bounds.upper[variable.index()] = Some(Rational::ZERO);
    }
    for (variable, lower, upper) in system.given() {
        (bounds.lower[variable.index()], bounds.upper[variable.index()]) = (Some(lower.clone()), Some(upper.clone()));
    }
    for (index, step) in proof.steps.iter().enumerate() {
        bounds.apply(step).map_err(|rejection| match rejection {
            Rejection::Invalid(why) => Rejection::Invalid(format!("step {} ({}): {why}", index + 1, step.rule.name())),
            other => other,
        })?;
    }
    Ok(bounds)
}

impl Bounds<'_> {
    fn apply(&mut self, step: &Step) -> Result<(), Rejection> {
        let part = &self.part(step)?;
        let (le, lt) = (Rational::le, Rational::lt);
        match (step.rule, step.vectors.as_slice()) {
            (Inference::Kleene, [l]) => {
                require(all(l, le, &self.image(part, &self.floor(part)?, &self.lower)?), "l is not below f(L)")?;
                self.raise(part, l);
            }
            (Inference::Upper, [u]) => {
                require(all(&self.image(part, u, &self.upper)?, le, u), "f(u) is not below u")?;
                self.cap(part, u);
            }
            (Inference::Enclose, [l, u]) => {
                require(all(&self.image(part, u, &self.upper)?, lt, u), "f(u) is not strictly below u")?;
                require(all(l, le, u) && all(l, le, &self.image(part, l, &self.lower)?), "l is not below u and f(l)")?;
                self.raise(part, l);
                self.cap(part, u);
            }
            (Inference::Lower, [l, v]) => {
                let (image, slope) = (self.image(part, l, &self.lower)?, self.slope(part, l, v)?);
                require(all(l, le, &image), "l is not below f(l)")?;
                // Scaling an equation down by `l / f(l)` keeps `l <= f(l)`, and can only lower the least solution.
                let shrinks = |row: usize| slope[row] < v[row] || &l[row] * &slope[row] < &v[row] * &image[row];
                require((0..l.len()).all(shrinks), "f'(l) does not shrink v")?;
                self.raise(part, l);
            }
            (Inference::Newton, [l, v]) => {
                let floor = self.floor(part)?;
                require(all(&self.slope(part, &floor, v)?, lt, v), "f'(L) does not shrink v")?;
                let step: Vec<_> = l.iter().zip(&floor).map(|(l, floor)| l - floor).collect();
                let (image, slope) = (self.image(part, &floor, &self.lower)?, self.slope(part, &floor, &step)?);
                let tangent: Vec<_> = image.iter().zip(&slope).map(|(image, slope)| image + slope).collect();
                require(all(l, le, &tangent), "l is not below the tangent at L")?;
                self.raise(part, l);
            }
            (Inference::Outcomes, [u]) => {
                for (variable, u) in part.variables.iter().zip(u) {
                    self.budget.check()?;
                    let set = self.outcomes.get(variable).map_or(&[][..], |&set| self.system.outcome_set(set).0);
                    let others =
                        set.iter().filter(|other| *other != variable).flat_map(|other| &self.lower[other.index()]);
                    require(
                        !set.is_empty() && Rational::sum(others.chain([u])) >= Rational::ONE,
                        "the sum is below 1",
                    )?;
                }
                self.cap(part, u);
            }
            (Inference::Least, [x, v]) => {
                self.check_least(part, x, v)?;
                self.raise(part, x);
                self.cap(part, x);
            }
            (Inference::Growth, [l, z]) => {
                // A variable with terms is positive, so 0 is strictly below it.
                let strictly_below = l.iter().zip(self.floor(part)?).all(|(l, floor)| l.is_zero() || *l < floor);
                require(strictly_below && self.is_connected(part), "l is not strictly below a connected part")?;
                require(
                    z.iter().any(Rational::is_positive) && all(z, le, &self.slope(part, l, z)?),
                    "z does not grow",
                )?;
                part.variables.iter().for_each(|variable| self.lower[variable.index()] = None);
            }
            (Inference::Spread, []) => {
                let mut read = part.variables.iter().flat_map(|&variable| self.system.dependencies(variable));
                require(read.any(|factor| self.lower[factor.index()].is_none()), "no infinite variable is read")?;
                require(self.is_connected(part), "the variables are not connected")?;
                part.variables.iter().for_each(|variable| self.lower[variable.index()] = None);
            }
            _ => require(false, "the number of vectors is wrong")?,
        }
        Ok(())
    }

    fn check_least(&self, part: &Part<'_>, x: &[Rational], v: &[Rational]) -> Result<(), Rejection> {
        let fixed = self.image(part, x, &self.lower)? == x && self.image(part, x, &self.upper)? == x;
        require(
            fixed && x.iter().chain(v).all(Rational::is_positive),
            "x is not a positive fixed point, or v is not positive",
        )?;
        let slope = self.slope(part, x, v)?;
        let mut terms = part.variables.iter().flat_map(|&variable| self.system.terms(variable));
        let curved = terms.any(|term| term.factors.iter().filter(|factor| part.place.contains_key(factor)).count() > 1);
        let borderline = all(&slope, Rational::le, v) && (curved || slope != v) && self.is_connected(part);
        require(borderline || all(&slope, Rational::lt, v), "v does not show that x is least")
    }

    fn part<'s>(&self, step: &'s Step) -> Result<Part<'s>, Rejection> {
        let variables = step.variables.as_slice();
        let place: HashMap<_, _> = variables.iter().copied().zip(0..).collect();
        require(!variables.is_empty() && place.len() == variables.len(), "the variables are missing or repeated")?;
        let defined =
            |&variable: &Variable| variable.index() < self.lower.len() && self.system.terms(variable).len() > 0;
        require(variables.iter().all(defined), "a variable has no equation in this system")?;
        let fits =
            |vector: &Vec<Rational>| vector.len() == variables.len() && !vector.iter().any(Rational::is_negative);
        require(step.vectors.iter().all(fits), "a vector has the wrong length or a negative entry")?;
        Ok(Part { variables, place })
    }

    /// The value of a factor: from `x` within the part, and from `outside` elsewhere.
    fn value<'v>(
        part: &Part<'_>,
        x: &'v [Rational],
        outside: &'v [Extended],
        factor: Variable,
    ) -> Result<&'v Rational, Rejection> {
        let value = part.place.get(&factor).map(|&place| &x[place]).or(outside[factor.index()].as_ref());
        value.ok_or_else(|| Rejection::Invalid("an input has no finite bound".to_owned()))
    }

    /// The lower bounds of the part.
    fn floor(&self, part: &Part<'_>) -> Result<Vec<Rational>, Rejection> {
        let floor: Option<_> = part.variables.iter().map(|variable| self.lower[variable.index()].clone()).collect();
        floor.ok_or_else(|| Rejection::Invalid("a variable is already infinite".to_owned()))
    }

    /// `f(x)`.
    fn image(&self, part: &Part<'_>, x: &[Rational], outside: &[Extended]) -> Result<Vec<Rational>, Rejection> {
        self.sum_terms(part, x, outside, None)
    }

    /// `f'(x) direction`, with the inputs at their lower bounds.
    fn slope(&self, part: &Part<'_>, x: &[Rational], direction: &[Rational]) -> Result<Vec<Rational>, Rejection> {
        self.sum_terms(part, x, &self.lower, Some(direction))
    }

    /// The sum of each equation's terms, or of their derivatives in a direction.
    fn sum_terms(
        &self,
        part: &Part<'_>,
        x: &[Rational],
        outside: &[Extended],
        direction: Option<&[Rational]>,
    ) -> Result<Vec<Rational>, Rejection> {
        let row = |&variable: &Variable| {
            let mut sum = Rational::ZERO;
            for term in self.system.terms(variable) {
                // The product so far and its derivative, over one denominator that is reduced only at the end.
                let ((mut product, mut denominator), mut slope) = (term.coefficient.parts(), IBig::ZERO);
                for &factor in term.factors {
                    self.budget.check()?;
                    let change = direction
                        .zip(part.place.get(&factor))
                        .map_or(&Rational::ZERO, |(direction, &place)| &direction[place]);
                    let ((top, bottom), (change_top, change_bottom)) =
                        (Self::value(part, x, outside, factor)?.parts(), change.parts());
                    let (value, change) = (top * &change_bottom, change_top * &bottom);
                    slope = slope * &value + &product * change;
                    product *= value;
                    denominator *= bottom * change_bottom;
                }
                sum += &Rational::from_parts(if direction.is_some() { slope } else { product }, denominator);
            }
            Ok(sum)
        };
        part.variables.iter().map(row).collect()
    }

    /// Whether each variable of the part depends on each other one, within the part.
    fn is_connected(&self, part: &Part<'_>) -> bool {
        let size = part.variables.len();
        let mut edges = [vec![Vec::new(); size], vec![Vec::new(); size]];
        for (from, &variable) in part.variables.iter().enumerate() {
            for &to in self.system.dependencies(variable).iter().filter_map(|factor| part.place.get(factor)) {
                edges[0][from].push(to);
                edges[1][to].push(from);
            }
        }
        edges.iter().all(|edges| {
            let (mut seen, mut open) = (vec![false; size], vec![0]);
            while let Some(vertex) = open.pop() {
                if !std::mem::replace(&mut seen[vertex], true) {
                    open.extend(&edges[vertex]);
                }
            }
            seen.iter().all(|&seen| seen)
        })
    }

    fn raise(&mut self, part: &Part<'_>, values: &[Rational]) {
        for (variable, value) in part.variables.iter().zip(values) {
            if let Some(lower) = self.lower[variable.index()].as_mut().filter(|lower| **lower < *value) {
                *lower = value.clone();
            }
        }
    }

    fn cap(&mut self, part: &Part<'_>, values: &[Rational]) {
        for (variable, value) in part.variables.iter().zip(values) {
            if self.upper[variable.index()].as_ref().is_none_or(|upper| value < upper) {
                self.upper[variable.index()] = Some(value.clone());
            }
        }
    }
}
