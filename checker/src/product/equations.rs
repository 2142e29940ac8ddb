//! The paper's equations for a summary, to which each kind of property adds its own.

use std::hint::black_box;

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::{Budget, Coefficient, Exhausted, Float, Rational, System, SystemBuilder, Ticker, Variable};
use rustc_hash::FxHashMap;

use super::dense::DenseBounds;
use super::meanings::{Meaning, Meanings};
use super::summary::Summary;
use crate::error::Result;
use crate::ids::{NodeId, RuleId, Triple};

/// So many distinct coefficients are remembered. A large model tends to have few, or else no two alike.
const REMEMBERED_COEFFICIENTS: usize = 1 << 16;

/// The nodes whose callees and weights are fetched together.
const BATCH_NODES: usize = 128;

/// A finished system, with what its variables mean.
pub(crate) struct ProductSystem<'s> {
    pub(crate) summary: &'s Summary<'s>,
    pub(crate) system: System,
    pub(crate) meanings: Meanings,
}

/// A system under construction, with a variable for each triple of a node that has variables.
pub(crate) struct Equations<'s> {
    summary: &'s Summary<'s>,
    builder: SystemBuilder,
    meanings: Meanings,
    /// `None` for a triple that is known to be 1, or whose node has no variables.
    variables: IndexVec<Triple, Option<Variable>>,
    totals: FxHashMap<NodeId, Variable>,
    one: Option<Variable>,
    /// The model's weights that are in use.
    coefficients: Vec<Option<Coefficient>>,
    /// Some of the other coefficients, by their values.
    remembered: FxHashMap<Rational, Coefficient>,
    /// Room for the factors of one term.
    factors: Vec<Variable>,
    ticker: Ticker<'s>,
    /// The number of terms when the budget was last honoured.
    counted_terms: usize,
    most_terms: usize,
}

impl<'s> Equations<'s> {
    /// The equations of all triples. `is_sure` tells which nodes are known to have an outcome with probability 1.
    ///
    /// With `dense` bounds, the triples become given variables and need no equations.
    pub(crate) fn new(
        summary: &'s Summary<'s>,
        is_sure: impl Fn(NodeId) -> bool,
        dense: Option<&DenseBounds>,
        budget: &'s Budget,
    ) -> Result<Self> {
        let mut equations = Self {
            summary,
            builder: SystemBuilder::new(),
            meanings: Meanings::default(),
            variables: index_vec![None; summary.triple_count()],
            totals: FxHashMap::default(),
            one: None,
            coefficients: vec![None; summary.model.weights().len()],
            remembered: FxHashMap::default(),
            factors: Vec::new(),
            ticker: budget.ticker("building equations", None),
            counted_terms: 0,
            most_terms: budget.limits().terms,
        };
        // The only outcome of a sure node has the probability 1, and needs no variable.
        let is_unsolved = |node: NodeId| summary.triples(node).len() > usize::from(is_sure(node));
        let unsolved: Vec<NodeId> = summary.nodes_with_variables().filter(|&node| is_unsolved(node)).collect();
        for &node in &unsolved {
            for triple in summary.triples(node) {
                let variable = match dense {
                    Some(dense) => equations.given(Meaning::Probability(triple), dense.of(summary, node, triple)),
                    None => equations.fresh(Meaning::Probability(triple)),
                };
                equations.variables[triple] = Some(variable);
            }
            let variables = summary.triples(node).filter_map(|triple| equations.variables[triple]);
            equations.builder.outcomes(variables, is_sure(node));
        }
        if dense.is_some() {
            return Ok(equations);
        }
        let is_scattered = summary.model.has_scattered_rules();
        for batch in unsolved.chunks(BATCH_NODES) {
            if is_scattered {
                equations.prefetch(batch);
            }
            for &node in batch {
                summary.terms(node, |term| {
                    let variable = equations.variable(term.triple);
                    equations.add(variable, term.rule, term.factors, &[]);
                });
                equations.honour_budget()?;
            }
        }
        Ok(equations)
    }

    /// Brings into the cache what the terms of these nodes need, in short loops whose cache misses overlap.
    fn prefetch(&self, nodes: &[NodeId]) {
        let model = self.summary.model;
        let triples = self.summary.prefetch_callees(nodes);
        black_box(triples.iter().filter(|&&triple| self.variables[triple].is_some()).count());
        let rules = nodes.iter().flat_map(|&node| self.summary.moves(node)).filter_map(|(rule, _)| rule);
        let places: Vec<usize> = rules.map(|rule| model.weight_of(rule.index())).collect();
        black_box(places.iter().filter(|&&place| self.coefficients[place].is_some()).count());
        let weights = model.weights();
        black_box(places.iter().filter(|&&place| weights[place].is_zero()).count());
    }

