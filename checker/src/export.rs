//! The equations with readable names, and the distribution of the states in which runs end.

use ppda_core::{Enclosure, Goal, Quantity, Rational, Stop, System, Task, Variable};
use ppda_model::{Formula, State};

use crate::error::Result;
use crate::probability::Event;
use crate::product::{Equations, Explorer, Kind, NodeId, Slot, Summary};
use crate::termination::{Bare, Fate, Fates};
use crate::until::{ROOT, Until};
use crate::{Checker, Error, Statistics};

/// The paper's equations for an until property, with nothing solved in advance.
#[derive(Clone, Debug)]
pub struct NamedSystem {
    /// The equations.
    pub system: System,
    /// A name for each variable: `[p X q]` for returning in a state, `[p X •]` for reaching the goal first.
    pub names: Vec<String>,
    /// The probability of reaching the goal. It is called `result`.
    pub result: Variable,
    /// Whether the property's probability is one minus that.
    pub complemented: bool,
}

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

fn slot_name(summary: &Summary<'_>, node: NodeId, slot: Slot) -> String {
    let (model, (state, top, context)) = (summary.model, summary.head(node));
    let mut parts: Vec<&str> = model.state_name(state).into_iter().collect();
    parts.extend(summary.word(node).take(4).map(|symbol| model.symbol_name(symbol)));
    parts.extend((summary.length(node) > 4).then_some("…").or(top.is_none().then_some("ε")));
    parts.push(match summary.goal(node) == Some(slot) {
        true => "•",
        false => model.state_name(summary.controls[summary.outcome(slot) as usize].0).unwrap_or("ε"),
    });
    let unique = if summary.kind(node) == Kind::Word {
        format!("#{node}")
    } else if context > 0 {
        format!("@{context}")
    } else {
        String::new()
    };
    format!("[{}]{unique}", parts.join(" "))
}

impl Checker<'_> {
    /// The equations of an unbounded until, or of its negation.
    #[doc(hidden)]
    pub fn equations(&mut self, path: &Formula) -> Result<NamedSystem> {
        let Event::Until(until @ Until { bound: None, .. }) = self.exact_event(path)? else {
            return Err(Error::Invalid(
                "only an unbounded U, F, G, W or R over state formulas is one system of equations".to_owned(),
            ));
        };
        let (summary, _) = &self.reach(&until, Vec::new())?;
        let mut equations = Equations::new(summary, |_| false, None, &self.budget)?;
        let named = summary.ids().filter(|&node| summary.nodes[node as usize].named);
        let mut names: Vec<String> =
            named.flat_map(|node| summary.slots(node).map(move |slot| slot_name(summary, node, slot))).collect();
        names.push("result".to_owned());
        let result = equations.total(ROOT);
        Ok(NamedSystem { system: equations.build()?, names, result, complemented: until.negated })
    }

    /// The distribution of the state in which the stack gets empty.
    #[doc(hidden)]
    pub fn endings(&mut self) -> Result<Endings> {
        self.options.validate()?;
        let (model, budget) = (self.model, self.budget.clone());
        let Some((&last, above)) = model.initial().stack.split_last() else {
            let states = vec![(model.initial().state, Enclosure::exactly(Rational::ONE))];
            return Ok(Endings {
                states,
                never: Enclosure::exactly(Rational::ZERO),
                stop: Stop::Proved,
                statistics: Statistics::default(),
            });
        };
        let mut monitor = Bare::new(model);
        let mut explorer = Explorer::new(model, &mut monitor);
        let root = explorer.word(model.initial().state, above, last);
        let summary = &explorer.finish(&budget)?;
        let mut fates = Fates::new(summary);
        let fate = self.settle_node(summary, &mut fates, root)?;
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), None, &budget)?;
        let mut quantities: Vec<Quantity> = summary.slots(root).map(|slot| equations.variable(slot).into()).collect();
        quantities
            .extend((fate != Fate::Sure).then(|| Quantity::new(equations.one(), Some(equations.total(root)), None)));
        let goals: Vec<Goal> =
            quantities.into_iter().map(|quantity| Goal::new(quantity, self.options.need())).collect();
        let system = equations.build()?;
        let mut task = Task::new(&system, &goals);
        task.precision = self.options.working_precision();
        let (values, stop) = self.prove(task);
        let mut values = values.into_iter().map(|value| value.intersection(Enclosure::UNIT));
        let states = summary
            .slots(root)
            .map(|slot| summary.controls[summary.outcome(slot) as usize].0)
            .zip(values.by_ref())
            .collect();
        Ok(Endings {
            states,
            never: values.next().unwrap_or_else(|| Enclosure::exactly(Rational::ZERO)),
            stop,
            statistics: self.statistics.clone(),
        })
    }
}
