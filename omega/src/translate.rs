//! Splits a path formula into a Boolean combination of components. docs/automata.md has the proofs.

use std::sync::Arc;

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function, OmegaAutomaton};
use rustc_hash::FxHashMap;

use crate::component::Component;
use crate::ltl::{Fixpoint, Formulas, Kind, Ltl, Node, Progression};
use crate::{Error, Path, hoa};

pub(crate) struct Translation {
    pub(crate) components: Vec<Box<dyn Component>>,
    pub(crate) has_observers: bool,
    pub(crate) bdd: Bdd,
    /// Variable `i` is the verdict of component `i`.
    pub(crate) condition: Function,
}

pub(crate) fn translate(path: &Path, budget: &Budget) -> Result<Translation, Error> {
    let mut translator = Translator {
        result: Translation {
            components: Vec::new(),
            has_observers: false,
            bdd: Bdd::new(budget),
            condition: Function::FALSE,
        },
        formulas: Formulas::new(budget),
        known: FxHashMap::default(),
        depth: 0,
        budget,
    };
    translator.result.condition = translator.path(path, 0)?;
    Ok(translator.result)
}

/// Whether a formula is meant as it stands or under `G F`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reading {
    Now,
    Recurring,
}

struct Translator<'a> {
    result: Translation,
    formulas: Formulas,
    known: FxHashMap<(Reading, Ltl), Function>,
    depth: usize,
    budget: &'a Budget,
}

