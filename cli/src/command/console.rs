//! Standard output, standard error and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use ppda::{Diagnostic, Error, Misuse, printable};

/// A sweep may have thousands of notes of one kind, and the first few tell the story.
pub(crate) const MOST_NOTES: usize = 10;
const BUFFER_BYTES: usize = 1 << 16;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Answered = 0,
    Failed = 1,
    BadInput = 2,
    Unknown = 3,
}

/// What a command ends with.
pub(crate) type Outcome = Result<Exit, Error>;

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = io::BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    super::allocator::set_owes_json(false);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Invalid(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error. There is nobody to tell if that fails.
pub(crate) fn print_aside(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    let _ = write(&mut io::stderr().lock());
}

/// Writes a line to standard error.
pub(crate) fn note(line: impl Display) {
    print_aside(|out| writeln!(out, "{line}"));
}

/// Writes the first few of some notes to standard error, each after the same label.
pub(crate) fn note_each(label: &str, notes: impl IntoIterator<Item = impl Display>) {
    for text in notes.into_iter().take(MOST_NOTES) {
        note(format_args!("{label}: {}", printable(&text.to_string())));
    }
}

/// Whether standard error is a terminal that takes escape codes.
pub(crate) fn takes_escape_codes() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub(crate) fn diagnose(diagnostic: &Diagnostic) {
    let wants_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let colour = takes_escape_codes() && wants_colour;
    note(diagnostic.render_with(colour, |remedy| Some(remedy.for_command_line())).trim_end());
}

pub(crate) fn report_error(error: &Error) {
    match error {
        Error::Input(diagnostic) => diagnose(diagnostic),
        Error::Misuse(misuse) => note_each("error", [in_terms_of_the_command(misuse)]),
        other => note_each("error", [other]),
    }
}

/// The library names no flags or commands, so they are added here.
fn in_terms_of_the_command(misuse: &Misuse) -> String {
    match misuse {
        Misuse::NotAModel(_) => format!("{misuse}; use `ppda solve`"),
        Misuse::NotASystem(_) => format!("{misuse}; use `ppda check`, or `ppda export --as g` for its equations"),
        Misuse::SeveralValues(name) => format!("only `ppda check` sweeps a range; give {name} one value"),
        Misuse::PlotWithoutSweep => "--plot needs a sweep, such as --const x=0:0.01:1".to_owned(),
        Misuse::TooManySamples(limit) => format!("without a property, --runs has a limit of {limit}"),
        Misuse::NotAProbability => "this command takes a property of the form P=? [ … ]".to_owned(),
        Misuse::NotAStateFormula => {
            "`ppda sat` takes a formula that is true or false, such as P>0 [ F \"empty\" ]".to_owned()
        }
        Misuse::SetOfProgram => {
            "`ppda sat` takes a model or a grammar: a program's stack symbols have no names".to_owned()
        }
        _ => misuse.to_string(),
    }
}
