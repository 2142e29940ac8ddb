//! The checker's one way to bounds on a system: from a solver, or from the evidence.

use std::time::Instant;

use ppda_core::proof::Replay;
use ppda_core::{
    Enclosure, Goal, Need, Proof, Quantity, Rational, Rung, Solution, Solver, Stop, Task, Threshold, Value,
};

use crate::error::{Error, Result};
use crate::evidence::{SystemProof, check_proof, name_proof};
use crate::ids::NodeId;
use crate::measure::{Measure, is_enough};
use crate::options::value_need;
use crate::product::{DenseBounds, Equations, ProductSystem, Summary};
use crate::run::{Run, Source};

/// What a system is solved for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The value that a property asks for, which may be estimated.
    Value,
    /// Something that the shape of an answer depends on, which has to be proved.
    Shape,
}

/// Proved bounds for each goal of a task.
pub(crate) struct Bounds {
    pub(crate) enclosures: Vec<Enclosure>,
    pub(crate) stop: Stop,
    /// Only while evidence is recorded.
    pub(crate) proof: Option<Proof>,
}

impl From<Solution> for Bounds {
    fn from(solution: Solution) -> Self {
        let enclosure = |value: &Value| value.enclosure().cloned().unwrap_or(Enclosure::UNBOUNDED);
        let stop = match solution.stop {
            Stop::Converged => Stop::Undecided("the solver proves nothing".to_owned()),
            other => other,
        };
        Self { enclosures: solution.values.iter().map(enclosure).collect(), stop, proof: solution.proof }
    }
}

fn solver<'r>(run: &Run<'r>, purpose: Purpose) -> Option<&'r dyn Solver> {
    match (run.context.source, purpose) {
        (Source::Solvers { value_solver, .. }, Purpose::Value) => Some(value_solver),
        (Source::Solvers { prover, .. }, Purpose::Shape) => Some(prover),
        (Source::Evidence(_), _) => None,
    }
}

/// Whether the proofs of a version-1 certificate are replayed, which know variables only by their numbers.
pub(crate) fn goes_by_numbers(run: &Run<'_>) -> bool {
    solver(run, Purpose::Value).is_some_and(|solver| solver.name() == Replay::new([]).name())
}

/// Has a solver work on a task.
fn search(run: &mut Run<'_>, purpose: Purpose, mut task: Task<'_>) -> Solution {
    let mut solution = Solution::new(Vec::new(), Stop::Undecided("there is no solver".to_owned()));
    task.wants_proof = run.account.evidence.is_some();
    // More precision cannot narrow given bounds.
    task.quick |= task.system.given().next().is_some();
    let start = Instant::now();
    if let Some(solver) = solver(run, purpose) {
        solution = solver.solve(&task, run.budget());
    }
    solution.values.resize(task.goals.len(), Value::Proved(Enclosure::UNBOUNDED));
    log::debug!("{} variables: {}, by {}", task.system.variable_count(), solution.stop, solution.rung);
    let statistics = &mut run.account.statistics;
    statistics.solving += start.elapsed();
    statistics.variables += task.system.variable_count();
    statistics.terms += task.system.term_count();
    statistics.iterations += solution.iterations;
    run.credit(solution.rung);
    solution
}

/// Has the prover work on a task, and leaves the evidence alone.
pub(crate) fn prove(run: &mut Run<'_>, task: Task<'_>) -> Bounds {
    search(run, Purpose::Shape, task).into()
}

/// Solves a task over a product's system, which the evidence calls `about`.
pub(crate) fn solve(
    run: &mut Run<'_>,
    purpose: Purpose,
    product: &ProductSystem<'_>,
    task: Task<'_>,
    about: &str,
) -> Result<Solution> {
    if run.followed().is_some() {
        let proof = run.followed_here().and_then(|derivation| derivation.systems.get(about));
        let missing = || Error::Rejected { part: part_name(about), cause: "it is missing".to_owned() };
        return checked(run, product, proof.ok_or_else(missing)?, task.goals, about);
    }
    let goals = task.goals;
    let mut solution = search(run, purpose, task);
    let Some(proof) = solution.proof.take().filter(|_| run.account.evidence.is_some()) else {
        return Ok(solution);
    };
    let proof = name_proof(product, proof);
    // What is built on these bounds has to come out the same for a reader, who has only what the proof gives.
    if purpose == Purpose::Shape
        && solution.rung != Rung::Smt
        && let Ok(agreed) = checked(run, product, &proof, goals, about)
    {
        solution.values = agreed.values;
    }
    if let Some(derivation) = run.recorded_here() {
        derivation.systems.insert(about.to_owned(), proof);
    }
    Ok(solution)
}

fn part_name(about: &str) -> String {
    format!("the proof for {about}")
}

