//! Patterns: Boolean combinations of `state<regex>`.

use std::collections::BTreeMap;

use ppda_model::{Model, ModelInternals, Names, Pattern, Regex, State, Symbol};

use super::{Cursor, Name, is_empty_word, quote_name};
use crate::{Diagnostic, Error, Rejection};

/// Resolves the name that the cursor has just passed.
pub(crate) trait PatternNames<'a> {
    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic>;
    fn symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<Symbol, Diagnostic>;
    fn label(&mut self, cursor: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic>;
}

/// The names of a model whose rules have all been read.
#[derive(Clone, Copy)]
pub(crate) struct ModelNames<'m> {
    pub(crate) states: &'m Names,
    pub(crate) symbols: &'m Names,
    pub(crate) labels: &'m BTreeMap<String, Pattern>,
}

impl<'m> ModelNames<'m> {
    pub(crate) fn of(model: &'m Model) -> Self {
        let (states, symbols) = model.names();
        Self { states, symbols, labels: model.labels() }
    }
}

fn find(names: &Names, kind: &str, cursor: &Cursor, name: &Name) -> Result<u32, Diagnostic> {
    names.find(&name.text).ok_or_else(|| {
        let error = cursor.rejected(name.start, Rejection::unknown(kind, &name.text, names.iter()));
        // `PRP$` without quotes is read as far as `PRP`.
        let written = &cursor.text[name.start..];
        match names.iter().filter(|known| known.len() > name.text.len() && written.starts_with(known)).max() {
            Some(known) => error.with_hint(format!("write this name in single quotes: {}", quote_name(known))),
            None => error,
        }
    })
}

impl<'a> PatternNames<'a> for ModelNames<'_> {
    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic> {
        find(self.states, "control state", cursor, name).map(State)
    }

    fn symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<Symbol, Diagnostic> {
        find(self.symbols, "stack symbol", cursor, name).map(Symbol)
    }

    fn label(&mut self, cursor: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic> {
        match (&*name.text, self.labels.get(&*name.text)) {
            ("empty", _) => Ok(Pattern::Stack(None, Regex::Sequence(Vec::new()))),
            ("deadlock" | "init", _) => {
                Err(cursor.error_from(name.start, format!("the label \"{}\" cannot be part of a pattern", name.text)))
            }
            (_, Some(pattern)) => {
                cursor.count_copy(pattern, operands, own_size, name.start)?;
                cursor.check_depth(pattern_depth(pattern), name.start..cursor.last_end)?;
                Ok(pattern.clone())
            }
            (text, None) => {
                Err(cursor
                    .rejected(name.start, Rejection::unknown("label", text, self.labels.keys().map(String::as_str))))
            }
        }
    }
}

fn operands(pattern: &Pattern) -> Vec<&Pattern> {
    match pattern {
        Pattern::Not(inner) => vec![inner],
        Pattern::And(parts) | Pattern::Or(parts) => parts.iter().collect(),
        _ => Vec::new(),
    }
}

fn own_size(pattern: &Pattern) -> usize {
    if let Pattern::Stack(_, regex) = pattern { regex_size(regex) } else { 1 }
}

/// The number of operators and atoms in a pattern.
pub(crate) fn pattern_size(pattern: &Pattern) -> usize {
    own_size(pattern) + operands(pattern).into_iter().map(pattern_size).sum::<usize>()
}

fn regex_size(regex: &Regex) -> usize {
    1 + match regex {
        Regex::Sequence(parts) | Regex::Choice(parts) => parts.iter().map(regex_size).sum(),
        Regex::Star(inner) | Regex::Plus(inner) | Regex::Optional(inner) => regex_size(inner),
        _ => 0,
    }
}

/// The depth of a pattern, down into its regular expressions: written out, their parentheses add to its own.
fn pattern_depth(pattern: &Pattern) -> usize {
    match pattern {
        Pattern::Stack(_, regex) => regex_depth(regex),
        _ => operands(pattern).into_iter().map(|operand| 1 + pattern_depth(operand)).max().unwrap_or(0),
    }
}

