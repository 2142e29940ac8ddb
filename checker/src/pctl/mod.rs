//! The set of configurations that satisfy a state formula (section 4 of the paper).
//!
//! A quantitative formula's set need not be regular, so it is approached by regular sets from below and from above.
//! Negation, and an upper bound on a probability, swap the two sides.

mod scope;
mod transfer;

use std::rc::Rc;
use std::time::Duration;

use ppda_core::{Comparison, Exhausted, Rational, Stop, Threshold};
use ppda_model::Formula;
use ppda_model::sets::ConfigSet;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::until::{Until, complemented};
use crate::{Checker, Error};
use scope::Scope;

/// Without a deadline or a promise to answer, how long to go on refining: a tie may never be settled.
const PATIENCE: Duration = Duration::from_secs(15);
/// The finest grid, in bits, unless a tolerance needs more.
const FINEST_GRID: u32 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    /// Only configurations that satisfy the formula.
    Under,
    /// All configurations that satisfy the formula.
    Over,
}

impl Side {
    pub(crate) fn opposite(self) -> Self {
        if self == Self::Under { Self::Over } else { Self::Under }
    }
}

/// Which approximation of a formula's set to build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mode {
    pub(crate) side: Side,
    /// Whether thresholds move by the tolerance: relaxed for `Under`, and tightened for `Over`.
    pub(crate) tolerant: bool,
    /// Probabilities are rounded to multiples of `2^-grid`.
    pub(crate) grid: u32,
}

impl Mode {
    pub(crate) const FIRST: Self = Self { side: Side::Under, tolerant: false, grid: 5 };

