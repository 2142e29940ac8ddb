//! The part of a reward that grows with the *level*: the number of symbols above the topmost floor.
//!
//! The stack's height is the level in which only the bottom of the stack is a floor.

use index_vec::IndexVec;
use ppda_core::Rational;
use ppda_model::Symbol;

use super::earnings::Earnings;
use crate::ids::{NodeId, RuleId, WordId};
use crate::product::Summary;

/// What a word adds to the level of the symbols that lie on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Support {
    /// The number of its symbols above its topmost floor.
    pub(crate) level: u32,
    /// Whether it has a floor, which hides all that lies below.
    pub(crate) has_floor: bool,
}

impl Support {
    const FLOOR: Self = Self { level: 0, has_floor: true };

    fn raised(self) -> Self {
        Self { level: self.level + 1, ..self }
    }
}

pub(crate) struct Slope {
    /// What each level adds to a step. It is 0 where a floor is on top.
    pub(crate) per_level: Earnings,
    /// By word, the top symbol included.
    words: IndexVec<WordId, Support>,
    /// By symbol. Those left out are no floors.
    floors: Vec<bool>,
}

impl Slope {
    pub(super) fn new(summary: &Summary<'_>, mut by_node: IndexVec<NodeId, Rational>, floors: Vec<bool>) -> Self {
        let is_floor = |top: Option<Symbol>| top.is_none_or(|top| floors.get(top.index()) == Some(&true));
        for node in summary.nodes().filter(|&node| is_floor(summary.head(node).top)) {
            by_node[node] = Rational::ZERO;
        }
        let mut words: IndexVec<WordId, Support> = IndexVec::with_capacity(summary.words.len());
        // Each word comes after its rest.
        for word in &summary.words {
            let rest = if word.length > 1 { words[word.rest] } else { Support::default() };
            words.push(if is_floor(word.top) { Support::FLOOR } else { rest.raised() });
        }
        Self { per_level: Earnings::by_node(by_node), words, floors }
    }

    /// Whether a node's word has a floor. Then the stack below it bears on none of its steps.
    pub(crate) fn has_floor(&self, summary: &Summary<'_>, node: NodeId) -> bool {
        self.words[summary.word(node)].has_floor
    }

    /// The last `count` symbols of what `rule` pushes, or without one of the node's word: those that wait in a call.
    pub(crate) fn waiting(&self, summary: &Summary<'_>, node: NodeId, rule: Option<RuleId>, count: u32) -> Support {
        if count == 0 {
            return Support::default();
        }
        let Some(rule) = rule else {
            let mut word = summary.word(node);
            while summary.words[word].length > count {
                word = summary.words[word].rest;
            }
            return self.words[word];
        };
        let push = summary.rule(rule).push;
        let waiting = &push[push.len() - count as usize..];
        match waiting.iter().position(|symbol| self.floors.get(symbol.index()) == Some(&true)) {
            Some(place) => Support { level: place as u32, has_floor: true },
            None => Support { level: count, has_floor: false },
        }
    }
}
