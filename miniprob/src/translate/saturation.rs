//! Finds the reachable heads: it learns in which states each head can be popped, and so which heads this uncovers.

use ppda_model::{State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::RUNNING;

/// The number of a [`Stack`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StackId(u32);

impl StackId {
    /// Stands for a stack that has not been reached.
    const UNREACHED: Self = Self(u32::MAX);

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// The top part of a configuration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stack {
    Head(State, Symbol),
    /// A shorter one, over one more symbol.
    Over(StackId, Symbol),
}

/// A linked list in a [`Pool`], by the place of its first cell.
#[derive(Clone, Copy)]
struct List(u32);

impl List {
    const EMPTY: Self = Self(u32::MAX);
}

/// The cells of many short lists, which so need no allocations of their own.
struct Pool<T> {
    cells: Vec<(T, List)>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { cells: Vec::new() }
    }
}

impl<T: Copy> Pool<T> {
    fn prepend(&mut self, item: T, list: &mut List) {
        self.cells.push((item, *list));
        *list = List(self.cells.len() as u32 - 1);
    }

    /// The first item of a list, which becomes its rest. The cells stay as they are.
    fn next(&self, list: &mut List) -> Option<T> {
        let &(item, rest) = self.cells.get(list.0 as usize)?;
        *list = rest;
        Some(item)
    }
}

struct Entry {
    stack: Stack,
    /// The states in which it can be popped.
    exits: List,
    /// The stacks that can turn into this one, and so share its exits.
    predecessors: List,
    /// The stacks made of this one over another symbol.
    extensions: List,
}

#[derive(Default)]
pub(super) struct Saturation {
    entries: Vec<Entry>,
    /// Most stacks are a running head, and are found by their symbol without hashing.
    running: Vec<StackId>,
    others: FxHashMap<Stack, StackId>,
    state_lists: Pool<State>,
    stack_lists: Pool<StackId>,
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
        self.entries[id.index()].stack
    }

    /// Records that a stack is reachable.
    pub(super) fn reach(&mut self, stack: Stack) -> StackId {
        let id = match stack {
            Stack::Head(RUNNING, symbol) => {
                if self.running.len() <= symbol.index() {
                    self.running.resize(symbol.index() + 1, StackId::UNREACHED);
                }
                &mut self.running[symbol.index()]
            }
            _ => self.others.entry(stack).or_insert(StackId::UNREACHED),
        };
        if *id == StackId::UNREACHED {
            *id = StackId(self.entries.len() as u32);
            self.entries.push(Entry { stack, exits: List::EMPTY, predecessors: List::EMPTY, extensions: List::EMPTY });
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
        let entry = &mut self.entries[to.index()];
        self.stack_lists.prepend(from, &mut entry.predecessors);
        let mut exits = entry.exits;
        while let Some(state) = self.state_lists.next(&mut exits) {
            self.add_exit(from, state);
            self.work += 1;
        }
    }

    /// Records that `extension` is `upper` over one more symbol.
    fn add_extension(&mut self, upper: StackId, extension: StackId) {
        let entry = &mut self.entries[upper.index()];
        self.stack_lists.prepend(extension, &mut entry.extensions);
        let mut exits = entry.exits;
        while let Some(state) = self.state_lists.next(&mut exits) {
            self.uncover(extension, state);
            self.work += 1;
        }
    }

    /// Lists a new exit, and tells the stacks that depend on it. Those that come later find it in the list.
    fn pass_on_exit(&mut self, id: StackId, state: State) {
        let entry = &mut self.entries[id.index()];
        self.state_lists.prepend(state, &mut entry.exits);
        let mut predecessors = entry.predecessors;
        let mut extensions = entry.extensions;
        while let Some(predecessor) = self.stack_lists.next(&mut predecessors) {
            self.add_exit(predecessor, state);
            self.work += 1;
        }
        while let Some(extension) = self.stack_lists.next(&mut extensions) {
            self.uncover(extension, state);
            self.work += 1;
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
            self.pass_on_exit(id, state);
            return None;
        }
        let id = StackId(self.handed_out as u32);
        self.handed_out += 1;
        match self.stack(id) {
            Stack::Head(state, symbol) => Some((id, state, symbol)),
            Stack::Over(upper, _) => {
                self.add_extension(upper, id);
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
        self.state_lists.cells.len() + self.stack_lists.cells.len() + self.new_exits.len()
    }
}
