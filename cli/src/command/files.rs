//! From the paths among the arguments to inputs and output files.

use std::path::Path;

use ppda::job::Sweep;
use ppda::{Error, Format, Input, Source};

use super::args::{File, ModelArgs};

/// What messages call standard input.
pub(crate) const STDIN_NAME: &str = "<stdin>";

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Reads a file, or for `-` standard input.
pub(crate) fn read(path: &Path) -> Result<Source, Error> {
    if is_standard_stream(path) {
        Ok(Source::from_reader(STDIN_NAME, std::io::stdin().lock())?)
    } else {
        Ok(Source::read(path)?)
    }
}

/// A stand-in for a file that has not been read yet.
pub(crate) fn unread(path: &Path) -> Source {
    Source::new(path.display().to_string(), "")
}

/// Refuses `-` as the name of an output file.
pub(crate) fn output_path(path: &Path) -> Result<&Path, Error> {
    if is_standard_stream(path) {
        return Err(Error::Invalid("cannot write -: standard output is for the results, so name a file".to_owned()));
    }
    Ok(path)
}

impl File {
    /// The format that the option or the extension names.
    pub(crate) fn format(&self) -> Option<Format> {
        self.format.map(Format::from).or_else(|| Format::from_path(&self.path))
    }

    /// Reads the file. Standard input is in the format `piped` unless another is named.
    pub(crate) fn open(&self, piped: Format) -> Result<Input, Error> {
        match self.format {
            Some(name) => Ok(Input::new(read(&self.path)?, name.into())),
            None if is_standard_stream(&self.path) => Ok(Input::new(read(&self.path)?, piped)),
            None => Input::read(&self.path),
        }
    }
}

impl ModelArgs {
    /// The values given for each constant.
    pub(crate) fn sweep(&self) -> Result<Sweep, Error> {
        if self.constants.is_empty() { Ok(Sweep::default()) } else { Sweep::parse(&self.constants.join(",")) }
    }

    /// The input without its constants.
    pub(crate) fn open_for_sweep(&self) -> Result<Input, Error> {
        let input = self.file.open(Format::Ppda)?.with_normalize(self.normalize);
        Ok(match &self.from {
            Some(initial) => input.with_initial(initial),
            None => input,
        })
    }

    /// The input with at most one property, for a command that takes one value for each constant.
    pub(crate) fn open(&self, property: Option<&str>) -> Result<Input, Error> {
        let input = self.sweep()?.apply_to(self.open_for_sweep()?)?;
        Ok(match property {
            Some(text) => input.with_property(text),
            None => input,
        })
    }
}
