//! Finds the slots whose values can still matter: to the path taken, to an atom, or to whether a fault occurs.
//!
//! A slot that only feeds dead slots is dead too. Dead slots hold arbitrary values, and are left out of the model.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use ppda_core::{Exhausted, Ticker};

use super::observer::Observer;
use crate::code::{Action, Argument, Assignment, Call, Code, Draw, Pc};
use crate::expression::{Expression, Place, Type};

/// The largest table of nodes by slots. A cell is a bit, so this is 256 MiB.
const MAX_CELLS: usize = 1 << 31;
/// A function also has a type for each slot, which is counted as this many cells.
const CELLS_PER_TYPE: usize = 16;

#[derive(Debug)]
pub(super) struct Liveness {
    /// For each node, on arrival. At a wait: what the frame keeps while the callee runs.
    pub(super) live: Vec<FixedBitSet>,
    /// For each function, what it hands back: globals that it may write and `&` parameters, if a caller needs them.
    results: Vec<FixedBitSet>,
    /// What the final state keeps after the entry frame's return.
    wanted: FixedBitSet,
    /// The empty set, which is what it keeps after a failure.
    none: FixedBitSet,
    /// For each function, the type of each slot.
    types: Vec<Vec<Type>>,
}

/// What a function and its callees may do.
#[derive(Clone, PartialEq)]
struct Effects {
    /// Globals only.
    writes: FixedBitSet,
    /// Whether a failed `observe` can leave it.
    fails: bool,
}

/// Makes live all that an expression reads.
fn add_reads(expression: &Expression, live: &mut FixedBitSet) {
    expression.add_reads(true, &mut |slots| live.insert_range(slots));
}

/// The same if its value is `needed`. If not, only what decides whether it faults becomes live.
fn add_reads_if(needed: bool, expression: &Expression, live: &mut FixedBitSet) {
    expression.add_reads(needed, &mut |slots| live.insert_range(slots));
}

/// The nodes of the entry frame and of the functions that it may call, callees mostly first, each last node first.
fn backward_order(code: &Code) -> Vec<Pc> {
    let mut order = Vec::from_iter(code.entry_frame());
    let mut called = vec![false; code.functions.len()];
    let mut next = 0;
    while let Some(&pc) = order.get(next) {
        if let Action::Call(call) = &code.nodes[pc].action
            && !called[call.callee]
        {
            called[call.callee] = true;
            order.extend(code.functions[call.callee].body.clone());
        }
        next += 1;
    }
    order.reverse();
    order
}

fn find_effects(code: &Code, order: &[Pc], ticker: &mut Ticker<'_>) -> Result<Vec<Effects>, Exhausted> {
    let globals = code.globals.end;
    let none = Effects { writes: FixedBitSet::with_capacity(globals), fails: false };
    let mut all = vec![none; code.functions.len()];
    let mut changed = true;
    while changed {
        changed = false;
        for node in order.iter().filter(|pc| !code.entry_frame().contains(pc)).map(|&pc| &code.nodes[pc]) {
            ticker.tick(1)?;
            let mut own = all[node.function].clone();
            let mut write =
                |slots: Range<usize>| own.writes.insert_range(slots.start.min(globals)..slots.end.min(globals));
            match &node.action {
                Action::Assign(assignment) => write(assignment.place.slots()),
                Action::Observe(_) => own.fails = true,
                Action::Call(call) => {
                    for (parameter, target) in code.results(call) {
                        write(target..target + parameter.len());
                    }
                    own.writes.union_with(&all[call.callee].writes);
                    own.fails |= all[call.callee].fails && call.on_failure.is_none();
                }
                Action::Mark(_)
                | Action::Wait
                | Action::Returned(_)
                | Action::Return
                | Action::End
                | Action::Jump
                | Action::Branch { .. } => {}
            }
            changed |= own != all[node.function];
            all[node.function] = own;
        }
    }
    Ok(all)
}

impl Liveness {
    /// `wanted` are slots of the entry frame that are read after its return.
    pub(super) fn new(
        code: &Code,
        observer: &Observer,
        wanted: impl Iterator<Item = usize>,
        ticker: &mut Ticker<'_>,
    ) -> Result<Self, Exhausted> {
        let cells = (code.nodes.len() + CELLS_PER_TYPE * code.functions.len()).saturating_mul(code.slot_count());
        Exhausted::limit(cells, MAX_CELLS, "the number of statements times the number of values in scope")?;
        let none = FixedBitSet::with_capacity(code.slot_count());
        let types =
            |function| code.variables(Some(function)).flat_map(|variable| variable.slots.clone().map(|_| variable.ty));
        let mut liveness = Self {
            live: vec![none.clone(); code.nodes.len()],
            results: vec![none.clone(); code.functions.len()],
            wanted: none.clone(),
            none: none.clone(),
            types: (0..code.functions.len()).map(|function| types(function).collect()).collect(),
        };
        liveness.wanted.extend(wanted);
        liveness.live[Code::FINISHED].clone_from(&liveness.wanted);
        let order = backward_order(code);
        let effects = find_effects(code, &order, ticker)?;
        let mut live = none;
        let mut changed = true;
        while changed {
            changed = false;
            // Results flow from callers to callees and all else the other way, so the sweeps alternate.
            let in_one_function = |&later: &Pc, &earlier: &Pc| {
                later == earlier + 1 && !matches!(code.nodes[earlier].action, Action::Return)
            };
            let functions = order.chunk_by(in_one_function);
            for &pc in functions.clone().chain(functions.rev()).flatten() {
                ticker.tick(1)?;
                live.clone_from(liveness.live.get(code.nodes[pc].next).unwrap_or(&liveness.none));
                changed |= liveness.transfer(code, observer, &effects, pc, &mut live);
                changed |= !live.is_subset(&liveness.live[pc]);
                liveness.live[pc].union_with(&live);
            }
        }
        Ok(liveness)
    }

