//! Runs a program from one position to the next, and converts between its memory and heads.

use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::Error;
use ppda_model::{State, Symbol};

use super::demands::{Demands, Merging};
use super::draw::{Flaw, Outcomes};
use super::liveness::Liveness;
use super::observer::{Letter, Letters, Observer};
use super::table::{Table, pack, unpack};
use crate::code::{Action, Argument, Assignment, Call, Code, Draw, Pc, Variable};
use crate::expression::{Expression, Type};

/// The control state while a frame runs.
pub(super) const RUNNING: State = State(0);
/// The control state after a failed `observe` has dropped a frame.
pub(super) const FAILING: State = State(1);

/// The slots that make one unit of work when they are packed or unpacked, and when they are only copied.
const PACKED_SLOTS_PER_WORK: usize = 4;
const COPIED_SLOTS_PER_WORK: usize = 16;

/// What is fixed before the search for heads starts.
#[derive(Debug)]
pub(super) struct Plan {
    pub(super) code: Arc<Code>,
    pub(super) observer: Observer,
    pub(super) liveness: Liveness,
}

impl Plan {
    /// `wanted` are the variables of the entry frame whose values the final states must tell.
    pub(super) fn new(code: &Arc<Code>, demands: Demands, wanted: &[Variable], budget: &Budget) -> Result<Self, Error> {
        budget.check()?;
        let mut ticker = budget.ticker("analysing the program", None);
        let observer = Observer::new(code, demands, &mut ticker)?;
        let wanted = wanted.iter().flat_map(|variable| variable.slots.clone());
        let liveness = Liveness::new(code, &observer, wanted, &mut ticker)?;
        Ok(Self { code: code.clone(), observer, liveness })
    }

    fn live_slots(&self, pc: Pc) -> impl Iterator<Item = (usize, Type)> {
        self.liveness.typed(&self.liveness.live[pc], self.code.nodes[pc].function)
    }

    fn state_slots(&self, pc: Pc) -> impl Iterator<Item = (usize, Type)> {
        self.liveness.typed(self.liveness.kept_at_exit(&self.code, pc), self.code.nodes[pc].function)
    }
}

/// What the states and symbols stand for. Each is a node with packed values.
#[derive(Debug, Default)]
pub(super) struct Tables {
    /// After the first two: a return with its results, or an end. The last word is a letter.
    pub(super) states: Table,
    /// A position or a wait, with the live values.
    pub(super) symbols: Table,
    /// The positions of a `call` or a second `ret`, where the callee is open but has no frame on the stack.
    /// They are kept only without merging, which the height rules out.
    pub(super) heads_without_frame: Vec<(State, Option<Symbol>)>,
}

/// Where a run has got to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Point {
    /// A position.
    At(Pc),
    /// The frame that was loaded has returned from here.
    Left(Pc),
    /// A failed `observe` has dropped it.
    Dropped,
}

/// What follows a position.
pub(super) enum Step<'a> {
    Certain(Point),
    Chance(&'a Assignment),
}

/// A flaw, and the node whose values are in memory.
pub(super) type Stop = (Pc, Flaw);

pub(super) struct Machine<'a> {
    plan: &'a Plan,
    code: &'a Code,
    pub(super) memory: Vec<i64>,
    /// The calls made since loading that are still open, outermost first.
    pub(super) waits: Vec<Pc>,
    /// The memories of their callers, end to end.
    saved: Vec<i64>,
    pub(super) letters: Letters,
    /// The letter of the return that was loaded.
    returned: Letter,
    pub(super) outcomes: Outcomes,
    /// The key that was packed last.
    words: Vec<u64>,
    /// A callee's memory, for the letter of its `call`.
    scratch: Vec<i64>,
    /// Slots and nodes handled, for the budget.
    pub(super) work: usize,
}

