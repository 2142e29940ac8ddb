//! The operators `P`, `T` and `R`, and what may stand inside them.

use ppda_core::{Comparison, Rational, Threshold};
use ppda_model::{Formula, Query};

use super::parser::Parser;
use crate::Error;

pub(super) fn is_cost(word: &str) -> bool {
    matches!(word, "T" | "Tmin" | "Tmax" | "R" | "Rmin" | "Rmax")
}

/// Whether a path formula is one temporal operator over state formulas, perhaps negated.
fn is_pctl_path(path: &Formula) -> bool {
    match path {
        Formula::Not(inner) => is_pctl_path(inner),
        Formula::Next(_) | Formula::Until(..) | Formula::WeakUntil(..) => {
            path.children().into_iter().all(Formula::is_state_formula)
        }
        _ => false,
    }
}

/// Whether every `P` in a formula holds a PCTL path formula.
pub(super) fn is_pctl(formula: &Formula) -> bool {
    !matches!(formula, Formula::Probability(_, path) if !is_pctl_path(path))
        && formula.children().into_iter().all(is_pctl)
}

impl Parser<'_, '_> {
    pub(super) fn query(&mut self) -> Result<Query, Error> {
        let word = self.cursor.word();
        let query = if is_cost(word) {
            self.cost(word)?
        } else if matches!(word, "P" | "Pmin" | "Pmax")
            && self.cursor.peek(|ahead| ahead.eat_word(word) && ahead.eat("=") && ahead.sees("?"))
        {
            self.cursor.eat_word(word);
            self.threshold()?;
            Query::Probability(self.bracketed(Self::formula)?)
        } else {
            return self.state_formula().map(Query::Holds);
        };
        if ["&", "|", "=>", "<=>", "+", "-", "*", "/"].into_iter().any(|operator| self.cursor.sees(operator)) {
            return Err(self
                .cursor
                .error_here("`P=?`, `T` and `R` cannot be combined: each stands alone as a property")
                .into());
        }
        Ok(query)
    }

    pub(super) fn state_formula(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        let formula = self.formula()?;
        if formula.is_state_formula() {
            return Ok(formula);
        }
        let written = &self.cursor.text[start..self.cursor.last_end];
        let hint = if self.within_operator {
            format!("put it under a probability, as in P>=1 [ {written} ]")
        } else {
            format!("ask for its probability: P=? [ {written} ]")
        };
        Err(self
            .cursor
            .error_from(start, "this path formula speaks of a run, so it needs a `P` around it")
            .with_hint(hint)
            .into())
    }

    fn bracketed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.cursor.expect("[").map_err(|error| match self.cursor.at_end() {
            true => error.with_hint("in a shell, put the whole property in single quotes"),
            false => error,
        })?;
        let outer = std::mem::replace(&mut self.within_operator, true);
        let inner = parse(self)?;
        self.within_operator = outer;
        self.close("]")?;
        Ok(inner)
    }

    /// Reads `~ρ`, and gives it with the place where ρ starts; `None` for `=?`.
    fn threshold(&mut self) -> Result<Option<(Threshold, usize)>, Error> {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less};
        let spellings = [("<=", AtMost), (">=", AtLeast), ("<", Less), (">", Greater), ("==", Equal), ("=", Equal)];
        let Some((_, comparison)) = spellings.into_iter().find(|(spelling, _)| self.cursor.eat(spelling)) else {
            return Err(self.cursor.expected("`=?` or a comparison such as `>=0.5`").into());
        };
        if comparison == Equal && self.cursor.eat("?") {
            return Ok(None);
        }
        let start = self.cursor.at;
        let value = self.number()?;
        Ok(Some((Threshold { comparison, value: self.cursor.non_negative(value, "threshold", start)? }, start)))
    }

    /// Reads `P~ρ [ path ]`.
    pub(super) fn probability(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        self.cursor.eat_word(self.cursor.word());
        let Some((threshold, at)) = self.threshold()? else {
            let error = self.cursor.error_from(start, "`P=?` gives a number, so it cannot be nested or combined");
            return Err(error.with_hint("compare it with a threshold, as in P>=0.5").into());
        };
        if threshold.value > Rational::ONE {
            let written = &self.cursor.text[at..self.cursor.last_end];
            let message = format!("the threshold {written} is above 1, and a probability lies between 0 and 1");
            return Err(self.cursor.error_from(at, message).into());
        }
        let path = self.bracketed(Self::formula)?;
        if self.within_operator && !is_pctl_path(&path) {
            let error = self.cursor.error_from(start, "a nested `P` holds only a PCTL path formula");
            let hint = "that is one of X, F, G, U, W and R over state formulas; LTL and automata need an outermost P";
            return Err(error.with_hint(hint).into());
        }
        Ok(Formula::Probability(threshold, Box::new(path)))
    }

    fn cost(&mut self, word: &str) -> Result<Query, Error> {
        let start = self.cursor.at;
        self.cursor.eat_word(word);
        let mut reward = None;
        if word.starts_with('R') {
            let name = self.cursor.eat("{").then(|| self.cursor.title("the name of a reward")).transpose()?;
            if name.is_some() {
                self.cursor.expect("}")?;
                // A model has no choices, so both extremes are the value itself.
                let _ = self.cursor.eat_word("min") || self.cursor.eat_word("max");
            }
            let found = self.scope.reward(name.as_ref().map(|name| &*name.text));
            reward = Some(found.map_err(|rejection| rejection.at(&self.cursor, start))?);
        }
        let threshold = self.threshold()?.map(|(threshold, _)| threshold);
        self.bracketed(|parser| {
            let target = parser.target()?;
            let (conditional, start) = (parser.cursor.eat("||"), parser.cursor.at);
            if conditional && parser.target()? != target {
                let error = parser.cursor.error_from(start, "the condition after `||` must be the same as the target");
                return Err(error.with_hint("write [ F \"a\" || F \"a\" ]; \"or\" is a single `|`").into());
            }
            Ok(Query::Cost { reward, target, conditional, threshold })
        })
    }

    /// Reads `F state-formula`.
    fn target(&mut self) -> Result<Formula, Error> {
        const FORM: &str = "the target of T or R is `F` and a state formula, without a step bound";
        let start = self.cursor.at;
        if matches!(self.cursor.word(), "C" | "I" | "S" | "LRA") {
            return Err(self
                .cursor
                .error_here(FORM)
                .with_hint("cumulative, instantaneous and long-run rewards are not supported")
                .into());
        }
        match self.formula()? {
            Formula::Until(hold, goal, None) if *hold == Formula::Constant(true) && goal.is_state_formula() => {
                Ok(*goal)
            }
            _ => Err(self
                .cursor
                .error_from(start, FORM)
                .with_hint("write T=? [ F \"a\" ], or T=? [ F \"a\" || F \"a\" ]")
                .into()),
        }
    }
}
