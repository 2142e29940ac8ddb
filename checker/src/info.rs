//! The structure of a model: its class, its dead parts, and how each recursion behaves.

use ppda_core::graph::{Components, Lists};
use ppda_core::{Comparison, Enclosure, Goal, Need, Rational, SystemBuilder, Task, Threshold, Variable};
use ppda_model::{Model, State, Symbol};

use crate::Checker;
use crate::error::Result;
use crate::product::{Equations, Explorer, Kind, NodeId, Summary};
use crate::termination::{Bare, Effort, Fate, Fates, inner_calls, running_time};

/// The narrowest class that the reachable part of a model is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The stack is bounded.
    Finite,
    /// There is one control state.
    Pbpa,
    /// One symbol does all the growing.
    OneCounter,
    /// Any other.
    General,
}

/// How a recursion behaves on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    /// It ends in finite expected time.
    Subcritical,
    /// It is on the border: where it ends surely, the expected time is infinite.
    Critical,
    /// It can grow for ever.
    Supercritical,
    /// With several states a recursion has no regime of its own when what it calls may not return.
    Leaking,
    /// It was not decided.
    Unknown,
}

/// Heads that lead to each other.
#[derive(Clone, Debug)]
pub struct Recursion {
    /// The heads.
    pub heads: Vec<(State, Symbol)>,
    /// Their regime.
    pub regime: Regime,
}

/// A head that can return, but is not sure to.
#[derive(Clone, Debug)]
pub struct Leak {
    /// The head.
    pub head: (State, Symbol),
    /// Its probability of returning.
    pub returns: Enclosure,
}

/// What [`Checker::info`] finds. Heads are the reachable ones.
#[derive(Clone, Debug)]
pub struct Info {
    /// The class.
    pub class: Class,
    /// The number of heads.
    pub heads: usize,
    /// Heads without rules.
    pub deadlocks: Vec<(State, Symbol)>,
    /// Symbols that never come to the top.
    pub unreachable: Vec<Symbol>,
    /// Heads with rules that never return.
    pub never_return: Vec<(State, Symbol)>,
    /// Heads that return with a probability strictly between 0 and 1.
    pub leaks: Vec<Leak>,
    /// The recursions, each after those it calls.
    pub recursions: Vec<Recursion>,
    /// Whether the stack gets empty with probability 1, if that was decided.
    pub terminates: Option<bool>,
}

fn head_of(summary: &Summary<'_>, node: NodeId) -> Option<(State, Symbol)> {
    let (state, top, _) = summary.head(node);
    top.filter(|_| summary.kind(node) != Kind::Word).map(|top| (state, top))
}

