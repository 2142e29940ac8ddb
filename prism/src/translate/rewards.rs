//! What states earn.

use ppda_core::{Budget, Exhausted};
use ppda_model::{HeadReward, HeadTable, HeadTableBuilder, State, Symbol, ValueId};

use super::compiled::Amount;
use super::failure::Failure;
use super::guards::Guards;
use super::numbers::{NumberId, Numbers};
use super::step::Step;
use crate::program::{Earned, Program, RewardStructure, Variable};

/// The model's name for a reward structure. One without a name goes by its number, from 1.
pub(crate) fn reward_name(program: &Program, place: usize) -> String {
    program.rewards[place].name.clone().unwrap_or_else(|| (place + 1).to_string())
}

/// Collects a number for each state.
#[derive(Default)]
pub(super) struct Column {
    table: HeadTableBuilder,
    /// By [`NumberId`].
    ids: Vec<Option<ValueId>>,
}

impl Column {
    pub(super) fn add(&mut self, state: Symbol, number: NumberId, numbers: &Numbers) {
        if self.ids.len() <= number.index() {
            self.ids.resize(number.index() + 1, None);
        }
        let id = *self.ids[number.index()].get_or_insert_with(|| self.table.intern(&numbers[number]));
        self.table.add_interned(State::ONLY, state, id);
    }

    pub(super) fn build(self) -> HeadTable {
        self.table.build()
    }
}

/// Evaluates one reward structure in state after state.
pub(super) struct Earnings<'a> {
    structure: &'a RewardStructure,
    guards: Guards<'a>,
    amounts: Vec<Amount<'a>>,
    matching: Vec<usize>,
    per_time: Column,
    per_firing: Column,
}

impl<'a> Earnings<'a> {
    pub(super) fn new(
        structure: &'a RewardStructure,
        variables: &[Variable],
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let guards: Vec<_> = structure.items.iter().map(|item| &item.guard).collect();
        Ok(Self {
            structure,
            guards: Guards::new(&guards, variables, budget)?,
            amounts: structure.items.iter().map(|item| Amount::new(&item.value, "reward")).collect(),
            matching: Vec::new(),
            per_time: Column::default(),
            per_firing: Column::default(),
        })
    }

    pub(super) fn add_state(
        &mut self,
        state: Symbol,
        valuation: &[i64],
        step: &Step,
        numbers: &mut Numbers,
    ) -> Result<(), Failure> {
        self.guards.find(valuation, &mut self.matching)?;
        let mut per_time = NumberId::ZERO;
        let mut weighted = NumberId::ZERO;
        for &item in &self.matching {
            match self.structure.items[item].earned {
                Earned::InState => {
                    let amount = self.amounts[item].value(valuation, numbers)?;
                    per_time = numbers.sum(per_time, amount);
                }
                Earned::OnFiring(action) => {
                    if let Some(&(_, weight)) = step.firings.iter().find(|(fired, _)| *fired == action) {
                        let amount = self.amounts[item].value(valuation, numbers)?;
                        let term = numbers.product(amount, weight);
                        weighted = numbers.sum(weighted, term);
                    }
                }
            }
        }
        self.per_time.add(state, per_time, numbers);
        if weighted != NumberId::ZERO {
            let mean = numbers.quotient(weighted, step.total);
            self.per_firing.add(state, mean, numbers);
        }
        Ok(())
    }

    pub(super) fn build(self) -> HeadReward {
        HeadReward::new(self.per_time.build(), self.per_firing.build())
    }
}
