//! What the commands of a program do in one state. It knows nothing of how states are stored or searched.

use std::ops::Range;

use ppda_core::{Exhausted, Rational};
use ppda_formats::{Diagnostic, ReadOptions, Remedy, Source};

use super::compiled::{Amount, Whole};
use super::failure::{Failure, display_valuation};
use super::guards::Guards;
use super::numbers::{NumberId, Numbers};
use crate::program::{ActionId, Command, ModelType, Program, Update, Variable, VariableId};

/// Probabilities whose sum is within one part in this many of 1 are taken for rounded, and are rescaled.
const ROUNDING_PARTS: i128 = 100_000;

/// Synchronisation multiplies branches, so a short file can ask for more assignments in one state than memory holds.
const MOST_WRITES: usize = 1 << 25;

/// One way to leave a state.
#[derive(Clone)]
pub(super) struct Branch {
    /// Positive. Its probability is its share of [`Step::total`].
    pub(super) weight: NumberId,
    /// Its part of [`Step::writes`].
    pub(super) writes: Range<usize>,
}

/// All ways to leave a state.
pub(super) struct Step {
    /// There is none in a deadlock.
    pub(super) branches: Vec<Branch>,
    /// New values of variables.
    pub(super) writes: Vec<(VariableId, i64)>,
    /// The weight of the branches of each action that has any.
    pub(super) firings: Vec<(Option<ActionId>, NumberId)>,
    /// The weight of all branches: the number of choices in a `dtmc`, and the exit rate in a `ctmc`.
    pub(super) total: NumberId,
}

impl Step {
    pub(super) fn new() -> Self {
        Self { branches: Vec::new(), writes: Vec::new(), firings: Vec::new(), total: NumberId::ZERO }
    }

    /// The weight of an action, if it fires.
    pub(super) fn weight_of(&self, action: Option<ActionId>) -> Option<NumberId> {
        self.firings.iter().find(|(fired, _)| *fired == action).map(|&(_, weight)| weight)
    }
}

struct CompiledCommand<'a> {
    command: &'a Command,
    module: usize,
    /// The commands of one party are alternatives. A choice takes one from each party of its action.
    party: usize,
    updates: Vec<CompiledUpdate<'a>>,
    /// Whether it has fired in any state so far.
    has_fired: bool,
}

struct CompiledUpdate<'a> {
    weight: Amount<'a>,
    /// The weight in the current state, after rescaling.
    current_weight: NumberId,
    values: Vec<Whole<'a>>,
}

