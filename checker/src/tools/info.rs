//! The structure of a model: its class, its dead parts, and where it may fail to return.

use ppda_core::{Enclosure, Goal, Need, Task};
use ppda_model::{State, Symbol};

use super::endings::explore_initial_word;
use super::regimes::{Recursion, regimes_by_mean_matrix, regimes_with_states};
use crate::checker::Checker;
use crate::error::Result;
use crate::ids::NodeId;
use crate::knowledge::{Effort, Termination};
use crate::product::{Equations, Kind, Summary};
use crate::run::Run;
use crate::solving;
use crate::termination::{self, Terminations};

/// The narrowest class that the reachable part of a model is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The stack is bounded.
    Finite,
    /// There is one control state.
    Pbpa,
    /// One symbol does all the growing.
    OneCounter,
    /// Any other.
    General,
}

/// A head that can return, but may also fail to.
#[derive(Clone, Debug)]
pub struct Leak {
    /// The head.
    pub head: (State, Symbol),
    /// Its probability of returning.
    pub returns: Enclosure,
}

/// What [`info`] finds. Heads are the reachable ones.
#[derive(Clone, Debug)]
pub struct Info {
    /// The class.
    pub class: Class,
    /// The number of heads.
    pub heads: usize,
    /// Heads without rules.
    pub deadlocks: Vec<(State, Symbol)>,
    /// Symbols that never come to the top.
    pub unreachable: Vec<Symbol>,
    /// Heads with rules that never return.
    pub never_return: Vec<(State, Symbol)>,
    /// Heads that return with a probability strictly between 0 and 1.
    pub leaks: Vec<Leak>,
    /// The recursions, each after those it calls.
    pub recursions: Vec<Recursion>,
    /// Whether the stack gets empty with probability 1, if that was decided.
    pub terminates: Option<bool>,
}

/// Analyses the part of the model that the initial configuration reaches.
pub fn info(checker: &mut Checker<'_>) -> Result<Info> {
    checker.run(|run| {
        let model = run.model();
        let (summary, root) = &explore_initial_word(run)?;
        let mut terminations = termination::known_terminations(run, summary);
        termination::settle(run, &mut terminations, Effort::Full)?;
        let mut heads = Vec::new();
        for node in summary.nodes().filter(|&node| summary.kind(node) != Kind::Word) {
            let head = summary.head(node);
            heads.extend(head.top.map(|top| (node, (head.state, top))));
        }
        heads.sort_by_key(|&(_, (state, symbol))| (symbol, state));

        let mut is_on_top = vec![false; model.symbol_count()];
        let mut deadlocks = Vec::new();
        let mut never_return = Vec::new();
        let mut leaking = Vec::new();
        for &(node, head) in &heads {
            is_on_top[head.1.index()] = true;
            if summary.kind(node) == Kind::Stop {
                deadlocks.push(head);
            } else if !summary.has_outcome(node) {
                never_return.push(head);
            } else if terminations.of(node) == Termination::Leaks {
                leaking.push((node, head));
            }
        }
        let leaks = leaks(run, summary, &terminations, &leaking)?;
        let recursions = match model.state_count() {
            1 => regimes_by_mean_matrix(run, &is_on_top)?,
            _ => regimes_with_states(run, summary, &terminations)?,
        };
        run.budget().check()?;
        Ok(Info {
            class: class(summary, &terminations),
            heads: heads.len(),
            deadlocks,
            unreachable: model.symbols().filter(|symbol| !is_on_top[symbol.index()]).collect(),
            never_return,
            leaks,
            recursions,
            terminates: match root.map_or(Termination::AlmostSure, |root| terminations.of(root)) {
                Termination::AlmostSure => Some(true),
                Termination::Unknown => None,
                Termination::Leaks => Some(false),
            },
        })
    })
}

fn leaks(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    leaking: &[(NodeId, (State, Symbol))],
) -> Result<Vec<Leak>> {
    let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
    let goals: Vec<Goal> = leaking.iter().map(|&(node, _)| Goal::new(equations.total(node), Need::Width)).collect();
    let bounds = solving::prove(run, Task::new(&equations.build()?.system, &goals));
    let mut leaks = Vec::new();
    for (&(_, head), returns) in leaking.iter().zip(bounds.enclosures) {
        leaks.push(Leak { head, returns: returns.intersection(Enclosure::UNIT) });
    }
    Ok(leaks)
}

fn class(summary: &Summary<'_>, terminations: &Terminations<'_>) -> Class {
    let components = terminations.components.bottom_up();
    let growing_call = components.flat_map(|component| terminations.growing_calls(component)).next();
    let Some(counter) = growing_call.and_then(|call| summary.head(call).top) else {
        return Class::Finite;
    };
    if summary.model.state_count() == 1 {
        return Class::Pbpa;
    }
    for node in summary.nodes().filter(|&node| summary.kind(node) == Kind::Step) {
        // Besides the counter there may be symbols that stay at the bottom.
        let bottom_symbols = usize::from(summary.head(node).top != Some(counter));
        for rule in summary.rules(node) {
            if rule.push.iter().rev().skip(bottom_symbols).any(|&pushed| pushed != counter) {
                return Class::General;
            }
        }
    }
    Class::OneCounter
}
