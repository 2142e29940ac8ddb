//! What the words of a product add to the level of a stack, or to its height.

use index_vec::IndexVec;
use ppda_model::{ModelInternals, Symbol};

use crate::ids::{NodeId, WordId};
use crate::product::Summary;

/// The part of a word above its topmost floor.
#[derive(Clone, Copy)]
pub(super) struct Rise {
    pub(super) symbols: u64,
    /// Whether it has a floor, which hides all that lies under the word.
    pub(super) has_floor: bool,
}

impl Rise {
    /// The level of the word on a stack with this level.
    pub(super) fn over(self, level: u64) -> u64 {
        if self.has_floor { self.symbols } else { self.symbols + level }
    }
}

pub(super) struct Levels<'s> {
    summary: &'s Summary<'s>,
    /// The height knows no floors.
    is_height: bool,
    rises: IndexVec<WordId, Rise>,
}

impl<'s> Levels<'s> {
    pub(super) fn new(summary: &'s Summary<'s>, is_height: bool) -> Self {
        let mut levels = Self { summary, is_height, rises: IndexVec::new() };
        for word in &summary.words {
            let mut rise = levels.of_symbol(word.top);
            if word.length > 1 && !rise.has_floor {
                let rest = levels.rises[word.rest];
                rise = Rise { symbols: rest.symbols + 1, ..rest };
            }
            levels.rises.push(rise);
        }
        levels
    }

    /// The bottom of the stack is a floor.
    pub(super) fn of_symbol(&self, symbol: Option<Symbol>) -> Rise {
        let has_floor = symbol.is_none_or(|symbol| !self.is_height && self.summary.model.is_floor(symbol));
        Rise { symbols: u64::from(!has_floor), has_floor }
    }

    pub(super) fn of_top(&self, node: NodeId) -> Rise {
        self.of_symbol(self.summary.head(node).top)
    }

    pub(super) fn of_node(&self, node: NodeId) -> Rise {
        self.rises[self.summary.word(node)]
    }

    /// For a node of several symbols.
    pub(super) fn of_rest(&self, word: NodeId) -> Rise {
        self.rises[self.summary.words[self.summary.word(word)].rest]
    }
}
