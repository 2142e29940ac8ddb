//! Whole properties, alone or in a file with its constants and labels.

use ppda_core::Budget;
use ppda_model::{Property, PropertyInternals, Query};

use super::Scope;
use super::advice::expected_after_formula;
use super::parser::{Named, Parser};
use crate::constants::{ConstantType, unset_constant};
use crate::syntax::{Cursor, Name};
use crate::{Diagnostic, Error, Source};

/// Reads one property, which may have a name: `"name": P=? [ … ]`.
pub fn parse_property(source: &Source, scope: &mut dyn Scope) -> Result<Property, Error> {
    let budget = scope.budget();
    let mut parser = Parser::new(source, &budget, scope);
    let property = parser.property(|_| Ok(()))?;
    while parser.cursor.eat(";") {}
    if !parser.cursor.at_end() {
        return Err(expected_after_formula(&parser.cursor, "the end of the property").into());
    }
    parser.report_regrouping();
    Ok(property)
}

/// Reads a file of properties, constants and labels, which are separated by `;` or by line ends.
///
/// A constant or a label may be used above its definition.
pub fn parse_properties(source: &Source, scope: &mut dyn Scope) -> Result<Vec<Property>, Error> {
    let budget = scope.budget();
    let mut parser = Parser::new(source, &budget, scope);
    let mut properties = Vec::new();
    let mut outline = parser.outline();
    while !parser.cursor.at_end() {
        if !parser.cursor.eat(";") {
            let start = parser.mark();
            properties.extend(parser.statement_in_order(&mut outline).or_else(|error| {
                parser.return_to(start);
                parser.unsupported_property(error).map(Some)
            })?);
        }
    }
    parser.report_regrouping();
    if properties.is_empty() {
        return Err(Diagnostic::about(source.name(), "the file holds no property").into());
    }
    Ok(properties)
}

/// The constants that a property file declares without a value. They take theirs from the [`Scope`].
///
/// They are needed before the model is read, so this only skims the file, and leaves errors to [`parse_properties`].
pub fn open_constants(source: &Source) -> Vec<String> {
    let budget = Budget::default();
    let mut cursor = Cursor::new(source, &budget);
    let mut names = Vec::new();
    while !cursor.at_end() {
        if !cursor.eat_word("const") {
            skip_token(&mut cursor);
        } else if let Ok((name, _)) = cursor.typed_constant_name()
            && !cursor.sees("=")
        {
            names.push(name.text.into_owned());
        }
    }
    names
}

