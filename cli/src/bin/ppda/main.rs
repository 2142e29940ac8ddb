//! The `ppda` command.

mod args;
mod certificate;
mod commands;
mod console;
mod plot;
mod report;
mod session;
mod solvers;

use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use console::Exit;
use session::Session;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let result = Session::start(&cli.common).and_then(|session| {
        let session = &session;
        let result = match &cli.command {
            Command::Check(args) => commands::check::run(args, session),
            Command::Solve(args) => commands::solve::run(args, session),
            Command::Verify(args) => commands::verify::run(args, session),
            Command::Sat(args) => commands::sat::run(args, session),
            Command::Info(args) => commands::info::run(args, session),
            Command::Export(args) => commands::export::run(args, session),
            Command::Simulate(args) => commands::simulate::run(args, session),
            Command::Completions { shell } => commands::manual::completions(*shell),
            Command::Man => commands::manual::man(),
        };
        result.or_else(|error| session.fail(&error))
    });
    ExitCode::from(result.unwrap_or_else(|error| console::report_error(&error)) as u8)
}

/// What a command ends with.
type Outcome = Result<Exit, ppda::Error>;
