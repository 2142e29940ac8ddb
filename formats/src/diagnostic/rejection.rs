//! An error that does not know its place yet.

use super::spelling::closest;

/// Names listed in a hint. More would not fit on a line or two.
const LISTED_NAMES: usize = 12;

/// Why a [`Scope`](crate::Scope) refuses a name or an atom. The parser adds the place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The cause.
    pub message: String,
    /// Advice on what to do.
    pub hint: Option<String>,
}

impl Rejection {
    /// A rejection without a hint.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None }
    }

    /// Adds advice on what to do.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// "There is no `kind` called `name`", with the closest of the `known` names, or else the first few.
    pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::new(format!("unknown {kind} `{name}`")).with_hint(known_names_hint(kind, name, known))
    }
}

/// Advice for a name that is not among the `known` ones: the closest of them, or else the first few.
pub(crate) fn known_names_hint<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    if let Some(close) = closest(name, known.iter().copied()) {
        return format!("did you mean `{close}`?");
    }
    match known.len() {
        0 => format!("there are no {kind}s"),
        1..=LISTED_NAMES => format!("the {kind}s are {}", known.join(", ")),
        count => format!("the {kind}s are {} and {} more", known[..LISTED_NAMES].join(", "), count - LISTED_NAMES),
    }
}