    pub(crate) fn flipped(self) -> Self {
        Self { side: self.side.opposite(), ..self }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Approximation {
    pub(crate) set: Rc<ConfigSet>,
    /// Whether it is the formula's own set.
    pub(crate) exact: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Cache {
    exact: FxHashMap<Formula, Rc<ConfigSet>>,
    rough: FxHashMap<(Formula, Mode), Rc<ConfigSet>>,
    /// The configurations on which the sets have to be right.
    scope: Option<Rc<Scope>>,
}

/// A path formula of PCTL: `allowed U goal` or `X goal`, or the negation of one.
pub(crate) struct Shape {
    allowed: Formula,
    goal: Formula,
    bound: Option<u64>,
    pub(crate) next: bool,
    negated: bool,
}

impl Shape {
    pub(crate) fn of(path: &Formula) -> Option<Self> {
        let until = |allowed, goal, bound| Self { allowed, goal, bound, next: false, negated: false };
        Some(match path {
            _ if path.is_state_formula() => until(Formula::Constant(false), path.clone(), None),
            Formula::Not(inner) => Self::of(inner).map(|shape| Self { negated: !shape.negated, ..shape })?,
            _ if !path.children().into_iter().all(Formula::is_state_formula) => return None,
            Formula::Next(goal) => Self { next: true, ..until(Formula::Constant(true), (**goal).clone(), None) },
            Formula::Until(allowed, goal, bound) => until((**allowed).clone(), (**goal).clone(), *bound),
            Formula::WeakUntil(left, right) => {
                let (left, right) = ((**left).clone().negated(), (**right).clone().negated());
                Self { negated: true, ..until(right.clone(), Formula::And(vec![left, right]), None) }
            }
            _ => return None,
        })
    }
}

/// The configurations that satisfy a formula.
#[derive(Clone, Debug)]
pub struct Satisfying {
    /// Configurations that do. With `within_tolerance`: all that do, and only such as satisfy the relaxed formula.
    pub sure: Rc<ConfigSet>,
    /// Where that is not all there is to say, a set outside of which none does, and why the gap stays.
    pub possible: Option<(Rc<ConfigSet>, Stop)>,
    /// Whether the tolerance was needed.
    pub within_tolerance: bool,
}

impl Checker<'_> {
    /// The configurations, reachable or not, that satisfy a state formula.
    #[doc(hidden)]
    pub fn satisfying(&mut self, formula: &Formula) -> Result<Satisfying> {
        self.options.validate()?;
        let everywhere =
            Cache { scope: Some(Rc::new(Scope::everywhere(self.model, &self.budget)?)), ..Cache::default() };
        let (kept, mut last) = (std::mem::replace(&mut self.sets, everywhere), None);
        let result = self.refine(true, |checker, mode| {
            let (under, over) = (checker.set(formula, mode)?.set, checker.set(formula, mode.flipped())?.set);
            let tolerated = under != over && checker.options.tolerance.is_some() && {
                let relaxed = checker.set(formula, Mode { tolerant: true, ..mode })?.set;
                over.and(&relaxed, &checker.budget)? == *over
            };
            last = Some((under.clone(), over.clone()));
            Ok((tolerated || under == over).then_some(Satisfying {
                sure: over,
                possible: None,
                within_tolerance: tolerated,
            }))
        });
        self.sets = kept;
        let stop = match result {
            Err(Error::Exhausted(cause)) if last.is_some() => Stop::Exhausted(cause),
            Err(Error::Undecided(reason)) if last.is_some() => Stop::Undecided(reason),
            other => return other,
        };
        let (sure, possible) = last.ok_or_else(|| Error::Undecided(stop.to_string()))?;
        Ok(Satisfying { sure, possible: Some((possible, stop)), within_tolerance: false })
    }

    /// Calls `attempt` with ever finer grids until it succeeds. A `tolerant` one makes use of the tolerance.
    pub(crate) fn refine<T>(
        &mut self,
        tolerant: bool,
        mut attempt: impl FnMut(&mut Self, Mode) -> Result<Option<T>>,
    ) -> Result<T> {
        let (budget, mut mode) = (self.budget.clone(), Mode::FIRST);
        let promised = self.options.tolerance.as_ref().filter(|_| tolerant && self.model.state_count() == 1);
        let (finest, patient) =
            (FINEST_GRID + promised.map_or(0, |tolerance| 2 * tolerance.bits() as u32), promised.is_some());
        let open = || {
            Error::Undecided(
                "a nested threshold stays too close to call; --tolerance settles that on a model without states"
                    .to_owned(),
            )
        };
        let result = loop {
            match attempt(self, mode) {
                Ok(None) if mode.grid >= finest => break Err(open()),
                Ok(None) => {}
                Ok(Some(done)) if self.budget.check().is_ok() || budget.check().is_err() => break Ok(done),
                Ok(Some(_)) | Err(Error::Exhausted(Exhausted::Time)) if budget.check().is_ok() => break Err(open()),
                Ok(Some(done)) => break Ok(done),
                Err(error) => break Err(error),
            }
            if mode == Mode::FIRST && budget.remaining().is_none() && !patient {
                self.budget = budget.clone().with_timeout(PATIENCE);
            }
            mode.grid += if mode.grid < 24 { 2 } else { mode.grid / 2 };
            self.sets.rough.clear();
        };
        self.budget = budget;
        result
    }

    /// An approximation of a state formula's set.
    pub(crate) fn set(&mut self, formula: &Formula, mode: Mode) -> Result<Approximation> {
        if let Some(set) = self.sets.exact.get(formula) {
            return Ok(Approximation { set: set.clone(), exact: true });
        }
        let key = (formula.clone(), mode);
        if let Some(set) = self.sets.rough.get(&key) {
            return Ok(Approximation { set: set.clone(), exact: false });
        }
        let (model, budget) = (self.model, &self.budget.clone());
        let exact = |set| Approximation { set: Rc::new(set), exact: true };
        let found = match formula {
            Formula::Constant(value) => exact(ConfigSet::constant(model, *value)),
            Formula::Label(name) => {
                exact(ConfigSet::from_label(model, name, budget)?.ok_or_else(|| Error::UnknownLabel(name.clone()))?)
            }
            Formula::Pattern(pattern) => exact(ConfigSet::from_pattern(model, pattern, budget)?),
            Formula::Not(inner) => self.set(inner, mode.flipped())?.complement(),
            Formula::And(parts) => self.combine(true, parts, |checker, part| checker.set(part, mode))?,
            Formula::Or(parts) => self.combine(false, parts, |checker, part| checker.set(part, mode))?,
            Formula::Iff(left, right) => {
                let both = self.combine(true, [left, right], |checker, part| checker.set(part, mode))?;
                let either = self.combine(false, [left, right], |checker, part| checker.set(part, mode.flipped()))?;
                self.combine(false, [both, either.complement()], |_, part| Ok(part))?
            }
            Formula::Probability(threshold, path) => self.probability_set(threshold, path, mode)?,
            _ => return Err(Error::Invalid("a path formula has to stand inside P [ … ]".to_owned())),
        };
        match found.exact {
            true => self.sets.exact.insert(key.0, found.set.clone()),
            false => self.sets.rough.insert(key, found.set.clone()),
        };
        Ok(found)
    }

    /// The intersection of the parts' sets, or their union.
    fn combine<T>(
        &mut self,
        intersect: bool,
        parts: impl IntoIterator<Item = T>,
        mut set: impl FnMut(&mut Self, T) -> Result<Approximation>,
    ) -> Result<Approximation> {
        let (mut whole, mut exact) = (ConfigSet::constant(self.model, intersect), true);
        for part in parts {
            let part = set(self, part)?;
            whole = if intersect { whole.and(&part.set, &self.budget) } else { whole.or(&part.set, &self.budget) }?;
            exact &= part.exact;
        }
        Ok(Approximation { set: Rc::new(whole), exact })
    }

    /// The sets of a PCTL path formula, such that its runs lie on the mode's side, and whether they are exact.
    pub(crate) fn resolve(&mut self, shape: &Shape, mode: Mode) -> Result<(Until, bool)> {
        let mode = if shape.negated { mode.flipped() } else { mode };
        let (allowed, goal) = (self.set(&shape.allowed, mode)?, self.set(&shape.goal, mode)?);
        Ok((
            Until { allowed: allowed.set, goal: goal.set, bound: shape.bound, negated: shape.negated },
            allowed.exact && goal.exact,
        ))
    }

    /// A threshold as a conjunction of one-sided ones, each with the mode for the runs that it measures.
    /// In a tolerant mode they move by the tolerance, unless they are `fixed`.
    pub(crate) fn one_sided(&self, threshold: &Threshold, mode: Mode, fixed: bool) -> Vec<(Threshold, Mode)> {
        let both = [Comparison::AtLeast, Comparison::AtMost];
        let comparisons = if threshold.comparison == Comparison::Equal { &both[..] } else { &[threshold.comparison] };
        let shift = self.options.tolerance.clone().filter(|_| mode.tolerant && !fixed).unwrap_or_default();
        let part = |&comparison: &Comparison| {
            let inner =
                if matches!(comparison, Comparison::AtLeast | Comparison::Greater) { mode } else { mode.flipped() };
            let value = if inner.side == Side::Under { &threshold.value - &shift } else { &threshold.value + &shift };
            (Threshold { comparison, value }, inner)
        };
        comparisons.iter().map(part).collect()
    }

    fn probability_set(&mut self, threshold: &Threshold, path: &Formula, mode: Mode) -> Result<Approximation> {
        let shape = Shape::of(path).ok_or_else(|| {
            Error::Invalid("a nested P takes one of X, U, F, G, W or R over state formulas".to_owned())
        })?;
        // What can be decided exactly needs no tolerance.
        let fixed = shape.next || threshold.value.is_zero() || threshold.value.is_one();
        let moved = mode.tolerant && !fixed;
        self.combine(true, self.one_sided(threshold, mode, fixed), |checker, (threshold, inner)| {
            let always = threshold.admits(&Rational::ZERO);
            if always == threshold.admits(&Rational::ONE) {
                return Ok(Approximation { set: Rc::new(ConfigSet::constant(checker.model, always)), exact: !moved });
            }
            let (until, exact) = checker.resolve(&shape, inner)?;
            let (threshold, side) =
                if shape.negated { (complemented(&threshold), inner.side.opposite()) } else { (threshold, inner.side) };
            let found = checker.threshold_set(&until, shape.next, &threshold, side == Side::Over, mode.grid)?;
            Ok(Approximation { exact: found.exact && exact && !moved, ..found })
        })
    }
}

impl Approximation {
    fn complement(self) -> Self {
        Self { set: Rc::new(self.set.complement()), ..self }
    }
}
