//! Turns a path formula into a set of runs over regular sets of configurations.

use std::sync::Arc;

use ppda_core::Exhausted;
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Window};
use ppda_omega::Path;

use crate::error::{Error, Result};
use crate::ids::NodeId;
use crate::mode::{Mode, Side};
use crate::pctl::{self, Approximation, Persistence, Shape};
use crate::reading::Reading;
use crate::run::Run;
use crate::sentence::{self, Ending, SentenceEvent};
use crate::until::Until;

/// Each level of `<=>` that is written out doubles the formula. No automaton could be built for more than this many.
const MOST_EXPANSIONS: usize = 4096;

/// Within a longer path formula, each step before a window nests it deeper.
const MOST_STEPS_BEFORE_WINDOW: u64 = 64;

/// A set of runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Until(Until),
    /// An until without a bound of its own, whose goal counts within a window.
    Timed(Until, Window),
    Omega(OmegaEvent),
    Sentence(SentenceEvent),
}

/// A formula of LTL, with automata or with POTL, whose atom `i` is `sets[i]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OmegaEvent {
    pub(crate) path: Path,
    pub(crate) sets: Vec<Arc<ConfigSet>>,
    pub(crate) names: Vec<String>,
}

/// Turns a formula into an [`OmegaEvent`], with each atom on the side that its polarity calls for.
struct Resolver<'a, 'r> {
    run: &'a mut Run<'r>,
    reading: &'a Reading<'a>,
    sets: Vec<Arc<ConfigSet>>,
    names: Vec<String>,
    /// Atoms for the configurations where an atom of an automaton is not known.
    doubts: Vec<Path>,
    /// The atoms that hold once the derivation has ended with some sentences.
    endings: Vec<(u32, Ending)>,
    /// The number of `<=>` that were written out.
    expansions: usize,
    is_exact: bool,
}

impl Resolver<'_, '_> {
    fn intern(&mut self, set: Arc<ConfigSet>, formula: &Formula) -> u32 {
        let is_ending = |atom| self.endings.iter().any(|&(own, _)| own == atom);
        if let Some((atom, _)) = (0..).zip(&self.sets).find(|&(atom, other)| *other == set && !is_ending(atom)) {
            return atom;
        }
        let atom = self.sets.len();
        self.names.push(match formula {
            Formula::Label(name) => format!("\"{name}\""),
            _ => format!("atom{}", atom + 1),
        });
        self.sets.push(set);
        atom as u32
    }

    fn atom(&mut self, formula: &Formula, mode: Mode) -> Result<u32> {
        let found = pctl::set(self.run, formula, mode)?;
        self.is_exact &= found.is_exact;
        Ok(self.intern(found.value, formula))
    }

    /// `F ending`. A derivation stays where it ends, so that is the same at every point of a run.
    fn reaching(&mut self, ending: Ending, mode: Mode) -> Result<Path> {
        let mut atom = self.sets.len() as u32;
        if let Some(&(known, _)) = self.endings.iter().find(|(_, other)| *other == ending) {
            atom = known;
        } else {
            self.sets.push(pctl::set(self.run, &Ending::anywhere(), mode)?.value);
            self.names.push(format!("sentence{}", self.endings.len() + 1));
            self.endings.push((atom, ending));
        }
        Ok(Path::Until(Box::new(Path::Constant(true)), Box::new(Path::Atom(atom)), None))
    }

    /// An automaton may accept more runs or fewer if its atom holds more often, so no side is safe.
    fn automaton_atom(&mut self, formula: &Formula, mode: Mode) -> Result<u32> {
        if let Some(set) = self.reading.of(formula) {
            return Ok(self.intern(set, formula));
        }
        let mode = Mode { tolerant: false, ..mode };
        let found = pctl::set(self.run, formula, mode)?;
        if !found.is_exact {
            let other = pctl::set(self.run, formula, mode.flipped())?;
            if other.value != found.value {
                self.is_exact = false;
                let unknown = found.value.xor(&other.value, self.run.budget())?;
                let doubt = self.intern(Arc::new(unknown), formula);
                self.doubts.push(Path::Atom(doubt));
            }
        }
        Ok(self.intern(found.value, formula))
    }

