//! The statements that name states and symbols: rules, `init`, `states` and `symbols`.
//!
//! Rules make up nearly all of a large model, so plain ASCII names take a short path here.

use std::ops::Range;

use ppda_core::Rational;
use ppda_model::{BuilderInternals, Configuration, State};

use super::advice::{QUOTE_HINT, bad_head, reserved_name, unfinished};
use super::queue::{Queue, QueuedRule};
use crate::diagnostic::line_number;
use crate::draft::Draft;
use crate::syntax::{Cursor, Name, WeightCache, WeightSlot};
use crate::{Constants, Diagnostic, Error};

/// A model names control states everywhere or nowhere.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    WithStates,
    Stateless,
}

/// One side of a rule.
struct Side {
    state: Option<State>,
    /// The positions of its symbols in the queue.
    word: Range<usize>,
}

impl Side {
    fn style(&self) -> Style {
        if self.state.is_some() { Style::WithStates } else { Style::Stateless }
    }

    fn state(&self) -> State {
        self.state.unwrap_or(State::ONLY)
    }
}

/// A weight that uses constants, which may be defined further down.
struct PostponedWeight {
    slot: WeightSlot,
    /// Where its expression starts.
    start: usize,
}

pub(super) struct Rules<'a> {
    pub(super) draft: Draft,
    /// The model's style, and where it was first seen.
    style: Option<(Style, usize)>,
    queue: Queue<'a>,
    weights: WeightCache<'a>,
    /// The weight 1, of an alternative that gives none.
    default_weight: WeightSlot,
    postponed: Vec<PostponedWeight>,
}

impl<'a> Rules<'a> {
    pub(super) fn new(text: &str) -> Self {
        let mut draft = Draft::default();
        let default_weight = draft.store_weight(Rational::ONE);
        Self {
            draft,
            style: None,
            queue: Queue::default(),
            weights: WeightCache::new(text),
            default_weight,
            postponed: Vec::new(),
        }
    }

