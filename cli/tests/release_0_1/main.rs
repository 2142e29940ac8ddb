//! What worked with release 0.1.0 (commit 5142ad1) goes on working: its certificates, its JSON and its Rust API.
//!
//! That release wrote the certificates and the `.jsonl` files in `data`. Never record them again, and never adapt the
//! programs in `api`: a failure here means that a user's file or program broke.

mod api;
mod commands;
mod compatible;

use std::path::{Path, PathBuf};

fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release_0_1/data")
}
