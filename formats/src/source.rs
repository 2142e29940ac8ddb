//! Input text with its name.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::error::Severity;
use crate::{Diagnostic, Error, encoding, limits};

/// Decoded text whose lines end in `\n`, and the name that messages give it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    folder: Option<PathBuf>,
}

impl Source {
    /// Takes text as it is, but for a byte-order mark and the style of its line ends.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: encoding::tidy(text.into()), folder: None }
    }

    /// Takes text that was once read from `path`.
    #[doc(hidden)]
    pub fn at(path: &Path, text: impl Into<String>) -> Self {
        Self { folder: path.parent().map(Path::to_owned), ..Self::new(path.display().to_string(), text) }
    }

    /// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, which includes Latin-1.
    pub fn from_bytes(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Error> {
        let name = name.into();
        check_size(&name, bytes.len() as u64)?;
        match encoding::decode(bytes) {
            Ok(text) => Ok(Self::new(name, text)),
            Err(cause) => Err(Diagnostic::about(&name, cause).with_hint("save it as plain text in UTF-8").into()),
        }
    }

    /// Reads and decodes a stream of up to [`limits::FILE_BYTES`] bytes.
    pub fn from_reader(name: impl Into<String>, reader: impl Read) -> Result<Self, Error> {
        Self::read_all(name.into(), reader, 0)
    }

    /// Reads and decodes a file of up to [`limits::FILE_BYTES`] bytes.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        check_size(&name, size)?;
        Ok(Self { folder: path.parent().map(Path::to_owned), ..Self::read_all(name, file, size as usize)? })
    }

    fn read_all(name: String, mut reader: impl Read, expected: usize) -> Result<Self, Error> {
        const CHUNK: usize = 1 << 24;
        let mut bytes = Vec::new();
        loop {
            // Reserving first turns a lack of memory into an error, and keeps growth within the limit.
            let room = expected.saturating_sub(bytes.len()).max(1 << 16).max((bytes.len() / 4).min(CHUNK)) + 1;
            bytes.try_reserve_exact(room).map_err(|cause| unreadable(&name, &cause.into()))?;
            let count = reader.by_ref().take(room as u64).read_to_end(&mut bytes);
            let finished = count.map_err(|cause| unreadable(&name, &cause))? < room;
            if finished || bytes.len() > limits::FILE_BYTES || encoding::is_binary(&bytes) {
                return Self::from_bytes(name, bytes);
            }
        }
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The folder of the file that it was read from.
    #[doc(hidden)]
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// An error at these bytes of the text.
    #[doc(hidden)]
    #[cold]
    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, &self.name, Some((&self.text, span)), &message.into())
    }

    /// A warning at these bytes of the text.
    #[doc(hidden)]
    pub fn warning(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, &self.name, Some((&self.text, span)), &message.into())
    }

    /// A note on the whole text.
    #[doc(hidden)]
    pub fn note(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Note, &self.name, None, &message.into())
    }
}

fn unreadable(name: &str, cause: &std::io::Error) -> Diagnostic {
    Diagnostic::about(name, format!("cannot read the file: {cause}"))
}

fn check_size(name: &str, size: u64) -> Result<(), Diagnostic> {
    if size > limits::FILE_BYTES as u64 {
        return Err(Diagnostic::about(name, format!("the file exceeds the limit of {} MiB", limits::FILE_BYTES >> 20)));
    }
    Ok(())
}
