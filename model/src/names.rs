//! Numbers names in the order of first use.

use std::fmt::Write;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use rustc_hash::FxBuildHasher;

/// A set of names in one buffer, each with its number.
///
/// Reading a large model waits mostly for memory. So the table holds short names themselves, and finding one touches
/// one cache line.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    ends: Vec<u32>,
    /// Open addressing with linear probing, at most three quarters full; its length is 0 or a power of two.
    table: Vec<Entry>,
    len: usize,
    /// If it is set, it stands for all the names, and the buffer and the table are empty.
    series: Option<Box<Series>>,
}

/// Names such as `s0`, `s1`, …, which are written out only once one is asked for.
#[derive(Clone, Debug)]
struct Series {
    prefix: char,
    written: OnceLock<Names>,
}

impl Series {
    fn written(&self, count: usize) -> &Names {
        self.written.get_or_init(|| {
            let mut names = Names::default();
            let mut name = String::new();
            for number in 0..count {
                name.clear();
                write!(name, "{}{number}", self.prefix).expect("a string takes any text");
                names.intern(&name);
            }
            names
        })
    }

    fn find(&self, name: &str, count: usize) -> Option<u32> {
        let digits = name.strip_prefix(self.prefix)?;
        let number: u32 = digits.parse().ok()?;
        ((number as usize) < count && number.to_string() == digits).then_some(number)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    low: u64,
    high: u32,
    /// The name's number plus 1; 0 in a free entry.
    place: u32,
}

impl Entry {
    /// The `high` of a name of more than 12 bytes, whose `low` is a hash. UTF-8 has neither the byte 0xfe nor 0xff.
    const LONG: u32 = 0xfefe_fefe;

    /// The key of a name: if it is short, its bytes, padded with 0xff.
    #[inline(always)]
    fn key(name: &str) -> Self {
        let bytes = name.as_bytes();
        let length = name.len();
        let word = |at: usize| u64::from(u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]));
        // Two reads of four bytes that may overlap take the place of a loop. The overlapping bytes agree.
        let (low, high) = match length {
            0..4 => (bytes.iter().rfold(!0, |low, &byte| low << 8 | u64::from(byte)), !0),
            4..=8 => (word(0) | (word(length - 4) | !0 << 32) << (8 * (length - 4)), !0),
            9..=12 => (word(0) | word(4) << 32, ((word(length - 4) | !0 << 32) >> (8 * (12 - length))) as u32),
            _ => (FxBuildHasher.hash_one(bytes), Self::LONG),
        };
        Self { low, high, place: 0 }
    }

    #[inline(always)]
    fn home(self, size: usize) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = self.low.wrapping_mul(ODD);
        ((mixed ^ mixed >> 32 ^ u64::from(self.high)).wrapping_mul(ODD) >> 32) as usize & size.wrapping_sub(1)
    }
}

impl Names {
    /// `count` names that are `prefix` and then their number. They take no room until one is read or another is added.
    pub fn numbered(prefix: char, count: usize) -> Self {
        Self { len: count, series: Some(Box::new(Series { prefix, written: OnceLock::new() })), ..Self::default() }
    }

