//! What the runs that are still inside a null-recurrent call add to the average of a reward with a slope.
//!
//! They are ever fewer, but ever higher. Suppose that the level plus something bounded is a martingale, as it is for a
//! counter without drift. The expected level of those runs then tends to the martingale's value at the call, less its
//! expected value on returning. Each of these levels earns the recursion's average slope.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Quantity, Rational, Variable};
use rustc_hash::FxHashMap;

use super::potential::{Number, Search};
use crate::cost::Slope;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId, Triple};
use crate::longrun::chain::Chain;
use crate::longrun::rates::Rates;
use crate::product::{Equations, Meaning};
use crate::termination::{FiniteCalls, Form, Region, Unknown};

/// What one call adds to the average for ever: `at_call`, less each triple times its number. That is positive.
struct Residue {
    at_call: Rational,
    on_return: Vec<(Triple, Rational)>,
}

/// The residues of the nodes of some recursions.
#[derive(Default)]
pub(in crate::longrun) struct Lingering {
    residues: FxHashMap<NodeId, Residue>,
}

impl Lingering {
    pub(in crate::longrun) fn is_empty(&self) -> bool {
        self.residues.is_empty()
    }

    /// Adds the nodes of a recursion, if it has the potentials that this takes and no recursion lies below it.
    pub(super) fn try_add(
        &mut self,
        chain: &Chain<'_>,
        rates: &Rates,
        slope: &Slope,
        recursion: ComponentId,
        budget: &Budget,
    ) -> Result<bool> {
        let Some(start) = chain.members(recursion).next() else { return Ok(false) };
        let finite_calls = &FiniteCalls::default();
        let region = &Region::new(&chain.terminations, finite_calls, start, budget)?;
        if region.growing_calls().any(|call| chain.component_of(call) != recursion) {
            return Ok(false);
        }
        let search = Search { chain, region, budget };
        // Without weights the potential is bounded, so the slope averages out long before the level changes much.
        let average = search.average(&slope.per_level, &rates.time, |_| Some(Rational::ZERO))?;
        let Some(average) = average.filter(Rational::is_positive) else { return Ok(false) };
        let waiting = |call| Some(&average * &Rational::from(i128::from(chain.summary.length(call) - 1)));
        let Some(mut echelon) = search.eliminate(|_| Form::new(), waiting)? else { return Ok(false) };
        let martingale = echelon.solve([(Number::One, Rational::ONE)].into_iter().collect())?;
        let value = |unknown| martingale.of(&Number::Potential(unknown));
        for node in chain.members(recursion) {
            // The triples sum to 1, so a shift changes nothing. This one leaves no number negative.
            let Some(lowest) = region.exits(node).map(|(_, exit)| value(exit)).min() else { return Ok(false) };
            let mut on_return: Vec<_> =
                region.exits(node).map(|(triple, exit)| (triple, value(exit) - lowest)).collect();
            on_return.retain(|(_, number)| !number.is_zero());
            self.residues.insert(node, Residue { at_call: value(Unknown::Level(node)) - lowest, on_return });
        }
        Ok(true)
    }

    /// Adds the sum of the residues of all the calls that enter the recursions.
    pub(in crate::longrun) fn share(&self, chain: &Chain<'_>, equations: &mut Equations<'_>) -> Result<Quantity> {
        let summary = chain.summary;
        let mut sums: IndexVec<NodeId, Option<[Variable; 2]>> = index_vec![None; summary.node_count()];
        let mut leads_there = index_vec![false; chain.terminations.components.count()];
        for component in chain.terminations.components.bottom_up() {
            leads_there[component] = chain.members(component).any(|node| self.residues.contains_key(&node))
                || chain.terminations.callees(component).any(|callee| leads_there[callee]);
            for node in chain.members(component).filter(|_| leads_there[component]) {
                sums[node] = Some(["called", "returned"].map(|name| equations.fresh(Meaning::OfNode(name, node))));
            }
        }
        for node in summary.nodes_with_variables() {
            let Some([called, returned]) = sums[node] else { continue };
            if let Some(residue) = self.residues.get(&node) {
                equations.add_scaled(called, residue.at_call.clone(), &[]);
                for (triple, number) in &residue.on_return {
                    equations.add_scaled(returned, number.clone(), &[*triple]);
                }
                continue;
            }
            summary.calls(node, |call| {
                if let Some([called_below, returned_below]) = sums[call.callee] {
                    equations.add(called, call.rule, call.returned, &[called_below]);
                    equations.add(returned, call.rule, call.returned, &[returned_below]);
                }
            });
            equations.honour_budget()?;
        }
        let Some([called, returned]) = sums[NodeId::ROOT] else { unreachable!("the root leads to every node") };
        Ok(Quantity::new(called, Some(returned), None))
    }
}