    /// Reads `head -> alternative | …`, up to its `;`.
    pub(super) fn rule(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Error> {
        // Flushing renumbers the positions, so it happens only between statements.
        if self.queue.is_full() {
            self.flush();
        }
        let head_start = cursor.at;
        let head = self.side(cursor)?;
        if head.word.len() != 1 || !cursor.sees("->") {
            return Err(bad_head(cursor, head_start, head.word.len()).into());
        }
        self.check_style(cursor, head.style(), head_start)?;
        cursor.eat("->");
        let first_rule = self.draft.builder.rule_count() + self.queue.rule_count();
        self.draft.begin_head(first_rule, head_start);
        loop {
            let start = cursor.at;
            let right = self.side(cursor)?;
            if right.style() != head.style() {
                self.check_style(cursor, right.style(), start)?;
            }
            let weight = if cursor.byte() == b'[' { self.weight(cursor)? } else { self.default_weight };
            self.queue.push_rule(QueuedRule {
                state: head.state(),
                head: head.word.start,
                weight,
                target: right.state(),
                push: right.word,
            });
            if !cursor.eat("|") {
                return if cursor.sees(";") { Ok(()) } else { Err(unfinished(cursor, start).into()) };
            }
        }
    }

    /// Reads the configuration after `init`, up to its `;`.
    pub(super) fn configuration(&mut self, cursor: &mut Cursor<'a>) -> Result<Configuration, Error> {
        let start = cursor.at;
        let side = self.side(cursor)?;
        if !cursor.sees(";") {
            return Err(unfinished(cursor, start).into());
        }
        self.check_style(cursor, side.style(), start)?;
        let stack = self.queue.take_from(side.word.start, &mut self.draft.builder);
        Ok(Configuration::new(side.state(), stack))
    }

    /// Reads the names after `states`.
    pub(super) fn declare_states(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Error> {
        while let Some(name) = cursor.name()? {
            cursor.tick()?;
            self.state(cursor, &name)?;
            self.check_style(cursor, Style::WithStates, name.start)?;
        }
        Ok(())
    }

    /// Reads the names after `symbols`.
    pub(super) fn declare_symbols(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Error> {
        while let Some(name) = cursor.name()? {
            cursor.tick()?;
            self.push_symbol(cursor, &name)?;
        }
        Ok(())
    }

    /// Hands the waiting rules to the builder.
    pub(super) fn flush(&mut self) {
        self.queue.flush(&mut self.draft.builder);
    }

    /// Whether the rules of both name control states, or those of neither.
    pub(super) fn agrees_in_style(&self, other: &Self) -> bool {
        self.style.zip(other.style).is_none_or(|((own, _), (others, _))| own == others)
    }

    /// Adds the rules that come next in the text, which must agree in style.
    pub(super) fn append(&mut self, mut part: Self) {
        self.flush();
        part.flush();
        self.style = self.style.or(part.style);
        let earlier_weights = self.draft.append(part.draft);
        for PostponedWeight { slot, start } in part.postponed {
            self.postponed.push(PostponedWeight { slot: WeightSlot(earlier_weights + slot.0), start });
        }
    }

    /// Hands over the last rules, and evaluates the weights that use constants.
    pub(super) fn finish(&mut self, cursor: &mut Cursor<'a>, constants: &Constants) -> Result<(), Error> {
        self.flush();
        for postponed in &self.postponed {
            cursor.move_to(postponed.start);
            let weight = constants.read_non_negative(cursor, "weight")?;
            self.draft.builder.set_weight(postponed.slot.0, weight);
        }
        Ok(())
    }

    /// Reads `state<word>`, `<word>` or `word`.
    #[inline(always)]
    fn side(&mut self, cursor: &mut Cursor<'a>) -> Result<Side, Error> {
        let from = self.queue.position();
        let state = self.state_or_first_symbol(cursor)?;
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
        Ok(Side { state, word: from..self.queue.position() })
    }

    /// Reads the first name of a side, if it has one. That is a state if `<` follows, and else goes into the queue.
    #[inline(always)]
    fn state_or_first_symbol(&mut self, cursor: &mut Cursor<'a>) -> Result<Option<State>, Diagnostic> {
        if let Some(name) = cursor.plain_name() {
            if cursor.sees("<") {
                return Ok(Some(State(self.draft.builder.states.intern(name))));
            }
            self.queue.push(name, &mut self.draft.builder);
        } else if cursor.may_see_name()
            && let Some(name) = cursor.name()?
        {
            if cursor.sees("<") {
                return self.state(cursor, &name).map(Some);
            }
            self.push_symbol(cursor, &name)?;
        }
        Ok(None)
    }

    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic> {
        if name.is("_") || name.is_empty_word() {
            return Err(reserved_name(cursor, name));
        }
        Ok(self.draft.builder.state(&name.text))
    }

    fn push_symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<(), Diagnostic> {
        if name.is("_") {
            return Err(reserved_name(cursor, name));
        }
        if !name.is_empty_word() {
            self.queue.push_now(&name.text, &mut self.draft.builder);
        }
        Ok(())
    }

    #[inline(always)]
    fn weight(&mut self, cursor: &mut Cursor<'a>) -> Result<WeightSlot, Error> {
        self.weights.bracketed(cursor, |cursor| {
            let start = cursor.at;
            let Some(value) = cursor.open_number(drop)? else {
                let slot = self.draft.store_weight(Rational::ZERO);
                self.postponed.push(PostponedWeight { slot, start });
                return Ok(slot);
            };
            Ok(self.draft.store_weight(cursor.non_negative(value, "weight", start)?))
        })
    }

    /// Refuses the text from `start` on if its style is not that of the model so far.
    #[inline]
    fn check_style(&mut self, cursor: &Cursor, style: Style, start: usize) -> Result<(), Diagnostic> {
        let (expected, first_seen) = *self.style.get_or_insert((style, start));
        if style == expected {
            return Ok(());
        }
        let line = line_number(cursor.text, first_seen);
        let message = match style {
            Style::WithStates => format!("this names a control state, but line {line} names none"),
            Style::Stateless => format!("this needs a control state, as on line {line}"),
        };
        Err(cursor.error_from(start, message).with_hint("write state<stack> everywhere or nowhere; p<> pops"))
    }
}
