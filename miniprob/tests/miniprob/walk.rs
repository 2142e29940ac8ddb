//! Follows all runs of a Markov chain at once.

use std::collections::{BTreeMap, BTreeSet};

use ppda_model::{Formula, Model, Pattern, State, Symbol};

pub(crate) trait Chain {
    type Point: Ord + Clone;
    fn start(&self) -> Self::Point;
    /// Nothing at the end of a run.
    fn successors(&self, point: &Self::Point) -> Vec<(f64, Self::Point)>;
    fn holds(&self, point: &Self::Point, label: &str) -> bool;

    fn satisfies(&self, point: &Self::Point, formula: &Formula) -> bool {
        match formula {
            Formula::Label(label) => self.holds(point, label),
            Formula::Not(inner) => !self.satisfies(point, inner),
            Formula::And(parts) => parts.iter().all(|part| self.satisfies(point, part)),
            Formula::Or(parts) => parts.iter().any(|part| self.satisfies(point, part)),
            other => panic!("{other:?} is not Boolean"),
        }
    }

    /// The chances of what `see` shows at the first `length` positions, or until the end. Repeats are left out unless
    /// `repeats` is set. Runs that have not shown that much after `steps` steps are missing.
    fn words<T: Ord + Clone>(
        &self,
        see: impl Fn(&Self::Point) -> T,
        repeats: bool,
        length: usize,
        steps: usize,
    ) -> BTreeMap<Vec<T>, f64> {
        let (mut running, mut done) = (BTreeMap::from([((self.start(), Vec::new()), 1.0)]), BTreeMap::new());
        for _ in 0..steps {
            if running.len() > 300 {
                break;
            }
            for ((point, mut word), mass) in std::mem::take(&mut running) {
                let (letter, successors) = (see(&point), self.successors(&point));
                if repeats || word.last() != Some(&letter) {
                    word.push(letter);
                }
                if word.len() == length || successors.is_empty() {
                    *done.entry(word).or_default() += mass;
                    continue;
                }
                for (chance, next) in successors.into_iter().filter(|(chance, _)| mass * chance > 1e-12) {
                    *running.entry((next, word.clone())).or_default() += mass * chance;
                }
            }
        }
        done
    }
}

type Head = (State, Option<Symbol>);

/// A model, with its silent configurations skipped.
pub(crate) struct Walk<'a> {
    model: &'a Model,
    labels: BTreeMap<&'a str, BTreeSet<Head>>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        let heads = |pattern: &Pattern| match pattern {
            Pattern::Heads(heads) => heads.iter().copied().collect(),
            other => panic!("{other:?}"),
        };
        Self { model, labels: model.labels().iter().map(|(name, pattern)| (name.as_str(), heads(pattern))).collect() }
    }
}

impl Chain for Walk<'_> {
    /// The top of the stack is last.
    type Point = (State, Vec<Symbol>);

    fn start(&self) -> Self::Point {
        (self.model.initial().state, self.model.initial().stack.clone())
    }

    fn successors(&self, (state, stack): &Self::Point) -> Vec<(f64, Self::Point)> {
        let Some((&top, below)) = stack.split_last() else { return Vec::new() };
        assert_ne!(self.model.rules(*state, top).len(), 0, "a reachable head has no rules");
        let follow = |rule: ppda_model::Rule<'_>| {
            let mut next = (rule.target, below.iter().chain(rule.push.iter().rev()).copied().collect());
            while self.model.silent().is_some() && self.holds(&next, "(silent)") {
                let [(_, only)] = self.successors(&next).try_into().expect("silent steps are certain");
                next = only;
            }
            (rule.probability.to_f64(), next)
        };
        self.model.rules(*state, top).map(follow).collect()
    }

    fn holds(&self, (state, stack): &Self::Point, label: &str) -> bool {
        if label == "empty" { stack.is_empty() } else { self.labels[label].contains(&(*state, stack.last().copied())) }
    }
}
