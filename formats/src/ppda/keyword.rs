//! The words that start a declaration. They are not reserved: each may also be a symbol or a state.

use crate::syntax::Cursor;

#[derive(Clone, Copy)]
pub(super) enum Keyword {
    Const,
    Init,
    Label,
    Reward,
    States,
    Symbols,
}

impl Keyword {
    pub(super) const ALL: [Self; 6] = [Self::Const, Self::Init, Self::Label, Self::Reward, Self::States, Self::Symbols];

    #[inline]
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Const => "const",
            Self::Init => "init",
            Self::Label => "label",
            Self::Reward => "reward",
            Self::States => "states",
            Self::Symbols => "symbols",
        }
    }

    /// Reads the first word of a statement, unless the statement is a rule.
    #[inline]
    pub(super) fn read(cursor: &mut Cursor) -> Option<Self> {
        let rest = &cursor.text.as_bytes()[cursor.at..];
        // Nearly all statements are rules, and fail this cheap test.
        let keyword = Self::ALL.into_iter().find(|keyword| rest.starts_with(keyword.word().as_bytes()))?;
        let declares = cursor.peek(|ahead| ahead.eat_word(keyword.word()) && !continues_as_head(ahead));
        if !declares {
            return None;
        }
        cursor.eat_word(keyword.word());
        Some(keyword)
    }
}

/// Whether `->` or `<A> ->` comes next.
fn continues_as_head(cursor: &mut Cursor) -> bool {
    if cursor.eat("<") && !(cursor.name().is_ok() && cursor.eat(">")) {
        return false;
    }
    cursor.sees("->")
}
