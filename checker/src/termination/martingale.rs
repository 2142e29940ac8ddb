//! Zero drift: proves that a null-recurrent recursion ends, even where its probabilities are irrational.
//!
//! Give each state a number and each symbol a weight, and let `V` be their sum over the configuration. Suppose that
//! every step keeps the expected value of `V`, and that no symbol that can lie under another weighs less than 0. For
//! one counter that is possible exactly when the drift is 0.
//!
//! `V` is then a martingale that is bounded below, so it converges almost surely. A head from which `V` can change
//! therefore recurs only finitely often. If the head can recur on ever heavier stacks, `V` is unbounded while its
//! value on return is bounded, so by optional stopping the expected time is infinite.

use std::collections::BTreeMap;

use ppda_core::local::{Field, Fractions};
use ppda_core::{Budget, Exhausted, Rational};
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashSet;

use crate::evidence::{HeadName, NamedMartingale};
use crate::ids::NodeId;
use crate::knowledge::Effort;
use crate::product::{Kind, Summary};

const PHASE: &str = "testing the drift";

/// The most work to spend on elimination, in the units of [`Field::cost`]: a fraction of a second, or about a minute.
fn allowance(effort: Effort) -> usize {
    match effort {
        Effort::Quick => 1 << 22,
        Effort::Full => 1 << 31,
    }
}

/// A summand of `V`. Those that may be negative come first, so that they are solved for and the weights stay free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Summand {
    State(State),
    /// A symbol that is only ever on top.
    Top(Symbol),
    /// A symbol that can lie under another.
    Weight(Symbol),
}

/// A linear form in the summands.
type Form = BTreeMap<Summand, Rational>;

fn add(form: &mut Form, summand: Summand, amount: &Rational) {
    let entry = form.entry(summand).or_default();
    *entry += amount;
    if entry.is_zero() {
        form.remove(&summand);
    }
}

/// A recursion with all that it reaches.
pub(super) struct Region<'s> {
    summary: &'s Summary<'s>,
    steps: Vec<NodeId>,
    /// The symbols that can lie under another.
    covered: FxHashSet<Symbol>,
    /// The recursion's own calls that grow the stack.
    growing_calls: Vec<NodeId>,
}

impl<'s> Region<'s> {
    pub(super) fn new(
        summary: &'s Summary<'s>,
        head: NodeId,
        growing_calls: Vec<NodeId>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut region = Self { summary, steps: Vec::new(), covered: FxHashSet::default(), growing_calls };
        let mut ticker = budget.ticker(PHASE, None);
        let mut seen = FxHashSet::from_iter([head]);
        let mut open = vec![head];
        while let Some(node) = open.pop() {
            ticker.tick(1)?;
            for next in summary.successors(node) {
                if seen.insert(next) {
                    open.push(next);
                }
            }
            if summary.kind(node) == Kind::Step {
                region.steps.push(node);
                for rule in summary.rules(node) {
                    region.covered.extend(rule.push.iter().skip(1));
                }
            }
        }
        Ok(region)
    }

    fn summand(&self, symbol: Symbol) -> Summand {
        if self.covered.contains(&symbol) { Summand::Weight(symbol) } else { Summand::Top(symbol) }
    }

    /// The expected change of `V` in one step from a node.
    fn drift(&self, node: NodeId) -> Form {
        let head = self.summary.head(node);
        let minus_one = -&Rational::ONE;
        let mut drift = Form::new();
        add(&mut drift, Summand::State(head.state), &minus_one);
        if let Some(top) = head.top {
            add(&mut drift, self.summand(top), &minus_one);
        }
        for rule in self.summary.rules(node) {
            add(&mut drift, Summand::State(rule.target), rule.probability);
            for &symbol in rule.push {
                add(&mut drift, self.summand(symbol), rule.probability);
            }
        }
        drift
    }

