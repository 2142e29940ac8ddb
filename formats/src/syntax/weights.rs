//! Remembers the weights that were read lately, since large models repeat a few of them.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::Cursor;
use crate::Error;

/// A direct-mapped table from a weight's text to its slot. A miss only stores the weight once more.
pub(crate) struct WeightCache<'a> {
    entries: Vec<(&'a [u8], u32)>,
}

impl<'a> WeightCache<'a> {
    pub(crate) fn new(text: &str) -> Self {
        Self { entries: vec![(&[], 0); (text.len() / 16).clamp(16, 1 << 14).next_power_of_two()] }
    }

    /// Reads `[…]` at the cursor, and leaves it to `store` to read an expression that is new and to give it a slot.
    #[inline(always)]
    pub(crate) fn bracketed(
        &mut self,
        cursor: &mut Cursor<'a>,
        store: impl FnOnce(&mut Cursor<'a>) -> Result<u32, Error>,
    ) -> Result<u32, Error> {
        let (start, rest) = (cursor.at, &cursor.text.as_bytes()[cursor.at..]);
        let written = &rest[..rest.iter().position(|&byte| byte == b']').map_or(rest.len(), |close| close + 1)];
        let mut hasher = FxHasher::default();
        hasher.write(written);
        let index = hasher.finish() as usize & (self.entries.len() - 1);
        let entry = &mut self.entries[index];
        if entry.0 == written {
            cursor.move_to(start + written.len());
            return Ok(entry.1);
        }
        cursor.move_to(start + 1);
        let slot = store(cursor)?;
        cursor.expect("]")?;
        // The first `]` may lie in a comment or in a quoted name.
        if cursor.last_end == start + written.len() {
            *entry = (written, slot);
        }
        Ok(slot)
    }
}
