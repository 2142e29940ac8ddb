//! Sets of control states.

use crate::State;

/// A set of control states. It lists its members or its non-members, whichever are fewer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StateSet {
    state_count: u32,
    complemented: bool,
    /// Sorted. On a tie it is the half without state 0, so that a set and its complement list the same states.
    listed: Box<[u32]>,
}

impl StateSet {
    /// All states, or none.
    pub fn constant(state_count: usize, value: bool) -> Self {
        Self { state_count: state_count as u32, complemented: value, listed: Box::default() }
    }

    /// The set of these states. Those past `state_count` are ignored.
    pub fn from_states(state_count: usize, states: impl IntoIterator<Item = State>) -> Self {
        let listed = states.into_iter().filter(|state| state.index() < state_count).map(|state| state.0);
        Self::canonical(state_count as u32, false, listed.collect())
    }

    fn canonical(state_count: u32, mut complemented: bool, mut listed: Vec<u32>) -> Self {
        listed.sort();
        listed.dedup();
        let rest = state_count as usize - listed.len();
        if listed.len() > rest || (listed.len() == rest && listed.first() == Some(&0)) {
            listed = (0..state_count).filter(|state| listed.binary_search(state).is_err()).collect();
            complemented = !complemented;
        }
        Self { state_count, complemented, listed: listed.into() }
    }

    /// Whether `state` is a member.
    #[inline]
    pub fn contains(&self, state: State) -> bool {
        state.0 < self.state_count && self.listed.binary_search(&state.0).is_ok() != self.complemented
    }

    /// `Some(true)` for all states and `Some(false)` for none.
    pub fn as_constant(&self) -> Option<bool> {
        self.listed.is_empty().then_some(self.complemented)
    }

    /// The members in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = State> {
        // One of the two parts is empty: members are either listed, or found by a scan of all states.
        let listed: &[u32] = if self.complemented { &[] } else { &self.listed };
        let scanned = if self.complemented { 0..self.state_count } else { 0..0 };
        listed.iter().copied().map(State).chain(scanned.map(State).filter(|&state| self.contains(state)))
    }

    /// The other states.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self { complemented: !self.complemented, ..self.clone() }
    }

    /// The work that an operation on this set takes.
    pub(super) fn weight(&self) -> usize {
        1 + self.listed.len()
    }

    pub(super) fn combine(&self, other: &Self, operator: fn(bool, bool) -> bool) -> Self {
        let unlisted = operator(self.complemented, other.complemented);
        let differs = |&state: &u32| operator(self.contains(State(state)), other.contains(State(state))) != unlisted;
        let listed = self.listed.iter().chain(&other.listed).copied().filter(differs);
        Self::canonical(self.state_count, unlisted, listed.collect())
    }
}
