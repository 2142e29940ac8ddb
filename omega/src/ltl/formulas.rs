//! Shared formulas in negation normal form, simplified as they are made.

use std::collections::BTreeSet;

use ppda_core::{Budget, Exhausted};
use ppda_model::sets::Interner;

use super::node::{Fixpoint, Junction, Kind, Ltl, Node, Shape};
use super::traits::Traits;
use crate::connective::Connective;

/// Storing a node costs less than reading the clock, so the budget is checked only this often.
const STORES_PER_CHECK: u64 = 256;

/// Only `false`, atoms, disjunctions, `X` and untils are stored; the others are their negations.
pub(crate) struct Formulas {
    nodes: Interner<Node>,
    /// For each stored node.
    traits: Vec<Traits>,
    budget: Budget,
    stores: u64,
}

impl Formulas {
    pub(crate) fn new(budget: &Budget) -> Self {
        let mut formulas = Self { nodes: Interner::default(), traits: Vec::new(), budget: budget.clone(), stores: 0 };
        let first = formulas.intern(Node::Constant(false));
        debug_assert_eq!(first, Ltl::FALSE);
        formulas
    }

    pub(crate) fn node(&self, formula: Ltl) -> Node {
        let stored = &self.nodes[formula.stored()];
        if formula.is_negated() { stored.negated() } else { stored.clone() }
    }

    pub(crate) fn traits(&self, formula: Ltl) -> Traits {
        let stored = self.traits[formula.stored() as usize];
        if formula.is_negated() { stored.negated() } else { stored }
    }

    /// The formulas and all their subformulas, each after its own subformulas.
    pub(super) fn subformulas(&self, roots: Vec<Ltl>) -> BTreeSet<Ltl> {
        let mut seen = BTreeSet::new();
        let mut pending = roots;
        while let Some(formula) = pending.pop() {
            if seen.insert(formula) {
                pending.extend(self.node(formula).children());
            }
        }
        seen
    }

    fn intern(&mut self, node: Node) -> Ltl {
        let number = self.nodes.intern(node);
        if number as usize == self.traits.len() {
            let traits = Traits::of(&self.nodes[number], |child| self.traits(child));
            self.traits.push(traits);
        }
        Ltl::of_stored(number)
    }

    fn store(&mut self, node: Node) -> Result<Ltl, Exhausted> {
        self.stores += 1;
        if self.stores.is_multiple_of(STORES_PER_CHECK) {
            self.budget.check()?;
            Exhausted::limit(self.traits.len(), self.budget.limits().automaton_states, "the size of a formula")?;
        }
        Ok(self.intern(node))
    }

    pub(super) fn atom(&mut self, atom: u32) -> Result<Ltl, Exhausted> {
        self.store(Node::Literal { atom, value: true })
    }

    pub(super) fn and(&mut self, parts: impl IntoIterator<Item = Ltl>) -> Result<Ltl, Exhausted> {
        Ok(!self.or(parts.into_iter().map(|part| !part))?)
    }

    pub(super) fn or(&mut self, parts: impl IntoIterator<Item = Ltl>) -> Result<Ltl, Exhausted> {
        let mut disjuncts = Vec::new();
        for part in parts {
            match &self.nodes[part.stored()] {
                Node::Junction(disjunction) if !part.is_negated() => disjuncts.extend(&disjunction.parts),
                _ if part == Ltl::FALSE => {}
                _ => disjuncts.push(part),
            }
        }
        disjuncts.sort_unstable();
        disjuncts.dedup();
        // Sorting has put `true` first, and each formula beside its negation.
        let has_opposites = disjuncts.windows(2).any(|pair| pair[0] == !pair[1]);
        match disjuncts[..] {
            [] => Ok(Ltl::FALSE),
            [only] => Ok(only),
            [Ltl::TRUE, ..] => Ok(Ltl::TRUE),
            _ if has_opposites => Ok(Ltl::TRUE),
            _ => self.store(Node::Junction(Junction { connective: Connective::Or, parts: disjuncts })),
        }
    }

    pub(super) fn next(&mut self, inner: Ltl) -> Result<Ltl, Exhausted> {
        if self.traits(inner).ignores_prefixes() {
            return Ok(inner);
        }
        if inner.is_negated() {
            return Ok(!self.store(Node::Next(!inner))?);
        }
        self.store(Node::Next(inner))
    }

    pub(crate) fn fixpoint(&mut self, fixpoint: Fixpoint) -> Result<Ltl, Exhausted> {
        let Fixpoint { shape, kind, left, right } = fixpoint;
        if shape == Shape::Release {
            return Ok(!self.fixpoint(fixpoint.negated())?);
        }
        // There is no need, no way or no time to wait.
        if right == Ltl::TRUE || left == right || left == Ltl::FALSE || kind == Kind::Bounded(0) {
            return Ok(right);
        }
        if kind == Kind::Greatest {
            if left == Ltl::TRUE {
                return Ok(Ltl::TRUE);
            }
            if right == Ltl::FALSE {
                return self.always(left);
            }
        } else if self.traits(right).eventual {
            // `a U F b` lies between `F b` and `F F b`, which are the same.
            return Ok(right);
        }
        // `a U (a U b)` is `a U b`, and likewise for `W`. Bounds would add up.
        if let Node::Fixpoint(inner) = self.node(right)
            && (inner.shape, inner.kind, inner.left) == (shape, kind, left)
            && !fixpoint.is_bounded()
        {
            return Ok(right);
        }
        self.store(Node::Fixpoint(fixpoint))
    }

    pub(super) fn until(&mut self, left: Ltl, right: Ltl) -> Result<Ltl, Exhausted> {
        self.fixpoint(Fixpoint { shape: Shape::Until, kind: Kind::Least, left, right })
    }

    pub(crate) fn eventually(&mut self, inner: Ltl) -> Result<Ltl, Exhausted> {
        self.until(Ltl::TRUE, inner)
    }

    pub(super) fn always(&mut self, inner: Ltl) -> Result<Ltl, Exhausted> {
        Ok(!self.eventually(!inner)?)
    }

    /// What ends the putting off: a fixed point is `held U goal` or `held W goal`.
    pub(crate) fn goal(&mut self, fixpoint: Fixpoint) -> Result<Ltl, Exhausted> {
        match fixpoint.shape {
            Shape::Until => Ok(fixpoint.right),
            Shape::Release => self.and([fixpoint.left, fixpoint.right]),
        }
    }

    /// The formula with the image of each child in that child's place.
    pub(super) fn rebuild(&mut self, formula: Ltl, image: impl Fn(Ltl) -> Ltl) -> Result<Ltl, Exhausted> {
        match self.node(formula) {
            Node::Constant(_) | Node::Literal { .. } => Ok(formula),
            Node::Junction(Junction { connective: Connective::And, parts }) => self.and(parts.into_iter().map(image)),
            Node::Junction(Junction { connective: Connective::Or, parts }) => self.or(parts.into_iter().map(image)),
            Node::Next(inner) => self.next(image(inner)),
            Node::Fixpoint(fixpoint) => self.fixpoint(fixpoint.map(image)),
        }
    }
}
