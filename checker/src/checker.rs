//! The checker's state, and its one way to the solvers.

use std::rc::Rc;
use std::time::Instant;

use ppda_core::{
    Budget, Enclosure, Float, Goal, Need, Proof, Quantity, Rational, Rung, Solution, Solver, Stop, System, Task,
    Threshold, Value,
};
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Model, Property, Query};
use rustc_hash::FxHashMap;

use crate::answer::Measure;
use crate::error::Result;
use crate::product::{DenseBounds, Summary};
use crate::{Answer, Error, Statistics, pctl, termination};

/// The label of a translated program's configurations that are no positions of its trace.
const SILENT_LABEL: &str = "(silent)";

/// How a [`Checker`] answers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The relative width to reach: `upper − lower <= precision · upper`. The default is 1e-9.
    pub precision: Rational,
    /// How far thresholds may be relaxed to turn an open verdict into a true one.
    pub tolerance: Option<Rational>,
    /// Whether to look for the value as a fraction.
    pub exact: bool,
    /// Whether to look for a counterexample when an almost-sure property fails.
    pub counterexamples: bool,
    /// Whether to record proofs.
    #[doc(hidden)]
    pub proofs: bool,
}

impl Default for Options {
    fn default() -> Self {
        let precision = Rational::ratio(1, 1_000_000_000);
        Self { precision, tolerance: None, exact: false, counterexamples: true, proofs: false }
    }
}

impl Options {
    /// The most digits that a precision or a tolerance may ask for.
    const MOST_DIGITS: u32 = 10_000;

    /// Fails unless the precision and the tolerance lie between 1e-10000 and 1.
    pub fn validate(&self) -> Result<()> {
        let given = [("precision", Some(&self.precision)), ("tolerance", self.tolerance.as_ref())];
        for (name, value) in given.into_iter().filter_map(|(name, value)| Some((name, value?))) {
            let too_small = value.bits() > 1000 && *value < Rational::ratio(1, 10).pow(Self::MOST_DIGITS);
            if !value.is_positive() || *value >= Rational::ONE || too_small {
                let limit = Self::MOST_DIGITS;
                return Err(Error::Invalid(format!("the {name} must be below 1 and at least the limit of 1e-{limit}")));
            }
        }
        Ok(())
    }

    /// The width that solvers aim for. It leaves room for rounding the bounds to decimals.
    #[doc(hidden)]
    pub fn working_precision(&self) -> Rational {
        &self.precision * &Rational::ratio(63, 64)
    }

    /// What solvers must find out about a value that is asked for.
    #[doc(hidden)]
    pub fn need(&self) -> Need {
        if self.exact { Need::Fraction } else { Need::Width }
    }
}

/// Whether dense products are solved as matrix equations. That is much faster, but has only the precision of doubles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dense {
    Off,
    Allowed,
    /// They were, and a goal stayed open.
    FellShort,
}

/// Checks properties of one model, and shares work between them.
pub struct Checker<'a> {
    pub(crate) model: &'a Model,
    /// Decides the shape of things: who terminates, and where nested formulas hold.
    prover: &'a dyn Solver,
    /// Finds the value that a property asks for.
    solver: &'a dyn Solver,
    pub(crate) options: Options,
    pub(crate) budget: Budget,
    pub(crate) sets: pctl::Cache,
    pub(crate) returns: termination::Cache,
    /// The best bounds found so far for the probability of each path formula.
    pub(crate) probabilities: FxHashMap<Formula, (Enclosure, Rung)>,
    silent: Option<Rc<ConfigSet>>,
    dense: Dense,
    pub(crate) statistics: Statistics,
    pub(crate) proofs: std::result::Result<Vec<Proof>, &'static str>,
}

impl<'a> Checker<'a> {
    /// A checker with the default options and no deadline. `solver` has to prove its values.
    pub fn new(model: &'a Model, solver: &'a dyn Solver) -> Self {
        Self {
            model,
            prover: solver,
            solver,
            options: Options::default(),
            budget: Budget::default(),
            sets: Default::default(),
            returns: Default::default(),
            probabilities: Default::default(),
            silent: None,
            dense: Dense::Off,
            statistics: Statistics::default(),
            proofs: Ok(Vec::new()),
        }
    }

