//! The deterministic Büchi automaton of a formula that has no greatest fixed point under a least one.
//!
//! What remains to be shown is a Boolean function of the next letter's propositional subformulas and of variables
//! `X subformula`. Equal functions are one state, which is what keeps nested untils small.

use std::collections::BTreeMap;

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function};
use ppda_model::sets::Interner;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Fixpoint, Formulas, Kind, Ltl, Node, display};
use crate::component::{Component, Letter, Move, Status};

/// What a variable's upper half stands for. Its lower half counts the steps that a bounded operator has used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Meaning {
    /// A propositional formula holds in the next letter. Each use has its own variable: one that distant parts of the
    /// formula shared would make the diagrams exponential.
    Now { formula: Ltl, within: Ltl },
    /// A formula holds after the next letter.
    Later { formula: Ltl, has_greatest: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    /// All that the rest of the word must satisfy.
    all: Function,
    /// What was outstanding at the last mark, with the greatest fixed points taken as true, and is not yet shown.
    owed: Function,
}

#[derive(Debug)]
pub(crate) struct Progression {
    /// Whether it stands for `G` of its formula, which is an `F`: then `all` never changes.
    recurring: bool,
    has_bounds: bool,
    root: Ltl,
    nodes: BTreeMap<Ltl, Node>,
    /// The propositional subformulas, each after its own.
    propositional: Vec<Ltl>,
    meanings: Interner<Meaning>,
    unfolded: FxHashMap<Ltl, Function>,
    /// The unfolded operands of each fixed point.
    sides: FxHashMap<Ltl, [Function; 2]>,
    bdd: Bdd,
    advanced: FxHashMap<(Function, u32), Function>,
    states: Interner<State>,
    initial: Status,
}

impl Progression {
    pub(crate) fn new(formulas: &Formulas, root: Ltl, recurring: bool, budget: &Budget) -> Result<Self, Exhausted> {
        let nodes: BTreeMap<_, _> =
            formulas.subformulas(vec![root]).into_iter().map(|formula| (formula, formulas.node(formula))).collect();
        let mut new = Self {
            recurring,
            has_bounds: nodes
                .values()
                .any(|node| matches!(node, Node::Fixpoint(Fixpoint { kind: Kind::Bounded(_), .. }))),
            root,
            propositional: nodes.keys().copied().filter(|&formula| !formulas.traits(formula).temporal).collect(),
            nodes,
            meanings: Interner::default(),
            unfolded: FxHashMap::default(),
            sides: FxHashMap::default(),
            bdd: Bdd::new(budget),
            advanced: FxHashMap::default(),
            states: Interner::default(),
            initial: Status::Decided(false),
        };
        // Depth first, so that variables that meet in the formula are neighbours in the order.
        let mut open = vec![(root, false)];
        while let Some((formula, ready)) = open.pop() {
            if new.unfolded.contains_key(&formula) {
                continue;
            }
            if ready || !formulas.traits(formula).temporal {
                let unfolded = new.unfold(formulas, formula)?;
                new.unfolded.insert(formula, unfolded);
            } else {
                open.push((formula, true));
                open.extend(new.nodes[&formula].children().into_iter().map(|child| (child, false)));
            }
        }
        new.initial = new.restart(new.unfolded[&root])?;
        Ok(new)
    }

    /// Later meanings come first in the order, so that an operator's variable lies above its operands'.
    fn variable(&mut self, meaning: Meaning) -> u64 {
        u64::from(u32::MAX - 1 - self.meanings.intern(meaning)) << 32
    }

    fn meaning(meanings: &Interner<Meaning>, variable: u64) -> Meaning {
        meanings[u32::MAX - 1 - (variable >> 32) as u32]
    }

    fn unfold(&mut self, formulas: &Formulas, formula: Ltl) -> Result<Function, Exhausted> {
        let later = |formula| Meaning::Later { formula, has_greatest: formulas.traits(formula).greatest };
        match formulas.node(formula) {
            Node::Constant(value) => Ok(Function::constant(value)),
            Node::Junction { conjunction, parts } if formulas.traits(formula).temporal => {
                let parts =
                    parts.iter().map(|&part| self.operand(formulas, part, formula)).collect::<Result<_, _>>()?;
                self.bdd.join(conjunction, parts)
            }
            Node::Literal(..) | Node::Junction { .. } => self.operand(formulas, formula, formula),
            Node::Next(inner) => {
                let variable = self.variable(later(inner));
                self.bdd.literal(variable, true)
            }
            Node::Fixpoint(fixpoint) => {
                let sides =
                    [self.operand(formulas, fixpoint.left, formula)?, self.operand(formulas, fixpoint.right, formula)?];
                self.sides.insert(formula, sides);
                let variable = self.variable(later(formula));
                unfold_fixpoint(&mut self.bdd, fixpoint, sides, variable)
            }
        }
    }

    fn operand(&mut self, formulas: &Formulas, formula: Ltl, within: Ltl) -> Result<Function, Exhausted> {
        if formulas.traits(formula).temporal || [Ltl::FALSE, Ltl::TRUE].contains(&formula) {
            return Ok(self.unfolded[&formula]);
        }
        let variable = self.variable(Meaning::Now { formula, within });
        self.bdd.literal(variable, true)
    }

