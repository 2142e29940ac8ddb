//! Numbers the control states, words and nodes of a product as they are met.

use index_vec::{Idx, IndexVec};
use ppda_model::{State, Symbol};

use super::pairs::Pairs;
use crate::ids::{ControlId, Memory, NodeId, RuleId, StackClass, WordId};
use crate::product::graph::{Control, Kind, LONGEST_INLINED, Node, Word};
use crate::product::stacks::Stacks;

pub(super) struct Tables {
    pub(super) stacks: Stacks,
    pub(super) controls: IndexVec<ControlId, Control>,
    pub(super) words: IndexVec<WordId, Word>,
    pub(super) nodes: IndexVec<NodeId, Node>,
    /// By state and memory.
    control_ids: Pairs<ControlId>,
    /// By [`top_key`] and the class below.
    pub(super) single_words: Pairs<WordId>,
    /// By rest and top symbol.
    pub(super) longer_words: Pairs<WordId>,
    /// By word and control state.
    pub(super) node_ids: Pairs<NodeId>,
}

/// Numbers the bottom of the stack and the symbols.
#[inline]
pub(super) fn top_key(top: Option<Symbol>) -> usize {
    top.map_or(0, |symbol| symbol.index() + 1)
}

impl Tables {
    pub(super) fn new(stacks: Stacks) -> Self {
        Self {
            stacks,
            controls: IndexVec::new(),
            words: IndexVec::new(),
            nodes: IndexVec::new(),
            control_ids: Pairs::default(),
            single_words: Pairs::default(),
            longer_words: Pairs::default(),
            node_ids: Pairs::default(),
        }
    }

    #[inline]
    pub(super) fn control(&mut self, state: State, memory: Memory) -> ControlId {
        let fresh = self.controls.next_idx();
        let control = self.control_ids.get_or_insert(state.index(), memory.index(), fresh);
        if control == fresh {
            self.controls.push(Control { state, memory });
        }
        control
    }

    /// The word of one symbol, or of the bottom of the stack.
    #[inline]
    pub(super) fn single(&mut self, top: Option<Symbol>, below: StackClass) -> WordId {
        let fresh = self.words.next_idx();
        let word = self.single_words.get_or_insert(top_key(top), below.index(), fresh);
        if word == fresh {
            self.words.push(Word { top, below, rest: fresh, length: 1 });
        }
        word
    }

    /// Whether the top symbol of a longer word lies on another symbol, and not on the bottom of the stack.
    pub(super) fn is_call(&self, word: WordId) -> bool {
        self.words[self.words[word].rest].top.is_some()
    }

    /// Puts `symbols`, top first, on a word.
    #[inline]
    pub(super) fn stacked(&mut self, symbols: &[Symbol], mut rest: WordId) -> WordId {
        for &symbol in symbols.iter().rev() {
            let fresh = self.words.next_idx();
            let word = self.longer_words.get_or_insert(rest.index(), symbol.index(), fresh);
            if word == fresh {
                let under = self.words[rest];
                let below = under.top.map_or(StackClass::EMPTY, |top| self.stacks.push(top, under.below));
                self.words.push(Word { top: Some(symbol), below, rest, length: under.length + 1 });
            }
            rest = word;
        }
        rest
    }

    /// Puts them on a single symbol, in new words that nothing will share. That saves a search, and needs one class.
    #[inline]
    pub(super) fn stacked_apart(&mut self, symbols: &[Symbol], single: WordId) -> WordId {
        let mut rest = single;
        for (&symbol, length) in symbols.iter().rev().zip(2..) {
            rest = self.words.push(Word { top: Some(symbol), below: StackClass::EMPTY, rest, length });
        }
        rest
    }

    /// The word of a whole stack, top first, on the bottom.
    pub(super) fn initial_word(&mut self, stack: &[Symbol]) -> WordId {
        let bottom = self.single(None, StackClass::EMPTY);
        self.stacked(stack, bottom)
    }

    /// The word of `symbols`, top first, over a class of stacks. The empty word has none.
    #[inline]
    pub(super) fn word(&mut self, symbols: &[Symbol], below: StackClass) -> Option<WordId> {
        let (&last, above) = symbols.split_last()?;
        let last = self.single(Some(last), below);
        Some(self.stacked(above, last))
    }

    #[inline]
    pub(super) fn node(&mut self, control: ControlId, word: WordId) -> NodeId {
        let fresh = self.nodes.next_idx();
        let node = self.node_ids.get_or_insert(word.index(), control.index(), fresh);
        if node == fresh {
            let length = self.words[word].length as usize;
            self.nodes.push(Node {
                kind: if length == 1 { Kind::Step } else { Kind::Word },
                has_variables: length == 1 || length.is_multiple_of(LONGEST_INLINED),
                has_rules: false,
                first_rule: RuleId::default(),
                control,
                word,
            });
        }
        node
    }
}
