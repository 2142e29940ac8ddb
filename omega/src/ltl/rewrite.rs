//! The laws of LTL that the translation uses.

use ppda_core::Exhausted;
use rustc_hash::FxHashMap;

use super::formula::Traits;
use super::{Fixpoint, Formulas, Kind, Ltl, Node};

/// Whether the parts form a conjunction or a disjunction, and the parts.
type Parts = Option<(bool, Vec<Ltl>)>;

impl Formulas {
    fn fixpoints(&self, roots: Vec<Ltl>) -> impl DoubleEndedIterator<Item = (Ltl, Fixpoint)> {
        self.subformulas(roots).into_iter().filter_map(|formula| match self.node(formula) {
            Node::Fixpoint(fixpoint) => Some((formula, fixpoint)),
            _ => None,
        })
    }

    /// A wanted fixed point that lies under no other wanted one.
    pub(crate) fn last_fixpoint(&self, root: Ltl, wanted: impl Fn(Kind, Traits) -> bool) -> Option<(Ltl, Fixpoint)> {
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

    pub(crate) fn substitute(&mut self, root: Ltl, old: Ltl, new: Ltl) -> Result<Ltl, Exhausted> {
        Ok(self.substitutions(root, old, new)?[&root])
    }

    /// A formula that implies `root`, equals it on words where `until` holds finitely often, and has `until` under no
    /// greatest fixed point. On such words `held W goal` is `held U (goal | G held[until := false])`.
    pub(crate) fn assuming_finitely_often(&mut self, root: Ltl, until: Ltl) -> Result<Ltl, Exhausted> {
        let (without, mut images) = (self.substitutions(root, until, Ltl::FALSE)?, FxHashMap::default());
        for formula in self.subformulas(vec![root]) {
            let image = match self.node(formula) {
                Node::Fixpoint(old) if old.kind == Kind::Greatest && without[&formula] != formula => {
                    let new = Fixpoint { left: images[&old.left], right: images[&old.right], ..old };
                    self.until_for_ever(new, without[&old.held()])?
                }
                _ => self.rebuild(formula, |child| images[&child])?,
            };
            images.insert(formula, image);
        }
        Ok(images[&root])
    }

    /// `held U (goal | G lasting)`
    fn until_for_ever(&mut self, weak: Fixpoint, lasting: Ltl) -> Result<Ltl, Exhausted> {
        let ends = [self.goal(weak)?, self.always(lasting)?];
        let end = self.junction(false, &ends)?;
        self.until(weak.held(), end)
    }

    /// An equivalent formula with no least fixed point under a greatest one, if those are all in the latter's goals.
    pub(crate) fn with_goals_lifted(&mut self, root: Ltl) -> Result<Option<Ltl>, Exhausted> {
        let mut images = FxHashMap::default();
        for formula in self.subformulas(vec![root]) {
            let image = match self.node(formula) {
                Node::Fixpoint(old) if old.kind == Kind::Greatest && self.traits(formula).least => {
                    if self.traits(old.held()).least {
                        return Ok(None);
                    }
                    let new = Fixpoint { left: images[&old.left], right: images[&old.right], ..old };
                    self.until_for_ever(new, old.held())?
                }
                _ => self.rebuild(formula, |child| images[&child])?,
            };
            images.insert(formula, image);
        }
        Ok(Some(images[&root]))
    }

    /// Several smaller formulas whose conjunction or disjunction is `formula`.
    pub(crate) fn distributed(&mut self, formula: Ltl) -> Result<Parts, Exhausted> {
        for conjunction in [true, false] {
            let parts = self.conjuncts(formula.negated_if(!conjunction), 0)?;
            if parts.len() > 1 {
                return Ok(Some((conjunction, parts.into_iter().map(|part| part.negated_if(!conjunction)).collect())));
            }
        }
        Ok(None)
    }

    /// Lifts conjunctions through the operators that distribute over them, from a few levels down.
    fn conjuncts(&mut self, formula: Ltl, depth: usize) -> Result<Vec<Ltl>, Exhausted> {
        if !self.traits(formula).temporal || depth > 8 {
            return Ok(vec![formula]);
        }
        let hole = match self.node(formula) {
            Node::Junction { conjunction, parts } => {
                let (temporal, plain): (Vec<_>, Vec<_>) = parts.iter().partition(|&&part| self.traits(part).temporal);
                if conjunction {
                    let mut all = if plain.is_empty() { Vec::new() } else { vec![self.junction(true, &plain)?] };
                    for part in temporal {
                        all.extend(self.conjuncts(part, depth + 1)?);
                    }
                    all.sort_unstable();
                    all.dedup();
                    return Ok(all);
                }
                let [only] = temporal[..] else { return Ok(vec![formula]) };
                only
            }
            Node::Next(inner) => inner,
            // The two sides of a fixed point differ, so only this one is replaced.
            Node::Fixpoint(fixpoint) => fixpoint.held(),
            Node::Constant(_) | Node::Literal(..) => return Ok(vec![formula]),
        };
        let parts = self.conjuncts(hole, depth + 1)?.into_iter();
        parts.map(|part| self.rebuild(formula, |child| if child == hole { part } else { child })).collect()
    }

    /// Smaller formulas such that `G F formula` is the conjunction or disjunction of their `G F`.
    pub(crate) fn recurring_parts(&mut self, formula: Ltl, node: Node) -> Result<Parts, Exhausted> {
        Ok(match node {
            Node::Next(mut inner) => {
                while let Node::Next(deeper) = self.node(inner) {
                    inner = deeper;
                }
                Some((true, vec![inner]))
            }
            Node::Fixpoint(fixpoint) => match (fixpoint.kind, fixpoint.release) {
                (Kind::Least, _) | (Kind::Bounded(_), false) => Some((true, vec![self.goal(fixpoint)?])),
                _ => None,
            },
            Node::Junction { conjunction: false, parts } if self.traits(formula).temporal => Some((false, parts)),
            Node::Junction { conjunction: true, parts } => {
                // If one of these holds infinitely often, it holds from some point on.
                let lasts = |part: &Ltl| self.traits(*part).eventual || self.traits(*part).universal;
                let (mut lasting, others): (Vec<_>, Vec<_>) = parts.into_iter().partition(lasts);
                lasting.push(self.junction(true, &others)?);
                (lasting.len() > 1).then_some((true, lasting))
            }
            _ => None,
        })
    }
}
