//! What the properties can see of a run: which atoms matter where, and which steps may be merged.

use ppda_core::Ticker;
use ppda_formats::Error;
use ppda_model::{Formula, Model, Property, Query};
use rustc_hash::FxHashMap;

use super::table::Table;
use crate::atoms::Atom;
use crate::code::{Action, Code, Event, Pc};
use crate::expression::{Expression, Fault};

/// Which positions need no configuration of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Merging {
    /// Every position is a configuration: the properties can count them.
    None,
    /// Those that look like their predecessor and surely follow it. A nested `P` tells the outcomes of a draw apart.
    Certain,
    /// Those that look like their predecessor.
    Alike,
}

/// A largest Boolean combination of atoms in a property. Properties see a position only through these.
#[derive(Debug)]
enum Test {
    Constant(bool),
    Atom(usize),
    Tail,
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    Same(Box<Test>, Box<Test>),
}

impl Test {
    /// Its truth, unless unknown atoms decide it.
    fn truth(&self, atoms: &[Option<bool>], in_tail: bool) -> Option<bool> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Atom(atom) => atoms[*atom],
            Self::Tail => Some(in_tail),
            Self::Not(inner) => inner.truth(atoms, in_tail).map(|value| !value),
            Self::All(parts) | Self::Any(parts) => {
                let decisive = matches!(self, Self::Any(_));
                let mut truth = Some(!decisive);
                for part in parts {
                    match part.truth(atoms, in_tail) {
                        Some(value) if value == decisive => return Some(decisive),
                        Some(_) => {}
                        None => truth = None,
                    }
                }
                truth
            }
            Self::Same(left, right) => Some(left.truth(atoms, in_tail)? == right.truth(atoms, in_tail)?),
        }
    }

    /// Marks the unknown atoms that its truth depends on.
    fn mark_open(&self, known: &[Option<bool>], in_tail: bool, open: &mut [bool]) {
        if self.truth(known, in_tail).is_some() {
            return;
        }
        match self {
            Self::Atom(atom) => open[*atom] = true,
            Self::Not(inner) => inner.mark_open(known, in_tail, open),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.mark_open(known, in_tail, open)),
            Self::Same(left, right) => [left, right].iter().for_each(|side| side.mark_open(known, in_tail, open)),
            Self::Constant(_) | Self::Tail => {}
        }
    }
}

/// The atoms at the positions with one event.
#[derive(Debug)]
struct View {
    /// The letter, with the open atoms false.
    bits: Vec<u64>,
    /// The atoms that must be evaluated. The others are known, or no test depends on them here.
    open: Vec<(usize, Expression)>,
    in_tail: bool,
}

#[derive(Debug)]
pub(super) struct Observer {
    pub(super) merging: Merging,
    pub(super) atoms: Vec<(String, Atom)>,
    numbers: FxHashMap<String, usize>,
    tests: Vec<Test>,
    views: Vec<View>,
    /// For each node that makes a position.
    view_of: Vec<usize>,
}

fn is_boolean(formula: &Formula) -> bool {
    use Formula::{And, Constant, Iff, Label, Not, Or};
    matches!(formula, Constant(_) | Label(_) | Not(_) | And(_) | Or(_) | Iff(..))
        && formula.children().into_iter().all(is_boolean)
}

impl Observer {
    /// Merges at most as much as `merging` says.
    pub(super) fn new(
        code: &Code,
        properties: &[&Property],
        merging: Merging,
        ticker: &mut Ticker<'_>,
    ) -> Result<Self, Error> {
        let (atoms, numbers, tests, views, view_of) = Default::default();
        let mut observer = Self { merging, atoms, numbers, tests, views, view_of };
        for property in properties {
            match property.query() {
                Query::Holds(formula) => observer.watch(code, formula, false)?,
                Query::Probability(formula) => observer.watch(code, formula, true)?,
                Query::Cost { target, .. } => {
                    observer.merging = Merging::None;
                    observer.watch(code, target, true)?;
                }
            }
        }
        let mut seen = FxHashMap::default();
        for (pc, node) in code.nodes.iter().enumerate() {
            let in_tail = matches!(node.action, Action::End);
            let view = code.event(pc).map(|event| {
                *seen.entry(event).or_insert_with(|| {
                    observer.views.push(observer.view(code, event, in_tail));
                    observer.views.len() - 1
                })
            });
            observer.view_of.push(view.unwrap_or(usize::MAX));
            ticker.tick(1 + observer.atoms.len())?;
        }
        Ok(observer)
    }

    fn watch(&mut self, code: &Code, formula: &Formula, under_p: bool) -> Result<(), Error> {
        if is_boolean(formula) {
            let test = self.test(code, formula)?;
            self.tests.push(test);
            return Ok(());
        }
        let (booleans, others): (Vec<_>, Vec<_>) = formula.children().into_iter().partition(|part| is_boolean(part));
        let tests = booleans.into_iter().map(|part| self.test(code, part)).collect::<Result<_, _>>()?;
        match formula {
            Formula::And(_) => self.tests.push(Test::All(tests)),
            Formula::Or(_) => self.tests.push(Test::Any(tests)),
            _ => self.tests.extend(tests),
        }
        self.merging = self.merging.min(match formula {
            Formula::Next(_) | Formula::Until(_, _, Some(_)) | Formula::Automaton { .. } | Formula::Pattern(_) => {
                Merging::None
            }
            Formula::Probability(..) if under_p => Merging::Certain,
            _ => Merging::Alike,
        });
        let under_p = under_p || matches!(formula, Formula::Probability(..));
        others.into_iter().try_for_each(|part| self.watch(code, part, under_p))
    }

