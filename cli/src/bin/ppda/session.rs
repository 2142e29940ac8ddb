//! One run of the command: its budget, threads, progress bar, and its end by deadline or Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use ppda::{Budget, Diagnostic, Error, Exhausted, Progress};
use serde_json::json;

use crate::Outcome;
use crate::args::Common;
use crate::console::{self, Exit};

/// How long work may run on after the budget ends, before the results so far are printed without it.
const GRACE: Duration = Duration::from_millis(700);
/// Work that ends sooner shows no progress bar.
const QUIET: Duration = Duration::from_millis(500);
/// Formulas nest a few hundred deep at most, and this is ample for that.
const STACK_BYTES: usize = 16 << 20;

/// Prints what there is to say when the work cannot finish.
type LastWords = Box<dyn FnOnce(&str) + Send>;

#[derive(Clone)]
pub(crate) struct Session {
    pub(crate) budget: Budget,
    pub(crate) json: bool,
    threads: Option<u16>,
    bar: Arc<OnceLock<ProgressBar>>,
    /// `None` once the results are being printed.
    last_words: Arc<Mutex<Option<LastWords>>>,
}

impl Session {
    pub(crate) fn start(common: &Common) -> Result<Self, Error> {
        let (bar, json) = (Arc::new(OnceLock::new()), common.json);
        let mut budget = common.timeout.into_iter().fold(Budget::default(), Budget::with_timeout);
        if io::stderr().is_terminal() && !console::is_dumb() {
            let (bar, start) = (bar.clone(), Instant::now());
            budget = budget.with_progress(move |progress| {
                if start.elapsed() > QUIET {
                    show(bar.get_or_init(spinner), progress);
                }
            });
        }
        let last_words: LastWords = Box::new(move |reason| {
            console::note(format_args!("unknown: {reason}"));
            if json {
                let _ = console::print(|out| {
                    console::write_json(out, [json!({"status": "unknown", "reason": reason, "certified": false})])
                });
            }
        });
        let session =
            Self { budget, json, threads: common.threads, bar, last_words: Arc::new(Mutex::new(Some(last_words))) };
        if common.threads.is_some() {
            session.start_threads();
        }
        let watcher = session.clone();
        // Without a handler Ctrl-C still ends the process, only without the bounds reached.
        let _ = ctrlc::set_handler(move || {
            watcher.budget.cancel();
            watcher.end_after(GRACE, &Exhausted::Cancelled);
        });
        if let Some(timeout) = common.timeout {
            let watcher = session.clone();
            let watch = move || watcher.end_after(timeout.saturating_add(GRACE), &Exhausted::Time);
            std::thread::Builder::new()
                .spawn(watch)
                .map_err(|error| Error::Invalid(format!("cannot start a thread: {error}")))?;
        }
        Ok(session)
    }

    /// A budget for work on `total` points, and what to call after each. With several, the progress is their count.
    pub(crate) fn count_points(&self, total: usize) -> (Budget, impl Fn() + Sync + use<>) {
        let (whole, done) = (self.budget.clone(), Arc::new(AtomicU64::new(0)));
        let advance = move |points: u64| {
            let done = points + done.fetch_add(points, Ordering::Relaxed);
            whole.report("checking the points", done, Some(total as u64));
        };
        let (budget, refresh) = (self.budget.clone(), advance.clone());
        (if total > 1 { budget.with_progress(move |_| refresh(0)) } else { budget }, move || advance(1))
    }

    /// Starts the threads for parallel work, unless they run already.
    pub(crate) fn start_threads(&self) {
        let _ = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .stack_size(STACK_BYTES)
            .build_global();
    }

    /// Ends the process, unless it has ended by then. Some steps, such as reading a pipe, cannot honour the budget.
    fn end_after(&self, delay: Duration, cause: &Exhausted) {
        std::thread::sleep(delay);
        // The lock stays taken, so that the work cannot start to print as well.
        let mut last_words = self.last_words.lock().unwrap_or_else(PoisonError::into_inner);
        if last_words.is_some() || *cause == Exhausted::Cancelled {
            self.hide_progress();
            last_words.take().into_iter().for_each(|speak| speak(&cause.to_string()));
            std::process::exit(Exit::Unknown as i32);
        }
    }

    /// Replaces what is printed if the work cannot finish.
    pub(crate) fn if_cut_short(&self, speak: impl FnOnce(&str) + Send + 'static) {
        *self.last_words.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(speak));
    }

    /// Marks the work as done, so that the results can be printed undisturbed.
    pub(crate) fn finish(&self) -> Option<LastWords> {
        self.hide_progress();
        self.last_words.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Ends with an unknown result if the error is no fault of the input.
    pub(crate) fn fail(&self, error: &Error) -> Outcome {
        match (self.finish(), error) {
            (Some(speak), Error::Exhausted(_) | Error::Undecided(_)) => speak(&error.to_string()),
            (None, Error::Exhausted(_) | Error::Undecided(_)) => console::note(format_args!("unknown: {error}")),
            _ => return Err(error.clone()),
        }
        Ok(Exit::Unknown)
    }

    /// Prints a command's one result, as JSON or as text.
    pub(crate) fn print(
        &self,
        json: impl FnOnce() -> serde_json::Value,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.finish();
        console::print(|out| if self.json { console::write_json(out, [json()]) } else { text(out) })
    }

    pub(crate) fn warn(&self, warnings: &[Diagnostic]) {
        let show = || warnings.iter().for_each(console::diagnose);
        self.bar.get().map_or_else(show, |bar| bar.suspend(show));
    }

    fn hide_progress(&self) {
        // A hidden bar takes the place of one that would otherwise still appear.
        self.bar.get_or_init(ProgressBar::hidden).finish_and_clear();
    }
}

fn spinner() -> ProgressBar {
    let bar = ProgressBar::new_spinner();
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

fn show(bar: &ProgressBar, progress: Progress) {
    if bar.is_finished() {
        return;
    }
    if bar.message() != progress.phase || bar.length() != progress.total {
        let template =
            if progress.total.is_some() { "{spinner} {msg} [{bar:30}] {elapsed}" } else { "{spinner} {msg} {elapsed}" };
        bar.set_style(
            ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_spinner())
                .progress_chars("=> "),
        );
        bar.set_message(progress.phase);
        progress.total.map_or_else(|| bar.unset_length(), |total| bar.set_length(total));
    }
    bar.set_position(progress.done);
}