/// Evaluates the commands of a program.
pub(super) struct Stepper<'a> {
    program: &'a Program,
    source: &'a Source,
    normalize: bool,
    /// Sorted by action, and then by module.
    commands: Vec<CompiledCommand<'a>>,
    guards: Guards<'a>,
    /// For each action, the number of modules that name it.
    party_counts: Vec<usize>,
    enabled: Vec<usize>,
    /// Those of them whose action is not blocked.
    weighed: Vec<usize>,
    /// The branches of one party, and those of the parties before it.
    offered: Vec<Branch>,
    combined: Vec<Branch>,
    /// For each module, its last command that fired in the current state.
    fired: Vec<Option<usize>>,
    rescaling_note: Option<Diagnostic>,
    overlap_warning: Option<Diagnostic>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(program: &'a Program, source: &'a Source, options: &ReadOptions) -> Result<Self, Exhausted> {
        let mut commands = Vec::new();
        for (place, module) in program.modules.iter().enumerate() {
            commands.extend(module.commands.iter().map(|command| CompiledCommand::new(command, place)));
        }
        commands.sort_by_key(|compiled| compiled.command.action);
        let mut party_counts = vec![0; program.actions.len()];
        for party in commands.chunk_by(|a, b| a.command.action == b.command.action && a.party == b.party) {
            if let Some(action) = party[0].command.action {
                party_counts[action.0] += 1;
            }
        }
        let guards: Vec<_> = commands.iter().map(|compiled| &compiled.command.guard).collect();
        Ok(Self {
            program,
            source,
            normalize: options.normalize,
            guards: Guards::new(&guards, &program.variables, &options.budget)?,
            commands,
            party_counts,
            enabled: Vec::new(),
            weighed: Vec::new(),
            offered: Vec::new(),
            combined: Vec::new(),
            fired: vec![None; program.modules.len()],
            rescaling_note: None,
            overlap_warning: None,
        })
    }

    /// What the user should know about the states so far.
    pub(super) fn into_warnings(self) -> Vec<Diagnostic> {
        let lost_command = self.commands.iter().find_map(|compiled| self.warning_if_lost(compiled));
        self.rescaling_note.into_iter().chain(self.overlap_warning).chain(lost_command).collect()
    }

    /// Warns of a command that would change the state at a capacity which is now infinite.
    fn warning_if_lost(&self, compiled: &CompiledCommand) -> Option<Diagnostic> {
        let command = compiled.command;
        let name = command.guard.infinite_constant().filter(|_| !compiled.has_fired)?;
        let writes = |command: &Command| command.updates.iter().any(|update| !update.assignments.is_empty());
        let is_partner =
            |other: &&CompiledCommand| other.command.action == command.action && other.party != compiled.party;
        if !writes(command) && !self.commands.iter().filter(is_partner).any(|other| writes(other.command)) {
            return None;
        }
        let warning =
            self.source.warning(command.span.clone(), format!("with `{name}` infinite, this command never fires"));
        Some(warning.with_hint("the answers are those of the infinite model, and may be no limit of the finite ones"))
    }

    /// The updates whose weights were needed in the last state, each with its action and whether its weight is positive.
    pub(super) fn weighed_updates(&self) -> impl Iterator<Item = (Option<ActionId>, &'a Update, bool)> {
        self.weighed.iter().flat_map(|&place| {
            let CompiledCommand { command, updates, .. } = &self.commands[place];
            let both = command.updates.iter().zip(updates);
            both.map(|(update, compiled)| (command.action, update, compiled.current_weight != NumberId::ZERO))
        })
    }

    /// Fills `step` with the ways to leave a state.
    pub(super) fn step(&mut self, valuation: &[i64], numbers: &mut Numbers, step: &mut Step) -> Result<(), Failure> {
        step.branches.clear();
        step.writes.clear();
        step.firings.clear();
        step.total = NumberId::ZERO;
        self.fired.fill(None);
        self.weighed.clear();
        let mut enabled = std::mem::take(&mut self.enabled);
        self.guards.find(valuation, &mut enabled)?;
        let mut rest = enabled.as_slice();
        while let Some(&first) = rest.first() {
            let action = self.commands[first].command.action;
            let count = rest.iter().take_while(|&&other| self.commands[other].command.action == action).count();
            let (of_action, later) = rest.split_at(count);
            rest = later;
            if action.is_some_and(|action| self.parties(of_action).count() < self.party_counts[action.0]) {
                continue;
            }
            self.weighed.extend_from_slice(of_action);
            let weight = self.weigh_action(of_action, valuation, numbers)?;
            if weight != NumberId::ZERO {
                self.add_branches(of_action, valuation, numbers, step)?;
                self.notice_overlap(of_action, valuation);
                step.firings.push((action, weight));
                step.total = numbers.sum(step.total, weight);
            }
        }
        self.enabled = enabled;
        Ok(())
    }

    fn parties<'b>(&self, of_action: &'b [usize]) -> impl Iterator<Item = &'b [usize]> {
        of_action.chunk_by(|&a, &b| self.commands[a].party == self.commands[b].party)
    }

    /// Whether the command at `place` among those of an action is the last of its party.
    fn ends_party(&self, of_action: &[usize], place: usize) -> bool {
        of_action.get(place + 1).is_none_or(|&next| self.commands[next].party != self.commands[of_action[place]].party)
    }

    /// The weight of all choices of one action, which is the product of the sums of its parties.
    fn weigh_action(
        &mut self,
        of_action: &[usize],
        valuation: &[i64],
        numbers: &mut Numbers,
    ) -> Result<NumberId, Failure> {
        let mut product = NumberId::ONE;
        let mut of_party = NumberId::ZERO;
        for (place, &command) in of_action.iter().enumerate() {
            let weight = self.weigh_command(command, valuation, numbers)?;
            of_party = numbers.sum(of_party, weight);
            if self.ends_party(of_action, place) {
                product = numbers.product(product, of_party);
                of_party = NumberId::ZERO;
            }
        }
        Ok(product)
    }

    /// Sets the current weights of a command's updates, and gives their sum.
    fn weigh_command(&mut self, command: usize, valuation: &[i64], numbers: &mut Numbers) -> Result<NumberId, Failure> {
        let compiled = &mut self.commands[command];
        let mut sum = NumberId::ZERO;
        for update in &mut compiled.updates {
            update.current_weight = update.weight.value(valuation, numbers)?;
            sum = numbers.sum(sum, update.current_weight);
        }
        if self.program.model_type == ModelType::Ctmc || sum == NumberId::ONE {
            return Ok(sum);
        }
        let span = &compiled.command.span;
        let complaint = |sum: &Rational| format!("the probabilities of this command sum to {sum}, not 1");
        if sum == NumberId::ZERO {
            return Err(Failure::at(span, complaint(&numbers[sum])));
        }
        if !self.normalize {
            let rounded = Rational::ratio(ROUNDING_PARTS - 1, ROUNDING_PARTS)
                ..=Rational::ratio(ROUNDING_PARTS + 1, ROUNDING_PARTS);
            if !rounded.contains(&numbers[sum]) {
                return Err(Failure::with_remedy(span, complaint(&numbers[sum]), Remedy::Normalize));
            }
            self.rescaling_note.get_or_insert_with(|| {
                let line = self.source.text()[..span.start].matches('\n').count() + 1;
                self.source.note(format!(
                    "probabilities whose sum is within 1e-5 of 1 were rescaled to sum to 1, first on line {line}"
                ))
            });
        }
        for update in &mut compiled.updates {
            update.current_weight = numbers.quotient(update.current_weight, sum);
        }
        Ok(NumberId::ONE)
    }

    /// Adds a branch for each way to take one update of positive weight from each party.
    fn add_branches(
        &mut self,
        of_action: &[usize],
        valuation: &[i64],
        numbers: &mut Numbers,
        step: &mut Step,
    ) -> Result<(), Failure> {
        self.offered.clear();
        self.combined.clear();
        for (place, &command) in of_action.iter().enumerate() {
            self.commands[command].offer(&self.program.variables, valuation, &mut self.offered, &mut step.writes)?;
            if !self.ends_party(of_action, place) {
                continue;
            }
            if self.combined.is_empty() {
                std::mem::swap(&mut self.combined, &mut self.offered);
                continue;
            }
            let earlier_count = self.combined.len();
            for earlier in 0..earlier_count {
                let earlier = self.combined[earlier].clone();
                for offer in &self.offered {
                    let start = step.writes.len();
                    Exhausted::limit(start + self.combined.len(), MOST_WRITES, "the number of updates in one state")?;
                    step.writes.extend_from_within(earlier.writes.clone());
                    step.writes.extend_from_within(offer.writes.clone());
                    let weight = numbers.product(earlier.weight, offer.weight);
                    self.combined.push(Branch { weight, writes: start..step.writes.len() });
                }
            }
            self.combined.drain(..earlier_count);
            self.offered.clear();
        }
        step.branches.append(&mut self.combined);
        Ok(())
    }

    fn notice_overlap(&mut self, of_action: &[usize], valuation: &[i64]) {
        if self.program.model_type == ModelType::Ctmc || self.overlap_warning.is_some() {
            return;
        }
        for &command in of_action {
            let compiled = &self.commands[command];
            if let Some(other) = self.fired[compiled.module].replace(command) {
                let before = &self.source.text()[..self.commands[other].command.span.start];
                let line = before.matches('\n').count() + 1;
                let state = display_valuation(&self.program.variables, valuation);
                let message = format!("this guard overlaps with that on line {line}, in the state {state}");
                let warning = self.source.warning(compiled.command.span.clone(), message);
                self.overlap_warning = Some(warning.with_hint("each choice of a state has the same probability"));
                return;
            }
        }
    }
}

