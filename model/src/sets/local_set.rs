//! Sets over only the symbols that a pattern names, so that their cost does not depend on the model's size.

use ppda_core::{Budget, Exhausted};

use super::ConfigSet;
use crate::{Model, Symbol};

/// The deepest pattern that is compiled. Compiling recurses, and this many levels fit in a thread's default stack.
const MAX_NESTING: usize = 500;

/// A symbol that no pattern names, and that sorts after all that do.
const UNNAMED: Symbol = Symbol(u32::MAX);

/// The depth of the parts of a pattern at `depth`.
pub(super) fn deeper(depth: usize) -> Result<usize, Exhausted> {
    Exhausted::limit(depth, MAX_NESTING, "the nesting of a pattern")?;
    Ok(depth + 1)
}

/// Those of `symbols` that the model has, ascending and without repeats.
pub(super) fn known_symbols(model: &Model, symbols: impl Iterator<Item = Symbol>) -> Vec<Symbol> {
    let mut known: Vec<_> = symbols.filter(|symbol| symbol.index() < model.symbol_count()).collect();
    known.sort_unstable();
    known.dedup();
    known
}

/// How sets are joined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    And,
    Or,
}

pub(super) struct LocalSet {
    /// Ascending. Symbol `i` of `set` is `named[i]`, and one more stands for all the others.
    pub(super) named: Vec<Symbol>,
    pub(super) set: ConfigSet,
}

impl LocalSet {
    /// The same automaton over other symbols, which ascend. It may not be minimal.
    fn over(self, symbols: impl Iterator<Item = Symbol>) -> ConfigSet {
        let class_of_others = self.set.class_of[self.named.len()];
        let mut place = 0;
        let class = |symbol| {
            while self.named.get(place).is_some_and(|&named| named < symbol) {
                place += 1;
            }
            if self.named.get(place) == Some(&symbol) { self.set.class_of[place] } else { class_of_others }
        };
        ConfigSet { class_of: symbols.map(class).collect(), ..self.set }
    }

    pub(super) fn join(self, other: Self, junction: Junction, budget: &Budget) -> Result<Self, Exhausted> {
        budget.check()?;
        let mut named = [&self.named[..], &other.named].concat();
        // The stable sort merges two ascending runs in linear time.
        named.sort();
        named.dedup();
        let symbols = || named.iter().copied().chain([UNNAMED]);
        let left = self.over(symbols());
        let right = other.over(symbols());
        let set = match junction {
            Junction::And => left.and(&right, budget)?,
            Junction::Or => left.or(&right, budget)?,
        };
        Ok(Self { named, set })
    }

    /// The same set over all symbols of the model, in canonical form.
    pub(super) fn in_model(self, model: &Model, budget: &Budget) -> Result<ConfigSet, Exhausted> {
        if self.named.len() < model.symbol_count() {
            return self.over(model.symbols()).renumbered(budget);
        }
        // There are no other symbols: the product drops their class, and what only they told apart.
        self.over(model.symbols()).and(&ConfigSet::constant(model, true), budget)
    }
}
