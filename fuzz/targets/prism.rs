//! PRISM models, and a property file after a line `---`.

#![no_main]

use ppda_formats::{FrontEnd, PropertySource, ReadOptions, Source};
use ppda_fuzz::{accepted, small_budget, source};
use ppda_prism::{PrismFrontEnd, read_program, read_properties};

/// Stands in for a model that is refused, so that any text also reaches the reader of properties.
const MODEL: &str = r#"dtmc const N = 4; formula full = x=N; module m x : [0..N]; T : int; b : bool; endmodule
    label "a" = b; rewards true : x; endrewards"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let whole = source(bytes);
    let (model, properties) = whole.text().split_once("\n---\n").unwrap_or((whole.text(), whole.text()));
    let model = Source::new("model", model);
    let properties = Source::new("properties", properties);
    let mut options = ReadOptions::default();
    options.budget = small_budget();
    for infinite in [Vec::new(), vec!["N".to_owned()]] {
        let mut options = options.clone();
        options.infinite = infinite;
        options.every_step = true;
        accepted(PrismFrontEnd.load(&model, &options, &[]), &model);
    }
    options.budget = small_budget();
    let file = accepted(read_program(&model, &options), &model)
        .unwrap_or_else(|| read_program(&Source::new("fixed", MODEL), &ReadOptions::default()).unwrap());

    let sources = [PropertySource::file(properties.clone())];
    let Some(questions) = accepted(read_properties(&file, &sources, &options), &properties) else { return };
    let start: Vec<_> = file.program.variables.iter().map(|variable| variable.start).collect();
    for atom in &questions.atoms {
        if let Err(error) = atom.condition.holds(&start) {
            assert!(atom.source.text().get(error.span).is_some(), "a fault lies outside the text of its atom");
        }
    }
});
