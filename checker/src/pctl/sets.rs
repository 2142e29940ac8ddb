//! Builds the set of a state formula from those of its parts.
//!
//! Negation, and an upper bound on a probability, swap the approximations from below and from above.

use std::sync::Arc;

use ppda_core::{Budget, Comparison, Rational, Threshold};
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Window};

use super::automaton::Question;
use super::bounds::bounded_set;
use super::shape::Shape;
use crate::error::{Error, Result};
use crate::evidence::formula_text;
use crate::measure::{complemented, is_qualitative};
use crate::mode::{Mode, Side};
use crate::product::Horizon;
use crate::run::Run;
use crate::until::Until;

/// A step bound past this exceeds every limit on the size of a product anyway.
const MOST_STEPS: u32 = u32::MAX >> 1;

/// Something that lies on a mode's side of what a formula stands for.
#[derive(Clone, Debug)]
pub(crate) struct Approximation<T> {
    pub(crate) value: T,
    /// Whether it is just what the formula stands for.
    pub(crate) is_exact: bool,
}

type SetApproximation = Approximation<Arc<ConfigSet>>;

impl SetApproximation {
    fn exact(set: ConfigSet) -> Self {
        Self { value: Arc::new(set), is_exact: true }
    }

    fn complement(&self) -> Self {
        Self { value: Arc::new(self.value.complement()), is_exact: self.is_exact }
    }

    fn and(&self, other: &Self, budget: &Budget) -> Result<Self> {
        Ok(Self { value: Arc::new(self.value.and(&other.value, budget)?), is_exact: self.is_exact && other.is_exact })
    }

    fn or(&self, other: &Self, budget: &Budget) -> Result<Self> {
        Ok(Self { value: Arc::new(self.value.or(&other.value, budget)?), is_exact: self.is_exact && other.is_exact })
    }
}

/// An approximation of a state formula's set. The depth of formulas is limited by their reader.
pub(crate) fn set(run: &mut Run<'_>, formula: &Formula, mode: Mode) -> Result<SetApproximation> {
    if let Some(set) = run.caches.sets.exact.get(formula) {
        return Ok(Approximation { value: set.clone(), is_exact: true });
    }
    let key = (formula.clone(), mode);
    if let Some(set) = run.caches.sets.approximate.get(&key) {
        return Ok(Approximation { value: set.clone(), is_exact: false });
    }
    let found = build(run, formula, mode)?;
    if found.is_exact {
        run.caches.sets.exact.insert(key.0, found.value.clone());
    } else {
        run.caches.sets.approximate.insert(key, found.value.clone());
    }
    Ok(found)
}

fn build(run: &mut Run<'_>, formula: &Formula, mode: Mode) -> Result<SetApproximation> {
    let model = run.model();
    let budget = run.budget();
    let constant = |value| Approximation::exact(ConfigSet::constant(model, value));
    match formula {
        Formula::Constant(value) => Ok(constant(*value)),
        Formula::Label(name) => {
            let set = ConfigSet::from_label(model, name, budget)?;
            Ok(Approximation::exact(set.ok_or_else(|| Error::UnknownLabel(name.clone()))?))
        }
        Formula::Pattern(pattern) => Ok(Approximation::exact(ConfigSet::from_pattern(model, pattern, budget)?)),
        Formula::Not(inner) => Ok(set(run, inner, mode.flipped())?.complement()),
        Formula::And(parts) => {
            let mut all = constant(true);
            for part in parts {
                all = all.and(&set(run, part, mode)?, budget)?;
            }
            Ok(all)
        }
        Formula::Or(parts) => {
            let mut any = constant(false);
            for part in parts {
                any = any.or(&set(run, part, mode)?, budget)?;
            }
            Ok(any)
        }
        Formula::Iff(left, right) => {
            let both = set(run, left, mode)?.and(&set(run, right, mode)?, budget)?;
            let either = set(run, left, mode.flipped())?.or(&set(run, right, mode.flipped())?, budget)?;
            both.or(&either.complement(), budget)
        }
        Formula::Probability(threshold, path) => probability_set(run, threshold, path, mode),
        Formula::Next(_)
        | Formula::Until(..)
        | Formula::TimedUntil(..)
        | Formula::WeakUntil(..)
        | Formula::Potl { .. }
        | Formula::Automaton { .. }
        | Formula::Sentence(_) => Err(Error::Invalid("a path formula has to stand inside P [ … ]".to_owned())),
    }
}

