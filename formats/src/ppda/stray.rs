//! Finds a symbol that is most likely a slip of the pen.

use ppda_model::Model;

use crate::{Diagnostic, Source};

/// Each candidate costs a search of the text, and a generated model may have many deadlocks.
const CANDIDATES: usize = 8;

/// A warning on the first symbol that has no rule in any state and that the text names only once.
pub(super) fn stray_symbol(source: &Source, model: &Model) -> Option<Diagnostic> {
    let (text, has_rules) = (source.text(), |symbol| model.states_with_rules(symbol).next().is_some());
    let in_name = |character: char| character.is_alphanumeric() || character == '_';
    model.symbols().filter(|&symbol| !has_rules(symbol)).take(CANDIDATES).find_map(|symbol| {
        let name = Some(model.symbol_name(symbol)).filter(|name| !name.is_empty())?;
        let mut uses = memchr::memmem::find_iter(text.as_bytes(), name)
            .filter(|&at| !text[..at].ends_with(in_name) && !text[at + name.len()..].starts_with(in_name));
        let (Some(at), None) = (uses.next(), uses.next()) else { return None };
        let statement = text[..at].rsplit([';', '\n']).next().unwrap_or_default();
        if statement.trim_start().starts_with("symbols ") {
            return None;
        }
        let message = format!("`{name}` has no rules and is named only here: a run deadlocks there");
        let warning = source.warning(at..at + name.len(), message);
        let hint = "the empty word is nothing, or ε; if a deadlock is meant, list the name under `symbols`";
        let defined = model.symbols().filter(|&symbol| has_rules(symbol)).map(|symbol| model.symbol_name(symbol));
        Some(warning.with_hint(hint).suggesting(name, defined))
    })
}
