//! One run of the command, and its end by deadline, lack of memory or Ctrl-C.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ppda::job::{Context, Listener};
use ppda::report::PartialReport;
use ppda::{Budget, Diagnostic, Error, Exhausted, Progress, Render};

use super::allocator;
use super::args::Common;
use super::console::{self, Exit, Outcome};
use super::progress::Bar;
use super::reporting::{Form, Reporting};
use super::score::Printed;

/// How long work may run on after the budget ends, before the results so far are printed without it.
pub const GRACE: Duration = Duration::from_millis(700);

/// How often the watcher looks at the memory.
const MEMORY_WATCH: Duration = Duration::from_millis(20);

/// What there is to print if the work cannot finish.
enum Stage {
    /// Only the reason.
    Working,
    /// The results so far.
    Checking(PartialReport, Reporting),
    /// The end of results that are printed as they come.
    Streaming(Printed),
    /// Nothing: the results are being printed.
    Finished,
}

/// Clones share their state, for the threads that watch the deadline and the signals.
#[derive(Clone)]
pub(crate) struct Session {
    budget: Budget,
    form: Form,
    threads: Option<u16>,
    bar: Arc<Bar>,
    stage: Arc<Mutex<Stage>>,
}

impl Session {
    pub(crate) fn start(common: &Common) -> Result<Self, Error> {
        let reserve = allocator::reserve();
        allocator::set_owes_json(common.json);
        let session = Self {
            budget: budget(common),
            form: if common.json { Form::Json } else { Form::Text },
            threads: common.threads,
            bar: Arc::new(Bar::new()),
            stage: Arc::new(Mutex::new(Stage::Working)),
        };
        let watcher = session.clone();
        // Without a handler Ctrl-C still ends the process, only without the bounds reached.
        let _ = ctrlc::set_handler(move || {
            watcher.budget.cancel();
            watcher.end_after(GRACE, Exhausted::Cancelled);
        });
        if let Some(timeout) = common.timeout {
            let watcher = session.clone();
            std::thread::Builder::new()
                .spawn(move || watcher.end_after(timeout.saturating_add(GRACE), Exhausted::Time))
                .map_err(|error| Error::Invalid(format!("cannot start a thread: {error}")))?;
        }
        let watcher = session.clone();
        // Without this thread the work still honours its budget, and a failed allocation still ends as unknown.
        let _ = std::thread::Builder::new().spawn(move || watcher.watch_memory(reserve));
        Ok(session)
    }

    /// Text or JSON.
    pub(crate) fn form(&self) -> Form {
        self.form
    }

    pub(crate) fn context(&self) -> Context {
        let context = Context::default().with_budget(self.budget.clone()).with_listener(Arc::new(self.clone()));
        match self.threads {
            Some(threads) => context.with_threads(threads.into()),
            None => context,
        }
    }

    /// Has these results printed if the work cannot finish, or those of the check that starts later.
    pub(crate) fn report_if_cut_short(&self, results: PartialReport, reporting: Reporting) {
        *self.stage() = Stage::Checking(results, reporting);
    }

    /// Has this output brought to a proper end if the work cannot finish.
    pub(crate) fn start_stream(&self, printed: Printed) {
        *self.stage() = Stage::Streaming(printed);
    }

    /// Adds to that output undisturbed.
    pub(crate) fn with_stream<T>(&self, print: impl FnOnce(&mut Printed) -> T) -> Option<T> {
        let Stage::Streaming(printed) = &mut *self.stage() else { return None };
        Some(self.bar.suspend(|| print(printed)))
    }

    /// Marks the work as done, and hands that output back.
    pub(crate) fn take_stream(&self) -> Option<Printed> {
        self.bar.remove();
        let Stage::Streaming(printed) = std::mem::replace(&mut *self.stage(), Stage::Finished) else { return None };
        Some(printed)
    }

    /// Marks the work as done, so that the results can be printed undisturbed.
    pub(crate) fn finish(&self) {
        self.bar.remove();
        *self.stage() = Stage::Finished;
    }

