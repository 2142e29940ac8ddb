//! What the ladder asks of exact reasoning.

use ppda_core::{Budget, Component, Enclosure, Exhausted, Goal, Rational, Rung, Task};

use crate::Bounds;

/// One pass over the components.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pass {
    /// The precision: [`DOUBLE_BITS`](crate::DOUBLE_BITS) for doubles.
    pub bits: usize,
    /// Whether some open goal wants more than a width, so that exact values are worth more effort.
    pub wants_exact: bool,
}

/// Exact reasoning that the ladder calls between its numerical steps. Unlike a method's proposals, it is believed.
pub trait ExactRungs {
    /// May settle a component whose bounds were just tightened. It returns how it did.
    fn settle(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        pass: Pass,
        budget: &Budget,
    ) -> Result<Option<Rung>, Exhausted>;

    /// Called after a pass, with the open goals. It returns the value of each whose irrational parts cancel, and may
    /// settle components whose inputs are not exact.
    fn relate(
        &mut self,
        goals: &[&Goal],
        bounds: &mut Bounds<'_>,
        pass: Pass,
        budget: &Budget,
    ) -> Result<Vec<Option<Rational>>, Exhausted>;

    /// Called for a goal that precision does not seem to meet, and again only if `budget` ended first. It returns a
    /// better enclosure, or why not.
    ///
    /// The result serves that goal alone and never enters `bounds`, so no step of the proof rests on it.
    fn last_resort(
        &mut self,
        task: &Task<'_>,
        goal: &Goal,
        bounds: &Bounds<'_>,
        budget: &Budget,
    ) -> Result<Enclosure, String>;
}
