//! One system for all parts of a term, in which variables with the same equations up to renaming are one.

use std::sync::{Mutex, PoisonError};

use ppda_core::proof::lumping::representatives;
use ppda_core::{
    Budget, Comparison, Goal, Need, Quantity, Rational, Solution, Solver, Stop, System, SystemBuilder, Task, Threshold,
    Value, Variable,
};
use ppda_model::{ModelInternals, Operand};
use rustc_hash::{FxHashMap, FxHashSet};

use super::parts::{self, Parts};
use super::polynomial::{Polynomial, Quotient};
use super::stopped;
use super::term::Term;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::run::{Account, Context, Run, Source};
use crate::solving;

/// What [`Listener`] answers. If it comes back as an operand's value, then that value is the task's quantity as it stands.
const MARKER: f64 = 0.318_407_265_593_1;

/// A solver that solves nothing, and keeps what it is asked.
#[derive(Default)]
struct Listener(Mutex<Vec<(System, Quantity)>>);

impl Solver for Listener {
    fn name(&self) -> &str {
        "listener"
    }

    fn solve(&self, task: &Task<'_>, _: &Budget) -> Solution {
        let asked = task.goals.iter().map(|goal| (task.system.clone(), goal.quantity));
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(asked);
        Solution::new(vec![Value::Estimate(MARKER); task.goals.len()], Stop::Converged)
    }
}

/// The system and the quantity whose value an operand is, if it is one.
fn equations_of(run: &mut Run<'_>, operand: &Operand) -> Result<Option<(System, Quantity)>> {
    // The equations of an entropy hold rounded logarithms, so their solution is not its value.
    if matches!(operand, Operand::Cost { reward: Some(name), .. } if run.model().is_entropy(name)) {
        return Ok(None);
    }
    let listener = Listener::default();
    let prover = match run.context.source {
        Source::Solvers { prover, .. } => prover,
        // An estimate proves nothing, so the reader of a certificate still does without a solver.
        Source::Evidence(_) => &Listener::default(),
    };
    let options = Options { exact: false, ..run.options().clone() };
    let source = Source::Solvers { prover, value_solver: &listener };
    let context = Context { options: &options, source, may_decide_termination: false, ..run.context };
    // Known bounds would be given back without any equations.
    let known = std::mem::take(&mut run.caches.probabilities);
    let measure =
        parts::measure(&mut Run { context, caches: run.caches, account: &mut Account::default() }, operand, None);
    run.caches.probabilities = known;
    let is_the_value = measure?.value == Value::Estimate(MARKER);
    let mut asked = listener.0.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(asked.pop().filter(|(system, _)| is_the_value && asked.is_empty() && system.given().next().is_none()))
}

/// Copies the equations and outcomes of a system, with `rename` in place of each variable. A variable that it maps to
/// one that was copied already is taken to have the same equation.
fn copy(system: &System, builder: &mut SystemBuilder, rename: impl Fn(Variable) -> Variable) {
    let mut copied = FxHashSet::default();
    for variable in system.variables().filter(|&variable| copied.insert(rename(variable))) {
        for term in system.terms(variable) {
            let factors: Vec<Variable> = term.factors.iter().map(|&factor| rename(factor)).collect();
            builder.add(rename(variable), term.coefficient.clone(), &factors);
        }
    }
    let mut promised = FxHashSet::default();
    for (outcomes, is_complete) in system.outcomes() {
        let mut renamed: Vec<Variable> = outcomes.iter().map(|&variable| rename(variable)).collect();
        renamed.sort_unstable();
        renamed.dedup();
        // Outcomes that have become one variable count once, so their sum is then only at most 1.
        let is_complete = is_complete && renamed.len() == outcomes.len();
        if promised.insert((renamed.clone(), is_complete)) {
            builder.outcomes(renamed, is_complete);
        }
    }
}

/// A term as a quotient of polynomials over the variables of one system.
pub(super) struct Joint {
    system: System,
    /// For each variable, the one that stands for all that are equal to it.
    classes: Vec<Variable>,
    quotient: Quotient<Variable>,
    /// Stand-ins for the parts that have no equations, such as step-bounded ones.
    opaque: Vec<Variable>,
}

