//! Names the variables of a product by their meaning, as in `[p X Y → q]`.
//!
//! A class of stacks, or a state of a property's automaton, has no name of its own. So a proof lists a witness for
//! each: a stack in the class, or heads that lead to the state. A reader runs its own automata on the witnesses, and
//! so does not have to number anything as the writer did. Names bear on no proof's soundness: a step about the wrong
//! variable merely fails its check.

use std::fmt::Write;

use index_vec::{Idx, IndexVec};
use ppda_model::{Model, Symbol, digest};
use rustc_hash::FxHashMap;

use super::data::{StackName, SystemProof};
use super::histories;
use crate::ids::{ControlId, Memory, NodeId, StackClass, Triple, WordId};
use crate::product::{Meaning, Summary};

/// A longer word is named by this many symbols, its length and a digest.
const SHOWN_SYMBOLS: usize = 8;

/// What a word's name needs beyond its first symbols.
#[derive(Clone, Copy)]
struct WordEnd {
    /// The class of the stack under the whole word.
    over: StackClass,
    is_on_bottom: bool,
    digest: u64,
}

pub(crate) struct Names<'s> {
    summary: &'s Summary<'s>,
    /// The number that a proof has for each class.
    stacks: FxHashMap<StackClass, usize>,
    /// The number that a proof has for each memory, unless memories count steps.
    histories: FxHashMap<Memory, usize>,
    ends: IndexVec<WordId, WordEnd>,
}

impl<'s> Names<'s> {
    fn new(summary: &'s Summary<'s>) -> Self {
        let mut ends: IndexVec<WordId, WordEnd> = IndexVec::with_capacity(summary.words.len());
        for word in &summary.words {
            let alone = WordEnd { over: word.below, is_on_bottom: word.top.is_none(), digest: 0 };
            let mut end = if word.length > 1 { ends[word.rest] } else { alone };
            let name = word.top.map_or("", |top| summary.model.symbol_name(top));
            end.digest = digest(name.bytes().map(u64::from).chain([end.digest]));
            ends.push(end);
        }
        let stacks = FxHashMap::from_iter([(StackClass::EMPTY, 0)]);
        let histories = FxHashMap::from_iter([(Memory::START, 0)]);
        Self { summary, stacks, histories, ends }
    }

    /// Names for writing a proof, and that proof with nothing but its witnesses.
    pub(crate) fn for_writing(summary: &'s Summary<'s>) -> (Self, SystemProof) {
        let model = summary.model;
        let mut names = Self::new(summary);
        let mut proof = SystemProof::default();
        for &(top, below) in summary.stacks.origins() {
            proof.stacks.push(StackName { top: model.symbol_name(top).to_owned(), over: below.index() });
            names.stacks.insert(StackClass::from_usize(proof.stacks.len()), proof.stacks.len());
        }
        if !summary.counts_steps {
            proof.histories = histories::witnesses(summary, &mut names.histories);
        }
        (names, proof)
    }

    /// Names as `proof` has them. Whatever it has no witness for gets a name that it cannot hold.
    pub(super) fn for_reading(summary: &'s Summary<'s>, proof: &SystemProof) -> Self {
        let mut names = Self::new(summary);
        let classes = find_classes(summary, &proof.stacks);
        for (number, class) in classes.iter().enumerate() {
            if let Some(class) = class {
                names.stacks.entry(*class).or_insert(number);
            }
        }
        for (number, memory) in histories::find_memories(summary, &proof.histories, &classes).into_iter().enumerate() {
            if let Some(memory) = memory {
                names.histories.entry(memory).or_insert(number);
            }
        }
        names
    }

    pub(crate) fn variable(&self, meaning: Meaning) -> String {
        match meaning {
            Meaning::Probability(triple) => self.triple(triple),
            Meaning::Total(node) => format!("[{}]", self.node(node)),
            Meaning::OfNode(quantity, node) => format!("{quantity} [{}]", self.node(node)),
            Meaning::OfTriple(quantity, triple) => format!("{quantity} {}", self.triple(triple)),
            Meaning::Single(quantity) => quantity.to_owned(),
        }
    }

    fn triple(&self, triple: Triple) -> String {
        let mut outcome = match self.summary.outcome(triple).control() {
            Some(control) => self.control(control),
            None => "•".to_owned(),
        };
        if outcome.is_empty() {
            outcome.push('ε');
        }
        format!("[{} → {outcome}]", self.node(self.summary.node_of(triple)))
    }

    fn control(&self, control: ControlId) -> String {
        let control = self.summary.controls[control];
        let mut text = self.summary.model.state_name(control.state).map(quoted).unwrap_or_default();
        if control.memory != Memory::START {
            let number = if self.summary.counts_steps {
                Some(control.memory.index())
            } else {
                self.histories.get(&control.memory).copied()
            };
            push_number(&mut text, "@", number);
        }
        text
    }

    fn node(&self, node: NodeId) -> String {
        let summary = self.summary;
        let end = self.ends[summary.word(node)];
        let mut parts = vec![self.control(summary.control(node))];
        parts.retain(|control| !control.is_empty());
        for symbol in summary.symbols(node).take(SHOWN_SYMBOLS) {
            parts.push(symbol_text(summary.model, symbol));
        }
        let length = summary.length(node) as usize - usize::from(end.is_on_bottom);
        if length > SHOWN_SYMBOLS {
            parts.push(format!("…{length}:{:016x}", end.digest));
        }
        if end.is_on_bottom {
            parts.push("⊥".to_owned());
        }
        let mut text = parts.join(" ");
        if end.over != StackClass::EMPTY {
            push_number(&mut text, " | ", self.stacks.get(&end.over).copied());
        }
        text
    }
}

fn push_number(text: &mut String, prefix: &str, number: Option<usize>) {
    // Writing to a string cannot fail.
    let _ = match number {
        Some(number) => write!(text, "{prefix}{number}"),
        None => write!(text, "{prefix}?"),
    };
}

pub(super) fn symbol_text(model: &Model, symbol: Symbol) -> String {
    quoted(model.symbol_name(symbol))
}

/// A name, in quotes unless it is made of ASCII letters, digits and `_`. That rule does not move with Unicode.
pub(super) fn quoted(name: &str) -> String {
    let is_plain = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_plain { name.to_owned() } else { format!("'{}'", name.replace('\\', "\\\\").replace('\'', "\\'")) }
}

/// The class of each numbered stack.
fn find_classes(summary: &Summary<'_>, witnesses: &[StackName]) -> Vec<Option<StackClass>> {
    let mut stacks = summary.stacks.clone();
    let mut classes = vec![Some(StackClass::EMPTY)];
    for witness in witnesses {
        let below = classes.get(witness.over).copied().flatten();
        let top = summary.model.find_symbol(&witness.top);
        classes.push(top.zip(below).map(|(top, below)| stacks.push(top, below)));
    }
    classes
}
