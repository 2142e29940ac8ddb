//! Benchmarks and model generators for ppda.