    /// Unless its operands are exact, `a <=> b` becomes `a & b | !(a | b)`, where each has one polarity.
    fn equivalence(&mut self, left: &Formula, right: &Formula, mode: Mode) -> Result<Path> {
        let was_exact = std::mem::replace(&mut self.is_exact, true);
        let first = self.path(left, mode)?;
        let second = self.path(right, mode)?;
        if self.is_exact {
            self.is_exact = was_exact;
            return Ok(Path::Iff(Box::new(first), Box::new(second)));
        }
        self.expansions += 1;
        Exhausted::limit(self.expansions, MOST_EXPANSIONS, "the number of `<=>` over nested thresholds, written out")?;
        let either = Path::Or(vec![self.path(left, mode.flipped())?, self.path(right, mode.flipped())?]);
        Ok(Path::Or(vec![Path::And(vec![first, second]), Path::Not(Box::new(either))]))
    }

    /// `a U[k,l] b` is `G<k a`, and `a U<=l-k b` after `k` steps.
    fn in_window(&mut self, left: &Formula, right: &Formula, window: &Window, mode: Mode) -> Result<Path> {
        let &Window::Steps { from, to } = window else {
            let reason = "a time bound takes state formulas, and stands alone in an outermost P";
            return Err(Error::Undecided(reason.to_owned()));
        };
        // Windows within windows would add up their depths, and multiply their copies of `left`.
        if from > MOST_STEPS_BEFORE_WINDOW || has_window(left) || has_window(right) {
            return Err(Error::Undecided(format!(
                "within a longer path formula, a window starts by step {MOST_STEPS_BEFORE_WINDOW} and holds no other"
            )));
        }
        let hold = self.boxed(left, mode)?;
        let mut path = Path::Until(hold.clone(), self.boxed(right, mode)?, to.map(|to| to.saturating_sub(from)));
        for _ in 0..from {
            path = Path::Next(Box::new(path));
        }
        let Some(last_before) = from.checked_sub(1) else { return Ok(path) };
        let fails_before = Path::Until(Box::new(Path::Constant(true)), Box::new(Path::Not(hold)), Some(last_before));
        Ok(Path::And(vec![Path::Not(Box::new(fails_before)), path]))
    }

    fn boxed(&mut self, formula: &Formula, mode: Mode) -> Result<Box<Path>> {
        Ok(Box::new(self.path(formula, mode)?))
    }

    fn paths(&mut self, parts: &[Formula], mode: Mode) -> Result<Vec<Path>> {
        parts.iter().map(|part| self.path(part, mode)).collect()
    }

    fn path(&mut self, formula: &Formula, mode: Mode) -> Result<Path> {
        if let Some((ending, is_negated)) = Ending::of(formula) {
            let reached = self.reaching(ending, mode)?;
            return Ok(if is_negated { Path::Not(Box::new(reached)) } else { reached });
        }
        Ok(match formula {
            Formula::Constant(value) => Path::Constant(*value),
            Formula::Not(inner) => Path::Not(self.boxed(inner, mode.flipped())?),
            Formula::Next(inner) => Path::Next(self.boxed(inner, mode)?),
            Formula::Until(left, right, bound) => {
                Path::Until(self.boxed(left, mode)?, self.boxed(right, mode)?, *bound)
            }
            Formula::TimedUntil(left, right, window) => self.in_window(left, right, window, mode)?,
            Formula::WeakUntil(left, right) => Path::WeakUntil(self.boxed(left, mode)?, self.boxed(right, mode)?),
            Formula::Potl { operator, direction, operands } => {
                // Each is monotone in its operands.
                Path::Potl { operator: *operator, direction: *direction, operands: self.paths(operands, mode)? }
            }
            Formula::Iff(left, right) if !formula.is_state_formula() => self.equivalence(left, right, mode)?,
            Formula::And(parts) => Path::And(self.paths(&sentence::group(parts, Formula::And), mode)?),
            Formula::Or(parts) => Path::Or(self.paths(&sentence::group(parts, Formula::Or), mode)?),
            Formula::Automaton { automaton, atoms, observing } => {
                let atoms = atoms.iter().map(|atom| self.automaton_atom(atom, mode)).collect::<Result<_>>()?;
                Path::Automaton { automaton: automaton.clone(), atoms, observing: *observing }
            }
            Formula::Iff(..)
            | Formula::Label(_)
            | Formula::Pattern(_)
            | Formula::Probability(..)
            | Formula::Sentence(_) => Path::Atom(self.atom(formula, mode)?),
        })
    }
}

fn has_window(formula: &Formula) -> bool {
    matches!(formula, Formula::TimedUntil(..)) || formula.children().into_iter().any(has_window)
}

