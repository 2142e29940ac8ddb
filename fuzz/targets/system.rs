//! Polynomial systems in the `.g` format. What is written must read back.

#![no_main]

use ppda_core::Budget;
use ppda_formats::{Source, SystemFile, read_system, write_g};
use ppda_fuzz::{accepted, source};

fn term_counts(file: &SystemFile) -> Vec<usize> {
    file.system.variables().map(|variable| file.system.terms(variable).len()).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (source, budget) = (source(bytes), Budget::default());
    let Some(file) = accepted(read_system(&source, &budget), &source) else { return };
    let mut written = Vec::new();
    write_g(&file.system, &|variable| file.names[variable.index()].clone(), &mut written).unwrap();
    let written = Source::from_bytes("written", written).unwrap();
    let again = read_system(&written, &budget).unwrap_or_else(|error| panic!("{error}\n{:.2000}", written.text()));
    assert_eq!(term_counts(&file), term_counts(&again));
});
