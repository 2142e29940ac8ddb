//! The module `ppda._native`: it turns Python's values into requests of the engine, and results into text.
//!
//! The package in `python/ppda` is its only caller, and `_native.pyi` there describes it.

#![cfg(feature = "extension")]

mod error;
mod input;
mod jobs;
mod output;
mod task;

use pyo3::pymodule;

#[global_allocator]
static ALLOCATOR: ppda::command::Allocator = ppda::command::Allocator;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use ppda_solver_interval::processor;
    use pyo3::exceptions::PyImportError;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::input::{Input, configuration, from_blocks, from_file, from_grammar, from_rules, from_text};
    #[pymodule_export]
    use crate::jobs::{check, export, first_passage, info, posterior, sat, score, simulate, solve, verify};
    #[pymodule_export]
    use crate::output::Output;
    #[pymodule_export]
    use crate::task::Task;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        processor::check().map_err(|_| PyImportError::new_err(processor::Unsupported::MESSAGE))?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }

    /// Runs the command, which takes over the process's signals, and gives its exit status.
    #[pyfunction]
    fn command(python: Python<'_>, arguments: Vec<OsString>) -> u8 {
        python.detach(|| ppda::command::main(|| arguments))
    }
}
