//! Input text with its name.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::diagnostic::Severity;
use crate::{Diagnostic, Error, encoding, limits};

/// The room for a stream of unknown length starts at this many bytes, which hold most files.
const SMALLEST_CHUNK: usize = 1 << 16;
/// It grows by a quarter at a time, but by no more than this, so that little is reserved in vain.
const LARGEST_CHUNK: usize = 1 << 24;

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

    /// Takes text that was once read from `path`. The files that it names are looked for beside that path.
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
        let source = Self::read_all(name, file, size as usize)?;
        Ok(Self { folder: path.parent().map(Path::to_owned), ..source })
    }

    fn read_all(name: String, mut reader: impl Read, expected: usize) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        loop {
            let remaining = expected.saturating_sub(bytes.len());
            let growth = (bytes.len() / 4).clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
            // With one byte to spare, a read that falls short shows the end.
            let room = remaining.max(growth) + 1;
            // Reserving first turns a lack of memory into an error, and keeps growth within the limit.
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
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// An error at these bytes of the text.
    #[cold]
    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, &self.name, &message.into()).at(&self.text, span)
    }

    /// A warning at these bytes of the text.
    pub fn warning(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, &self.name, &message.into()).at(&self.text, span)
    }

    /// A note on the whole text.
    pub fn note(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Note, &self.name, &message.into())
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
