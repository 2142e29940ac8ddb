//! Whether a state formula holds in the initial configuration, in three values.

use ppda_core::{Comparison, Stop};
use ppda_model::Formula;
use rustc_hash::FxHashMap;

use crate::checker::answer;
use crate::error::Result;
use crate::pctl::{Mode, Side};
use crate::{Answer, Checker, Error};

/// Answers by the address of their formula, so that `<=>` looks at each side once for each polarity.
type Memo = FxHashMap<(*const Formula, Option<Side>), Answer>;

fn plain(verdict: bool) -> Answer {
    Answer { verdict: Some(verdict), ..Answer::new(None, Stop::Proved) }
}

fn negated(answer: Answer) -> Answer {
    Answer { verdict: answer.verdict.map(|verdict| !verdict), counterexample: None, ..answer }
}

/// A conjunction, or with `dominant` true a disjunction. Parts are evaluated until one decides it beyond doubt.
fn junction(dominant: bool, parts: impl Iterator<Item = Result<Answer>>) -> Result<Answer> {
    // What to report, from the most to the least telling: a verdict that decides, a doubt, a verdict that does not.
    let rank = |answer: &Answer| {
        let shaky = answer.within_tolerance || answer.stop != Stop::Proved;
        match answer.verdict {
            Some(verdict) if verdict == dominant => 4 - u8::from(shaky),
            None => 2,
            Some(_) => u8::from(shaky),
        }
    };
    let mut result = plain(!dominant);
    for part in parts {
        let mut part = part?;
        // An estimate or a tolerance among the parts that do not decide taints the whole.
        if rank(&part) == 1 && rank(&result) == 1 {
            part.within_tolerance |= result.within_tolerance;
            result = Answer { stop: if part.stop == Stop::Proved { result.stop } else { part.stop }, ..part };
        } else if rank(&part) > rank(&result) {
            result = part;
        }
        if rank(&result) == 4 {
            break;
        }
    }
    Ok(result)
}

impl Checker<'_> {
    pub(crate) fn holds(&mut self, formula: &Formula) -> Result<Answer> {
        let relaxed = self.options.tolerance.is_some().then_some(Side::Under);
        let mut answer = self.truth(formula, relaxed, &mut Memo::default())?;
        if !matches!(formula, Formula::Probability(..)) {
            answer.value = None;
        }
        Ok(answer)
    }

    /// With `relaxed`, an open verdict may become true (`Side::Under`) or false (`Side::Over`) within the tolerance.
    fn truth(&mut self, formula: &Formula, relaxed: Option<Side>, memo: &mut Memo) -> Result<Answer> {
        if let Some(known) = memo.get(&(formula as *const _, relaxed)) {
            return Ok(known.clone());
        }
        let opposite = relaxed.map(Side::opposite);
        let found = match formula {
            Formula::Not(inner) => negated(self.truth(inner, opposite, memo)?),
            Formula::And(parts) => junction(false, parts.iter().map(|part| self.truth(part, relaxed, memo)))?,
            Formula::Or(parts) => junction(true, parts.iter().map(|part| self.truth(part, relaxed, memo)))?,
            Formula::Iff(left, right) => {
                let both = junction(false, [left, right].into_iter().map(|part| self.truth(part, relaxed, memo)));
                let either = junction(true, [left, right].into_iter().map(|part| self.truth(part, opposite, memo)));
                junction(true, [both, either.map(negated)].into_iter())?
            }
            Formula::Probability(threshold, path) => {
                let (measure, tolerated) = self.tolerant_probability(path, Some(threshold), relaxed)?;
                let mut found = answer(measure, Some(threshold));
                if tolerated {
                    (found.verdict, found.within_tolerance, found.stop) =
                        (Some(relaxed == Some(Side::Under)), true, Stop::Proved);
                }
                let almost_sure =
                    threshold.value.is_one() && matches!(threshold.comparison, Comparison::AtLeast | Comparison::Equal);
                if almost_sure && found.verdict == Some(false) && !tolerated && self.options.counterexamples {
                    found.counterexample = self.counterexample(path);
                }
                found
            }
            _ => match self.set(formula, Mode::FIRST) {
                Ok(found) => plain(found.set.contains(self.model.initial())),
                Err(Error::Exhausted(cause)) => Answer::new(None, Stop::Exhausted(cause)),
                Err(other) => return Err(other),
            },
        };
        memo.insert((formula, relaxed), found.clone());
        Ok(found)
    }
}
