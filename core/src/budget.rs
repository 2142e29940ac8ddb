//! What a computation may spend: time, memory, size and the user's patience.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::memory::{Gauge, size_text};

/// The part of a [`Budget`] that ran out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exhausted {
    /// The deadline passed.
    #[error("the time limit was reached")]
    Time,
    /// [`Budget::cancel`] was called.
    #[error("interrupted")]
    Cancelled,
    /// Something grew past one of the [`Limits`].
    #[error("{what} exceeds the limit of {limit}")]
    Size {
        /// What was counted, such as "the number of automaton states".
        what: String,
        /// The limit.
        limit: usize,
    },
    /// The process has too little memory left: see [`Budget::with_memory`].
    #[error("the memory limit of {} was reached", size_text(*limit))]
    Memory {
        /// The limit, in bytes.
        limit: usize,
    },
}

impl Exhausted {
    /// Fails if `count` is past `limit`. `what` names what was counted, for the message.
    #[inline]
    pub fn limit(count: usize, limit: usize, what: &str) -> Result<(), Self> {
        if count > limit { Err(Self::Size { what: what.to_owned(), limit }) } else { Ok(()) }
    }
}

/// Sizes past which a computation gives up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Heads of a translated program, and heads and suffixes of the product of a model with a property.
    pub states: usize,
    /// Terms of a polynomial system.
    pub terms: usize,
    /// States of one automaton, over stacks or over runs.
    pub automaton_states: usize,
    /// Entries of one automaton's transition table.
    pub automaton_edges: usize,
    /// Working precision, in bits.
    pub precision_bits: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            states: 20_000_000,
            terms: 100_000_000,
            automaton_states: 2_000_000,
            automaton_edges: 30_000_000,
            precision_bits: 1 << 16,
        }
    }
}

/// How far a phase of the work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as "building equations".
    pub phase: &'static str,
    /// Units of work done in this phase.
    pub done: u64,
    /// Units of work in this phase, where known.
    pub total: Option<u64>,
}

/// The deadline, memory and size limits, cancellation flag and progress listener that long loops honour.
///
/// Clones share the flag. The default has no deadline, and the memory that the system allows.
#[derive(Clone, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
    memory: Arc<Gauge>,
    limits: Limits,
    listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Budget {
    /// For work that has no way to report a failure. Not even the system's limits on memory end it.
    #[doc(hidden)]
    pub fn endless() -> Self {
        Self { memory: Arc::new(Gauge::blind()), ..Self::default() }
    }

    /// Ends this long from now, unless it already ends sooner.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        // A timeout too long for the clock is none.
        if let Some(deadline) = Instant::now().checked_add(timeout) {
            self.deadline = Some(self.deadline.map_or(deadline, |earlier| earlier.min(deadline)));
        }
        self
    }

    /// Ends once the whole process holds more than this many bytes of resident memory. The default is nine tenths of
    /// the machine's memory, or of its control group's.
    ///
    /// Every budget also ends shortly before the process's limit on address space or data. As with a deadline, a budget
    /// that has ended stays so. Memory is measured every few milliseconds, and only on Linux.
    #[must_use]
    pub fn with_memory(mut self, bytes: usize) -> Self {
        self.memory = Arc::new(Gauge::with_limit(bytes));
        self
    }

    /// Replaces the size limits.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Calls `listener` many times a second, from any thread, while long loops run.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Asks all work under this budget and its clones to stop.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// The size limits.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The time left, if there is a deadline.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Fails once the work is cancelled, or out of time or memory. It reads the clock: hot loops use a [`Ticker`].
    pub fn check(&self) -> Result<(), Exhausted> {
        let now = Instant::now();
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Exhausted::Cancelled)
        } else if self.deadline.is_some_and(|deadline| deadline <= now) {
            Err(Exhausted::Time)
        } else if let Some(limit) = self.memory.reached(now) {
            Err(Exhausted::Memory { limit })
        } else {
            Ok(())
        }
    }

    /// Tells the listener how far the work is.
    pub fn report(&self, phase: &'static str, done: u64, total: Option<u64>) {
        if let Some(listener) = &self.listener {
            listener(Progress { phase, done, total });
        }
    }

    /// A cheap counter for one phase of `total` units of work.
    pub fn ticker(&self, phase: &'static str, total: Option<u64>) -> Ticker<'_> {
        Ticker { budget: self, progress: Progress { phase, done: 0, total }, next_check: Ticker::STRIDE }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Budget")
            .field("deadline", &self.deadline)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

/// Counts work, and now and then checks the budget and reports progress.
#[derive(Debug)]
pub struct Ticker<'a> {
    budget: &'a Budget,
    progress: Progress,
    next_check: u64,
}

impl Ticker<'_> {
    /// The units of work between two looks at the clock: some milliseconds' at most.
    const STRIDE: u64 = 4096;

    /// Records `work` units, each of a few microseconds at most.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result<(), Exhausted> {
        self.progress.done += work as u64;
        if self.progress.done < self.next_check {
            return Ok(());
        }
        self.next_check = self.progress.done + Self::STRIDE;
        self.budget.report(self.progress.phase, self.progress.done, self.progress.total);
        self.budget.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_a_clone_stops_a_ticker() {
        let budget = Budget::default();
        let mut ticker = budget.ticker("test", None);
        assert_eq!(ticker.tick(10_000), Ok(()));
        budget.clone().cancel();
        assert_eq!(ticker.tick(10_000), Err(Exhausted::Cancelled));
    }

    #[test]
    fn the_earlier_deadline_wins() {
        let budget = Budget::default().with_timeout(Duration::ZERO).with_timeout(Duration::MAX);
        assert_eq!(budget.check(), Err(Exhausted::Time));
    }
}
