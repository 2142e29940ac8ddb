//! What a certificate holds about one property: everything that the checker had to search for.
//!
//! With it the checker runs again without any solver. It builds the same products and equations from the model, and
//! only checks what it finds here. Nothing here is trusted, and nothing depends on how the checker numbers things.

mod data;
mod formula_text;
mod histories;
mod names;
mod proofs;

pub use data::{
    Arithmetic, Derivation, Evidence, HeadName, HistoryName, HistoryStep, NamedMartingale, Series, StackName,
    SystemProof, TerminationLemma,
};
pub(crate) use formula_text::formula_text;
pub(crate) use names::Names;
pub(crate) use proofs::{check_proof, find_nodes, name_nodes, name_proof};
