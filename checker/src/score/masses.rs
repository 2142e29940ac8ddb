//! The two probabilities of each nonterminal that need a solver: `Z` and `e`.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::{Enclosure, Goal, Need, Rational, Stop, System, SystemBuilder, Task, Variable};
use ppda_model::{State, Symbol};

use super::grammar::Grammar;
use crate::error::Result;
use crate::ids::Token;
use crate::knowledge::Effort;
use crate::product::{Bare, Equations, Explorer, Stacks};
use crate::run::Run;
use crate::{solving, termination};

/// Bounds for each nonterminal that has productions.
pub(super) struct Masses {
    /// `Z`. That of the start symbol is left to the tables.
    pub(super) ending: IndexVec<Token, Enclosure>,
    /// `e`.
    pub(super) empty: IndexVec<Token, Enclosure>,
    /// Why the bounds are wider than was asked, if they are.
    pub(super) obstacle: Option<String>,
}

struct Inquiry<'i, 'r> {
    run: &'i mut Run<'r>,
    grammar: &'i Grammar,
    precision: &'i Rational,
    obstacle: Option<String>,
}

impl Masses {
    pub(super) fn find(run: &mut Run<'_>, grammar: &Grammar, precision: &Rational) -> Result<Self> {
        let mut inquiry = Inquiry { run, grammar, precision, obstacle: None };
        Ok(Self { ending: inquiry.ending()?, empty: inquiry.empty()?, obstacle: inquiry.obstacle })
    }
}

impl Inquiry<'_, '_> {
    fn ending(&mut self) -> Result<IndexVec<Token, Enclosure>> {
        let mut heads: Vec<Token> = self.grammar.productions.iter().map(|production| production.head).collect();
        heads.dedup();
        heads.retain(|&head| head != self.grammar.start);
        let model = self.run.model();
        let budget = self.run.budget();
        let mut monitor = Bare(model);
        let mut explorer = Explorer::new(model, Stacks::new(None), &mut monitor);
        let mut nodes = Vec::new();
        for head in heads {
            nodes.extend(explorer.add_word(State::ONLY, &[Symbol(head.index() as u32)]).map(|node| (head, node)));
        }
        let summary = &explorer.explore(budget)?;
        let mut terminations = termination::known_terminations(self.run, summary);
        for effort in [Effort::Quick, Effort::Full] {
            termination::settle(self.run, &mut terminations, effort)?;
        }
        let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, budget)?;
        nodes.retain(|&(_, node)| !terminations.is_sure(node));
        let unknowns: Vec<_> = nodes.into_iter().map(|(head, node)| (head, equations.total(node))).collect();
        self.solve(&equations.build()?.system, &unknowns, Rational::ONE)
    }

    fn empty(&mut self) -> Result<IndexVec<Token, Enclosure>> {
        let mut builder = SystemBuilder::new();
        let variables: IndexVec<Token, Option<Variable>> =
            self.grammar.is_nullable.iter().map(|is_nullable| is_nullable.then(|| builder.variable())).collect();
        for production in &self.grammar.productions {
            let factors: Option<Vec<Variable>> = production.body.iter().map(|&token| variables[token]).collect();
            if let (Some(variable), Some(factors)) = (variables[production.head], factors) {
                builder.add(variable, production.weight.clone(), &factors);
            }
        }
        let unknowns: Vec<_> = variables.iter_enumerated().filter_map(|(token, one)| Some((token, (*one)?))).collect();
        for &(_, variable) in &unknowns {
            // It is a probability.
            builder.outcomes([variable], false);
        }
        self.solve(&builder.build()?, &unknowns, Rational::ZERO)
    }

    /// The values of the nonterminals that are `unknowns`, and `otherwise` for the rest.
    fn solve(
        &mut self,
        system: &System,
        unknowns: &[(Token, Variable)],
        otherwise: Rational,
    ) -> Result<IndexVec<Token, Enclosure>> {
        let mut values = index_vec![Enclosure::exactly(otherwise); self.grammar.nonterminal_count()];
        if unknowns.is_empty() {
            return Ok(values);
        }
        let goals: Vec<Goal> = unknowns.iter().map(|&(_, variable)| Goal::new(variable, Need::Width)).collect();
        let mut task = Task::new(system, &goals);
        task.precision = self.precision.clone();
        let bounds = solving::prove(self.run, task);
        match bounds.stop {
            Stop::Proved => {}
            Stop::Exhausted(cause) => return Err(cause.into()),
            obstacle => self.obstacle = Some(obstacle.to_string()),
        }
        for (&(token, _), enclosure) in unknowns.iter().zip(bounds.enclosures) {
            values[token] = enclosure.intersection(Enclosure::UNIT);
        }
        Ok(values)
    }
}
