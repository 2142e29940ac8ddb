//! Which heads of the bare model return with probability 1.
//!
//! The probabilities `d` of never returning satisfy `d = M d + leaks`, where `M` counts the nodes that a node starts
//! directly. In a component that nothing leaks from, `d` is 0 if `e = M e + 1` has a finite solution.

use ppda_core::{Comparison, Exhausted, Goal, Need, Rational, Rung, Stop, System, Task, Threshold, Variable};
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

use super::{Effort, Fate, Fates, inner_calls, martingale};
use crate::Checker;
use crate::error::Result;
use crate::product::{Action, Equations, Explorer, Monitor, NodeId, Stacks, Summary};

type Head = (State, Option<Symbol>);

/// What is known about a head of the bare model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub(crate) fate: Fate,
    /// Its component. A head's successors never have a higher number.
    pub(crate) component: u32,
    /// Whether that component is proved to be null recurrent: it ends surely, and `M` has the spectral radius 1.
    pub(crate) critical: bool,
    /// How hard it has been tried.
    effort: Option<Effort>,
}

#[derive(Debug, Default)]
pub(crate) struct Cache {
    heads: FxHashMap<Head, Known>,
    components: u32,
    /// Why the last attempt left a fate unknown.
    pub(super) obstacle: String,
}

impl Cache {
    /// Has the heads whose fate is unknown tried again.
    pub(crate) fn forget_unknown(&mut self) {
        self.heads.values_mut().for_each(|known| known.effort = None);
    }

    pub(crate) fn get(&self, head: Head) -> Option<Known> {
        self.heads.get(&head).copied()
    }
}

/// The monitor of the bare model: it only stops the runs that cannot go on.
pub(crate) struct Bare<'a>(&'a Model, Stacks);

impl<'a> Bare<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self(model, Stacks::new(Vec::new()))
    }
}

impl Monitor for Bare<'_> {
    fn stacks(&mut self) -> &mut Stacks {
        &mut self.1
    }

    fn visit(&mut self, _: u32, state: State, top: Option<Symbol>, _: u32) -> std::result::Result<Action, Exhausted> {
        Ok(if top.is_some_and(|top| !self.0.rule_range(state, top).is_empty()) { Action::go(0) } else { Action::Stop })
    }
}

/// Adds `e = M e + 1` within the component of a head, and returns the head's `e`.
pub(crate) fn running_time(
    summary: &Summary<'_>,
    fates: &Fates,
    equations: &mut Equations<'_>,
    head: NodeId,
) -> Result<Variable> {
    let members = &fates.components.members[fates.components.of[head as usize] as usize];
    let named = || members.iter().copied().filter(|&node| summary.nodes[node as usize].named);
    let times: FxHashMap<NodeId, Variable> = named().map(|node| (node, equations.builder.variable())).collect();
    for node in named() {
        let own = times[&node];
        equations.add(own, None, &[], &[]);
        summary.children(node, |rule, slots, child, _| {
            times.get(&child).into_iter().for_each(|&time| equations.add(own, rule, slots, &[time]));
        });
        equations.tick()?;
    }
    Ok(times[&head])
}

/// An open component, with the probability that one of its heads returns and with that head's `e`.
struct Question {
    component: usize,
    head: NodeId,
    total: Variable,
    time: Variable,
}

/// The state of one decision.
struct Inquiry<'s> {
    summary: &'s Summary<'s>,
    fates: Fates,
    system: System,
    questions: Vec<Question>,
    /// For each component, whether `M` is known to have a spectral radius below 1.
    subcritical: Vec<bool>,
}

