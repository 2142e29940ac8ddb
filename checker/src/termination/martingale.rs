//! Zero drift: proves that a null-recurrent recursion ends, even where its probabilities are irrational.
//!
//! Take a [potential](super::potential) `V` whose expected value no step changes, and in which no growing call has a
//! negative weight. Only boundedly many other calls are open at a time, so `V` is a martingale that is bounded below,
//! and converges almost surely. A run that stayed in a recursion for ever would almost surely leave each of its growing
//! calls open infinitely often. So a recursion ends if one of them has a positive weight: if it *raises* `V`.
//!
//! If no recursion below it raises `V`, then `V` is bounded during each call to those, which thus keeps its expected
//! value. Seen only at the recursion's own steps, `V` is then a martingale with bounded changes. It can start as high
//! as we like and is bounded on return, so by optional stopping the expected number of those steps is infinite.

use std::collections::BTreeMap;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use ppda_core::{Budget, Exhausted, Rational};

use super::finite_calls::FiniteCalls;
use super::linear::{Echelon, Form, Values};
use super::map::Terminations;
use super::potential::{Region, Unknown};
use crate::evidence::{HeadName, NamedMartingale, Names};
use crate::ids::NodeId;
use crate::knowledge::Effort;
use crate::product::Meaning;

/// The linear programme cannot be interrupted, so it only gets as many weights as it solves for at once.
const LARGEST_PROGRAMME: usize = 500;
/// A weight that the linear programme puts below this is taken for 0. The recursion's own weights sum to 1.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;
/// Proposed weights are rounded to multiples of the largest one over this.
const WEIGHT_GRID: i128 = 1 << 40;

/// What a martingale proves of its recursion, if the recursions below it end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Ends,
    /// It ends, after infinitely many steps of its own on average.
    NullRecurrent,
}

/// A recursion with all that it reaches.
pub(super) struct Claim<'s> {
    region: Region<'s>,
    own_calls: Vec<NodeId>,
    /// The growing calls of the recursions below.
    lower_calls: Vec<NodeId>,
}

impl<'s> Claim<'s> {
    pub(super) fn new(
        terminations: &Terminations<'s>,
        finite_calls: &'s FiniteCalls,
        head: NodeId,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let region = Region::new(terminations, finite_calls, head, budget)?;
        let own = terminations.components.of(head);
        let (own_calls, lower_calls) =
            region.growing_calls().partition(|&call| terminations.components.of(call) == own);
        Ok(Self { region, own_calls, lower_calls })
    }

    /// Searches for a martingale that proves something.
    pub(super) fn search(&self, effort: Effort, budget: &Budget) -> Result<Option<(Martingale, Finding)>, Exhausted> {
        let mut echelon = Echelon::new(effort, budget);
        for &node in self.region.nodes() {
            for equation in self.region.equations(node) {
                if !echelon.insert(equation)? {
                    return Ok(None);
                }
            }
        }
        // This needs no doubles, and will do where the solutions are the multiples of one.
        let ones = self.region.growing_calls().map(|call| (Unknown::Weight(call), Rational::ONE)).collect();
        let fallback = Martingale(echelon.solve(ones)?);
        let proposal = self.by_linear_programme(&mut echelon)?;
        for martingale in proposal.into_iter().chain([fallback]) {
            if let Some(finding) = self.proves_termination(&martingale, budget)? {
                return Ok(Some((martingale, finding)));
            }
        }
        Ok(None)
    }

    /// Makes a vertex exact: the weights that are 0 there become equations, which as a rule leave one free.
    fn by_linear_programme(&self, echelon: &mut Echelon<'_, Unknown>) -> Result<Option<Martingale>, Exhausted> {
        let Some(vertex) = self.vertex(echelon) else { return Ok(None) };
        for (&weight, &value) in &vertex {
            if value < NEGLIGIBLE_WEIGHT && !echelon.insert(Form::from([(weight, Rational::ONE)]))? {
                return Ok(None);
            }
        }
        let free = vertex.iter().filter(|(weight, _)| echelon.definition(weight).is_none());
        let largest = free.clone().map(|(_, &value)| value).fold(NEGLIGIBLE_WEIGHT, f64::max);
        let rounded = |value: f64| Rational::ratio((value / largest * WEIGHT_GRID as f64) as i128, WEIGHT_GRID);
        let free = free.map(|(&weight, &value)| (weight, rounded(value))).collect();
        Ok(Some(Martingale(echelon.solve(free)?)))
    }

