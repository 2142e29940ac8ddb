//! Runs an SMT solver under the budget, and never leaves it running.

use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use ppda_core::Budget;

use super::Obstacle;

/// The pauses between looks at the solver grow from the first to the longest. So a quick answer is seen at once, and
/// a slow one costs no work.
const FIRST_PAUSE: Duration = Duration::from_micros(500);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);
/// Enough for an answer, or for the start of an error message.
const OUTPUT_BYTES: u64 = 200;

/// Kills the solver, with whatever it started, on every way out.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // These fail only if the solver has ended already.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Runs `command` on an SMT-LIB script. Any answer but a lone `sat` or `unsat` is a failure.
pub(super) fn is_satisfiable(command: &str, script: &str, budget: &Budget) -> Result<bool, Obstacle> {
    let words = shlex::split(command).unwrap_or_default();
    let Some((program, arguments)) = words.split_first() else {
        return Err(Obstacle::BadCommand { command: command.to_owned() });
    };
    let program = program.clone();
    let output = match run(&program, arguments, script, budget) {
        Ok(Some(output)) => output,
        Ok(None) => return Err(Obstacle::OutOfTime { program }),
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(Obstacle::NotFound { program }),
        Err(error) => return Err(Obstacle::NotRun { program, error }),
    };
    match output.trim() {
        "sat" => Ok(true),
        "unsat" => Ok(false),
        other => Err(Obstacle::OtherAnswer { program, answer: other.lines().next().unwrap_or_default().to_owned() }),
    }
}

/// The start of the solver's output, or `None` if the budget ended.
fn run(program: &str, arguments: &[String], script: &str, budget: &Budget) -> io::Result<Option<String>> {
    // Files stand in for pipes, which could block.
    let mut input = tempfile::tempfile()?;
    let mut output = tempfile::tempfile()?;
    input.write_all(script.as_bytes())?;
    input.rewind()?;

    let mut command = Command::new(program);
    command.args(arguments).stdin(input).stdout(output.try_clone()?).stderr(Stdio::null());
    // z3 reads standard input only when told to.
    let is_z3 = Path::new(program).file_stem().is_some_and(|stem| stem == "z3");
    if is_z3 && !arguments.iter().any(|word| word == "-in") {
        command.arg("-in");
    }
    isolate(&mut command);

    let mut running = Running(command.spawn()?);
    let mut pause = FIRST_PAUSE;
    while running.0.try_wait()?.is_none() {
        if budget.check().is_err() {
            return Ok(None);
        }
        std::thread::sleep(pause);
        pause = (pause + pause / 4).min(LONGEST_PAUSE);
    }

    let mut text = Vec::new();
    output.rewind()?;
    output.take(OUTPUT_BYTES).read_to_end(&mut text)?;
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
