//! Evaluates a program in state after state, and writes the rules, labels and rewards of the heads that stand for them.

use ppda_core::Exhausted;
use ppda_formats::{Diagnostic, Error, Source};
use ppda_model::{BuilderInternals, HeadReward, HeadTable, ModelBuilder, Pattern, State, Symbol};

use super::compiled::Whole;
use super::failure::Failure;
use super::numbers::Numbers;
use super::observed::{Observation, Observed};
use super::rewards::{Column, Earnings, Income};
use super::step::{Step, Stepper};
use super::valuations::Encoding;
use super::{Explored, Head, Task};
use crate::program::{ModelType, VariableId};

/// A label, and the heads so far that have it.
struct Marking<'a> {
    condition: Whole<'a>,
    /// Whether it holds in the current state.
    holds: bool,
    heads: Vec<(State, Option<Symbol>)>,
}

pub(super) struct Recorder<'a> {
    task: Task<'a>,
    observed: &'a Observed,
    pub(super) stepper: Stepper<'a>,
    /// The ways to leave the current state.
    pub(super) step: Step,
    /// What the current state earns, for each reward.
    pub(super) incomes: Vec<Income>,
    markings: Vec<Marking<'a>>,
    earnings: Vec<Earnings<'a>>,
    /// The labels and rewards that have no value in some state, and that no property mentions.
    omissions: Vec<(Observation, Diagnostic)>,
    exit_rates: Option<Column>,
    numbers: Numbers,
    builder: ModelBuilder,
    /// The builder's weight for each number that has been a probability.
    weights: Vec<Option<u32>>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(task: Task<'a>, observed: &'a Observed) -> Result<Self, Exhausted> {
        let Task { program, source, options, .. } = task;
        let mut markings = Vec::new();
        for atom in &observed.labels {
            markings.push(Marking { condition: Whole::new(&atom.condition), holds: false, heads: Vec::new() });
        }
        let mut earnings = Vec::new();
        for reward in &observed.rewards {
            earnings.push(Earnings::new(&reward.structure, &program.variables, &options.budget)?);
        }
        Ok(Self {
            task,
            observed,
            stepper: Stepper::new(program, source, options)?,
            step: Step::new(),
            incomes: Vec::new(),
            markings,
            earnings,
            omissions: Vec::new(),
            exit_rates: (program.model_type == ModelType::Ctmc).then(Column::default),
            numbers: Numbers::new(),
            builder: ModelBuilder::new(),
            weights: Vec::new(),
        })
    }

    /// Makes this the current state.
    pub(super) fn evaluate(&mut self, valuation: &[i64]) -> Result<(), Error> {
        let Task { program, source, .. } = self.task;
        let located = |failure: Failure| failure.in_state(source, program, valuation);
        self.stepper.step(valuation, &mut self.numbers, &mut self.step).map_err(located)?;
        self.incomes.clear();
        self.incomes.resize(self.earnings.len(), Income::NONE);
        for place in 0..self.earnings.len() {
            if !self.omits(Observation::Reward(place)) {
                match self.earnings[place].income(valuation, &self.step, &mut self.numbers) {
                    Ok(income) => self.incomes[place] = income,
                    Err(failure) => self.omit(Observation::Reward(place), failure, source, valuation)?,
                }
            }
        }
        for (place, atom) in self.observed.labels.iter().enumerate() {
            if !self.omits(Observation::Label(place)) {
                match self.markings[place].condition.holds(valuation) {
                    Ok(holds) => self.markings[place].holds = holds,
                    Err(failure) => self.omit(Observation::Label(place), failure, &atom.source, valuation)?,
                }
            }
        }
        Ok(())
    }

    /// Whether the model will lack a label or a reward, because it had no value in some state.
    pub(super) fn omits(&self, observation: Observation) -> bool {
        self.omissions.iter().any(|(omitted, _)| *omitted == observation)
    }

    /// Gives up a label or a reward. As in PRISM, its fault is an error only if a property mentions it.
    #[cold]
    fn omit(&mut self, part: Observation, failure: Failure, source: &Source, valuation: &[i64]) -> Result<(), Error> {
        let Task { program, mentions, .. } = self.task;
        match failure.as_omission(source, program, valuation) {
            Some(warning) if !self.observed.is_mentioned(part, mentions) => self.omissions.push((part, warning)),
            _ => return Err(failure.in_state(source, program, valuation)),
        }
        Ok(())
    }

    /// What a branch of the current state changes.
    #[inline]
    pub(super) fn writes(&self, branch: usize) -> &[(VariableId, i64)] {
        &self.step.writes[self.step.branches[branch].writes.clone()]
    }

    /// Gives a head the labels, the exit rate and the rewards of the current state.
    pub(super) fn add_head(&mut self, head: Head) {
        if let Some(rates) = &mut self.exit_rates {
            rates.add(head, self.step.total, &self.numbers);
        }
        for (structure, &income) in self.earnings.iter_mut().zip(&self.incomes) {
            structure.intercepts.add(head, income, &self.numbers);
        }
        for marking in self.markings.iter_mut().filter(|marking| marking.holds) {
            marking.heads.push((head.0, Some(head.1)));
        }
    }

    /// The same for a head whose rewards are linear in the level, where the current state is at level 2.
    pub(super) fn add_head_with_slopes(&mut self, head: Head, at_level_1: &[Income]) {
        for (place, &lower) in at_level_1.iter().enumerate() {
            let slope = self.incomes[place].minus(lower, &mut self.numbers);
            self.earnings[place].slopes.add(head, slope, &self.numbers);
            self.incomes[place] = lower.minus(slope, &mut self.numbers);
        }
        self.add_head(head);
    }

    /// Adds a rule with the probability of a branch of the current state.
    #[inline]
    pub(super) fn add_rule(&mut self, (state, symbol): Head, branch: usize, target: State, push: &[Symbol]) {
        let probability = self.numbers.quotient(self.step.branches[branch].weight, self.step.total);
        if self.weights.len() <= probability.index() {
            self.weights.resize(probability.index() + 1, None);
        }
        let stored = &mut self.weights[probability.index()];
        let weight = *stored.get_or_insert_with(|| self.builder.weight(self.numbers[probability].clone()));
        self.builder.add_stored_rule(state, symbol, weight, target, push);
    }

    /// The number of distinct fractions so far.
    pub(super) fn number_count(&self) -> usize {
        self.numbers.len()
    }

    pub(super) fn check_rule_count(&self) -> Result<(), Exhausted> {
        let limit = self.task.options.budget.limits().terms;
        Exhausted::limit(self.builder.rule_count(), limit, "the number of transitions")
    }

    pub(super) fn finish(self, encoding: Encoding, initial: Vec<Head>) -> Explored {
        let (omitted, omission_warnings): (Vec<_>, Vec<_>) = self.omissions.into_iter().unzip();
        let mut builder = self.builder;
        let mut labels = Vec::new();
        for (place, (marking, atom)) in self.markings.into_iter().zip(&self.observed.labels).enumerate() {
            if !omitted.contains(&Observation::Label(place)) {
                builder.add_label(&atom.label, Pattern::Heads(marking.heads.into()));
                labels.push(atom.label.clone());
            }
        }
        let mut rewards = Vec::new();
        for (place, (earnings, reward)) in self.earnings.into_iter().zip(&self.observed.rewards).enumerate() {
            if reward.is_left_out || omitted.contains(&Observation::Reward(place)) {
                // It keeps its name and its number. A property that asks for it has the program translated again.
                builder.add_head_reward(&reward.name, HeadReward::new(HeadTable::default(), HeadTable::default()));
            } else {
                builder.add_head_reward(&reward.name, earnings.build());
                rewards.push(reward.name.clone());
            }
        }
        if let Some(rates) = self.exit_rates {
            builder.set_exit_rates(rates.build());
        }
        let mut warnings = self.stepper.into_warnings();
        if self.task.options.every_step {
            warnings.extend(omission_warnings);
        }
        Explored { builder, encoding, initial, labels, rewards, warnings }
    }
}
