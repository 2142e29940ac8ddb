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

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use ppda_solver_interval::processor;

use args::{Cli, Command};
use console::{Exit, Outcome};
use session::Session;

/// The environment variable that turns the log on, with a filter such as `debug` or `ppda_checker=trace`.
const LOG_VARIABLE: &str = "PPDA_LOG";

fn main() -> ExitCode {
    if processor::check().is_err() {
        // Even formatting may use the instructions that are missing, so the message goes out as plain bytes.
        let _ = std::io::stderr().write_all(processor::Unsupported::MESSAGE.as_bytes());
        return ExitCode::from(Exit::BadInput as u8);
    }
    run_command_line()
}

/// It is never inlined, so that none of its instructions can run before the processor has been checked.
#[inline(never)]
fn run_command_line() -> ExitCode {
    start_log();
    let exit = run(&Cli::parse()).unwrap_or_else(|error| {
        console::report_error(&error);
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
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
