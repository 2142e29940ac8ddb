//! The `ppda` command. It lives in the library, so that the Python package can carry it too.

use std::process::ExitCode;

use ppda::command;

#[global_allocator]
static ALLOCATOR: command::Allocator = command::Allocator;

fn main() -> ExitCode {
    ExitCode::from(command::main(std::env::args_os))
}
