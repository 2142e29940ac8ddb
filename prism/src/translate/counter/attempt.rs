//! Writes the rules of all reachable heads under one layout, or finds what that layout lacks.
//!
//! A head gets rules only once they are proved right at every level. So every head that is met is truly reachable.

use std::collections::VecDeque;

use ppda_formats::Error;
use ppda_model::{BuilderInternals, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{CounterEncoding, Demands, Layout, Top};
use super::repetition::{Breach, Finding, Repetition};
use super::returns::{Arrival, Pile, Returns};
use crate::program::VariableId;
use crate::translate::observed::Observed;
use crate::translate::record::Recorder;
use crate::translate::states::StateSet;
use crate::translate::valuations::Encoding;
use crate::translate::{Explored, Head, Task};

/// The most tail symbols in one rule. A longer jump asks for wider blocks or more floors.
const LONGEST_PILE: i64 = 256;

pub(super) enum Outcome {
    Complete(Box<Explored>),
    /// There are more heads than the limit.
    TooLarge,
    Lacks(Demands),
    /// Something does not repeat from the counter's reachable `value` on.
    Breaks {
        breach: Breach,
        value: i64,
        refusal: Error,
        demands: Demands,
    },
}

pub(super) struct Attempt<'a> {
    task: Task<'a>,
    layout: Layout,
    /// They start as those that the layout meets.
    demands: Demands,
    recorder: Recorder<'a>,
    repetition: Repetition<'a>,
    phases: StateSet,
    tops: Vec<Top>,
    symbols: FxHashMap<Top, Symbol>,
    /// The heads with a floor that have been met, and those of them without rules.
    on_floors: FxHashSet<Head>,
    waiting: VecDeque<Head>,
    returns: Returns,
    /// The first, with a reachable state in which it matters.
    breach: Option<(Breach, Vec<i64>)>,
}

impl<'a> Attempt<'a> {
    pub(super) fn new(
        task: Task<'a>,
        observed: &'a Observed,
        counter: VariableId,
        demands: Demands,
    ) -> Result<Self, Error> {
        let layout = Layout::new(task.program, counter, &demands);
        let mut variables = task.program.variables.clone();
        variables[counter.0].lower = Some(0);
        variables[counter.0].upper = Some(layout.width - 1);
        Ok(Self {
            task,
            layout,
            demands,
            recorder: Recorder::new(task, observed)?,
            repetition: Repetition::new(task, observed, counter),
            phases: StateSet::new(&variables),
            tops: Vec::new(),
            symbols: FxHashMap::default(),
            on_floors: FxHashSet::default(),
            waiting: VecDeque::new(),
            returns: Returns::default(),
            breach: None,
        })
    }

    /// The `initial` valuations must have floors.
    pub(super) fn run(mut self, initial: &[Vec<i64>], most_heads: usize) -> Result<Outcome, Error> {
        let met = self.demands;
        let mut starts = Vec::new();
        for valuation in initial {
            let phase = self.phase_of(valuation);
            starts.push(self.reach_floor(phase, self.layout.block_of(valuation[self.layout.counter.0])));
        }
        let mut ticker = self.task.options.budget.ticker("listing states", None);
        loop {
            if self.on_floors.len() + self.returns.pile_count() > most_heads {
                return Ok(Outcome::TooLarge);
            }
            if let Some(head) = self.waiting.pop_front() {
                self.expand_floor(head)?;
            } else if let Some(arrival) = self.returns.next_arrival(&mut ticker)? {
                self.arrive(arrival)?;
            } else {
                break;
            }
            self.recorder.check_rule_count()?;
            ticker.tick(1 + self.recorder.step.branches.len())?;
        }
        // A breach comes first: with `q'=2*q`, each further floor would only demand more of them.
        if let Some((breach, valuation)) = self.breach {
            let refusal = self.repetition.refusal(&breach, &valuation);
            let value = valuation[self.layout.counter.0];
            return Ok(Outcome::Breaks { breach, value, refusal, demands: self.demands });
        }
        if self.demands != met {
            return Ok(Outcome::Lacks(self.demands));
        }
        let floors: Vec<_> = self.symbols.iter().filter(|(top, _)| matches!(top, Top::Floor(_))).collect();
        let encoding = CounterEncoding { layout: self.layout, phases: self.phases.into_states(), tops: self.tops };
        let mut explored = self.recorder.finish(Encoding::Counter(encoding), starts);
        for (_, &symbol) in floors {
            explored.builder.add_floor(symbol);
        }
        Ok(Outcome::Complete(Box::new(explored)))
    }

    fn expand_floor(&mut self, head: Head) -> Result<(), Error> {
        let valuation = self.valuation(head.0, self.tops[head.1.index()], 0);
        self.recorder.evaluate(&valuation)?;
        self.recorder.add_head(head);
        for branch in 0..self.recorder.step.branches.len() {
            let (phase, value) = self.successor(&valuation, branch);
            let Some(side) = self.layout.tail_of(value) else {
                self.add_rule_to_floor(head, branch, phase, value);
                continue;
            };
            let length = self.layout.level_of(value, side);
            if length > LONGEST_PILE {
                self.demands.need_floor(value);
                continue;
            }
            let mut push = vec![self.symbol(Top::Tail(side)); length as usize];
            push.push(self.symbol(Top::Floor(self.layout.edge(side))));
            self.recorder.add_rule(head, branch, phase, &push);
            self.returns.enter(Pile { side, phase, length });
        }
        Ok(())
    }

