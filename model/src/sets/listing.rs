//! A set as people read it: an ordinary automaton, and the shortest members.

use std::collections::BTreeMap;
use std::sync::Arc;

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};

use super::config_set::{Entry, PHASE, check_size};
use super::{ConfigSet, Interner, StateSet};
use crate::{Configuration, Model, Symbol};

/// The minimal complete automaton that reads a stack bottom-up, starting in state 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    /// Its states, breadth first.
    pub states: Vec<ListingState>,
}

/// A state of a [`Listing`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListingState {
    /// The control states that are members with a stack that ends here.
    pub accepted: StateSet,
    /// One edge for each target, in ascending order.
    pub edges: Arc<[ListingEdge]>,
}

/// The symbols that lead from one state of a [`Listing`] to another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListingEdge {
    /// The next state.
    pub target: u32,
    /// In ascending order.
    pub symbols: Vec<Symbol>,
}

/// A stack in a tree of stacks that share their bottoms.
#[derive(Clone, Copy)]
struct Stack {
    context: u32,
    top: Symbol,
    /// The place in the tree of the stack under `top`.
    below: usize,
}

/// The place of the empty stack in such a tree. Its `top` and `below` mean nothing.
const EMPTY_STACK: usize = 0;

/// The symbols, top first, of `top` over the stack at `place`.
fn spell(stacks: &[Stack], top: Symbol, mut place: usize) -> Vec<Symbol> {
    let mut symbols = vec![top];
    while place != EMPTY_STACK {
        symbols.push(stacks[place].top);
        place = stacks[place].below;
    }
    symbols
}

impl ConfigSet {
    /// The ordinary minimal automaton of this set.
    pub fn listing(&self, model: &Model, budget: &Budget) -> Result<Listing, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        // Its states are pairs of a context and an output, and two such pairs always differ on some stack.
        let empty = self.outputs.iter().position(|output| *output == self.empty).unwrap_or(self.outputs.len());
        let mut pairs = Interner::default();
        let mut states = Vec::new();
        let mut edges_of: Vec<Option<Arc<[ListingEdge]>>> = vec![None; self.contexts];
        pairs.intern(Entry { next: 0, output: empty as u32 });
        while let Some(&Entry { next: context, output }) = pairs.values().get(states.len()) {
            check_size(pairs.values().len(), model.symbol_count(), budget)?;
            ticker.tick(model.symbol_count())?;
            let edges = edges_of[context as usize].get_or_insert_with(|| {
                let mut by_target = BTreeMap::<u32, Vec<Symbol>>::new();
                for symbol in model.symbols() {
                    by_target.entry(pairs.intern(self.entry(context, symbol))).or_default().push(symbol);
                }
                by_target.into_iter().map(|(target, symbols)| ListingEdge { target, symbols }).collect()
            });
            let accepted = self.outputs.get(output as usize).unwrap_or(&self.empty).clone();
            states.push(ListingState { accepted, edges: Arc::clone(edges) });
        }
        Ok(Listing { states })
    }

    /// The `count` members, or non-members, with the lowest stacks; fewer if there are no more.
    pub fn shortest(
        &self,
        model: &Model,
        members: bool,
        count: usize,
        budget: &Budget,
    ) -> Result<Vec<Configuration>, Exhausted> {
        if !members {
            return self.complement().shortest(model, true, count, budget);
        }
        let mut ticker = budget.ticker(PHASE, None);
        let symbols = Lists::grouped(self.classes, self.class_of.iter().copied().zip(model.symbols()));
        let mut found: Vec<_> = self.empty.iter().take(count).map(|state| Configuration::new(state, vec![])).collect();
        // An answer's top lies on one of the `count` lowest stacks of its context, so no others are kept.
        let mut stacks = vec![Stack { context: 0, top: Symbol(0), below: EMPTY_STACK }];
        let mut kept = vec![0; self.contexts];
        let mut below = EMPTY_STACK;
        while below < stacks.len() && found.len() < count {
            for (entry, class) in self.row(stacks[below].context).iter().zip(symbols.iter()) {
                for &top in class.iter().take(count) {
                    for state in self.outputs[entry.output as usize].iter().take(count - found.len()) {
                        let stack = spell(&stacks, top, below);
                        ticker.tick(stack.len())?;
                        found.push(Configuration::new(state, stack));
                    }
                    if kept[entry.next as usize] < count {
                        kept[entry.next as usize] += 1;
                        stacks.push(Stack { context: entry.next, top, below });
                    }
                    ticker.tick(1)?;
                }
            }
            Exhausted::limit(stacks.len(), budget.limits().automaton_edges, "the number of stacks searched")?;
            below += 1;
        }
        Ok(found)
    }
}
