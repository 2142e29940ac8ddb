//! What one stack symbol does to the probabilities of an until.
//!
//! `P(pXβ) = [pX•] + Σ [pXq] · P(qβ)`, so each symbol maps the vector of probabilities of the stack below it affinely.
//! For the thresholds 0 and 1 the vector only says which probabilities are positive, or which are 1.

use ppda_core::{Enclosure, Float, Goal, Need, Rational, Rounding, Stop, Task, Variable};

use crate::bounded::{Time, earliest, latest};
use crate::error::Result;
use crate::ids::{ControlId, NodeId, Triple, each};
use crate::knowledge::{Effort, Termination};
use crate::mode::Side;
use crate::product::{Equations, Horizon, ProductSystem, Summary};
use crate::run::Run;
use crate::solving::{self, Bounds, Purpose};
use crate::termination::{self, Terminations};

/// Coefficients are this many bits finer than the grid, so that their width adds little to its rounding.
const COEFFICIENT_BITS: u32 = 10;
/// Coefficients stay this many bits finer than the grid after a slow symbol has magnified their error.
const SLOWNESS_GUARD_BITS: u32 = 4;
/// Sharper bounds may show a symbol to be slower than it seemed, and are sharpened again up to this many times.
const MOST_SHARPENINGS: usize = 4;
/// Slower symbols than this are left to finer grids.
const MOST_SLOWNESS_BITS: i64 = 4096;
/// In larger products, fractions are not worth looking for.
const MOST_TRIPLES_FOR_FRACTIONS: usize = 20_000;
/// A proof in doubles can reach fewer bits than this.
const DOUBLE_BITS: u32 = 50;
/// A fraction stays unrounded while it has at most this many times the bits of the grid.
const SHORT_FRACTION_FACTOR: u64 = 16;

/// Whether a fraction is cheap enough to be kept as it is.
pub(super) fn is_short(value: &Rational, grid: u32) -> bool {
    value.bits() <= SHORT_FRACTION_FACTOR * u64::from(grid)
}

/// For each control state, in ascending order, a probability that is not 0.
pub(super) type Vector = Vec<(ControlId, Rational)>;

/// Bounds on one triple.
struct Coefficient {
    lower: Rational,
    upper: Rational,
}

/// The *slack* of a path to the goal is 1 more than the steps that it has to spare, or 0 if it is too long.
struct Timing {
    of_triples: index_vec::IndexVec<Triple, Time>,
    at_goal: Rational,
}

/// The slack of a path without steps.
pub(super) fn full_slack(deadline: u64) -> Rational {
    Rational::from(i128::from(deadline) + 1)
}

/// What a vector's entries say.
enum Entries {
    /// 1 if the probability is positive.
    Positive,
    /// 1 if the probability is 1.
    AlmostSure,
    /// Under a step bound, the slack of the shortest path to the goal.
    Earliest(Timing),
    /// Under a step bound, the slack of the longest path, if all lead to the goal.
    Latest(Timing),
    /// A bound on the probability, from the bounds on each triple.
    Bounds(index_vec::IndexVec<Triple, Coefficient>),
}

/// What the transfer is needed for.
pub(super) struct Request<'a> {
    /// The value of the threshold.
    pub(super) threshold: &'a Rational,
    pub(super) horizon: Horizon,
    /// A step bound that the horizon leaves out.
    pub(super) deadline: Option<u64>,
    pub(super) side: Side,
    pub(super) grid: u32,
    /// The triples up to this number are those of the heads that will be asked about.
    pub(super) triple_count: usize,
    pub(super) about: &'a str,
}

pub(super) struct Transfer<'s> {
    summary: &'s Summary<'s>,
    terminations: Terminations<'s>,
    entries: Entries,
    /// Whether the entries are lower or upper bounds.
    side: Side,
    /// Whether the entries of a vector are exact if those of the vector below are.
    pub(super) is_exact: bool,
}

