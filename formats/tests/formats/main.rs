//! The readers and writers, through their public interface.

mod choices;
mod dialects;
mod functions;
mod grammars;
mod models;
mod numbers;
mod properties;
mod property_files;
mod remedies;
mod round_trips;
mod sources;
mod systems;

use ppda_formats::{Diagnostic, Error, ModelFile, ReadOptions, Source, read_pcfg, read_ppda, write_ppda};
use ppda_model::Model;

fn ppda_with(text: &str, options: &ReadOptions) -> Result<ModelFile, Error> {
    read_ppda(&Source::new("m.ppda", text), options)
}

fn ppda(text: &str) -> Result<ModelFile, Error> {
    ppda_with(text, &ReadOptions::default())
}

fn pcfg(text: &str) -> Result<ModelFile, Error> {
    read_pcfg(&Source::new("g.pcfg", text), &ReadOptions::default())
}

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

/// The statements of a model as it is written, sorted, on one line.
fn written(model: &Model) -> String {
    let mut bytes = Vec::new();
    write_ppda(model, &mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let mut lines: Vec<_> = text.lines().filter(|line| line.ends_with(';')).collect();
    lines.sort_unstable();
    lines.join(" ")
}

#[track_caller]
fn refusal<T>(result: Result<T, Error>) -> Diagnostic {
    match result {
        Err(Error::Input(diagnostic)) => diagnostic,
        Err(other) => panic!("not an input error: {other}"),
        Ok(_) => panic!("the input was accepted"),
    }
}

/// Asserts that each input is refused with these words in the message or in the hint.
#[track_caller]
fn assert_refused<T>(read: impl Fn(&str) -> Result<T, Error>, cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let result = read(text);
        assert!(result.is_err(), "accepted: {text:.200}");
        let diagnostic = refusal(result);
        let said = format!("{diagnostic} {}", diagnostic.hint().unwrap_or_default());
        assert!(said.contains(words), "for {text:.200}: `{words}` is not in: {said}");
    }
}