impl Joint {
    pub(super) fn new(run: &mut Run<'_>, parts: &Parts, term: &Term) -> Result<Self> {
        let unsolved: Vec<_> = term.parts().into_iter().filter(|&id| parts[id].bounds.exact().is_none()).collect();
        // Proved bounds show that the variables of a part are finite, which arithmetic with them needs.
        if let Some(stop) = parts.obstacle(&unsolved) {
            return Err(stopped(stop));
        }
        let mut builder = SystemBuilder::new();
        let mut quantities = FxHashMap::default();
        let mut opaque = Vec::new();
        for id in unsolved {
            let Some((system, quantity)) = equations_of(run, &parts[id].operand)? else {
                // The bounds of this stand-in are never used: being given only keeps it apart from all others.
                let variable = builder.given(Rational::ONE, Rational::ONE);
                opaque.push(variable);
                quantities.insert(id, Quantity::from(variable));
                continue;
            };
            let fresh: Vec<Variable> = system.variables().map(|_| builder.variable()).collect();
            let rename = |variable: Variable| fresh[variable.index()];
            copy(&system, &mut builder, rename);
            quantities.insert(
                id,
                Quantity::new(rename(quantity.plus), quantity.minus.map(rename), quantity.divisor.map(rename)),
            );
        }
        let system = builder.build()?;
        let classes = representatives(&system, run.budget())?;
        let of_part = |id| {
            let Some(quantity) = quantities.get(&id) else {
                return Quotient::number(parts[id].bounds.exact().unwrap_or_default());
            };
            let mut quotient = Quotient::from(Polynomial::unknown(classes[quantity.plus.index()]));
            if let Some(minus) = quantity.minus {
                quotient.numerator.add(&Rational::from(-1), vec![classes[minus.index()]]);
            }
            if let Some(divisor) = quantity.divisor {
                quotient.denominator = Polynomial::unknown(classes[divisor.index()]);
            }
            quotient
        };
        let quotient = Quotient::of(term, &of_part, run.budget())?;
        Ok(Self { system, classes, quotient, opaque })
    }

    fn class(&self, variable: Variable) -> Variable {
        self.classes[variable.index()]
    }

    /// The classes that no recursion uses, each before those that its equation mentions.
    fn above_all_recursions(&self) -> Vec<Variable> {
        let classes = || self.system.variables().filter(|&variable| self.class(variable) == variable);
        let mut uses = vec![0usize; self.classes.len()];
        for &factor in classes().flat_map(|class| self.system.dependencies(class)) {
            uses[self.class(factor).index()] += 1;
        }
        let mut unused: Vec<Variable> = classes().filter(|class| uses[class.index()] == 0).collect();
        let mut order = Vec::new();
        while let Some(class) = unused.pop() {
            order.push(class);
            for &factor in self.system.dependencies(class) {
                let factor = self.class(factor);
                uses[factor.index()] -= 1;
                if uses[factor.index()] == 0 {
                    unused.push(factor);
                }
            }
        }
        order
    }

    /// The term's value, if all variables cancel once those above the recursions are replaced by their equations.
    pub(super) fn constant(&self, budget: &Budget) -> Result<Option<Rational>> {
        if let Some(value) = self.quotient.constant() {
            return Ok(Some(value));
        }
        let mut quotient = self.quotient.clone();
        for class in self.above_all_recursions() {
            budget.check()?;
            if self.opaque.contains(&class) || !quotient.mentions(class) {
                continue;
            }
            let mut equation = Polynomial::zero();
            for term in self.system.terms(class) {
                equation.add(term.coefficient, term.factors.iter().map(|&factor| self.class(factor)).collect());
            }
            quotient = quotient.replaced(class, &equation, budget)?;
        }
        Ok(quotient.constant())
    }

    /// Asks the prover whether the positive and the negative monomials of the numerator have the same sum.
    pub(super) fn proves_zero(&self, run: &mut Run<'_>) -> Result<bool> {
        if self.opaque.iter().any(|&variable| self.quotient.numerator.mentions(variable)) {
            return Err(Error::Undecided("a part has no equations".to_owned()));
        }
        let mut builder = SystemBuilder::new();
        let fresh: Vec<Variable> = self.system.variables().map(|_| builder.variable()).collect();
        let rename = |variable: Variable| fresh[self.class(variable).index()];
        copy(&self.system, &mut builder, rename);
        let positive = builder.variable();
        let negative = builder.variable();
        // Adding 1 to both sides makes the divisor positive, as a quantity has to promise.
        builder.add(positive, Rational::ONE, &[]);
        builder.add(negative, Rational::ONE, &[]);
        for (factors, coefficient) in self.quotient.numerator.monomials() {
            let factors: Vec<Variable> = factors.iter().map(|&factor| rename(factor)).collect();
            if coefficient.is_negative() {
                builder.add(negative, -coefficient, &factors);
            } else {
                builder.add(positive, coefficient.clone(), &factors);
            }
        }
        let system = builder.build()?;
        let is_one = Threshold { comparison: Comparison::Equal, value: Rational::ONE };
        let goals = [Goal::new(Quantity::new(positive, None, Some(negative)), Need::Verdict(Box::new(is_one.clone())))];
        let bounds = solving::prove(run, Task::new(&system, &goals));
        Ok(bounds.enclosures[0].satisfies(&is_one) == Some(true))
    }
}
