//! Turns a path formula into a set of runs over regular sets of configurations.

use std::sync::Arc;

use ppda_model::Formula;
use ppda_model::sets::ConfigSet;
use ppda_omega::Path;

use crate::error::Result;
use crate::ids::NodeId;
use crate::mode::{Mode, Side};
use crate::pctl::{self, Approximation, Persistence, Shape};
use crate::run::Run;
use crate::until::Until;

/// A set of runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Until(Until),
    Omega(OmegaEvent),
}

/// A formula of LTL and automata, whose atom `i` is `sets[i]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OmegaEvent {
    pub(crate) path: Path,
    pub(crate) sets: Vec<Arc<ConfigSet>>,
    pub(crate) names: Vec<String>,
}

/// How an atom bears on the formula around it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    /// A larger set on the mode's side gives more runs.
    Monotone,
    /// It stands both negated and not, as under `<=>` or in an automaton.
    Mixed,
}

/// Turns a formula into an [`OmegaEvent`], with each atom on the side that its polarity calls for.
struct Resolver<'a, 'r> {
    run: &'a mut Run<'r>,
    sets: Vec<Arc<ConfigSet>>,
    names: Vec<String>,
    /// Atoms for the configurations where an atom of mixed polarity is not known.
    doubts: Vec<Path>,
    is_exact: bool,
}

impl Resolver<'_, '_> {
    fn intern(&mut self, set: Arc<ConfigSet>, formula: &Formula) -> u32 {
        if let Some(atom) = self.sets.iter().position(|other| *other == set) {
            return atom as u32;
        }
        let atom = self.sets.len();
        self.names.push(match formula {
            Formula::Label(name) => format!("\"{name}\""),
            _ => format!("atom{}", atom + 1),
        });
        self.sets.push(set);
        atom as u32
    }

    fn atom(&mut self, formula: &Formula, mut mode: Mode, polarity: Polarity) -> Result<u32> {
        mode.tolerant &= polarity == Polarity::Monotone;
        let found = pctl::set(self.run, formula, mode)?;
        self.is_exact &= found.is_exact;
        if polarity == Polarity::Mixed && !found.is_exact {
            let other = pctl::set(self.run, formula, mode.flipped())?;
            let unknown = found.value.xor(&other.value, self.run.budget())?;
            let doubt = self.intern(Arc::new(unknown), formula);
            self.doubts.push(Path::Atom(doubt));
        }
        Ok(self.intern(found.value, formula))
    }

    fn boxed(&mut self, formula: &Formula, mode: Mode, polarity: Polarity) -> Result<Box<Path>> {
        Ok(Box::new(self.path(formula, mode, polarity)?))
    }

    fn paths(&mut self, parts: &[Formula], mode: Mode, polarity: Polarity) -> Result<Vec<Path>> {
        parts.iter().map(|part| self.path(part, mode, polarity)).collect()
    }

    fn path(&mut self, formula: &Formula, mode: Mode, polarity: Polarity) -> Result<Path> {
        Ok(match formula {
            Formula::Constant(value) => Path::Constant(*value),
            Formula::Not(inner) => Path::Not(self.boxed(inner, mode.flipped(), polarity)?),
            Formula::Next(inner) => Path::Next(self.boxed(inner, mode, polarity)?),
            Formula::Until(left, right, bound) => {
                Path::Until(self.boxed(left, mode, polarity)?, self.boxed(right, mode, polarity)?, *bound)
            }
            Formula::WeakUntil(left, right) => {
                Path::WeakUntil(self.boxed(left, mode, polarity)?, self.boxed(right, mode, polarity)?)
            }
            Formula::Iff(left, right) if !formula.is_state_formula() => {
                Path::Iff(self.boxed(left, mode, Polarity::Mixed)?, self.boxed(right, mode, Polarity::Mixed)?)
            }
            Formula::And(parts) => Path::And(self.paths(parts, mode, polarity)?),
            Formula::Or(parts) => Path::Or(self.paths(parts, mode, polarity)?),
            Formula::Automaton { automaton, atoms, observing } => {
                let atoms = atoms.iter().map(|atom| self.atom(atom, mode, Polarity::Mixed)).collect::<Result<_>>()?;
                Path::Automaton { automaton: automaton.clone(), atoms, observing: *observing }
            }
            Formula::Iff(..) | Formula::Label(_) | Formula::Pattern(_) | Formula::Probability(..) => {
                Path::Atom(self.atom(formula, mode, polarity)?)
            }
        })
    }
}

/// The runs that certainly satisfy a formula, or for `Side::Over` those that possibly do.
pub(crate) fn omega_event(run: &mut Run<'_>, formula: &Formula, mode: Mode) -> Result<Approximation<OmegaEvent>> {
    let mut resolver = Resolver { run, sets: Vec::new(), names: Vec::new(), doubts: Vec::new(), is_exact: true };
    let mut path = resolver.path(formula, mode, Polarity::Monotone)?;
    let Resolver { sets, names, doubts, is_exact, .. } = resolver;
    if !doubts.is_empty() {
        // A run that never meets a doubtful configuration is judged rightly. The others count for the mode's side.
        let meets_doubt = Path::Until(Box::new(Path::Constant(true)), Box::new(Path::Or(doubts)), None);
        path = match mode.side {
            Side::Under => Path::And(vec![path, Path::Not(Box::new(meets_doubt))]),
            Side::Over => Path::Or(vec![path, meets_doubt]),
        };
    }
    Ok(Approximation { value: OmegaEvent { path, sets, names }, is_exact })
}

/// [`omega_event`], in the cheapest form that fits.
pub(crate) fn event(run: &mut Run<'_>, formula: &Formula, mode: Mode) -> Result<Approximation<Event>> {
    if let Some(shape) = Shape::of(formula).filter(|shape| !shape.is_next) {
        let until = pctl::resolve(run, &shape, mode)?;
        return Ok(Approximation { value: Event::Until(until.value), is_exact: until.is_exact });
    }
    let omega = omega_event(run, formula, mode)?;
    Ok(Approximation { value: Event::Omega(omega.value), is_exact: omega.is_exact })
}

/// The event of a formula whose nested parts have to be known exactly, and the grid that settled them.
pub(crate) fn exact_event(run: &mut Run<'_>, operator: &str, formula: &Formula) -> Result<(Event, u32)> {
    pctl::refine(run, operator, Persistence::Strict, |run, mode| {
        let under = event(run, formula, mode)?;
        if under.is_exact {
            return Ok(Some((under.value, mode.grid)));
        }
        let over = event(run, formula, mode.flipped())?;
        let agree = match (&under.value, &over.value) {
            (Event::Until(under), Event::Until(over)) => !can_tell_apart(run, under, over)?,
            (under, over) => under == over,
        };
        Ok(agree.then_some((under.value, mode.grid)))
    })
}

/// Whether some run meets a configuration on which two untils differ, before the first has settled it.
fn can_tell_apart(run: &mut Run<'_>, first: &Until, second: &Until) -> Result<bool> {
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
