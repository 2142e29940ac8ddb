//! What a formula requires of the rest of a word, and how a letter changes that.
//!
//! A *requirement* is a Boolean function of the next letter's propositional subformulas and of variables
//! `X subformula`. It comes from unfolding each operator once, as in `a U b = b | (a & X (a U b))`. Requirements are
//! decision diagrams, so equal ones are one value, which is what keeps nested untils small.

use std::collections::BTreeMap;

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function};
use ppda_model::sets::Interner;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::display;
use super::formulas::Formulas;
use super::node::{Fixpoint, Junction, Kind, Ltl, Node, Shape};
use crate::component::Letter;
use crate::connective::Connective;

/// What a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Meaning {
    /// A propositional formula holds in the next letter. Each use has its own variable: one that distant parts of the
    /// formula shared would make the diagrams exponential.
    Now { formula: Ltl, within: Ltl },
    /// A formula holds after the next letter.
    Later { formula: Ltl, has_greatest: bool },
}

/// A variable of the diagrams. A bounded operator has one for each number of steps that it has used.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Variable {
    /// The number of its [`Meaning`].
    meaning: u32,
    steps_used: u32,
}

impl Variable {
    /// The last rank is left to the leaves of the diagrams.
    const LAST_RANK: u32 = u32::MAX - 1;

    /// Its place in the order. Later meanings come first, so that an operator's variable lies above its operands'.
    fn position(self) -> u64 {
        let rank = Self::LAST_RANK - self.meaning;
        (u64::from(rank) << u32::BITS) | u64::from(self.steps_used)
    }

    fn at(position: u64) -> Self {
        let rank = (position >> u32::BITS) as u32;
        Self { meaning: Self::LAST_RANK - rank, steps_used: position as u32 }
    }

    fn holds(self, bdd: &mut Bdd) -> Result<Function, Exhausted> {
        bdd.literal(self.position(), true)
    }
}

/// The requirements of the two operands of a fixed point.
#[derive(Clone, Copy, Debug)]
struct Operands {
    left: Function,
    right: Function,
}

#[derive(Debug)]
pub(super) struct Unfolding {
    root: Ltl,
    /// All its subformulas.
    nodes: BTreeMap<Ltl, Node>,
    /// The propositional ones, each after its own subformulas.
    propositional: Vec<Ltl>,
    has_bounds: bool,
    meanings: Interner<Meaning>,
    /// The requirement of each subformula.
    requirements: FxHashMap<Ltl, Function>,
    /// For each fixed point.
    operands: FxHashMap<Ltl, Operands>,
    bdd: Bdd,
}

impl Unfolding {
    pub(super) fn new(formulas: &Formulas, root: Ltl, budget: &Budget) -> Result<Self, Exhausted> {
        let subformulas = formulas.subformulas(vec![root]);
        let nodes: BTreeMap<_, _> = subformulas.iter().map(|&formula| (formula, formulas.node(formula))).collect();
        let mut unfolding = Self {
            root,
            propositional: subformulas.into_iter().filter(|&formula| !formulas.traits(formula).temporal).collect(),
            has_bounds: nodes.values().any(|node| matches!(node, Node::Fixpoint(fixpoint) if fixpoint.is_bounded())),
            nodes,
            meanings: Interner::default(),
            requirements: FxHashMap::default(),
            operands: FxHashMap::default(),
            bdd: Bdd::new(budget),
        };
        unfolding.unfold_subformulas(formulas)?;
        Ok(unfolding)
    }

    /// What the formula requires of the whole word.
    pub(super) fn initial_requirement(&self) -> Function {
        self.requirements[&self.root]
    }

