//! What each step of a product earns.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Rational};
use ppda_model::sets::ConfigSet;
use ppda_model::{HeadReward, Model, ModelInternals, Reward, Rule, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::slope::Slope;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SetId};
use crate::product::{Head, Kind, Stacks, Summary};
use crate::run::Run;

/// A reward, with its patterns among the sets that a product watches.
pub(crate) enum Tariff<'a> {
    /// The time of each step that is not silent: 1, or in continuous time the expected wait.
    Time,
    /// That time, for each symbol on the stack.
    Height,
    /// By the head that the step leaves.
    Heads(&'a HeadReward),
    /// The sum of the values whose sets hold the configuration that the step leaves.
    Sets(Vec<(SetId, &'a Rational)>),
    /// The number of terminals that the step's rule writes.
    Terminals,
    /// By the number of the step's rule. Those left out earn nothing.
    Rules(FxHashMap<usize, Rational>),
}

impl<'a> Tariff<'a> {
    /// The reward of this name, or without one the time.
    pub(crate) fn new(run: &Run<'a>, name: Option<&str>, stacks: &mut Stacks) -> Result<Self> {
        let Some(name) = name else { return Ok(Self::Time) };
        let model = run.model();
        if model.is_height(name) {
            return Ok(Self::Height);
        }
        match model.rewards().get(name).ok_or_else(|| Error::UnknownReward(name.to_owned()))? {
            Reward::Length => Ok(Self::Terminals),
            Reward::ByHead(reward) => Ok(Self::Heads(reward)),
            Reward::Patterns(lines) => {
                let mut sets = Vec::new();
                for (pattern, value) in lines {
                    let set = ConfigSet::from_pattern(model, pattern, run.budget())?;
                    sets.push((stacks.watch(Arc::new(set)), value));
                }
                Ok(Self::Sets(sets))
            }
        }
    }
}

/// What steps earn. Under a slope, that is with the level 0 below the top symbol.
pub(crate) struct Earnings {
    amounts: Amounts,
    slope: Option<Box<Slope>>,
}

enum Amounts {
    /// By node, whichever rule it takes.
    ByNode(IndexVec<NodeId, Rational>),
    ByTerminals,
    OfEachRule(FxHashMap<usize, Rational>),
}

impl Earnings {
    pub(crate) fn new(summary: &Summary<'_>, tariff: &Tariff<'_>, budget: &Budget) -> Result<Self> {
        let model = summary.model;
        let time = |node: NodeId| match summary.head(node) {
            _ if summary.is_silent(node) => Rational::ZERO,
            Head { state, top: Some(top), .. } => model.holding_time(state, top),
            Head { top: None, .. } => Rational::ONE,
        };
        match tariff {
            Tariff::Terminals => Ok(Self { amounts: Amounts::ByTerminals, slope: None }),
            Tariff::Rules(by_rule) => Ok(Self { amounts: Amounts::OfEachRule(by_rule.clone()), slope: None }),
            Tariff::Time => Ok(Self::by_node(of_steps(summary, 1, budget, time)?)),
            Tariff::Height => Ok(Self::height(summary, of_steps(summary, 1, budget, time)?)),
            Tariff::Heads(reward) => Self::by_head(summary, reward, budget),
            Tariff::Sets(sets) => {
                let amount = |node: NodeId| {
                    let head = summary.head(node);
                    let matching = sets.iter().filter(|&&(set, _)| summary.stacks.holds(set, head));
                    Rational::sum(matching.map(|&(_, value)| value))
                };
                Ok(Self::by_node(of_steps(summary, 1 + sets.len(), budget, amount)?))
            }
        }
    }

    /// The same amount for each rule of a node.
    pub(crate) fn by_node(amounts: IndexVec<NodeId, Rational>) -> Self {
        Self { amounts: Amounts::ByNode(amounts), slope: None }
    }

    /// The height of the stack, for as long as each step takes.
    pub(crate) fn height(summary: &Summary<'_>, durations: IndexVec<NodeId, Rational>) -> Self {
        let without_frame = summary.model.translation().map_or(&[][..], |source| source.heads_without_frame());
        let without_frame: FxHashSet<_> = without_frame.iter().collect();
        let mut fixed = index_vec![Rational::ZERO; durations.len()];
        for node in summary.nodes() {
            let head = summary.head(node);
            if without_frame.contains(&(head.state, head.top)) {
                fixed[node] = durations[node].clone();
            }
        }
        Self::with_slope(summary, fixed, Slope::new(summary, durations, Vec::new()))
    }

    fn by_head(summary: &Summary<'_>, reward: &HeadReward, budget: &Budget) -> Result<Self> {
        let model = summary.model;
        let table = |amount: fn(&HeadReward, &Model, State, Symbol) -> Rational| {
            of_steps(summary, 1, budget, |node| {
                let head = summary.head(node);
                head.top.map_or(Rational::ZERO, |top| amount(reward, model, head.state, top))
            })
        };
        let fixed = table(HeadReward::per_step)?;
        if !reward.has_slope() {
            return Ok(Self::by_node(fixed));
        }
        let floors = model.symbols().map(|symbol| model.is_floor(symbol)).collect();
        Ok(Self::with_slope(summary, fixed, Slope::new(summary, table(HeadReward::slope_per_step)?, floors)))
    }

    /// The top symbol's own level joins the fixed amounts. So a step earns nothing at any level if it does at this one.
    fn with_slope(summary: &Summary<'_>, mut fixed: IndexVec<NodeId, Rational>, slope: Slope) -> Self {
        for node in summary.nodes() {
            fixed[node] += &of_step(&slope.per_level, summary, node);
        }
        Self { amounts: Amounts::ByNode(fixed), slope: Some(Box::new(slope)) }
    }

    /// What each level below the top symbol adds, if the reward grows with the stack.
    pub(crate) fn slope(&self) -> Option<&Slope> {
        self.slope.as_deref()
    }

    /// The probability of a step times what it earns, unless that is 0.
    pub(crate) fn expected(&self, node: NodeId, rule: Rule<'_>) -> Option<Rational> {
        let earned = match &self.amounts {
            Amounts::ByNode(by_node) => by_node[node].clone(),
            Amounts::ByTerminals => Rational::from(rule.terminals.len() as i128),
            Amounts::OfEachRule(by_rule) => by_rule.get(&rule.index)?.clone(),
        };
        (!earned.is_zero()).then(|| rule.probability * &earned)
    }
}

/// What a node's own step earns on average.
pub(crate) fn of_step(earnings: &Earnings, summary: &Summary<'_>, node: NodeId) -> Rational {
    if let Amounts::ByNode(by_node) = &earnings.amounts {
        return by_node[node].clone();
    }
    let by_rule: Vec<Rational> = summary.rules(node).filter_map(|rule| earnings.expected(node, rule)).collect();
    Rational::sum(&by_rule)
}

/// An amount for each node that takes a step, and 0 for the others. Each counts as so much `work`.
fn of_steps(
    summary: &Summary<'_>,
    work: usize,
    budget: &Budget,
    amount: impl Fn(NodeId) -> Rational,
) -> Result<IndexVec<NodeId, Rational>> {
    let mut ticker = budget.ticker("building equations", None);
    let mut amounts = IndexVec::with_capacity(summary.node_count());
    for node in summary.nodes() {
        ticker.tick(work)?;
        amounts.push(if summary.kind(node) == Kind::Step { amount(node) } else { Rational::ZERO });
    }
    Ok(amounts)
}
