//! A checked program as a flow graph.
//!
//! Memory is a row of slots, one for each scalar or array element: the globals, then the current function's locals.

use std::ops::Range;

use ppda_formats::Source;
use rustc_hash::FxHashMap;

use crate::expression::{Expression, Place, Type};

/// The place of a node in [`Code::nodes`].
pub(crate) type Pc = usize;

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) ty: Type,
    pub(crate) is_array: bool,
    pub(crate) by_result: bool,
    pub(crate) slots: Range<usize>,
}

impl Variable {
    pub(crate) fn type_name(&self) -> String {
        if self.is_array { format!("{}[{}]", self.ty, self.slots.len()) } else { self.ty.to_string() }
    }

    pub(crate) fn show(&self, memory: &[i64]) -> String {
        let values: Vec<_> =
            memory[self.slots.clone()].iter().map(|&value| self.ty.number(value).to_string()).collect();
        if self.is_array { format!("[{}]", values.join(", ")) } else { values.concat() }
    }
}

/// The globals, or the parameters and locals of one function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Variables {
    pub(crate) list: Vec<Variable>,
    pub(crate) by_name: FxHashMap<String, usize>,
    /// The slot after the last variable.
    pub(crate) end: usize,
}

impl Variables {
    pub(crate) fn find(&self, name: &str) -> Option<&Variable> {
        self.by_name.get(name).map(|&index| &self.list[index])
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) locals: Variables,
    /// How many of the locals, from the first, are parameters.
    pub(crate) parameters: usize,
    /// Its nodes. The last one is its only [`Action::Return`].
    pub(crate) body: Range<Pc>,
}

impl Function {
    /// Whether this is its name or the name of a module around it.
    pub(crate) fn carries(&self, name: &str) -> bool {
        self.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    }
}

/// The kind of a position of the trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Call,
    Return,
    Query,
    Observe,
    Statement,
}

impl Kind {
    pub(crate) const ALL: [Self; 5] = [Self::Call, Self::Return, Self::Query, Self::Observe, Self::Statement];

    pub(crate) fn name(self) -> &'static str {
        ["call", "ret", "qry", "obs", "stm"][self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

/// What is known of a position without its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Event {
    pub(crate) kind: Kind,
    pub(crate) owner: Option<usize>,
}

/// `value {numerator : denominator}`
#[derive(Clone, Debug)]
pub(crate) struct Alternative {
    pub(crate) value: Expression,
    pub(crate) numerator: Expression,
    pub(crate) denominator: Expression,
}

/// The right side of an assignment.
#[derive(Clone, Debug)]
pub(crate) enum Draw {
    Value(Expression),
    /// The alternatives, and the value that has the rest of the mass.
    Choice(Vec<Alternative>, Expression),
    Uniform(Expression, Expression),
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) place: Place,
    pub(crate) ty: Type,
    pub(crate) draw: Draw,
}

#[derive(Clone, Debug)]
pub(crate) enum Argument {
    Value(Expression),
    /// A whole variable, by its first slot: an array, or the argument of a `&` parameter.
    Variable(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) callee: usize,
    pub(crate) arguments: Vec<Argument>,
    /// Where a failed `observe` in the callee leads; `None` drops this frame too.
    pub(crate) on_failure: Option<Pc>,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// A position that changes nothing.
    Mark(Event),
    Assign(Assignment),
    /// The `call` position. The next node is its [`Action::Wait`].
    Call(Call),
    /// A frame below the top.
    Wait,
    /// The second `ret` of a queried function.
    Returned(usize),
    Return,
    /// The tail.
    End,
    Jump,
    /// `idle` stands in for a loop that goes round for ever without making a position.
    Branch {
        condition: Expression,
        otherwise: Pc,
        idle: Option<Pc>,
    },
    Observe(Expression),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) action: Action,
    pub(crate) next: Pc,
    /// The function whose locals are in memory.
    pub(crate) function: usize,
    pub(crate) span: Range<usize>,
}