impl<'a> Machine<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            code: &plan.code,
            memory: vec![0; plan.code.slot_count()],
            waits: Vec::new(),
            saved: Vec::new(),
            letters: Letters::default(),
            returned: 0,
            outcomes: Outcomes::default(),
            words: Vec::new(),
            scratch: vec![0; plan.code.slot_count()],
            work: 0,
        }
    }

    /// Turns fresh memory into that of the first position.
    pub(super) fn set_start_values(&mut self) {
        for &(slot, value) in &self.code.start_values {
            self.memory[slot] = value;
        }
    }

    /// Goes to the position that a head stands for.
    pub(super) fn load(&mut self, tables: &Tables, state: State, symbol: Symbol) -> Result<Point, Stop> {
        self.waits.clear();
        self.saved.clear();
        self.work += self.memory.len() / PACKED_SLOTS_PER_WORK;
        if cfg!(debug_assertions) {
            // What the last head left behind is often right by luck, and would hide a slot that is wrongly dead.
            self.memory.fill(i64::from(symbol.0 % 3) - 1);
        }
        let pc = self.load_symbol(tables, symbol);
        if state == RUNNING {
            return Ok(Point::At(pc));
        }
        self.suspend(pc);
        if state == FAILING {
            return Ok(self.fail());
        }
        let exit = self.load_state(tables, state);
        self.leave(exit)
    }

    pub(super) fn load_symbol(&mut self, tables: &Tables, symbol: Symbol) -> Pc {
        let (pc, words) = tables.symbols.get(symbol.0);
        unpack(self.plan.live_slots(pc), words, &mut self.memory);
        pc
    }

    pub(super) fn load_state(&mut self, tables: &Tables, state: State) -> Pc {
        let (pc, words) = tables.states.get(state.0);
        unpack(self.plan.state_slots(pc), words, &mut self.memory);
        self.returned = words[words.len() - 1] as Letter;
        pc
    }

    /// The key of the running frame at `pc`.
    pub(super) fn top_key(&mut self, pc: Pc) -> &[u64] {
        self.work += self.memory.len() / PACKED_SLOTS_PER_WORK;
        pack(self.plan.live_slots(pc), &self.memory, &mut self.words);
        &self.words
    }

    /// The open call with this number, and its key.
    pub(super) fn wait_key(&mut self, number: usize) -> (Pc, &[u64]) {
        let wait = self.waits[number];
        let caller = &self.saved[number * self.memory.len()..];
        pack(self.plan.live_slots(wait), caller, &mut self.words);
        (wait, &self.words)
    }

    /// The key of the control state at a return or an end.
    pub(super) fn state_key(&mut self, pc: Pc, letter: Letter) -> &[u64] {
        pack(self.plan.state_slots(pc), &self.memory, &mut self.words);
        self.words.push(letter.into());
        &self.words
    }

    /// Goes back to a copy of memory, taken when no call was open.
    pub(super) fn rewind(&mut self, memory: &[i64]) {
        self.waits.clear();
        self.saved.clear();
        self.memory.copy_from_slice(memory);
        self.work += memory.len() / COPIED_SLOTS_PER_WORK;
    }

    /// The letter of the position at `pc`.
    #[inline]
    pub(super) fn letter(&mut self, pc: Pc) -> Result<Letter, Stop> {
        let observer = &self.plan.observer;
        let memory = match &self.code.nodes[pc].action {
            Action::Returned(_) => return Ok(self.returned),
            Action::Call(call) if observer.expressions(pc).next().is_some() => {
                self.scratch.copy_from_slice(&self.memory);
                bind(self.code, call, &self.memory, &mut self.scratch).map_err(|flaw| (pc, flaw))?;
                &self.scratch
            }
            _ => &self.memory,
        };
        self.letters.at(observer, pc, memory).map_err(|(atom, fault)| (pc, Flaw::InAtom(atom, fault)))
    }

    /// Takes the step from the position at `pc`. If chance decides it, it only fills in `outcomes`.
    #[inline]
    pub(super) fn step(&mut self, pc: Pc) -> Result<Step<'a>, Stop> {
        let node = &self.code.nodes[pc];
        let point = match &node.action {
            Action::Assign(assignment @ Assignment { draw: Draw::Value(value), .. }) => {
                let value = value.value(&self.memory).map_err(|fault| (pc, fault.into()))?;
                self.store(pc, assignment, value)
            }
            Action::Assign(assignment) => {
                self.outcomes.draw(assignment, &self.memory).map_err(|flaw| (pc, flaw))?;
                let slot = assignment.place.locate(&self.memory).map_err(|fault| (pc, fault.into()))?;
                // A draw into a dead slot is no branch: all its outcomes lead to one head.
                if self.outcomes.count() > 1 && self.plan.liveness.live[node.next][slot] {
                    return Ok(Step::Chance(assignment));
                }
                self.store(pc, assignment, self.outcomes.value(0))
            }
            Action::Call(call) => {
                let caller = self.saved.len();
                self.suspend(pc + 1);
                if let Err(flaw) = bind(self.code, call, &self.saved[caller..], &mut self.memory) {
                    self.resume();
                    return Err((pc, flaw));
                }
                self.settle(self.code.functions[call.callee].body.start)
            }
            Action::Return if !self.code.entry_frame().contains(&pc) => self.leave(pc),
            _ => self.settle(node.next),
        };
        point.map(Step::Certain)
    }

    /// Completes the assignment at `pc` with this value.
    #[inline]
    pub(super) fn store(&mut self, pc: Pc, assignment: &Assignment, value: i64) -> Result<Point, Stop> {
        let slot = assignment.place.locate(&self.memory).map_err(|fault| (pc, fault.into()))?;
        self.memory[slot] = assignment.ty.wrap(value);
        self.settle(self.code.nodes[pc].next)
    }

    /// Passes the nodes that make no position.
    fn settle(&mut self, mut pc: Pc) -> Result<Point, Stop> {
        // Memory does not change here, so a loop that is entered and jumps back will do so for ever, with no other
        // jump back in between. The node after its jump stands in for it.
        let mut repeated = None;
        loop {
            self.work += 1;
            let node = &self.code.nodes[pc];
            let holds = |condition: &Expression| match condition.value(&self.memory) {
                Ok(value) => Ok(value != 0),
                Err(fault) => Err((pc, Flaw::from(fault))),
            };
            pc = match &node.action {
                Action::Jump if node.next < pc && repeated.replace(node.next) == Some(node.next) => {
                    return Ok(Point::At(pc + 1));
                }
                Action::Jump => node.next,
                Action::Returned(_) if self.plan.observer.merging() != Merging::None => node.next,
                Action::Branch { condition, .. } | Action::Observe(condition) if holds(condition)? => node.next,
                Action::Branch { otherwise, .. } => *otherwise,
                Action::Observe(_) if self.code.entry_frame().contains(&pc) => Code::ABORT,
                Action::Observe(_) => return Ok(self.fail()),
                _ => return Ok(Point::At(pc)),
            };
        }
    }

    /// Opens a call, and saves the memory of the caller, which waits at `wait`.
    fn suspend(&mut self, wait: Pc) {
        self.waits.push(wait);
        self.saved.extend_from_slice(&self.memory);
        self.work += self.memory.len() / COPIED_SLOTS_PER_WORK;
    }

    /// Closes the innermost open call, and restores the memory saved with it.
    fn resume(&mut self) -> Option<Pc> {
        let wait = self.waits.pop()?;
        let caller = self.saved.len() - self.memory.len();
        self.memory.copy_from_slice(&self.saved[caller..]);
        self.saved.truncate(caller);
        Some(wait)
    }

    /// Returns from the running frame: its globals and `&` parameters go back to the caller.
    fn leave(&mut self, exit: Pc) -> Result<Point, Stop> {
        let Some(&wait) = self.waits.last() else { return Ok(Point::Left(exit)) };
        let start = self.saved.len() - self.memory.len();
        let globals = self.code.globals.end;
        let caller = &mut self.saved[start..];
        caller[..globals].copy_from_slice(&self.memory[..globals]);
        for (parameter, target) in self.code.results(self.code.awaited(wait)) {
            caller[target..target + parameter.len()].copy_from_slice(&self.memory[parameter]);
        }
        self.resume();
        self.settle(self.code.nodes[wait].next)
    }

    /// Drops frames until one catches a failed `observe`.
    fn fail(&mut self) -> Point {
        while let Some(wait) = self.resume() {
            if let Some(handler) = self.code.awaited(wait).on_failure {
                return Point::At(handler);
            }
        }
        Point::Dropped
    }
}

/// Replaces the locals in `callee` by those at the start of a call.
fn bind(code: &Code, call: &Call, caller: &[i64], callee: &mut [i64]) -> Result<(), Flaw> {
    callee[code.globals.end..code.functions[call.callee].locals.end].fill(0);
    for (parameter, argument) in code.bindings(call) {
        let slots = &mut callee[parameter.slots.clone()];
        match argument {
            Argument::Value(value) => slots[0] = parameter.ty.wrap(value.value(caller)?),
            Argument::Variable(first) => slots.copy_from_slice(&caller[*first..first + parameter.slots.len()]),
        }
    }
    Ok(())
}
