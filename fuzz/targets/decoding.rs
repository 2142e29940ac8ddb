//! Bytes in any encoding, given at once or as a stream.

#![no_main]

use ppda_formats::Source;
use ppda_fuzz::{accepted, check_diagnostic};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let whole = accepted(Source::from_bytes("input", bytes.to_vec()), &Source::new("input", ""));
    let streamed = Source::from_reader("input", bytes).ok();
    assert_eq!(whole.as_ref().map(Source::text), streamed.as_ref().map(Source::text));
    if let (Some(source), &[.., start, length]) = (whole, bytes) {
        assert!(!source.text().contains('\r'));
        // Any span must render, even one that splits a character or lies past the end.
        let start = usize::from(start);
        check_diagnostic(&source.error(start..start + usize::from(length), source.text()), &source);
    }
});
