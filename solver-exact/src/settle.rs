//! Finds the exact value of one component, when its inputs are known exactly.

use ppda_core::elimination::{Elimination, eliminate};
use ppda_core::local::{Fractions, Local, Rows};
use ppda_core::{Budget, Component, Exhausted, Float, Inference, Method, Rational, Rounding, Rung, Ticker, Variable};
use ppda_solver_interval::{Bounds, Round};

use crate::guess::{fraction_between, fraction_near};
use crate::spectral::witness;

/// Newton's method in doubles gets this close to a critical point.
const DOUBLES_TOLERANCE: f64 = 1e-6;
/// From this precision on, a spectral radius that is still open is taken to be 1, and worth any exact work.
const CRITICAL_BITS: usize = 150;
/// The most work that one elimination may take.
const ALLOWANCE: usize = 1 << 34;

struct Settler<'a, 's> {
    component: Component<'a>,
    bounds: &'a mut Bounds<'s>,
    round: Round,
    method: &'a dyn Method,
    budget: &'a Budget,
    ticker: Ticker<'a>,
}

/// Settles the component if it can within an effort that grows with the round's precision, and returns how.
pub(crate) fn settle(
    component: Component<'_>,
    bounds: &mut Bounds<'_>,
    round: Round,
    method: &dyn Method,
    budget: &Budget,
) -> Result<Option<Rung>, Exhausted> {
    let mut settler =
        Settler { component, bounds, round, method, budget, ticker: budget.ticker("solving exactly", None) };
    if !settler.is_short(|_| true) {
        return settler.infinite();
    }
    let local = settler.local()?;
    if !component.is_recursive() {
        let values = local.evaluate(&[], &mut settler.ticker)?;
        settler.bounds.set_exact(component, values, &[Rational::ONE]);
        return Ok(Some(Rung::Fraction));
    }
    let ones = component.members().all(|member| settler.bounds.enclosure(member).contains(&Rational::ONE));
    if ones && let Some(rung) = settler.try_solution(&local, vec![Rational::ONE; component.size()])? {
        return Ok(Some(rung));
    }
    let guess: Option<Vec<Rational>> = component.members().map(|member| settler.guess(member)).collect();
    if let Some(guess) = guess.filter(|guess| !guess.iter().all(Rational::is_one))
        && let Some(rung) = settler.try_solution(&local, guess)?
    {
        return Ok(Some(rung));
    }
    if local.is_linear()
        && let Some(solution) = settler.solve_linear(&local)?
    {
        return settler.try_solution(&local, solution);
    }
    settler.infinite()
}

impl Settler<'_, '_> {
    /// Whether the terms picked by their number of own variables have exact inputs, short enough for this round.
    fn is_short(&self, picked: impl Fn(usize) -> bool) -> bool {
        let limit = self.round.bits as u64 * if self.round.wants_exact { 32 } else { 4 };
        self.component.members().flat_map(|member| self.component.system().terms(member)).all(|term| {
            let inputs = term.factors.iter().filter(|&&factor| self.component.place(factor).is_none());
            let length = |&input| self.bounds.exact(input).map(|value| value.bits() - 1);
            !picked(term.factors.len() - inputs.clone().count())
                || inputs.map(length).sum::<Option<u64>>().is_some_and(|bits| bits <= limit)
        })
    }

    /// The equations in fractions, once all inputs are known exactly.
    fn local(&mut self) -> Result<Local<Fractions>, Exhausted> {
        let input = |input| self.bounds.exact(input).cloned().unwrap_or_default();
        Local::new(self.component, Fractions, input, &mut self.ticker)
    }

    fn allowance(&self) -> usize {
        let base = self.round.bits.pow(2) * if self.round.wants_exact { 40 } else { 4 };
        (base + 8 * self.component.term_count()).min(ALLOWANCE)
    }

    fn radius_allowance(&self) -> usize {
        if self.round.bits >= CRITICAL_BITS { ALLOWANCE } else { self.allowance() }
    }

