//! Reduced ordered binary decision diagrams whose variables appear on demand. Nothing here recurses.

use crate::digest::digest;
use ppda_core::{Budget, Exhausted};
use rustc_hash::{FxHashMap, FxHashSet};

/// A Boolean function in some [`Diagrams`]. Equal functions are equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Function(u32);

impl Function {
    /// Never true.
    pub const FALSE: Self = Self(0);
    /// Always true.
    pub const TRUE: Self = Self(1);

    /// [`Function::TRUE`] or [`Function::FALSE`].
    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    /// Its value, if it depends on no variable.
    pub fn as_constant(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Node {
    /// Lower variables lie nearer the root.
    variable: u64,
    /// Where false and true lead.
    branches: [Function; 2],
}

/// Finished functions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagrams(Vec<Node>);

impl Diagrams {
    fn node(&self, function: Function) -> Node {
        self.0[function.0 as usize]
    }

    /// For each function, a digest of its shape, which does not depend on the order in which functions were made.
    pub(super) fn digests(&self) -> impl Fn(Function) -> u64 + use<> {
        let mut digests = vec![0, 1];
        // A node comes after those that it leads to.
        for node in self.0.iter().skip(digests.len()) {
            let [low, high] = node.branches.map(|branch| digests[branch.0 as usize]);
            digests.push(digest([node.variable, low, high]));
        }
        move |function| digests[function.0 as usize]
    }

    /// The value under an assignment.
    pub fn evaluate(&self, mut function: Function, mut value: impl FnMut(u64) -> bool) -> bool {
        while function.as_constant().is_none() {
            let node = self.node(function);
            function = node.branches[usize::from(value(node.variable))];
        }
        function == Function::TRUE
    }

    fn reachable(&self, function: Function, value: impl Fn(u64) -> Option<bool>) -> FxHashSet<Function> {
        let mut seen = FxHashSet::default();
        let mut open = vec![function];
        while let Some(function) = open.pop() {
            if seen.insert(function) && function.as_constant().is_none() {
                let node = self.node(function);
                match value(node.variable) {
                    Some(value) => open.push(node.branches[usize::from(value)]),
                    None => open.extend(node.branches),
                }
            }
        }
        seen
    }

    /// Whether some completion of a partial assignment makes it false, and whether one makes it true.
    pub fn outcomes(&self, function: Function, value: impl Fn(u64) -> Option<bool>) -> [bool; 2] {
        let reachable = self.reachable(function, value);
        [Function::FALSE, Function::TRUE].map(|leaf| reachable.contains(&leaf))
    }

    /// The variables that it depends on, ascending.
    pub fn support(&self, function: Function) -> Vec<u64> {
        let inner = self.reachable(function, |_| None).into_iter().filter(|function| function.as_constant().is_none());
        let mut variables: Vec<_> = inner.map(|function| self.node(function).variable).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Its variables, ascending, if it is their conjunction.
    pub fn as_conjunction(&self, mut function: Function) -> Option<Vec<u64>> {
        let mut variables = Vec::new();
        while function.as_constant().is_none() {
            let Node { variable, branches: [Function::FALSE, rest] } = self.node(function) else { return None };
            variables.push(variable);
            function = rest;
        }
        (function == Function::TRUE).then_some(variables)
    }
}

/// Builds functions within a budget.
#[derive(Debug)]
pub struct Bdd {
    diagrams: Diagrams,
    unique: FxHashMap<Node, Function>,
    cache: FxHashMap<[Function; 3], Function>,
    budget: Budget,
    work: u64,
}

impl std::ops::Deref for Bdd {
    type Target = Diagrams;
    fn deref(&self) -> &Diagrams {
        &self.diagrams
    }
}

impl Bdd {
    /// Cached results that are worth keeping from one operation to the next.
    const CACHE: usize = 1 << 18;
    /// Reading the clock costs more than making a node, so the budget is checked once for this many.
    const NODES_PER_CHECK: u64 = 1024;
    /// A node and its table entries take the room of about this many edges of an automaton.
    const EDGES_PER_NODE: usize = 4;

    /// Holds only the constants.
    pub fn new(budget: &Budget) -> Self {
        let leaves = [Function::FALSE, Function::TRUE].map(|leaf| Node { variable: u64::MAX, branches: [leaf; 2] });
        Self {
            diagrams: Diagrams(leaves.into()),
            unique: FxHashMap::default(),
            cache: FxHashMap::default(),
            budget: budget.clone(),
            work: 0,
        }
    }

    /// Drops the tables that only building needs.
    pub fn finish(self) -> Diagrams {
        self.diagrams
    }

    fn make(&mut self, variable: u64, branches: [Function; 2]) -> Result<Function, Exhausted> {
        self.work += 1;
        if self.work.is_multiple_of(Self::NODES_PER_CHECK) {
            self.budget.check()?;
            let size = self.diagrams.0.len().max(self.cache.len());
            let limit = self.budget.limits().automaton_edges / Self::EDGES_PER_NODE;
            Exhausted::limit(size, limit, "the size of an automaton's Boolean conditions")?;
        }
        if branches[0] == branches[1] {
            return Ok(branches[0]);
        }
        Ok(*self.unique.entry(Node { variable, branches }).or_insert_with_key(|&node| {
            self.diagrams.0.push(node);
            Function(self.diagrams.0.len() as u32 - 1)
        }))
    }

    /// The function that is true when `variable`, which is below `u64::MAX`, has `value`.
    pub fn literal(&mut self, variable: u64, value: bool) -> Result<Function, Exhausted> {
        self.make(variable, [!value, value].map(Function::constant))
    }

    fn known(&self, operands: [Function; 3]) -> Option<Function> {
        match operands {
            [Function::TRUE, result, _] | [Function::FALSE, _, result] | [result, Function::TRUE, Function::FALSE] => {
                Some(result)
            }
            [_, then, otherwise] if then == otherwise => Some(then),
            _ => self.cache.get(&operands).copied(),
        }
    }

    /// If `test`, `then`, else `otherwise`.
    pub fn choose(&mut self, test: Function, then: Function, otherwise: Function) -> Result<Function, Exhausted> {
        if self.cache.len() > Self::CACHE {
            self.cache = FxHashMap::default();
        }
        let mut operands = [test, then, otherwise];
        // The operations that wait for one of their halves. They find it in the cache when they are tried again.
        let mut waiting = Vec::new();
        loop {
            if let Some(result) = self.known(operands) {
                let Some(caller) = waiting.pop() else { return Ok(result) };
                operands = caller;
            }
            let nodes = operands.map(|function| self.node(function));
            let variable = nodes[0].variable.min(nodes[1].variable).min(nodes[2].variable);
            let halves = [0, 1].map(|side| {
                [0, 1, 2].map(|i| if nodes[i].variable == variable { nodes[i].branches[side] } else { operands[i] })
            });
            match halves.map(|half| self.known(half)) {
                [Some(low), Some(high)] => {
                    let result = self.make(variable, [low, high])?;
                    self.cache.insert(operands, result);
                }
                [low, _] => waiting.push(std::mem::replace(&mut operands, halves[usize::from(low.is_some())])),
            }
        }
    }

    /// The negation.
    pub fn not(&mut self, function: Function) -> Result<Function, Exhausted> {
        self.choose(function, Function::FALSE, Function::TRUE)
    }

    /// The conjunction.
    pub fn and(&mut self, left: Function, right: Function) -> Result<Function, Exhausted> {
        self.choose(left.min(right), left.max(right), Function::FALSE)
    }

    /// The disjunction.
    pub fn or(&mut self, left: Function, right: Function) -> Result<Function, Exhausted> {
        self.choose(left.min(right), Function::TRUE, left.max(right))
    }

    /// The conjunction or disjunction of many parts. It pairs neighbours, as one by one would take quadratic time.
    pub fn join(&mut self, conjunction: bool, mut parts: Vec<Function>) -> Result<Function, Exhausted> {
        while parts.len() > 1 {
            let pair = |pair: &[Function]| match *pair {
                [left, right] if conjunction => self.and(left, right),
                [left, right] => self.or(left, right),
                _ => Ok(pair[0]),
            };
            parts = parts.chunks(2).map(pair).collect::<Result<_, _>>()?;
        }
        Ok(parts.pop().unwrap_or(Function::constant(conjunction)))
    }

    /// Replaces, all at once, the variables for which `replacement` gives a function.
    pub fn compose(
        &mut self,
        function: Function,
        mut replacement: impl FnMut(&mut Self, u64) -> Result<Option<Function>, Exhausted>,
    ) -> Result<Function, Exhausted> {
        let mut done: FxHashMap<_, _> =
            [Function::FALSE, Function::TRUE].into_iter().map(|leaf| (leaf, leaf)).collect();
        let mut open = vec![(function, None)];
        while let Some((next, test)) = open.pop() {
            if done.contains_key(&next) {
                continue;
            }
            let Node { variable, branches } = self.node(next);
            let needed =
                |test: Function| test.as_constant().map_or(branches, |value| [branches[usize::from(value)]; 2]);
            if let Some(test) = test {
                let [low, high] = needed(test).map(|branch| done[&branch]);
                done.insert(next, self.choose(test, high, low)?);
            } else {
                let test = replacement(self, variable)?.map_or_else(|| self.literal(variable, true), Ok)?;
                open.push((next, Some(test)));
                open.extend(needed(test).map(|branch| (branch, None)));
            }
        }
        Ok(done[&function])
    }

    /// Fixes the variables for which `value` gives one.
    pub fn restrict(&mut self, function: Function, value: impl Fn(u64) -> Option<bool>) -> Result<Function, Exhausted> {
        self.compose(function, |_, variable| Ok(value(variable).map(Function::constant)))
    }
}
