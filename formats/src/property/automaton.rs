//! `HOA: {"file", "p" -> formula, …}` and `OBSERVE: {…}`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppda_model::Formula;
use ppda_model::omega::OmegaAutomaton;
use rustc_hash::FxHashMap;

use super::Rejection;
use super::parser::Parser;
use crate::hoa::read_hoa;
use crate::syntax::{Name, composed};
use crate::{Error, Source};

/// Automata by their paths, so that each file is read once.
pub(super) type Loaded = BTreeMap<PathBuf, Arc<OmegaAutomaton>>;

impl Parser<'_, '_> {
    pub(super) fn automaton(&mut self, keyword: &str) -> Result<Formula, Error> {
        self.cursor.eat_word(keyword);
        let form = format!("write {keyword}: {{\"file.hoa\", \"p\" -> \"label\"}}");
        self.cursor.expect(":").and_then(|()| self.cursor.expect("{")).map_err(|error| error.with_hint(&form))?;
        let file =
            self.cursor.string()?.ok_or_else(|| self.cursor.expected("a path in double quotes").with_hint(&form))?;
        let automaton = self.load(&file)?;
        let propositions: Vec<_> = automaton.propositions.iter().map(|name| composed(name)).collect();
        let mut mapped = FxHashMap::default();
        while self.cursor.eat(",") && !self.cursor.sees("}") {
            let name = self.cursor.title("a proposition in double quotes")?;
            if !propositions.contains(&name.text) {
                let hint =
                    Rejection::unknown("proposition", &name.text, propositions.iter().map(|known| &**known)).hint;
                let error =
                    self.cursor.error_from(name.start, format!("the automaton has no proposition \"{}\"", name.text));
                return Err(error.with_hint(hint.unwrap_or_default()).into());
            }
            if mapped.contains_key(&name.text) {
                return Err(self.cursor.error_from(name.start, format!("\"{}\" is mapped twice", name.text)).into());
            }
            self.cursor.expect("->").map_err(|error| error.with_hint(&form))?;
            mapped.insert(name.text, self.state_formula()?);
        }
        self.close("}")?;
        let atom = |text: std::borrow::Cow<str>| match mapped.get(&text) {
            Some(formula) => Ok(formula.clone()),
            None => self.label(&Name { text: text.clone(), ..file }).map_err(|error| {
                let advice = format!("it is a proposition of the automaton; map it with \"{text}\" -> \"label\"");
                let hint = error.hint().map_or(advice.clone(), |first| format!("{advice} ({first})"));
                error.with_hint(hint)
            }),
        };
        let atoms = propositions.into_iter().map(atom).collect::<Result<_, _>>()?;
        Ok(Formula::Automaton { automaton, atoms, observing: keyword == "OBSERVE" })
    }

    /// Reads the file whose name the cursor has just passed.
    fn load(&mut self, file: &Name) -> Result<Arc<OmegaAutomaton>, Error> {
        // File systems tell apart what names do not: composed accents, and doubled backslashes.
        let mut quoted = self.cursor.text[file.start..self.cursor.last_end].chars();
        let _quotes = (quoted.next(), quoted.next_back());
        let folders = self.cursor.source.folder().into_iter().chain([Path::new("")]);
        let mut paths = folders.flat_map(|folder| [folder.join(quoted.as_str()), folder.join(&*file.text)]);
        let Some(path) = paths.find(|path| path.exists()) else {
            let error = self.cursor.error_from(file.start, format!("cannot find the file {}", file.text));
            return Err(error
                .with_hint("a path is relative to the property file, else to the working directory")
                .into());
        };
        if let Some(known) = self.automata.get(&path) {
            return Ok(known.clone());
        }
        let automaton = Arc::new(read_hoa(&Source::read(&path)?, self.cursor.budget)?);
        self.automata.insert(path, automaton.clone());
        Ok(automaton)
    }
}
