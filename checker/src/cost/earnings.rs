//! What each step of a product earns.

use std::sync::Arc;

use index_vec::IndexVec;
use ppda_core::{Budget, Rational};
use ppda_model::sets::ConfigSet;
use ppda_model::{HeadReward, ModelInternals, Reward, Rule};
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::ids::{NodeId, SetId};
use crate::product::{Kind, Stacks, Summary};
use crate::run::Run;

/// A reward, with its patterns among the sets that a product watches.
pub(crate) enum Tariff<'a> {
    /// The time of each step that is not silent: 1, or in continuous time the expected wait.
    Time,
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
        match model.rewards().get(name).ok_or_else(|| Error::UnknownReward(name.to_owned()))? {
            Reward::Length => Ok(Self::Terminals),
            Reward::ByHead(reward) if reward.has_slope() => {
                Err(Error::Undecided(format!("the reward \"{name}\" grows with the counter, which this cannot follow")))
            }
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

pub(crate) enum Earnings {
    /// By node, whichever rule it takes.
    ByNode(IndexVec<NodeId, Rational>),
    ByTerminals,
    OfEachRule(FxHashMap<usize, Rational>),
}

impl Earnings {
    pub(crate) fn new(summary: &Summary<'_>, tariff: &Tariff<'_>, budget: &Budget) -> Result<Self> {
        let mut ticker = budget.ticker("building equations", None);
        let mut by_node = IndexVec::with_capacity(summary.node_count());
        for node in summary.nodes() {
            let head = summary.head(node);
            by_node.push(match tariff {
                Tariff::Terminals => return Ok(Self::ByTerminals),
                Tariff::Rules(by_rule) => return Ok(Self::OfEachRule(by_rule.clone())),
                _ if summary.kind(node) != Kind::Step => Rational::ZERO,
                Tariff::Time if summary.is_silent(node) => Rational::ZERO,
                Tariff::Time => head.top.map_or(Rational::ONE, |top| summary.model.holding_time(head.state, top)),
                Tariff::Heads(reward) => {
                    head.top.map_or(Rational::ZERO, |top| reward.per_step(summary.model, head.state, top))
                }
                Tariff::Sets(sets) => {
                    ticker.tick(sets.len())?;
                    let matching = sets.iter().filter(|&&(set, _)| summary.stacks.holds(set, head));
                    Rational::sum(matching.map(|&(_, value)| value))
                }
            });
            ticker.tick(1)?;
        }
        Ok(Self::ByNode(by_node))
    }

    /// The probability of a step times what it earns, unless that is 0.
    pub(crate) fn expected(&self, node: NodeId, rule: Rule<'_>) -> Option<Rational> {
        let earned = match self {
            Self::ByNode(by_node) => by_node[node].clone(),
            Self::ByTerminals => Rational::from(rule.terminals.len() as i128),
            Self::OfEachRule(by_rule) => by_rule.get(&rule.index)?.clone(),
        };
        (!earned.is_zero()).then(|| rule.probability * &earned)
    }
}
