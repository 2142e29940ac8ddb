//! The operators `P`, `S`, `T` and `R`, and what may stand inside them.

use ppda_core::{Comparison, Rational, Threshold};
use ppda_model::{Assertion, Averaged, Formula, Operand, Query};

use super::arithmetic::Outer;
use super::keyword::{is_cost, is_long_run, is_probability, is_reward};
use super::parser::Parser;
use super::pctl::is_pctl_path;
use super::statements::Defined;
use crate::{Error, Extent};

/// A spelling comes before those that it starts with.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
];

/// What follows `P`, `T` or `R`.
enum Question {
    /// `=?`
    Value,
    /// `~ρ`, with the place where ρ starts.
    Compare { threshold: Threshold, start: usize },
}

impl Parser<'_, '_> {
    /// Reads a whole property, without its name.
    pub(super) fn query(&mut self) -> Result<Query, Error> {
        if self.sees_filter() {
            return self.filter();
        }
        let start = self.mark();
        self.unfiltered_query().or_else(|error| {
            self.return_to(start);
            self.operator_with_old_filter(error)
        })
    }

    fn unfiltered_query(&mut self) -> Result<Query, Error> {
        if self.sees_value() {
            return Ok(self.outer()?.into_query());
        }
        // What can be read as a state formula is one. Only the rest is read again as arithmetic.
        let start = self.mark();
        let as_formula = match self.state_formula() {
            Ok(formula) => return Ok(Query::Holds(formula)),
            Err(error) => error,
        };
        self.return_to(start);
        self.has_arithmetic = false;
        let outer = self.outer();
        if self.has_arithmetic { Ok(outer?.into_query()) } else { Err(as_formula) }
    }

    /// Whether a `P`, `T` or `R` comes next, and not a constant of such a name.
    pub(super) fn sees_operator(&mut self) -> bool {
        let word = self.cursor.word();
        if !is_probability(word) && !is_cost(word) {
            return self.sees_share();
        }
        // `T` is a legal name for a variable.
        if matches!(self.condition_here(Extent::Operand), Ok(Some(_))) {
            return false;
        }
        let start = self.mark();
        self.cursor.eat_word(word);
        let is_asked = self.sees_comparison() || self.cursor.sees("{");
        self.return_to(start);
        if is_asked {
            return true;
        }
        let is_constant = self.constants.get(word).is_some() || self.scope.constant(word).is_ok();
        if !is_constant {
            self.recorder.miss(Defined::Constant(word.to_owned()), self.cursor.at);
        }
        !is_constant
    }

    /// Whether the operator `S` comes next. Only its `=?` or its bracket tells it from a constant of that name.
    fn sees_share(&mut self) -> bool {
        let word = self.cursor.word();
        if !is_long_run(word) {
            return false;
        }
        let start = self.mark();
        self.cursor.eat_word(word);
        let is_operator = match self.question() {
            Ok(Question::Value) => true,
            Ok(Question::Compare { .. }) => self.cursor.sees("["),
            Err(_) => false,
        };
        self.return_to(start);
        is_operator
    }

    /// Whether `P=?`, `S`, `T` or `R` comes next.
    fn sees_value(&mut self) -> bool {
        let word = self.cursor.word();
        self.sees_operator()
            && (!is_probability(word)
                || self.cursor.peek(|ahead| ahead.eat_word(word) && ahead.eat("=") && ahead.sees("?")))
    }

