//! One attempt to decide which heads of the bare model return with probability 1.
//!
//! The probabilities `d` of never returning satisfy `d = M d + leaks`, where `M` counts the nodes that a node calls
//! directly. In a component that nothing leaks from, `d` is 0 if the expected number of calls, `e = M e + 1`, is finite.

use std::cmp::Ordering;

use index_vec::IndexVec;
use ppda_core::{Budget, Comparison, Enclosure, Goal, Need, Rational, Threshold, Variable};
use rustc_hash::FxHashMap;

use super::map::Terminations;
use super::martingale::Finding;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId};
use crate::knowledge::{Effort, Knowledge, Known, Termination};
use crate::product::{DenseBounds, Equations, Kind, Meaning, ProductSystem, Summary};

/// Adds `e = M e + 1` within the component of a node, and returns that node's `e`.
pub(crate) fn expected_calls(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    equations: &mut Equations<'_>,
    of: NodeId,
) -> Result<Variable> {
    let members = terminations.components.members(terminations.components.of(of));
    let members: Vec<NodeId> = members.filter(|&node| summary.has_variables(node)).collect();
    let mut variables = FxHashMap::default();
    for &node in &members {
        variables.insert(node, equations.fresh(Meaning::OfNode("calls", node)));
    }
    for &node in &members {
        let own = variables[&node];
        equations.add(own, None, &[], &[]);
        summary.calls(node, |call| {
            if let Some(&callee) = variables.get(&call.callee) {
                equations.add(own, call.rule, call.returned, &[callee]);
            }
        });
        equations.honour_budget()?;
    }
    Ok(variables[&of])
}

/// A component that the graph leaves open.
#[derive(Clone, Copy)]
pub(super) struct Recursion {
    pub(super) component: ComponentId,
    /// The head that is asked about: the first by name, so that the order of the rules does not matter.
    pub(super) head: NodeId,
}

/// The equations of an inquiry, with two variables for each recursion.
pub(super) struct Questions<'s> {
    pub(super) product: ProductSystem<'s>,
    questions: Vec<Question>,
}

#[derive(Clone, Copy)]
struct Question {
    component: ComponentId,
    returns: Variable,
    calls: Variable,
}

/// What is proved of a component's matrix `M`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Growth {
    Unknown,
    /// Its spectral radius is below 1.
    Subcritical,
    /// Its spectral radius is 1.
    Critical,
}

pub(super) struct Inquiry<'s> {
    pub(super) summary: &'s Summary<'s>,
    pub(super) terminations: Terminations<'s>,
    pub(super) recursions: Vec<Recursion>,
    /// Which components the graph alone shows to end. The equations use no more, so they are always the same.
    is_sure_by_graph: IndexVec<ComponentId, bool>,
    growth: IndexVec<ComponentId, Growth>,
}

impl<'s> Inquiry<'s> {
    pub(super) fn new(summary: &'s Summary<'s>) -> Self {
        let terminations = Terminations::from_graph(summary);
        let name = |&node: &NodeId| {
            let head = summary.head(node);
            (summary.model.state_name(head.state), head.top.map(|top| summary.model.symbol_name(top)))
        };
        let mut recursions = Vec::new();
        let mut is_sure_by_graph = IndexVec::new();
        let mut growth = IndexVec::new();
        for component in terminations.components.bottom_up() {
            if terminations.is_open(component) {
                let head = terminations.steps(component).min_by_key(name);
                recursions.extend(head.map(|head| Recursion { component, head }));
            }
            is_sure_by_graph.push(terminations.of_component(component) == Termination::AlmostSure);
            growth.push(Growth::Unknown);
        }
        Self { summary, terminations, recursions, is_sure_by_graph, growth }
    }

    pub(super) fn open_recursions(&self) -> Vec<Recursion> {
        self.recursions.iter().copied().filter(|recursion| self.terminations.is_open(recursion.component)).collect()
    }