impl<'s> Transfer<'s> {
    pub(super) fn new(run: &mut Run<'_>, summary: &'s Summary<'s>, request: &Request<'_>) -> Result<Self> {
        let mut terminations = termination::known_terminations(run, summary);
        let side = request.side;
        if let Some(deadline) = request.deadline {
            let at_goal = full_slack(deadline);
            let entries = if request.threshold.is_zero() {
                Entries::Earliest(Timing { of_triples: earliest(summary, run.budget())?, at_goal })
            } else {
                Entries::Latest(Timing { of_triples: latest(summary, run.budget())?, at_goal })
            };
            return Ok(Self { summary, terminations, entries, side, is_exact: true });
        }
        if request.threshold.is_zero() {
            return Ok(Self { summary, terminations, entries: Entries::Positive, side, is_exact: true });
        }
        // With one state the exact test is polynomial, and the bounds need it to converge.
        let is_thorough = request.threshold.is_one() || run.model().state_count() == 1;
        termination::settle(run, &mut terminations, if is_thorough { Effort::Full } else { Effort::Quick })?;
        if request.threshold.is_one() {
            let is_exact = !terminations.is_any_unknown();
            return Ok(Self { summary, terminations, entries: Entries::AlmostSure, side, is_exact });
        }
        let mut coefficients = index_vec::IndexVec::new();
        let mut is_exact = true;
        let Enclosed { triples, bits } = enclose_triples(run, summary, &terminations, request)?;
        for bounds in triples {
            // Within a finite horizon all numbers are fractions, and rounding would leave ties open for ever.
            let is_kept = |exact: &Rational| request.horizon != Horizon::Ever || is_short(exact, request.grid);
            let coefficient = match bounds.exact().filter(is_kept) {
                Some(exact) => Coefficient { lower: exact.clone(), upper: exact },
                None => {
                    is_exact = false;
                    Coefficient {
                        lower: snapped(&bounds, bits, Side::Under),
                        upper: snapped(&bounds, bits, Side::Over),
                    }
                }
            };
            coefficients.push(coefficient);
        }
        Ok(Self { summary, terminations, entries: Entries::Bounds(coefficients), side, is_exact })
    }

    /// Whether it is inexact on every grid, because it is not known who terminates.
    pub(super) fn is_termination_open(&self) -> bool {
        matches!(self.entries, Entries::AlmostSure) && !self.is_exact
    }

    /// What the threshold is applied to, for a head on top of a stack with the vector `below`.
    pub(super) fn probability(&self, head: NodeId, below: &Vector) -> Rational {
        let entry = self.apply(head, below);
        match self.entries {
            Entries::Earliest(_) | Entries::Latest(_) => entry.min(Rational::ONE),
            Entries::Positive | Entries::AlmostSure | Entries::Bounds(_) => entry,
        }
    }

    /// The entry for a head on top of a stack with the vector `below`.
    pub(super) fn apply(&self, head: NodeId, below: &Vector) -> Rational {
        let mut afterwards = self.summary.triples(head).map(|triple| self.after(triple, below));
        let flag = |holds: bool| if holds { Rational::ONE } else { Rational::ZERO };
        match &self.entries {
            Entries::Positive => flag(afterwards.any(Rational::is_one)),
            Entries::AlmostSure => {
                let ends = match self.terminations.of(head) {
                    Termination::AlmostSure => true,
                    Termination::Unknown => self.side == Side::Over,
                    Termination::Leaks => false,
                };
                flag(ends && afterwards.all(Rational::is_one))
            }
            Entries::Earliest(timing) => self.slacks(head, below, timing).max().unwrap_or_default(),
            Entries::Latest(timing) => self.slacks(head, below, timing).min().unwrap_or_default(),
            Entries::Bounds(coefficients) => self.bound(head, below, coefficients),
        }
    }

    /// The slack through each triple of a head.
    fn slacks(&self, head: NodeId, below: &Vector, timing: &Timing) -> impl Iterator<Item = Rational> {
        self.summary.triples(head).map(move |triple| {
            let is_goal = self.summary.outcome(triple).control().is_none();
            let afterwards = if is_goal { &timing.at_goal } else { self.after(triple, below) };
            (afterwards - &Rational::from(timing.of_triples[triple] as i128)).max(Rational::ZERO)
        })
    }

    /// The entry once the head has ended as the triple does.
    fn after<'v>(&self, triple: Triple, below: &'v Vector) -> &'v Rational {
        let Some(control) = self.summary.outcome(triple).control() else { return &Rational::ONE };
        match below.binary_search_by_key(&control, |(control, _)| *control) {
            Ok(place) => &below[place].1,
            Err(_) => &Rational::ZERO,
        }
    }

    fn bound(&self, head: NodeId, below: &Vector, coefficients: &index_vec::IndexVec<Triple, Coefficient>) -> Rational {
        let triples = self.summary.triples(head);
        let afterwards = triples.clone().map(|triple| self.after(triple, below));
        // `base + Σ coefficient · (after − base)`, with each coefficient at one of its ends.
        let around = |base: &Rational, end: Side| {
            let mut sum = base.clone();
            for (triple, after) in triples.clone().zip(afterwards.clone()) {
                let Coefficient { lower, upper } = &coefficients[triple];
                let coefficient = if end == Side::Under { lower } else { upper };
                sum += &(coefficient * &(after - base));
            }
            sum
        };
        let plain = around(&Rational::ZERO, self.side);
        // The coefficients sum to at most 1, or exactly 1. Without using that, a bound could creep along a stack for ever.
        match self.side {
            Side::Over => match afterwards.clone().max() {
                Some(most) => plain.min(around(most, Side::Under)),
                None => plain,
            },
            Side::Under => match afterwards.clone().min() {
                Some(least) if !least.is_zero() && self.terminations.is_sure(head) => {
                    plain.max(around(least, Side::Under))
                }
                _ => plain,
            },
        }
    }
}