    fn test(&mut self, code: &Code, formula: &Formula) -> Result<Test, Error> {
        let parts = formula.children().into_iter().map(|part| self.test(code, part));
        let mut parts: Vec<_> = parts.collect::<Result<_, _>>()?;
        Ok(match formula {
            Formula::Constant(value) => Test::Constant(*value),
            Formula::Label(label) if label == "empty" => Test::Tail,
            Formula::Label(label) if label == "deadlock" => Test::Constant(false),
            Formula::Label(label) if Model::BUILT_IN_LABELS.contains(&label.as_str()) => {
                // "init" tells the first position from the second. Without merging, no test is consulted.
                self.merging = Merging::None;
                Test::Constant(false)
            }
            Formula::Label(label) => Test::Atom(self.atom(code, label)?),
            Formula::Not(_) => Test::Not(Box::new(parts.remove(0))),
            Formula::Iff(..) => Test::Same(Box::new(parts.remove(0)), Box::new(parts.remove(0))),
            Formula::And(_) => Test::All(parts),
            _ => Test::Any(parts),
        })
    }

    fn atom(&mut self, code: &Code, label: &str) -> Result<usize, Error> {
        if !self.numbers.contains_key(label) {
            self.numbers.insert(label.to_owned(), self.atoms.len());
            self.atoms.push((label.to_owned(), Atom::from_label(code, label)?));
        }
        Ok(self.numbers[label])
    }

    fn view(&self, code: &Code, event: Event, in_tail: bool) -> View {
        let known: Vec<_> = self.atoms.iter().map(|(_, atom)| atom.at(code, event).ok()).collect();
        let mut open = vec![self.merging == Merging::None; known.len()];
        self.tests.iter().for_each(|test| test.mark_open(&known, in_tail, &mut open));
        let mut view = View { bits: vec![0; known.len().div_ceil(64)], open: Vec::new(), in_tail };
        for (number, (_, atom)) in self.atoms.iter().enumerate() {
            match atom.at(code, event) {
                Ok(value) => view.bits[number / 64] |= u64::from(value) << (number % 64),
                Err(expression) if open[number] || expression.may_fault() => {
                    view.open.push((number, expression.clone()))
                }
                Err(_) => {}
            }
        }
        view
    }

    /// The expressions that are evaluated at a node.
    pub(super) fn expressions(&self, pc: Pc) -> impl Iterator<Item = &Expression> {
        let open = self.views.get(self.view_of[pc]).map_or(&[][..], |view| &view.open);
        open.iter().map(|(_, expression)| expression)
    }
}

/// The atoms that hold at a position, by number.
pub(super) type Letter = u32;

/// The letters met so far.
#[derive(Debug, Default)]
pub(super) struct Letters {
    table: Table,
    /// For each letter, the first one that no test tells from it.
    looks: Vec<Letter>,
    by_results: FxHashMap<Vec<Option<bool>>, Letter>,
    /// For each view without open atoms, once it is met.
    fixed: Vec<Option<Letter>>,
    bits: Vec<u64>,
}

impl Letters {
    /// The letter of the position at `pc`. A fault comes with the number of its atom.
    #[inline]
    pub(super) fn at(&mut self, observer: &Observer, pc: Pc, memory: &[i64]) -> Result<Letter, (usize, Fault)> {
        match self.fixed.get(observer.view_of[pc]) {
            Some(&Some(letter)) => Ok(letter),
            _ => self.evaluate(observer, observer.view_of[pc], memory),
        }
    }

    fn evaluate(&mut self, observer: &Observer, number: usize, memory: &[i64]) -> Result<Letter, (usize, Fault)> {
        let view = &observer.views[number];
        self.bits.clone_from(&view.bits);
        for (atom, expression) in &view.open {
            let value = expression.value(memory).map_err(|fault| (*atom, fault))?;
            self.bits[atom / 64] |= u64::from(value != 0) << (atom % 64);
        }
        let letter = self.table.intern(view.in_tail.into(), &self.bits);
        if letter as usize == self.looks.len() {
            let atoms: Vec<_> = (0..observer.atoms.len()).map(|atom| Some(self.holds(letter, atom))).collect();
            let results = observer.tests.iter().map(|test| test.truth(&atoms, view.in_tail)).collect();
            self.looks.push(*self.by_results.entry(results).or_insert(letter));
        }
        if view.open.is_empty() {
            self.fixed.resize(observer.views.len(), None);
            self.fixed[number] = Some(letter);
        }
        Ok(letter)
    }

    pub(super) fn holds(&self, letter: Letter, atom: usize) -> bool {
        self.table.get(letter).1[atom / 64] >> (atom % 64) & 1 == 1
    }

    #[inline]
    pub(super) fn look_alike(&self, left: Letter, right: Letter) -> bool {
        self.looks[left as usize] == self.looks[right as usize]
    }
}
