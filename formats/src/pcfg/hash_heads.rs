//! Tells the rules of a head such as the treebank's tag `#` from rules that are commented out.

use rustc_hash::{FxHashMap, FxHashSet};

/// A line that starts with `#` is a rule only if the grammar uses its head.
#[derive(Default)]
pub(super) struct HashUses<'a> {
    /// The names with `#` that occur in lines which surely are no comments.
    used: Vec<&'a str>,
    /// Those that occur in the lines of each head with `#`.
    used_by: FxHashMap<&'a str, Vec<&'a str>>,
}

impl<'a> HashUses<'a> {
    /// Records the symbols of a line that starts with `head`.
    pub(super) fn record(&mut self, head: &'a str, symbols: impl Iterator<Item = &'a str>) {
        let list = if head.starts_with('#') { self.used_by.entry(head).or_default() } else { &mut self.used };
        list.extend(symbols.filter(|symbol| symbol.starts_with('#')));
    }

    /// The names with `#` that the grammar uses, directly or through one another.
    pub(super) fn into_used(mut self) -> FxHashSet<&'a str> {
        let mut found = FxHashSet::default();
        while let Some(name) = self.used.pop() {
            found.insert(name);
            self.used.extend(self.used_by.remove(name).unwrap_or_default());
        }
        found
    }
}
