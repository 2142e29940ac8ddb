//! Shared formulas in negation normal form, simplified as they are made.

use std::collections::BTreeSet;

use ppda_core::{Budget, Exhausted};
use ppda_model::sets::Interner;

/// A formula. The lowest bit negates it, and its subformulas have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ltl(u32);

impl Ltl {
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl std::ops::Not for Ltl {
    type Output = Self;
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// It may not be put off for ever: `U`, `F`, strong release.
    Least,
    /// It may: `W`, `G`, `R`.
    Greatest,
    /// After this many steps only `right` counts.
    Bounded(u64),
}

/// `right | (left & X itself)`, or for a release `right & (left | X itself)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fixpoint {
    pub(crate) release: bool,
    pub(crate) kind: Kind,
    pub(crate) left: Ltl,
    pub(crate) right: Ltl,
}

impl Fixpoint {
    /// What must hold while it is put off.
    pub(crate) fn held(self) -> Ltl {
        if self.release { self.right } else { self.left }
    }

    fn negated(self) -> Self {
        let kind = match self.kind {
            Kind::Least => Kind::Greatest,
            Kind::Greatest => Kind::Least,
            bounded => bounded,
        };
        Self { release: !self.release, kind, left: !self.left, right: !self.right }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    Literal(u32, bool),
    Junction { conjunction: bool, parts: Vec<Ltl> },
    Next(Ltl),
    Fixpoint(Fixpoint),
}

impl Node {
    pub(crate) fn children(&self) -> Vec<Ltl> {
        match self {
            Self::Constant(_) | Self::Literal(..) => Vec::new(),
            Self::Junction { parts, .. } => parts.clone(),
            Self::Next(inner) => vec![*inner],
            Self::Fixpoint(fixpoint) => vec![fixpoint.left, fixpoint.right],
        }
    }
}

/// What the syntax of a formula shows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    pub(crate) temporal: bool,
    pub(crate) least: bool,
    pub(crate) greatest: bool,
    pub(crate) least_under_greatest: bool,
    pub(crate) greatest_under_least: bool,
    /// `F` of it means the same.
    pub(crate) eventual: bool,
    /// `G` of it means the same.
    pub(crate) universal: bool,
}

impl Traits {
    pub(crate) fn ignores_prefixes(self) -> bool {
        self.eventual && self.universal
    }

    fn negated(self) -> Self {
        Self {
            temporal: self.temporal,
            least: self.greatest,
            greatest: self.least,
            least_under_greatest: self.greatest_under_least,
            greatest_under_least: self.least_under_greatest,
            eventual: self.universal,
            universal: self.eventual,
        }
    }
}

/// Only `false`, atoms, disjunctions, `X` and untils are stored; the others are their negations.
pub(crate) struct Formulas {
    nodes: Interner<Node>,
    traits: Vec<Traits>,
    budget: Budget,
    work: u64,
}

impl Formulas {
    pub(crate) fn new(budget: &Budget) -> Self {
        let mut formulas = Self { nodes: Interner::default(), traits: Vec::new(), budget: budget.clone(), work: 0 };
        formulas.traits.push(formulas.traits_of(&Node::Constant(false)));
        formulas.nodes.intern(Node::Constant(false));
        formulas
    }

    pub(crate) fn node(&self, formula: Ltl) -> Node {
        match &self.nodes[formula.0 / 2] {
            node if !formula.is_negated() => node.clone(),
            Node::Constant(value) => Node::Constant(!value),
            Node::Literal(atom, value) => Node::Literal(*atom, !value),
            Node::Junction { conjunction, parts } => {
                Node::Junction { conjunction: !conjunction, parts: parts.iter().map(|&part| !part).collect() }
            }
            Node::Next(inner) => Node::Next(!*inner),
            Node::Fixpoint(fixpoint) => Node::Fixpoint(fixpoint.negated()),
        }
    }

    pub(crate) fn traits(&self, formula: Ltl) -> Traits {
        let traits = self.traits[formula.0 as usize / 2];
        if formula.is_negated() { traits.negated() } else { traits }
    }

    /// The formulas and all their subformulas, each after its own subformulas.
    pub(crate) fn subformulas(&self, mut open: Vec<Ltl>) -> BTreeSet<Ltl> {
        let mut seen = BTreeSet::new();
        while let Some(formula) = open.pop() {
            if seen.insert(formula) {
                open.extend(self.node(formula).children());
            }
        }
        seen
    }

    fn traits_of(&self, stored: &Node) -> Traits {
        let children: Vec<_> = stored.children().into_iter().map(|child| self.traits(child)).collect();
        let any = |has: fn(&Traits) -> bool| children.iter().any(has);
        let kind = if let Node::Fixpoint(fixpoint) = stored { Some(fixpoint.kind) } else { None };
        let (least, greatest) = (kind == Some(Kind::Least), kind == Some(Kind::Greatest));
        let (eventual, universal) = match stored {
            Node::Literal(..) => (false, false),
            Node::Fixpoint(until) => (least && until.left == Ltl::TRUE, self.traits(until.right).universal),
            _ => (!any(|child| !child.eventual), !any(|child| !child.universal)),
        };
        Traits {
            temporal: matches!(stored, Node::Next(_) | Node::Fixpoint(_)) || any(|child| child.temporal),
            least: least || any(|child| child.least),
            greatest: greatest || any(|child| child.greatest),
            least_under_greatest: any(|child| child.least_under_greatest) || (greatest && any(|child| child.least)),
            greatest_under_least: any(|child| child.greatest_under_least) || (least && any(|child| child.greatest)),
            eventual,
            universal,
        }
    }

