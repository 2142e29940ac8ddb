//! The probability of any path formula: resolves its atoms to regular sets, and picks the procedure for its shape.
//!
//! Where a nested formula is known only from below and from above, so is the probability, and both are refined.

use std::rc::Rc;

use ppda_core::{Comparison, Enclosure, Rational, Stop, Threshold, Value};
use ppda_model::Formula;
use ppda_model::sets::ConfigSet;
use ppda_omega::Path;

use crate::answer::Measure;
use crate::checker::or_unknown;
use crate::error::Result;
use crate::pctl::{Mode, Shape, Side};
use crate::until::{ROOT, Until};
use crate::{Checker, Error};

/// A set of runs over regular sets of configurations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Until(Until),
    Omega(Runs),
}

/// A formula whose atom `i` is `sets[i]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Runs {
    pub(crate) path: Path,
    pub(crate) sets: Vec<Rc<ConfigSet>>,
    pub(crate) names: Vec<String>,
}

/// Turns a formula into [`Runs`], with each atom on the side that its polarity calls for.
struct Resolver<'c, 'a> {
    checker: &'c mut Checker<'a>,
    sets: Vec<Rc<ConfigSet>>,
    names: Vec<String>,
    /// Atoms for the configurations where an atom without a polarity is not known.
    doubts: Vec<Path>,
    exact: bool,
}

impl Resolver<'_, '_> {
    fn intern(&mut self, set: Rc<ConfigSet>, formula: &Formula) -> u32 {
        let known = self.sets.iter().position(|other| Rc::ptr_eq(other, &set) || *other == set);
        known.unwrap_or_else(|| {
            self.names.push(if let Formula::Label(name) = formula {
                format!("\"{name}\"")
            } else {
                format!("atom{}", self.sets.len() + 1)
            });
            self.sets.push(set);
            self.sets.len() - 1
        }) as u32
    }

    /// With `signed` false the atom stands both negated and not.
    fn atom(&mut self, formula: &Formula, mode: Mode, signed: bool) -> Result<u32> {
        let found = self.checker.set(formula, Mode { tolerant: mode.tolerant && signed, ..mode })?;
        self.exact &= found.exact;
        if !signed && !found.exact {
            let other = self.checker.set(formula, Mode { tolerant: false, ..mode.flipped() })?;
            let doubt = self.intern(Rc::new(found.set.xor(&other.set, &self.checker.budget)?), formula);
            self.doubts.push(Path::Atom(doubt));
        }
        Ok(self.intern(found.set, formula))
    }

    fn path(&mut self, formula: &Formula, mode: Mode, signed: bool) -> Result<Path> {
        let mut boxed = |formula: &Formula, mode, signed| self.path(formula, mode, signed).map(Box::new);
        Ok(match formula {
            Formula::Constant(value) => Path::Constant(*value),
            Formula::Not(inner) => Path::Not(boxed(inner, mode.flipped(), signed)?),
            Formula::Next(inner) => Path::Next(boxed(inner, mode, signed)?),
            Formula::Until(left, right, bound) => {
                Path::Until(boxed(left, mode, signed)?, boxed(right, mode, signed)?, *bound)
            }
            Formula::WeakUntil(left, right) => Path::WeakUntil(boxed(left, mode, signed)?, boxed(right, mode, signed)?),
            Formula::Iff(left, right) if !formula.is_state_formula() => {
                Path::Iff(boxed(left, mode, false)?, boxed(right, mode, false)?)
            }
            Formula::And(parts) => {
                Path::And(parts.iter().map(|part| self.path(part, mode, signed)).collect::<Result<_>>()?)
            }
            Formula::Or(parts) => {
                Path::Or(parts.iter().map(|part| self.path(part, mode, signed)).collect::<Result<_>>()?)
            }
            Formula::Automaton { automaton, atoms, observing } => {
                let atoms = atoms.iter().map(|atom| self.atom(atom, mode, false)).collect::<Result<_>>()?;
                Path::Automaton { automaton: automaton.clone(), atoms, observing: *observing }
            }
            _ => Path::Atom(self.atom(formula, mode, signed)?),
        })
    }
}