    /// Weights in doubles that meet the equations and are not negative, and of which the recursion's own sum to 1.
    fn vertex(&self, echelon: &Echelon<'_, Unknown>) -> Option<BTreeMap<Unknown, f64>> {
        if self.own_calls.len() + self.lower_calls.len() > LARGEST_PROGRAMME {
            return None;
        }
        let mut variables = ProblemVariables::new();
        let mut weights = BTreeMap::new();
        for call in self.region.growing_calls() {
            weights.insert(Unknown::Weight(call), variables.add(variable().min(0)));
        }
        let mut problem = variables.minimise(weights.values().sum::<Expression>()).using(microlp);
        let own: Expression = self.own_calls.iter().map(|&call| weights[&Unknown::Weight(call)]).sum();
        problem.add_constraint(own.eq(1));
        for (weight, &defined) in &weights {
            let Some(definition) = echelon.definition(weight) else { continue };
            let mut sum = Expression::default();
            for (other, factor) in definition {
                // The solver has fixed tolerances.
                let factor = Some(factor.to_f64()).filter(|factor| factor.abs() * NEGLIGIBLE_WEIGHT < 1.0)?;
                sum.add_mul(factor, *weights.get(other)?);
            }
            problem.add_constraint(sum.eq(defined));
        }
        let solution = problem.solve().ok()?;
        Some(weights.into_iter().map(|(weight, variable)| (weight, solution.value(variable))).collect())
    }

    /// Tests the three conditions: bounded below, raised by the recursion, and without drift.
    pub(super) fn proves_termination(
        &self,
        Martingale(values): &Martingale,
        budget: &Budget,
    ) -> Result<Option<Finding>, Exhausted> {
        let weight = |call: NodeId| values.of(&Unknown::Weight(call));
        let is_raised_by = |calls: &[NodeId]| calls.iter().any(|&call| weight(call).is_positive());
        if self.region.growing_calls().any(|call| weight(call).is_negative()) || !is_raised_by(&self.own_calls) {
            return Ok(None);
        }
        for &node in self.region.nodes() {
            budget.check()?;
            if !self.region.equations(node).iter().all(|equation| values.evaluate(equation).is_zero()) {
                return Ok(None);
            }
        }
        Ok(Some(if is_raised_by(&self.lower_calls) { Finding::Ends } else { Finding::NullRecurrent }))
    }

    /// The unknowns with their names. One that several triples share has the name of each.
    fn named_unknowns(&self, names: &Names<'_>) -> Vec<(Unknown, String)> {
        let mut named = Vec::new();
        for &node in self.region.nodes() {
            named.push((Unknown::Level(node), names.variable(Meaning::OfNode("level", node))));
            if let Some(weight) = self.region.weight(node) {
                named.push((weight, names.variable(Meaning::OfNode("weight", node))));
            }
            for (triple, exit) in self.region.exits(node) {
                named.push((exit, names.variable(Meaning::OfTriple("level", triple))));
            }
        }
        named
    }

    pub(super) fn write(&self, Martingale(values): &Martingale, head: HeadName, names: &Names<'_>) -> NamedMartingale {
        let numbers = self.named_unknowns(names).into_iter().map(|(unknown, name)| (name, values.of(&unknown).clone()));
        NamedMartingale { head, numbers: numbers.filter(|(_, number)| !number.is_zero()).collect() }
    }

    pub(super) fn read(&self, named: &NamedMartingale, names: &Names<'_>) -> Martingale {
        let number = |(unknown, name): (Unknown, String)| Some((unknown, named.numbers.get(&name)?.clone()));
        Martingale(self.named_unknowns(names).into_iter().filter_map(number).collect())
    }
}

/// The numbers of a potential. Nothing about them is proved.
pub(super) struct Martingale(Values<Unknown>);
