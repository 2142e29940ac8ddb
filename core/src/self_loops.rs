//! Divides self-loops out of the equations, before anything is rounded.
//!
//! For `d < 1`, each of `<=`, `<` and `=` holds between `x` and `d x + g(x)` exactly when it holds between `x` and
//! `g(x) / (1 − d)`. So a test of the second form proves the same step. It does not lose the digits that `d` shares with 1.

use crate::{Block, Component, Rational, Term, Variable};

/// A lighter self-loop costs less than a digit, which is not worth arithmetic in fractions.
pub const HEAVY_LOOP: f64 = 0.9;

/// The heavy self-loops of a component.
#[derive(Debug)]
pub struct SelfLoops {
    /// For each member that has one, `1 / (1 − d)`: how long a run stays. Empty if none has.
    stays: Vec<Option<Rational>>,
}

impl SelfLoops {
    /// `coefficient` gives a double near the coefficient in each slot.
    pub fn new(component: Component<'_>, coefficient: impl Fn(usize) -> f64) -> Self {
        let mut stays = Vec::new();
        for (place, member) in component.members().enumerate() {
            let loops = || component.system().terms(member).filter(|term| is_self_loop(term, member));
            if loops().map(|term| coefficient(term.slot)).sum::<f64>() <= HEAVY_LOOP {
                continue;
            }
            let leaving = &Rational::ONE - &Rational::sum(loops().map(|term| term.coefficient));
            if let Some(stay) = Rational::ONE.checked_div(&leaving).filter(Rational::is_positive) {
                stays.resize(component.size(), None);
                stays[place] = Some(stay);
            }
        }
        Self { stays }
    }

    /// What a member's other terms are multiplied by, if its self-loop is divided out.
    #[inline]
    pub fn stay(&self, place: usize) -> Option<&Rational> {
        self.stays.get(place)?.as_ref()
    }

    /// Rewrites a block that [`Component::fill`] has filled.
    pub fn divide_out(&self, component: Component<'_>, block: &mut Block) {
        if self.stays.is_empty() {
            return;
        }
        let whole = std::mem::take(block);
        for (place, member) in component.members().enumerate() {
            let stay = self.stay(place).map(|stay| stay.to_f64().min(f64::MAX));
            for (term, (weight, factors)) in component.system().terms(member).zip(whole.terms(place)) {
                match stay {
                    None => block.push_term(weight, factors),
                    Some(_) if is_self_loop(&term, member) => {}
                    Some(stay) => block.push_term((weight * stay).min(f64::MAX), factors),
                }
            }
            block.close_equation();
        }
    }
}

/// Whether a term in the equation of `variable` is a multiple of just that variable.
#[inline]
pub fn is_self_loop(term: &Term<'_>, variable: Variable) -> bool {
    matches!(term.factors, &[only] if only == variable)
}
