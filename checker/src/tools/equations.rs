//! The equations of an until, with readable names.

use index_vec::Idx;
use ppda_core::{System, Variable};
use ppda_model::Formula;

use crate::checker::Checker;
use crate::error::{Error, Result};
use crate::event::{Event, exact_event};
use crate::ids::{NodeId, StackClass, Triple};
use crate::product::{Equations, Kind, Meaning, Summary};
use crate::run::Run;
use crate::sentence::Intersection;
use crate::until::Until;

/// The most symbols of a word that a name shows.
const SHOWN_SYMBOLS: usize = 4;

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

/// The equations of an unbounded until, or of its negation.
pub fn equations(checker: &mut Checker<'_>, path: &Formula) -> Result<NamedSystem> {
    checker.run(|run| match exact_event(run, path)? {
        Event::Sentence(event) => {
            let product = Intersection::new(run.model(), &event, run.budget())?;
            let run = &mut Run { context: product.context(run), caches: &mut product.caches(), account: run.account };
            equations_of(run, &product.event)
        }
        event => equations_of(run, &event),
    })
}

fn equations_of(run: &mut Run<'_>, event: &Event) -> Result<NamedSystem> {
    let Event::Until(until @ Until { bound: None, .. }) = event else {
        let reason = "only an unbounded U, F, G, W or R over state formulas is one system of equations";
        return Err(Error::Invalid(reason.to_owned()));
    };
    let summary = &until.explore(run)?;
    let mut equations = Equations::new(summary, |_| false, None, run.budget())?;
    let result = equations.total(NodeId::ROOT);
    let product = equations.build()?;
    let name = |meaning: &Meaning| match *meaning {
        Meaning::Probability(triple) => triple_name(summary, triple),
        _ => "result".to_owned(),
    };
    let names = product.system.variables().map(|variable| name(&product.meanings.of(variable))).collect();
    Ok(NamedSystem { system: product.system, names, result, complemented: until.negated })
}

fn triple_name(summary: &Summary<'_>, triple: Triple) -> String {
    let model = summary.model;
    let node = summary.node_of(triple);
    let head = summary.head(node);
    let mut parts: Vec<&str> = model.state_name(head.state).into_iter().collect();
    parts.extend(summary.symbols(node).take(SHOWN_SYMBOLS).map(|symbol| model.symbol_name(symbol)));
    if summary.length(node) as usize > SHOWN_SYMBOLS {
        parts.push("…");
    } else if head.top.is_none() {
        parts.push("ε");
    }
    parts.push(match summary.outcome(triple).control() {
        Some(control) => model.state_name(summary.controls[control].state).unwrap_or("ε"),
        None => "•",
    });
    let name = format!("[{}]", parts.join(" "));
    // What is shown may be the same for several nodes.
    if summary.kind(node) == Kind::Word {
        format!("{name}#{}", node.index())
    } else if head.below != StackClass::EMPTY {
        format!("{name}@{}", head.below.index())
    } else {
        name
    }
}