    /// Interns all of `other` in its order, and gives the number here of each.
    pub(crate) fn absorb(&mut self, other: &Self) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(other.len());
        self.intern_all(&other.iter().collect::<Vec<_>>(), |number| numbers.push(number));
        numbers
    }

    /// The number of `name`, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, name: &str) -> u32 {
        let key = Entry::key(name);
        self.search(name, key).unwrap_or_else(|| self.insert(name, key))
    }

    /// Interns a few hundred names at once, which lets their cache misses overlap.
    pub fn intern_all(&mut self, names: &[&str], mut found: impl FnMut(u32)) {
        const BATCH: usize = 64;
        const FITS_IN_CACHE: usize = 1 << 12;
        let mut keys = [Entry::default(); BATCH];
        for batch in names.chunks(BATCH) {
            for (name, key) in batch.iter().zip(&mut keys) {
                *key = Entry::key(name);
            }
            if self.table.len() > FITS_IN_CACHE {
                // Touching every name's entry first loads them all at once.
                let homes = keys[..batch.len()].iter().map(|key| self.table[key.home(self.table.len())].place);
                std::hint::black_box(homes.fold(0, |all, place| all | place));
            }
            for (name, &key) in batch.iter().zip(&keys) {
                found(self.search(name, key).unwrap_or_else(|| self.insert(name, key)));
            }
        }
    }

    /// The number of `name`.
    pub fn find(&self, name: &str) -> Option<u32> {
        match &self.series {
            Some(series) => series.find(name, self.len),
            None => self.search(name, Entry::key(name)),
        }
    }

    #[inline(always)]
    fn search(&self, name: &str, key: Entry) -> Option<u32> {
        let mut index = key.home(self.table.len());
        loop {
            let entry = self.table.get(index)?;
            let number = entry.place.checked_sub(1)?;
            if (entry.low, entry.high) == (key.low, key.high) && (key.high != Entry::LONG || self.get(number) == name) {
                return Some(number);
            }
            index = (index + 1) & (self.table.len() - 1);
        }
    }

    fn insert(&mut self, name: &str, key: Entry) -> u32 {
        if let Some(series) = self.series.take() {
            *self = series.written(self.len).clone();
            return self.intern(name);
        }
        if 4 * self.ends.len() >= 3 * self.table.len() {
            let larger = vec![Entry::default(); (2 * self.table.len()).max(16)];
            let old = std::mem::replace(&mut self.table, larger);
            for entry in old.into_iter().filter(|entry| entry.place != 0) {
                self.put(entry);
            }
        }
        self.text.push_str(name);
        self.ends.push(self.text.len() as u32);
        self.len += 1;
        self.put(Entry { place: self.len as u32, ..key });
        self.len as u32 - 1
    }

    fn put(&mut self, entry: Entry) {
        let mut index = entry.home(self.table.len());
        while self.table[index].place != 0 {
            index = (index + 1) & (self.table.len() - 1);
        }
        self.table[index] = entry;
    }

    /// The name with this number.
    pub fn get(&self, number: u32) -> &str {
        if let Some(series) = &self.series {
            return series.written(self.len).get(number);
        }
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start as usize..self.ends[number as usize] as usize]
    }

    /// The number of names.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no name.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The names in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len as u32).map(|number| self.get(number))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn numbered_names_behave_as_if_they_were_written_out() {
        let mut names = Names::numbered('s', 12);
        let found = ["s0", "s11", "s12", "s01", "s+1", "s", "t1"].map(|name| names.find(name));
        assert_eq!(found, [Some(0), Some(11), None, None, None, None, None]);
        assert_eq!((names.len(), names.get(10)), (12, "s10"));
        assert_eq!([names.intern("s3"), names.intern("start")], [3, 12]);
        assert_eq!((names.len(), names.get(11), names.find("start")), (13, "s11", Some(12)));
    }

    #[test]
    fn names_of_every_length_are_numbered_as_a_map_numbers_them() {
        let mut rng = fastrand::Rng::with_seed(5);
        let words: Vec<String> = (0..40_000)
            .map(|_| (0..rng.usize(..16)).map(|_| ['a', 'a', '\0', 'ÿ'][rng.usize(..4)]).collect())
            .collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let mut names = Names::default();
        let mut numbers = Vec::new();
        let mut expected = BTreeMap::new();
        assert_eq!(names.find(""), None);
        names.intern_all(&words, |number| numbers.push(number));
        for (word, number) in words.into_iter().zip(numbers) {
            let fresh = expected.len() as u32;
            assert_eq!(number, *expected.entry(word).or_insert(fresh));
            assert_eq!((names.intern(word), names.find(word), names.get(number)), (number, Some(number), word));
        }
    }
}
