//! The path formulas of PCTL.

use ppda_model::{Formula, Window};

/// `allowed U goal` or `X goal` over state formulas, or the negation of one.
pub(crate) struct Shape {
    pub(crate) allowed: Formula,
    pub(crate) goal: Formula,
    pub(crate) bound: Option<u64>,
    pub(crate) is_next: bool,
    pub(crate) negated: bool,
}

impl Shape {
    pub(crate) fn until(allowed: Formula, goal: Formula, bound: Option<u64>) -> Self {
        Self { allowed, goal, bound, is_next: false, negated: false }
    }

    /// The shape of a path formula, unless it is beyond PCTL.
    pub(crate) fn of(path: &Formula) -> Option<Self> {
        if path.is_state_formula() {
            return Some(Self::until(Formula::Constant(false), path.clone(), None));
        }
        if let Formula::Not(inner) = path {
            let shape = Self::of(inner)?;
            return Some(Self { negated: !shape.negated, ..shape });
        }
        if !path.children().into_iter().all(Formula::is_state_formula) {
            return None;
        }
        match path {
            Formula::Next(goal) => {
                Some(Self { is_next: true, ..Self::until(Formula::Constant(true), (**goal).clone(), None) })
            }
            Formula::Until(allowed, goal, bound) => Some(Self::until((**allowed).clone(), (**goal).clone(), *bound)),
            // `a W b` fails exactly when `!b U (!a & !b)` holds.
            Formula::WeakUntil(left, right) => {
                let not_left = (**left).clone().negated();
                let not_right = (**right).clone().negated();
                let neither = Formula::And(vec![not_left, not_right.clone()]);
                Some(Self { negated: true, ..Self::until(not_right, neither, None) })
            }
            _ => None,
        }
    }

    /// An until with a window over state formulas, or the negation of one, as a shape without a bound.
    pub(crate) fn with_window(path: &Formula) -> Option<(Self, &Window)> {
        match path {
            Formula::Not(inner) => {
                let (shape, window) = Self::with_window(inner)?;
                Some((Self { negated: !shape.negated, ..shape }, window))
            }
            Formula::TimedUntil(allowed, goal, window) if allowed.is_state_formula() && goal.is_state_formula() => {
                Some((Self::until((**allowed).clone(), (**goal).clone(), None), window))
            }
            _ => None,
        }
    }

    /// `X … X F<=k goal` is `F[j,j+k] goal`, and likewise with negations.
    pub(crate) fn after_steps(mut path: &Formula) -> Option<(Self, Window)> {
        let mut from = 0;
        let mut negated = false;
        loop {
            match path {
                Formula::Not(inner) => (path, negated) = (inner, !negated),
                Formula::Next(inner) => (path, from) = (inner, from + 1),
                _ => break,
            }
        }
        let shape = Self::of(path).filter(|shape| shape.allowed == Formula::Constant(true))?;
        let to = Some(shape.bound?.checked_add(from)?);
        Some((Self { bound: None, negated, ..shape }, Window::Steps { from, to }))
    }

    /// Whether a `P` occurs in its operands, so that they may be known only from below and from above.
    pub(super) fn has_nested_probability(&self) -> bool {
        self.allowed.has_probability() || self.goal.has_probability()
    }
}
