//! Parts a path formula into what it says of the sentence, and what it says of the steps.

use ppda_model::Formula;

use crate::event::OmegaEvent;
use crate::pctl::Shape;
use crate::until::Until;

/// A set of runs. Its sets of configurations are the grammar's, and know nothing of words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SentenceEvent {
    /// The goal counts only at the ending.
    Until(Until, Ending),
    /// Each of the listed atoms holds only at its ending.
    Omega(OmegaEvent, Vec<(u32, Ending)>),
}

/// The derivation has ended, with a sentence that satisfies this Boolean combination of `SENTENCE` and `F "empty"`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ending(pub(super) Formula);

impl Ending {
    /// The configurations at which a derivation has ended.
    pub(crate) fn anywhere() -> Formula {
        Formula::Label("empty".to_owned())
    }

    /// The ending that a formula asks for, and whether the formula is the negation of reaching that.
    ///
    /// It is `None` unless the formula speaks of the sentence and of nothing else.
    pub(crate) fn of(formula: &Formula) -> Option<(Self, bool)> {
        let is_negated = truth_without_end(formula).filter(|_| !formula.sentences().is_empty())?;
        let wanted = if is_negated { formula.clone().negated() } else { formula.clone() };
        Some((Self(wanted), is_negated))
    }
}

/// Whether a formula holds of the derivations that never end; `None` if it depends on their steps.
fn truth_without_end(formula: &Formula) -> Option<bool> {
    let of_all = |parts: &[Formula]| parts.iter().map(truth_without_end).collect::<Option<Vec<bool>>>();
    match formula {
        Formula::Constant(value) => Some(*value),
        Formula::Sentence(_) => Some(false),
        Formula::Not(inner) => Some(!truth_without_end(inner)?),
        Formula::And(parts) => Some(!of_all(parts)?.contains(&false)),
        Formula::Or(parts) => Some(of_all(parts)?.contains(&true)),
        Formula::Iff(left, right) => Some(truth_without_end(left)? == truth_without_end(right)?),
        _ => (*formula == Ending::anywhere().eventually(None)).then_some(false),
    }
}

/// The operands of `&` or `|`, with those about the sentence joined into one, whose automaton may be much smaller.
pub(crate) fn group(parts: &[Formula], join: fn(Vec<Formula>) -> Formula) -> Vec<Formula> {
    let (of_sentence, mut others): (Vec<_>, Vec<_>) =
        parts.iter().cloned().partition(|part| Ending::of(part).is_some());
    if !of_sentence.is_empty() {
        others.push(join(of_sentence));
    }
    others
}

/// A formula as `allowed U ending`, or its negation, which needs no automaton over runs.
///
/// That fits a condition on the sentence, alone or in a conjunction with `G a` and `a U<=k "empty"`.
pub(crate) fn until_form(formula: &Formula) -> Option<(Shape, Ending)> {
    if let Some((ending, is_negated)) = Ending::of(formula) {
        let shape = Shape::until(Formula::Constant(true), Ending::anywhere(), None);
        return Some((Shape { negated: is_negated, ..shape }, ending));
    }
    let mut of_sentence = Vec::new();
    let mut allowed = Vec::new();
    let mut goal = vec![Ending::anywhere()];
    let mut bounds = Vec::new();
    let mut open = vec![formula];
    while let Some(conjunct) = open.pop() {
        if let Formula::And(parts) = conjunct {
            open.extend(parts);
            continue;
        }
        if truth_without_end(conjunct).is_some() {
            of_sentence.push(conjunct.clone());
            continue;
        }
        let shape = Shape::of(conjunct).filter(|shape| !shape.is_next)?;
        if !shape.negated && shape.goal == Ending::anywhere() {
            allowed.push(shape.allowed);
            bounds.extend(shape.bound);
        } else if shape.negated && shape.allowed == Formula::Constant(true) && shape.bound.is_none() {
            let invariant = shape.goal.negated();
            allowed.push(invariant.clone());
            goal.push(invariant);
        } else {
            return None;
        }
    }
    let (ending, is_negated) = Ending::of(&Formula::And(of_sentence))?;
    let shape = Shape::until(Formula::And(allowed), Formula::And(goal), bounds.into_iter().min());
    (!is_negated).then_some((shape, ending))
}
