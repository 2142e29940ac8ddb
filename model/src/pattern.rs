//! The syntax of regular sets of configurations.

use std::sync::Arc;

use ppda_core::Comparison;

use crate::{State, Symbol};

/// A regular expression over stack symbols. It matches a whole stack, top first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Regex {
    /// This symbol.
    Symbol(Symbol),
    /// Any one symbol: `_`.
    Any,
    /// The parts one after another; with no parts, the empty word.
    Sequence(Vec<Regex>),
    /// Any of the parts.
    Choice(Vec<Regex>),
    /// `*`
    Star(Box<Regex>),
    /// `+`
    Plus(Box<Regex>),
    /// `?`
    Optional(Box<Regex>),
    /// `{least,most}`, or with `None` for the most, `{least,}`.
    Repeat(Box<Regex>, u32, Option<u32>),
}

/// A regular set of configurations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// `state<regex>`, or `<regex>` for any state.
    Stack(Option<State>, Regex),
    /// The complement.
    Not(Box<Pattern>),
    /// The intersection.
    And(Vec<Pattern>),
    /// The union.
    Or(Vec<Pattern>),
    /// Such as `height>=100`: it counts the symbols on the stack, or in a program the open calls.
    Height(Comparison, u64),
    /// The configurations with one of these states and top symbols; `None` is the empty stack.
    #[doc(hidden)]
    Heads(Arc<[(State, Option<Symbol>)]>),
}

/// A state or symbol that a pattern names.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Mention {
    State(State),
    Symbol(Symbol),
}

impl Regex {
    fn all_symbols(&self, mut accepts: impl FnMut(Symbol) -> bool) -> bool {
        let mut open = vec![self];
        while let Some(regex) = open.pop() {
            match regex {
                Self::Symbol(symbol) if !accepts(*symbol) => return false,
                Self::Symbol(_) | Self::Any => {}
                Self::Sequence(parts) | Self::Choice(parts) => open.extend(parts),
                Self::Star(inner) | Self::Plus(inner) | Self::Optional(inner) | Self::Repeat(inner, ..) => {
                    open.push(inner)
                }
            }
        }
        true
    }

    pub(crate) fn renumbered(&self, new_symbol: &dyn Fn(Symbol) -> Symbol) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.renumbered(new_symbol)).collect();
        match self {
            Self::Symbol(symbol) => Self::Symbol(new_symbol(*symbol)),
            Self::Any => Self::Any,
            Self::Sequence(parts) => Self::Sequence(all(parts)),
            Self::Choice(parts) => Self::Choice(all(parts)),
            Self::Star(inner) => Self::Star(Box::new(inner.renumbered(new_symbol))),
            Self::Plus(inner) => Self::Plus(Box::new(inner.renumbered(new_symbol))),
            Self::Optional(inner) => Self::Optional(Box::new(inner.renumbered(new_symbol))),
            Self::Repeat(inner, least, most) => Self::Repeat(Box::new(inner.renumbered(new_symbol)), *least, *most),
        }
    }
}

impl Pattern {
    /// Whether `accepts` holds for each state and symbol that it names. A pattern made in code may have any depth.
    pub(crate) fn all_mentions(&self, mut accepts: impl FnMut(Mention) -> bool) -> bool {
        let mut open = vec![self];
        while let Some(pattern) = open.pop() {
            let accepted = match pattern {
                Self::Stack(state, regex) => {
                    state.is_none_or(|state| accepts(Mention::State(state)))
                        && regex.all_symbols(|symbol| accepts(Mention::Symbol(symbol)))
                }
                Self::Heads(heads) => heads.iter().all(|&(state, top)| {
                    accepts(Mention::State(state)) && top.is_none_or(|top| accepts(Mention::Symbol(top)))
                }),
                Self::Height(..) => true,
                Self::Not(inner) => {
                    open.push(inner);
                    true
                }
                Self::And(parts) | Self::Or(parts) => {
                    open.extend(parts);
                    true
                }
            };
            if !accepted {
                return false;
            }
        }
        true
    }

    /// The states and symbols that it names, with repeats.
    pub(crate) fn mentions(&self) -> Vec<Mention> {
        let mut mentions = Vec::new();
        self.all_mentions(|mention| {
            mentions.push(mention);
            true
        });
        mentions
    }

    /// Whether it names a state or a symbol. If not, it speaks only of the stack's height.
    pub(crate) fn has_names(&self) -> bool {
        !self.all_mentions(|_| false)
    }

    /// A copy with other numbers. It is for the patterns of properties, whose depth the parser limits.
    pub(crate) fn renumbered(&self, new_state: &dyn Fn(State) -> State, new_symbol: &dyn Fn(Symbol) -> Symbol) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.renumbered(new_state, new_symbol)).collect();
        match self {
            Self::Stack(state, regex) => Self::Stack(state.map(new_state), regex.renumbered(new_symbol)),
            Self::Not(inner) => Self::Not(Box::new(inner.renumbered(new_state, new_symbol))),
            Self::And(parts) => Self::And(all(parts)),
            Self::Or(parts) => Self::Or(all(parts)),
            Self::Height(..) => self.clone(),
            Self::Heads(heads) => {
                Self::Heads(heads.iter().map(|&(state, top)| (new_state(state), top.map(new_symbol))).collect())
            }
        }
    }
}