impl Checker<'_> {
    /// The runs that surely, or possibly, satisfy a formula, and whether those are exactly the ones that do.
    pub(crate) fn runs(&mut self, formula: &Formula, mode: Mode) -> Result<(Runs, bool)> {
        let mut resolver =
            Resolver { checker: self, sets: Vec::new(), names: Vec::new(), doubts: Vec::new(), exact: true };
        let mut path = resolver.path(formula, mode, true)?;
        let Resolver { sets, names, doubts, exact, .. } = resolver;
        if !doubts.is_empty() {
            let doubtful = Path::Until(Box::new(Path::Constant(true)), Box::new(Path::Or(doubts)), None);
            path = match mode.side {
                Side::Under => Path::And(vec![path, Path::Not(Box::new(doubtful))]),
                Side::Over => Path::Or(vec![path, doubtful]),
            };
        }
        Ok((Runs { path, sets, names }, exact))
    }

    /// [`Checker::runs`], in the cheapest form that fits.
    pub(crate) fn event(&mut self, formula: &Formula, mode: Mode) -> Result<(Event, bool)> {
        match Shape::of(formula).filter(|shape| !shape.next) {
            Some(shape) => self.resolve(&shape, mode).map(|(until, exact)| (Event::Until(until), exact)),
            None => self.runs(formula, mode).map(|(runs, exact)| (Event::Omega(runs), exact)),
        }
    }

    /// The event of a formula whose nested parts have to be known exactly.
    pub(crate) fn exact_event(&mut self, formula: &Formula) -> Result<Event> {
        self.refine(false, |checker, mode| {
            let (under, exact) = checker.event(formula, mode)?;
            let agrees = exact
                || match (&under, checker.event(formula, mode.flipped())?.0) {
                    (Event::Until(under), Event::Until(over)) => !checker.can_tell_apart(under, &over)?,
                    (under, over) => *under == over,
                };
            Ok(agrees.then_some(under))
        })
    }

    /// Whether some run meets a configuration on which two untils differ, before the first has settled it.
    fn can_tell_apart(&mut self, first: &Until, second: &Until) -> Result<bool> {
        let budget = &self.budget;
        let goal = first.goal.xor(&second.goal, budget)?.or(&first.allowed.xor(&second.allowed, budget)?, budget)?;
        let allowed = first.allowed.and(&first.goal.complement(), budget)?;
        let (summary, _) = self.reach(
            &Until { allowed: Rc::new(allowed), goal: Rc::new(goal), bound: None, negated: false },
            Vec::new(),
        )?;
        Ok(summary.goal(ROOT).is_some())
    }

    fn chance(&mut self, event: &Event, threshold: Option<&Threshold>) -> Result<Measure> {
        let measure = match event {
            Event::Until(until @ Until { bound: Some(steps), .. }) => self.bounded(until, *steps, threshold),
            Event::Until(until) => self.until(until, threshold),
            Event::Omega(runs) => self.omega(runs, threshold),
        };
        Ok(or_unknown(measure, Enclosure::UNIT)?.map(|value| value.intersection(Enclosure::UNIT)))
    }

    /// The probability of a path formula, to the precision asked for or as far as `threshold` needs it.
    pub(crate) fn probability(&mut self, formula: &Formula, threshold: Option<&Threshold>) -> Result<Measure> {
        Ok(self.tolerant_probability(formula, threshold, None)?.0)
    }

    /// With `relaxed`, it also stops, and says so, once the comparison holds for relaxed thresholds (`Side::Under`), or
    /// fails for tightened ones (`Side::Over`).
    pub(crate) fn tolerant_probability(
        &mut self,
        formula: &Formula,
        threshold: Option<&Threshold>,
        relaxed: Option<Side>,
    ) -> Result<(Measure, bool)> {
        let (precision, exact) = (self.options.working_precision(), self.options.exact);
        let is_enough = |value: &Enclosure| match threshold {
            Some(threshold) => value.satisfies(threshold).is_some(),
            None => value.is_within(&precision),
        };
        let (mut best, rung) =
            self.probabilities.get(formula).cloned().unwrap_or((Enclosure::UNIT, Default::default()));
        if is_enough(&best) && (!exact || best.exact().is_some()) && self.probabilities.contains_key(formula) {
            self.credit(rung);
            return Ok((Measure::proved(best), false));
        }
        let mut tolerated = false;
        let result = self.refine(relaxed.is_some(), |checker, mode| {
            let (under, exact) = checker.event(formula, mode)?;
            let over = if exact {
                None
            } else {
                Some(checker.event(formula, mode.flipped())?.0).filter(|over| *over != under)
            };
            let mut measure = match &over {
                None => checker.chance(&under, threshold)?,
                Some(over) => checker.between(&under, over, threshold)?,
            };
            let Value::Proved(found) = &measure.value else {
                return Ok(Some(measure));
            };
            best = found.clone().intersection(best.clone());
            measure.value = Value::Proved(best.clone());
            if is_enough(&best) {
                return Ok(Some(Measure::proved(best.clone())));
            }
            if let (Some(threshold), Some(side)) = (threshold, relaxed) {
                tolerated = checker.tolerates(formula, threshold, Mode { side, tolerant: true, ..mode })?;
            }
            Ok((tolerated || over.is_none() || matches!(measure.stop, Stop::Exhausted(_))).then_some(measure))
        });
        let measure = or_unknown(result, best.clone())?;
        self.probabilities.insert(formula.clone(), (best, self.statistics.rung));
        Ok((measure, tolerated))
    }

    /// Encloses the probability of an event that lies between two others.
    fn between(&mut self, under: &Event, over: &Event, threshold: Option<&Threshold>) -> Result<Measure> {
        // A tie of one side with the threshold decides nothing for the other, so ask only for what can decide.
        let ask = |comparison| threshold.map(|threshold| Threshold { comparison, value: threshold.value.clone() });
        let (from_below, from_above) = match threshold.map(|threshold| threshold.comparison) {
            Some(Comparison::AtLeast | Comparison::Less) => (ask(Comparison::AtLeast), ask(Comparison::Less)),
            Some(Comparison::Greater | Comparison::AtMost) => (ask(Comparison::Greater), ask(Comparison::AtMost)),
            _ => (threshold.cloned(), threshold.cloned()),
        };
        let precision = self.options.precision.clone();
        self.options.precision = &precision * &Rational::ratio(1, 4);
        let ends =
            self.chance(under, from_below.as_ref()).and_then(|low| Ok((low, self.chance(over, from_above.as_ref())?)));
        self.options.precision = precision;
        let (low, high) = ends?;
        let stop = if low.stop == Stop::Proved { high.stop } else { low.stop };
        match (low.value, high.value) {
            (Value::Proved(low), Value::Proved(high)) => Ok(Measure {
                value: Value::Proved(low.up_to(&high, threshold.map(|threshold| &threshold.value))),
                stop,
            }),
            _ => Err(Error::Undecided(
                "a nested threshold is known only within bounds, which takes a solver that proves".to_owned(),
            )),
        }
    }

    /// Whether the comparison surely holds with relaxed thresholds, or for `Side::Over` surely fails with tightened ones.
    fn tolerates(&mut self, formula: &Formula, threshold: &Threshold, mode: Mode) -> Result<bool> {
        let wanted = mode.side == Side::Under;
        for (one_sided, inner) in self.one_sided(threshold, mode, threshold.value.is_zero() || threshold.value.is_one())
        {
            let (event, _) = self.event(formula, inner)?;
            let verdict =
                self.chance(&event, Some(&one_sided))?.value.enclosure().and_then(|value| value.satisfies(&one_sided));
            // `=` is a conjunction: all parts have to hold, and one failure is enough.
            if (verdict == Some(wanted)) != wanted {
                return Ok(!wanted);
            }
        }
        Ok(wanted)
    }
}
