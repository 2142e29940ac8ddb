//! Grammars in the `.pcfg` format.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ppda_fuzz::check_model_reader(ppda_formats::read_pcfg, bytes));
