//! Valuations packed into words, and numbered in the order in which they are met.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use ppda_model::Symbol;
use rustc_hash::FxBuildHasher;

use crate::program::{Variable, VariableId};

/// Where a variable's distance from its least value is kept.
#[derive(Clone, Copy, Debug)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    lower: i64,
}

/// The valuation of each symbol.
#[derive(Clone, Debug)]
pub(super) struct States {
    fields: Vec<Field>,
    /// The words of one state, at least 1.
    width: usize,
    words: Vec<u64>,
}

impl States {
    fn new(variables: &[Variable]) -> Self {
        let mut fields = Vec::new();
        let mut word = 0;
        let mut used_bits = 0;
        for variable in variables {
            let lower = variable.lower.unwrap_or(i64::MIN);
            let extent = variable.upper.unwrap_or(i64::MAX).abs_diff(lower);
            let bits = extent.max(1).ilog2() + 1;
            if used_bits + bits > u64::BITS {
                word += 1;
                used_bits = 0;
            }
            fields.push(Field { word, shift: used_bits, mask: u64::MAX >> (u64::BITS - bits), lower });
            used_bits += bits;
        }
        Self { fields, width: word + 1, words: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    fn packed(&self, state: Symbol) -> &[u64] {
        &self.words[state.index() * self.width..][..self.width]
    }

    pub(super) fn value(&self, state: Symbol, variable: VariableId) -> i64 {
        self.fields[variable.0].read(self.packed(state))
    }

    pub(super) fn unpack(&self, state: Symbol, valuation: &mut Vec<i64>) {
        let packed = self.packed(state);
        valuation.clear();
        valuation.extend(self.fields.iter().map(|field| field.read(packed)));
    }
}

impl Field {
    fn read(self, packed: &[u64]) -> i64 {
        self.lower.wrapping_add_unsigned(packed[self.word] >> self.shift & self.mask)
    }

    fn write(self, packed: &mut [u64], value: i64) {
        packed[self.word] = packed[self.word] & !(self.mask << self.shift) | value.abs_diff(self.lower) << self.shift;
    }
}

/// A state in the table of a [`StateSet`].
#[derive(Clone, Copy)]
struct Known {
    /// Its word if it has only one, and else a hash of its words. So finding and moving it seldom needs the words.
    key: u64,
    symbol: Symbol,
}

/// Gives each valuation a symbol. All values must be within their ranges.
pub(super) struct StateSet {
    pub(super) states: States,
    known: HashTable<Known>,
    /// The packed states that are being looked up.
    candidates: Vec<u64>,
}

impl StateSet {
    /// The table does not fit the processor's cache. Among this many look-ups in a row, the waits for memory overlap.
    const BATCH: usize = 32;

    pub(super) fn new(variables: &[Variable]) -> Self {
        Self { states: States::new(variables), known: HashTable::new(), candidates: Vec::new() }
    }

    pub(super) fn into_states(self) -> States {
        self.states
    }

    pub(super) fn intern(&mut self, valuation: &[i64]) -> Symbol {
        self.candidates.resize(self.states.width, 0);
        for (field, &value) in self.states.fields.iter().zip(valuation) {
            field.write(&mut self.candidates, value);
        }
        let mut state = Symbol::default();
        self.intern_candidates(|symbol| state = symbol);
        state
    }

    /// Lists the states that differ from `state` by each of these lists of values.
    pub(super) fn successors<'a>(
        &mut self,
        state: Symbol,
        branches: impl Iterator<Item = &'a [(VariableId, i64)]>,
        successors: &mut Vec<Symbol>,
    ) {
        successors.clear();
        for writes in branches {
            let start = self.candidates.len();
            for &word in self.states.packed(state) {
                self.candidates.push(word);
            }
            for &(variable, value) in writes {
                self.states.fields[variable.0].write(&mut self.candidates[start..], value);
            }
            if self.candidates.len() == Self::BATCH * self.states.width {
                self.intern_candidates(|symbol| successors.push(symbol));
            }
        }
        self.intern_candidates(|symbol| successors.push(symbol));
    }

    /// Numbers the candidates in their order, and removes them.
    fn intern_candidates(&mut self, mut found: impl FnMut(Symbol)) {
        for candidate in self.candidates.chunks_exact(self.states.width) {
            let key = key(candidate);
            let fresh = Symbol(self.known.len() as u32);
            let is_candidate = |known: &Known| {
                known.key == key && (candidate.len() == 1 || self.states.packed(known.symbol).iter().eq(candidate))
            };
            match self.known.entry(hash(key), is_candidate, |known| hash(known.key)) {
                Entry::Occupied(entry) => found(entry.get().symbol),
                Entry::Vacant(entry) => {
                    entry.insert(Known { key, symbol: fresh });
                    self.states.words.extend_from_slice(candidate);
                    found(fresh);
                }
            }
        }
        self.candidates.clear();
    }
}

fn key(packed: &[u64]) -> u64 {
    if let [only] = packed {
        return *only;
    }
    packed.iter().fold(0, |key, word| hash(key ^ word))
}

/// States often differ only in their high bits, so those are folded into the low ones first.
fn hash(key: u64) -> u64 {
    FxBuildHasher.hash_one(key ^ key >> 32)
}
