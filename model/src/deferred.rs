//! Rules that are written out only when something asks for them.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use ppda_core::queue::Queue;
use ppda_core::{Budget, Exhausted};

use crate::{Model, Symbol};

type Writer = dyn Fn(&Budget) -> Result<Model, Exhausted> + Send + Sync + UnwindSafe + RefUnwindSafe;

/// The rules of a model that was given as the blocks of a queue. Its phases are all the model's states.
pub struct DeferredRules {
    pub(crate) counter: Symbol,
    pub(crate) queue: Arc<Queue>,
    pub(crate) rule_count: usize,
    writer: Box<Writer>,
    written: OnceLock<Model>,
}

impl DeferredRules {
    /// `writer` makes a model with the same states and symbols, these many rules, and their exit rates. It may fail only
    /// where [`Budget::check`] does. `queue` must hold its rules for `counter`.
    pub fn new(counter: Symbol, queue: Queue, rule_count: usize, writer: Box<Writer>) -> Self {
        Self { counter, queue: Arc::new(queue), rule_count, writer, written: OnceLock::new() }
    }

    /// After a failure, the next call starts afresh.
    pub(crate) fn write(&self, budget: &Budget) -> Result<(), Exhausted> {
        if self.written.get().is_none() {
            let model = (self.writer)(budget)?;
            self.written.get_or_init(|| model);
        }
        Ok(())
    }

    /// The model with the rules. If they are still to be written, nothing can interrupt that.
    #[inline]
    pub(crate) fn written(&self) -> &Model {
        self.written.get_or_init(|| (self.writer)(&Budget::endless()).expect("this budget never ends"))
    }
}

impl fmt::Debug for DeferredRules {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} rules in blocks of {} phases", self.rule_count, self.queue.phases)
    }
}
