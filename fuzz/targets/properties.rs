//! Single properties and files of them, about fixed models.

#![no_main]

use ppda_formats::{ModelScope, open_constants, parse_properties, parse_property};
use ppda_fuzz::{MODELS, accepted, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = source(bytes);
    // These operators open the file that the input names.
    if source.text().contains("HOA") || source.text().contains("OBSERVE") {
        return;
    }
    open_constants(&source);
    for file in &*MODELS {
        accepted(parse_property(&source, &mut ModelScope::new(file)), &source);
        accepted(parse_properties(&source, &mut ModelScope::new(file)), &source);
    }
});
