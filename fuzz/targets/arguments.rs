//! What the command line takes: numbers, `--const` lists and configurations.

#![no_main]

use ppda_formats::{display_configuration, limits, parse_configuration, parse_constants, parse_number};
use ppda_fuzz::{MODELS, accepted, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let source = source(bytes);
    if let Some(number) = accepted(parse_number(&text), &source) {
        assert_eq!(parse_number(&number.to_string()).unwrap(), number);
    }
    if let Some(constants) = accepted(parse_constants(&text).map(|given| given.finite), &source) {
        let points: usize = constants.iter().map(|(_, values)| values.len()).product();
        assert!((1..=limits::SWEEP_POINTS).contains(&points));
    }
    for model in MODELS.iter().map(|file| &file.model) {
        if let Some(configuration) = accepted(parse_configuration(&text, model), &source) {
            let shown = display_configuration(model, &configuration);
            assert_eq!(parse_configuration(&shown, model).unwrap(), configuration);
        }
    }
});
