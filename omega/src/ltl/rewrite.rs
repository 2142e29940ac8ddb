//! The laws of LTL that the translation uses.
//!
//! Rewriting goes through the subformulas in ascending order, so the images of a formula's children are known first.

use ppda_core::Exhausted;
use rustc_hash::FxHashMap;

use super::formulas::Formulas;
use super::node::{Fixpoint, Junction, Kind, Ltl, Node, Shape};
use super::traits::Traits;
use crate::connective::Connective;

/// Levels through which a conjunction is lifted. Each level copies its operator once for each conjunct.
const DISTRIBUTION_DEPTH: usize = 8;

impl Formulas {
    /// The fixed points among the subformulas, the outer ones last.
    fn fixpoints(&self, roots: Vec<Ltl>) -> impl DoubleEndedIterator<Item = (Ltl, Fixpoint)> {
        self.subformulas(roots).into_iter().filter_map(|formula| match self.node(formula) {
            Node::Fixpoint(fixpoint) => Some((formula, fixpoint)),
            _ => None,
        })
    }

    /// A wanted fixed point that lies under no other wanted one.
    pub(crate) fn outermost_fixpoint(
        &self,
        root: Ltl,
        wanted: impl Fn(Kind, Traits) -> bool,
    ) -> Option<(Ltl, Fixpoint)> {
        self.fixpoints(vec![root]).rfind(|&(formula, fixpoint)| wanted(fixpoint.kind, self.traits(formula)))
    }

    /// The least fixed points that lie under a greatest one, the outer ones last.
    pub(crate) fn least_under_greatest(&self, root: Ltl) -> Vec<(Ltl, Fixpoint)> {
        let greatest = self.fixpoints(vec![root]).filter(|(_, fixpoint)| fixpoint.kind == Kind::Greatest);
        let below = self.fixpoints(greatest.map(|(formula, _)| formula).collect());
        below.filter(|(_, fixpoint)| fixpoint.kind == Kind::Least).collect()
    }

    /// Each subformula of `root` with `old` replaced. Occurrences of `!old` stay, so this is monotone in `new`.
    fn substitutions(&mut self, root: Ltl, old: Ltl, new: Ltl) -> Result<FxHashMap<Ltl, Ltl>, Exhausted> {
        let mut images = FxHashMap::default();
        for formula in self.subformulas(vec![root]) {
            let image = if formula == old { new } else { self.rebuild(formula, |child| images[&child])? };
            images.insert(formula, image);
        }
        Ok(images)
    }

    /// `root[old := new]`
    pub(crate) fn substitute(&mut self, root: Ltl, old: Ltl, new: Ltl) -> Result<Ltl, Exhausted> {
        Ok(self.substitutions(root, old, new)?[&root])
    }

    /// A formula that implies `root`, equals it on words where `until` holds finitely often, and has `until` under no
    /// greatest fixed point.
    ///
    /// On such words `until` is false in the end, so `held W goal` is `held U (goal | G held[until := false])`.
    pub(crate) fn assuming_finitely_often(&mut self, root: Ltl, until: Ltl) -> Result<Ltl, Exhausted> {
        let without_until = self.substitutions(root, until, Ltl::FALSE)?;
        let mut images = FxHashMap::default();
        for formula in self.subformulas(vec![root]) {
            let contains_until = without_until[&formula] != formula;
            let image = match self.node(formula) {
                Node::Fixpoint(weak) if weak.kind == Kind::Greatest && contains_until => {
                    self.until_goal_or_always(weak.map(|child| images[&child]), without_until[&weak.held()])?
                }
                _ => self.rebuild(formula, |child| images[&child])?,
            };
            images.insert(formula, image);
        }
        Ok(images[&root])
    }

    /// An equivalent formula with no least fixed point under a greatest one, if those are all in the latter's goals.
    ///
    /// `held W goal` is `held U (goal | G held)`, in which only `held` lies under a greatest fixed point.
    pub(crate) fn with_goals_lifted(&mut self, root: Ltl) -> Result<Option<Ltl>, Exhausted> {
        let mut images = FxHashMap::default();
        for formula in self.subformulas(vec![root]) {
            let image = match self.node(formula) {
                Node::Fixpoint(weak) if weak.kind == Kind::Greatest && self.traits(formula).least => {
                    if self.traits(weak.held()).least {
                        return Ok(None);
                    }
                    self.until_goal_or_always(weak.map(|child| images[&child]), weak.held())?
                }
                _ => self.rebuild(formula, |child| images[&child])?,
            };
            images.insert(formula, image);
        }
        Ok(Some(images[&root]))
    }

