//! The three kinds of pass over the components that the open goals depend on, each from the bottom up.

use ppda_core::{Block, Budget, Component, Decomposition, Exhausted};
use rayon::prelude::*;

use super::waves::{by_matrix, is_large, waves};
use super::{Ladder, Named, Pass};
use crate::DOUBLE_BITS;
use crate::doubles::Attempt;
use crate::precise::{Effort, Found, Prover, SMALL_SIZE};

/// The work of looking for a variable's exact value, against that of enclosing it in doubles.
const EXACT_WORK: usize = 4;

impl<'a> Ladder<'a, '_> {
    /// Proves what it can in doubles, with large components that do not depend on each other side by side.
    pub(super) fn pass_in_doubles(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let decomposition = self.decompose();
        let mut ticker = budget.ticker("solving", Some(self.task.system.variable_count() as u64));
        let mut block = Block::default();
        for wave in waves(&decomposition).iter() {
            let mut large = Vec::new();
            for &index in wave {
                let component = decomposition.get(index as usize);
                ticker.tick(component.size())?;
                if is_large(component) {
                    large.push(component);
                } else {
                    self.enclose_in_doubles(component, &mut block, budget);
                }
            }
            self.enclose_side_by_side(&large, budget);
        }
        budget.check()
    }

    /// Looks for exact values, and redoes in doubles what depends on those it finds.
    pub(super) fn exact_pass(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let system = self.task.system;
        let decomposition = self.decompose();
        let pass = self.pass(DOUBLE_BITS);
        let mut ticker = budget.ticker("looking for exact values", Some(system.variable_count() as u64));
        let mut improved = vec![false; decomposition.iter().len()];
        let mut block = Block::default();
        for component in decomposition.iter() {
            let has_equation = system.terms(component.member(0)).len() > 0;
            if !has_equation {
                continue;
            }
            ticker.tick(EXACT_WORK * component.size())?;
            if self.bounds.spread_infinity(component) {
                continue;
            }
            let has_better_input = component.inputs().any(|input| improved[decomposition.index_of(input)]);
            if has_better_input {
                self.enclose_in_doubles(component, &mut block, budget);
            }
            let settled = self.settle(component, pass, budget)?;
            improved[component.index()] = has_better_input || settled;
        }
        Ok(())
    }

    /// Tightens the bounds with residuals of about `2^-bits`, and looks for exact values within the new bounds.
    pub(super) fn precise_pass(&mut self, bits: usize, effort: Effort, budget: &Budget) -> Result<(), Exhausted> {
        let decomposition = self.decompose();
        let pass = self.pass(bits);
        let mut prover = Prover::new(bits, effort, self.method, budget);
        let mut without_upper_bound = Vec::new();
        // The books are kept even if the budget ends on the way.
        let outcome = decomposition.iter().try_for_each(|component| {
            // The members of a component are settled together, so one speaks for all.
            let member = component.member(0);
            if self.bounds.is_settled(member) || self.bounds.spread_infinity(component) {
                return Ok(());
            }
            // A goal with two ways to be met may not need its later components, and one of them may be critical.
            if component.size() > SMALL_SIZE && self.goals.are_cheaply_seen_met(&self.bounds, component.size()) {
                return Ok(());
            }
            match prover.tighten(component, &mut self.bounds)? {
                Found::Infinite => return Ok(()),
                Found::NoUpperBound => without_upper_bound.push(component),
                Found::Bounds => {}
            }
            self.settle(component, pass, budget).map(drop)
        });
        self.count_iterations(prover.iterations());
        self.wanted_outcomes.clear();
        for component in without_upper_bound {
            self.want_other_outcomes(component);
        }
        outcome
    }

    fn decompose(&self) -> Decomposition<'a> {
        let roots = self.wanted_outcomes.iter().copied().chain(self.goals.open_variables());
        Decomposition::new(self.task.system, roots)
    }

    pub(super) fn pass(&self, bits: usize) -> Pass {
        Pass { bits, wants_exact: self.goals.wants_more_than_width() }
    }

    /// Lets the exact rungs try a component, and tells whether they settled it.
    fn settle(&mut self, component: Component<'_>, pass: Pass, budget: &Budget) -> Result<bool, Exhausted> {
        let Some(exact) = self.exact.as_deref_mut() else { return Ok(false) };
        let Some(rung) = exact.settle(component, &mut self.bounds, pass, budget)? else { return Ok(false) };
        log::trace!("{}: settled by {rung}", Named(component));
        self.goals.note_exact(rung);
        Ok(true)
    }

    fn enclose_in_doubles(&mut self, component: Component<'_>, block: &mut Block, budget: &Budget) {
        if component.is_recursive() {
            let attempt = self.doubles.attempt(component, &self.bounds, block, &mut None, budget);
            self.commit(component, attempt);
        } else if !self.bounds.is_settled(component.member(0)) {
            self.doubles.evaluate(component.member(0), &mut self.bounds);
        }
    }

    /// The results are taken in a fixed order, so the proof does not depend on the threads.
    fn enclose_side_by_side(&mut self, components: &[Component<'_>], budget: &Budget) {
        let groups = by_matrix(components);
        let attempt_in_turn = |group: &Vec<Component<'_>>| -> Vec<Attempt> {
            let mut block = Block::default();
            let mut linearization = None;
            let attempt =
                |&component| self.doubles.attempt(component, &self.bounds, &mut block, &mut linearization, budget);
            group.iter().map(attempt).collect()
        };
        // One group alone need not start the pool of threads.
        let attempts: Vec<Vec<Attempt>> = if groups.len() > 1 {
            groups.par_iter().map(attempt_in_turn).collect()
        } else {
            groups.iter().map(attempt_in_turn).collect()
        };
        for (&component, attempt) in groups.iter().flatten().zip(attempts.into_iter().flatten()) {
            self.commit(component, attempt);
        }
    }

    fn commit(&mut self, component: Component<'_>, attempt: Attempt) {
        self.count_iterations(attempt.iterations);
        match attempt.commit(component, &mut self.bounds) {
            Ok(()) => log::trace!("{}: enclosed in doubles", Named(component)),
            Err(failure) => {
                log::debug!("{}: not enclosed in doubles, because {failure}", Named(component));
                self.want_other_outcomes(component);
            }
        }
    }

    /// A method may report any number.
    fn count_iterations(&mut self, iterations: u64) {
        self.iterations = self.iterations.saturating_add(iterations);
    }

    /// Brings the other outcomes of a component's members into the next pass.
    fn want_other_outcomes(&mut self, component: Component<'_>) {
        for member in component.members().filter(|&member| !self.bounds.is_settled(member)) {
            let outside = self.bounds.other_outcomes(member).filter(|&other| component.place(other).is_none());
            self.wanted_outcomes.extend(outside);
        }
    }
}
