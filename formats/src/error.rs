//! Why a reader gave no result.

use ppda_core::Exhausted;

use crate::Diagnostic;

/// Why a reader gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong, or past one of the [`limits`](crate::limits).
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// The budget ran out.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}
