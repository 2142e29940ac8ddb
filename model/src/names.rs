//! Numbers names in the order of first use.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A set of names in one buffer, each with its number.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    ends: Vec<u32>,
    /// Each entry keeps its hash, so that probing and growing rarely touch the text.
    table: HashTable<(u32, u32)>,
}

fn short_hash(name: &str) -> u32 {
    FxBuildHasher.hash_one(name.as_bytes()) as u32
}

/// The table takes its buckets from the low bits and its tags from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Names {
    /// The number of `name`, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> u32 {
        let hash = short_hash(name);
        self.find_hashed(name, hash).unwrap_or_else(|| {
            let number = self.ends.len() as u32;
            self.text.push_str(name);
            self.ends.push(self.text.len() as u32);
            self.table.insert_unique(spread(hash), (hash, number), |&(hash, _)| spread(hash));
            number
        })
    }

    /// The number of `name`.
    pub fn find(&self, name: &str) -> Option<u32> {
        self.find_hashed(name, short_hash(name))
    }

    fn find_hashed(&self, name: &str, hash: u32) -> Option<u32> {
        let found = self.table.find(spread(hash), |&(other, number)| other == hash && self.get(number) == name);
        found.map(|&(_, number)| number)
    }

    /// The name with this number.
    pub fn get(&self, number: u32) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start as usize..self.ends[number as usize] as usize]
    }

    /// The number of names.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no name.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The names in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len() as u32).map(|number| self.get(number))
    }
}