    /// Reads a `P`, `T` or `R` that stands under no other.
    pub(super) fn outermost_operator(&mut self) -> Result<Outer, Error> {
        self.has_arithmetic |= self.sees_value();
        let word = self.cursor.word();
        if is_cost(word) {
            return self.cost(word);
        }
        self.cursor.eat_word(word);
        let threshold = self.probability_threshold()?;
        if is_long_run(word) {
            let formula = self.bracketed(Self::averaged_formula)?;
            return Ok(Outer::measured(Operand::LongRun(Averaged::Share(formula)), threshold));
        }
        self.bracketed(|parser| {
            let path = parser.formula()?;
            if parser.cursor.eat("||") {
                parser.has_arithmetic = true;
                return Ok(Outer::measured(Operand::Conditional { path, condition: parser.formula()? }, threshold));
            }
            Ok(match threshold {
                Some(threshold) => Outer::Truth(Assertion::Holds(Formula::Probability(threshold, Box::new(path)))),
                None => Outer::measured(Operand::Probability(path), None),
            })
        })
    }

    /// Reads what stands in the brackets of an `S`.
    fn averaged_formula(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        let formula = self.formula()?;
        if formula.is_state_formula() {
            return Ok(formula);
        }
        let error = self.cursor.error_from(start, "`S` holds a state formula, and this is a path formula");
        Err(error.with_hint("write S=? [ \"a\" ] for the share of the time in which \"a\" holds").into())
    }

    /// Reads what follows a `P` or an `S`. `=?` gives no threshold.
    fn probability_threshold(&mut self) -> Result<Option<Threshold>, Error> {
        let Question::Compare { threshold, start } = self.question()? else { return Ok(None) };
        if threshold.value > Rational::ONE {
            let written = self.cursor.text_from(start);
            let message = format!("the threshold {written} is above 1, and a probability lies between 0 and 1");
            return Err(self.cursor.error_from(start, message).into());
        }
        Ok(Some(threshold))
    }

    /// Reads `P~ρ [ path ]`.
    pub(super) fn probability(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        self.cursor.eat_word(self.cursor.word());
        let Some(threshold) = self.probability_threshold()? else {
            let error = self.cursor.error_from(start, "`P=?` gives a number, so it cannot be nested in a formula");
            return Err(error.with_hint("compare it with a threshold, as in P>=0.5").into());
        };
        let path = self.bracketed(Self::formula)?;
        if self.within_operator && !path.sentences().is_empty() {
            let error = self.cursor.error_from(start, "a nested `P` cannot hold SENTENCE");
            return Err(error
                .with_hint("a configuration does not know the words before it; use an outermost P")
                .into());
        }
        if self.within_operator && !is_pctl_path(&path) {
            let error = self.cursor.error_from(start, "a nested `P` holds only a PCTL path formula");
            let hint =
                "that is one of X, F, G, U, W and R over state formulas; LTL, POTL and automata need an outermost P";
            return Err(error.with_hint(hint).into());
        }
        Ok(Formula::Probability(threshold, Box::new(path)))
    }

    /// Reads `T` or `R`, from its `keyword` on.
    fn cost(&mut self, keyword: &str) -> Result<Outer, Error> {
        let start = self.cursor.at;
        self.cursor.eat_word(keyword);
        let reward = if is_reward(keyword) { Some(self.reward(start)?) } else { None };
        let threshold = match self.question()? {
            Question::Value => None,
            Question::Compare { threshold, .. } => Some(threshold),
        };
        self.bracketed(|parser| {
            if let Some(name) = &reward
                && (parser.cursor.eat_word("S") || parser.cursor.eat_word("LRA"))
            {
                return Ok(Outer::measured(Operand::LongRun(Averaged::Reward(name.clone())), threshold));
            }
            if let Some(name) = &reward
                && let Some(timed) = parser.timed_reward(name)?
            {
                return Ok(Outer::measured(Operand::Timed(timed), threshold));
            }
            let target = parser.target()?;
            let conditional = parser.cursor.eat("||");
            if conditional {
                parser.repeated_target(&target)?;
            }
            Ok(Outer::measured(Operand::Cost { reward, target, conditional }, threshold))
        })
    }

