//! What properties need of a model.

use std::collections::BTreeSet;

use ppda_model::{Averaged, Formula, Operand, Query};

/// The names and the special atoms in some queries.
#[derive(Default)]
pub(crate) struct Mentions {
    pub(crate) labels: BTreeSet<String>,
    pub(crate) rewards: BTreeSet<String>,
    /// Whether one speaks of the stack, as `height>=2` does.
    pub(crate) has_pattern: bool,
    pub(crate) has_potl: bool,
}

impl Mentions {
    pub(crate) fn of<'a>(queries: impl IntoIterator<Item = &'a Query>) -> Self {
        let mut mentions = Self::default();
        for query in queries {
            mentions.rewards.extend(rewards_of(query).into_iter().cloned());
            let mut open = query.formulas();
            while let Some(formula) = open.pop() {
                open.extend(formula.children());
                mentions.has_pattern |= matches!(formula, Formula::Pattern(_));
                mentions.has_potl |= matches!(formula, Formula::Potl { .. });
                if let Formula::Label(name) = formula {
                    mentions.labels.insert(name.clone());
                }
            }
        }
        mentions
    }
}

fn rewards_of(query: &Query) -> Vec<&String> {
    let operands = match query {
        Query::Cost { reward, .. } => return reward.iter().collect(),
        Query::Filter(_, inner, _) => return rewards_of(inner),
        Query::Expression(expression) => expression.operands(),
        Query::Assertion(assertion) => assertion.operands(),
        Query::Holds(_) | Query::Probability(_) | Query::Unsupported(_) => Vec::new(),
    };
    operands.into_iter().filter_map(reward_of).collect()
}

fn reward_of(operand: &Operand) -> Option<&String> {
    match operand {
        Operand::Cost { reward, .. } => reward.as_ref(),
        Operand::Timed(timed) => Some(&timed.reward),
        Operand::LongRun(Averaged::Reward(name)) => Some(name),
        Operand::LongRun(Averaged::Share(_)) | Operand::Probability(_) | Operand::Conditional { .. } => None,
    }
}
