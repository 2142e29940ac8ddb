//! A job on threads of its own, which never touch the interpreter. Python waits for it in short turns.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ppda::command::{self, GRACE};
use ppda::job::{Context, Listener};
use ppda::report::PartialReport;
use ppda::solver::Registry;
use ppda::{Budget, Diagnostic, Error, Progress};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;

use crate::error::{exception, wording};
use crate::output::Output;

/// As much as the engine's own threads have. The caller's stack may be far smaller.
const STACK_BYTES: usize = 16 << 20;

/// What a job may spend.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Limits {
    timeout: Option<String>,
    memory: Option<String>,
    /// 0 is one for each core.
    threads: usize,
    smt_command: String,
}

impl Limits {
    fn budget(&self) -> Result<Budget, Error> {
        let invalid = |name: &'static str| move |cause| Error::Invalid(format!("{name}: {cause}"));
        let mut budget = Budget::default();
        if let Some(text) = &self.timeout {
            budget = budget.with_timeout(command::seconds(text).map_err(invalid("timeout"))?);
        }
        if let Some(text) = &self.memory {
            budget = budget.with_memory(command::bytes(text).map_err(invalid("memory"))?);
        }
        Ok(budget)
    }
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    has_ended: Condvar,
}

#[derive(Default)]
struct State {
    /// The outer error is a panic.
    outcome: Option<Result<Result<Output, Error>, String>>,
    notes: Vec<String>,
    progress: Option<Progress>,
    so_far: Option<PartialReport>,
    /// When the budget was first seen to have ended.
    spent_since: Option<Instant>,
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Listener for Shared {
    fn warning(&self, warning: &Diagnostic) {
        self.state().notes.push(wording(warning));
    }

    fn progress(&self, progress: Progress) {
        // Another report follows soon, so the work need not wait for the lock.
        if let Ok(mut state) = self.state.try_lock() {
            state.progress = Some(progress);
        }
    }

    fn started(&self, results: PartialReport) {
        self.state().so_far = Some(results);
    }
}

/// A running job.
#[pyclass(frozen, module = "ppda._native")]
pub(crate) struct Task {
    budget: Budget,
    shared: Arc<Shared>,
}

impl Task {
    pub(crate) fn start(
        limits: Limits,
        work: impl FnOnce(&Context) -> Result<Output, Error> + Send + 'static,
    ) -> PyResult<Self> {
        let budget = limits.budget().map_err(exception)?;
        let shared = Arc::new(Shared::default());
        let context = Context::default()
            .with_budget(budget.clone())
            .with_threads(limits.threads)
            .with_solvers(Registry::default().with_smt_command(Some(limits.smt_command)))
            .with_listener(shared.clone());
        // Within a pool, nothing can reach rayon's global one, whose threads a forked process would wait for in vain.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build();
        let pool = pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start a thread: {cause}")))?;
        let reporter = shared.clone();
        pool.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&context))).map_err(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
            });
            reporter.state().outcome = Some(outcome);
            reporter.has_ended.notify_all();
        });
        Ok(Self { budget, shared })
    }

    fn wait_for(&self, patience: Duration) -> PyResult<Option<Output>> {
        let waited =
            self.shared.has_ended.wait_timeout_while(self.shared.state(), patience, |state| state.outcome.is_none());
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let result = match (state.outcome.take(), self.budget.check()) {
            (Some(Ok(result)), _) => result,
            (Some(Err(panic)), _) => return Err(PyRuntimeError::new_err(format!("a bug in ppda: {panic}"))),
            (None, _) if command::take_failed_allocation() => {
                return Err(PyMemoryError::new_err("the system's memory limit was reached"));
            }
            // Some steps, such as reading a pipe, cannot honour the budget. They are left to end by themselves.
            (None, Err(cause)) if state.spent_since.get_or_insert_with(Instant::now).elapsed() > GRACE => {
                match &state.so_far {
                    Some(results) => Ok(Output::of_report(&results.snapshot(&cause.to_string()))),
                    None => Err(cause.into()),
                }
            }
            (None, _) => return Ok(None),
        };
        result.map(Some).map_err(exception)
    }
}

#[pymethods]
impl Task {
    /// Waits without the GIL, and gives the result if there is one by then.
    fn wait(&self, python: Python<'_>, milliseconds: u64) -> PyResult<Option<Output>> {
        python.detach(|| self.wait_for(Duration::from_millis(milliseconds)))
    }

    fn cancel(&self) {
        self.budget.cancel();
    }

    /// The phase, with the work that is done and the work in all.
    fn progress(&self) -> Option<(&'static str, u64, Option<u64>)> {
        self.shared.state().progress.map(|progress| (progress.phase, progress.done, progress.total))
    }

    /// The warnings about the input.
    fn notes(&self) -> Vec<String> {
        self.shared.state().notes.clone()
    }
}

/// An interrupt may come before Python has begun to wait.
impl Drop for Task {
    fn drop(&mut self) {
        self.cancel();
    }
}
