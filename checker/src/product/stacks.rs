//! Several regular sets, read together on the fly (the paper's reduction to simple sets).

use std::rc::Rc;

use ppda_model::sets::{ConfigSet, Interner};
use ppda_model::{State, Symbol};
use rustc_hash::FxHashMap;

/// The product of the sets' automata. A context stands for the stack below the top symbol; 0 is the empty one.
#[derive(Debug)]
pub(crate) struct Stacks {
    sets: Vec<Rc<ConfigSet>>,
    /// Whether only the heads matter, so that there is one context.
    simple: bool,
    contexts: Interner<Box<[u32]>>,
    next: FxHashMap<(u32, Symbol), u32>,
}

impl Stacks {
    pub(crate) fn new(sets: Vec<Rc<ConfigSet>>) -> Self {
        let mut contexts = Interner::default();
        contexts.intern(vec![0; sets.len()].into());
        Self { simple: sets.iter().all(|set| set.context_count() == 1), sets, contexts, next: FxHashMap::default() }
    }

    /// The number of sets.
    pub(crate) fn len(&self) -> usize {
        self.sets.len()
    }

    /// The context after pushing a symbol.
    #[inline]
    pub(crate) fn push(&mut self, context: u32, symbol: Symbol) -> u32 {
        if self.simple {
            return 0;
        }
        *self.next.entry((context, symbol)).or_insert_with(|| {
            let own = self.sets.iter().zip(&self.contexts[context]).map(|(set, &own)| set.next(own, symbol));
            self.contexts.intern(own.collect())
        })
    }

    /// Whether a configuration is in one of the sets; `top` is `None` for the empty stack.
    #[inline]
    pub(crate) fn holds(&self, set: usize, state: State, top: Option<Symbol>, context: u32) -> bool {
        match top {
            Some(top) => self.sets[set].holds(self.contexts[context][set], state, top),
            None => self.sets[set].holds_empty(state),
        }
    }
}
