//! Programs in which one variable, the *counter*, takes infinitely many values.
//!
//! The search for single states goes on until it ends or shows [growth]. Then [attempts](attempt) follow, each with a
//! [layout] that has what the one before lacked, until one has proved that every reachable head [repeats](repetition).
//! The argument is in `docs/prism.md`.

mod attempt;
mod growth;
mod layout;
mod ray;
mod repetition;
mod returns;

use ppda_core::Exhausted;
use ppda_formats::{Diagnostic, Error};
use ppda_model::{HEIGHT, Symbol};

use super::failure::display_valuation;
use super::observed::Observed;
use super::search::{Search, most_states};
use super::{Explored, Task};
use crate::program::{Span, VariableId};
use attempt::{Attempt, Outcome};
use growth::find_pump;
pub(super) use layout::CounterEncoding;
use layout::{Demands, Side};

/// Growth is looked for after this many states, and again whenever they have multiplied by [`PAUSE_FACTOR`].
const FIRST_PAUSE: usize = 128;
const PAUSE_FACTOR: usize = 4;

/// While another variable may prove unbounded too, an attempt gets this many heads for each state that was searched.
const HEADS_PER_STATE: usize = 16;

/// A phase that does not repeat may be reachable only a little way into the tail. So before a refusal, floors are laid
/// this many blocks past it, one margin after another.
const MARGINS: [i64; 4] = [0, 8, 64, 512];

/// After this many attempts the floors grow by at least half, so that many thresholds need few attempts.
const EXACT_ATTEMPTS: usize = 4;

/// Floors stay this near 0, so that values in the tails fit in 64 bits.
const FARTHEST_FLOOR: u64 = 1 << 62;

/// Translates a program with a counter. With `None`, the program is finite, and `search` has come to its end.
pub(super) fn explore_if_infinite(
    task: Task,
    search: &mut Search,
    observed: &Observed,
) -> Result<Option<Explored>, Error> {
    let most = most_states(&task.options.budget);
    let is_alone = task.program.variables.iter().filter(|variable| !variable.is_bounded()).count() == 1;
    let mut counter: Option<Counter> = None;
    let mut pause = FIRST_PAUSE;
    let mut old_count = 0;
    while !search.advance_to(pause)? {
        for (variable, side) in open_sides(task) {
            if counter.as_ref().is_some_and(|known| known.variable == variable) {
                continue;
            }
            let Some(pump) = find_pump(task, search, variable, side, old_count)? else { continue };
            let known = counter.get_or_insert_with(|| Counter::new(task, search, variable, observed));
            if let Some((second, span)) = pump.moved.iter().find(|(moved, _)| *moved != known.variable) {
                return Err(second_counter(task, [known.variable, *second], span, &pump.start).into());
            }
        }
        if let Some(counter) = &mut counter {
            let most_heads = if is_alone { most } else { most.min(pause.saturating_mul(HEADS_PER_STATE)) };
            if let Some(explored) = counter.explore(most_heads)? {
                return Ok(Some(explored));
            }
            if most_heads == most {
                return Err(counter.too_large("the number of states", most).into());
            }
        }
        old_count = search.set.states.len();
        pause = pause.saturating_mul(PAUSE_FACTOR);
    }
    Ok(None)
}

fn open_sides(task: Task) -> Vec<(VariableId, Side)> {
    let mut sides = Vec::new();
    for (place, variable) in task.program.variables.iter().enumerate() {
        for (bound, side) in [(variable.upper, Side::Up), (variable.lower, Side::Down)] {
            if bound.is_none() {
                sides.push((VariableId(place), side));
            }
        }
    }
    sides
}

fn second_counter(task: Task, counters: [VariableId; 2], span: &Span, valuation: &[i64]) -> Diagnostic {
    let [first, second] = counters.map(|counter| &task.program.variables[counter.0].name);
    let state = display_valuation(&task.program.variables, valuation);
    let message = format!(
        "`{first}` and `{second}` both grow without bound, and only one variable may: \
         a path from the state {state} through this update can repeat for ever"
    );
    task.source.error(span.clone(), message).with_hint("give one of them a range, and a guard that keeps it there")
}