fn regex_depth(regex: &Regex) -> usize {
    match regex {
        Regex::Sequence(parts) | Regex::Choice(parts) => 1 + parts.iter().map(regex_depth).max().unwrap_or(0),
        Regex::Star(inner) | Regex::Plus(inner) | Regex::Optional(inner) => regex_depth(inner),
        _ => 0,
    }
}

/// The one part itself, or all of them under `join`.
pub(crate) fn joined<T>(parts: Vec<T>, join: fn(Vec<T>) -> T) -> T {
    <[T; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

impl<'a> Cursor<'a> {
    pub(crate) fn pattern(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Pattern, Error> {
        let (mut alternatives, mut conjuncts) = (Vec::new(), Vec::new());
        loop {
            self.tick()?;
            let mut negated = false;
            while self.eat("!") {
                negated = !negated;
            }
            let operand = self.pattern_operand(names)?;
            conjuncts.push(if negated { Pattern::Not(Box::new(operand)) } else { operand });
            if !(self.eat("&&") || self.eat("&")) {
                alternatives.push(joined(std::mem::take(&mut conjuncts), Pattern::And));
                if !(self.eat("||") || self.eat("|")) {
                    return Ok(joined(alternatives, Pattern::Or));
                }
            }
        }
    }

    fn pattern_operand(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Pattern, Error> {
        const FORM: &str = "a pattern is `state<regex>` or `<regex>`, such as <A _*> for A on top";
        if self.eat("(") {
            let inner = self.nested(|cursor| cursor.pattern(names))?;
            self.expect(")")?;
            return Ok(inner);
        }
        if let Some(label) = self.string()? {
            return Ok(names.label(self, label)?);
        }
        let state = match self.name()? {
            Some(name) if name.is("true") && !self.sees("<") => {
                return Ok(Pattern::Stack(None, Regex::Star(Box::new(Regex::Any))));
            }
            Some(name) if self.sees("<") && !name.is("_") => Some(names.state(self, &name)?),
            _ => None,
        };
        self.expect("<").map_err(|error| error.with_hint(FORM))?;
        let regex = self.regex(names)?;
        self.expect(">").map_err(|error| error.with_hint("a name that is not an identifier goes in single quotes"))?;
        Ok(Pattern::Stack(state, regex))
    }

    fn regex(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Regex, Error> {
        let (mut choices, mut sequence) = (Vec::new(), Vec::new());
        loop {
            self.tick()?;
            let part = if self.eat("(") {
                let inner = self.nested(|cursor| cursor.regex(names))?;
                self.expect(")")?;
                inner
            } else if let Some(name) = self.name()? {
                match &*name.text {
                    "_" if !name.quoted => Regex::Any,
                    word if !name.quoted && is_empty_word(word) => Regex::Sequence(Vec::new()),
                    _ => Regex::Symbol(names.symbol(self, &name)?),
                }
            } else {
                choices.push(joined(std::mem::take(&mut sequence), Regex::Sequence));
                if self.eat("|") {
                    continue;
                }
                return Ok(joined(choices, Regex::Choice));
            };
            sequence.push(self.repeated(part));
        }
    }

    /// Applies a run of postfix operators, which always equals one of them.
    fn repeated(&mut self, part: Regex) -> Regex {
        let (mut optional, mut repeats) = (false, false);
        while let Some(operator) = ["*", "+", "?"].into_iter().find(|operator| self.eat(operator)) {
            optional |= operator != "+";
            repeats |= operator != "?";
        }
        match (optional, repeats) {
            (false, false) => part,
            (true, false) => Regex::Optional(Box::new(part)),
            (false, true) => Regex::Plus(Box::new(part)),
            (true, true) => Regex::Star(Box::new(part)),
        }
    }
}
