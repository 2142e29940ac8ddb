//! A formula as a system of unknowns. At each position an unknown has the value that its *body* has at another one.

use ppda_core::Exhausted;
use ppda_core::graph::Components;
use ppda_model::omega::{Bdd, Function};

/// What a position of a program's trace is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PositionKind {
    /// `call`
    Call,
    /// `ret`
    Return,
    /// `qry`
    Query,
    /// `obs`
    Observe,
    /// `stm`
    Statement,
}

/// Where an unknown takes the value of its body from. It is false if there is no such position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// The next position.
    Next,
    /// At a `call` or `qry`: the `ret` that ends it, or the `obs` that drops it.
    End,
    /// The previous position.
    Previous,
    /// The innermost `call` or `qry` around this position. For a `ret` that is the one that it ends.
    Parent,
    /// At an `obs`: any of the calls that it drops.
    Dropped,
}

impl Role {
    pub(super) fn looks_ahead(self) -> bool {
        matches!(self, Self::Next | Self::End)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct UnknownId(pub(super) u32);

impl UnknownId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Unknown {
    pub(super) role: Role,
    /// A function of the [`Fact`]s and the unknowns at one position.
    pub(super) body: Function,
}

/// What is known of a position once it is read.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fact {
    Kind(PositionKind),
    /// It is a `call` that a query makes, or the first position. An `obs` that drops it drops nothing further out.
    Attempt,
    Atom(u32),
}

/// The variables of the decision diagrams are the facts, and from here on the unknowns.
const FIRST_UNKNOWN: u64 = 1 << 40;
/// The bits of a variable that hold its depth.
const DEPTH_BITS: u32 = 8;
const KINDS: [PositionKind; 5] =
    [PositionKind::Call, PositionKind::Return, PositionKind::Query, PositionKind::Observe, PositionKind::Statement];
const ATTEMPT: u64 = KINDS.len() as u64;
const FIRST_ATOM: u64 = ATTEMPT + 1;

impl Fact {
    pub(super) fn number(self) -> u64 {
        match self {
            Self::Kind(kind) => kind as u64,
            Self::Attempt => ATTEMPT,
            Self::Atom(atom) => FIRST_ATOM + u64::from(atom),
        }
    }

    pub(super) fn numbered(number: u64) -> Option<Self> {
        match number {
            FIRST_UNKNOWN.. => None,
            FIRST_ATOM.. => Some(Self::Atom((number - FIRST_ATOM) as u32)),
            ATTEMPT => Some(Self::Attempt),
            _ => Some(Self::Kind(KINDS[number as usize])),
        }
    }
}

/// The value of an unknown. One with [`Role::End`] has a value for each call or query that is open in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Variable {
    pub(super) unknown: UnknownId,
    /// Which of those it is about, counted from the outermost. It is 0 for the other roles, and in bodies.
    pub(super) depth: usize,
}

impl Variable {
    pub(super) fn of(unknown: UnknownId) -> Self {
        Self { unknown, depth: 0 }
    }

    pub(super) fn numbered(number: u64) -> Option<Self> {
        let packed = number.checked_sub(FIRST_UNKNOWN)?;
        Some(Self { unknown: UnknownId((packed >> DEPTH_BITS) as u32), depth: (packed % (1 << DEPTH_BITS)) as usize })
    }

    /// The function that is this variable.
    pub(super) fn literal(self, bdd: &mut Bdd) -> Result<Function, Exhausted> {
        bdd.literal(FIRST_UNKNOWN + (u64::from(self.unknown.0) << DEPTH_BITS) + self.depth as u64, true)
    }

    /// The variables that a function depends on.
    pub(super) fn all_in(function: Function, bdd: &Bdd) -> impl Iterator<Item = Self> + use<> {
        let support = if function.as_constant().is_some() { Vec::new() } else { bdd.support(function) };
        support.into_iter().filter_map(Self::numbered)
    }
}

#[derive(Debug)]
pub(super) struct System {
    pub(super) unknowns: Vec<Unknown>,
    /// It looks at the next position, and its body is the whole formula.
    pub(super) root: UnknownId,
    /// The unknowns that the root depends on, in groups that depend on each other. A group depends on no later one.
    ///
    /// All of a group look the same way, and its bodies are monotone in its own unknowns.
    pub(super) groups: Vec<Vec<UnknownId>>,
}

impl System {
    pub(super) fn new(unknowns: Vec<Unknown>, root: UnknownId, bdd: &Bdd) -> Self {
        let read_by = |unknown: u32| Variable::all_in(unknowns[unknown as usize].body, bdd).map(|read| read.unknown.0);
        let components = Components::new(unknowns.len(), [root.0], read_by);
        let groups = components.members.iter().map(|group| group.iter().copied().map(UnknownId).collect()).collect();
        Self { unknowns, root, groups }
    }

    pub(super) fn role(&self, unknown: UnknownId) -> Role {
        self.unknowns[unknown.index()].role
    }

    /// The unknowns that matter, group by group.
    pub(super) fn in_order(&self) -> impl Iterator<Item = (UnknownId, Role)> {
        self.groups.iter().flatten().map(|&unknown| (unknown, self.role(unknown)))
    }
}
