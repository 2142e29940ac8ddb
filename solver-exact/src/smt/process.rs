//! Runs an SMT solver under the budget, and never leaves it running.

use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use ppda_core::Budget;

/// Kills the solver, with whatever it started, on every way out.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Runs `command` on an SMT-LIB script. Any answer but a lone `sat` or `unsat` is a failure, with its reason.
pub(super) fn is_satisfiable(command: &str, script: &str, budget: &Budget) -> Result<bool, String> {
    let words = shlex::split(command).unwrap_or_default();
    let (program, arguments) = words.split_first().ok_or_else(|| format!("`{command}` is not a command line"))?;
    match run(program, arguments, script, budget).as_ref().map(|output| output.as_deref().map(str::trim)) {
        Ok(Some("sat")) => Ok(true),
        Ok(Some("unsat")) => Ok(false),
        Ok(Some(other)) => Err(format!("the SMT solver `{program}` answered {:?}", other.lines().next().unwrap_or(""))),
        Ok(None) => Err(format!("the SMT solver `{program}` gave no answer in time; --timeout gives it longer")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err(format!(
            "the SMT solver `{program}` was not found: install z3 on PATH, or name another solver with --smt-command"
        )),
        Err(error) => Err(format!("the SMT solver `{program}` could not be run: {error}")),
    }
}

/// The start of the solver's output, or `None` if the budget ended. Files stand in for pipes, which could block.
fn run(program: &str, arguments: &[String], script: &str, budget: &Budget) -> io::Result<Option<String>> {
    let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(script.as_bytes())?;
    input.rewind()?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(input).stdout(output.try_clone()?).stderr(Stdio::null());
    if Path::new(program).file_stem().is_some_and(|stem| stem == "z3") && !arguments.iter().any(|word| word == "-in") {
        command.arg("-in");
    }
    isolate(&mut command);
    let mut running = Running(command.spawn()?);
    let mut pause = Duration::from_micros(500);
    while running.0.try_wait()?.is_none() {
        if budget.check().is_err() {
            return Ok(None);
        }
        std::thread::sleep(pause);
        pause = (pause + pause / 4).min(Duration::from_millis(20));
    }
    let mut text = Vec::new();
    output.rewind()?;
    output.take(200).read_to_end(&mut text)?;
    Ok(Some(String::from_utf8_lossy(&text).into_owned()))
}

/// Gives the solver a process group of its own, and on Linux has the kernel kill it if we are killed.
fn isolate(command: &mut Command) {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    // SAFETY: between fork and exec the closure makes one system call, and neither allocates nor locks.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            Ok(rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?)
        });
    }
}
