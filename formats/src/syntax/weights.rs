//! Remembers the weights that were read lately, since large models repeat a few of them.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Cursor;
use crate::Error;

/// Where the model's builder keeps a weight. Many rules may share one.
#[derive(Clone, Copy, Default)]
pub(crate) struct WeightSlot(pub(crate) u32);

/// The table has an entry for about this many bytes of text, which is a rule or two.
const BYTES_PER_ENTRY: usize = 64;
const FEWEST_ENTRIES: usize = 16;
/// A larger table would itself fall out of the processor's cache.
const MOST_ENTRIES: usize = 1 << 13;

/// A direct-mapped table from a weight's text to its slot. A miss only stores the weight once more.
pub(crate) struct WeightCache<'a> {
    entries: Vec<Entry<'a>>,
}

#[derive(Clone, Copy, Default)]
struct Entry<'a> {
    key: Key<'a>,
    slot: WeightSlot,
}

/// The text after a `[`, up to and with the first `]`. Keys are equal only if their texts are.
///
/// No text has the default key: a short one holds its `]`, and a long one is kept.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Key<'a> {
    /// The text, padded with zeros, if it fits. Otherwise a hash of it.
    words: [u64; 2],
    /// The text, if it does not fit.
    long: Option<&'a [u8]>,
}

impl<'a> Key<'a> {
    /// The key for all that follows a `[`, and the length of the key's text.
    #[inline(always)]
    fn of(rest: &'a [u8]) -> (Self, usize) {
        if let Some(chunk) = rest.first_chunk() {
            let bytes = u128::from_le_bytes(*chunk);
            let closes = closing_brackets(bytes);
            if closes != 0 {
                let up_to_first = closes ^ (closes - 1);
                let text = bytes & up_to_first;
                let length = (closes.trailing_zeros() / u8::BITS) as usize + 1;
                return (Self { words: [text as u64, (text >> u64::BITS) as u64], long: None }, length);
            }
        }
        let length = memchr::memchr(b']', rest).map_or(rest.len(), |close| close + 1);
        let text = &rest[..length];
        (Self { words: [FxBuildHasher.hash_one(text), 0], long: Some(text) }, length)
    }

    #[inline(always)]
    fn hash(&self) -> usize {
        // Weights often differ only in their last digits, which folding brings into the low bits.
        let [low, high] = self.words.map(|word| word ^ (word >> 32));
        FxBuildHasher.hash_one((low, high)) as usize
    }
}

/// Searches 16 bytes at once. The lowest bit of the result is the top bit of the first byte that is a `]`.
#[inline(always)]
fn closing_brackets(bytes: u128) -> u128 {
    const LOW_BITS: u128 = u128::MAX / 0xff;
    const TOP_BITS: u128 = LOW_BITS << 7;
    let zero_at_brackets = bytes ^ (LOW_BITS * u128::from(b']'));
    // Subtracting 1 turns a top bit on only in a zero byte, or through a borrow from an earlier zero byte.
    zero_at_brackets.wrapping_sub(LOW_BITS) & !zero_at_brackets & TOP_BITS
}

impl<'a> WeightCache<'a> {
    pub(crate) fn new(text: &str) -> Self {
        let size = (text.len() / BYTES_PER_ENTRY).clamp(FEWEST_ENTRIES, MOST_ENTRIES).next_power_of_two();
        Self { entries: vec![Entry::default(); size] }
    }

    /// Reads `[…]` at the cursor, and leaves it to `store` to read an expression that is new and to give it a slot.
    #[inline(always)]
    pub(crate) fn bracketed(
        &mut self,
        cursor: &mut Cursor<'a>,
        store: impl FnOnce(&mut Cursor<'a>) -> Result<WeightSlot, Error>,
    ) -> Result<WeightSlot, Error> {
        let start = cursor.at + 1;
        let (key, length) = Key::of(&cursor.text.as_bytes()[start..]);
        let index = key.hash() & (self.entries.len() - 1);
        let entry = &mut self.entries[index];
        if entry.key == key {
            cursor.move_to(start + length);
            return Ok(entry.slot);
        }
        cursor.move_to(start);
        let slot = store(cursor)?;
        cursor.expect("]")?;
        // The first `]` may lie in a comment or in a quoted name. Then the key does not determine the weight.
        if cursor.last_end == start + length {
            *entry = Entry { key, slot };
        }
        Ok(slot)
    }
}
