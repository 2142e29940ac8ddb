//! What the properties see at each position: which atoms matter there, and which positions look alike.

use ppda_core::Ticker;
use ppda_formats::Error;
use rustc_hash::FxHashMap;

use super::demands::{Demands, Merging};
use super::table::Table;
use crate::atoms::Atom;
use crate::code::{Action, Code, Event, Pc};
use crate::expression::{Expression, Fault};

/// The atoms in one word of a letter's bits.
const ATOMS_PER_WORD: usize = u64::BITS as usize;

/// Stands for the view of a node that makes no position.
const NO_VIEW: usize = usize::MAX;

fn set_atom(bits: &mut [u64], atom: usize, value: bool) {
    bits[atom / ATOMS_PER_WORD] |= u64::from(value) << (atom % ATOMS_PER_WORD);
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
    pub(super) demands: Demands,
    /// One for each of the demanded labels.
    atoms: Vec<Atom>,
    views: Vec<View>,
    /// For each node, its place in `views`, or [`NO_VIEW`].
    view_of: Vec<usize>,
}

impl Observer {
    pub(super) fn new(code: &Code, demands: Demands, ticker: &mut Ticker<'_>) -> Result<Self, Error> {
        let labels = demands.atoms.values().iter();
        let atoms = labels.map(|label| Atom::from_label(code, label)).collect::<Result<_, _>>()?;
        let mut observer = Self { demands, atoms, views: Vec::new(), view_of: Vec::new() };
        let mut view_of_event = FxHashMap::default();
        for (pc, node) in code.nodes.iter().enumerate() {
            let view = match code.event(pc) {
                None => NO_VIEW,
                // Only the tail has a `stm` without an owner, so the event tells whether a node is in the tail.
                Some(event) => *view_of_event.entry(event).or_insert_with(|| {
                    let in_tail = matches!(node.action, Action::End);
                    observer.views.push(observer.view(code, event, in_tail));
                    observer.views.len() - 1
                }),
            };
            observer.view_of.push(view);
            ticker.tick(1 + observer.atoms.len())?;
        }
        Ok(observer)
    }

    #[inline]
    pub(super) fn merging(&self) -> Merging {
        self.demands.merging
    }

    /// The labels of the atoms, by number.
    #[inline]
    pub(super) fn labels(&self) -> &[String] {
        self.demands.atoms.values()
    }

    fn view(&self, code: &Code, event: Event, in_tail: bool) -> View {
        let known: Vec<_> = self.atoms.iter().map(|atom| atom.at(code, event).ok()).collect();
        let mut matters = vec![self.merging() == Merging::None; known.len()];
        for test in &self.demands.tests {
            test.mark_open(&known, in_tail, &mut matters);
        }
        let mut view = View { bits: vec![0; known.len().div_ceil(ATOMS_PER_WORD)], open: Vec::new(), in_tail };
        for (number, atom) in self.atoms.iter().enumerate() {
            match atom.at(code, event) {
                Ok(value) => set_atom(&mut view.bits, number, value),
                // A fault is reported even where no test needs the atom.
                Err(expression) if matters[number] || expression.may_fault() => {
                    view.open.push((number, expression.clone()));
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
    /// The first letter with these results of the tests.
    by_results: FxHashMap<Vec<Option<bool>>, Letter>,
    /// For each view without open atoms, once it is met.
    fixed: Vec<Option<Letter>>,
    /// A buffer.
    bits: Vec<u64>,
}

impl Letters {
    /// The letter of the position at `pc`. A fault comes with the number of its atom.
    #[inline]
    pub(super) fn at(&mut self, observer: &Observer, pc: Pc, memory: &[i64]) -> Result<Letter, (usize, Fault)> {
        let view = observer.view_of[pc];
        match self.fixed.get(view) {
            Some(&Some(letter)) => Ok(letter),
            _ => self.evaluate(observer, view, memory),
        }
    }

    fn evaluate(&mut self, observer: &Observer, view_number: usize, memory: &[i64]) -> Result<Letter, (usize, Fault)> {
        let view = &observer.views[view_number];
        self.bits.clone_from(&view.bits);
        for (atom, expression) in &view.open {
            let value = expression.value(memory).map_err(|fault| (*atom, fault))?;
            set_atom(&mut self.bits, *atom, value != 0);
        }
        let letter = self.table.intern(view.in_tail.into(), &self.bits);
        let is_new = letter as usize == self.looks.len();
        if is_new {
            let atoms: Vec<_> = (0..observer.atoms.len()).map(|atom| Some(self.holds(letter, atom))).collect();
            let results = observer.demands.tests.iter().map(|test| test.truth(&atoms, view.in_tail)).collect();
            self.looks.push(*self.by_results.entry(results).or_insert(letter));
        }
        if view.open.is_empty() {
            self.fixed.resize(observer.views.len(), None);
            self.fixed[view_number] = Some(letter);
        }
        Ok(letter)
    }

    pub(super) fn holds(&self, letter: Letter, atom: usize) -> bool {
        let (_, bits) = self.table.get(letter);
        (bits[atom / ATOMS_PER_WORD] >> (atom % ATOMS_PER_WORD)) & 1 == 1
    }

    #[inline]
    pub(super) fn look_alike(&self, left: Letter, right: Letter) -> bool {
        self.looks[left as usize] == self.looks[right as usize]
    }
}
