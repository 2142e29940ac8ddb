//! The paper's equations for a summary, to which each kind of property adds its own.

use ppda_core::{Budget, Coefficient, Exhausted, Float, System, SystemBuilder, Ticker, Variable};

use super::{DenseBounds, NodeId, RuleId, Slot, Summary};
use crate::error::Result;

/// A system under construction, with a variable for each slot of a named node.
pub(crate) struct Equations<'s> {
    summary: &'s Summary<'s>,
    pub(crate) builder: SystemBuilder,
    /// `None` for a slot that is known to be 1, or that belongs to no named node.
    variables: Vec<Option<Variable>>,
    coefficients: Vec<Option<Coefficient>>,
    factors: Vec<Variable>,
    one: Option<Variable>,
    ticker: Ticker<'s>,
    ticked: usize,
    limit: usize,
}

impl<'s> Equations<'s> {
    /// The equations of all slots. `is_sure` tells which nodes are known to have an outcome with probability 1.
    ///
    /// With `dense` bounds, the slots become given variables and need no equations.
    pub(crate) fn new(
        summary: &'s Summary<'s>,
        is_sure: impl Fn(NodeId) -> bool,
        dense: Option<DenseBounds>,
        budget: &'s Budget,
    ) -> Result<Self> {
        let mut equations = Self {
            summary,
            builder: SystemBuilder::new(),
            variables: vec![None; summary.slot_count()],
            coefficients: vec![None; summary.model.weights().len()],
            factors: Vec::new(),
            one: None,
            ticker: budget.ticker("building equations", None),
            ticked: 0,
            limit: budget.limits().terms,
        };
        let is_open = |&node: &NodeId| {
            summary.nodes[node as usize].named && summary.slots(node).len() > usize::from(is_sure(node))
        };
        let fraction = |end: f64| Float::from_f64(end).to_rational(u64::MAX).unwrap_or_default();
        for node in summary.ids().filter(is_open) {
            for slot in summary.slots(node) {
                equations.variables[slot as usize] =
                    Some(match dense.as_ref().map(|dense| dense.of(summary, node, slot)) {
                        Some([lower, upper]) => equations.builder.given(fraction(lower), fraction(upper)),
                        None => equations.builder.variable(),
                    });
            }
            let variables = summary.slots(node).filter_map(|slot| equations.variables[slot as usize]);
            equations.builder.outcomes(variables, is_sure(node));
        }
        for node in summary.ids().filter(|node| dense.is_none() && is_open(node)) {
            summary.terms(node, |slot, rule, factors| {
                let variable = equations.variable(slot);
                equations.add(variable, rule, factors, &[]);
            });
            equations.tick()?;
        }
        Ok(equations)
    }

    /// Honours the budget, for the terms added since the last call.
    pub(crate) fn tick(&mut self) -> Result<()> {
        let count = self.builder.term_count();
        self.ticker.tick(1 + count - std::mem::replace(&mut self.ticked, count))?;
        Ok(Exhausted::limit(count, self.limit, "the number of terms")?)
    }

    /// A variable that is 1.
    pub(crate) fn one(&mut self) -> Variable {
        *self.one.get_or_insert_with(|| {
            let one = self.builder.variable();
            self.builder.add_term(one, Coefficient::ONE, &[]);
            one
        })
    }

    /// The variable of a named node's slot.
    #[inline]
    pub(crate) fn variable(&mut self, slot: Slot) -> Variable {
        self.variables[slot as usize].unwrap_or_else(|| self.one())
    }

    /// A new variable for the probability that a named node has any outcome.
    pub(crate) fn total(&mut self, node: NodeId) -> Variable {
        let total = self.builder.variable();
        self.summary.slots(node).for_each(|slot| self.add(total, None, &[slot], &[]));
        total
    }

    /// Adds the product of the rule's probability, the slots and `others` to a variable.
    #[inline]
    pub(crate) fn add(&mut self, variable: Variable, rule: Option<RuleId>, slots: &[Slot], others: &[Variable]) {
        let coefficient = rule.map_or(Coefficient::ONE, |rule| {
            let (model, weight) = (self.summary.model, self.summary.model.weight_of(rule));
            *self.coefficients[weight].get_or_insert_with(|| self.builder.coefficient(model.weights()[weight].clone()))
        });
        self.add_scaled(variable, coefficient, slots, others);
    }

    /// [`Equations::add`] with any coefficient.
    #[inline]
    pub(crate) fn add_scaled(
        &mut self,
        variable: Variable,
        coefficient: Coefficient,
        slots: &[Slot],
        others: &[Variable],
    ) {
        self.factors.clear();
        self.factors
            .extend(slots.iter().filter_map(|&slot| self.variables[slot as usize]).chain(others.iter().copied()));
        self.builder.add_term(variable, coefficient, &self.factors);
    }

    pub(crate) fn build(self) -> Result<System> {
        Ok(self.builder.build()?)
    }
}