impl<'a> CompiledCommand<'a> {
    fn new(command: &'a Command, module: usize) -> Self {
        let mut updates = Vec::new();
        for update in &command.updates {
            updates.push(CompiledUpdate {
                weight: Amount::new(&update.weight, "weight"),
                current_weight: NumberId::ZERO,
                values: update.assignments.iter().map(|assignment| Whole::new(&assignment.value)).collect(),
            });
        }
        // Commands without an action are all alternatives to each other.
        let party = if command.action.is_some() { module } else { 0 };
        Self { command, module, party, updates, has_fired: false }
    }

    /// Adds a branch for each update whose current weight is positive.
    fn offer(
        &mut self,
        variables: &[Variable],
        valuation: &[i64],
        branches: &mut Vec<Branch>,
        writes: &mut Vec<(VariableId, i64)>,
    ) -> Result<(), Failure> {
        self.has_fired = true;
        for (compiled, update) in self.updates.iter_mut().zip(&self.command.updates) {
            if compiled.current_weight == NumberId::ZERO {
                continue;
            }
            let start = writes.len();
            for (value, assignment) in compiled.values.iter_mut().zip(&update.assignments) {
                let value = value.value(valuation)?;
                let variable = &variables[assignment.variable.0];
                if !variable.admits(value) {
                    return Err(Failure::at(&assignment.span, out_of_range(variable, value)));
                }
                if value != valuation[assignment.variable.0] {
                    writes.push((assignment.variable, value));
                }
            }
            branches.push(Branch { weight: compiled.current_weight, writes: start..writes.len() });
        }
        Ok(())
    }
}

fn out_of_range(variable: &Variable, value: i64) -> String {
    format!("this update sets `{}` to {value}, outside its range {}", variable.name, variable.range_as_written())
}