    fn guess(&self, member: Variable) -> Option<Rational> {
        self.budget.check().ok()?;
        let up = Rounding::up(self.round.bits + 8);
        let (lower, upper) = (self.bounds.bound(member, up.opposite()), self.bounds.bound(member, up));
        // At a critical point the lower bound has half of the bits right, and there may be no upper bound.
        let reach = up.add(&lower, &lower.scaled(8 - self.round.bits as i64 / 2));
        if self.round.bits <= 53 && upper > reach {
            return fraction_near(self.bounds.estimate(member), DOUBLES_TOLERANCE);
        }
        fraction_between(&lower, &Float::min(upper, reach))
    }

    /// Accepts a positive vector if it is a fixed point and no smaller one exists.
    fn try_solution(&mut self, local: &Local<Fractions>, x: Vec<Rational>) -> Result<Option<Rung>, Exhausted> {
        for (row, value) in x.iter().enumerate() {
            if !value.is_positive() || local.row(row, &x, &mut self.ticker)? != *value {
                return Ok(None);
            }
        }
        // x = A x + b with b ≠ 0 shows by itself that A shrinks x, so a linear component has no other fixed point.
        if local.is_linear() {
            self.bounds.set_exact(self.component, x.clone(), &x);
            return Ok(Some(Rung::Fraction));
        }
        let jacobian = local.jacobian(Fractions, &x, &mut self.ticker)?;
        let found = witness(&jacobian, x.clone(), self.radius_allowance(), self.method, self.budget)?;
        let Some(found) = found.filter(|found| !found.grows && found.vector.iter().all(Rational::is_positive)) else {
            return Ok(None);
        };
        let rung = if found.shrinks && !x.iter().all(Rational::is_one) { Rung::Fraction } else { Rung::SpectralRadius };
        self.bounds.set_exact(self.component, x, &found.vector);
        Ok(Some(rung))
    }

    fn solve_linear(&mut self, local: &Local<Fractions>) -> Result<Option<Vec<Rational>>, Exhausted> {
        let (zero, allowance) = (vec![Rational::ZERO; local.size()], self.allowance());
        let matrix = local.jacobian(Fractions, &zero, &mut self.ticker)?;
        let Elimination::Factors(factors) = eliminate(Fractions, &matrix, &Rational::ONE, allowance, &mut self.ticker)?
        else {
            return Ok(None);
        };
        let mut solution = local.evaluate(&zero, &mut self.ticker)?;
        factors.solve(&mut solution, &mut self.ticker).map(|()| Some(solution))
    }

    /// A linear component is infinite when its matrix has a spectral radius of 1 or more, whatever its constants.
    fn infinite(&mut self) -> Result<Option<Rung>, Exhausted> {
        let bounded = self.component.members().any(|member| self.bounds.enclosure(member).is_finite());
        if bounded || !self.component.is_recursive() || !self.is_short(|degree| degree > 0) {
            return Ok(None);
        }
        let (mut matrix, zero) = (Rows::default(), vec![Rational::ZERO; self.component.size()]);
        for member in self.component.members() {
            for term in self.component.system().terms(member) {
                self.ticker.tick(term.factors.len())?;
                let mut own = term.factors.iter().filter_map(|&factor| self.component.place(factor));
                let Some(column) = own.next() else { continue };
                if own.next().is_some() {
                    return Ok(None);
                }
                let inputs = term.factors.iter().filter_map(|&factor| self.bounds.exact(factor));
                matrix.push((column as u32, inputs.fold(term.coefficient.clone(), |product, input| &product * input)));
            }
            matrix.close();
        }
        let found =
            witness(&matrix, vec![Rational::ONE; zero.len()], self.radius_allowance(), self.method, self.budget)?;
        Ok(found.filter(|found| !found.shrinks).map(|found| {
            self.bounds.set_infinite(self.component, Inference::Growth, || Some(vec![zero, found.vector]));
            Rung::SpectralRadius
        }))
    }
}
