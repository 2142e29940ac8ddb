//! `R=? [ C<=t ]` and `R=? [ I=t ]`.

use std::sync::Arc;

use index_vec::IndexVec;
use ppda_core::{Enclosure, Rational, Threshold};
use ppda_model::sets::ConfigSet;
use ppda_model::{ModelInternals, Moment, TimedReward};

use super::ladder::SMALL_WORK;
use super::schedule::Schedule;
use super::sums::{Exactness, Sum, Sums};
use super::unfolding::exit_rate;
use super::{continuous, series};
use crate::cost::Tariff;
use crate::error::{Error, Result};
use crate::evidence::Series;
use crate::ids::NodeId;
use crate::measure::Measure;
use crate::pctl::{self, Persistence};
use crate::product::{Kind, Summary};
use crate::run::Run;
use crate::solving::Wanted;
use crate::until::Until;

/// What the configurations of a product earn per unit of time.
pub(super) struct Amounts<'s> {
    pub(super) summary: &'s Summary<'s>,
    /// `None` stands for the height of the stack.
    pub(super) by_node: Option<IndexVec<NodeId, Rational>>,
    pub(super) is_cumulative: bool,
}

impl Amounts<'_> {
    /// A bound on the amount after so many steps. It is linear in their number.
    pub(super) fn most_within(&self, steps: usize) -> Rational {
        if let Some(by_node) = &self.by_node {
            return by_node.iter().max().cloned().unwrap_or_default();
        }
        let longest_word = self.summary.nodes().map(|node| self.summary.length(node)).max().unwrap_or(0);
        Rational::from(i128::from(longest_word) * (steps as i128 + 1))
    }
}

/// The value, to the precision asked for or as far as a threshold needs it.
pub(crate) fn timed_reward(run: &mut Run<'_>, timed: &TimedReward, threshold: Option<&Threshold>) -> Result<Measure> {
    let operator = run.name(|| timed.to_string());
    let wanted = Wanted { threshold, about: "the reward" };
    let result = pctl::refine(run, &operator, Persistence::ForValue, |run, _| measure(run, timed, wanted).map(Some));
    Measure::or_unknown(result, Enclosure::UNBOUNDED)
}

fn measure(run: &mut Run<'_>, timed: &TimedReward, wanted: Wanted<'_>) -> Result<Measure> {
    let model = run.model();
    if model.is_entropy(&timed.reward) {
        return Err(Error::Undecided("the entropy is summed only up to a target, as in F \"empty\"".to_owned()));
    }
    let mut stacks = run.stacks()?;
    let is_height = model.is_height(&timed.reward);
    let tariff = if is_height { None } else { Some(Tariff::new(run, Some(&timed.reward), &mut stacks)?) };
    let summary = &Until::eventually(model, Arc::new(ConfigSet::constant(model, false))).explore_with(run, stacks)?;
    let by_node = tariff.map(|tariff| summary.nodes().map(|node| amount(summary, &tariff, node, timed)).collect());
    let amounts = &Amounts { summary, by_node, is_cumulative: timed.is_cumulative };
    let steps = match &timed.moment {
        Moment::Time(time) => return continuous::reward(run, amounts, time, wanted),
        Moment::Step(0) if timed.is_cumulative => return Ok(Measure::exactly(Rational::ZERO)),
        // A step earns by the configuration that it leaves.
        Moment::Step(steps) => steps - u64::from(timed.is_cumulative),
    };
    let schedule = &Schedule::new(summary, steps);
    let wants_fraction = schedule.work(run.budget())? <= SMALL_WORK || run.options().exact;
    let exactness = if wants_fraction { Exactness::Always } else { Exactness::IfNeeded };
    let sum = &|run: &Run<'_>, series: Series| {
        let bounds = series::enclose_reward(schedule, amounts, series.arithmetic, run.budget())?;
        Ok(Sum { bounds, is_cut_short: false, is_complement: false })
    };
    Sums { wanted, best: Enclosure::UNBOUNDED, first_steps: steps, exactness, sum }.measure(run)
}

/// What a node earns per unit of time. A run that has ended keeps earning by its last configuration.
fn amount(summary: &Summary<'_>, tariff: &Tariff<'_>, node: NodeId, timed: &TimedReward) -> Rational {
    if summary.kind(node) == Kind::Word {
        return Rational::ZERO;
    }
    let head = summary.head(node);
    let counts_firings = timed.is_cumulative && summary.kind(node) == Kind::Step;
    match (tariff, head.top) {
        (Tariff::Sets(sets), _) => {
            Rational::sum(sets.iter().filter(|&&(set, _)| summary.stacks.holds(set, head)).map(|&(_, value)| value))
        }
        (Tariff::Heads(reward), Some(top)) => {
            let mut amount = reward.per_time.get(head.state, top).cloned().unwrap_or_default();
            if let Some(per_firing) = reward.per_firing.get(head.state, top).filter(|_| counts_firings) {
                amount += &(per_firing * exit_rate(summary, node));
            }
            amount
        }
        (Tariff::Terminals, _) if counts_firings => {
            let mut amount = Rational::ZERO;
            for rule in summary.rules(node) {
                amount += &(rule.probability * &Rational::from(rule.terminals.len() as i128));
            }
            amount
        }
        _ => Rational::ZERO,
    }
}
