//! What the positions so far mean, and how that changes.
//!
//! A memory stands in a *gap* between two positions. Its variables are the unknowns that look ahead: those of the last
//! position, and with [`Role::End`] those of the calls and queries that are open. Each change expresses the variables
//! of one gap by those of a later gap, and substitutes them everywhere.

use std::collections::{BTreeMap, BTreeSet};

use ppda_core::Exhausted;
use ppda_model::omega::{Bdd, Function};

use super::system::{PositionKind, Role, System, UnknownId, Variable};

/// A function for each of some variables.
pub(super) type Substitution = BTreeMap<Variable, Function>;

/// A function for each of some unknowns that look back. The others are false.
type Past = BTreeMap<UnknownId, Function>;

/// Which frame a memory belongs to, and what is assumed of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    /// The entry frame, and the tail.
    Entry,
    /// A callee that never ends.
    Endless,
    /// A callee that ends. Its memory knows little of the caller, so that callers share it.
    Ending,
}

/// A call or query that is open in the frame. The outermost is the frame's own call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Opener {
    is_query: bool,
    /// The values there of the bodies with [`Role::Parent`] and [`Role::Dropped`].
    bodies: Past,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Memory {
    pub(super) scope: Scope,
    /// The variables of the first gap that matter. In an ending callee that is the gap after its `call`, and the values
    /// may also depend on unknowns that look back, as they are in that gap. Otherwise it is the root, before the run.
    values: Substitution,
    /// The variables of this gap that anything depends on.
    live: BTreeSet<Variable>,
    /// The bodies with [`Role::Previous`] at the last position, and with [`Role::Dropped`] at any call of the frames
    /// that have just been dropped.
    recent: Past,
    openers: Vec<Opener>,
}

/// A new memory, with the live variables of the old one in terms of the new one's.
pub(super) struct Change {
    pub(super) memory: Memory,
    pub(super) substitution: Substitution,
}

impl Memory {
    /// The memory of a run whose verdict is certain.
    pub(super) fn decided(scope: Scope, root: UnknownId, verdict: bool) -> Self {
        let values = Substitution::from([(Variable::of(root), Function::constant(verdict))]);
        Self { scope, values, live: BTreeSet::new(), recent: Past::new(), openers: Vec::new() }
    }

    /// The truth of the whole formula. An ending callee does not know it.
    pub(super) fn formula(&self) -> Option<Function> {
        self.values.values().next().copied().filter(|_| self.scope != Scope::Ending)
    }

    pub(super) fn verdict(&self) -> Option<bool> {
        self.formula()?.as_constant()
    }

    /// Whether a `call` would be an attempt.
    pub(super) fn awaits_attempt(&self) -> bool {
        self.openers.last().is_none_or(|opener| opener.is_query)
    }

    /// Whether the frame's own call has had its `ret`.
    pub(super) fn has_returned(&self) -> bool {
        self.openers.is_empty()
    }

    fn past_values(&self) -> impl Iterator<Item = Function> {
        self.openers.iter().flat_map(|opener| opener.bodies.values()).chain(self.recent.values()).copied()
    }

    /// What an unknown with [`Role::Previous`] or [`Role::Parent`] would find at a next position that ends nothing.
    fn behind(&self, unknown: UnknownId, role: Role) -> Function {
        match role {
            Role::Previous => value_in(&self.recent, unknown),
            Role::Parent => self.openers.last().map_or(Function::FALSE, |opener| value_in(&opener.bodies, unknown)),
            Role::Next | Role::End | Role::Dropped => Function::FALSE,
        }
    }
}

fn value_in(past: &Past, unknown: UnknownId) -> Function {
    past.get(&unknown).copied().unwrap_or(Function::FALSE)
}

/// False is left out, so that equal memories are equal values.
fn set_value(past: &mut Past, unknown: UnknownId, value: Function) {
    if value != Function::FALSE {
        past.insert(unknown, value);
    }
}

/// Computes with the memories of one system.
pub(super) struct Calculus {
    pub(super) system: System,
    pub(super) bdd: Bdd,
}

impl Calculus {
    /// The memory before the first position.
    pub(super) fn start(&mut self) -> Result<Memory, Exhausted> {
        let root = Variable::of(self.system.root);
        Ok(Memory {
            scope: Scope::Entry,
            values: Substitution::from([(root, root.literal(&mut self.bdd)?)]),
            live: BTreeSet::from([root]),
            recent: Past::new(),
            openers: Vec::new(),
        })
    }

