//! Standard output, standard error and output files.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use ppda::{Diagnostic, Error};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Answered = 0,
    Failed = 1,
    BadInput = 2,
    Unknown = 3,
}

/// Writes a line to standard error. There is nobody to tell if that fails.
pub(crate) fn note(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr().lock(), "{line}");
}

pub(crate) fn diagnose(diagnostic: &Diagnostic) {
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) || is_dumb();
    note(diagnostic.render(io::stderr().is_terminal() && !plain).trim_end());
}

/// Whether the terminal says that it takes no escape codes.
pub(crate) fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

pub(crate) fn report_error(error: &Error) -> Exit {
    match error {
        Error::Input(diagnostic) => diagnose(diagnostic),
        other => note(format_args!("error: {}", ppda_formats::printable(&other.to_string()))),
    }
    Exit::BadInput
}

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Invalid(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes the one JSON object of a command.
pub(crate) fn write_json(out: &mut dyn Write, results: impl IntoIterator<Item = serde_json::Value>) -> io::Result<()> {
    out.write_all(br#"{"version": 1, "results": ["#)?;
    for (place, result) in results.into_iter().enumerate() {
        out.write_all(if place == 0 { b"\n  " } else { b",\n  " })?;
        serde_json::to_writer(&mut *out, &result)?;
    }
    out.write_all(b"\n]}\n")
}

/// Writes a file whole or not at all.
pub(crate) fn write_file(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let write = || -> io::Result<()> {
        // A link is followed, and a device or a pipe cannot be replaced.
        let (target, existing) = (path.canonicalize().unwrap_or_else(|_| path.to_owned()), path.metadata().ok());
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return std::fs::write(path, contents);
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.tempfile_in(folder_of(&target))?;
        existing.into_iter().try_for_each(|existing| file.as_file().set_permissions(existing.permissions()))?;
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| Error::Invalid(format!("cannot write {}: {}", path.display(), error.kind())))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, an output file that cannot be written or that is one of the inputs.
pub(crate) fn check_output<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<(), Error> {
    let is_same = |input: &Path| path.is_file() && input.canonicalize().ok() == path.canonicalize().ok();
    let obstacle = match () {
        () if path == Path::new("-") => "standard output is for the results, so name a file",
        () if path.is_dir() => "it is a folder",
        () if !folder_of(path).is_dir() => "its folder does not exist",
        () if inputs.into_iter().any(is_same) => "it is an input",
        () => return Ok(()),
    };
    Err(Error::Invalid(format!("cannot write {}: {obstacle}", path.display())))
}
