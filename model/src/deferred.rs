//! Rules that are written out only when something asks for them.

use std::fmt;
use std::sync::{Arc, LazyLock};

use ppda_core::queue::Queue;

use crate::{Model, Symbol};

/// The rules of a model that was given as the blocks of a queue. Its phases are all the model's states.
pub struct DeferredRules {
    pub(crate) counter: Symbol,
    pub(crate) queue: Arc<Queue>,
    pub(crate) rule_count: usize,
    pub(crate) written: LazyLock<Model, Box<dyn FnOnce() -> Model + Send>>,
}

impl DeferredRules {
    /// `write` makes a model with the same states and symbols, these many rules, and their exit rates.
    /// `queue` must hold its rules for `counter`.
    pub fn new(
        counter: Symbol,
        queue: Queue,
        rule_count: usize,
        write: impl FnOnce() -> Model + Send + 'static,
    ) -> Self {
        Self { counter, queue: Arc::new(queue), rule_count, written: LazyLock::new(Box::new(write)) }
    }
}

// A model is never changed through a shared reference, but for writing its rules. A panic there makes each later use of
// them panic too, so nothing is ever seen half done.
impl std::panic::RefUnwindSafe for DeferredRules {}
impl std::panic::UnwindSafe for DeferredRules {}

impl fmt::Debug for DeferredRules {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} rules in blocks of {} phases", self.rule_count, self.queue.phases)
    }
}