    /// What `requirement` requires of the word after `letter`.
    pub(super) fn advance(&mut self, requirement: Function, letter: Letter<'_>) -> Result<Function, Exhausted> {
        let values = self.evaluate(letter);
        let next = self.bdd.compose(requirement, |bdd, position| {
            let variable = Variable::at(position);
            let replacement = match self.meanings[variable.meaning] {
                Meaning::Now { formula, .. } => Function::constant(values[&formula]),
                Meaning::Later { formula, .. } => match self.nodes[&formula] {
                    Node::Fixpoint(fixpoint) if variable.steps_used > 0 => {
                        unfold_fixpoint(bdd, fixpoint, self.operands[&formula], variable)?
                    }
                    _ => self.requirements[&formula],
                },
            };
            Ok(Some(replacement))
        })?;
        if self.has_bounds { self.drop_implied_deadlines(next) } else { Ok(next) }
    }

    /// A weaker requirement, in which each later subformula with a greatest fixed point is taken as true.
    ///
    /// What is left is a co-safety formula: if a word satisfies it, a finite prefix shows that.
    pub(super) fn co_safety_part(&mut self, requirement: Function) -> Result<Function, Exhausted> {
        self.bdd.restrict(requirement, |position| match self.meanings[Variable::at(position).meaning] {
            Meaning::Later { has_greatest: true, .. } => Some(true),
            Meaning::Later { has_greatest: false, .. } | Meaning::Now { .. } => None,
        })
    }

    /// The formula, for a message.
    pub(super) fn describe(&self, atom_names: &[String]) -> String {
        display::show(&self.nodes, self.root, atom_names)
    }

    /// Goes depth first, so that variables that meet in the formula are neighbours in the order.
    fn unfold_subformulas(&mut self, formulas: &Formulas) -> Result<(), Exhausted> {
        #[derive(PartialEq)]
        enum Visit {
            BeforeChildren,
            AfterChildren,
        }
        let mut pending = vec![(self.root, Visit::BeforeChildren)];
        while let Some((formula, visit)) = pending.pop() {
            if self.requirements.contains_key(&formula) {
                continue;
            }
            if visit == Visit::BeforeChildren && formulas.traits(formula).temporal {
                pending.push((formula, Visit::AfterChildren));
                for child in self.nodes[&formula].children() {
                    pending.push((child, Visit::BeforeChildren));
                }
            } else {
                let requirement = self.unfold(formulas, formula)?;
                self.requirements.insert(formula, requirement);
            }
        }
        Ok(())
    }

    /// The requirement of a formula whose children have theirs.
    fn unfold(&mut self, formulas: &Formulas, formula: Ltl) -> Result<Function, Exhausted> {
        let later = |formula| Meaning::Later { formula, has_greatest: formulas.traits(formula).greatest };
        match formulas.node(formula) {
            Node::Constant(value) => Ok(Function::constant(value)),
            Node::Junction(junction) if formulas.traits(formula).temporal => {
                let mut requirements = Vec::new();
                for part in junction.parts {
                    requirements.push(self.operand(formulas, part, formula)?);
                }
                junction.connective.join(&mut self.bdd, requirements)
            }
            Node::Literal { .. } | Node::Junction(_) => self.operand(formulas, formula, formula),
            Node::Next(inner) => self.variable(later(inner)).holds(&mut self.bdd),
            Node::Fixpoint(fixpoint) => {
                let left = self.operand(formulas, fixpoint.left, formula)?;
                let right = self.operand(formulas, fixpoint.right, formula)?;
                let operands = Operands { left, right };
                self.operands.insert(formula, operands);
                let variable = self.variable(later(formula));
                unfold_fixpoint(&mut self.bdd, fixpoint, operands, variable)
            }
        }
    }

    /// The requirement of `formula` as an operand of `within`.
    fn operand(&mut self, formulas: &Formulas, formula: Ltl, within: Ltl) -> Result<Function, Exhausted> {
        if formulas.traits(formula).temporal || formula.is_constant() {
            return Ok(self.requirements[&formula]);
        }
        self.variable(Meaning::Now { formula, within }).holds(&mut self.bdd)
    }

    fn variable(&mut self, meaning: Meaning) -> Variable {
        Variable { meaning: self.meanings.intern(meaning), steps_used: 0 }
    }

