//! The progress bar.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use ppda::Progress;

use super::console;

/// Work that ends sooner shows no bar.
const QUIET: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(120);

/// A bar on standard error that appears once the work has taken a while, and only on a terminal.
pub(crate) struct Bar {
    start: Instant,
    is_wanted: bool,
    shown: OnceLock<ProgressBar>,
}

impl Bar {
    pub(crate) fn new() -> Self {
        Self { start: Instant::now(), is_wanted: console::takes_escape_codes(), shown: OnceLock::new() }
    }

    pub(crate) fn update(&self, progress: Progress) {
        if !self.is_wanted || self.start.elapsed() < QUIET {
            return;
        }
        let bar = self.shown.get_or_init(spinner);
        if bar.is_finished() {
            return;
        }
        if bar.message() != progress.phase || bar.length() != progress.total {
            start_phase(bar, progress);
        }
        bar.set_position(progress.done);
    }

    /// Takes the bar off the screen while `print` writes to it.
    pub(crate) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.shown.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub(crate) fn remove(&self) {
        // A hidden bar takes the place of one that would otherwise still appear.
        self.shown.get_or_init(ProgressBar::hidden).finish_and_clear();
    }
}

fn spinner() -> ProgressBar {
    let bar = ProgressBar::new_spinner();
    bar.enable_steady_tick(TICK);
    bar
}

fn start_phase(bar: &ProgressBar, progress: Progress) {
    let template = match progress.total {
        Some(_) => "{spinner} {msg} [{bar:30}] {elapsed}",
        None => "{spinner} {msg} {elapsed}",
    };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
    bar.set_style(style.progress_chars("=> "));
    bar.set_message(progress.phase);
    match progress.total {
        Some(total) => bar.set_length(total),
        None => bar.unset_length(),
    }
}
