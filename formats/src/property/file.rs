//! Whole properties, alone or in a file.

use ppda_core::Budget;
use ppda_model::{Formula, Property, Query};

use super::Scope;
use super::parser::Parser;
use crate::constants::unset;
use crate::syntax::{Cursor, Name};
use crate::{Diagnostic, Error, Source};

/// Reads one property, which may have a name: `"name": P=? [ … ]`.
pub fn parse_property(source: &Source, scope: &mut dyn Scope) -> Result<Property, Error> {
    let budget = scope.budget();
    let mut parser = Parser::new(source, &budget, scope);
    let property = parser.property()?;
    while parser.cursor.eat(";") {}
    if parser.cursor.at_end() {
        return Ok(property);
    }
    Err(parser.explain_leftover(parser.cursor.expected("the end of the property")).into())
}

/// Reads a file of properties, constants and labels, which are separated by `;` or by line ends.
pub fn parse_properties(source: &Source, scope: &mut dyn Scope) -> Result<Vec<Property>, Error> {
    let budget = scope.budget();
    let (mut parser, mut properties) = (Parser::new(source, &budget, scope), Vec::new());
    while !parser.cursor.at_end() {
        parser.recorder.start_statement();
        if parser.cursor.eat(";") {
            continue;
        } else if parser.cursor.eat_word("const") {
            parser.constant()?;
        } else if parser.cursor.eat_word("label") {
            parser.own_label()?;
        } else {
            properties.push(parser.property()?);
        }
        if !(parser.cursor.sees(";") || parser.cursor.on_new_line() || parser.cursor.at_end()) {
            return Err(parser.explain_leftover(parser.cursor.expected("`;` or a new line")).into());
        }
    }
    if properties.is_empty() {
        return Err(Diagnostic::about(source.name(), "the file holds no property").into());
    }
    Ok(properties)
}

/// The constants that a property file declares without a value. They take theirs from the [`Scope`].
pub fn open_constants(source: &Source) -> Vec<String> {
    let budget = Budget::default();
    let (mut cursor, mut names) = (Cursor::new(source, &budget), Vec::new());
    while !cursor.at_end() {
        if !cursor.eat_word("const") {
            skip_token(&mut cursor);
        } else if let Ok(name) = cursor.constant_name()
            && !cursor.sees("=")
        {
            names.push(name.text.into_owned());
        }
    }
    names
}

/// Passes a word, something in quotes, or else one character.
fn skip_token(cursor: &mut Cursor) {
    match cursor.title_if_any() {
        Ok(Some(_)) => {}
        Ok(None) => cursor.move_to(cursor.text.ceil_char_boundary(cursor.at + 1)),
        Err(_) => cursor.move_to(cursor.text.len()),
    }
}

impl Parser<'_, '_> {
    fn property(&mut self) -> Result<Property, Error> {
        let mut name = None;
        if self.cursor.peek(|ahead| matches!(ahead.string(), Ok(Some(_))) && ahead.sees(":")) {
            name = self.cursor.string()?;
            self.cursor.expect(":")?;
        }
        let start = self.cursor.at;
        let query = self.query()?;
        if let Some(name) = &name {
            self.define(name, if let Query::Holds(formula) = &query { Some(formula.clone()) } else { None }, false)?;
        }
        // It may use any earlier definition, and so any automaton read so far.
        let automata = self.automata.keys().cloned().collect();
        let property = Property::new(self.one_line(start), name.map(|name| name.text.into_owned()), query);
        Ok(property.with_automata(automata).read_for(self.scope.model(), self.recorder.captures()))
    }

    /// The text from `start` on, with a space in place of each line end and of the comments before it.
    fn one_line(&mut self, start: usize) -> String {
        let (all, end) = (self.cursor.text, self.cursor.last_end);
        if !all[start..end].contains('\n') {
            return all[start..end].to_owned();
        }
        self.cursor.peek(|cursor| {
            let (mut text, mut from) = (String::new(), start);
            cursor.at = start;
            while cursor.at < end {
                skip_token(cursor);
                if cursor.at < end && cursor.on_new_line() {
                    text.extend([&all[from..cursor.last_end], " "]);
                    from = cursor.at;
                }
            }
            text + &all[from..end]
        })
    }

    /// Records a name for later properties. A label of the model keeps its meaning, whatever a property is called.
    fn define(&mut self, name: &Name, formula: Option<Formula>, is_label: bool) -> Result<(), Diagnostic> {
        let in_model = self.scope.has_label(&name.text);
        if self.named.contains_key(&*name.text) || in_model && is_label {
            let span = name.start..name.start + name.text.len() + 2 * usize::from(name.quoted);
            return Err(self.cursor.source.error(span, format!("the name \"{}\" is defined twice", name.text)));
        }
        if !in_model {
            self.recorder.define_formula(&name.text);
            self.named.insert(name.text.to_string(), formula);
        }
        Ok(())
    }

    fn own_label(&mut self) -> Result<(), Error> {
        let name = self.cursor.title("the name of a label")?;
        self.cursor.expect("=")?;
        let formula = self.state_formula()?;
        Ok(self.define(&name, Some(formula), true)?)
    }

    fn constant(&mut self) -> Result<(), Error> {
        let name = self.cursor.constant_name()?;
        let (outer, has_value) = (self.scope.constant(&name.text), self.cursor.sees("="));
        if self.constants.get(&name.text).is_some() || has_value && outer.is_ok() {
            return Err(self
                .cursor
                .error_from(name.start, format!("the constant `{}` is defined twice", name.text))
                .into());
        }
        let value =
            if self.cursor.eat("=") { self.number()? } else { outer.map_err(|_| unset(self.cursor.source, &name))? };
        if !has_value {
            self.recorder.use_constant(&name.text, &value);
        }
        self.recorder.define_constant(&name.text);
        self.constants.0.insert(name.text.into_owned(), value);
        Ok(())
    }
}