    fn arrive(&mut self, arrival: Arrival) -> Result<(), Error> {
        if arrival.level == 0 {
            self.reach_floor(arrival.phase, self.layout.edge(arrival.side));
        } else if self.repeats(arrival)? {
            self.expand_tail(arrival)?;
        }
        Ok(())
    }

    /// Whether a head of a tail does the same at every level. If so, its level 1 is the current state.
    fn repeats(&mut self, Arrival { side, phase, level }: Arrival) -> Result<bool, Error> {
        let top = Top::Tail(side);
        let counter = self.layout.counter.0;
        let base = self.valuation(phase, top, 1);
        let reached = self.valuation(phase, top, level);
        match self.recorder.evaluate(&base) {
            Ok(()) => {}
            // Level 1 may be unreachable in this phase. If the fault is real, it shows again on a floor.
            Err(Error::Input(_)) => {
                self.demands.need_floor(reached[counter]);
                return Ok(false);
            }
            Err(error) => return Err(error),
        }
        let shift = self.layout.width * side.sign();
        match self.repetition.examine(&base, shift, &self.recorder) {
            Finding::Repeats => return Ok(true),
            Finding::Unsettled(unrest) => {
                if unrest.settles_at > 0 {
                    let place = base[counter].rem_euclid(self.layout.width);
                    self.demands.need_floor(self.layout.value(top, unrest.settles_at, place));
                }
                if unrest.period > 1 {
                    self.demands.need_period(unrest.period.saturating_mul(self.layout.width));
                }
            }
            Finding::Breaks(breach) => drop(self.breach.get_or_insert((breach, reached))),
        }
        Ok(false)
    }

    /// Levels 1 and 2 have the same branches. Comparing them tells jumps from resets, and gives the slopes of rewards.
    fn expand_tail(&mut self, arrival: Arrival) -> Result<(), Error> {
        let top = Top::Tail(arrival.side);
        let head = (arrival.phase, self.symbol(top));
        let base = self.valuation(arrival.phase, top, 1);
        let successors: Vec<_> = (0..self.recorder.step.branches.len()).map(|at| self.successor(&base, at)).collect();
        let incomes = self.recorder.incomes.clone();
        let above = self.valuation(arrival.phase, top, 2);
        self.recorder.evaluate(&above)?;
        self.recorder.add_head_with_slopes(head, &incomes);
        for (branch, (phase, value)) in successors.into_iter().enumerate() {
            if self.successor(&above, branch).1 != value {
                let distance = value.saturating_sub(base[self.layout.counter.0]).saturating_abs();
                self.add_jump(arrival, branch, phase, self.layout.level_of(value, arrival.side), distance);
            } else if self.layout.tail_of(value).is_some() {
                self.demands.need_floor(value);
            } else {
                // A reset. The new floor hides what is left of the tail, and is never popped.
                self.add_rule_to_floor(head, branch, phase, value);
            }
        }
        Ok(())
    }

    /// Adds the rule of a jump by `distance`, which leads from level 1 to `level`.
    fn add_jump(&mut self, from: Arrival, branch: usize, phase: State, level: i64, distance: i64) {
        if level < 0 {
            // A rule pops at most one symbol.
            self.demands.need_width(distance);
        } else if level > LONGEST_PILE {
            self.demands.need_width(distance / (LONGEST_PILE / 2));
        } else {
            let symbol = self.symbol(Top::Tail(from.side));
            self.recorder.add_rule((from.phase, symbol), branch, phase, &vec![symbol; level as usize]);
            self.returns.add_rule(from, phase, level);
        }
    }

    fn add_rule_to_floor(&mut self, head: Head, branch: usize, phase: State, value: i64) {
        let (_, floor) = self.reach_floor(phase, self.layout.block_of(value));
        self.recorder.add_rule(head, branch, phase, &[floor]);
    }

    fn reach_floor(&mut self, phase: State, block: i64) -> Head {
        let head = (phase, self.symbol(Top::Floor(block)));
        if self.on_floors.insert(head) {
            self.waiting.push_back(head);
        }
        head
    }

    /// The phase and the counter after a branch of the current state, which is `valuation`.
    fn successor(&mut self, valuation: &[i64], branch: usize) -> (State, i64) {
        let mut next = valuation.to_vec();
        for &(variable, value) in self.recorder.writes(branch) {
            next[variable.0] = value;
        }
        (self.phase_of(&next), next[self.layout.counter.0])
    }

    fn phase_of(&mut self, valuation: &[i64]) -> State {
        let mut phase = valuation.to_vec();
        phase[self.layout.counter.0] = valuation[self.layout.counter.0].rem_euclid(self.layout.width);
        State(self.phases.intern(&phase).0)
    }

    fn valuation(&self, phase: State, top: Top, level: i64) -> Vec<i64> {
        let mut valuation = Vec::new();
        self.phases.states.unpack(Symbol(phase.0), &mut valuation);
        let counter = &mut valuation[self.layout.counter.0];
        *counter = self.layout.value(top, level, *counter);
        valuation
    }

    fn symbol(&mut self, top: Top) -> Symbol {
        *self.symbols.entry(top).or_insert_with(|| {
            self.tops.push(top);
            Symbol(self.tops.len() as u32 - 1)
        })
    }
}