/// The sets of a PCTL path formula, such that its runs lie on the mode's side.
pub(crate) fn resolve(run: &mut Run<'_>, shape: &Shape, mode: Mode) -> Result<Approximation<Until>> {
    let mode = if shape.negated { mode.flipped() } else { mode };
    let allowed = set(run, &shape.allowed, mode)?;
    let goal = set(run, &shape.goal, mode)?;
    Ok(Approximation {
        is_exact: allowed.is_exact && goal.is_exact,
        value: Until { allowed: allowed.value, goal: goal.value, bound: shape.bound, negated: shape.negated },
    })
}

/// A threshold as a conjunction of one-sided ones, each with the mode for the runs that it measures.
///
/// With a `shift`, they are relaxed by that much for `Side::Under`, and tightened for `Side::Over`.
pub(crate) fn one_sided(threshold: &Threshold, mode: Mode, shift: Option<&Rational>) -> Vec<(Threshold, Mode)> {
    let comparisons = match threshold.comparison {
        Comparison::Equal => vec![Comparison::AtLeast, Comparison::AtMost],
        comparison => vec![comparison],
    };
    let shift = shift.unwrap_or(&Rational::ZERO);
    let mut parts = Vec::new();
    for comparison in comparisons {
        // More runs make a lower bound on their probability easier to meet, and an upper bound harder.
        let is_lower_bound = matches!(comparison, Comparison::AtLeast | Comparison::Greater);
        let runs_mode = if is_lower_bound { mode } else { mode.flipped() };
        let value = match runs_mode.side {
            Side::Under => &threshold.value - shift,
            Side::Over => &threshold.value + shift,
        };
        parts.push((Threshold { comparison, value }, runs_mode));
    }
    parts
}

fn probability_set(run: &mut Run<'_>, threshold: &Threshold, path: &Formula, mode: Mode) -> Result<SetApproximation> {
    if !path.sentences().is_empty() {
        return Err(Error::Invalid("SENTENCE is asked of the initial configuration only".to_owned()));
    }
    let beyond_pctl = || Error::Invalid("a nested P takes one of X, U, F, G, W or R over state formulas".to_owned());
    let (shape, window) = match Shape::with_window(path) {
        Some((shape, window)) => (shape, Some(window)),
        None => (Shape::of(path).ok_or_else(beyond_pctl)?, None),
    };
    // What can be decided exactly needs no tolerance.
    let is_moved = mode.tolerant && !shape.is_next && !is_qualitative(threshold);
    let shift = run.options().tolerance.as_ref().filter(|_| is_moved);
    let mut all = Approximation::exact(ConfigSet::constant(run.model(), true));
    for (threshold, runs_mode) in one_sided(threshold, mode, shift) {
        all = all.and(&one_sided_set(run, &threshold, path, &shape, window, runs_mode)?, run.budget())?;
    }
    all.is_exact &= !is_moved;
    Ok(all)
}

/// What the evidence calls a nested path formula.
pub(super) fn evidence_name(run: &Run<'_>, path: &Formula, shape: &Shape, mode: Mode) -> String {
    run.name(|| {
        let text = formula_text(run.model(), path);
        if shape.has_nested_probability() { format!("{text} {}", mode.words()) } else { text }
    })
}

fn one_sided_set(
    run: &mut Run<'_>,
    threshold: &Threshold,
    path: &Formula,
    shape: &Shape,
    window: Option<&Window>,
    mode: Mode,
) -> Result<SetApproximation> {
    let admits_zero = threshold.admits(&Rational::ZERO);
    if admits_zero == threshold.admits(&Rational::ONE) {
        return Ok(Approximation::exact(ConfigSet::constant(run.model(), admits_zero)));
    }
    let until = resolve(run, shape, mode)?;
    // The thresholds 0 and 1 depend only on the lengths of paths, so the product need not count steps.
    let deadline = shape.bound.filter(|_| is_qualitative(threshold));
    let horizon = match shape.bound {
        _ if shape.is_next => Horizon::Next,
        _ if deadline.is_some() => Horizon::Ever,
        Some(steps) => Horizon::Within(steps.min(u64::from(MOST_STEPS)) as u32),
        None => Horizon::Ever,
    };
    let about = evidence_name(run, path, shape, mode);
    // A lower bound on a negation is an upper bound on the until itself.
    let question = Question {
        until: &until.value,
        horizon,
        deadline,
        threshold: if shape.negated { complemented(threshold) } else { threshold.clone() },
        side: if shape.negated { mode.side.opposite() } else { mode.side },
        grid: mode.grid,
        about: &about,
    };
    let (set, is_exact) = bounded_set(run, question, window)?;
    Ok(Approximation { value: Arc::new(set), is_exact: is_exact && until.is_exact })
}