    /// Passes a position. `bodies` has the body of each unknown, with the facts of the position filled in.
    pub(super) fn read(&mut self, old: &Memory, kind: PositionKind, bodies: &[Function]) -> Result<Change, Exhausted> {
        let Self { system, bdd } = self;
        let still_open = match kind {
            PositionKind::Return => old.openers.len().saturating_sub(1),
            PositionKind::Observe => {
                old.openers.iter().rposition(|opener| opener.is_query).map_or(0, |query| query + 1)
            }
            PositionKind::Call | PositionKind::Query | PositionKind::Statement => old.openers.len(),
        };
        let (open, ended) = old.openers.split_at(still_open);
        let is_opener = matches!(kind, PositionKind::Call | PositionKind::Query);

        // The value of each unknown at this position.
        let mut here = Substitution::new();
        for (unknown, role) in system.in_order().filter(|(_, role)| role.looks_ahead()) {
            let value = match role {
                Role::End if is_opener => Variable { unknown, depth: still_open }.literal(bdd)?,
                Role::End => Function::FALSE,
                _ => Variable::of(unknown).literal(bdd)?,
            };
            here.insert(Variable::of(unknown), value);
        }
        // What looks back depends on what looks ahead, and the other way round, but only on earlier groups.
        let mut substitution = Substitution::new();
        for (unknown, role) in system.in_order() {
            if role.looks_ahead() {
                for &variable in live_of(old, unknown) {
                    let looks_further = role == Role::End && variable.depth < still_open;
                    let value = if looks_further {
                        variable.literal(bdd)?
                    } else {
                        apply(bdd, bodies[unknown.index()], &here)?
                    };
                    substitution.insert(variable, value);
                }
                continue;
            }
            let found = match (role, kind) {
                (Role::Dropped, PositionKind::Observe) => any_dropped(bdd, &old.recent, ended, unknown)?,
                (Role::Parent, PositionKind::Observe) => {
                    open.last().map_or(Function::FALSE, |query| value_in(&query.bodies, unknown))
                }
                _ => old.behind(unknown, role),
            };
            here.insert(Variable::of(unknown), apply(bdd, found, &substitution)?);
        }

        let mut memory = moved(bdd, old, open, &substitution)?;
        let mut opener = Opener { is_query: kind == PositionKind::Query, bodies: Past::new() };
        for (unknown, role) in system.in_order() {
            let past = match role {
                Role::Previous => &mut memory.recent,
                Role::Parent | Role::Dropped if is_opener => &mut opener.bodies,
                _ => continue,
            };
            set_value(past, unknown, apply(bdd, bodies[unknown.index()], &here)?);
        }
        if is_opener {
            memory.openers.push(opener);
        }
        Ok(self.finish(memory, substitution))
    }

    /// The first memory of a callee that ends, after the `call` that `caller` has just read.
    pub(super) fn enter(&mut self, caller: &Memory) -> Result<Memory, Exhausted> {
        let Self { system, bdd } = self;
        let mut values = Substitution::new();
        for &variable in &caller.live {
            if let Some(own) = seen_by_callee(system, caller, variable) {
                values.insert(own, own.literal(bdd)?);
            }
        }
        let mut recent = Past::new();
        let mut call = Opener { is_query: false, bodies: Past::new() };
        for (unknown, role) in system.in_order() {
            let mut value = caller.behind(unknown, role);
            // It may depend on the ends of calls further out, which the callee has no variables for.
            if value.as_constant().is_none() {
                value = Variable::of(unknown).literal(bdd)?;
            }
            set_value(if role == Role::Previous { &mut recent } else { &mut call.bodies }, unknown, value);
        }
        Ok(Memory { scope: Scope::Ending, live: values.keys().copied().collect(), values, recent, openers: vec![call] })
    }

    /// The memory of a callee that a failure drops: all its open calls end at one `obs`, and so become one.
    pub(super) fn dropped(&mut self, callee: &Memory) -> Result<Memory, Exhausted> {
        let Some((own_call, inner)) = callee.openers.split_at_checked(1) else { return Ok(callee.clone()) };
        let Self { system, bdd } = self;
        let mut substitution = Substitution::new();
        for &variable in &callee.live {
            substitution.insert(variable, Variable::of(variable.unknown).literal(bdd)?);
        }
        let mut memory = moved(bdd, callee, own_call, &substitution)?;
        for (unknown, role) in system.in_order() {
            let value = match role {
                Role::Dropped => any_dropped(bdd, &callee.recent, inner, unknown)?,
                _ => value_in(&callee.recent, unknown),
            };
            set_value(&mut memory.recent, unknown, apply(bdd, value, &substitution)?);
        }
        Ok(self.finish(memory, substitution).memory)
    }