    /// Prints a command's result, as JSON or as text.
    pub(crate) fn print(&self, result: &dyn Render) -> Outcome {
        self.print_with(result, |out| match self.form {
            Form::Json => result.write_json(out),
            Form::Text | Form::Csv => result.write_text(out),
        })
    }

    /// Prints a command's result in a form of its own.
    pub(crate) fn print_with(
        &self,
        result: &dyn Render,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Outcome {
        self.finish();
        console::print(write)?;
        let reasons = result.unknown_reasons();
        console::note_each("unknown", &reasons);
        Ok(if reasons.is_empty() { Exit::Answered } else { Exit::Unknown })
    }

    /// Ends with an unknown result if the error is no fault of the input.
    pub(crate) fn fail(&self, error: Error) -> Outcome {
        self.bar.remove();
        let stage = std::mem::replace(&mut *self.stage(), Stage::Finished);
        if !error.is_unknown() {
            return Err(error);
        }
        self.print_unknown(&stage, &error);
        Ok(Exit::Unknown)
    }

    /// Ends the process if an allocation fails, or if the work runs on after the memory of its budget is spent.
    fn watch_memory(&self, reserve: Vec<u8>) {
        let mut spent_since = None;
        while !allocator::has_failed() {
            std::thread::sleep(MEMORY_WATCH);
            if let Err(cause @ Exhausted::Memory { .. }) = self.budget.check()
                && spent_since.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                self.end_after(Duration::ZERO, cause);
            }
        }
        let stage = self.stage();
        drop(reserve);
        // The other threads must not use up the room that has just been made.
        self.budget.cancel();
        self.end(&stage, &Error::Undecided(allocator::REASON.to_owned()));
    }

    /// Ends the process, unless it has ended by then. Some steps, such as reading a pipe, cannot honour the budget.
    fn end_after(&self, delay: Duration, cause: Exhausted) {
        std::thread::sleep(delay);
        // The lock stays taken, so that the work cannot start to print as well.
        let stage = self.stage();
        match (&*stage, &cause) {
            (Stage::Finished, Exhausted::Cancelled) => std::process::exit(Exit::Unknown as i32),
            // The budget is for the work. Only the user may cut the printing short.
            (Stage::Finished, _) => {}
            (stage, _) => self.end(stage, &cause.into()),
        }
    }

    fn end(&self, stage: &Stage, cause: &Error) -> ! {
        self.bar.remove();
        self.print_unknown(stage, cause);
        std::process::exit(Exit::Unknown as i32)
    }

    /// The exit status is settled by now, so a failure to print is ignored.
    fn print_unknown(&self, stage: &Stage, cause: &Error) {
        match stage {
            Stage::Checking(results, reporting) => {
                let _ = reporting.print(results.snapshot(&cause.to_string()));
            }
            Stage::Streaming(printed) => {
                let _ = printed.end(Some(cause));
            }
            Stage::Working if self.form == Form::Json => {
                console::note_each("unknown", [cause]);
                let _ = console::print(|out| cause.write_json(out));
            }
            Stage::Working | Stage::Finished => console::note_each("unknown", [cause]),
        }
    }

    fn stage(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn budget(common: &Common) -> Budget {
    let mut budget = Budget::default();
    if let Some(timeout) = common.timeout {
        budget = budget.with_timeout(timeout);
    }
    if let Some(bytes) = common.memory {
        if !ppda_core::memory::is_measurable() {
            console::note("note: --memory has no effect, as this system does not tell how much is in use");
        }
        budget = budget.with_memory(bytes);
    }
    budget
}

impl Listener for Session {
    fn warning(&self, warning: &Diagnostic) {
        self.bar.suspend(|| console::diagnose(warning));
    }

    fn progress(&self, progress: Progress) {
        self.bar.update(progress);
    }

    fn started(&self, results: PartialReport) {
        if let Stage::Checking(so_far, _) = &mut *self.stage() {
            *so_far = results;
        }
    }
}