    fn store(&mut self, node: Node) -> Result<Ltl, Exhausted> {
        self.work += 1;
        if self.work.is_multiple_of(256) {
            self.budget.check()?;
            Exhausted::limit(self.traits.len(), self.budget.limits().automaton_states, "the size of a formula")?;
        }
        let index = self.nodes.intern(node);
        if index as usize == self.traits.len() {
            self.traits.push(self.traits_of(&self.nodes[index]));
        }
        Ok(Ltl(2 * index))
    }

    pub(crate) fn atom(&mut self, atom: u32) -> Result<Ltl, Exhausted> {
        self.store(Node::Literal(atom, true))
    }

    pub(crate) fn junction(&mut self, conjunction: bool, parts: &[Ltl]) -> Result<Ltl, Exhausted> {
        let mut disjuncts = Vec::new();
        for part in parts.iter().map(|part| part.negated_if(conjunction)) {
            match &self.nodes[part.0 / 2] {
                Node::Junction { parts, .. } if !part.is_negated() => disjuncts.extend(parts),
                _ => disjuncts.extend((part != Ltl::FALSE).then_some(part)),
            }
        }
        disjuncts.sort_unstable();
        disjuncts.dedup();
        let disjunction = match disjuncts[..] {
            [] => Ltl::FALSE,
            [only] => only,
            [Ltl::TRUE, ..] => Ltl::TRUE,
            _ if disjuncts.windows(2).any(|pair| pair[0] == !pair[1]) => Ltl::TRUE,
            _ => self.store(Node::Junction { conjunction: false, parts: disjuncts })?,
        };
        Ok(disjunction.negated_if(conjunction))
    }

    pub(crate) fn next(&mut self, inner: Ltl) -> Result<Ltl, Exhausted> {
        if self.traits(inner).ignores_prefixes() {
            return Ok(inner);
        }
        let negated = inner.is_negated();
        Ok(self.store(Node::Next(inner.negated_if(negated)))?.negated_if(negated))
    }

    pub(crate) fn fixpoint(&mut self, fixpoint: Fixpoint) -> Result<Ltl, Exhausted> {
        let Fixpoint { release, kind, left, right } = fixpoint;
        if release {
            return Ok(!self.fixpoint(fixpoint.negated())?);
        }
        let weak = kind == Kind::Greatest;
        if right == Ltl::TRUE || left == Ltl::FALSE || left == right || kind == Kind::Bounded(0) {
            return Ok(right);
        }
        if !weak && self.traits(right).eventual {
            return Ok(right);
        }
        if weak && left == Ltl::TRUE {
            return Ok(Ltl::TRUE);
        }
        if weak && right == Ltl::FALSE {
            return self.always(left);
        }
        match self.node(right) {
            Node::Fixpoint(inner) if !matches!(kind, Kind::Bounded(_)) && Fixpoint { right, ..inner } == fixpoint => {
                Ok(right)
            }
            _ => self.store(Node::Fixpoint(fixpoint)),
        }
    }

    pub(crate) fn until(&mut self, left: Ltl, right: Ltl) -> Result<Ltl, Exhausted> {
        self.fixpoint(Fixpoint { release: false, kind: Kind::Least, left, right })
    }

    pub(crate) fn eventually(&mut self, inner: Ltl) -> Result<Ltl, Exhausted> {
        self.until(Ltl::TRUE, inner)
    }

    pub(crate) fn always(&mut self, inner: Ltl) -> Result<Ltl, Exhausted> {
        Ok(!self.eventually(!inner)?)
    }

    /// What ends the putting off: a fixed point is `held U goal` or `held W goal`.
    pub(crate) fn goal(&mut self, fixpoint: Fixpoint) -> Result<Ltl, Exhausted> {
        if fixpoint.release { self.junction(true, &[fixpoint.left, fixpoint.right]) } else { Ok(fixpoint.right) }
    }

    /// The formula with other children.
    pub(crate) fn rebuild(&mut self, formula: Ltl, child: impl Fn(Ltl) -> Ltl) -> Result<Ltl, Exhausted> {
        match self.node(formula) {
            Node::Constant(_) | Node::Literal(..) => Ok(formula),
            Node::Junction { conjunction, parts } => {
                self.junction(conjunction, &parts.into_iter().map(child).collect::<Vec<_>>())
            }
            Node::Next(inner) => self.next(child(inner)),
            Node::Fixpoint(old) => self.fixpoint(Fixpoint { left: child(old.left), right: child(old.right), ..old }),
        }
    }
}
