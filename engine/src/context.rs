//! What a job runs with, and how it tells its caller what is going on.

use std::fmt;
use std::sync::Arc;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::report::PartialReport;
use crate::solver::Registry;
use crate::{Budget, Checker, Diagnostic, Error, Input, Model, Problem, Progress};

/// Formulas nest a few hundred deep at most, and this is ample for that.
const STACK_BYTES: usize = 16 << 20;

/// The address space of a thread: its stack, and the heap that the GNU library maps for it.
const THREAD_BYTES: usize = STACK_BYTES + (64 << 20);

/// Hears of a job while it runs. The methods are called from any thread, and by default do nothing.
///
/// A job whose [`Budget`] ends returns soon after, with the sound bounds that it reached. A caller that cannot wait
/// for that keeps the [`PartialReport`] from [`Listener::started`].
///
/// ```
/// use std::sync::{Arc, Mutex};
///
/// use ppda::job::{Check, Context, Listener};
/// use ppda::{Diagnostic, Format, Input, Source};
///
/// #[derive(Default)]
/// struct Warnings(Mutex<Vec<Diagnostic>>);
///
/// impl Listener for Warnings {
///     fn warning(&self, warning: &Diagnostic) {
///         self.0.lock().unwrap().push(warning.clone());
///     }
/// }
///
/// let warnings = Arc::new(Warnings::default());
/// let slip = Input::new(Source::new("trees", "init Tre; Tree -> Tree Tree [1/3] | [2/3];"), Format::Ppda);
/// Check::new(slip).run(&Context::default().with_listener(warnings.clone()))?;
/// assert!(warnings.0.lock().unwrap()[0].message().contains("has no rules"));
/// # Ok::<(), ppda::Error>(())
/// ```
pub trait Listener: Send + Sync {
    /// The input has something that the user should know of, though it is no error.
    fn warning(&self, _warning: &Diagnostic) {}

    /// A long loop has come this far. This is called many times a second. A sweep counts its points.
    fn progress(&self, _progress: Progress) {}

    /// A check has started, and its results so far can be read from this handle at any time.
    fn started(&self, _results: PartialReport) {}
}

/// The budget, solvers, threads and listener of a job. The default has no deadline, and nobody listens.
#[derive(Clone, Default)]
pub struct Context {
    budget: Budget,
    solvers: Registry,
    threads: Option<usize>,
    listener: Option<Arc<dyn Listener>>,
}

impl Context {
    /// Limits the work, reading included: it takes the place of the [`Input`]'s own budget.
    ///
    /// To stop a job from another thread, keep a clone of the budget and call [`Budget::cancel`].
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Replaces the solvers.
    #[must_use]
    pub fn with_solvers(self, solvers: Registry) -> Self {
        Self { solvers, ..self }
    }

    /// Works on this many threads. The default, and 0, is one for each core. The results do not depend on it.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the listener. It takes the place of the one given to [`Budget::with_progress`].
    #[must_use]
    pub fn with_listener(self, listener: Arc<dyn Listener>) -> Self {
        Self { listener: Some(listener), ..self }
    }

    /// The budget, reporting to the listener.
    pub(crate) fn budget(&self) -> Budget {
        match self.listener.clone() {
            Some(listener) => self.budget.clone().with_progress(move |progress| listener.progress(progress)),
            None => self.budget.clone(),
        }
    }

    pub(crate) fn solvers(&self) -> &Registry {
        &self.solvers
    }

    pub(crate) fn announce(&self, results: &PartialReport) {
        if let Some(listener) = &self.listener {
            listener.started(results.clone());
        }
    }

    pub(crate) fn warn(&self, warnings: &[Diagnostic]) {
        let Some(listener) = &self.listener else { return };
        for warning in warnings {
            listener.warning(warning);
        }
    }

    /// Reads an input under the budget, and passes its warnings on.
    pub(crate) fn load(&self, input: Input) -> Result<Problem, Error> {
        input.language()?;
        let problem = input.with_budget(self.budget()).load()?;
        self.warn(&problem.warnings);
        Ok(problem)
    }

    /// A checker that proves everything, under the budget.
    pub(crate) fn checker<'a>(&'a self, model: &'a Model) -> Checker<'a> {
        Checker::new(model, self.solvers.prover()).with_budget(self.budget())
    }

    /// Does a job's work. It stays on the caller's thread unless a number of threads was set.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        if self.threads.is_some() { self.run_in_pool(work) } else { work() }
    }

    /// Does a job's work on threads of its own, whose stacks are large enough to read and check properties.
    pub(crate) fn run_in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        start_pool(affordable_threads(self.threads.unwrap_or(0)))?.install(work)
    }
}

/// At most so many threads that half of a limited address space is left for the work. 0 is one for each core.
fn affordable_threads(wanted: usize) -> usize {
    let Some(bytes) = ppda_core::memory::mappable_bytes() else { return wanted };
    let wanted = if wanted == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { wanted };
    wanted.min(bytes / 2 / THREAD_BYTES).max(1)
}

/// Starts this many threads, or fewer if the system does not allow so many.
fn start_pool(mut threads: usize) -> Result<ThreadPool, Error> {
    loop {
        let mut started = Vec::new();
        let spawn = |worker: ThreadBuilder| {
            started.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
            Ok(())
        };
        let error = match ThreadPoolBuilder::new().num_threads(threads).spawn_handler(spawn).build() {
            Ok(pool) => return Ok(pool),
            Err(error) if threads == 1 => return Err(Error::Undecided(format!("cannot start a thread: {error}"))),
            Err(error) => error,
        };
        // Those that did start have used up the memory. A quarter of them leaves most of it for the work.
        threads = (started.len() / 4).max(1);
        log::debug!("cannot start all threads ({error}); trying {threads}");
        for thread in started {
            // Only a thread that has ended gives its stack back.
            let _ = thread.join();
        }
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Context")
            .field("budget", &self.budget)
            .field("solvers", &self.solvers)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
