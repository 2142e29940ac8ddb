//! ω-regular properties, through the finite Markov chain of the minima of a run (section 5 of the paper).

mod chain;
mod counterexample;
mod minima;
mod monitor;

use std::cmp::Ordering;

use ppda_core::{Enclosure, Quantity, Rational, Threshold, Variable};

use crate::Checker;
use crate::answer::Measure;
use crate::error::Result;
use crate::probability::Runs;
use crate::product::Equations;
use crate::termination::Effort;
use crate::until::ROOT;
pub use chain::{Chain, ChainState};
use minima::Prospect;

impl Checker<'_> {
    /// The probability of a set of runs, as far as `threshold` needs it.
    pub(crate) fn omega(&mut self, runs: &Runs, threshold: Option<&Threshold>) -> Result<Measure> {
        let minima = &self.minima(runs, true, Effort::Full)?;
        let (summary, budget) = (&minima.summary, self.budget.clone());
        match (minima.prospect(ROOT), threshold.map(|threshold| &threshold.value)) {
            (Prospect::Accepted, _) => return Ok(Measure::proved(Enclosure::exactly(Rational::ONE))),
            (Prospect::Rejected, _) => return Ok(Measure::proved(Enclosure::exactly(Rational::ZERO))),
            (Prospect::Open, Some(pivot)) if pivot.is_zero() || pivot.is_one() => {
                let order = if pivot.is_one() { Ordering::Less } else { Ordering::Greater };
                return Ok(Measure::proved(Enclosure::UNIT.ordered(order, pivot)));
            }
            (Prospect::Open, _) => {}
        }
        // A run that starts an accepted node is accepted unless the node returns. So the probability is the expected
        // number of such starts from open nodes, less the expected number of those that return: two monotone sums.
        let mut equations =
            Equations::new(summary, |node| minima.fates.is_sure(node), self.measure_dense(summary), &budget)?;
        let (started, returned) = (equations.builder.variable(), equations.builder.variable());
        let open: Vec<_> = minima.nodes().filter(|&node| minima.prospect(node) == Prospect::Open).collect();
        let mut variables: Vec<Option<Variable>> = vec![None; summary.nodes.len()];
        open.iter().for_each(|&node| variables[node as usize] = Some(equations.builder.variable()));
        variables[ROOT as usize].into_iter().for_each(|visits| equations.add(visits, None, &[], &[]));
        let mut subtracts = false;
        for (node, visits) in
            open.iter().filter_map(|&node| Some((node, variables[node as usize]?))).collect::<Vec<_>>()
        {
            minima.edges(node, |rule, slots, child| match (minima.prospect(child), variables[child as usize]) {
                (Prospect::Open, Some(next)) => equations.add(next, rule, slots, &[visits]),
                (Prospect::Accepted, _) => {
                    equations.add(started, rule, slots, &[visits]);
                    if !summary.slots(child).is_empty() {
                        let total = *variables[child as usize].get_or_insert_with(|| equations.total(child));
                        equations.add(returned, rule, slots, &[visits, total]);
                        subtracts = true;
                    }
                }
                _ => {}
            });
            equations.tick()?;
        }
        Ok(self.measure(&equations.build()?, Quantity::new(started, subtracts.then_some(returned), None), threshold))
    }
}
