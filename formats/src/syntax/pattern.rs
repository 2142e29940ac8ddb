//! Patterns: Boolean combinations of `state<regex>` and of comparisons with the height.

use std::collections::BTreeMap;

use ppda_core::Rational;
use ppda_model::{Model, ModelInternals, Names, Pattern, Regex, State, Symbol};

use super::height::{HEIGHT, Relation, constant_pattern};
use super::pattern_size::{operands, own_size, pattern_depth, regex_depth};
use super::{Cursor, Name, quote_name};
use crate::{Constants, Diagnostic, Error, Rejection};

/// Resolves the name that the cursor has just passed.
pub(crate) trait PatternNames<'a> {
    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic>;
    fn symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<Symbol, Diagnostic>;
    fn label(&mut self, cursor: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic>;
    /// `None` while the values are unknown.
    fn constant(&mut self, cursor: &Cursor, name: &Name) -> Result<Option<Rational>, Diagnostic>;
}

/// Stands in for the model's names while they are unknown, and collects the labels that a pattern uses.
#[derive(Default)]
pub(crate) struct Mentions<'a> {
    pub(crate) labels: Vec<Name<'a>>,
}

impl<'a> PatternNames<'a> for Mentions<'a> {
    fn state(&mut self, _: &Cursor, _: &Name) -> Result<State, Diagnostic> {
        Ok(State::default())
    }

    fn symbol(&mut self, _: &Cursor, _: &Name) -> Result<Symbol, Diagnostic> {
        Ok(Symbol::default())
    }

    fn label(&mut self, _: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic> {
        self.labels.push(name);
        Ok(Pattern::Or(Vec::new()))
    }

    fn constant(&mut self, _: &Cursor, _: &Name) -> Result<Option<Rational>, Diagnostic> {
        Ok(None)
    }
}

/// The names of a model whose rules have all been read.
#[derive(Clone, Copy)]
pub(crate) struct ModelNames<'m> {
    pub(crate) states: &'m Names,
    pub(crate) symbols: &'m Names,
    pub(crate) labels: &'m BTreeMap<String, Pattern>,
    pub(crate) constants: &'m Constants,
}

impl<'m> ModelNames<'m> {
    pub(crate) fn of(model: &'m Model) -> Self {
        let (states, symbols) = model.names();
        Self { states, symbols, labels: model.labels(), constants: Constants::NONE }
    }
}

/// The number of the state or symbol whose name the cursor has just passed.
fn find(names: &Names, kind: &str, cursor: &Cursor, name: &Name) -> Result<u32, Diagnostic> {
    names.find(&name.text).ok_or_else(|| {
        let error = cursor.rejected(name.start, Rejection::unknown(kind, &name.text, names.iter()));
        // `PRP$` without quotes is read as far as `PRP`.
        let written = &cursor.text[name.start..];
        let is_cut_short = |known: &&str| known.len() > name.text.len() && written.starts_with(known);
        match names.iter().filter(is_cut_short).max() {
            Some(known) => error.with_hint(format!("write this name in single quotes: {}", quote_name(known))),
            None => error,
        }
    })
}

impl<'a> PatternNames<'a> for ModelNames<'_> {
    fn constant(&mut self, cursor: &Cursor, name: &Name) -> Result<Option<Rational>, Diagnostic> {
        self.constants.look_up(cursor, name).map(Some)
    }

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

