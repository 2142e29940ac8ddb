//! The rules of a counter as matrices.

use std::cmp::Ordering;
use std::sync::Arc;

use ppda_core::local::Rows;
use ppda_core::matrices::CONVERSION_ROUNDINGS;
use ppda_core::queue::Queue;
use ppda_core::{Budget, Rational, Solver};
use ppda_model::{Model, ModelInternals, State, Symbol};

/// With fewer phases, the written-out equations are quick, and they can give exact values.
pub(crate) const LEAST_PHASES: usize = 16;
/// Up to this many phases, dense matrices take a fraction of a second however few rules there are.
const FEW_PHASES: usize = 400;
/// Beyond that, there has to be a rule for one in so many entries.
const ENTRIES_PER_RULE: usize = 16;

/// A counting symbol, with control states that its rules never leave: its *phases*.
pub(crate) struct Counter {
    symbol: Symbol,
    /// In ascending order. Each has rules.
    pub(crate) phases: Vec<State>,
    pub(crate) queue: Arc<Queue>,
}

impl Counter {
    /// The counter with all states that have rules for the symbol, if matrices suit it.
    pub(crate) fn of_symbol(model: &Model, symbol: Symbol, budget: &Budget) -> Option<Self> {
        if model.state_count() < LEAST_PHASES {
            return None;
        }
        if let Some(queue) = model.queue_of(symbol) {
            return Some(Self { symbol, phases: model.states().collect(), queue: queue.clone() });
        }
        model.write_rules(budget).ok()?;
        Self::with_phases(model, symbol, model.states_with_rules(symbol).collect())
    }

    /// The counter with these phases, if the symbol counts in them and matrices suit it.
    pub(crate) fn with_phases(model: &Model, symbol: Symbol, mut phases: Vec<State>) -> Option<Self> {
        let size = phases.len();
        let counts = |push: &[Symbol]| push.len() <= 2 && push.iter().all(|&pushed| pushed == symbol);
        let mut rule_count = 0;
        for &phase in &phases {
            let mut rules = model.rules(phase, symbol);
            rule_count += rules.len();
            if rules.len() == 0 || !rules.all(|rule| counts(rule.push)) {
                return None;
            }
        }
        if size < LEAST_PHASES || (size > FEW_PHASES && size.checked_mul(size)? > ENTRIES_PER_RULE * rule_count) {
            return None;
        }
        phases.sort_unstable();
        let places = places(model, &phases);
        let mut blocks = [(); 3].map(|()| vec![0.0; size * size]);
        let mut most_additions = 0;
        for (row, &phase) in phases.iter().enumerate() {
            let mut additions = 0;
            for rule in model.rules(phase, symbol) {
                let weight = Some(rule.probability.to_f64()).filter(|weight| weight.is_normal())?;
                let entry = &mut blocks[rule.push.len()][row * size + places[rule.target.index()]?];
                additions += usize::from(*entry > 0.0);
                *entry += weight;
            }
            most_additions = most_additions.max(additions);
        }
        let [down, level, up] = blocks;
        let queue = Queue { phases: size, down, level, up, roundings: CONVERSION_ROUNDINGS + most_additions };
        Some(Self { symbol, phases, queue: Arc::new(queue) })
    }

    /// The proved sign of the stack's mean growth in one step. Each phase has to lead to every other.
    pub(crate) fn sign_of_drift(&self, model: &Model, solver: &dyn Solver, budget: &Budget) -> Option<Ordering> {
        if let Some(sign) = self.queue.sign_of_drift(budget) {
            return Some(sign);
        }
        let mut growths = Vec::new();
        for &phase in &self.phases {
            budget.check().ok()?;
            let pushing = |length| {
                let rules = model.rules(phase, self.symbol).filter(|rule| rule.push.len() == length);
                Rational::sum(rules.map(|rule| rule.probability))
            };
            growths.push(&pushing(2) - &pushing(0));
        }
        // Every phase has a positive share in the mean, so growths of one sign give it that sign.
        match (growths.iter().any(Rational::is_negative), growths.iter().any(Rational::is_positive)) {
            (false, false) => return Some(Ordering::Equal),
            (true, false) => return Some(Ordering::Less),
            (false, true) => return Some(Ordering::Greater),
            (true, true) => {}
        }
        let places = places(model, &self.phases);
        let mut chain = Rows::default();
        for &phase in &self.phases {
            budget.check().ok()?;
            let mut moves = vec![Vec::new(); self.phases.len()];
            for rule in model.rules(phase, self.symbol) {
                moves[places[rule.target.index()]?].push(rule.probability);
            }
            let possible = moves.into_iter().enumerate().filter(|(_, weights)| !weights.is_empty());
            chain.push_list(possible.map(|(target, weights)| (target as u32, Rational::sum(weights))));
        }
        solver.sign_of_mean(&chain, &growths, budget)
    }
}

/// For each control state, its place among the phases.
fn places(model: &Model, phases: &[State]) -> Vec<Option<usize>> {
    let mut places = vec![None; model.state_count()];
    for (place, phase) in phases.iter().enumerate() {
        places[phase.index()] = Some(place);
    }
    places
}