    /// Finds the values that properties ask for with another solver, which may merely estimate.
    ///
    /// The first solver still decides what only a proof can: who terminates surely, and where nested formulas hold.
    #[must_use]
    pub fn with_value_solver(self, solver: &'a dyn Solver) -> Self {
        Self { solver, ..self }
    }

    /// Replaces the options.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Replaces the budget.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Answers a property that was read for this model. When the budget ends, the answer is unknown.
    pub fn check(&mut self, property: &Property) -> Result<Answer> {
        self.options.validate()?;
        let start = Instant::now();
        if self.options.proofs {
            // Proofs have to stand alone.
            (self.sets, self.returns, self.probabilities) = Default::default();
        }
        self.statistics = Statistics::default();
        self.proofs = if self.options.proofs { Ok(Vec::new()) } else { Err("none was asked for") };
        self.dense = if self.options.proofs { Dense::Off } else { Dense::Allowed };
        let mut answer = self.respond(property.query())?;
        if std::mem::replace(&mut self.dense, Dense::Off) == Dense::FellShort && answer.is_unknown() {
            self.returns.forget_unknown();
            answer = self.respond(property.query())?;
        }
        self.statistics.total = start.elapsed();
        answer.statistics = self.statistics.clone();
        answer.proofs = std::mem::replace(&mut self.proofs, Ok(Vec::new()));
        Ok(answer)
    }

    fn respond(&mut self, query: &Query) -> Result<Answer> {
        Ok(match query {
            Query::Holds(formula) => self.holds(formula)?,
            Query::Probability(path) => answer(self.probability(path, None)?, None),
            Query::Cost { reward, target, conditional, threshold } => {
                let measure = self.cost(reward.as_deref(), target, *conditional, threshold.as_ref());
                answer(or_unknown(measure, Enclosure::UNBOUNDED)?, threshold.as_ref())
            }
        })
    }

    /// Bounds from matrix equations, if they suit, for a system that goes to [`Checker::measure`].
    pub(crate) fn measure_dense(&mut self, summary: &Summary<'_>) -> Option<DenseBounds> {
        self.run_dense(self.solver, summary)
    }

    /// The same for a system that goes to [`Checker::prove`].
    pub(crate) fn prove_dense(&mut self, summary: &Summary<'_>) -> Option<DenseBounds> {
        self.run_dense(self.prover, summary)
    }

    fn run_dense(&mut self, solver: &dyn Solver, summary: &Summary<'_>) -> Option<DenseBounds> {
        if self.dense != Dense::Allowed {
            return None;
        }
        let start = Instant::now();
        let bounds = DenseBounds::new(summary, solver, &self.budget);
        self.statistics.solving += start.elapsed();
        bounds
    }

    /// The configurations that properties and step counts skip.
    pub(crate) fn silent(&mut self) -> Result<Rc<ConfigSet>> {
        if let Some(silent) = &self.silent {
            return Ok(silent.clone());
        }
        let label = self.model.labels().get(SILENT_LABEL).filter(|_| self.model.is_translated());
        let set = label.map(|pattern| ConfigSet::from_pattern(self.model, pattern, &self.budget)).transpose()?;
        Ok(self.silent.insert(Rc::new(set.unwrap_or_else(|| ConfigSet::constant(self.model, false)))).clone())
    }

    /// Notes that `rung` was needed.
    pub(crate) fn credit(&mut self, rung: Rung) {
        self.statistics.rung = self.statistics.rung.max(rung);
    }