    /// Solves "every drift is 0" for as many summands as possible, each in terms of later ones.
    fn eliminate(&self, effort: Effort, budget: &Budget) -> Result<Option<BTreeMap<Summand, Form>>, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut work = 0;
        let mut definitions: BTreeMap<Summand, Form> = BTreeMap::new();
        for &node in &self.steps {
            let mut drift = self.drift(node);
            while let Some((first, factor)) = drift.pop_first() {
                let cost = (1 + definitions.get(&first).unwrap_or(&drift).len()) * Fractions.cost(&factor);
                ticker.tick(cost)?;
                work += cost;
                if work > allowance(effort) {
                    return Ok(None);
                }
                let Some(definition) = definitions.get(&first) else {
                    for value in drift.values_mut() {
                        *value = (-&*value).checked_div(&factor).unwrap_or_default();
                    }
                    definitions.insert(first, drift);
                    break;
                };
                for (&summand, value) in definition {
                    add(&mut drift, summand, &(value * &factor));
                }
            }
        }
        Ok(Some(definitions))
    }
}

/// The numbers of states and the weights of symbols. Those left out are 0.
#[derive(Debug, Default)]
pub(super) struct Martingale {
    states: BTreeMap<State, Rational>,
    symbols: BTreeMap<Symbol, Rational>,
}

impl Martingale {
    /// Numbers under which no step has a drift. Nothing about them is proved.
    pub(super) fn propose(region: &Region<'_>, effort: Effort, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let Some(definitions) = region.eliminate(effort, budget)? else { return Ok(None) };
        let mut martingale = Self::default();
        // Free weights are 1, and the other free summands 0.
        for &symbol in &region.covered {
            martingale.symbols.insert(symbol, Rational::ONE);
        }
        let mut ticker = budget.ticker(PHASE, None);
        for (&summand, definition) in definitions.iter().rev() {
            ticker.tick(definition.len())?;
            let value = martingale.evaluate(definition);
            match summand {
                Summand::State(state) => martingale.states.insert(state, value),
                Summand::Top(symbol) | Summand::Weight(symbol) => martingale.symbols.insert(symbol, value),
            };
        }
        Ok(Some(martingale))
    }

    fn weight(&self, symbol: Symbol) -> &Rational {
        self.symbols.get(&symbol).unwrap_or(&Rational::ZERO)
    }

    fn evaluate(&self, form: &Form) -> Rational {
        let mut parts = Vec::with_capacity(form.len());
        for (&summand, factor) in form {
            let value = match summand {
                Summand::State(state) => self.states.get(&state).unwrap_or(&Rational::ZERO),
                Summand::Top(symbol) | Summand::Weight(symbol) => self.weight(symbol),
            };
            parts.push(factor * value);
        }
        Rational::sum(&parts)
    }

    /// Whether it meets the three conditions: bounded below, raised by the recursion, and without drift.
    pub(super) fn proves_termination(&self, region: &Region<'_>, budget: &Budget) -> Result<bool, Exhausted> {
        if region.covered.iter().any(|&symbol| self.weight(symbol).is_negative()) {
            return Ok(false);
        }
        let mut left_below = region.growing_calls.iter().flat_map(|&call| region.summary.symbols(call).skip(1));
        if !left_below.any(|symbol| self.weight(symbol).is_positive()) {
            return Ok(false);
        }
        for &node in &region.steps {
            budget.check()?;
            if !self.evaluate(&region.drift(node)).is_zero() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn named(&self, model: &Model, head: HeadName) -> NamedMartingale {
        let mut named = NamedMartingale { head, states: BTreeMap::new(), symbols: BTreeMap::new() };
        for (&state, value) in self.states.iter().filter(|(_, value)| !value.is_zero()) {
            // The one state of a model without names adds a constant to `V`, which changes nothing.
            if let Some(name) = model.state_name(state) {
                named.states.insert(name.to_owned(), value.clone());
            }
        }
        for (&symbol, value) in self.symbols.iter().filter(|(_, value)| !value.is_zero()) {
            named.symbols.insert(model.symbol_name(symbol).to_owned(), value.clone());
        }
        named
    }

    pub(super) fn from_names(model: &Model, named: &NamedMartingale) -> Option<Self> {
        let mut martingale = Self::default();
        for (name, value) in &named.states {
            martingale.states.insert(model.find_state(name)?, value.clone());
        }
        for (name, value) in &named.symbols {
            martingale.symbols.insert(model.find_symbol(name)?, value.clone());
        }
        Some(martingale)
    }
}
