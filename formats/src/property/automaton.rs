//! `HOA: {"file", "p" -> formula, …}` and `OBSERVE: {…}`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppda_model::Formula;
use ppda_model::omega::OmegaAutomaton;
use rustc_hash::FxHashMap;

use super::parser::Parser;
use crate::diagnostic::known_names_hint;
use crate::hoa::read_hoa;
use crate::syntax::{Name, composed};
use crate::{Diagnostic, Error, Source};

impl Parser<'_, '_> {
    /// Reads an automaton with its propositions, from its `keyword` on.
    pub(super) fn automaton(&mut self, keyword: &str) -> Result<Formula, Error> {
        let form = format!("write {keyword}: {{\"file.hoa\", \"p\" -> \"label\"}}");
        let with_form = |error: Diagnostic| error.with_hint(&form);
        self.cursor.eat_word(keyword);
        self.cursor.expect(":").map_err(with_form)?;
        self.cursor.expect("{").map_err(with_form)?;
        let Some(file) = self.cursor.string()? else {
            return Err(with_form(self.cursor.expected("a path in double quotes")).into());
        };
        let automaton = self.load(&file)?;
        let propositions: Vec<_> = automaton.propositions.iter().map(|name| composed(name)).collect();

        let mut mapped = FxHashMap::default();
        while self.cursor.eat(",") && !self.cursor.sees("}") {
            let name = self.proposition(&propositions)?;
            if mapped.contains_key(&name.text) {
                return Err(self.cursor.error_from(name.start, format!("\"{}\" is mapped twice", name.text)).into());
            }
            self.cursor.expect("->").map_err(with_form)?;
            mapped.insert(name.text, self.state_formula()?);
        }
        self.close("}")?;

        let mut atoms = Vec::new();
        for proposition in propositions {
            atoms.push(match mapped.get(&proposition) {
                Some(formula) => formula.clone(),
                None => self.unmapped_proposition(proposition, &file)?,
            });
        }
        Ok(Formula::Automaton { automaton, atoms, observing: keyword == "OBSERVE" })
    }

    /// An unmapped proposition is the label of its name. An error points at the `file`, which is where it is named.
    fn unmapped_proposition(&mut self, proposition: Cow<str>, file: &Name) -> Result<Formula, Diagnostic> {
        let name = Name { text: proposition, ..*file };
        self.label(&name).map_err(|error| {
            let mut hint = format!("it is a proposition of the automaton; map it with \"{}\" -> \"label\"", name.text);
            if let Some(earlier) = error.hint() {
                hint += &format!(" ({earlier})");
            }
            error.with_hint(hint)
        })
    }

    /// Reads the file whose name the cursor has just passed.
    fn load(&mut self, file: &Name) -> Result<Arc<OmegaAutomaton>, Error> {
        let Some(path) = self.locate(file) else {
            let error = self.cursor.error_from(file.start, format!("cannot find the file {}", file.text));
            let hint = "a path is relative to the property file, else to the working directory";
            return Err(error.with_hint(hint).into());
        };
        if let Some(known) = self.automata.get(&path) {
            return Ok(Arc::clone(known));
        }
        let automaton = Arc::new(read_hoa(&Source::read(&path)?, self.cursor.budget)?);
        self.automata.insert(path, Arc::clone(&automaton));
        Ok(automaton)
    }

    /// The path of the file whose name the cursor has just passed, if it exists.
    fn locate(&self, file: &Name) -> Option<PathBuf> {
        // File systems tell apart what names do not: composed accents, and doubled backslashes.
        let verbatim = without_quotes(self.cursor.text_from(file.start));
        let working_directory = Path::new("");
        for folder in self.cursor.source.folder().into_iter().chain([working_directory]) {
            for spelling in [verbatim, &file.text] {
                let path = folder.join(spelling);
                if path.exists() {
                    return Some(path);
                }
            }
        }
        None
    }
}

impl<'a> Parser<'a, '_> {
    /// Reads the name of one of the automaton's `propositions`.
    fn proposition(&mut self, propositions: &[Cow<str>]) -> Result<Name<'a>, Diagnostic> {
        let name = self.cursor.title("a proposition in double quotes")?;
        if propositions.contains(&name.text) {
            return Ok(name);
        }
        let error = self.cursor.error_from(name.start, format!("the automaton has no proposition \"{}\"", name.text));
        Err(error.with_hint(known_names_hint("proposition", &name.text, propositions.iter().map(AsRef::as_ref))))
    }
}

/// The quotes may be curly, and so longer than a byte.
fn without_quotes(quoted: &str) -> &str {
    let mut characters = quoted.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}