    /// Counts the terms added since the last call against the budget.
    pub(crate) fn honour_budget(&mut self) -> Result<()> {
        let count = self.builder.term_count();
        self.ticker.tick(1 + count - self.counted_terms)?;
        self.counted_terms = count;
        Ok(Exhausted::limit(count, self.most_terms, "the number of terms")?)
    }

    /// A new variable, which is 0 until it gets terms.
    #[inline]
    pub(crate) fn fresh(&mut self, meaning: Meaning) -> Variable {
        self.meanings.push(meaning);
        self.builder.variable()
    }

    fn given(&mut self, meaning: Meaning, [lower, upper]: [f64; 2]) -> Variable {
        let fraction = |end: f64| Float::from_f64(end).to_rational(u64::MAX).unwrap_or_default();
        self.meanings.push(meaning);
        self.builder.given(fraction(lower), fraction(upper))
    }

    /// A variable that is 1.
    pub(crate) fn one(&mut self) -> Variable {
        if let Some(one) = self.one {
            return one;
        }
        let one = self.fresh(Meaning::Single("one"));
        self.builder.add_term(one, Coefficient::ONE, &[]);
        self.one = Some(one);
        one
    }

    /// The variable of a triple whose node has variables.
    #[inline]
    pub(crate) fn variable(&mut self, triple: Triple) -> Variable {
        self.variables[triple].unwrap_or_else(|| self.one())
    }

    /// The probability that a node with variables has any outcome.
    pub(crate) fn total(&mut self, node: NodeId) -> Variable {
        if let Some(&total) = self.totals.get(&node) {
            return total;
        }
        let total = self.fresh(Meaning::Total(node));
        for triple in self.summary.triples(node) {
            self.add(total, None, &[triple], &[]);
        }
        self.totals.insert(node, total);
        total
    }

    /// Tells solvers of variables that split one quantity of a node by outcome, and so may have a rational sum.
    pub(crate) fn family(&mut self, variables: impl IntoIterator<Item = Variable>) {
        self.builder.family(variables);
    }

    /// Adds the product of the rule's probability, the triples and `others` to a variable.
    #[inline]
    pub(crate) fn add(&mut self, variable: Variable, rule: Option<RuleId>, triples: &[Triple], others: &[Variable]) {
        let coefficient = rule.map_or(Coefficient::ONE, |rule| self.probability_of(rule));
        self.add_term(variable, coefficient, triples, others);
    }

    /// Like [`Self::add`], `count` times over.
    pub(crate) fn add_multiple(
        &mut self,
        variable: Variable,
        count: u32,
        rule: Option<RuleId>,
        triples: &[Triple],
        others: &[Variable],
    ) {
        match count {
            0 => {}
            1 => self.add(variable, rule, triples, others),
            _ => {
                let probability = rule.map_or(&Rational::ONE, |rule| self.summary.rule(rule).probability);
                let coefficient = self.coefficient(probability * &Rational::from(i128::from(count)));
                self.add_term(variable, coefficient, triples, others);
            }
        }
    }

    /// Adds the product of a number and the triples to a variable.
    pub(crate) fn add_scaled(&mut self, variable: Variable, scale: Rational, triples: &[Triple]) {
        self.add_product(variable, scale, triples, &[]);
    }

    /// Adds the product of a number, the triples and `others` to a variable.
    pub(crate) fn add_product(&mut self, variable: Variable, scale: Rational, triples: &[Triple], others: &[Variable]) {
        let coefficient = self.coefficient(scale);
        self.add_term(variable, coefficient, triples, others);
    }

    fn coefficient(&mut self, value: Rational) -> Coefficient {
        if let Some(&known) = self.remembered.get(&value) {
            return known;
        }
        let coefficient = self.builder.coefficient(value.clone());
        if self.remembered.len() < REMEMBERED_COEFFICIENTS {
            self.remembered.insert(value, coefficient);
        }
        coefficient
    }

    #[inline]
    fn probability_of(&mut self, rule: RuleId) -> Coefficient {
        let model = self.summary.model;
        let weight = model.weight_of(rule.index());
        *self.coefficients[weight].get_or_insert_with(|| self.builder.coefficient(model.weights()[weight].clone()))
    }

    #[inline]
    fn add_term(&mut self, variable: Variable, coefficient: Coefficient, triples: &[Triple], others: &[Variable]) {
        self.factors.clear();
        self.factors.extend(triples.iter().filter_map(|&triple| self.variables[triple]));
        self.factors.extend_from_slice(others);
        self.builder.add_term(variable, coefficient, &self.factors);
    }

    pub(crate) fn build(self) -> Result<ProductSystem<'s>> {
        drop((self.variables, self.coefficients, self.remembered));
        Ok(ProductSystem { summary: self.summary, system: self.builder.build()?, meanings: self.meanings })
    }
}
