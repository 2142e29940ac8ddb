//! `R=? [ C<=t ]` and `R=? [ I=t ]`.

use std::sync::Arc;

use index_vec::IndexVec;
use ppda_core::{Enclosure, Rational, Threshold};
use ppda_model::sets::ConfigSet;
use ppda_model::{HeadTable, ModelInternals, Moment, TimedReward};

use super::chain::exit_rate;
use super::ladder::SMALL_WORK;
use super::levels::Levels;
use super::schedule::Schedule;
use super::sums::{Exactness, Sum, Sums};
use super::{continuous, finite, series};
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
    /// At the level 0.
    bases: IndexVec<NodeId, Rational>,
    pub(super) growth: Option<Growth<'s>>,
    pub(super) is_cumulative: bool,
}

/// What each level of the stack adds to an amount.
pub(super) struct Growth<'s> {
    pub(super) slopes: IndexVec<NodeId, Rational>,
    pub(super) levels: Levels<'s>,
}

impl Amounts<'_> {
    pub(super) fn at(&self, node: NodeId, level: u64) -> Rational {
        match &self.growth {
            Some(growth) => &self.bases[node] + &(&growth.slopes[node] * &Rational::from(i128::from(level))),
            None => self.bases[node].clone(),
        }
    }

    /// A bound on the amount after so many steps. It is linear in their number.
    pub(super) fn most_within(&self, steps: usize) -> Rational {
        let base = self.bases.iter().max().cloned().unwrap_or_default();
        let Some(slope) = self.growth.as_ref().and_then(|growth| growth.slopes.iter().max()) else { return base };
        let longest_word = self.summary.nodes().map(|node| self.summary.length(node)).max().unwrap_or(0);
        &base + &(slope * &Rational::from(i128::from(longest_word) * (steps as i128 + 1)))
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
    if is_height && model.is_translated() {
        return Err(Error::Undecided("the height of a translated model is not followed over time".to_owned()));
    }
    let tariff = if is_height { None } else { Some(Tariff::new(run, Some(&timed.reward), &mut stacks)?) };
    let summary = &Until::eventually(model, Arc::new(ConfigSet::constant(model, false))).explore_with(run, stacks)?;
    let base = |node| tariff.as_ref().map_or(Rational::ZERO, |tariff| amount(summary, tariff, node, timed));
    let slopes: Option<IndexVec<NodeId, Rational>> = match &tariff {
        None => Some(summary.nodes().map(|_| Rational::ONE).collect()),
        Some(Tariff::Heads(reward)) if reward.has_slope() => {
            let slope = |node| of_head(summary, &reward.slope_per_time, &reward.slope_per_firing, node, timed);
            Some(summary.nodes().map(slope).collect())
        }
        Some(_) => None,
    };
    let growth = slopes.map(|slopes| Growth { slopes, levels: Levels::new(summary, is_height) });
    let bases = summary.nodes().map(base).collect();
    let amounts = &Amounts { summary, bases, growth, is_cumulative: timed.is_cumulative };
    let bound = match &timed.moment {
        Moment::Time(time) => return continuous::reward(run, amounts, time, wanted),
        Moment::Step(0) if timed.is_cumulative => return Ok(Measure::exactly(Rational::ZERO)),
        Moment::Step(bound) => *bound,
    };
    // A step earns by the configuration that it leaves.
    let steps = bound - u64::from(timed.is_cumulative);
    let schedule = &Schedule::new(summary, steps);
    let wants_fraction = schedule.work(run.budget()).is_ok_and(|work| work <= SMALL_WORK) || run.options().exact;
    let exactness = if wants_fraction { Exactness::Always } else { Exactness::IfNeeded };
    let sum = &|run: &Run<'_>, series: Series| {
        if let Some(bounds) = finite::enclose_reward(amounts, Series { steps: bound, ..series }, run.budget())? {
            return Ok(Sum::of_series(bounds));
        }
        schedule.work(run.budget())?;
        let bounds = series::enclose_reward(schedule, amounts, series.arithmetic, run.budget())?;
        Ok(Sum::of_series(bounds))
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
    match tariff {
        Tariff::Sets(sets) => {
            Rational::sum(sets.iter().filter(|&&(set, _)| summary.stacks.holds(set, head)).map(|&(_, value)| value))
        }
        Tariff::Heads(reward) => of_head(summary, &reward.per_time, &reward.per_firing, node, timed),
        Tariff::Terminals if counts_firings => {
            let mut amount = Rational::ZERO;
            for rule in summary.rules(node) {
                amount += &(rule.probability * &Rational::from(rule.terminals.len() as i128));
            }
            amount
        }
        _ => Rational::ZERO,
    }
}

/// What a node's head earns per unit of time, by staying and by firing.
fn of_head(
    summary: &Summary<'_>,
    per_time: &HeadTable,
    per_firing: &HeadTable,
    node: NodeId,
    timed: &TimedReward,
) -> Rational {
    let head = summary.head(node);
    let Some(top) = head.top else { return Rational::ZERO };
    let mut amount = per_time.get(head.state, top).cloned().unwrap_or_default();
    let counts_firings = timed.is_cumulative && summary.kind(node) == Kind::Step;
    if let Some(per_firing) = per_firing.get(head.state, top).filter(|_| counts_firings) {
        amount += &(per_firing * exit_rate(summary.model, head));
    }
    amount
}
