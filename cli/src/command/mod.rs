//! The `ppda` command: arguments, the terminal and signals. The work is done by the jobs of the library.

mod allocator;
mod args;
mod commands;
mod console;
mod files;
mod manual;
mod progress;
mod reporting;
mod score;
mod session;

use std::ffi::OsString;
use std::io::Write;

use clap::Parser;
use ppda_solver_interval::processor;

pub use allocator::{Allocator, take_failed_allocation};
pub use args::{bytes, export_kind, number, seconds};
pub use session::GRACE;

use args::{Cli, Command};
use console::{Exit, Outcome};
use session::Session;

/// The environment variable that turns the log on, with a filter such as `debug` or `ppda_checker=trace`.
const LOG_VARIABLE: &str = "PPDA_LOG";

/// Runs the command, and gives its exit status. It takes over the process's signals, and may end the process.
///
/// The arguments start with the program's name. They are fetched only once the processor has been checked.
pub fn main<Arguments: IntoIterator<Item = OsString>>(arguments: impl FnOnce() -> Arguments) -> u8 {
    if processor::check().is_err() {
        // Even formatting may use the instructions that are missing, so the message goes out as plain bytes.
        let _ = std::io::stderr().write_all(processor::Unsupported::MESSAGE.as_bytes());
        return Exit::BadInput as u8;
    }
    run_command_line(arguments)
}

/// It is never inlined, so that none of its instructions can run before the processor has been checked.
#[inline(never)]
fn run_command_line<Arguments: IntoIterator<Item = OsString>>(arguments: impl FnOnce() -> Arguments) -> u8 {
    start_log();
    let exit = run(&Cli::parse_from(arguments())).unwrap_or_else(|error| {
        console::report_error(&error);
        Exit::BadInput
    });
    exit as u8
}

fn start_log() {
    if let Ok(filter) = std::env::var(LOG_VARIABLE)
        && !filter.is_empty()
    {
        env_logger::Builder::new().parse_filters(&filter).init();
    }
}

fn run(cli: &Cli) -> Outcome {
    let session = Session::start(&cli.common)?;
    let outcome = match &cli.command {
        Command::Check(args) => commands::check(args, &session),
        Command::Solve(args) => commands::solve(args, &session),
        Command::Verify(args) => commands::verify(args, &session),
        Command::Sat(args) => commands::sat(args, &session),
        Command::Info(args) => commands::info(args, &session),
        Command::Export(args) => commands::export(args, &session),
        Command::Simulate(args) => commands::simulate(args, &session),
        Command::Score(args) => score::score(args, &session),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man(),
    };
    outcome.or_else(|error| session.fail(error))
}
