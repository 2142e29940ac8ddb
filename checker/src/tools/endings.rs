//! The distribution of the state in which runs end.

use ppda_core::{Enclosure, Goal, Quantity, Rational, Stop, Task};
use ppda_model::State;

use crate::answer::Statistics;
use crate::checker::Checker;
use crate::error::Result;
use crate::ids::NodeId;
use crate::options::value_need;
use crate::product::{Bare, Equations, Explorer, Stacks, Summary};
use crate::run::Run;
use crate::{solving, termination};

/// How the runs of a model end.
#[derive(Clone, Debug)]
pub struct Endings {
    /// The probability of emptying the stack in each state where that is possible.
    pub states: Vec<(State, Enclosure)>,
    /// The probability of never emptying it.
    pub never: Enclosure,
    /// Why the work stopped.
    pub stop: Stop,
    /// What it took.
    pub statistics: Statistics,
}

/// The bare model from its initial stack, and that stack's node unless it is empty.
pub(super) fn explore_initial_word<'r>(run: &Run<'r>) -> Result<(Summary<'r>, Option<NodeId>)> {
    let model = run.model();
    let mut monitor = Bare(model);
    let mut explorer = Explorer::new(model, Stacks::new(None), &mut monitor);
    let root = explorer.add_word(model.initial().state, &model.initial().stack);
    Ok((explorer.explore(run.budget())?, root))
}

/// The distribution of the state in which the stack gets empty.
pub fn endings(checker: &mut Checker<'_>) -> Result<Endings> {
    checker.run(|run| {
        let mut endings = Endings {
            states: Vec::new(),
            never: Enclosure::exactly(Rational::ZERO),
            stop: Stop::Proved,
            statistics: Statistics::default(),
        };
        let (summary, Some(root)) = &explore_initial_word(run)? else {
            endings.states.push((run.model().initial().state, Enclosure::exactly(Rational::ONE)));
            return Ok(endings);
        };
        let mut terminations = termination::known_terminations(run, summary);
        termination::settle_node(run, &mut terminations, *root)?;
        let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
        let need = value_need(run.options());
        let mut goals = Vec::new();
        for triple in summary.triples(*root) {
            goals.push(Goal::new(equations.variable(triple), need.clone()));
        }
        if !terminations.is_sure(*root) {
            goals.push(Goal::new(Quantity::new(equations.one(), Some(equations.total(*root)), None), need));
        }
        let product = equations.build()?;
        let mut task = Task::new(&product.system, &goals);
        task.precision = run.context.precision.clone();
        let bounds = solving::prove(run, task);
        let mut probabilities = bounds.enclosures.into_iter().map(|bounds| bounds.intersection(Enclosure::UNIT));
        let controls = summary.triples(*root).filter_map(|triple| summary.outcome(triple).control());
        endings.states = controls.map(|control| summary.controls[control].state).zip(probabilities.by_ref()).collect();
        if let Some(never) = probabilities.next() {
            endings.never = never;
        }
        endings.stop = bounds.stop;
        endings.statistics = run.account.statistics.clone();
        Ok(endings)
    })
}
