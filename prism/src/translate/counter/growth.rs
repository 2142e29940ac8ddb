//! Proves that a variable takes infinitely many values, by a *pump*: a path that can be repeated for ever, and that
//! moves the variable each time.

use std::cmp::{Ordering, Reverse};

use ppda_core::{Exhausted, Rational};
use ppda_model::Symbol;

use super::layout::Side;
use super::ray::{Ray, Unrest};
use crate::program::{ActionId, Command, Span, Update, VariableId};
use crate::translate::Task;
use crate::translate::search::Search;

/// Only so many states at the end of a path are searched.
const LONGEST_PATH: usize = 1 << 16;

/// Where on a path a pump may end. The last steps to a farthest value often take a short cut that cannot be repeated.
const ENDS_IN_EIGHTHS: [usize; 4] = [6, 8, 7, 4];

/// It may also end in one of so many first states, since a path that doubles a variable soon takes no other step.
const EARLY_ENDS: usize = 8;

/// The number of steps that may be tested for each end, besides one for every [`STATES_PER_TEST`] states.
const FREE_TESTS: usize = 64;
const STATES_PER_TEST: usize = 64;

pub(super) struct Pump {
    /// The variables that it moves, each with an assignment that does so.
    pub(super) moved: Vec<(VariableId, Span)>,
    /// The reachable state in which it starts.
    pub(super) start: Vec<i64>,
}

/// Looks for a pump on the path to the farthest value of a variable, unless one of the first `old_count` states has that.
pub(super) fn find_pump(
    task: Task,
    search: &Search,
    variable: VariableId,
    side: Side,
    old_count: usize,
) -> Result<Option<Pump>, Exhausted> {
    let states = &search.set.states;
    let distance = |state: Symbol| i128::from(states.value(state, variable)) * i128::from(side.sign());
    let farthest = (0..states.len() as u32).map(Symbol).min_by_key(|&state| Reverse(distance(state)));
    let Some(end) = farthest.filter(|end| end.index() >= old_count) else { return Ok(None) };
    let path = path_to(search, end);

    let mut ends = ENDS_IN_EIGHTHS.map(|eighths| (path.len() - 1) * eighths / 8).to_vec();
    ends.extend(1..path.len().min(EARLY_ENDS));

    // A pump most often moves one variable. Failing that, all the unbounded ones may move.
    let variables = &task.program.variables;
    let alone: Vec<_> = (0..variables.len()).filter(|&other| other != variable.0).collect();
    let together: Vec<_> = (0..variables.len()).filter(|&other| variables[other].is_bounded()).collect();
    let mut choices = vec![alone, together];
    choices.dedup();
    for resting in &choices {
        for &end in &ends {
            let mut tester = Tester { task, tests_left: FREE_TESTS + states.len() / STATES_PER_TEST };
            if let Some(pump) = tester.search(&path[..=end], resting, variable, side)? {
                return Ok(Some(pump));
            }
        }
    }
    Ok(None)
}

fn path_to(search: &Search, mut state: Symbol) -> Vec<Vec<i64>> {
    let mut path = Vec::new();
    loop {
        let mut valuation = Vec::new();
        search.set.states.unpack(state, &mut valuation);
        path.push(valuation);
        let parent = search.parents[state.index()];
        if parent == state || path.len() == LONGEST_PATH {
            path.reverse();
            return path;
        }
        state = parent;
    }
}

struct Tester<'a> {
    task: Task<'a>,
    tests_left: usize,
}

/// A step that should be possible from `from + k * shift` to `to + k * shift`, for every k.
#[derive(Clone, Copy)]
struct ShiftedStep<'a> {
    from: &'a [i64],
    to: &'a [i64],
    shift: &'a [i64],
}

impl<'a> Tester<'a> {
    /// Tries the suffixes of a path whose ends agree in the `resting` variables, short ones first.
    fn search(
        &mut self,
        path: &[Vec<i64>],
        resting: &[usize],
        variable: VariableId,
        side: Side,
    ) -> Result<Option<Pump>, Exhausted> {
        let end = &path[path.len() - 1];
        for (place, start) in path.iter().enumerate().rev() {
            if self.tests_left == 0 {
                break;
            }
            let has_moved = end[variable.0].cmp(&start[variable.0]) == side.sign().cmp(&0);
            if has_moved && resting.iter().all(|&other| start[other] == end[other]) {
                self.task.options.budget.check()?;
                self.tests_left -= 1;
                if let Some(pump) = self.as_pump(&path[place..]) {
                    return Ok(Some(pump));
                }
            }
        }
        Ok(None)
    }

