//! Finds a symbol that is most likely a slip of the pen.

use ppda_model::{Model, Symbol};

use crate::{Diagnostic, Source};

/// Each candidate costs a search of the text, and a generated model may have many deadlocks.
const CANDIDATES: usize = 8;

/// A warning on the first symbol that has no rule in any state and that the text names only once.
pub(super) fn stray_symbol(source: &Source, model: &Model) -> Option<Diagnostic> {
    let has_rules = |symbol: &Symbol| model.states_with_rules(*symbol).next().is_some();
    for symbol in model.symbols().filter(|symbol| !has_rules(symbol)).take(CANDIDATES) {
        let name = model.symbol_name(symbol);
        let Some(at) = only_use(source.text(), name) else { continue };
        if ends_in_symbols_statement(&source.text()[..at]) {
            continue;
        }
        let message = format!("`{name}` has no rules and is named only here: a run deadlocks there");
        let warning = source.warning(at..at + name.len(), message);
        let hint = "the empty word is nothing, or ε; if a deadlock is meant, list the name under `symbols`";
        let defined = model.symbols().filter(has_rules).map(|symbol| model.symbol_name(symbol));
        return Some(warning.with_hint(hint).suggesting(name, defined));
    }
    None
}

/// Where `name` stands as a whole word, if it does so exactly once.
fn only_use(text: &str, name: &str) -> Option<usize> {
    if name.is_empty() {
        return None;
    }
    let in_name = |character: char| character.is_alphanumeric() || character == '_';
    let is_whole_word = |&at: &usize| !text[..at].ends_with(in_name) && !text[at + name.len()..].starts_with(in_name);
    let mut uses = memchr::memmem::find_iter(text.as_bytes(), name).filter(is_whole_word);
    let first = uses.next()?;
    uses.next().is_none().then_some(first)
}

fn ends_in_symbols_statement(text: &str) -> bool {
    let statement = text.rsplit([';', '\n']).next().unwrap_or_default();
    statement.trim_start().starts_with("symbols ")
}