impl<'a> Parser<'a, '_> {
    /// Reads a definition or a property. If that fails, nothing is defined, so it can be read again.
    pub(super) fn statement(&mut self) -> Result<Option<Property>, Error> {
        self.recorder.start_statement();
        self.has_mistake = false;
        if self.cursor.eat_word("const") {
            self.constant_definition()?;
        } else if self.cursor.eat_word("label") {
            self.label_definition()?;
        } else {
            return self.property(Self::end_statement).map(Some);
        }
        Ok(None)
    }

    fn end_statement(&self) -> Result<(), Diagnostic> {
        if self.cursor.sees(";") || self.cursor.on_new_line() || self.cursor.at_end() {
            return Ok(());
        }
        Err(expected_after_formula(&self.cursor, "`;` or a new line"))
    }

    /// Reads a property, and lets `check_end` judge what follows it.
    fn property(&mut self, check_end: fn(&Self) -> Result<(), Diagnostic>) -> Result<Property, Error> {
        let name = self.property_name()?;
        let start = self.cursor.at;
        let query = self.query()?;
        check_end(self)?;
        if let Some(name) = &name {
            self.name_property(name, &query)?;
        }
        let text = on_one_line(&mut self.cursor, start);
        let name = name.map(|name| name.text.into_owned());
        // It may use any earlier definition, and so any automaton read so far.
        let automata = self.automata.keys().cloned().collect();
        let property = Property::new(text, name, query).with_automata(automata);
        Ok(property.read_for(self.scope.model(), self.recorder.captures()))
    }

    /// Reads `"name":`, if it comes next.
    pub(super) fn property_name(&mut self) -> Result<Option<Name<'a>>, Diagnostic> {
        if !self.cursor.peek(|ahead| matches!(ahead.string(), Ok(Some(_))) && ahead.sees(":")) {
            return Ok(None);
        }
        let name = self.cursor.string()?;
        self.cursor.expect(":")?;
        Ok(name)
    }

    /// Lets later properties use this one by its name.
    pub(super) fn name_property(&mut self, name: &Name, query: &Query) -> Result<(), Diagnostic> {
        if self.named.contains_key(&*name.text) {
            return Err(self.defined_twice(name));
        }
        // A label of the model keeps its meaning, whatever a property is called.
        if !self.scope.has_label(&name.text) {
            let meaning = match query {
                Query::Holds(formula) => Named::Formula(formula.clone()),
                _ => Named::Query(query.clone()),
            };
            self.recorder.define_formula(&name.text);
            self.named.insert(name.text.to_string(), meaning);
        }
        Ok(())
    }

    /// Reads what follows `label`.
    fn label_definition(&mut self) -> Result<(), Error> {
        let name = self.cursor.title("the name of a label")?;
        self.cursor.expect("=")?;
        let formula = self.state_formula()?;
        self.end_statement()?;
        if self.named.contains_key(&*name.text) || self.scope.has_label(&name.text) {
            return Err(self.defined_twice(&name).into());
        }
        self.recorder.define_formula(&name.text);
        self.named.insert(name.text.into_owned(), Named::Formula(formula));
        Ok(())
    }

    fn defined_twice(&self, name: &Name) -> Diagnostic {
        self.cursor.source.error(name.span(), format!("the name \"{}\" is defined twice", name.text))
    }

    /// Reads what follows `const`. Without a value, it declares a constant that the scope has.
    fn constant_definition(&mut self) -> Result<(), Error> {
        let (name, constant_type) = self.cursor.typed_constant_name()?;
        let from_scope = self.scope.constant(&name.text).ok();
        let contradicts_scope = self.cursor.sees("=") && from_scope.is_some();
        if self.constants.get(&name.text).is_some() || self.truths.contains_key(&*name.text) || contradicts_scope {
            let message = format!("the constant `{}` is defined twice", name.text);
            return Err(self.cursor.error_from(name.start, message).into());
        }
        let mut given = None;
        if !self.cursor.eat("=") {
            let value = from_scope.ok_or_else(|| unset_constant(self.cursor.source, &name))?;
            self.recorder.use_constant(&name.text, &value);
            given = Some(value);
        }
        if constant_type == ConstantType::Truth {
            let truth = match given {
                Some(value) => self.given_truth(&name, &value)?,
                None => self.truth()?,
            };
            self.end_statement()?;
            self.truths.insert(name.text.to_string(), truth);
        } else {
            let value = given.map_or_else(|| self.number(), Ok)?;
            self.end_statement()?;
            self.constants.set(name.text.to_string(), value);
        }
        self.recorder.define_constant(&name.text);
        Ok(())
    }
}

/// The text from `start` on, with a space in place of each line end and of the comments before it.
pub(super) fn on_one_line(cursor: &mut Cursor, start: usize) -> String {
    let written = cursor.text_from(start);
    if !written.contains('\n') {
        return written.to_owned();
    }
    let end = cursor.last_end;
    cursor.peek(|again| {
        let mut text = String::new();
        let mut line_start = start;
        again.at = start;
        while again.at < end {
            skip_token(again);
            if again.at < end && again.on_new_line() {
                text.push_str(again.text_from(line_start));
                text.push(' ');
                line_start = again.at;
            }
        }
        text + &again.text[line_start..end]
    })
}

/// Passes a word, something in quotes, or else one character.
pub(super) fn skip_token(cursor: &mut Cursor) {
    match cursor.title_if_any() {
        Ok(Some(_)) => {}
        Ok(None) => cursor.move_to(cursor.text.ceil_char_boundary(cursor.at + 1)),
        Err(_) => cursor.move_to(cursor.text.len()),
    }
}