/// The runs that certainly satisfy a formula, or for `Side::Over` those that possibly do.
pub(crate) fn omega_event(run: &mut Run<'_>, formula: &Formula, mode: Mode) -> Result<Approximation<OmegaEvent>> {
    let found = omega_event_as_read(run, formula, mode, &Reading::default())?;
    match found.value {
        Event::Omega(value) => Ok(Approximation { value, is_exact: found.is_exact }),
        _ => Err(Error::Invalid("the chain of a formula with SENTENCE cannot be shown".to_owned())),
    }
}

fn omega_event_as_read(
    run: &mut Run<'_>,
    formula: &Formula,
    mode: Mode,
    reading: &Reading<'_>,
) -> Result<Approximation<Event>> {
    let mut resolver = Resolver {
        run,
        reading,
        expansions: 0,
        sets: Vec::new(),
        names: Vec::new(),
        doubts: Vec::new(),
        endings: Vec::new(),
        is_exact: true,
    };
    let mut path = resolver.path(formula, mode)?;
    let Resolver { sets, names, doubts, endings, is_exact, .. } = resolver;
    if !doubts.is_empty() {
        // A run that never meets a doubtful configuration is judged rightly. The others count for the mode's side.
        let meets_doubt = Path::Until(Box::new(Path::Constant(true)), Box::new(Path::Or(doubts)), None);
        path = match mode.side {
            Side::Under => Path::And(vec![path, Path::Not(Box::new(meets_doubt))]),
            Side::Over => Path::Or(vec![path, meets_doubt]),
        };
    }
    let omega = OmegaEvent { path, sets, names };
    let value =
        if endings.is_empty() { Event::Omega(omega) } else { Event::Sentence(SentenceEvent::Omega(omega, endings)) };
    Ok(Approximation { value, is_exact })
}

/// [`omega_event`], in the cheapest form that fits.
pub(crate) fn event(
    run: &mut Run<'_>,
    formula: &Formula,
    mode: Mode,
    reading: &Reading<'_>,
) -> Result<Approximation<Event>> {
    if let Some(shape) = Shape::of(formula).filter(|shape| !shape.is_next) {
        let until = pctl::resolve(run, &shape, mode)?;
        return Ok(Approximation { value: Event::Until(until.value), is_exact: until.is_exact });
    }
    if let Some((shape, window)) = Shape::with_window(formula) {
        let until = pctl::resolve(run, &shape, mode)?;
        return Ok(Approximation { value: Event::Timed(until.value, window.clone()), is_exact: until.is_exact });
    }
    if let Some((shape, window)) = Shape::after_steps(formula) {
        let until = pctl::resolve(run, &shape, mode)?;
        return Ok(Approximation { value: Event::Timed(until.value, window), is_exact: until.is_exact });
    }
    if let Some((shape, ending)) = sentence::until_form(formula) {
        let until = pctl::resolve(run, &shape, mode)?;
        let value = Event::Sentence(SentenceEvent::Until(until.value, ending));
        return Ok(Approximation { value, is_exact: until.is_exact });
    }
    omega_event_as_read(run, formula, mode, reading)
}

/// The event of a formula whose nested parts have to be known exactly.
pub(crate) fn exact_event(run: &mut Run<'_>, formula: &Formula) -> Result<Event> {
    pctl::refine(run, "", Persistence::ForValue, |run, mode| {
        let under = event(run, formula, mode, &Reading::default())?;
        if under.is_exact {
            return Ok(Some(under.value));
        }
        let over = event(run, formula, mode.flipped(), &Reading::default())?;
        let agree = match (&under.value, &over.value) {
            (Event::Until(under), Event::Until(over)) => !can_tell_apart(run, under, over)?,
            (under, over) => under == over,
        };
        Ok(agree.then_some(under.value))
    })
}

/// Whether some run meets a configuration on which two untils differ, before the first has settled it.
pub(crate) fn can_tell_apart(run: &mut Run<'_>, first: &Until, second: &Until) -> Result<bool> {
    let budget = run.budget();
    let goals_differ = first.goal.xor(&second.goal, budget)?;
    let allowed_differ = first.allowed.xor(&second.allowed, budget)?;
    let difference = Until {
        allowed: Arc::new(first.allowed.and(&first.goal.complement(), budget)?),
        goal: Arc::new(goals_differ.or(&allowed_differ, budget)?),
        bound: None,
        negated: false,
    };
    Ok(difference.explore(run)?.goal(NodeId::ROOT).is_some())
}