    /// Finds the value that a property asks for, or only as much of it as a threshold needs.
    pub(crate) fn measure(&mut self, system: &System, quantity: Quantity, threshold: Option<&Threshold>) -> Measure {
        let verdict = threshold.map(|threshold| Need::Verdict(Box::new(threshold.clone())));
        let value = (threshold.is_none() || self.options.exact).then(|| self.options.need());
        let goals: Vec<Goal> = verdict.into_iter().chain(value).map(|need| Goal::new(quantity, need)).collect();
        let mut task = Task::new(system, &goals);
        task.precision = self.options.working_precision();
        let Solution { values, stop, .. } = self.run(self.solver, task);
        let value = values.into_iter().reduce(|first, second| match (first, second) {
            (Value::Proved(first), Value::Proved(second)) => Value::Proved(second.intersection(first)),
            (first, _) => first,
        });
        Measure { value: value.unwrap_or(Value::Proved(Enclosure::UNBOUNDED)), stop }
    }

    /// Encloses goals that the shape of an answer depends on.
    pub(crate) fn prove(&mut self, task: Task<'_>) -> (Vec<Enclosure>, Stop) {
        let solution = self.run(self.prover, task);
        let enclosures = solution.values.into_iter().map(|value| match value {
            Value::Proved(enclosure) => enclosure,
            Value::Estimate(_) => Enclosure::UNBOUNDED,
        });
        match solution.stop {
            Stop::Converged => (enclosures.collect(), Stop::Undecided("the solver proves nothing".to_owned())),
            stop => (enclosures.collect(), stop),
        }
    }

    fn run(&mut self, solver: &dyn Solver, mut task: Task<'_>) -> Solution {
        task.wants_proof = self.proofs.is_ok() && self.options.proofs;
        // More precision cannot narrow given bounds.
        let has_given = task.system.given().next().is_some();
        task.quick |= has_given;
        let start = Instant::now();
        let mut solution = solver.solve(&task, &self.budget);
        if has_given && matches!(solution.stop, Stop::Undecided(_)) {
            self.dense = Dense::FellShort;
        }
        solution.values.resize(task.goals.len(), Value::Proved(Enclosure::UNBOUNDED));
        self.statistics.solving += start.elapsed();
        self.statistics.variables += task.system.variable_count();
        self.statistics.terms += task.system.term_count();
        self.statistics.iterations += solution.iterations;
        self.credit(solution.rung);
        match (&mut self.proofs, solution.proof.take()) {
            (Ok(proofs), Some(proof)) => proofs.push(proof),
            (Ok(_), None) => self.proofs = Err(missing_proof(solution.rung)),
            (Err(_), _) => {}
        }
        solution
    }
}

/// Why a solution that ended on this rung comes without a proof.
pub fn missing_proof(rung: Rung) -> &'static str {
    match rung {
        Rung::Smt => "it was decided by the SMT solver",
        Rung::Iteration => "it is an estimate",
        _ => "its numbers are too long to write down",
    }
}

/// Turns the end of the budget, or of the checker's means, into bounds that hold anyway.
pub(crate) fn or_unknown(result: Result<Measure>, trivial: Enclosure) -> Result<Measure> {
    let stop = match result {
        Err(Error::Exhausted(cause)) => Stop::Exhausted(cause),
        Err(Error::Undecided(reason)) => Stop::Undecided(reason),
        other => return other,
    };
    Ok(Measure { value: Value::Proved(trivial), stop })
}

/// Compares a value with the threshold, if there is one.
pub(crate) fn answer(measure: Measure, threshold: Option<&Threshold>) -> Answer {
    let verdict = threshold.and_then(|threshold| match &measure.value {
        Value::Proved(enclosure) => enclosure.satisfies(threshold),
        Value::Estimate(estimate) => (measure.stop == Stop::Converged)
            .then(|| threshold.comparison.accepts(Float::from_f64(*estimate).compare(&threshold.value))),
    });
    let stop = match (verdict, measure.stop) {
        (Some(_), _) if measure.value.enclosure().is_some() => Stop::Proved,
        (None, Stop::Proved) if threshold.is_some() => Stop::Undecided("the bounds hold the threshold".to_owned()),
        (_, stop) => stop,
    };
    Answer { verdict, ..Answer::new(Some(measure.value), stop) }
}