impl Translator<'_> {
    fn path(&mut self, path: &Path, depth: usize) -> Result<Function, Error> {
        let depth = crate::ltl::deeper(depth)?;
        Ok(match path {
            Path::Not(inner) => {
                let inner = self.path(inner, depth)?;
                self.result.bdd.not(inner)?
            }
            Path::And(parts) | Path::Or(parts) => {
                let mut functions = Vec::new();
                for part in parts {
                    functions.push(self.path(part, depth)?);
                }
                self.result.bdd.join(matches!(path, Path::And(_)), functions)?
            }
            Path::Iff(left, right) => {
                let (left, right) = (self.path(left, depth)?, self.path(right, depth)?);
                self.result.bdd.not(right).and_then(|other| self.result.bdd.choose(left, right, other))?
            }
            Path::Automaton { automaton, atoms, observing } => self.automaton(automaton, atoms, *observing)?,
            _ => {
                let formula = self.formulas.convert(path, depth)?;
                self.condition(Reading::Now, formula)?
            }
        })
    }

    fn automaton(
        &mut self,
        automaton: &Arc<OmegaAutomaton>,
        atoms: &[u32],
        observing: bool,
    ) -> Result<Function, Error> {
        self.result.has_observers |= observing;
        Ok(self.add(hoa::component(automaton, atoms, observing, self.budget)?)?)
    }

    fn add(&mut self, component: Box<dyn Component>) -> Result<Function, Exhausted> {
        let components = &mut self.result.components;
        components.push(component);
        Exhausted::limit(components.len(), 20_000, "the number of parts of a formula's normal form")?;
        self.result.bdd.literal(components.len() as u64 - 1, true)
    }

    fn progression(&mut self, formula: Ltl, recurring: bool) -> Result<Function, Exhausted> {
        self.add(Box::new(Progression::new(&self.formulas, formula, recurring, self.budget)?))
    }

    fn condition(&mut self, reading: Reading, formula: Ltl) -> Result<Function, Exhausted> {
        if let Some(&known) = self.known.get(&(reading, formula)) {
            return Ok(known);
        }
        self.budget.check()?;
        self.depth += 1;
        Exhausted::limit(self.depth, 400, "the depth of a formula's normal form")?;
        let condition = match (reading, self.formulas.node(formula)) {
            (_, Node::Constant(value)) => Ok(Function::constant(value)),
            (Reading::Now, _) if self.prefers_negation(formula) => self.negated(reading, !formula),
            (Reading::Now, node) => self.now(formula, node),
            (Reading::Recurring, node) => self.recurring(formula, node),
        }?;
        self.depth -= 1;
        self.known.insert((reading, formula), condition);
        Ok(condition)
    }

    /// True of just one of a formula and its negation: the one that is further from the formulas that have components.
    fn prefers_negation(&self, formula: Ltl) -> bool {
        let distance = |formula: Ltl| {
            let traits = self.formulas.traits(formula);
            let misplaced =
                if traits.greatest_under_least { self.formulas.least_under_greatest(!formula).len() } else { 0 };
            (misplaced, traits.greatest, formula)
        };
        distance(!formula) < distance(formula)
    }

    fn negated(&mut self, reading: Reading, formula: Ltl) -> Result<Function, Exhausted> {
        let condition = self.condition(reading, formula)?;
        self.result.bdd.not(condition)
    }

    fn join(&mut self, reading: Reading, conjunction: bool, parts: &[Ltl]) -> Result<Function, Exhausted> {
        let mut conditions = Vec::new();
        for &part in parts {
            conditions.push(self.condition(reading, part)?);
        }
        self.result.bdd.join(conjunction, conditions)
    }

    /// `(guard & weaker) | stronger`, the last two with the same reading.
    fn cases(&mut self, guard: Function, reading: Reading, weaker: Ltl, stronger: Ltl) -> Result<Function, Exhausted> {
        let (weaker, stronger) = (self.condition(reading, weaker)?, self.condition(reading, stronger)?);
        let guarded = self.result.bdd.and(guard, weaker)?;
        self.result.bdd.or(guarded, stronger)
    }

    fn now(&mut self, formula: Ltl, node: Node) -> Result<Function, Exhausted> {
        let traits = self.formulas.traits(formula);
        match node {
            Node::Junction { conjunction, parts } if traits.temporal => {
                return self.join(Reading::Now, conjunction, &parts);
            }
            // `G F x` and `F G x`.
            Node::Fixpoint(Fixpoint { release, right, .. }) if traits.ignores_prefixes() => {
                return if release {
                    self.condition(Reading::Recurring, right)
                } else {
                    self.negated(Reading::Recurring, !right)
                };
            }
            _ => {}
        }
        if let Some((conjunction, parts)) = self.formulas.distributed(formula)? {
            return self.join(Reading::Now, conjunction, &parts);
        }
        if let Some(limit) = self.formulas.last_fixpoint(formula, |_, traits| traits.ignores_prefixes()) {
            return self.extract(formula, limit.0);
        }
        self.normalise(formula)
    }

    /// `limit` has the same value at every position.
    fn extract(&mut self, formula: Ltl, limit: Ltl) -> Result<Function, Exhausted> {
        let weaker = self.formulas.substitute(formula, limit, Ltl::TRUE)?;
        let stronger = self.formulas.substitute(formula, limit, Ltl::FALSE)?;
        let guard = self.condition(Reading::Now, limit)?;
        self.cases(guard, Reading::Now, weaker, stronger)
    }

    /// Takes one least fixed point of the negation from under the greatest ones, by asking whether its goal recurs.
    fn normalise(&mut self, formula: Ltl) -> Result<Function, Exhausted> {
        let Some(&(until, fixpoint)) = self.formulas.least_under_greatest(!formula).last() else {
            return self.progression(formula, false);
        };
        for negated in [true, false] {
            if let Some(lifted) = self.formulas.with_goals_lifted(formula.negated_if(negated))? {
                return self.condition(Reading::Now, lifted.negated_if(negated));
            }
        }
        let weak = self.formulas.fixpoint(Fixpoint { kind: Kind::Greatest, ..fixpoint })?;
        let weaker = self.formulas.substitute(!formula, until, weak)?;
        let stronger = self.formulas.assuming_finitely_often(!formula, until)?;
        let goal = self.formulas.goal(fixpoint)?;
        let guard = self.condition(Reading::Recurring, goal)?;
        let negation = self.cases(guard, Reading::Now, weaker, stronger)?;
        self.result.bdd.not(negation)
    }

    /// `G F formula`
    fn recurring(&mut self, formula: Ltl, node: Node) -> Result<Function, Exhausted> {
        if self.formulas.traits(formula).ignores_prefixes() {
            return self.condition(Reading::Now, formula);
        }
        if let Some((conjunction, parts)) = self.formulas.recurring_parts(formula, node)? {
            return self.join(Reading::Recurring, conjunction, &parts);
        }
        let Some((weak, fixpoint)) = self.formulas.last_fixpoint(formula, |kind, _| kind == Kind::Greatest) else {
            let eventually = self.formulas.eventually(formula)?;
            return self.progression(eventually, true);
        };
        // If what it holds on to is true from some point on, so is the weak until. Otherwise it is a strong one.
        let strong = self.formulas.fixpoint(Fixpoint { kind: Kind::Least, ..fixpoint })?;
        let weaker = self.formulas.substitute(formula, weak, Ltl::TRUE)?;
        let stronger = self.formulas.substitute(formula, weak, strong)?;
        let guard = self.negated(Reading::Recurring, !fixpoint.held())?;
        self.cases(guard, Reading::Recurring, weaker, stronger)
    }
}