fn checked(
    run: &Run<'_>,
    product: &ProductSystem<'_>,
    proof: &SystemProof,
    goals: &[Goal],
    about: &str,
) -> Result<Solution> {
    let enclosures = check_proof(product, proof, goals, &part_name(about), run.budget())?;
    Ok(Solution::new(enclosures.into_iter().map(Value::Proved).collect(), Stop::Proved))
}

/// Bounds from matrix equations, if they suit. They are much faster, but have only the precision of doubles, and come
/// with no proof that a certificate could hold.
pub(crate) fn dense_bounds(run: &mut Run<'_>, purpose: Purpose, summary: &Summary<'_>) -> Option<DenseBounds> {
    let solver = solver(run, purpose).filter(|_| !run.has_evidence())?;
    let start = Instant::now();
    let bounds = DenseBounds::new(summary, solver, run.budget());
    run.account.statistics.solving += start.elapsed();
    bounds
}

/// A value that a property asks for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// With a threshold, only as much of the value is wanted as decides it.
    pub(crate) threshold: Option<&'a Threshold>,
    /// What the evidence calls it.
    pub(crate) about: &'a str,
}

/// Finds a quantity that `define` adds to a product's equations.
pub(crate) fn measure(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    is_sure: impl Fn(NodeId) -> bool,
    wanted: Wanted<'_>,
    define: impl Fn(&mut Equations<'_>) -> Result<Quantity>,
) -> Result<Measure> {
    let dense = dense_bounds(run, Purpose::Value, summary);
    let wants_fraction = run.options().exact;
    let mut attempt = |dense: Option<&DenseBounds>| {
        let mut equations = Equations::new(summary, &is_sure, dense, run.budget())?;
        let quantity = define(&mut equations)?;
        measure_quantity(run, &equations.build()?, quantity, wanted)
    };
    let Some(dense) = dense else { return attempt(None) };
    let measure = attempt(Some(&dense))?;
    let is_decided = wanted.threshold.is_some_and(|threshold| measure.satisfies(threshold).is_some());
    let is_answered = is_decided || !matches!(measure.stop, Stop::Undecided(_));
    // Bounds in doubles never give a fraction.
    let lacks_fraction = wants_fraction
        && measure.stop == Stop::Proved
        && measure.value.enclosure().is_some_and(|bounds| bounds.exact().is_none() && !bounds.is_infinite());
    if is_answered && !lacks_fraction {
        return Ok(measure);
    }
    log::debug!("matrix equations fall short, so the terms are written out");
    drop(dense);
    let known = measure.value.enclosure().cloned().unwrap_or(Enclosure::UNBOUNDED);
    let written_out = Measure::or_unknown(attempt(None), known.clone())?.within(known);
    // A search for the fraction that fails takes nothing from the answer.
    Ok(if is_answered { Measure { stop: measure.stop, ..written_out } } else { written_out })
}

/// Gives a verdict only a quick try, and then settles for bounds of some width. A tie would keep a solver busy.
fn solve_within_tolerance(
    run: &mut Run<'_>,
    product: &ProductSystem<'_>,
    task: Task<'_>,
    width: &Rational,
    wanted: Wanted<'_>,
) -> Result<Solution> {
    let mut quick_task = task.clone();
    quick_task.quick = true;
    let solution = solve(run, Purpose::Value, product, quick_task, wanted.about)?;
    let suffices = |bounds: &Enclosure| bounds.is_within(width) || is_enough(bounds, wanted.threshold, width);
    if !matches!(solution.stop, Stop::Undecided(_)) || solution.values.iter().filter_map(Value::enclosure).any(suffices)
    {
        return Ok(solution);
    }
    let goals = [Goal::new(task.goals[0].quantity, Need::Width)];
    let mut task = Task::new(&product.system, &goals);
    task.precision = width.clone();
    solve(run, Purpose::Value, product, task, wanted.about)
}

fn measure_quantity(
    run: &mut Run<'_>,
    product: &ProductSystem<'_>,
    quantity: Quantity,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let mut goals = Vec::new();
    if let Some(threshold) = wanted.threshold {
        goals.push(Goal::new(quantity, Need::Verdict(Box::new(threshold.clone()))));
    }
    if wanted.threshold.is_none() || run.options().exact {
        goals.push(Goal::new(quantity, value_need(run.options())));
    }
    let mut task = Task::new(&product.system, &goals);
    task.precision = run.context.precision.clone();
    let solution = match wanted.threshold.and(run.context.sufficient_width) {
        Some(width) => solve_within_tolerance(run, product, task, width, wanted)?,
        None => solve(run, Purpose::Value, product, task, wanted.about)?,
    };
    // Both goals are about the same quantity.
    let value = solution.values.into_iter().reduce(|first, second| match (first, second) {
        (Value::Proved(first), Value::Proved(second)) => Value::Proved(second.intersection(first)),
        (first, _) => first,
    });
    Ok(Measure { value: value.unwrap_or(Value::Proved(Enclosure::UNBOUNDED)), stop: solution.stop })
}
