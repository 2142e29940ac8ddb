//! Comparisons with the height of the stack, such as `height>=100`.

use ppda_core::{Comparison, Rational, Threshold};
use ppda_model::Pattern;

use super::Cursor;

/// The word for the height, unless the model has a constant or a variable of this name.
pub(crate) const HEIGHT: &str = "height";

/// A spelling comes before those that it starts with.
const RELATIONS: [(&str, Relation); 7] = [
    ("<=", Relation::Is(Comparison::AtMost)),
    (">=", Relation::Is(Comparison::AtLeast)),
    ("!=", Relation::Differs),
    ("==", Relation::Is(Comparison::Equal)),
    ("=", Relation::Is(Comparison::Equal)),
    ("<", Relation::Is(Comparison::Less)),
    (">", Relation::Is(Comparison::Greater)),
];

/// A comparison, or `!=`.
#[derive(Clone, Copy)]
pub(crate) enum Relation {
    Is(Comparison),
    Differs,
}

impl Relation {
    pub(crate) fn holds(self, value: &Rational, bound: Rational) -> bool {
        match self {
            Self::Is(comparison) => Threshold { comparison, value: bound }.admits(value),
            Self::Differs => *value != bound,
        }
    }

    /// As a program writes it.
    pub(crate) fn operator(self) -> String {
        match self {
            Self::Is(Comparison::Equal) => "==".to_owned(),
            Self::Is(comparison) => comparison.to_string(),
            Self::Differs => "!=".to_owned(),
        }
    }

    /// The configurations whose height stands in this relation to `bound`, which may be any number.
    pub(crate) fn heights(self, bound: &Rational) -> Pattern {
        let Self::Is(comparison) = self else {
            return Pattern::Not(Box::new(Self::Is(Comparison::Equal).heights(bound)));
        };
        if bound.is_negative() {
            return constant_pattern(self.holds(&Rational::ZERO, bound.clone()));
        }
        let floor = bound.floor();
        // A bound beyond this is as far past the limit on automata as this one is.
        let whole = u64::try_from(&floor.parts().0).unwrap_or(u64::MAX);
        match comparison {
            _ if floor == *bound => Pattern::Height(comparison, whole),
            Comparison::Less | Comparison::AtMost => Pattern::Height(Comparison::AtMost, whole),
            Comparison::Greater | Comparison::AtLeast => Pattern::Height(Comparison::Greater, whole),
            Comparison::Equal => constant_pattern(false),
        }
    }
}

/// All configurations, or none.
pub(super) fn constant_pattern(value: bool) -> Pattern {
    if value { Pattern::And(Vec::new()) } else { Pattern::Or(Vec::new()) }
}

impl Cursor<'_> {
    /// Steps over `height` and a relation, if both come next.
    pub(crate) fn height_relation(&mut self) -> Option<Relation> {
        let read = |cursor: &mut Self| {
            if !cursor.eat_word(HEIGHT) {
                return None;
            }
            cursor.relation()
        };
        self.peek(read)?;
        read(self)
    }

    /// Whether a bound comes next, and then a relation and `height`.
    pub(crate) fn sees_bound_on_height(&mut self) -> bool {
        self.peek(|ahead| ahead.number(|_, _| Ok(Rational::ONE)).is_ok() && ahead.relation_to_height().is_some())
    }

    /// Steps over a relation and `height`, and gives the relation as it reads from the right.
    pub(crate) fn relation_to_height(&mut self) -> Option<Relation> {
        let reversed = match self.relation()? {
            Relation::Is(comparison) => Relation::Is(comparison.reversed()),
            Relation::Differs => Relation::Differs,
        };
        self.eat_word(HEIGHT).then_some(reversed)
    }

    fn relation(&mut self) -> Option<Relation> {
        RELATIONS.into_iter().find(|(spelling, _)| self.eat(spelling)).map(|(_, relation)| relation)
    }
}
