//! A cost as a fraction, even where the probabilities of returning are irrational.
//!
//! Suppose that each step lowers the expected value of a potential by just what it earns, and that the potential is 0
//! at the goal. For a node, let `u` be its level less the expected level on returning. Then `u = M u + earnings`, as for
//! the cost. Where nothing can be earned, no growing call may have a weight: the potential is then a bounded martingale,
//! so `u` is 0. Elsewhere a finite cost puts the radius of `M` below 1, so the solution is unique. The root never
//! returns, so its cost is its level.

use ppda_core::{Budget, Rational};

use super::earnings::{Earnings, of_step};
use super::null_recurrence::earning_components;
use crate::error::Result;
use crate::ids::NodeId;
use crate::knowledge::Effort;
use crate::product::{Kind, Summary};
use crate::termination::{Echelon, FiniteCalls, Form, Region, Terminations, Unknown};

/// In a larger product, a tie is too rare to be worth an elimination in fractions.
const LARGEST_PRODUCT: usize = 5000;

/// The cost of a root that is sure to reach the goal, if that cost is finite and such a potential exists.
pub(super) fn cost_if_finite(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    earnings: &Earnings,
    effort: Effort,
    budget: &Budget,
) -> Result<Option<Rational>> {
    // The potential is linear in the stack, and a cost with a slope is not.
    if summary.node_count() > LARGEST_PRODUCT || earnings.slope().is_some() {
        return Ok(None);
    }
    let earns = earning_components(summary, terminations, earnings);
    // A call may earn something, so none counts as a single step.
    let finite_calls = &FiniteCalls::default();
    let region = Region::new(terminations, finite_calls, NodeId::ROOT, budget)?;
    let mut echelon = Echelon::new(effort, budget);
    let vanishes = |unknown| Form::from([(unknown, Rational::ONE)]);
    for &node in region.nodes() {
        let mut equations = region.equations(node);
        if let Some(weight) = region.weight(node) {
            let is_idle = matches!(weight, Unknown::Weight(_)) && !earns[terminations.components.of(node)];
            let may_be_open_at_goal = summary.goal(summary.top(node)).is_some();
            if is_idle || may_be_open_at_goal {
                equations.push(vanishes(weight));
            }
        } else if summary.kind(node) == Kind::Step {
            let earned = of_step(earnings, summary, node);
            if !earned.is_zero() {
                equations[0].insert(Unknown::One, earned);
            }
        } else {
            equations = vec![vanishes(Unknown::Level(node))];
        }
        for equation in equations {
            // To solve for 1 is to find a contradiction.
            if !echelon.insert(equation)? || echelon.definition(&Unknown::One).is_some() {
                return Ok(None);
            }
        }
    }
    let values = echelon.solve([(Unknown::One, Rational::ONE)].into_iter().collect())?;
    Ok(Some(values.of(&Unknown::Level(NodeId::ROOT)).clone()))
}