    /// Reads the optional `{"name"}` after the `R` at `start`, and gives the model's name for the reward.
    fn reward(&mut self, start: usize) -> Result<String, Error> {
        let mut name = None;
        if self.cursor.eat("{") {
            name = Some(self.reward_name()?);
            self.cursor.expect("}")?;
            // A model has no choices, so both extremes are the value itself.
            if !self.cursor.eat_word("min") {
                self.cursor.eat_word("max");
            }
        }
        let reward = self.scope.reward(name.as_deref());
        self.has_mistake |= reward.is_err();
        reward.map_err(|rejection| self.cursor.rejected(start, rejection).into())
    }

    /// Reads the name of a reward, or its number in a model that numbers them.
    fn reward_name(&mut self) -> Result<String, Error> {
        let numbered = self.scope.numbered_rewards();
        if numbered.is_empty() || !self.cursor.peek(|ahead| ahead.byte().is_ascii_digit()) {
            return Ok(self.cursor.title("the name of a reward")?.text.into_owned());
        }
        let start = self.cursor.at;
        let number = self.number()?;
        let count = numbered.len();
        let found = (1..).zip(numbered).find(|&(place, _)| number == Rational::from(place));
        found.map(|(_, name)| name).ok_or_else(|| {
            let message = format!("the model's rewards have the numbers 1 to {count}, not {number}");
            self.cursor.error_from(start, message).into()
        })
    }

    /// Reads `F state-formula`, and gives the state formula.
    fn target(&mut self) -> Result<Formula, Error> {
        const FORM: &str = "the target of T or R is `F` and a state formula, without a step bound";
        let start = self.cursor.at;
        if matches!(self.cursor.word(), "C" | "I" | "S" | "LRA") {
            let hint = "cumulative, instantaneous and long-run values need `R`";
            return Err(self.cursor.error_here(FORM).with_hint(hint).into());
        }
        if let Formula::Until(hold, goal, None) = self.formula()?
            && *hold == Formula::Constant(true)
            && goal.is_state_formula()
        {
            return Ok(*goal);
        }
        let hint = "write T=? [ F \"a\" ], or T=? [ F \"a\" || F \"a\" ]";
        Err(self.cursor.error_from(start, FORM).with_hint(hint).into())
    }

    /// Reads the condition of a cost, which can only be that its `target` is reached.
    fn repeated_target(&mut self, target: &Formula) -> Result<(), Error> {
        let start = self.cursor.at;
        if self.target()? == *target {
            return Ok(());
        }
        let error = self.cursor.error_from(start, "the condition after `||` must be the same as the target");
        Err(error.with_hint("write [ F \"a\" || F \"a\" ]; \"or\" is a single `|`").into())
    }

    fn question(&mut self) -> Result<Question, Error> {
        let comparison = self.comparison()?;
        if comparison == Comparison::Equal && self.cursor.eat("?") {
            return Ok(Question::Value);
        }
        let start = self.cursor.at;
        let value = self.number()?;
        let value = self.cursor.non_negative(value, "threshold", start)?;
        Ok(Question::Compare { threshold: Threshold { comparison, value }, start })
    }

    pub(super) fn sees_comparison(&self) -> bool {
        COMPARISONS.iter().any(|(spelling, _)| self.cursor.sees(spelling))
    }

    pub(super) fn comparison(&mut self) -> Result<Comparison, Error> {
        for (spelling, comparison) in COMPARISONS {
            if self.cursor.eat(spelling) {
                return Ok(comparison);
            }
        }
        Err(self.cursor.expected("`=?` or a comparison such as `>=0.5`").into())
    }

    /// Reads the brackets of an operator, and lets `parse` read what is between them.
    fn bracketed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.cursor.at_end() {
            // A shell splits a property without quotes at the space before its bracket.
            let error = self.cursor.expected("`[`");
            return Err(error.with_hint("in a shell, put the whole property in single quotes").into());
        }
        self.cursor.expect("[")?;
        let outer = std::mem::replace(&mut self.within_operator, true);
        let inner = parse(self)?;
        if !outer {
            self.eat_old_filter()?;
        }
        self.within_operator = outer;
        self.close("]")?;
        Ok(inner)
    }
}