/// Bounds on the triples of the heads.
struct Enclosed {
    triples: Vec<Enclosure>,
    /// How many of their bits after the point matter.
    bits: u32,
}

fn enclose_triples(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    request: &Request<'_>,
) -> Result<Enclosed> {
    let system = TripleSystem::new(run, summary, terminations, request.triple_count)?;
    let bits = request.grid + COEFFICIENT_BITS;
    let is_finite = request.horizon != Horizon::Ever;
    let wants_fractions = is_finite || request.triple_count <= MOST_TRIPLES_FOR_FRACTIONS;
    let need = if wants_fractions { Need::Fraction } else { Need::Width };
    // On a coarse grid, fractions get only a quick try.
    let effort = if !is_finite && bits < DOUBLE_BITS { Effort::Quick } else { Effort::Full };
    let mut bounds = system.solve(run, &need, effort, bits, request.about)?;
    if effort == Effort::Quick && matches!(bounds.stop, Stop::Undecided(_)) {
        bounds = system.solve(run, &Need::Width, Effort::Full, bits, request.about)?;
    }
    let mut enclosed = Enclosed { triples: bounds.enclosures, bits };
    if is_finite || run.model().state_count() > 1 {
        return Ok(enclosed);
    }
    // A long run of a symbol divides the error of its coefficients by its chance of not returning.
    for _ in 0..MOST_SHARPENINGS {
        let needed = request.grid + slowness_bits(summary, &enclosed.triples) + SLOWNESS_GUARD_BITS;
        if needed <= enclosed.bits {
            break;
        }
        let about = format!("{}, with {needed} bits", request.about);
        let sharper = system.solve(run, &Need::Width, Effort::Full, needed, &about)?.enclosures;
        let triples = sharper.into_iter().zip(enclosed.triples).map(|(new, old)| new.intersection(old)).collect();
        enclosed = Enclosed { triples, bits: needed };
    }
    Ok(enclosed)
}

/// The number of leading zeros in the least chance of not returning that is not 0, as far as the bounds show it.
fn slowness_bits(summary: &Summary<'_>, triples: &[Enclosure]) -> u32 {
    let mut most = 0;
    for (triple, bounds) in each::<Triple>(0..triples.len()).zip(triples) {
        let chance_to_stay = bounds.complement().bound(Rounding::up(1));
        if summary.outcome(triple).control().is_some() && chance_to_stay.is_positive() {
            most = most.max(-chance_to_stay.magnitude());
        }
    }
    most.min(MOST_SLOWNESS_BITS) as u32
}

/// The equations for the first triples of a product.
pub(crate) struct TripleSystem<'s> {
    product: ProductSystem<'s>,
    variables: Vec<Variable>,
}

impl<'s> TripleSystem<'s> {
    pub(crate) fn new(
        run: &Run<'s>,
        summary: &'s Summary<'s>,
        terminations: &Terminations<'_>,
        count: usize,
    ) -> Result<Self> {
        let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
        let variables = each(0..count).map(|triple| equations.variable(triple)).collect();
        Ok(Self { product: equations.build()?, variables })
    }

    /// Bounds on each triple, with the relative width `2^-bits` as the aim.
    pub(crate) fn solve(
        &self,
        run: &mut Run<'_>,
        need: &Need,
        effort: Effort,
        bits: u32,
        about: &str,
    ) -> Result<Bounds> {
        let goals: Vec<Goal> = self.variables.iter().map(|&variable| Goal::new(variable, need.clone())).collect();
        let mut task = Task::new(&self.product.system, &goals);
        task.precision = Rational::ratio(1, 2).pow(bits);
        task.quick = effort == Effort::Quick;
        let bounds = Bounds::from(solving::solve(run, Purpose::Shape, &self.product, task, about)?);
        match bounds.stop {
            Stop::Exhausted(cause) => Err(cause.into()),
            _ => Ok(bounds),
        }
    }
}

/// One bound on a probability, as a multiple of `2^-bits`.
fn snapped(bounds: &Enclosure, bits: u32, side: Side) -> Rational {
    let rounding = Rounding { bits: bits as usize + 1, up: side == Side::Over };
    // Adding 1 fixes the place of the last bit.
    let shifted = rounding.add(&bounds.bound(rounding).min(Float::ONE), &Float::ONE);
    let trivial = if side == Side::Over { Rational::ONE } else { Rational::ZERO };
    let most_bits = 2 * u64::from(bits + u64::BITS);
    rounding.sub(&shifted, &Float::ONE).to_rational(most_bits).unwrap_or(trivial)
}
