//! Gives values dense numbers.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Numbers values in the order of first use.
#[derive(Clone, Debug)]
pub struct Interner<T> {
    numbers: FxHashMap<T, u32>,
    values: Vec<T>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), values: Vec::new() }
    }
}

impl<T: Clone + Eq + Hash> Interner<T> {
    /// The number of `value`, which is added if it is new.
    pub fn intern(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    /// The values by number.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The values by number.
    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}

impl<T> std::ops::Index<u32> for Interner<T> {
    type Output = T;
    fn index(&self, number: u32) -> &T {
        &self.values[number as usize]
    }
}