    /// Passes all the positions of a callee that has ended, by its `ret` or by a failure whose `obs` is still to come.
    pub(super) fn resume(&mut self, caller: &Memory, callee: &Memory) -> Result<Change, Exhausted> {
        let callee = &self.dropped(callee)?;
        let Self { system, bdd } = self;
        let call_depth = caller.openers.len().saturating_sub(1);
        // The callee's variables in the caller's terms.
        let mut outward = Substitution::new();
        for &variable in callee.live.iter().filter(|variable| system.role(variable.unknown) == Role::End) {
            outward.insert(variable, Variable { depth: call_depth, ..variable }.literal(bdd)?);
        }
        let mut substitution = Substitution::new();
        for (unknown, role) in system.in_order() {
            if !role.looks_ahead() {
                outward.insert(Variable::of(unknown), apply(bdd, caller.behind(unknown, role), &substitution)?);
            }
            for &variable in live_of(caller, unknown) {
                let value = match seen_by_callee(system, caller, variable) {
                    Some(own) => apply(bdd, callee.values[&own], &outward)?,
                    None => variable.literal(bdd)?,
                };
                substitution.insert(variable, value);
            }
        }
        let open = if callee.has_returned() { &caller.openers[..call_depth] } else { &caller.openers };
        let mut memory = moved(bdd, caller, open, &substitution)?;
        memory.recent = apply_to_past(bdd, &callee.recent, &outward)?;
        Ok(self.finish(memory, substitution))
    }

    /// Goes into a callee that never ends. Then nothing that is open ends either.
    pub(super) fn descend(&mut self, caller: &Memory) -> Result<Change, Exhausted> {
        let Self { system, bdd } = self;
        let mut substitution = Substitution::new();
        for &variable in &caller.live {
            let never = system.role(variable.unknown) == Role::End;
            substitution.insert(variable, if never { Function::FALSE } else { variable.literal(bdd)? });
        }
        let call = &caller.openers[caller.openers.len().saturating_sub(1)..];
        let mut memory = moved(bdd, caller, call, &substitution)?;
        memory.scope = Scope::Endless;
        memory.recent = apply_to_past(bdd, &caller.recent, &substitution)?;
        Ok(self.finish(memory, substitution))
    }

    /// Finds the live variables of a new memory.
    fn finish(&self, mut memory: Memory, substitution: Substitution) -> Change {
        if let Some(verdict) = memory.verdict() {
            return Change { memory: Memory::decided(memory.scope, self.system.root, verdict), substitution };
        }
        // Where a run may stay for ever, each old variable must be told by the new ones, even if the formula loses
        // sight of it.
        let ahead = if memory.scope == Scope::Ending { &memory.values } else { &substitution };
        let mut live = BTreeSet::new();
        for function in ahead.values().copied().chain(memory.past_values()) {
            let variables = Variable::all_in(function, &self.bdd);
            live.extend(variables.filter(|variable| self.system.role(variable.unknown).looks_ahead()));
        }
        memory.live = live;
        Change { memory, substitution }
    }
}

fn live_of(memory: &Memory, unknown: UnknownId) -> impl Iterator<Item = &Variable> {
    memory.live.range(Variable::of(unknown)..=Variable { unknown, depth: usize::MAX })
}

/// A caller's variable as its callee has it, unless it is about the end of something further out.
fn seen_by_callee(system: &System, caller: &Memory, variable: Variable) -> Option<Variable> {
    let is_further_out = system.role(variable.unknown) == Role::End && variable.depth + 1 < caller.openers.len();
    (!is_further_out).then_some(Variable::of(variable.unknown))
}

/// Whether the body of an unknown with [`Role::Dropped`] holds at one of `calls`, or in the frames dropped before.
fn any_dropped(bdd: &mut Bdd, recent: &Past, calls: &[Opener], unknown: UnknownId) -> Result<Function, Exhausted> {
    let mut any = value_in(recent, unknown);
    for call in calls {
        any = bdd.or(any, value_in(&call.bodies, unknown))?;
    }
    Ok(any)
}

/// The values of `old`, and the openers that stay, in the variables of a later gap. The rest is left empty.
fn moved(bdd: &mut Bdd, old: &Memory, open: &[Opener], substitution: &Substitution) -> Result<Memory, Exhausted> {
    let mut values = Substitution::new();
    for (&variable, &value) in &old.values {
        values.insert(variable, apply(bdd, value, substitution)?);
    }
    let mut openers = Vec::new();
    for opener in open {
        openers.push(Opener { is_query: opener.is_query, bodies: apply_to_past(bdd, &opener.bodies, substitution)? });
    }
    Ok(Memory { scope: old.scope, values, live: BTreeSet::new(), recent: Past::new(), openers })
}

fn apply_to_past(bdd: &mut Bdd, past: &Past, substitution: &Substitution) -> Result<Past, Exhausted> {
    let mut result = Past::new();
    for (&unknown, &value) in past {
        set_value(&mut result, unknown, apply(bdd, value, substitution)?);
    }
    Ok(result)
}

fn apply(bdd: &mut Bdd, function: Function, substitution: &Substitution) -> Result<Function, Exhausted> {
    if function.as_constant().is_some() {
        return Ok(function);
    }
    bdd.compose(function, |_, number| {
        Ok(Variable::numbered(number).and_then(|variable| substitution.get(&variable).copied()))
    })
}