/// The entry frame has its own copy of the first function, ahead of all others: it ends the run when it returns,
/// and it stops the failures that no query catches.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub(crate) source: Source,
    pub(crate) globals: Variables,
    /// The slots of the globals that were given a start value, each with that value. All others start at 0.
    pub(crate) start_values: Vec<(usize, i64)>,
    pub(crate) functions: Vec<Function>,
    pub(crate) function_by_name: FxHashMap<String, usize>,
    pub(crate) nodes: Vec<Node>,
}

impl Code {
    /// The first `call`.
    pub(crate) const START: Pc = 0;
    /// The `obs` of a failure under no query.
    pub(crate) const ABORT: Pc = 1;
    /// The tail after such a failure.
    pub(crate) const ABORTED: Pc = 2;
    /// The tail after the entry frame's return.
    pub(crate) const FINISHED: Pc = 3;

    pub(crate) fn entry_frame(&self) -> Range<Pc> {
        0..self.functions[0].body.start
    }

    /// The line of a node's statement, counted from 1.
    pub(crate) fn line(&self, pc: Pc) -> usize {
        1 + self.source.text()[..self.nodes[pc].span.start].matches('\n').count()
    }

    /// The size of memory.
    pub(crate) fn slot_count(&self) -> usize {
        self.functions.iter().map(|function| function.locals.end).max().unwrap_or(0)
    }

    /// The globals, then the locals of `function`.
    pub(crate) fn variables(&self, function: Option<usize>) -> impl Iterator<Item = &Variable> {
        self.globals.list.iter().chain(function.into_iter().flat_map(|function| &self.functions[function].locals.list))
    }

    /// What a name means inside `function`. A local hides a global.
    pub(crate) fn variable(&self, function: Option<usize>, name: &str) -> Option<&Variable> {
        function.and_then(|function| self.functions[function].locals.find(name)).or_else(|| self.globals.find(name))
    }

    /// The variable that a slot belongs to inside `function`.
    pub(crate) fn variable_at(&self, function: Option<usize>, slot: usize) -> &Variable {
        self.variables(function).find(|variable| variable.slots.contains(&slot)).expect("slots come from variables")
    }

    /// The position that a node makes, if any.
    pub(crate) fn event(&self, pc: Pc) -> Option<Event> {
        let node = &self.nodes[pc];
        let (kind, owner) = match &node.action {
            Action::Mark(event) => return Some(*event),
            Action::Assign(_) => (Kind::Statement, Some(node.function)),
            Action::Call(call) => (Kind::Call, Some(call.callee)),
            Action::Returned(callee) => (Kind::Return, Some(*callee)),
            Action::Return => (Kind::Return, Some(node.function)),
            Action::End => (Kind::Statement, None),
            Action::Wait | Action::Jump | Action::Branch { .. } | Action::Observe(_) => return None,
        };
        Some(Event { kind, owner })
    }

    /// The call that the frame at `wait` has made.
    pub(crate) fn awaited(&self, wait: Pc) -> &Call {
        match &self.nodes[wait - 1].action {
            Action::Call(call) => call,
            _ => unreachable!("the parser puts each wait right after its call"),
        }
    }

    /// The parameters of a call with their arguments.
    pub(crate) fn bindings<'a>(
        &'a self,
        call: &'a Call,
    ) -> impl DoubleEndedIterator<Item = (&'a Variable, &'a Argument)> {
        self.functions[call.callee].locals.list.iter().zip(&call.arguments)
    }

    /// The slots of each `&` parameter, with the first slot of the variable that it is copied back to.
    pub(crate) fn results<'a>(&'a self, call: &'a Call) -> impl DoubleEndedIterator<Item = (Range<usize>, usize)> {
        self.bindings(call).filter_map(|(parameter, argument)| match argument {
            Argument::Variable(target) if parameter.by_result => Some((parameter.slots.clone(), *target)),
            _ => None,
        })
    }
}
