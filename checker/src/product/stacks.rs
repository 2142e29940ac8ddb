//! Several regular sets, read together on the fly (the paper's reduction to simple sets).

use std::sync::Arc;

use index_vec::{Idx, IndexVec};
use ppda_model::sets::{ConfigSet, Interner};
use ppda_model::{State, Symbol};
use rustc_hash::FxHashMap;

use crate::ids::{SetId, StackClass};

/// All that a property can see of a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Head {
    pub(crate) state: State,
    /// `None` for the empty stack.
    pub(crate) top: Option<Symbol>,
    /// The class of the stack below the top symbol.
    pub(crate) below: StackClass,
}

/// The product of the sets' automata, whose states are the classes of stacks.
#[derive(Clone, Debug)]
pub(crate) struct Stacks {
    sets: IndexVec<SetId, Arc<ConfigSet>>,
    /// The configurations that properties and step counts skip, if the model has any.
    silent: Option<SetId>,
    /// Whether only the heads matter, so that there is one class.
    has_one_class: bool,
    /// For each class, the state of each set's automaton.
    classes: Interner<Box<[u32]>>,
    /// For each class but the empty stack's, a symbol and an earlier class that give it.
    origins: Vec<(Symbol, StackClass)>,
    pushes: FxHashMap<(StackClass, Symbol), StackClass>,
}

impl Stacks {
    /// Watches no set but the silent configurations.
    pub(crate) fn new(silent: Option<Arc<ConfigSet>>) -> Self {
        let mut stacks = Self {
            sets: IndexVec::new(),
            silent: None,
            has_one_class: true,
            classes: Interner::default(),
            origins: Vec::new(),
            pushes: FxHashMap::default(),
        };
        stacks.classes.intern(Box::default());
        stacks.silent = silent.map(|set| stacks.watch(set));
        stacks
    }

    /// Adds a set. That has to happen before any symbol is pushed.
    pub(crate) fn watch(&mut self, set: Arc<ConfigSet>) -> SetId {
        debug_assert!(self.pushes.is_empty());
        self.has_one_class &= set.context_count() == 1;
        let id = self.sets.push(set);
        self.classes = Interner::default();
        self.classes.intern(vec![0; self.sets.len()].into());
        id
    }

    /// Whether the sets see only heads.
    pub(crate) fn has_one_class(&self) -> bool {
        self.has_one_class
    }

    /// The number of classes met so far.
    pub(crate) fn class_count(&self) -> usize {
        self.classes.values().len()
    }

    /// The class of a stack with `symbol` on top of one of the class `below`.
    #[inline]
    pub(crate) fn push(&mut self, symbol: Symbol, below: StackClass) -> StackClass {
        if self.has_one_class {
            return StackClass::EMPTY;
        }
        if let Some(&class) = self.pushes.get(&(below, symbol)) {
            return class;
        }
        let contexts = self.classes.values()[below.index()].iter();
        let next = self.sets.iter().zip(contexts).map(|(set, &context)| set.next(context, symbol)).collect();
        let known = self.class_count();
        let class = StackClass::from_usize(self.classes.intern(next) as usize);
        if class.index() == known {
            self.origins.push((symbol, below));
        }
        self.pushes.insert((below, symbol), class);
        class
    }

    /// For each class after the empty stack's, in order, a top symbol and the class below it.
    pub(crate) fn origins(&self) -> &[(Symbol, StackClass)] {
        &self.origins
    }

    /// Whether the configurations with this head are in a set.
    #[inline]
    pub(crate) fn holds(&self, set: SetId, head: Head) -> bool {
        let Some(top) = head.top else {
            return self.sets[set].holds_empty(head.state);
        };
        let context = self.classes.values()[head.below.index()][set.index()];
        self.sets[set].holds(context, head.state, top)
    }

    #[inline]
    pub(crate) fn is_silent(&self, head: Head) -> bool {
        self.silent.is_some_and(|silent| self.holds(silent, head))
    }
}
