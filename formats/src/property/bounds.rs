//! Bounds in steps and in time, and the temporal operators that take one, each written as an until.

use ppda_core::Rational;
use ppda_model::{Clock, Formula, Moment, TimedReward, Window};

use super::advice::BRACES_HINT;
use super::parser::Parser;
use crate::Error;

/// Which points of a run an operator sees.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Bound {
    Unbounded,
    Within(Window),
    /// `<0`: not even the first configuration counts.
    Impossible,
}

impl Bound {
    /// `hold U goal`
    pub(super) fn until(self, hold: Formula, goal: Formula) -> Formula {
        match self {
            Self::Unbounded => hold.until(goal, None),
            Self::Within(Window::Steps { from: 0, to }) => hold.until(goal, to),
            Self::Within(Window::Time { from, to: None }) if from.is_zero() => hold.until(goal, None),
            // Only the first configuration counts.
            Self::Within(Window::Time { to: Some(to), .. }) if to.is_zero() => {
                Formula::Constant(false).until(goal, None)
            }
            Self::Within(window) => Formula::TimedUntil(Box::new(hold), Box::new(goal), Box::new(window)),
            Self::Impossible => Formula::Constant(false),
        }
    }

    /// `trigger R invariant`, which is `!(!trigger U !invariant)`.
    pub(super) fn release(self, trigger: Formula, invariant: Formula) -> Formula {
        self.until(trigger.negated(), invariant.negated()).negated()
    }

    /// `F goal`
    pub(super) fn eventually(self, goal: Formula) -> Formula {
        self.until(Formula::Constant(true), goal)
    }

    /// `G invariant`
    pub(super) fn always(self, invariant: Formula) -> Formula {
        self.release(Formula::Constant(false), invariant)
    }

    /// Whether the first configuration lies before it.
    pub(super) fn starts_late(&self) -> bool {
        match self {
            Self::Within(Window::Steps { from, .. }) => *from > 0,
            Self::Within(Window::Time { from, .. }) => from.is_positive(),
            Self::Unbounded | Self::Impossible => false,
        }
    }

    fn up_to(last: Moment) -> Self {
        Self::Within(match last {
            Moment::Step(last) => Window::Steps { from: 0, to: Some(last) },
            Moment::Time(last) => Window::Time { from: Rational::ZERO, to: Some(last) },
        })
    }

    fn onward(first: Moment) -> Self {
        Self::Within(match first {
            Moment::Step(from) => Window::Steps { from, to: None },
            Moment::Time(from) => Window::Time { from, to: None },
        })
    }
}

impl Parser<'_, '_> {
    /// Reads a bound such as `<=10`, `>=10`, `=10` or `[5,10]`, if there is one.
    pub(super) fn bound(&mut self) -> Result<Bound, Error> {
        let start = self.cursor.at;
        if self.sees_interval() {
            self.cursor.expect("[")?;
            self.cursor.commas_separate = true;
            let first = self.moment();
            self.cursor.commas_separate = false;
            let first = first?;
            self.cursor.expect(",")?;
            let last = self.moment()?;
            self.cursor.expect("]")?;
            return self.between(first, last, start);
        }
        if self.cursor.eat("<=") {
            return Ok(Bound::up_to(self.moment()?));
        }
        if self.cursor.eat(">=") {
            return Ok(Bound::onward(self.moment()?));
        }
        if self.cursor.eat("=") {
            let moment = self.moment()?;
            return self.between(moment.clone(), moment, start);
        }
        if self.cursor.eat(">") {
            return match self.moment()? {
                Moment::Step(excluded) if excluded < u64::MAX => Ok(Bound::onward(Moment::Step(excluded + 1))),
                // No step falls on a given positive time, almost surely.
                Moment::Time(excluded) if excluded.is_positive() => Ok(Bound::onward(Moment::Time(excluded))),
                _ => Err(self.cursor.error_from(start, "this bound cannot be strict").with_hint("write `>=`").into()),
            };
        }
        if !self.cursor.eat("<") {
            return Ok(Bound::Unbounded);
        }
        // `F <>` and `F <_*>` are patterns that lack their braces.
        if self.cursor.sees(">") || self.cursor.word() == "_" {
            return Err(self.cursor.expected("a number of steps").with_hint(BRACES_HINT).into());
        }
        Ok(match self.moment()? {
            Moment::Step(0) => Bound::Impossible,
            Moment::Step(excluded) => Bound::up_to(Moment::Step(excluded - 1)),
            Moment::Time(excluded) if excluded.is_zero() => Bound::Impossible,
            excluded @ Moment::Time(_) => Bound::up_to(excluded),
        })
    }

    /// Reads `C<=t` or `I=t`, if one of them comes next.
    pub(super) fn timed_reward(&mut self, reward: &str) -> Result<Option<TimedReward>, Error> {
        let is_cumulative = self.cursor.eat_word("C");
        if !is_cumulative && !self.cursor.eat_word("I") {
            return Ok(None);
        }
        self.cursor.expect(if is_cumulative { "<=" } else { "=" })?;
        Ok(Some(TimedReward { reward: reward.to_owned(), is_cumulative, moment: self.moment()? }))
    }

    /// Whether `[a,b]` comes next, and not the atom `[f|e]` of a program.
    fn sees_interval(&self) -> bool {
        self.cursor.sees("[") && self.cursor.rest().chars().find(|next| matches!(next, ',' | '|' | ']')) == Some(',')
    }

    fn between(&self, first: Moment, last: Moment, start: usize) -> Result<Bound, Error> {
        Ok(Bound::Within(match (first, last) {
            (Moment::Step(from), Moment::Step(to)) if from <= to => Window::Steps { from, to: Some(to) },
            (Moment::Time(from), Moment::Time(to)) if from <= to => Window::Time { from, to: Some(to) },
            _ => return Err(self.cursor.error_from(start, "this interval ends before it starts").into()),
        }))
    }

    fn moment(&mut self) -> Result<Moment, Error> {
        let start = self.cursor.at;
        let bound = self.number()?;
        if self.scope.clock() == Clock::Time {
            return Ok(Moment::Time(self.cursor.non_negative(bound, "time bound", start)?));
        }
        as_count(&bound).map(Moment::Step).ok_or_else(|| {
            let message = format!("a step bound is a whole number from 0 to the limit of {}, not {bound}", u64::MAX);
            self.cursor.error_from(start, message).into()
        })
    }
}

fn as_count(number: &Rational) -> Option<u64> {
    let (numerator, denominator) = number.small_parts()?;
    if denominator == 1 { u64::try_from(numerator).ok() } else { None }
}