/// A variable that is known to grow, and what the attempts so far have found.
struct Counter<'a> {
    task: Task<'a>,
    variable: VariableId,
    observed: Observed,
    initial: Vec<Vec<i64>>,
    demands: Demands,
    attempt_count: usize,
    /// One for each of the [`MARGINS`] that has been tried.
    refusals: Vec<(Span, Error)>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Counter<'a> {
    fn new(task: Task<'a>, search: &Search, variable: VariableId, observed: &Observed) -> Self {
        let mut initial = vec![Vec::new(); search.initial_count];
        for (number, valuation) in initial.iter_mut().enumerate() {
            search.set.states.unpack(Symbol(number as u32), valuation);
        }
        let mut demands = Demands::around(initial[0][variable.0]);
        for valuation in &initial {
            demands.need_floor(valuation[variable.0]);
        }
        // Each label or reward may ask for more floors or wider blocks.
        let mut kept = observed.clone();
        for observation in observed.all().rev() {
            if !task.options.every_step && !observed.is_mentioned(observation, task.mentions) {
                kept.leave_out(observation);
            }
        }
        if task.mentions.rewards.contains(HEIGHT) {
            kept.add_height(task.program, variable);
        }
        let (refusals, warnings) = Default::default();
        Self { task, variable, observed: kept, initial, demands, attempt_count: 0, refusals, warnings }
    }

    /// Makes attempts until one is complete, or has more than `most_heads`.
    fn explore(&mut self, most_heads: usize) -> Result<Option<Explored>, Error> {
        loop {
            self.check_demands()?;
            let attempt = Attempt::new(self.task, &self.observed, self.variable, self.demands)?;
            match attempt.run(&self.initial, most_heads)? {
                Outcome::Complete(mut explored) => {
                    explored.warnings.append(&mut self.warnings);
                    return Ok(Some(*explored));
                }
                Outcome::TooLarge => return self.refusals.pop().map_or(Ok(None), |(_, refusal)| Err(refusal)),
                Outcome::Lacks(demands) => self.raise(demands),
                Outcome::Breaks { breach, value, refusal, demands } => match breach.observation {
                    Some(unasked) if !self.observed.is_mentioned(unasked, self.task.mentions) => {
                        self.observed.leave_out(unasked);
                        let message = "this does not repeat as the counter grows, so its label or reward is left out";
                        self.warnings.push(self.task.source.warning(breach.span, message));
                    }
                    _ => {
                        self.lay_margin(breach.span, value, refusal, demands)?;
                    }
                },
            }
        }
    }

    fn raise(&mut self, mut demands: Demands) {
        self.attempt_count += 1;
        if self.attempt_count > EXACT_ATTEMPTS {
            let half = self.demands.highest / 2 - self.demands.lowest / 2;
            if demands.highest > self.demands.highest {
                demands.need_floor(self.demands.highest.saturating_add(half));
            }
            if demands.lowest < self.demands.lowest {
                demands.need_floor(self.demands.lowest.saturating_sub(half));
            }
        }
        self.demands = demands;
    }

    /// Lays floors past a `value` at which the expression at `span` does not repeat, or gives up.
    fn lay_margin(&mut self, span: Span, value: i64, refusal: Error, demands: Demands) -> Result<(), Error> {
        // The first refusal has the simplest state.
        let earlier = self.refusals.iter().find(|(known, _)| *known == span);
        let refusal = earlier.map_or(refusal, |(_, first)| first.clone());
        let Some(margin) = MARGINS.get(self.refusals.len()) else { return Err(refusal) };
        self.refusals.push((span, refusal));
        let side = if value > self.demands.highest { Side::Up } else { Side::Down };
        let distance = margin * self.demands.width() * side.sign();
        self.demands = demands;
        self.demands.need_floor(value.saturating_add(distance));
        Ok(())
    }

    /// Stops at once where an attempt could only run into the limit on states.
    fn check_demands(&self) -> Result<(), Exhausted> {
        let most = most_states(&self.task.options.budget);
        let Demands { lowest, highest, .. } = self.demands;
        if self.demands.width() as u64 > most as u64 {
            return Err(self.too_large("the period or the longest jump", most));
        }
        if lowest.unsigned_abs().max(highest.unsigned_abs()) > FARTHEST_FLOOR {
            return Err(self.too_large("the threshold", FARTHEST_FLOOR as usize));
        }
        if highest.abs_diff(lowest) > most as u64 {
            return Err(self.too_large("the number of values below the threshold", most));
        }
        Ok(())
    }

    fn too_large(&self, what: &str, limit: usize) -> Exhausted {
        let name = &self.task.program.variables[self.variable.0].name;
        Exhausted::Size { what: format!("with the counter `{name}`, {what}"), limit }
    }
}
