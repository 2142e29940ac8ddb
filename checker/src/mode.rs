//! Which approximation of a formula is meant.
//!
//! A quantitative formula's set need not be regular, so it is approached by regular sets from below and from above.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    /// Only what satisfies the formula; a lower bound.
    Under,
    /// All that satisfies the formula; an upper bound.
    Over,
}

impl Side {
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Under => Self::Over,
            Self::Over => Self::Under,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mode {
    pub(crate) side: Side,
    /// Whether thresholds move by the tolerance: relaxed for `Under`, and tightened for `Over`.
    pub(crate) tolerant: bool,
    /// Probabilities are rounded to multiples of `2^-grid`.
    pub(crate) grid: u32,
}

impl Mode {
    /// The first attempt. A grid of 32 points makes tiny automata, and decides thresholds that are not close.
    pub(crate) const COARSEST: Self = Self { side: Side::Under, tolerant: false, grid: 5 };

    /// The mode under a negation.
    pub(crate) fn flipped(self) -> Self {
        Self { side: self.side.opposite(), ..self }
    }

    /// How certificates tell the modes of one grid apart.
    pub(crate) fn words(self) -> &'static str {
        match (self.side, self.tolerant) {
            (Side::Under, false) => "from below",
            (Side::Over, false) => "from above",
            (Side::Under, true) => "relaxed",
            (Side::Over, true) => "tightened",
        }
    }
}
