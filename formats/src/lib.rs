//! Readers and writers for the files of `ppda`.

mod encoding;
mod error;
#[doc(hidden)]
pub mod hoa;
pub mod limits;
mod property;
mod source;

pub use error::{Diagnostic, Error};
#[doc(hidden)]
pub use error::{closest, printable};
#[doc(hidden)]
pub use property::{Rejection, Scope};
pub use source::Source;