impl Checker<'_> {
    /// Makes sure that the cache has these heads, and all that they reach, tried with this effort.
    pub(crate) fn decide_returns(&mut self, heads: impl Iterator<Item = Head>, effort: Effort) -> Result<()> {
        let (mut monitor, budget) = (Bare::new(self.model), self.budget.clone());
        let mut explorer = Explorer::new(self.model, &mut monitor);
        let is_new = |&head: &Head| {
            self.returns.get(head).is_none_or(|known| known.fate == Fate::Unknown && known.effort < Some(effort))
        };
        if heads.filter(is_new).map(|(state, top)| explorer.head(state, 0, top, 0)).count() == 0 {
            return Ok(());
        }
        let summary = &explorer.finish(&budget)?;
        self.statistics.nodes += summary.nodes.len();
        let fates = Fates::new(summary);
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), self.prove_dense(summary), &budget)?;
        let mut questions = Vec::new();
        for (component, head) in fates.open(summary) {
            let time = running_time(summary, &fates, &mut equations, head)?;
            questions.push(Question { component, head, total: equations.total(head), time });
        }
        let subcritical = fates.own.iter().map(|&own| own == Fate::Sure).collect();
        let mut inquiry = Inquiry { summary, fates, system: equations.build()?, questions, subcritical };
        self.ask(&mut inquiry, true)?;
        let mut driftless = Vec::new();
        for question in &inquiry.questions {
            let calls =
                inner_calls(summary, &inquiry.fates.components, &inquiry.fates.components.members[question.component]);
            if martingale::exists(summary, question.head, calls, effort, &budget)? {
                inquiry.fates.own[question.component] = Fate::Sure;
                driftless.push(question.component);
                self.credit(Rung::Drift);
            }
        }
        inquiry.drop_answered();
        if effort == Effort::Full {
            self.ask(&mut inquiry, false)?;
        }
        self.remember(&inquiry, &driftless, effort);
        Ok(())
    }

    fn ask(&mut self, inquiry: &mut Inquiry<'_>, quick: bool) -> Result<()> {
        if inquiry.questions.is_empty() {
            return Ok(());
        }
        let goals = |question: &Question| {
            [Goal::new(question.total, Need::OneUnlessFinite(question.time)), Goal::new(question.time, Need::Any)]
        };
        let goals: Vec<Goal> = inquiry.questions.iter().flat_map(goals).collect();
        let mut task = Task::new(&inquiry.system, &goals);
        task.quick = quick;
        let (values, stop) = self.prove(task);
        if let Stop::Exhausted(cause) = stop {
            return Err(cause.into());
        }
        self.returns.obstacle = stop.to_string();
        let below_one = Threshold { comparison: Comparison::Less, value: Rational::ONE };
        for (question, values) in inquiry.questions.iter().zip(values.chunks(2)) {
            inquiry.subcritical[question.component] = values[1].is_finite();
            inquiry.fates.own[question.component] = match values[0].satisfies(&below_one) {
                Some(true) => Fate::Lossy,
                Some(false) => Fate::Sure,
                None if values[1].is_finite() => {
                    self.credit(Rung::PositiveRecurrence);
                    Fate::Sure
                }
                None => Fate::Unknown,
            };
        }
        inquiry.drop_answered();
        Ok(())
    }

    fn remember(&mut self, inquiry: &Inquiry<'_>, driftless: &[usize], effort: Effort) {
        let Inquiry { summary, fates, .. } = inquiry;
        // Whether a component and all below it are subcritical, so that it ends in finite expected time.
        let mut brisk = Vec::with_capacity(fates.own.len());
        for (index, members) in fates.components.members.iter().enumerate() {
            let mut below = members
                .iter()
                .flat_map(|&node| summary.successors(node))
                .map(|next| fates.components.of[next as usize] as usize);
            let brisk_below = below.all(|other| other == index || brisk[other]);
            brisk.push(brisk_below && inquiry.subcritical[index]);
            // Without drift the expected time is infinite. If that is no callee's doing, it is this component's.
            let critical = brisk_below && driftless.binary_search(&index).is_ok();
            let known =
                Known { fate: fates.whole[index], component: self.returns.components, critical, effort: Some(effort) };
            for &node in members.iter().filter(|&&node| summary.kind(node) != crate::product::Kind::Word) {
                let (state, top, _) = summary.head(node);
                let entry = self.returns.heads.entry((state, top)).or_insert(known);
                if entry.fate == Fate::Unknown {
                    *entry = Known { component: entry.component, ..known };
                }
            }
            self.returns.components += 1;
        }
    }
}

impl Inquiry<'_> {
    fn drop_answered(&mut self) {
        self.fates.propagate(self.summary);
        let Fates { own, whole, .. } = &self.fates;
        self.questions
            .retain(|question| own[question.component] == Fate::Unknown && whole[question.component] == Fate::Unknown);
    }
}