    fn as_pump(&mut self, path: &[Vec<i64>]) -> Option<Pump> {
        let mut shift = Vec::new();
        for (place, variable) in self.task.program.variables.iter().enumerate() {
            let change = path.last()?[place].checked_sub(path[0][place])?;
            if change > 0 && variable.upper.is_some() || change < 0 && variable.lower.is_some() {
                return None;
            }
            shift.push(change);
        }
        let mut moved: Vec<(VariableId, Span)> = Vec::new();
        for pair in path.windows(2) {
            self.tests_left = self.tests_left.saturating_sub(1);
            let updates = self.choice_for(ShiftedStep { from: &pair[0], to: &pair[1], shift: &shift })?;
            for assignment in updates.iter().flat_map(|update| &update.assignments) {
                let variable = assignment.variable;
                let moves_along = shift[variable.0] != 0
                    && pair[1][variable.0].cmp(&pair[0][variable.0]) == shift[variable.0].cmp(&0);
                if moves_along && moved.iter().all(|(known, _)| *known != variable) {
                    moved.push((variable, assignment.span.clone()));
                }
            }
        }
        Some(Pump { moved, start: path[0].clone() })
    }

    /// The updates of a choice that makes the step.
    fn choice_for(&self, step: ShiftedStep) -> Option<Vec<&'a Update>> {
        let program = self.task.program;
        let change_count = step.from.iter().zip(step.to).filter(|(before, after)| before != after).count();
        let commands = program.modules.iter().flat_map(|module| &module.commands);
        let alone = step.best_update(commands.filter(|command| command.action.is_none())).map(|update| vec![update]);
        let synchronised = (0..program.actions.len()).filter_map(|action| self.parties_for(ActionId(action), step));
        // No two parties write the same variable, so the counts add up.
        let makes_all_changes = |updates: &Vec<&Update>| {
            updates.iter().map(|update| step.changes_by(update)).sum::<usize>() == change_count
        };
        alone.into_iter().chain(synchronised).find(makes_all_changes)
    }

    /// An update that agrees with the step from each module that names the action.
    fn parties_for(&self, action: ActionId, step: ShiftedStep) -> Option<Vec<&'a Update>> {
        let mut updates = Vec::new();
        for module in &self.task.program.modules {
            let mut commands = module.commands.iter().filter(|command| command.action == Some(action)).peekable();
            if commands.peek().is_some() {
                updates.push(step.best_update(commands)?);
            }
        }
        Some(updates)
    }
}

impl ShiftedStep<'_> {
    /// Among the updates that can happen and agree with the step, one that makes the most of its changes.
    fn best_update<'a>(self, commands: impl Iterator<Item = &'a Command>) -> Option<&'a Update> {
        let enabled = commands.filter(|command| self.always(|ray| ray.trend(&command.guard).truth() == Some(true)));
        let updates = enabled.flat_map(|command| &command.updates);
        updates.filter(|update| self.agrees_with(update)).max_by_key(|update| self.changes_by(update))
    }

    fn agrees_with(self, update: &Update) -> bool {
        self.always(|ray| {
            for assignment in &update.assignments {
                let Some((start, slope)) = ray.trend(&assignment.value).linear() else { return false };
                let wanted = |values: &[i64]| Rational::from(i128::from(values[assignment.variable.0]));
                if start.exact() != Some(&wanted(self.to)) || slope != wanted(self.shift) {
                    return false;
                }
            }
            let weight = ray.trend(&update.weight);
            ray.sign(&weight) == Some(Ordering::Greater)
        })
    }

    fn changes_by(self, update: &Update) -> usize {
        let written = update.assignments.iter().map(|assignment| assignment.variable.0);
        written.filter(|&variable| self.from[variable] != self.to[variable]).count()
    }

    /// Whether a test passes for every k.
    fn always(self, test: impl FnOnce(&mut Ray) -> bool) -> bool {
        let mut ray = Ray::new(self.from, self.shift);
        test(&mut ray) && ray.unrest == Unrest::NONE
    }
}
