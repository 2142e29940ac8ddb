//! The system `x = f(x)` in flat arrays.

use crate::Rational;
use crate::graph::Lists;

/// An unknown of a [`System`]. Variables are numbered from 0 in the order of their creation.
///
/// A variable is only that number, so it does not know its system. Used with another system, it means the variable
/// that has the same number there, if there is one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(crate) u32);

impl Variable {
    /// The variable with this number. All numbers from `u32::MAX` on give one variable, which no system has.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// Its number.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A positive coefficient times a product of variables.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Term<'a> {
    /// The coefficient.
    pub coefficient: &'a Rational,
    /// The coefficient's place in [`System::coefficients`].
    pub slot: usize,
    /// The factors; a power repeats its variable.
    pub factors: &'a [Variable],
}

/// A monotone polynomial system, made by a [`SystemBuilder`](crate::SystemBuilder).
///
/// Its least solution lies in `[0, ∞]`, with `0 · ∞ = 0`. A variable is 0 there exactly when it has neither terms
/// nor given bounds, and no term mentions such a variable.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) coefficients: Vec<Rational>,
    /// For each variable, the coefficient of each of its terms.
    pub(crate) equations: Lists<u32>,
    /// For each term, its factors.
    pub(crate) factors: Lists<Variable>,
    pub(crate) outcomes: Lists<Variable>,
    pub(crate) outcomes_complete: Vec<bool>,
    pub(crate) families: Lists<Variable>,
    pub(crate) given: Vec<(Variable, Rational, Rational)>,
}

impl System {
    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.equations.len()
    }

    /// The number of terms in all equations.
    pub fn term_count(&self) -> usize {
        self.factors.len()
    }

    /// The variables in order.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + Clone + use<> {
        (0..self.variable_count() as u32).map(Variable)
    }

    /// The terms whose sum is the right side of a variable's equation.
    ///
    /// # Panics
    /// If the system has no such variable.
    #[inline]
    pub fn terms(&self, variable: Variable) -> impl ExactSizeIterator<Item = Term<'_>> + Clone {
        self.equations.range(variable.index()).map(|term| {
            let slot = self.equations.items()[term] as usize;
            Term { coefficient: &self.coefficients[slot], slot, factors: &self.factors[term] }
        })
    }

    /// The variables that have no equation, only a lower and an upper bound: coefficients known as enclosures.
    pub fn given(&self) -> impl Iterator<Item = (Variable, &Rational, &Rational)> {
        self.given.iter().map(|(variable, lower, upper)| (*variable, lower, upper))
    }

    /// The sets of variables that are probabilities of disjoint events, each with whether they sum to exactly 1.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = (&[Variable], bool)> {
        self.outcomes.iter().zip(self.outcomes_complete.iter().copied())
    }

    /// One of [`System::outcomes`].
    ///
    /// # Panics
    /// If there are not that many.
    pub fn outcome_set(&self, index: usize) -> (&[Variable], bool) {
        (&self.outcomes[index], self.outcomes_complete[index])
    }

    /// The sets that [`SystemBuilder::family`](crate::SystemBuilder::family) has named.
    #[doc(hidden)]
    pub fn families(&self) -> impl Iterator<Item = &[Variable]> {
        self.families.iter()
    }

    /// The table of coefficients, which terms share. A solver can convert it once, and look up [`Term::slot`].
    pub fn coefficients(&self) -> &[Rational] {
        &self.coefficients
    }

    /// Whether it is too large for the cache, and neighbouring equations read distant variables, as in a random system.
    #[doc(hidden)]
    pub fn is_scattered(&self) -> bool {
        const CACHED_VARIABLES: usize = 1 << 15;
        const SAMPLES: usize = 64;
        let count = self.variable_count();
        if count <= CACHED_VARIABLES {
            return false;
        }
        let least_read =
            |index| self.dependencies(Variable::new(index)).iter().min().map_or(index, |least| least.index());
        let jumps = |&index: &usize| least_read(index).abs_diff(least_read(index - 1)) > count / SAMPLES;
        (1..count).step_by(count / SAMPLES).filter(jumps).count() > SAMPLES / 2
    }

    /// All factors of a variable's equation, with repetitions.
    ///
    /// # Panics
    /// If the system has no such variable.
    #[inline]
    pub fn dependencies(&self, variable: Variable) -> &[Variable] {
        &self.factors.items()[self.factors.span(self.equations.range(variable.index()))]
    }
}