    /// Turns what is live at the next node into what is live at `pc`. Returns whether a function's results grew.
    fn transfer(
        &mut self,
        code: &Code,
        observer: &Observer,
        effects: &[Effects],
        pc: Pc,
        live: &mut FixedBitSet,
    ) -> bool {
        let in_entry_frame = code.entry_frame().contains(&pc);
        match &code.nodes[pc].action {
            Action::Wait => {
                let call = code.awaited(pc);
                return self.before_return(code, call, &effects[call.callee], live);
            }
            Action::Call(call) => {
                self.before_call(code, observer, pc, call, live);
                return false;
            }
            // It repeats the letter of the first `ret`.
            Action::Returned(_) => return false,
            Action::Assign(assignment) => before_assignment(assignment, live),
            Action::Return if !in_entry_frame => live.clone_from(&self.results[code.nodes[pc].function]),
            Action::End => live.clear(),
            Action::Branch { condition, otherwise, idle } => {
                for &other in idle.iter().chain([otherwise]) {
                    live.union_with(&self.live[other]);
                }
                add_reads(condition, live);
            }
            Action::Observe(condition) => {
                if in_entry_frame {
                    live.union_with(&self.live[Code::ABORT]);
                }
                add_reads(condition, live);
            }
            Action::Mark(_) | Action::Jump | Action::Return => {}
        }
        for expression in observer.expressions(pc) {
            add_reads(expression, live);
        }
        false
    }

    /// Splits what is live after a call into the callee's results and what the frame keeps.
    fn before_return(&mut self, code: &Code, call: &Call, effects: &Effects, live: &mut FixedBitSet) -> bool {
        let results = &mut self.results[call.callee];
        let copies = code.results(call).rev().flat_map(|(parameter, target)| parameter.zip(target..));
        let mut grew = false;
        for (result, target) in copies.chain(effects.writes.ones().map(|global| (global, global))) {
            if live[target] {
                grew |= !results.put(result);
                live.remove(target);
            }
        }
        if let Some(handler) = call.on_failure.filter(|_| effects.fails) {
            live.union_with(&self.live[handler]);
        }
        grew
    }

    /// Adds the globals and the arguments that the callee, or an atom at its `call`, may need.
    fn before_call(&self, code: &Code, observer: &Observer, pc: Pc, call: &Call, live: &mut FixedBitSet) {
        let mut inside = self.live[code.functions[call.callee].body.start].clone();
        for expression in observer.expressions(pc) {
            add_reads(expression, &mut inside);
        }
        live.extend(inside.ones().take_while(|&slot| slot < code.globals.end));
        for (parameter, argument) in code.bindings(call) {
            match argument {
                Argument::Value(expression) => add_reads_if(inside[parameter.slots.start], expression, live),
                Argument::Variable(first) => {
                    let copies = parameter.slots.clone().zip(*first..);
                    live.extend(copies.filter(|&(slot, _)| inside[slot]).map(|(_, source)| source));
                }
            }
        }
    }

    /// What the control state at a return or an end keeps.
    pub(super) fn kept_at_exit(&self, code: &Code, pc: Pc) -> &FixedBitSet {
        match pc {
            Code::FINISHED => &self.wanted,
            Code::ABORTED => &self.none,
            _ => &self.results[code.nodes[pc].function],
        }
    }

    /// The slots in `set` with their types inside `function`.
    #[inline]
    pub(super) fn typed<'a>(&'a self, set: &'a FixedBitSet, function: usize) -> impl Iterator<Item = (usize, Type)> {
        let types = &self.types[function];
        set.ones().map(|slot| (slot, types[slot]))
    }
}

fn before_assignment(Assignment { place, draw, .. }: &Assignment, live: &mut FixedBitSet) {
    let needed = live.contains_any_in_range(place.slots());
    if let Place::Slot(slot) = place {
        live.remove(*slot);
    }
    place.add_index_reads(needed, &mut |slots| live.insert_range(slots));
    // Weights and bounds can always fault.
    match draw {
        Draw::Value(value) => add_reads_if(needed, value, live),
        Draw::Uniform(low, high) => {
            add_reads(low, live);
            add_reads(high, live);
        }
        Draw::Choice(alternatives, last) => {
            add_reads_if(needed, last, live);
            for alternative in alternatives {
                add_reads_if(needed, &alternative.value, live);
                add_reads(&alternative.numerator, live);
                add_reads(&alternative.denominator, live);
            }
        }
    }
}