    /// The value of each propositional subformula.
    fn evaluate(&self, letter: Letter<'_>) -> FxHashMap<Ltl, bool> {
        let mut values = FxHashMap::with_capacity_and_hasher(self.propositional.len(), FxBuildHasher);
        for &formula in &self.propositional {
            let value = match &self.nodes[&formula] {
                Node::Literal(atom, value) => letter.has(*atom) == *value,
                Node::Junction { conjunction: true, parts } => parts.iter().all(|part| values[part]),
                Node::Junction { conjunction: false, parts } => parts.iter().any(|part| values[part]),
                _ => formula == Ltl::TRUE,
            };
            values.insert(formula, value);
        }
        values
    }

    /// Many pairs share one half, so halves are advanced only once.
    fn advance_half(&mut self, function: Function, letter: Letter<'_>) -> Result<Function, Exhausted> {
        if let Some(&next) = self.advanced.get(&(function, letter.number)) {
            return Ok(next);
        }
        let next = self.advance(function, letter)?;
        self.advanced.insert((function, letter.number), next);
        Ok(next)
    }

    fn advance(&mut self, function: Function, letter: Letter<'_>) -> Result<Function, Exhausted> {
        let values = self.evaluate(letter);
        let next = self.bdd.compose(function, |bdd, variable| match Self::meaning(&self.meanings, variable) {
            Meaning::Now { formula, .. } => Ok(Some(Function::constant(values[&formula]))),
            Meaning::Later { formula, .. } => match self.nodes[&formula] {
                Node::Fixpoint(fixpoint) if variable as u32 > 0 => {
                    unfold_fixpoint(bdd, fixpoint, self.sides[&formula], variable).map(Some)
                }
                _ => Ok(Some(self.unfolded[&formula])),
            },
        })?;
        if self.has_bounds { self.drop_implied_deadlines(next) } else { Ok(next) }
    }

    /// The copies of a bounded operator imply one another. Without this, each set of deadlines would be a state.
    fn drop_implied_deadlines(&mut self, mut function: Function) -> Result<Function, Exhausted> {
        let support = self.bdd.support(function);
        for copies in support.chunk_by(|a, b| a >> 32 == b >> 32).filter(|copies| copies.len() > 1) {
            let Meaning::Later { formula, .. } = Self::meaning(&self.meanings, copies[0]) else { continue };
            let mut weakest_first = copies.to_vec();
            if matches!(self.nodes[&formula], Node::Fixpoint(Fixpoint { release: true, .. })) {
                weakest_first.reverse();
            }
            // The true copies are the weakest few, so one case for each number of them covers all that can happen.
            let (mut rest, mut last) = (function, Function::FALSE);
            function = Function::FALSE;
            for copy in [None].into_iter().chain(weakest_first.into_iter().map(Some)) {
                rest = self.bdd.restrict(rest, |variable| (Some(variable) == copy).then_some(true))?;
                let case = self.bdd.restrict(rest, |variable| (variable >> 32 == copies[0] >> 32).then_some(false))?;
                if std::mem::replace(&mut last, case) != case {
                    let holds = copy.map_or(Ok(Function::TRUE), |copy| self.bdd.literal(copy, true))?;
                    let term = self.bdd.and(holds, case)?;
                    function = self.bdd.or(function, term)?;
                }
            }
        }
        Ok(function)
    }

    fn restart(&mut self, all: Function) -> Result<Status, Exhausted> {
        let owed = self.bdd.restrict(all, |variable| {
            matches!(Self::meaning(&self.meanings, variable), Meaning::Later { has_greatest: true, .. }).then_some(true)
        })?;
        Ok(self.status(State { all, owed }))
    }

    fn status(&mut self, state: State) -> Status {
        state.all.as_constant().map_or_else(|| Status::Open(self.states.intern(state)), Status::Decided)
    }
}

/// One step of a fixed point, whose variable `own` tells how many steps it has used.
fn unfold_fixpoint(
    bdd: &mut Bdd,
    fixpoint: Fixpoint,
    [left, right]: [Function; 2],
    own: u64,
) -> Result<Function, Exhausted> {
    let again = match fixpoint.kind {
        Kind::Bounded(bound) if bound == u64::from(own as u32) => return Ok(right),
        // Each count is a state of its own, so the limit on states is met long before the lower half is full.
        Kind::Bounded(_) => bdd.literal(own + 1, true)?,
        Kind::Least | Kind::Greatest => bdd.literal(own, true)?,
    };
    let put_off = bdd.join(!fixpoint.release, vec![left, again])?;
    bdd.join(fixpoint.release, vec![right, put_off])
}

impl Component for Progression {
    fn initial(&self) -> Status {
        self.initial
    }

    fn step(&mut self, state: u32, letter: Letter<'_>, _: &Budget) -> Result<Move, Exhausted> {
        let State { all, owed } = self.states[state];
        let (all, owed) = if self.recurring {
            (all, self.advance(owed, letter)?)
        } else if all == owed {
            self.advance(all, letter).map(|next| (next, next))?
        } else {
            (self.advance_half(all, letter)?, self.advance_half(owed, letter)?)
        };
        if owed == Function::TRUE {
            return Ok((self.restart(all)?, vec![0]));
        }
        Ok((self.status(State { all, owed }), Vec::new()))
    }

    fn accepts(&self, marks: &[u32]) -> bool {
        !marks.is_empty()
    }

    fn describe_state(&self, _: u32) -> Option<String> {
        None
    }

    fn describe_mark(&self, _: u32, atom_names: &[String]) -> String {
        let formula = display::show(&self.nodes, self.root, atom_names);
        if self.recurring { format!("G {formula}") } else { formula }
    }
}
