//! Explains heads, faults and large state spaces in the terms of the source.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

use fixedbitset::FixedBitSet;
use ppda_formats::Diagnostic;
use ppda_model::{State, Symbol};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::draw::Flaw;
use super::machine::{FAILING, Machine, Plan, Point, RUNNING, Tables};
use super::observer::Letters;
use crate::code::{Action, Code, Pc, Variable};
use crate::expression::Fault;

/// How many variables, and how many elements of one array, a line shows.
const MAX_SHOWN: usize = 24;
/// How many characters of a statement it shows.
const MAX_STATEMENT_LENGTH: usize = 100;

/// How many variables a remark on a large state space names.
const WIDEST_SHOWN: usize = 3;
/// The slots to unpack for that remark. It follows an exhausted limit, so it has to be quick.
const SAMPLED_SLOTS: usize = 4_000_000;
/// What a sample costs besides its slots, counted in slots.
const SLOTS_PER_SAMPLE: usize = 16;
/// The fewest samples, however large memory is.
const MIN_SAMPLES: usize = 500;

/// What a finished model keeps of its translation.
#[derive(Debug)]
pub(super) struct Notes {
    pub(super) plan: Plan,
    pub(super) tables: Tables,
    pub(super) letters: Letters,
}

impl Notes {
    /// The end that a state stands for, if any.
    pub(super) fn end(&self, state: State) -> Option<Pc> {
        let pc = (state.index() < self.tables.states.len()).then(|| self.tables.states.get(state.0).0);
        pc.filter(|&pc| matches!(pc, Code::ABORTED | Code::FINISHED))
    }

    /// Whether the two go together: a position with the running state, or a wait with a way out of its callee.
    fn is_head(&self, state: State, symbol: Symbol) -> bool {
        let code = &self.plan.code;
        if state.index() >= self.tables.states.len() || symbol.index() >= self.tables.symbols.len() {
            return false;
        }
        let (exit, _) = self.tables.states.get(state.0);
        let (pc, _) = self.tables.symbols.get(symbol.0);
        match code.nodes[pc].action {
            Action::Wait => state == FAILING || exit + 1 == code.functions[code.awaited(pc).callee].body.end,
            _ => state == RUNNING,
        }
    }

    /// The source line of a head, with the values that still matter.
    pub(super) fn describe_head(&self, state: State, top: Option<Symbol>) -> String {
        let code = &self.plan.code;
        let Some(symbol) = top.filter(|&symbol| self.is_head(state, symbol)) else {
            return match self.end(state).filter(|_| top.is_none()) {
                Some(Code::FINISHED) => format!("the end: {} has returned", code.functions[0].name),
                Some(_) => "the end: an observe has failed under no query".to_owned(),
                None if top.is_none() => "back to the caller".to_owned(),
                None => "no position of the program".to_owned(),
            };
        };
        let mut machine = Machine::new(&self.plan);
        let Ok(Point::At(pc)) = machine.load(&self.tables, state, symbol) else {
            let wait = self.tables.symbols.get(symbol.0).0;
            return format!("{}  [a failed observe drops this frame]", statement(code, wait));
        };
        let values = live_values(&self.plan, pc, &machine.memory);
        let line = match code.event(pc).and_then(|event| Some((event.kind, event.owner?))) {
            Some((kind, owner)) => format!("{}  [{} {}]", statement(code, pc), kind.name(), code.functions[owner].name),
            None => "an observe fails under no query  [obs]".to_owned(),
        };
        if values.is_empty() { line } else { format!("{line}  {values}") }
    }
}

/// `line 7: x = x + 1;`
fn statement(code: &Code, pc: Pc) -> String {
    let words: Vec<_> = code.source.text()[code.nodes[pc].span.clone()].split_whitespace().collect();
    let mut text = words.join(" ").replace(char::is_control, " ");
    if let Some((cut, _)) = text.char_indices().nth(MAX_STATEMENT_LENGTH) {
        text.replace_range(cut.., "…");
    }
    format!("line {}: {text}", code.line(pc))
}

/// `x = 1, a = [0, _]`, where `_` is an element that no longer matters.
fn live_values(plan: &Plan, pc: Pc, memory: &[i64]) -> String {
    let live = &plan.liveness.live[pc];
    let show = |variable: &Variable| {
        let value = |slot| if live[slot] { variable.ty.number(memory[slot]).to_string() } else { "_".to_owned() };
        let values = shortened(variable.slots.clone().map(value));
        format!("{} = {}", variable.name, if variable.is_array { format!("[{values}]") } else { values })
    };
    shortened(variables_in(&plan.code, pc, live).map(show))
}