impl Checker<'_> {
    /// Analyses the part of the model that the initial configuration reaches.
    #[doc(hidden)]
    pub fn info(&mut self) -> Result<Info> {
        let (model, budget) = (self.model, self.budget.clone());
        let mut monitor = Bare::new(model);
        let mut explorer = Explorer::new(model, &mut monitor);
        let root =
            model.initial().stack.split_last().map(|(&last, above)| explorer.word(model.initial().state, above, last));
        let summary = &explorer.finish(&budget)?;
        let mut fates = Fates::new(summary);
        self.settle(summary, &mut fates, Effort::Full)?;
        let mut heads: Vec<(NodeId, (State, Symbol))> =
            summary.ids().filter_map(|node| Some((node, head_of(summary, node)?))).collect();
        heads.sort_by_key(|&(_, (state, symbol))| (symbol, state));
        let select =
            |keep: &dyn Fn(NodeId) -> bool| heads.iter().copied().filter(|&(node, _)| keep(node)).collect::<Vec<_>>();
        let plain = |heads: Vec<(NodeId, (State, Symbol))>| heads.into_iter().map(|(_, head)| head).collect();
        let mut on_top = vec![false; model.symbol_count()];
        heads.iter().for_each(|(_, (_, symbol))| on_top[symbol.index()] = true);

        let leaking = select(&|node| fates.of(node) == Fate::Lossy && !summary.slots(node).is_empty());
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), None, &budget)?;
        let goals: Vec<Goal> = leaking.iter().map(|&(node, _)| Goal::new(equations.total(node), Need::Width)).collect();
        let (values, _) = self.prove(Task::new(&equations.build()?, &goals));
        let leaks = leaking
            .into_iter()
            .zip(values)
            .map(|((_, head), value)| Leak { head, returns: value.intersection(Enclosure::UNIT) });
        let recursions =
            if model.state_count() == 1 { self.mean_regimes(&on_top)? } else { self.regimes(summary, &fates)? };
        budget.check()?;
        Ok(Info {
            class: class(summary, &fates),
            heads: heads.len(),
            deadlocks: plain(select(&|node| summary.kind(node) == Kind::Stop)),
            unreachable: model.symbols().filter(|symbol| !on_top[symbol.index()]).collect(),
            never_return: plain(select(&|node| summary.kind(node) == Kind::Head && summary.slots(node).is_empty())),
            leaks: leaks.collect(),
            recursions,
            terminates: Some(root.map_or(Fate::Sure, |root| fates.of(root)))
                .filter(|&fate| fate != Fate::Unknown)
                .map(|fate| fate == Fate::Sure),
        })
    }

    /// With one state, a recursion's regime is the side of 1 on which the spectral radius of its mean matrix lies.
    fn mean_regimes(&mut self, on_top: &[bool]) -> Result<Vec<Recursion>> {
        let model: &Model = self.model;
        let mut graph = Lists::default();
        for symbol in model.symbols() {
            graph.push_list(
                model
                    .rules(State::ONLY, symbol)
                    .flat_map(|rule| rule.push)
                    .map(|pushed| pushed.0)
                    .filter(|&pushed| on_top[pushed as usize]),
            );
        }
        let roots = (0..graph.len() as u32).filter(|&symbol| on_top[symbol as usize]);
        let components = Components::new(graph.len(), roots, |symbol| graph[symbol as usize].iter().copied());
        // `size = M size + 1` is finite below the border. A symbol that, by a fair coin, stops or applies its rules
        // twice has the same mean matrix M and can always stop, so it dies out surely unless M is above the border.
        let mut builder = SystemBuilder::new();
        let variables: Vec<[Variable; 3]> = model.symbols().map(|_| [(); 3].map(|()| builder.variable())).collect();
        let (mut goals, mut recursions, half) = (Vec::new(), Vec::new(), Rational::ratio(1, 2));
        let surely = Need::Verdict(Box::new(Threshold { comparison: Comparison::AtLeast, value: Rational::ONE }));
        for members in components
            .members
            .iter()
            .filter(|members| members.len() > 1 || graph[members[0] as usize].contains(&members[0]))
        {
            for &member in members {
                self.budget.check()?;
                let [size, dies, children_die] = variables[member as usize];
                builder.add(size, Rational::ONE, &[]);
                builder.add(dies, half.clone(), &[]);
                builder.add(dies, half.clone(), &[children_die, children_die]);
                builder.outcomes([dies], false);
                builder.outcomes([children_die], false);
                for rule in model.rules(State::ONLY, Symbol(member)) {
                    let own = rule
                        .push
                        .iter()
                        .filter(|pushed| components.of[pushed.index()] == components.of[member as usize]);
                    own.clone().for_each(|pushed| {
                        builder.add(size, rule.probability.clone(), &[variables[pushed.index()][0]])
                    });
                    builder.add(
                        children_die,
                        rule.probability.clone(),
                        &own.map(|pushed| variables[pushed.index()][1]).collect::<Vec<_>>(),
                    );
                }
            }
            let [size, dies, _] = variables[members[0] as usize];
            goals.extend([Goal::new(size, Need::Width), Goal::new(dies, surely.clone())]);
            recursions.push(members.iter().map(|&member| (State::ONLY, Symbol(member))).collect());
        }
        let (values, _) = self.prove(Task::new(&builder.build()?, &goals));
        let regime = |values: &[Enclosure]| match values {
            [size, _] if size.is_finite() => Regime::Subcritical,
            [_, dies] if !dies.contains(&Rational::ONE) => Regime::Supercritical,
            [size, dies] if size.is_infinite() && dies.exact().is_some() => Regime::Critical,
            _ => Regime::Unknown,
        };
        Ok(recursions
            .into_iter()
            .zip(values.chunks(2))
            .map(|(heads, values)| Recursion { heads, regime: regime(values) })
            .collect())
    }

    fn regimes(&mut self, summary: &Summary<'_>, fates: &Fates) -> Result<Vec<Recursion>> {
        let (budget, components) = (self.budget.clone(), &fates.components);
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), None, &budget)?;
        let (mut recursions, mut goals, mut asked) = (Vec::new(), Vec::new(), Vec::new());
        for (index, members) in components.members.iter().enumerate() {
            let successors = members.iter().flat_map(|&node| summary.successors(node));
            let (inner, outer): (Vec<NodeId>, Vec<NodeId>) =
                successors.partition(|&next| components.of[next as usize] as usize == index);
            let Some(&head) = members.iter().find(|&&node| summary.kind(node) == Kind::Head && !inner.is_empty())
            else {
                continue;
            };
            let (grows, (state, top, _)) =
                (inner_calls(summary, components, members).next().is_some(), summary.head(head));
            let regime = match fates.of(head) {
                _ if !grows && summary.slots(head).is_empty() && outer.iter().all(|&next| fates.is_sure(next)) => {
                    Regime::Critical
                }
                _ if !grows => Regime::Subcritical,
                Fate::Lossy if outer.iter().all(|&next| fates.is_sure(next)) => Regime::Supercritical,
                Fate::Lossy => Regime::Leaking,
                Fate::Sure if self.returns.get((state, top)).is_some_and(|known| known.critical) => Regime::Critical,
                Fate::Sure => {
                    goals.push(Goal::new(running_time(summary, fates, &mut equations, head)?, Need::Width));
                    asked.push(recursions.len());
                    Regime::Unknown
                }
                Fate::Unknown => Regime::Unknown,
            };
            recursions
                .push(Recursion { heads: members.iter().filter_map(|&node| head_of(summary, node)).collect(), regime });
        }
        for (index, time) in asked.into_iter().zip(self.prove(Task::new(&equations.build()?, &goals)).0) {
            if time.is_finite() || time.is_infinite() {
                recursions[index].regime = if time.is_finite() { Regime::Subcritical } else { Regime::Critical };
            }
        }
        Ok(recursions)
    }
}

fn class(summary: &Summary<'_>, fates: &Fates) -> Class {
    let mut calls =
        fates.components.members.iter().flat_map(|members| inner_calls(summary, &fates.components, members));
    let Some(counter) = calls.next().and_then(|call| summary.head(call).1) else { return Class::Finite };
    // Besides the counter there may be symbols that stay at the bottom.
    let counts = |node: NodeId| {
        let mut rules = summary.rules(node);
        let above = usize::from(summary.head(node).1 != Some(counter));
        rules.all(|rule| rule.push.iter().rev().skip(above).all(|&pushed| pushed == counter))
    };
    match summary.model.state_count() {
        1 => Class::Pbpa,
        _ if summary.ids().filter(|&node| summary.kind(node) == Kind::Head).all(counts) => Class::OneCounter,
        _ => Class::General,
    }
}