    /// The recursions that may end, and are not known to be subcritical. Of one that ends, costs depend on which it is.
    pub(super) fn possibly_critical_recursions(&self) -> Vec<Recursion> {
        let may_be_critical = |&Recursion { component, .. }: &Recursion| {
            self.growth[component] == Growth::Unknown && self.terminations.of_component(component) != Termination::Leaks
        };
        self.recursions.iter().copied().filter(may_be_critical).collect()
    }

    pub(super) fn questions(&self, dense: Option<&DenseBounds>, budget: &'s Budget) -> Result<Questions<'s>> {
        let is_sure = |node| self.is_sure_by_graph[self.terminations.components.of(node)];
        let mut equations = Equations::new(self.summary, is_sure, dense, budget)?;
        let mut questions = Vec::new();
        for &Recursion { component, head } in &self.recursions {
            let calls = expected_calls(self.summary, &self.terminations, &mut equations, head)?;
            questions.push(Question { component, returns: equations.total(head), calls });
        }
        Ok(Questions { product: equations.build()?, questions })
    }

    fn open_questions(&self, questions: &Questions<'_>) -> Vec<Question> {
        questions.questions.iter().copied().filter(|question| self.terminations.is_open(question.component)).collect()
    }

    /// Two goals for each open recursion: its probability of returning, and its expected number of calls.
    pub(super) fn goals(&self, questions: &Questions<'_>) -> Vec<Goal> {
        let mut goals = Vec::new();
        for question in self.open_questions(questions) {
            goals.push(Goal::new(question.returns, Need::OneUnlessFinite(question.calls)));
            goals.push(Goal::new(question.calls, Need::Any));
        }
        goals
    }

    /// Draws the conclusions from bounds on [`Inquiry::goals`], and tells whether one rests on positive recurrence.
    pub(super) fn conclude(&mut self, questions: &Questions<'_>, bounds: &[Enclosure]) -> bool {
        let below_one = Threshold { comparison: Comparison::Less, value: Rational::ONE };
        let mut used_recurrence = false;
        for (question, [returns, calls]) in self.open_questions(questions).into_iter().zip(bounds.as_chunks().0) {
            if calls.is_finite() {
                self.growth[question.component] = Growth::Subcritical;
            }
            let termination = match returns.satisfies(&below_one) {
                Some(true) => Termination::Leaks,
                Some(false) => Termination::AlmostSure,
                None if calls.is_finite() => {
                    used_recurrence = true;
                    Termination::AlmostSure
                }
                None => Termination::Unknown,
            };
            self.terminations.set_own(question.component, termination);
        }
        self.terminations.propagate();
        used_recurrence
    }

    /// Notes the recursions that have a martingale.
    pub(super) fn conclude_driftless(&mut self, findings: &[(Recursion, Finding)]) {
        for &(recursion, finding) in findings {
            self.terminations.set_own(recursion.component, Termination::AlmostSure);
            if finding == Finding::NullRecurrent {
                self.growth[recursion.component] = Growth::Critical;
            }
        }
        self.terminations.propagate();
    }

    /// Notes the sign of a counter's drift.
    pub(super) fn conclude_from_drift(&mut self, recursion: Recursion, sign: Ordering) {
        let (termination, growth) = match sign {
            Ordering::Less => (Termination::AlmostSure, Growth::Subcritical),
            Ordering::Equal => (Termination::AlmostSure, Growth::Critical),
            Ordering::Greater => (Termination::Leaks, Growth::Unknown),
        };
        self.terminations.set_own(recursion.component, termination);
        self.growth[recursion.component] = growth;
        self.terminations.propagate();
    }

    /// Adds what was found about each head to what is known.
    pub(super) fn remember(&self, knowledge: &mut Knowledge, tried_with: Effort) {
        let terminations = &self.terminations;
        for component in terminations.components.bottom_up() {
            let found = Known {
                termination: terminations.of_component(component),
                rank: knowledge.next_rank(),
                is_null_recurrent: self.growth[component] == Growth::Critical,
                is_subcritical: self.growth[component] == Growth::Subcritical,
                tried_with,
            };
            for node in terminations.components.members(component) {
                if self.summary.kind(node) != Kind::Word {
                    let head = self.summary.head(node);
                    knowledge.learn((head.state, head.top), found);
                }
            }
        }
    }
}
