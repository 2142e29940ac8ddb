//! Remembers the weights that were read lately, since large models repeat a few of them.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Cursor;
use crate::Error;

/// A direct-mapped table from a weight's text to its slot. A miss only stores the weight once more.
pub(crate) struct WeightCache<'a> {
    entries: Vec<Entry<'a>>,
}

#[derive(Clone, Copy, Default)]
struct Entry<'a> {
    /// The text after the `[` with its `]`, padded with zeros, if it fits. Otherwise a hash of that.
    key: [u64; 2],
    /// That text, if it does not fit.
    long: Option<&'a [u8]>,
    slot: u32,
}

/// The entry to look for, given the text after a `[`, and the length of that text up to and with the first `]`.
#[inline(always)]
fn wanted(rest: &[u8]) -> (Entry<'_>, usize) {
    const ONES: u128 = u128::MAX / 0xff;
    if let Some(bytes) = rest.first_chunk() {
        // The lowest bit of `closes` marks the first byte that is a `]`.
        let bytes = u128::from_le_bytes(*bytes);
        let zeroed = bytes ^ (ONES * u128::from(b']'));
        let closes = zeroed.wrapping_sub(ONES) & !zeroed & (ONES << 7);
        if closes != 0 {
            let key = bytes & (closes ^ (closes - 1));
            let entry = Entry { key: [key as u64, (key >> 64) as u64], ..Entry::default() };
            return (entry, closes.trailing_zeros() as usize / 8 + 1);
        }
    }
    let text = &rest[..memchr::memchr(b']', rest).map_or(rest.len(), |close| close + 1)];
    (Entry { key: [FxBuildHasher.hash_one(text), 0], long: Some(text), slot: 0 }, text.len())
}

impl<'a> WeightCache<'a> {
    pub(crate) fn new(text: &str) -> Self {
        Self { entries: vec![Entry::default(); (text.len() / 64).clamp(16, 1 << 13).next_power_of_two()] }
    }

    /// Reads `[…]` at the cursor, and leaves it to `store` to read an expression that is new and to give it a slot.
    #[inline(always)]
    pub(crate) fn bracketed(
        &mut self,
        cursor: &mut Cursor<'a>,
        store: impl FnOnce(&mut Cursor<'a>) -> Result<u32, Error>,
    ) -> Result<u32, Error> {
        let start = cursor.at + 1;
        let (wanted, length) = wanted(&cursor.text.as_bytes()[start..]);
        let [low, high] = wanted.key;
        let index = FxBuildHasher.hash_one((low ^ low >> 32, high ^ high >> 32)) as usize & (self.entries.len() - 1);
        let entry = &mut self.entries[index];
        if entry.key == wanted.key && entry.long == wanted.long {
            cursor.move_to(start + length);
            return Ok(entry.slot);
        }
        cursor.move_to(start);
        let slot = store(cursor)?;
        cursor.expect("]")?;
        // The first `]` may lie in a comment or in a quoted name.
        if cursor.last_end == start + length {
            *entry = Entry { slot, ..wanted };
        }
        Ok(slot)
    }
}
