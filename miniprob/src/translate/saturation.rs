//! Finds the reachable heads: it learns in which states each head can be popped, and so which heads this uncovers.

use ppda_model::{State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::RUNNING;

/// The number of a [`Stack`].
pub(super) type StackId = u32;

/// The top part of a configuration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stack {
    Head(State, Symbol),
    /// A shorter one, over one more symbol.
    Over(StackId, Symbol),
}

const NIL: u32 = u32::MAX;

/// A stack, with the first cell of each of its lists.
struct Entry {
    stack: Stack,
    exits: u32,
    /// The stacks that can turn into this one, and so share its exits.
    heirs: u32,
    /// The stacks made of this one over another symbol.
    extensions: u32,
}

#[derive(Default)]
pub(super) struct Saturation {
    entries: Vec<Entry>,
    /// Most stacks are a running head, and are found by their symbol without hashing.
    running: Vec<StackId>,
    others: FxHashMap<Stack, StackId>,
    /// The cells of all lists: an item and the next cell.
    cells: Vec<(u32, u32)>,
    known_exits: FxHashSet<(StackId, State)>,
    /// Exits that are known, but not yet listed and passed on.
    new_exits: Vec<(StackId, State)>,
    /// The stacks before this one have been handed out.
    handed_out: usize,
    /// Cells visited, for the budget.
    pub(super) work: usize,
}

impl Saturation {
    pub(super) fn stack(&self, id: StackId) -> Stack {
        self.entries[id as usize].stack
    }

    /// Records that a stack is reachable.
    pub(super) fn reach(&mut self, stack: Stack) -> StackId {
        let id = match stack {
            Stack::Head(RUNNING, symbol) => {
                self.running.resize(self.running.len().max(symbol.index() + 1), NIL);
                &mut self.running[symbol.index()]
            }
            _ => self.others.entry(stack).or_insert(NIL),
        };
        if *id == NIL {
            *id = self.entries.len() as StackId;
            self.entries.push(Entry { stack, exits: NIL, heirs: NIL, extensions: NIL });
        }
        *id
    }

    /// Records that a stack can be popped in this state.
    pub(super) fn add_exit(&mut self, id: StackId, state: State) {
        if self.known_exits.insert((id, state)) {
            self.new_exits.push((id, state));
        }
    }

    /// Records that `from` can turn into `to`.
    pub(super) fn add_move(&mut self, from: StackId, to: StackId) {
        self.entries[to as usize].heirs = self.prepend(from, self.entries[to as usize].heirs);
        self.visit(self.entries[to as usize].exits, |this, state| this.add_exit(from, State(state)));
    }

    fn prepend(&mut self, item: u32, list: u32) -> u32 {
        self.cells.push((item, list));
        self.cells.len() as u32 - 1
    }

    fn visit(&mut self, mut list: u32, mut action: impl FnMut(&mut Self, u32)) {
        while let Some(&(item, next)) = self.cells.get(list as usize) {
            action(self, item);
            self.work += 1;
            list = next;
        }
    }

    /// The upper part of `extension` can be popped in `state`.
    fn uncover(&mut self, extension: StackId, state: State) {
        if let Stack::Over(_, symbol) = self.stack(extension) {
            let head = self.reach(Stack::Head(state, symbol));
            self.add_move(extension, head);
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.new_exits.is_empty() && self.handed_out == self.entries.len()
    }

    /// Does one piece of what is left. It may hand out a new head, whose moves and exits the caller must add.
    pub(super) fn advance(&mut self) -> Option<(StackId, State, Symbol)> {
        if let Some((id, state)) = self.new_exits.pop() {
            self.entries[id as usize].exits = self.prepend(state.0, self.entries[id as usize].exits);
            self.visit(self.entries[id as usize].heirs, |this, heir| this.add_exit(heir, state));
            self.visit(self.entries[id as usize].extensions, |this, extension| this.uncover(extension, state));
            return None;
        }
        let id = self.handed_out as StackId;
        self.handed_out += 1;
        match self.stack(id) {
            Stack::Head(state, symbol) => Some((id, state, symbol)),
            Stack::Over(upper, _) => {
                self.entries[upper as usize].extensions = self.prepend(id, self.entries[upper as usize].extensions);
                self.visit(self.entries[upper as usize].exits, |this, state| this.uncover(id, State(state)));
                None
            }
        }
    }

    /// Replaces `word` by the symbols of a stack, top first, and returns its state.
    pub(super) fn spell(&self, mut id: StackId, word: &mut Vec<Symbol>) -> State {
        word.clear();
        loop {
            match self.stack(id) {
                Stack::Over(upper, below) => {
                    word.push(below);
                    id = upper;
                }
                Stack::Head(state, top) => {
                    word.push(top);
                    word.reverse();
                    return state;
                }
            }
        }
    }

    /// The number of stacks, of which most are heads.
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The number of moves and exits.
    pub(super) fn link_count(&self) -> usize {
        self.cells.len() + self.new_exits.len()
    }
}
