//! What the checker says about a property.

use std::time::Duration;

use ppda_core::{Enclosure, Rung, SignedEnclosure, Stop, Value};

/// The answer to one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The probability or expected cost. A Boolean property has one only if it is a single threshold.
    ///
    /// Arithmetic can give bounds that reach below 0. They are not here, but in [`Answer::signed_enclosure`].
    pub value: Option<Value>,
    /// Whether a Boolean property holds; `None` for other properties, and if that is unknown.
    pub verdict: Option<bool>,
    /// Whether the verdict is proved only for thresholds moved by the tolerance.
    pub within_tolerance: bool,
    /// Why the work stopped. Anything but `Proved` and `Converged` makes the answer unknown.
    pub stop: Stop,
    /// Why an almost-sure property fails.
    pub counterexample: Option<Counterexample>,
    /// What the answer took.
    pub statistics: Statistics,
    /// The bounds, if they reach below 0.
    pub(crate) below_zero: Option<SignedEnclosure>,
    /// Whether the value is computed from others, which may magnify the errors of estimates without limit.
    #[doc(hidden)]
    pub has_arithmetic: bool,
}

impl Answer {
    /// An answer with this value and no verdict.
    pub fn new(value: Option<Value>, stop: Stop) -> Self {
        let statistics = Statistics::default();
        Self {
            value,
            verdict: None,
            within_tolerance: false,
            stop,
            counterexample: None,
            statistics,
            below_zero: None,
            has_arithmetic: false,
        }
    }

    /// An answer with these bounds and no verdict.
    pub(crate) fn signed(bounds: SignedEnclosure, stop: Stop) -> Self {
        match bounds.non_negative() {
            Some(bounds) => Self::new(Some(Value::Proved(bounds.clone())), stop),
            None => Self { below_zero: Some(bounds), ..Self::new(None, stop) },
        }
    }

    /// The proved bounds of the value, whatever its sign.
    pub fn signed_enclosure(&self) -> Option<SignedEnclosure> {
        self.enclosure().cloned().map(SignedEnclosure::from).or_else(|| self.below_zero.clone())
    }

    /// The proved bounds of the value, unless they reach below 0.
    pub fn enclosure(&self) -> Option<&Enclosure> {
        self.value.as_ref()?.enclosure()
    }

    /// Whether all that it states is proved: it holds bounds or a verdict, and no estimate.
    pub fn is_certified(&self) -> bool {
        match &self.value {
            Some(value) => value.enclosure().is_some(),
            None => self.below_zero.is_some() || self.verdict.is_some() && self.stop == Stop::Proved,
        }
    }

    /// Whether the verdict or the precision was not reached. Any bounds are sound all the same.
    pub fn is_unknown(&self) -> bool {
        !matches!(self.stop, Stop::Proved | Stop::Converged)
    }
}

/// A way for runs to violate a property, which has positive probability.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The heads along a path from the initial configuration; `None` stands for steps left out.
    pub path: Vec<Option<String>>,
    /// Some heads that then recur for ever. There are none if the path alone violates the property.
    pub recurring: Vec<String>,
    /// The acceptance marks that recur with them.
    pub marks: Option<String>,
}

/// The work behind an answer, summed over all systems that were solved for it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Heads and suffixes explored in products.
    pub nodes: usize,
    /// Variables of the systems.
    pub variables: usize,
    /// Terms of the systems.
    pub terms: usize,
    /// Iterations of the solvers.
    pub iterations: u64,
    /// The dearest way that was needed.
    pub rung: Rung,
    /// The time spent in solvers.
    pub solving: Duration,
    /// The whole time.
    pub total: Duration,
}
