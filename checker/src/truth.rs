//! Whether a state formula holds in the initial configuration: true, false or unknown.

use ppda_core::{Comparison, Stop, Threshold};
use ppda_model::Formula;
use rustc_hash::FxHashMap;

use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::mode::{Mode, Side};
use crate::probability::{Test, probability};
use crate::run::Run;
use crate::{omega, pctl};

pub(crate) fn holds(run: &mut Run<'_>, formula: &Formula) -> Result<Answer> {
    let tolerate = run.options().tolerance.is_some().then_some(Side::Under);
    let mut answer = Evaluation { run, answers: FxHashMap::default() }.truth(formula, tolerate)?;
    if !matches!(formula, Formula::Probability(..)) {
        answer.value = None;
    }
    Ok(answer)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Junction {
    And,
    Or,
}

/// What the answer for one part tells about a junction, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Bearing {
    /// A proved verdict that leaves the junction to the other parts.
    Neutral,
    /// The same, but an estimate or within the tolerance, which taints the whole.
    LooselyNeutral,
    Unknown,
    /// A verdict that would decide the junction, but is an estimate or within the tolerance.
    LooselyDecisive,
    Decisive,
}

impl Junction {
    /// The verdict of one part that decides the whole.
    fn decisive_verdict(self) -> bool {
        self == Self::Or
    }

    fn bearing(self, part: &Answer) -> Bearing {
        let Some(verdict) = part.verdict else { return Bearing::Unknown };
        let is_loose = part.within_tolerance || part.stop != Stop::Proved;
        match (verdict == self.decisive_verdict(), is_loose) {
            (true, false) => Bearing::Decisive,
            (true, true) => Bearing::LooselyDecisive,
            (false, true) => Bearing::LooselyNeutral,
            (false, false) => Bearing::Neutral,
        }
    }

    /// Combines the answers for the parts. They are evaluated only until one decides beyond doubt.
    pub(crate) fn of(self, parts: impl Iterator<Item = Result<Answer>>) -> Result<Answer> {
        let mut whole = proved(!self.decisive_verdict());
        for part in parts {
            let part = part?;
            let bearing = self.bearing(&part);
            if bearing == Bearing::LooselyNeutral && self.bearing(&whole) == bearing {
                whole.within_tolerance |= part.within_tolerance;
                if part.stop != Stop::Proved {
                    whole.stop = part.stop;
                }
            } else if bearing > self.bearing(&whole) {
                whole = part;
            }
            if bearing == Bearing::Decisive {
                break;
            }
        }
        Ok(whole)
    }
}

fn proved(verdict: bool) -> Answer {
    Answer { verdict: Some(verdict), ..Answer::new(None, Stop::Proved) }
}

fn negated(answer: Answer) -> Answer {
    Answer { verdict: answer.verdict.map(|verdict| !verdict), counterexample: None, ..answer }
}

struct Evaluation<'a, 'r> {
    run: &'a mut Run<'r>,
    /// By the address of the formula, so that `<=>` looks at each side once for each polarity.
    answers: FxHashMap<(*const Formula, Option<Side>), Answer>,
}

impl Evaluation<'_, '_> {
    /// An open verdict may become true within the tolerance if `tolerate` is `Side::Under`, or false if `Side::Over`.
    fn truth(&mut self, formula: &Formula, tolerate: Option<Side>) -> Result<Answer> {
        let key = (std::ptr::from_ref(formula), tolerate);
        if let Some(known) = self.answers.get(&key) {
            return Ok(known.clone());
        }
        let under_negation = tolerate.map(Side::opposite);
        let answer = match formula {
            Formula::Not(inner) => negated(self.truth(inner, under_negation)?),
            Formula::And(parts) => Junction::And.of(parts.iter().map(|part| self.truth(part, tolerate)))?,
            Formula::Or(parts) => Junction::Or.of(parts.iter().map(|part| self.truth(part, tolerate)))?,
            Formula::Iff(left, right) => {
                let sides = [left, right];
                let both = Junction::And.of(sides.iter().map(|side| self.truth(side, tolerate)));
                let either = Junction::Or.of(sides.iter().map(|side| self.truth(side, under_negation)));
                Junction::Or.of([both, either.map(negated)].into_iter())?
            }
            Formula::Probability(threshold, path) => self.comparison(path, Test { threshold, tolerate })?,
            _ => match pctl::set(self.run, formula, Mode::COARSEST) {
                Ok(set) => proved(set.value.contains(self.run.model().initial())),
                Err(Error::Exhausted(cause)) => Answer::new(None, Stop::Exhausted(cause)),
                Err(other) => return Err(other),
            },
        };
        self.answers.insert(key, answer.clone());
        Ok(answer)
    }

    fn comparison(&mut self, path: &Formula, test: Test<'_>) -> Result<Answer> {
        let mut answer = probability(self.run, path, Some(test))?.into_answer(Some(test.threshold));
        let fails_strictly = answer.verdict == Some(false) && !answer.within_tolerance;
        if fails_strictly && is_almost_sure(test.threshold) && self.run.options().counterexamples {
            answer.counterexample = omega::counterexample(self.run, path);
        }
        Ok(answer)
    }
}

fn is_almost_sure(threshold: &Threshold) -> bool {
    threshold.value.is_one() && matches!(threshold.comparison, Comparison::AtLeast | Comparison::Equal)
}
