//! Whether a run can meet a head without rules.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Configuration, Model, State, Symbol};

type Head = (State, Symbol);

/// Symbols that are still to be popped: of a right side of `owner`, or with no owner of the first stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rest<'a> {
    owner: Option<Head>,
    word: &'a [Symbol],
}

#[derive(Default)]
struct Visited<'a> {
    /// The states in which the head's symbol can be popped.
    exits: Vec<State>,
    /// What can lie under it.
    below: FxHashSet<Rest<'a>>,
}

/// Whether some run from `start` reaches a head without rules.
pub(crate) fn can_deadlock(model: &Model, start: &Configuration) -> bool {
    let mut heads: FxHashMap<Head, Visited<'_>> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let mut open = vec![(start.state, Rest { owner: None, word: &start.stack })];
    while let Some((state, rest)) = open.pop() {
        if !seen.insert((state, rest)) {
            continue;
        }
        let Some((&top, under)) = rest.word.split_first() else {
            if let Some(owner) = rest.owner.and_then(|owner| heads.get_mut(&owner)) {
                owner.exits.push(state);
                open.extend(owner.below.iter().map(|&below| (state, below)));
            }
            continue;
        };
        let head = (state, top);
        if !heads.contains_key(&head) {
            let rules = model.rules(state, top);
            if rules.len() == 0 {
                return true;
            }
            open.extend(rules.map(|rule| (rule.target, Rest { owner: Some(head), word: rule.push })));
        }
        let visited = heads.entry(head).or_default();
        let below = Rest { owner: rest.owner, word: under };
        if visited.below.insert(below) {
            open.extend(visited.exits.iter().map(|&exit| (exit, below)));
        }
    }
    false
}