    /// `held U (goal | G lasting)`, with the first two taken from `weak`.
    fn until_goal_or_always(&mut self, weak: Fixpoint, lasting: Ltl) -> Result<Ltl, Exhausted> {
        let goal = self.goal(weak)?;
        let for_ever = self.always(lasting)?;
        let end = self.or([goal, for_ever])?;
        self.until(weak.held(), end)
    }

    /// Step 1: several smaller formulas whose conjunction or disjunction is `formula`.
    pub(crate) fn distributed(&mut self, formula: Ltl) -> Result<Option<Junction>, Exhausted> {
        let conjuncts = self.conjuncts(formula, 0)?;
        if conjuncts.len() > 1 {
            return Ok(Some(Junction::all(conjuncts)));
        }
        let conjuncts_of_negation = self.conjuncts(!formula, 0)?;
        if conjuncts_of_negation.len() > 1 {
            return Ok(Some(Junction::all(conjuncts_of_negation).negated()));
        }
        Ok(None)
    }

    /// Lifts conjunctions through the operators that distribute over them.
    fn conjuncts(&mut self, formula: Ltl, depth: usize) -> Result<Vec<Ltl>, Exhausted> {
        if !self.traits(formula).temporal || depth > DISTRIBUTION_DEPTH {
            return Ok(vec![formula]);
        }
        // The one child over whose conjuncts the operator distributes.
        let operand = match self.node(formula) {
            Node::Junction(Junction { connective: Connective::And, parts }) => {
                return self.conjuncts_of_all(&parts, depth);
            }
            // With several temporal parts, the numbers of their conjuncts would multiply.
            Node::Junction(Junction { connective: Connective::Or, mut parts }) => {
                parts.retain(|&part| self.traits(part).temporal);
                let [only] = parts[..] else { return Ok(vec![formula]) };
                only
            }
            Node::Next(inner) => inner,
            // The two sides of a fixed point differ, so only this one is replaced.
            Node::Fixpoint(fixpoint) => fixpoint.held(),
            Node::Constant(_) | Node::Literal { .. } => return Ok(vec![formula]),
        };
        let mut conjuncts = Vec::new();
        for part in self.conjuncts(operand, depth + 1)? {
            conjuncts.push(self.rebuild(formula, |child| if child == operand { part } else { child })?);
        }
        Ok(conjuncts)
    }

    /// The conjuncts of a conjunction. Its propositional parts stay together, since they need no states.
    fn conjuncts_of_all(&mut self, parts: &[Ltl], depth: usize) -> Result<Vec<Ltl>, Exhausted> {
        let (temporal, propositional): (Vec<Ltl>, Vec<Ltl>) =
            parts.iter().partition(|&&part| self.traits(part).temporal);
        let mut conjuncts = Vec::new();
        if !propositional.is_empty() {
            conjuncts.push(self.and(propositional)?);
        }
        for part in temporal {
            conjuncts.extend(self.conjuncts(part, depth + 1)?);
        }
        conjuncts.sort_unstable();
        conjuncts.dedup();
        Ok(conjuncts)
    }

    /// Step 2: smaller formulas such that `G F formula` is the conjunction or disjunction of their `G F`.
    pub(crate) fn recurring_parts(&mut self, formula: Ltl) -> Result<Option<Junction>, Exhausted> {
        Ok(match self.node(formula) {
            // A shift does not change what recurs.
            Node::Next(mut inner) => {
                while let Node::Next(deeper) = self.node(inner) {
                    inner = deeper;
                }
                Some(Junction::all(vec![inner]))
            }
            // An operator that must reach its goal recurs just if the goal does.
            Node::Fixpoint(fixpoint) => match (fixpoint.kind, fixpoint.shape) {
                (Kind::Least, _) | (Kind::Bounded(_), Shape::Until) => Some(Junction::all(vec![self.goal(fixpoint)?])),
                (Kind::Greatest, _) | (Kind::Bounded(_), Shape::Release) => None,
            },
            // A disjunction recurs just if one of its parts does.
            Node::Junction(junction) if junction.connective == Connective::Or => {
                self.traits(formula).temporal.then_some(junction)
            }
            Node::Junction(conjunction) => {
                // If one of these holds infinitely often, it holds from some point on, and so meets the others.
                let lasts = |part: &Ltl| self.traits(*part).eventual || self.traits(*part).universal;
                let (mut parts, others): (Vec<_>, Vec<_>) = conjunction.parts.into_iter().partition(lasts);
                parts.push(self.and(others)?);
                (parts.len() > 1).then(|| Junction::all(parts))
            }
            Node::Constant(_) | Node::Literal { .. } => None,
        })
    }
}
