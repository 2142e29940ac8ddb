//! What states earn.

use ppda_core::{Budget, Exhausted};
use ppda_model::{HeadReward, HeadTable, HeadTableBuilder, ValueId};

use super::Head;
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

/// Collects a number for each head.
#[derive(Default)]
pub(super) struct Column {
    table: HeadTableBuilder,
    /// By [`NumberId`].
    ids: Vec<Option<ValueId>>,
}

impl Column {
    pub(super) fn add(&mut self, (state, symbol): Head, number: NumberId, numbers: &Numbers) {
        if number == NumberId::ZERO {
            return;
        }
        if self.ids.len() <= number.index() {
            self.ids.resize(number.index() + 1, None);
        }
        let id = *self.ids[number.index()].get_or_insert_with(|| self.table.intern(&numbers[number]));
        self.table.add_interned(state, symbol, id);
    }

    pub(super) fn build(self) -> HeadTable {
        self.table.build()
    }
}

/// What a state earns, or what each level adds to that.
#[derive(Clone, Copy)]
pub(super) struct Income {
    per_time: NumberId,
    /// On average over the ways to leave the state.
    per_firing: NumberId,
}

impl Income {
    pub(super) const NONE: Self = Self { per_time: NumberId::ZERO, per_firing: NumberId::ZERO };

    pub(super) fn minus(self, other: Self, numbers: &mut Numbers) -> Self {
        Self {
            per_time: numbers.intern(&numbers[self.per_time] - &numbers[other.per_time]),
            per_firing: numbers.intern(&numbers[self.per_firing] - &numbers[other.per_firing]),
        }
    }
}

/// Collects an [`Income`] for each head.
#[derive(Default)]
pub(super) struct Incomes {
    per_time: Column,
    per_firing: Column,
}

impl Incomes {
    pub(super) fn add(&mut self, head: Head, income: Income, numbers: &Numbers) {
        self.per_time.add(head, income.per_time, numbers);
        self.per_firing.add(head, income.per_firing, numbers);
    }
}

/// Evaluates one reward structure in state after state.
pub(super) struct Earnings<'a> {
    structure: &'a RewardStructure,
    guards: Guards<'a>,
    amounts: Vec<Amount<'a>>,
    matching: Vec<usize>,
    /// What each head earns at level 0.
    pub(super) intercepts: Incomes,
    pub(super) slopes: Incomes,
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
            intercepts: Incomes::default(),
            slopes: Incomes::default(),
        })
    }

    pub(super) fn income(&mut self, valuation: &[i64], step: &Step, numbers: &mut Numbers) -> Result<Income, Failure> {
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
                    if let Some(weight) = step.weight_of(action) {
                        let amount = self.amounts[item].value(valuation, numbers)?;
                        let term = numbers.product(amount, weight);
                        weighted = numbers.sum(weighted, term);
                    }
                }
            }
        }
        let per_firing = if weighted == NumberId::ZERO { weighted } else { numbers.quotient(weighted, step.total) };
        Ok(Income { per_time, per_firing })
    }

    pub(super) fn build(self) -> HeadReward {
        HeadReward::new(self.intercepts.per_time.build(), self.intercepts.per_firing.build())
            .with_slopes(self.slopes.per_time.build(), self.slopes.per_firing.build())
    }
}
