//! A probability, an expected cost or a long-run average, with its nested formulas on one grid.

use ppda_core::{Comparison, Enclosure, Rational, Stop, Threshold, Value};
use ppda_model::{Averaged, Formula, ModelInternals};

use crate::cost::{Cost, cost_until};
use crate::error::{Error, Result};
use crate::event::{Event, can_tell_apart, event};
use crate::measure::{Measure, is_qualitative, strictly_inside};
use crate::mode::{Mode, Side};
use crate::pctl::{self, Approximation, Shape};
use crate::reading::{Reading, automaton_atoms};
use crate::run::{Context, Run};
use crate::solving::Wanted;
use crate::until::Until;
use crate::{bounded, longrun, queue, sentence, until};

/// What an outermost operator measures.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Probability(&'a Formula),
    Cost(Cost<'a>),
    LongRun(&'a Averaged),
}

/// What one grid tells of a subject.
pub(crate) struct OnGrid {
    pub(crate) measure: Measure,
    /// Whether a finer grid would give the same.
    pub(crate) is_final: bool,
}

impl<'a> Subject<'a> {
    /// The values that it can have.
    pub(crate) fn range(self) -> Enclosure {
        match self {
            Self::Probability(_) | Self::LongRun(Averaged::Share(_)) => Enclosure::UNIT,
            Self::Cost(_) | Self::LongRun(Averaged::Reward(_)) => Enclosure::UNBOUNDED,
        }
    }

    /// What the evidence calls it.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Probability(_) => "the probability",
            Self::Cost(_) => "the cost",
            Self::LongRun(_) => "the average",
        }
    }

    /// How far the tolerance moves a threshold on it. The ends of its range stay where they are.
    pub(crate) fn shift<'r>(self, run: &Run<'r>, threshold: &Threshold) -> Option<&'r Rational> {
        let is_end = match self {
            Self::Probability(_) | Self::LongRun(Averaged::Share(_)) => is_qualitative(threshold),
            Self::Cost(_) | Self::LongRun(Averaged::Reward(_)) => threshold.value.is_zero(),
        };
        run.options().tolerance.as_ref().filter(|_| !is_end)
    }

    /// The state formulas in which it is not monotone.
    pub(crate) fn unordered_formulas(self) -> Vec<&'a Formula> {
        match self {
            Self::Probability(path) => automaton_atoms(path),
            Self::Cost(cost) if cost.is_conditional => vec![cost.target],
            Self::Cost(_) | Self::LongRun(_) => Vec::new(),
        }
    }

    /// Whether the events of the two sides enclose it.
    pub(crate) fn is_enclosed(self, reading: &Reading<'_>) -> bool {
        !matches!(self, Self::Cost(cost) if cost.is_conditional && reading.of(cost.target).is_none())
    }

    /// The event whose measure lies on the mode's side.
    pub(crate) fn event(self, run: &mut Run<'_>, mode: Mode, reading: &Reading<'_>) -> Result<Approximation<Event>> {
        let cost = match self {
            Self::Probability(path) => return event(run, path, mode, reading),
            Self::Cost(cost) => cost,
            Self::LongRun(averaged) => {
                let counted = match averaged {
                    Averaged::Share(formula) => pctl::set(run, formula, mode)?,
                    Averaged::Reward(_) => pctl::set(run, &Formula::Constant(true), mode)?,
                };
                let until = Until::eventually(run.model(), counted.value);
                return Ok(Approximation { value: Event::Until(until), is_exact: counted.is_exact });
            }
        };
        let target = match reading.of(cost.target) {
            Some(set) => Approximation { value: set, is_exact: true },
            // A larger target is reached sooner, and nothing earns less than 0.
            None => pctl::set(run, cost.target, mode.flipped())?,
        };
        let until = Until::eventually(run.model(), target.value);
        Ok(Approximation { value: Event::Until(until), is_exact: target.is_exact })
    }

    /// The probability of one of its events, the cost until that, or the share of the time in its goal.
    pub(crate) fn measure(self, run: &mut Run<'_>, event: &Event, wanted: Wanted<'_>) -> Result<Measure> {
        if let (Self::Probability(_), Event::Until(until @ Until { bound: None, .. })) = (self, event)
            && let Some(bounds) = queue::probability(run, until, wanted)
        {
            return Ok(Measure::proved(bounds));
        }
        if let Err(cause) = run.model().write_rules(run.budget()) {
            return Measure::or_unknown(Err(cause.into()), self.range());
        }
        let measure = match (self, event) {
            (Self::Cost(cost), Event::Until(until)) => cost_until(run, cost, until, wanted),
            (Self::LongRun(averaged), Event::Until(until)) => longrun::average(run, averaged, &until.goal, wanted),
            (_, Event::Until(until)) => match until.bound {
                Some(steps) => bounded::probability(run, until, steps, wanted),
                None => until::probability(run, until, wanted),
            },
            (_, Event::Timed(until, window)) => bounded::in_window(run, until, window, wanted),
            (_, Event::Omega(event)) => bounded::omega_probability(run, event, wanted),
            (_, Event::Sentence(event)) => {
                sentence::measure_in_product(run, event, |run, event| self.measure(run, event, wanted))
            }
        };
        Ok(Measure::or_unknown(measure, self.range())?.within(self.range()))
    }

    /// Encloses it, with no threshold moved.
    pub(crate) fn on_grid(
        self,
        run: &mut Run<'_>,
        threshold: Option<&Threshold>,
        mode: Mode,
        reading: &Reading<'_>,
    ) -> Result<OnGrid> {
        let about = &format!("{}{}", self.noun(), reading.name);
        let wanted = Wanted { threshold, about };
        let under = self.event(run, mode, reading)?;
        if !under.is_exact {
            let over = self.event(run, mode.flipped(), reading)?;
            let differ = match (self, &under.value, &over.value) {
                (Self::Cost(_), Event::Until(under), Event::Until(over)) => can_tell_apart(run, under, over)?,
                (_, under, over) => under != over,
            };
            if differ {
                let mut measure = Measure::proved(self.range());
                if self.is_enclosed(reading) {
                    measure = self.measure_between(run, &under.value, &over.value, wanted)?;
                }
                if let Some(threshold) = threshold.filter(|threshold| measure.satisfies(threshold).is_none()) {
                    let bounds = self.by_far_goal(run, threshold, mode)?;
                    if bounds.satisfies(threshold).is_some() {
                        measure = Measure::proved(
                            bounds.intersection(measure.value.enclosure().cloned().unwrap_or(self.range())),
                        );
                    }
                }
                return Ok(OnGrid { measure, is_final: false });
            }
        }
        Ok(OnGrid { measure: self.measure(run, &under.value, wanted)?, is_final: true })
    }

    /// Bounds that decide a threshold of 0 or 1, if a goal is found deep in the stack. Otherwise they tell nothing.
    ///
    /// In a tolerant mode they are for the relaxed goal.
    pub(crate) fn by_far_goal(self, run: &mut Run<'_>, threshold: &Threshold, mode: Mode) -> Result<Enclosure> {
        let Self::Probability(path) = self else { return Ok(self.range()) };
        let Some(shape) = Shape::of(path) else { return Ok(self.range()) };
        let if_unreached = if shape.negated { Rational::ONE } else { Rational::ZERO };
        let has_goal_from_below = !mode.tolerant || (mode.side == Side::Under) != shape.negated;
        if threshold.value == if_unreached && has_goal_from_below && pctl::is_far_goal_reached(run, &shape, mode)? {
            return Ok(strictly_inside(&if_unreached));
        }
        Ok(self.range())
    }

    /// Encloses a value that lies between the measures of two events.
    fn measure_between(self, run: &mut Run<'_>, under: &Event, over: &Event, wanted: Wanted<'_>) -> Result<Measure> {
        let threshold = wanted.threshold;
        // A tie of one side with the threshold decides nothing for the other, so ask only for what can decide.
        let (for_under, for_over) = match threshold.map(|threshold| threshold.comparison) {
            Some(Comparison::AtLeast | Comparison::Less) => (Comparison::AtLeast, Comparison::Less),
            Some(Comparison::Greater | Comparison::AtMost) => (Comparison::Greater, Comparison::AtMost),
            Some(Comparison::Equal) | None => (Comparison::Equal, Comparison::Equal),
        };
        // Each end takes a quarter of the width, which leaves half for the gap between the events.
        let precision = run.context.precision * &Rational::ratio(1, 4);
        let run = &mut run.within(Context { precision: &precision, ..run.context });
        let mut measure_end = |event, comparison, side| {
            let threshold = threshold.map(|threshold| Threshold { comparison, value: threshold.value.clone() });
            let about = &format!("{} from {side}", wanted.about);
            self.measure(run, event, Wanted { threshold: threshold.as_ref(), about })
        };
        let low = measure_end(under, for_under, "below")?;
        let high = measure_end(over, for_over, "above")?;
        let (Value::Proved(lower), Value::Proved(upper)) = (&low.value, &high.value) else {
            if !matches!(self, Self::Cost(_)) {
                let reason = "a nested threshold is known only within bounds, which takes a solver that proves";
                return Err(Error::Undecided(reason.to_owned()));
            }
            // A finer grid may yet settle the target, and then an estimate will do.
            return Ok(Measure::proved(self.range()));
        };
        let value = Value::Proved(lower.up_to(upper, threshold.map(|threshold| &threshold.value)));
        Ok(Measure { value, stop: if low.stop == Stop::Proved { high.stop } else { low.stop } })
    }
}
