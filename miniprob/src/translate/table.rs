//! Packs valuations into words, and numbers them in the order of first use.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use ppda_core::graph::Lists;
use rustc_hash::FxBuildHasher;

use crate::expression::Type;

const WORD_BITS: u8 = u64::BITS as u8;

/// A set of keys, each a tag and some words.
#[derive(Debug, Default)]
pub(super) struct Table {
    tags: Vec<u32>,
    words: Lists<u64>,
    numbers: HashTable<u32>,
}

pub(super) fn hash(tag: usize, words: &[u64]) -> u64 {
    FxBuildHasher.hash_one((tag, words))
}

impl Table {
    pub(super) fn find(&self, tag: usize, words: &[u64]) -> Option<u32> {
        self.numbers.find(hash(tag, words), |&number| self.get(number) == (tag, words)).copied()
    }

    pub(super) fn intern(&mut self, tag: usize, words: &[u64]) -> u32 {
        self.find(tag, words).unwrap_or_else(|| {
            let number = self.tags.len() as u32;
            self.tags.push(tag as u32);
            self.words.push_list(words.iter().copied());
            let rehash = |&number: &u32| hash(self.tags[number as usize] as usize, &self.words[number as usize]);
            self.numbers.insert_unique(hash(tag, words), number, rehash);
            number
        })
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> (usize, &[u64]) {
        (self.tags[number as usize] as usize, &self.words[number as usize])
    }

    pub(super) fn len(&self) -> usize {
        self.tags.len()
    }

    pub(super) fn word_count(&self) -> usize {
        self.words.items().len()
    }
}

/// Replaces `words` by the values of these slots. No value straddles two words.
pub(super) fn pack(slots: impl Iterator<Item = (usize, Type)>, memory: &[i64], words: &mut Vec<u64>) {
    words.clear();
    let mut word = 0;
    let mut used = 0;
    for (slot, ty) in slots {
        if used + ty.width > WORD_BITS {
            words.push(word);
            word = 0;
            used = 0;
        }
        word |= ty.bits(memory[slot]) << used;
        used += ty.width;
    }
    words.push(word);
}

/// Undoes [`pack`], and leaves the other slots alone.
pub(super) fn unpack(slots: impl Iterator<Item = (usize, Type)>, words: &[u64], memory: &mut [i64]) {
    let mut word = 0;
    let mut used = 0;
    for (slot, ty) in slots {
        if used + ty.width > WORD_BITS {
            word += 1;
            used = 0;
        }
        memory[slot] = ty.wrap((words[word] >> used) as i64);
        used += ty.width;
    }
}
