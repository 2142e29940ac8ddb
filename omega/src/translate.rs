//! Splits a path formula into a Boolean combination of components.
//!
//! Each step replaces a formula by an equivalent combination of simpler ones, until each part has an automaton of
//! its own: see [`Progression`]. docs/automata.md numbers the steps, and has the proofs.

use std::sync::Arc;

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function, OmegaAutomaton};
use rustc_hash::FxHashMap;

use crate::component::{Component, ComponentId};
use crate::connective::Connective;
use crate::hoa::{self, BoundAutomaton};
use crate::ltl::{Fixpoint, Formulas, Junction, Kind, Ltl, Node, Progression, Reading, Shape};
use crate::{Error, Path, limits};

pub(crate) struct Translation {
    pub(crate) components: Vec<Box<dyn Component>>,
    pub(crate) has_observers: bool,
    pub(crate) bdd: Bdd,
    /// The formula as a function of the components' verdicts.
    pub(crate) condition: Function,
}

pub(crate) fn translate(path: &Path, budget: &Budget) -> Result<Translation, Error> {
    let mut translator = Translator {
        components: Vec::new(),
        has_observers: false,
        bdd: Bdd::new(budget),
        formulas: Formulas::new(budget),
        known: FxHashMap::default(),
        splitting_depth: 0,
        budget,
    };
    let condition = translator.path(path, 0)?;
    let Translator { components, has_observers, bdd, .. } = translator;
    Ok(Translation { components, has_observers, bdd, condition })
}

/// Two cases of a formula. It equals `weaker` on the words that meet the guard, and `stronger` on the others.
///
/// `stronger` implies the formula on all words, so it needs no guard of its own.
struct Cases {
    guard: Function,
    weaker: Ltl,
    stronger: Ltl,
}

/// Its methods give the *condition* of a formula: the function of the components' verdicts that equals it.
struct Translator<'a> {
    components: Vec<Box<dyn Component>>,
    has_observers: bool,
    bdd: Bdd,
    formulas: Formulas,
    known: FxHashMap<(Reading, Ltl), Function>,
    splitting_depth: usize,
    budget: &'a Budget,
}

