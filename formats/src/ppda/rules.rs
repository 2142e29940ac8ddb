//! The statements that make up nearly all of a large model: rules and `init`.

use std::ops::Range;

use ppda_core::Rational;
use ppda_model::{Configuration, State};

use super::queue::{Queue, QueuedRule};
use crate::model_file::Draft;
use crate::syntax::{Cursor, Name, WeightCache, is_empty_word};
use crate::{Constants, Diagnostic, Error};

pub(super) struct Rules<'a> {
    pub(super) draft: Draft,
    /// Whether the model has control states, and where that was first seen.
    style: Option<(bool, usize)>,
    queue: Queue<'a>,
    weights: WeightCache<'a>,
    one: u32,
    /// The slots of the weights that use constants, and where their expressions start.
    postponed: Vec<(u32, usize)>,
}

impl<'a> Rules<'a> {
    pub(super) fn new(text: &str) -> Self {
        let mut draft = Draft::default();
        let one = draft.builder.weight(Rational::ONE);
        Self {
            draft,
            style: None,
            queue: Queue::default(),
            weights: WeightCache::new(text),
            one,
            postponed: Vec::new(),
        }
    }

    /// Reads `head -> alternative | …`, up to its `;`.
    pub(super) fn rule(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Error> {
        let start = cursor.at;
        if self.queue.is_full() {
            self.queue.flush(&mut self.draft.builder);
        }
        let (state, head) = self.side(cursor)?;
        if head.len() != 1 || !cursor.sees("->") {
            return Err(bad_head(cursor, start, head.len()).into());
        }
        self.check_style(cursor, state.is_some(), start)?;
        cursor.eat("->");
        self.draft.begin_head(self.queue.rule_count(), start);
        loop {
            let start = cursor.at;
            let (target, push) = self.side(cursor)?;
            if target.is_some() != state.is_some() {
                self.check_style(cursor, target.is_some(), start)?;
            }
            let weight = if cursor.byte() == b'[' { self.weight(cursor)? } else { self.one };
            let (state, target) = (state.unwrap_or(State::ONLY), target.unwrap_or(State::ONLY));
            self.queue.push_rule(QueuedRule { state, head: head.start, weight, target, push });
            if !cursor.eat("|") {
                return if cursor.sees(";") { Ok(()) } else { Err(unfinished(cursor, start).into()) };
            }
        }
    }

    /// Reads the configuration after `init`, up to its `;`.
    pub(super) fn configuration(&mut self, cursor: &mut Cursor<'a>) -> Result<Configuration, Error> {
        let start = cursor.at;
        let (state, stack) = self.side(cursor)?;
        if !cursor.sees(";") {
            return Err(unfinished(cursor, start).into());
        }
        self.check_style(cursor, state.is_some(), start)?;
        Ok(Configuration::new(state.unwrap_or(State::ONLY), self.queue.take_from(stack.start, &mut self.draft.builder)))
    }

    /// Reads the names after `states` or `symbols`.
    pub(super) fn declare(&mut self, cursor: &mut Cursor<'a>, states: bool) -> Result<(), Error> {
        while let Some(name) = cursor.name()? {
            cursor.tick()?;
            if states {
                self.state(cursor, &name)?;
                self.check_style(cursor, true, name.start)?;
            } else {
                self.push_symbol(cursor, &name)?;
            }
        }
        Ok(())
    }

    /// Reads `state<word>`, `<word>` or `word`, and gives the place of the word in the queue.
    #[inline(always)]
    fn side(&mut self, cursor: &mut Cursor<'a>) -> Result<(Option<State>, Range<usize>), Error> {
        let (mut state, from) = (None, self.queue.position());
        if let Some(first) = cursor.plain_name() {
            if cursor.sees("<") {
                state = Some(State(self.draft.builder.states.intern(first)));
            } else {
                self.queue.push(first, &mut self.draft.builder);
            }
        } else if cursor.may_see_name()
            && let Some(first) = cursor.name()?
        {
            if cursor.sees("<") {
                state = Some(self.state(cursor, &first)?);
            } else {
                self.push_symbol(cursor, &first)?;
            }
        }
        let bracketed = cursor.eat("<");
        loop {
            cursor.tick()?;
            if let Some(name) = cursor.plain_name() {
                self.queue.push(name, &mut self.draft.builder);
            } else if cursor.may_see_name()
                && let Some(name) = cursor.name()?
            {
                self.push_symbol(cursor, &name)?;
            } else {
                break;
            }
        }
        if bracketed && !cursor.eat(">") {
            return Err(cursor.expected("a stack symbol or `>`").with_hint(QUOTE_HINT).into());
        }
        Ok((state, from..self.queue.position()))
    }

    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic> {
        if !name.quoted && (name.text == "_" || is_empty_word(&name.text)) {
            return Err(reserved(cursor, name));
        }
        Ok(self.draft.builder.state(&name.text))
    }

    fn push_symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<(), Diagnostic> {
        if name.is("_") {
            return Err(reserved(cursor, name));
        }
        if name.quoted || !is_empty_word(&name.text) {
            self.queue.push_now(&name.text, &mut self.draft.builder);
        }
        Ok(())
    }

    #[inline(always)]
    fn weight(&mut self, cursor: &mut Cursor<'a>) -> Result<u32, Error> {
        self.weights.bracketed(cursor, |cursor| {
            let start = cursor.at;
            let Some(value) = cursor.open_number(drop)? else {
                let slot = self.draft.builder.weight(Rational::ZERO);
                self.postponed.push((slot, start));
                return Ok(slot);
            };
            Ok(self.draft.builder.weight(cursor.non_negative(value, "weight", start)?))
        })
    }

    /// Hands over the last rules, and evaluates the weights that use constants.
    pub(super) fn finish(&mut self, cursor: &mut Cursor<'a>, constants: &Constants) -> Result<(), Error> {
        self.queue.flush(&mut self.draft.builder);
        for &(slot, start) in &self.postponed {
            cursor.move_to(start);
            let value = cursor.number(|cursor, name| constants.look_up(cursor, name))?;
            cursor.admit(&value, start)?;
            self.draft.builder.set_weight(slot, cursor.non_negative(value, "weight", start)?);
        }
        Ok(())
    }

    #[inline]
    fn check_style(&mut self, cursor: &Cursor, has_state: bool, start: usize) -> Result<(), Diagnostic> {
        let (expected, first) = *self.style.get_or_insert((has_state, start));
        if has_state == expected {
            return Ok(());
        }
        let line = cursor.text[..first].matches('\n').count() + 1;
        let message = if has_state {
            format!("this names a control state, but line {line} names none")
        } else {
            format!("this needs a control state, as on line {line}")
        };
        Err(cursor.error_from(start, message).with_hint("write state<stack> everywhere or nowhere; p<> pops"))
    }
}

#[cold]
fn bad_head(cursor: &Cursor, start: usize, symbols: usize) -> Diagnostic {
    const STATEMENTS: &str =
        "a statement is a rule such as `A -> B C [0.5] | [0.5];`, or starts with `const`, `init`, `label` or `reward`";
    if cursor.sees("->") {
        cursor.error_from(start, format!("the head of a rule has one stack symbol, not {symbols}"))
    } else if cursor.at == start {
        cursor.expected("a statement").or_hint(STATEMENTS)
    } else if symbols == 1 {
        cursor.expected("`->`").or_hint(QUOTE_HINT)
    } else {
        let first = cursor.text[start..].split(|next: char| !next.is_alphanumeric()).next().unwrap_or_default();
        cursor
            .error_from(start, "this is not a statement")
            .with_hint(STATEMENTS)
            .suggesting(first, super::read::KEYWORDS)
    }
}

const QUOTE_HINT: &str = "a name that is not an identifier goes in single quotes, as in 'PRP$'";

fn reserved(cursor: &Cursor, name: &Name) -> Diagnostic {
    cursor
        .error_from(name.start, format!("`{}` cannot be a name here", name.text))
        .with_hint(format!("rules have no wildcards; if it is a name, write '{}'", name.text))
}

/// The error for a right side or an `init`, from `start` on, that does not end where it should.
#[cold]
fn unfinished(cursor: &Cursor, start: usize) -> Diagnostic {
    // Without a `;`, the first words of the next line were read as stack symbols.
    let read = &cursor.text[start..cursor.at];
    if let Some(line_end) = read.rfind('\n').or(cursor.at_end().then_some(read.len())) {
        let end = start + read[..line_end].trim_end().len();
        return cursor.source.error(end..end, "expected `;` at the end of the statement");
    }
    let hint = match cursor.byte() {
        b'0'..=b'9' | b'.' | b'(' => "a weight goes in square brackets, and a name such as '0' in single quotes",
        b',' => "separate stack symbols by spaces, and alternatives by `|`",
        b'"' => "names go in single quotes; a grammar with terminals is read with --format pcfg",
        _ if cursor.sees("->") || read.contains('[') => "alternatives are separated by `|`, and statements end in `;`",
        _ => QUOTE_HINT,
    };
    cursor.expected("`|` or `;`").or_hint(hint)
}