/// The one part itself, or all of them under `join`.
pub(crate) fn joined<T>(mut parts: Vec<T>, join: fn(Vec<T>) -> T) -> T {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

impl<'a> Cursor<'a> {
    /// Reads a pattern. Loosest first, its operators are `|`, `&` and `!`.
    pub(crate) fn pattern(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Pattern, Error> {
        let mut disjuncts = Vec::new();
        loop {
            disjuncts.push(self.pattern_conjunction(names)?);
            if !self.eat_any(&["||", "|"]) {
                return Ok(joined(disjuncts, Pattern::Or));
            }
        }
    }

    fn pattern_conjunction(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Pattern, Error> {
        let mut conjuncts = Vec::new();
        loop {
            self.tick()?;
            let negated = self.eat_negations();
            let operand = self.pattern_operand(names)?;
            conjuncts.push(if negated { Pattern::Not(Box::new(operand)) } else { operand });
            if !self.eat_any(&["&&", "&"]) {
                return Ok(joined(conjuncts, Pattern::And));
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
        let start = self.at;
        if self.word() == HEIGHT
            && !self.peek(Self::sees_stack_after_state)
            && let Some(relation) = self.height_relation()
        {
            return self.height_pattern(relation, start, names);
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

    /// Tells `height<A>`, with a control state of that name, from `height<n`. The names may not be known yet.
    fn sees_stack_after_state(&mut self) -> bool {
        self.eat_word(HEIGHT);
        let start = self.at;
        if !self.eat("<") || self.regex(&mut Mentions::default()).is_err() {
            return false;
        }
        // In `height<n | height>m`, what follows the `>` is the rest of a second comparison.
        let before_last_word = self.text_from(start).strip_suffix(HEIGHT).map(str::trim_end);
        if before_last_word.is_some_and(|text| text.ends_with('|')) {
            return !self.sees(">=") && self.eat(">") && b"&|)};=".contains(&self.byte());
        }
        self.sees(">")
    }

    /// Reads the bound after `height`, which stands at `start`, and a relation.
    fn height_pattern(
        &mut self,
        relation: Relation,
        start: usize,
        names: &mut dyn PatternNames<'a>,
    ) -> Result<Pattern, Error> {
        let bound = self.sum(&mut |cursor, name| names.constant(cursor, &name))?.unwrap_or(Rational::ZERO);
        Ok(match names.constant(self, &Name { text: HEIGHT.into(), start, quoted: false }) {
            Ok(Some(own)) => constant_pattern(relation.holds(&own, bound)),
            Ok(None) | Err(_) => relation.heights(&bound),
        })
    }

    pub(crate) fn regex(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Regex, Error> {
        let mut choices = Vec::new();
        loop {
            let mut sequence = Vec::new();
            while let Some(operand) = self.regex_operand(names)? {
                sequence.push(self.with_postfixes(operand, names)?);
            }
            choices.push(joined(sequence, Regex::Sequence));
            if !self.eat("|") {
                return Ok(joined(choices, Regex::Choice));
            }
        }
    }

    /// Reads a name or a group, if one comes next.
    fn regex_operand(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Option<Regex>, Error> {
        self.tick()?;
        if self.eat("(") {
            let inner = self.nested(|cursor| cursor.regex(names))?;
            self.expect(")")?;
            return Ok(Some(inner));
        }
        Ok(match self.name()? {
            None => None,
            Some(name) if name.is("_") => Some(Regex::Any),
            Some(name) if name.is_empty_word() => Some(Regex::Sequence(Vec::new())),
            Some(name) => Some(Regex::Symbol(names.symbol(self, &name)?)),
        })
    }

    /// Applies the counts and the other postfix operators that come next.
    fn with_postfixes(&mut self, operand: Regex, names: &mut dyn PatternNames<'a>) -> Result<Regex, Error> {
        let mut regex = self.repeated(operand);
        while self.sees("{") {
            let start = self.at;
            self.commas_separate = true;
            let counts = self.counts(names);
            self.commas_separate = false;
            let (least, most) = counts?;
            regex = self.repeated(Regex::Repeat(Box::new(regex), least, most));
            self.check_depth(regex_depth(&regex), start..self.last_end)?;
        }
        Ok(regex)
    }

    /// Reads `{5}`, `{3,4}` or `{3,}`, and gives the least and the most repetitions.
    fn counts(&mut self, names: &mut dyn PatternNames<'a>) -> Result<(u32, Option<u32>), Error> {
        const FORM: &str = "write A{5} for five, A{3,4} for three to four, and A{3,} for three or more";
        let start = self.at;
        self.expect("{")?;
        if self.sees(",") || self.sees("}") {
            return Err(self.expected("a count").with_hint(FORM).into());
        }
        let least = self.count(names)?;
        let most = match self.eat(",") {
            false => least,
            true if self.sees("}") => None,
            true => self.count(names)?,
        };
        self.expect("}").map_err(|error| error.with_hint(FORM))?;
        if let (Some(least), Some(most)) = (least, most)
            && least > most
        {
            return Err(self.error_from(start, format!("the least count, {least}, is above the most, {most}")).into());
        }
        Ok((least.unwrap_or(0), most))
    }

    /// `None` while the values of constants are unknown.
    fn count(&mut self, names: &mut dyn PatternNames<'a>) -> Result<Option<u32>, Error> {
        let start = self.at;
        let Some(value) = self.sum(&mut |cursor, name| names.constant(cursor, &name))? else { return Ok(None) };
        if let Some((numerator, 1)) = value.small_parts()
            && let Ok(count) = u32::try_from(numerator)
        {
            return Ok(Some(count));
        }
        let message = format!("a count is a whole number from 0 to the limit of {}, not {value}", u32::MAX);
        Err(self.error_from(start, message).into())
    }

    /// Applies a run of `*`, `+` and `?`, which always equals one of them. So a long run does not nest.
    fn repeated(&mut self, operand: Regex) -> Regex {
        let mut may_be_absent = false;
        let mut may_repeat = false;
        loop {
            if self.eat("*") {
                may_be_absent = true;
                may_repeat = true;
            } else if self.eat("+") {
                may_repeat = true;
            } else if self.eat("?") {
                may_be_absent = true;
            } else {
                break;
            }
        }
        match (may_be_absent, may_repeat) {
            (false, false) => operand,
            (true, false) => Regex::Optional(Box::new(operand)),
            (false, true) => Regex::Plus(Box::new(operand)),
            (true, true) => Regex::Star(Box::new(operand)),
        }
    }
}
