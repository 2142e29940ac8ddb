//! Files for certificates and plots, which are written whole and never outlive the run that they came from.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use crate::report::plot;
use crate::{Error, Misuse, certificate};

/// A file that a certificate or a plot will be written to.
///
/// Make it before the work starts. An earlier certificate or plot at its path is then replaced by one that says
/// nothing, so that a run that fails or is killed leaves none that could pass for its own. A file with other contents
/// stays until there is something to write.
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    contents: Contents,
}

#[derive(Clone, Copy, Debug)]
enum Contents {
    Certificate,
    Plot,
}

impl OutputFile {
    /// The file for a certificate. It must not be one of `inputs`.
    pub fn for_certificate(path: impl AsRef<Path>, inputs: &[&Path]) -> Result<Self, Error> {
        Self::prepare(path.as_ref(), Contents::Certificate, inputs)
    }

    /// The file for a plot. It must not be one of `inputs`.
    pub fn for_plot(path: impl AsRef<Path>, inputs: &[&Path]) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
            return Err(Misuse::PlotExtension(path.to_owned()).into());
        }
        Self::prepare(path, Contents::Plot, inputs)
    }

    fn prepare(path: &Path, contents: Contents, inputs: &[&Path]) -> Result<Self, Error> {
        if path.is_dir() {
            return Err(Misuse::OutputIsFolder(path.to_owned()).into());
        }
        if !folder_of(path).is_dir() {
            return Err(Misuse::OutputWithoutFolder(path.to_owned()).into());
        }
        let file = Self { path: path.to_owned(), contents };
        for input in inputs {
            file.refuse_as_input(input)?;
        }
        if file.holds_earlier_result() {
            file.withdraw()?;
        }
        Ok(file)
    }

    /// Its path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes the file whole or not at all.
    pub fn write(&self, text: &str) -> Result<(), Error> {
        replace(&self.path, text.as_bytes())
            .map_err(|error| Error::Write { path: self.path.clone(), cause: error.kind() })
    }

    /// Replaces the file by a certificate or a plot that says nothing, and returns whether there was one to replace.
    pub fn withdraw(&self) -> Result<bool, Error> {
        if !self.path.is_file() {
            return Ok(false);
        }
        match self.contents {
            Contents::Certificate => self.write(&certificate::without_claims().to_json())?,
            Contents::Plot => self.write(&plot::placeholder())?,
        }
        Ok(true)
    }

    pub(crate) fn refuse_as_input(&self, input: &Path) -> Result<(), Misuse> {
        if self.path.is_file() && input.canonicalize().ok() == self.path.canonicalize().ok() {
            return Err(Misuse::OutputIsInput(self.path.clone()));
        }
        Ok(())
    }

    fn holds_earlier_result(&self) -> bool {
        // Opening a pipe or a device could block.
        if !self.path.is_file() {
            return false;
        }
        let Ok(file) = File::open(&self.path) else { return false };
        match self.contents {
            Contents::Certificate => certificate::is_certificate(BufReader::new(file)),
            Contents::Plot => plot::is_plot(file),
        }
    }
}

/// Writes a temporary file beside the target, and renames it.
fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced.
        return std::fs::write(path, contents);
    }
    // A link is followed, not replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default. This gives it the permissions of any new file, under the user's mask.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(folder_of(&target))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(contents)?;
    file.as_file().sync_all()?;
    file.persist(&target)?;
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