impl Translator<'_> {
    /// Goes through the Boolean operators at the top, under which automata may still lie.
    ///
    /// Each case is a call, which keeps the frame of this recursion small.
    fn path(&mut self, path: &Path, depth: usize) -> Result<Function, Error> {
        let depth = limits::deeper(depth)?;
        match path {
            Path::Not(inner) => self.negated_path(inner, depth),
            Path::And(parts) => self.paths(Connective::And, parts, depth),
            Path::Or(parts) => self.paths(Connective::Or, parts, depth),
            Path::Iff(left, right) => self.equivalence(left, right, depth),
            Path::Automaton { automaton, atoms, observing: false } => self.acceptor(automaton, atoms),
            Path::Automaton { automaton, atoms, observing: true } => self.observer(automaton, atoms),
            Path::Constant(_)
            | Path::Atom(_)
            | Path::Next(_)
            | Path::Until(..)
            | Path::WeakUntil(..)
            | Path::Potl { .. } => self.ltl(path, depth),
        }
    }

    fn negated_path(&mut self, path: &Path, depth: usize) -> Result<Function, Error> {
        let condition = self.path(path, depth)?;
        Ok(self.bdd.not(condition)?)
    }

    fn equivalence(&mut self, left: &Path, right: &Path, depth: usize) -> Result<Function, Error> {
        let left = self.path(left, depth)?;
        let right = self.path(right, depth)?;
        let not_right = self.bdd.not(right)?;
        Ok(self.bdd.choose(left, right, not_right)?)
    }

    fn paths(&mut self, connective: Connective, parts: &[Path], depth: usize) -> Result<Function, Error> {
        let mut conditions = Vec::new();
        for part in parts {
            conditions.push(self.path(part, depth)?);
        }
        Ok(connective.join(&mut self.bdd, conditions)?)
    }

    fn acceptor(&mut self, automaton: &Arc<OmegaAutomaton>, atoms: &[u32]) -> Result<Function, Error> {
        let component = hoa::acceptor(BoundAutomaton::new(automaton, atoms)?, self.budget)?;
        Ok(self.add_component(component)?)
    }

    fn observer(&mut self, automaton: &Arc<OmegaAutomaton>, atoms: &[u32]) -> Result<Function, Error> {
        let component = hoa::observer(BoundAutomaton::new(automaton, atoms)?)?;
        self.has_observers = true;
        Ok(self.add_component(component)?)
    }

    fn ltl(&mut self, path: &Path, depth: usize) -> Result<Function, Error> {
        let formula = self.formulas.convert(path, depth)?;
        Ok(self.condition(Reading::Now, formula)?)
    }

    fn add_component(&mut self, component: Box<dyn Component>) -> Result<Function, Exhausted> {
        let id = ComponentId(self.components.len() as u32);
        self.components.push(component);
        Exhausted::limit(self.components.len(), limits::COMPONENTS, "the number of parts of a formula's normal form")?;
        self.bdd.literal(id.variable(), true)
    }

    fn add_progression(&mut self, reading: Reading, formula: Ltl) -> Result<Function, Exhausted> {
        let progression = Progression::new(&self.formulas, formula, reading, self.budget)?;
        self.add_component(Box::new(progression))
    }

    fn condition(&mut self, reading: Reading, formula: Ltl) -> Result<Function, Exhausted> {
        if let Some(&known) = self.known.get(&(reading, formula)) {
            return Ok(known);
        }
        self.budget.check()?;
        self.splitting_depth += 1;
        Exhausted::limit(self.splitting_depth, limits::SPLITTING_DEPTH, "the depth of a formula's normal form")?;
        let condition = match reading {
            _ if formula.is_constant() => Ok(Function::constant(formula == Ltl::TRUE)),
            Reading::Now if self.prefers_negation(formula) => self.negated_condition(reading, !formula),
            Reading::Now => self.split_now(formula),
            Reading::Recurring => self.split_recurring(formula),
        }?;
        self.splitting_depth -= 1;
        self.known.insert((reading, formula), condition);
        Ok(condition)
    }

    fn negated_condition(&mut self, reading: Reading, formula: Ltl) -> Result<Function, Exhausted> {
        let condition = self.condition(reading, formula)?;
        self.bdd.not(condition)
    }

    /// Whether the negation is nearer to the formulas that have components.
    ///
    /// It is true of just one of a formula and its negation, so both share their components.
    fn prefers_negation(&self, formula: Ltl) -> bool {
        let distance = |formula: Ltl| {
            let traits = self.formulas.traits(formula);
            let misplaced =
                if traits.greatest_under_least { self.formulas.least_under_greatest(!formula).len() } else { 0 };
            // The formula's own number breaks a tie.
            (misplaced, traits.greatest, formula)
        };
        distance(!formula) < distance(formula)
    }

    fn junction(&mut self, reading: Reading, junction: Junction) -> Result<Function, Exhausted> {
        let mut conditions = Vec::new();
        for part in junction.parts {
            conditions.push(self.condition(reading, part)?);
        }
        junction.connective.join(&mut self.bdd, conditions)
    }

    /// `(guard & weaker) | stronger`
    fn cases(&mut self, reading: Reading, cases: Cases) -> Result<Function, Exhausted> {
        let weaker = self.condition(reading, cases.weaker)?;
        let stronger = self.condition(reading, cases.stronger)?;
        let guarded = self.bdd.and(cases.guard, weaker)?;
        self.bdd.or(guarded, stronger)
    }

    /// Takes the first step that applies to a formula as it stands.
    fn split_now(&mut self, formula: Ltl) -> Result<Function, Exhausted> {
        let traits = self.formulas.traits(formula);
        match self.formulas.node(formula) {
            Node::Junction(junction) if traits.temporal => return self.junction(Reading::Now, junction),
            Node::Fixpoint(fixpoint) if traits.ignores_prefixes() => {
                return match fixpoint.shape {
                    // `G F x`
                    Shape::Release => self.condition(Reading::Recurring, fixpoint.right),
                    // `F G x`, which is `!G F !x`
                    Shape::Until => self.negated_condition(Reading::Recurring, !fixpoint.right),
                };
            }
            _ => {}
        }
        if let Some(junction) = self.formulas.distributed(formula)? {
            return self.junction(Reading::Now, junction);
        }
        if let Some((limit, _)) = self.formulas.outermost_fixpoint(formula, |_, traits| traits.ignores_prefixes()) {
            return self.split_on_limit(formula, limit);
        }
        self.normalise(formula)
    }

    /// Step 3. A `limit` such as `G F x` has one value at all positions, so a constant can take its place.
    fn split_on_limit(&mut self, formula: Ltl, limit: Ltl) -> Result<Function, Exhausted> {
        let weaker = self.formulas.substitute(formula, limit, Ltl::TRUE)?;
        let stronger = self.formulas.substitute(formula, limit, Ltl::FALSE)?;
        let guard = self.condition(Reading::Now, limit)?;
        self.cases(Reading::Now, Cases { guard, weaker, stronger })
    }

    /// Step 5, on the negation: takes one least fixed point from under the greatest ones.
    ///
    /// When none is left there, the formula itself has no greatest fixed point under a least one, and is a component.
    fn normalise(&mut self, formula: Ltl) -> Result<Function, Exhausted> {
        let negation = !formula;
        let Some(&(until, fixpoint)) = self.formulas.least_under_greatest(negation).last() else {
            return self.add_progression(Reading::Now, formula);
        };
        // Lifting needs no cases, so it is tried first.
        if let Some(lifted) = self.formulas.with_goals_lifted(negation)? {
            return self.condition(Reading::Now, !lifted);
        }
        if let Some(lifted) = self.formulas.with_goals_lifted(formula)? {
            return self.condition(Reading::Now, lifted);
        }
        // If its goal recurs, the until equals its weak form. Otherwise it holds only finitely often.
        let weak = self.formulas.fixpoint(Fixpoint { kind: Kind::Greatest, ..fixpoint })?;
        let weaker = self.formulas.substitute(negation, until, weak)?;
        let stronger = self.formulas.assuming_finitely_often(negation, until)?;
        let goal = self.formulas.goal(fixpoint)?;
        let guard = self.condition(Reading::Recurring, goal)?;
        let negation_holds = self.cases(Reading::Now, Cases { guard, weaker, stronger })?;
        self.bdd.not(negation_holds)
    }

    /// Takes the first step that applies to `G F formula`.
    fn split_recurring(&mut self, formula: Ltl) -> Result<Function, Exhausted> {
        if self.formulas.traits(formula).ignores_prefixes() {
            return self.condition(Reading::Now, formula);
        }
        if let Some(junction) = self.formulas.recurring_parts(formula)? {
            return self.junction(Reading::Recurring, junction);
        }
        let Some((weak, fixpoint)) = self.formulas.outermost_fixpoint(formula, |kind, _| kind == Kind::Greatest) else {
            let eventually = self.formulas.eventually(formula)?;
            return self.add_progression(Reading::Recurring, eventually);
        };
        // Step 4. If what it holds on to is true from some point on, so is the weak until. Otherwise it is strong.
        let strong = self.formulas.fixpoint(Fixpoint { kind: Kind::Least, ..fixpoint })?;
        let weaker = self.formulas.substitute(formula, weak, Ltl::TRUE)?;
        let stronger = self.formulas.substitute(formula, weak, strong)?;
        let guard = self.negated_condition(Reading::Recurring, !fixpoint.held())?;
        self.cases(Reading::Recurring, Cases { guard, weaker, stronger })
    }
}