    /// The value of each propositional subformula.
    fn evaluate(&self, letter: Letter<'_>) -> FxHashMap<Ltl, bool> {
        let mut values = FxHashMap::with_capacity_and_hasher(self.propositional.len(), FxBuildHasher);
        for &formula in &self.propositional {
            let value = match &self.nodes[&formula] {
                Node::Constant(value) => *value,
                Node::Literal { atom, value } => letter.has(*atom) == *value,
                Node::Junction(Junction { connective, parts }) => match connective {
                    Connective::And => parts.iter().all(|part| values[part]),
                    Connective::Or => parts.iter().any(|part| values[part]),
                },
                Node::Next(_) | Node::Fixpoint(_) => unreachable!("a propositional formula has no temporal operator"),
            };
            values.insert(formula, value);
        }
        values
    }

    /// The copies of a bounded operator imply one another. Without this, each set of deadlines would be a state.
    fn drop_implied_deadlines(&mut self, mut requirement: Function) -> Result<Function, Exhausted> {
        let support: Vec<_> = self.bdd.support(requirement).into_iter().map(Variable::at).collect();
        for copies in support.chunk_by(|a, b| a.meaning == b.meaning).filter(|copies| copies.len() > 1) {
            let Meaning::Later { formula, .. } = self.meanings[copies[0].meaning] else { continue };
            // An until is the weaker the more time it has left, and a release the stronger.
            let mut weakest_first = copies.to_vec();
            if matches!(self.nodes[&formula], Node::Fixpoint(Fixpoint { shape: Shape::Release, .. })) {
                weakest_first.reverse();
            }
            requirement = simplify_over_chain(&mut self.bdd, requirement, &weakest_first)?;
        }
        Ok(requirement)
    }
}

/// Rewrites a requirement over all the copies of one operator, each of which implies those before it.
///
/// The true copies are the weakest few, so one case for each number of them covers all that can happen. A requirement
/// is monotone, so a case needs to name only its strongest copy, and one that equals the case before adds nothing.
fn simplify_over_chain(
    bdd: &mut Bdd,
    requirement: Function,
    weakest_first: &[Variable],
) -> Result<Function, Exhausted> {
    let meaning = weakest_first[0].meaning;
    let other_copies_false = |position| (Variable::at(position).meaning == meaning).then_some(false);
    let mut previous_case = bdd.restrict(requirement, other_copies_false)?;
    let mut simplified = previous_case;
    let mut with_true_copies = requirement;
    for copy in weakest_first {
        with_true_copies = bdd.restrict(with_true_copies, |position| (position == copy.position()).then_some(true))?;
        let case = bdd.restrict(with_true_copies, other_copies_false)?;
        if case != previous_case {
            let copy_holds = copy.holds(bdd)?;
            let term = bdd.and(copy_holds, case)?;
            simplified = bdd.or(simplified, term)?;
            previous_case = case;
        }
    }
    Ok(simplified)
}

/// The requirement of the fixed point whose variable is `own`: one step of its equation.
fn unfold_fixpoint(
    bdd: &mut Bdd,
    fixpoint: Fixpoint,
    operands: Operands,
    own: Variable,
) -> Result<Function, Exhausted> {
    let Operands { left, right } = operands;
    let successor = match fixpoint.kind {
        Kind::Bounded(bound) if bound == u64::from(own.steps_used) => return Ok(right),
        // Each count is a state of its own, so the limit on states is met long before this overflows.
        Kind::Bounded(_) => Variable { steps_used: own.steps_used + 1, ..own },
        Kind::Least | Kind::Greatest => own,
    };
    let again = successor.holds(bdd)?;
    match fixpoint.shape {
        Shape::Until => {
            let put_off = bdd.and(left, again)?;
            bdd.or(right, put_off)
        }
        Shape::Release => {
            let released_or_put_off = bdd.or(left, again)?;
            bdd.and(right, released_or_put_off)
        }
    }
}