/// The variables in scope at `pc` with a slot in `set`.
fn variables_in<'a>(code: &'a Code, pc: Pc, set: &FixedBitSet) -> impl Iterator<Item = &'a Variable> {
    code.variables(Some(code.nodes[pc].function)).filter(|variable| set.contains_any_in_range(variable.slots.clone()))
}

/// The first few items, with commas between.
fn shortened(mut items: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<_> = items.by_ref().take(MAX_SHOWN).collect();
    shown.extend(items.next().map(|_| "…".to_owned()));
    shown.join(", ")
}

/// The error for a flaw that a run meets at `pc`.
pub(super) fn explain(plan: &Plan, pc: Pc, flaw: &Flaw, memory: &[i64]) -> Diagnostic {
    let code = &plan.code;
    let fault = |fault: &Fault, function: Option<usize>| match *fault {
        Fault::DivisionByZero => "division by zero".to_owned(),
        Fault::Index { array, index } => {
            let Variable { name, slots, .. } = code.variable_at(function, array as usize);
            format!("the index {index} is out of range for `{name}`, whose length is {}", slots.len())
        }
    };
    let mut message = match flaw {
        Flaw::Fault(own) => fault(own, Some(code.nodes[pc].function)),
        Flaw::InAtom(atom, own) => {
            let owner = code.event(pc).and_then(|event| event.owner);
            format!("in the atom {}: {}", plan.observer.labels()[*atom], fault(own, owner))
        }
        Flaw::ZeroDenominator(numerator) => format!("the weight {{{numerator} : 0}} divides by zero"),
        Flaw::WeightsOverOne(sum) => format!("the weights sum to {sum}, which is more than 1"),
        Flaw::EmptyRange(bounds) => format!("uniform({}, {}) has no outcome", bounds[0], bounds[1]),
    };
    let values = live_values(plan, pc, memory);
    if !values.is_empty() {
        message = format!("{message}, when {values}");
    }
    code.source.error(code.nodes[pc].span.clone(), message)
}

/// A remark on the variables with the most values in a sample of the symbols and states, or nothing.
pub(super) fn widest_variables(plan: &Plan, tables: &Tables) -> String {
    let code = &*plan.code;
    let mut machine = Machine::new(plan);
    let mut values: BTreeMap<(Option<usize>, &str), FxHashSet<u64>> = BTreeMap::new();
    let mut record = |pc: Pc, kept: &FixedBitSet, memory: &mut [i64]| {
        for variable in variables_in(code, pc, kept) {
            let owner = (variable.slots.start >= code.globals.end).then_some(code.nodes[pc].function);
            let value = FxBuildHasher.hash_one(&memory[variable.slots.clone()]);
            values.entry((owner, &variable.name)).or_default().insert(value);
        }
        memory.fill(0);
    };
    let sample = (SAMPLED_SLOTS / (code.slot_count() + SLOTS_PER_SAMPLE)).max(MIN_SAMPLES);
    // An odd stride does not fall in step with values whose periods are powers of 2.
    let sampled = |count: usize| (0..count as u32).step_by((count / sample) | 1);
    for symbol in sampled(tables.symbols.len()).map(Symbol) {
        let pc = machine.load_symbol(tables, symbol);
        record(pc, &plan.liveness.live[pc], &mut machine.memory);
    }
    for state in sampled(tables.states.len()).map(State).filter(|&state| state > FAILING) {
        let pc = machine.load_state(tables, state);
        record(pc, plan.liveness.kept_at_exit(code, pc), &mut machine.memory);
    }
    let mut widest: Vec<_> = values.into_iter().map(|(key, values)| (Reverse(values.len()), key)).collect();
    widest.sort_unstable();
    let mut remarks = Vec::new();
    for (Reverse(count), (owner, name)) in widest.into_iter().take(WIDEST_SHOWN) {
        if count > 1 {
            let place = owner.map_or(String::new(), |owner| format!(" in `{}`", code.functions[owner].name));
            remarks.push(format!("`{name}`{place} has at least {count}"));
        }
    }
    if remarks.is_empty() { String::new() } else { format!(" (most values: {})", remarks.join(", ")) }
}
