//! What each step earns, and how long it takes.

use std::sync::Arc;

use index_vec::IndexVec;
use ppda_core::{Budget, Enclosure, Rational};
use ppda_model::sets::ConfigSet;
use ppda_model::{Averaged, ModelInternals};

pub(super) use crate::cost::of_step;
use crate::cost::{Earnings, Tariff};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SetId};
use crate::product::{Kind, Stacks, Summary};
use crate::run::Run;

/// What is averaged, with its sets among those that the product watches.
pub(super) enum Meter<'a> {
    TimeIn(SetId),
    Reward(Tariff<'a>),
}

impl<'a> Meter<'a> {
    pub(super) fn new(
        run: &Run<'a>,
        averaged: &Averaged,
        counted: &Arc<ConfigSet>,
        stacks: &mut Stacks,
    ) -> Result<Self> {
        match averaged {
            Averaged::Share(_) => Ok(Self::TimeIn(stacks.watch(counted.clone()))),
            Averaged::Reward(name) if run.model().is_entropy(name) => {
                Err(Error::Invalid("the entropy has no long-run average; ask for it with `F`".to_owned()))
            }
            Averaged::Reward(name) => Ok(Self::Reward(Tariff::new(run, Some(name), stacks)?)),
        }
    }
}

pub(super) struct Rates {
    pub(super) reward: Earnings,
    pub(super) time: Earnings,
}

impl Rates {
    pub(super) fn new(summary: &Summary<'_>, meter: &Meter<'_>, budget: &Budget) -> Result<Self> {
        let mut durations = IndexVec::with_capacity(summary.node_count());
        for node in summary.nodes() {
            // The last configuration of a run counts, even if it is silent.
            let is_skipped = summary.is_silent(node) && summary.rules(node).next().is_some();
            let takes_time = summary.kind(node) == Kind::Step && !is_skipped;
            let head = summary.head(node);
            durations.push(match head.top {
                _ if !takes_time => Rational::ZERO,
                Some(top) => summary.model.holding_time(head.state, top),
                None => Rational::ONE,
            });
        }
        let reward = match meter {
            Meter::Reward(Tariff::Height) => Earnings::height(summary, durations.clone()),
            Meter::Reward(tariff) => Earnings::new(summary, tariff, budget)?,
            Meter::TimeIn(set) => {
                let mut counted = durations.clone();
                for node in summary.nodes().filter(|&node| !summary.stacks.holds(*set, summary.head(node))) {
                    counted[node] = Rational::ZERO;
                }
                Earnings::by_node(counted)
            }
        };
        Ok(Self { reward, time: Earnings::by_node(durations) })
    }

    /// What one step earns per unit of time.
    pub(super) fn span(&self, earnings: &Earnings, summary: &Summary<'_>, node: NodeId) -> Span {
        let reward = of_step(earnings, summary, node);
        match reward.checked_div(&of_step(&self.time, summary, node)) {
            Some(rate) => Span::exactly(rate),
            None => Span { ends: None, earns_in_no_time: !reward.is_zero() },
        }
    }
}

/// The least and the greatest of some rewards per unit of time. Any average of them lies between the two.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    /// `None` if nothing takes time.
    ends: Option<(Rational, Rational)>,
    earns_in_no_time: bool,
}

impl Span {
    pub(super) fn exactly(rate: Rational) -> Self {
        Self { ends: Some((rate.clone(), rate)), earns_in_no_time: false }
    }

    pub(super) fn include(&mut self, other: &Self) {
        self.earns_in_no_time |= other.earns_in_no_time;
        let Some((other_least, other_greatest)) = &other.ends else { return };
        let (least, greatest) = self.ends.get_or_insert_with(|| (other_least.clone(), other_greatest.clone()));
        if other_least < least {
            least.clone_from(other_least);
        }
        if other_greatest > greatest {
            greatest.clone_from(other_greatest);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ends.is_none() && !self.earns_in_no_time
    }

    pub(super) fn takes_time(&self) -> bool {
        self.ends.is_some()
    }

    /// Whether some step earns something.
    pub(super) fn ever_earns(&self) -> bool {
        self.earns_in_no_time || self.ends.as_ref().is_some_and(|(_, greatest)| greatest.is_positive())
    }

    /// Whether time passes, and never without earning.
    pub(super) fn always_earns(&self) -> bool {
        self.ends.as_ref().is_some_and(|(least, _)| least.is_positive())
    }

    /// The one rate in it, if there is only one.
    pub(super) fn constant(&self) -> Option<&Rational> {
        let (least, greatest) = self.ends.as_ref()?;
        (least == greatest && !self.earns_in_no_time).then_some(least)
    }

    pub(super) fn enclosure(&self) -> Enclosure {
        match &self.ends {
            Some((least, greatest)) => Enclosure::between(least, (!self.earns_in_no_time).then_some(greatest)),
            None => Enclosure::UNBOUNDED,
        }
    }
}
