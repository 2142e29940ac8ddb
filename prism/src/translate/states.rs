//! Valuations packed into words, and numbered in the order in which they are met.

use std::hash::Hasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use ppda_model::Symbol;
use rustc_hash::FxHasher;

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

/// Gives each valuation a symbol. All values must be within their ranges.
pub(super) struct StateSet {
    pub(super) states: States,
    symbols: HashTable<Symbol>,
    candidate: Vec<u64>,
}

impl StateSet {
    pub(super) fn new(variables: &[Variable]) -> Self {
        let states = States::new(variables);
        Self { candidate: vec![0; states.width], states, symbols: HashTable::new() }
    }

    pub(super) fn into_states(self) -> States {
        self.states
    }

    pub(super) fn intern(&mut self, valuation: &[i64]) -> Symbol {
        self.candidate.fill(0);
        for (field, &value) in self.states.fields.iter().zip(valuation) {
            field.write(&mut self.candidate, value);
        }
        self.intern_candidate()
    }

    /// The state that differs from `state` by these values.
    pub(super) fn successor(&mut self, state: Symbol, writes: &[(VariableId, i64)]) -> Symbol {
        if writes.is_empty() {
            return state;
        }
        self.candidate.copy_from_slice(self.states.packed(state));
        for &(variable, value) in writes {
            self.states.fields[variable.0].write(&mut self.candidate, value);
        }
        self.intern_candidate()
    }

    fn intern_candidate(&mut self) -> Symbol {
        let fresh = Symbol(self.symbols.len() as u32);
        let is_candidate = |&known: &Symbol| self.states.packed(known).iter().eq(&self.candidate);
        match self.symbols.entry(hash(&self.candidate), is_candidate, |&known| hash(self.states.packed(known))) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                entry.insert(fresh);
                self.states.words.extend_from_slice(&self.candidate);
                fresh
            }
        }
    }
}

fn hash(packed: &[u64]) -> u64 {
    let mut hasher = FxHasher::default();
    for &word in packed {
        hasher.write_u64(word);
    }
    hasher.finish()
}
