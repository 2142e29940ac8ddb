//! Rates and rewards that are given head by head, for models with millions of heads and few distinct values.

use ppda_core::Rational;
use rustc_hash::FxHashMap;

use crate::{Model, ModelInternals, State, Symbol};

/// A value's place in one [`HeadTable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueId(u32);

#[derive(Clone, Copy, Debug)]
struct Entry {
    symbol: Symbol,
    state: State,
    value: ValueId,
}

impl Entry {
    fn head(&self) -> (Symbol, State) {
        (self.symbol, self.state)
    }
}

/// Collects a [`HeadTable`], with the heads in any order.
#[derive(Clone, Debug, Default)]
pub struct HeadTableBuilder {
    table: HeadTable,
    ids: FxHashMap<Rational, ValueId>,
}

impl HeadTableBuilder {
    /// Stores a value for use with many heads. Equal values are stored once.
    pub fn intern(&mut self, value: &Rational) -> ValueId {
        if let Some(&id) = self.ids.get(value) {
            return id;
        }
        let id = ValueId(self.table.values.len() as u32);
        self.table.values.push(value.clone());
        self.ids.insert(value.clone(), id);
        id
    }

    /// Adds `value` to what a head has.
    pub fn add(&mut self, state: State, symbol: Symbol, value: &Rational) {
        let value = self.intern(value);
        self.add_interned(state, symbol, value);
    }

    /// Adds a value that this builder has [interned](Self::intern) to what a head has.
    #[inline]
    pub fn add_interned(&mut self, state: State, symbol: Symbol, value: ValueId) {
        if !self.table.value(value).is_zero() {
            self.table.entries.push(Entry { symbol, state, value });
        }
    }

    /// The finished table.
    pub fn build(mut self) -> HeadTable {
        let mut entries = std::mem::take(&mut self.table.entries);
        entries.sort_unstable_by_key(Entry::head);
        entries.dedup_by(|later, kept| {
            let is_same_head = later.head() == kept.head();
            if is_same_head {
                let sum = self.table.value(kept.value) + self.table.value(later.value);
                kept.value = self.intern(&sum);
            }
            is_same_head
        });
        entries.shrink_to_fit();
        HeadTable { entries, values: self.table.values }
    }
}

/// A number for each head. Only those that are not 0 take room.
#[derive(Clone, Debug, Default)]
pub struct HeadTable {
    /// Sorted by head.
    entries: Vec<Entry>,
    values: Vec<Rational>,
}

impl HeadTable {
    /// The number of a head, unless it is 0.
    #[inline]
    pub fn get(&self, state: State, symbol: Symbol) -> Option<&Rational> {
        self.id(state, symbol).map(|id| self.value(id))
    }

    /// Stands for the number of a head, unless it is 0. It is a cheap key for what is computed from that number.
    #[inline]
    pub fn id(&self, state: State, symbol: Symbol) -> Option<ValueId> {
        let place = self.entries.binary_search_by_key(&(symbol, state), Entry::head).ok()?;
        Some(self.entries[place].value)
    }

    /// The number that an id of this table stands for.
    #[inline]
    pub fn value(&self, id: ValueId) -> &Rational {
        &self.values[id.0 as usize]
    }

    /// Whether every head has 0.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The heads whose number is not 0.
    pub fn heads(&self) -> impl Iterator<Item = (State, Symbol)> {
        self.entries.iter().map(|entry| (entry.state, entry.symbol))
    }

    pub(crate) fn values(&self) -> &[Rational] {
        &self.values
    }
}

/// A reward that depends on the head, and linearly on the [level](ModelInternals::level).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HeadReward {
    /// What a head earns per unit of time, which in discrete time is per step.
    pub per_time: HeadTable,
    /// What a head earns when one of its rules fires, on average over the rules.
    pub per_firing: HeadTable,
    /// What each level adds to `per_time`.
    pub slope_per_time: HeadTable,
    /// What each level adds to `per_firing`. The level is that before the step.
    pub slope_per_firing: HeadTable,
}

impl HeadReward {
    /// The reward with these amounts per unit of time, and these expected amounts per firing.
    pub fn new(per_time: HeadTable, per_firing: HeadTable) -> Self {
        Self { per_time, per_firing, ..Self::default() }
    }

    /// The same reward, to which each level adds these amounts.
    pub fn with_slopes(self, slope_per_time: HeadTable, slope_per_firing: HeadTable) -> Self {
        Self { slope_per_time, slope_per_firing, ..self }
    }

    /// Whether the reward depends on the level.
    pub fn has_slope(&self) -> bool {
        !self.slope_per_time.is_empty() || !self.slope_per_firing.is_empty()
    }

    /// What one step from a head earns on average at level 0, with the wait before it.
    pub fn per_step(&self, model: &Model, state: State, symbol: Symbol) -> Rational {
        with_wait(&self.per_time, &self.per_firing, model, state, symbol)
    }

    /// What each level adds to [`HeadReward::per_step`].
    pub fn slope_per_step(&self, model: &Model, state: State, symbol: Symbol) -> Rational {
        with_wait(&self.slope_per_time, &self.slope_per_firing, model, state, symbol)
    }

    pub(crate) fn tables(&self) -> [&HeadTable; 4] {
        [&self.per_time, &self.per_firing, &self.slope_per_time, &self.slope_per_firing]
    }
}

fn with_wait(per_time: &HeadTable, per_firing: &HeadTable, model: &Model, state: State, symbol: Symbol) -> Rational {
    let mut earned = match per_time.get(state, symbol) {
        Some(amount) if model.is_continuous_time() => amount * &model.holding_time(state, symbol),
        Some(amount) => amount.clone(),
        None => Rational::ZERO,
    };
    if let Some(amount) = per_firing.get(state, symbol) {
        earned += amount;
    }
    earned
}
