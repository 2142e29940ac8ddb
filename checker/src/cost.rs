//! Expected steps and rewards until a target.

use std::rc::Rc;

use ppda_core::{Budget, Coefficient, Enclosure, Quantity, Rational, Stop, Threshold, Value, Variable};
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Reward, Rule};

use crate::answer::Measure;
use crate::error::Result;
use crate::probability::Event;
use crate::product::{Equations, Kind, Monitor, NodeId, Reach, Slot, Summary};
use crate::termination::{Effort, Fate, Fates};
use crate::until::ROOT;
use crate::{Checker, Error};

/// What each step of a product earns.
struct Earnings {
    /// By head, whichever rule it takes.
    heads: Vec<Rational>,
    /// Whether the terminals that a rule writes count too.
    terminals: bool,
}

impl Earnings {
    /// The probability of a step times what it earns.
    fn of(&self, node: NodeId, rule: Rule<'_>) -> Option<Rational> {
        let earned =
            if self.terminals { (rule.terminals.len() as i128).into() } else { self.heads[node as usize].clone() };
        (!earned.is_zero()).then(|| rule.probability * &earned)
    }
}

impl Checker<'_> {
    /// The expected cost until `target`, as far as `threshold` needs it.
    pub(crate) fn cost(
        &mut self,
        reward: Option<&str>,
        target: &Formula,
        conditional: bool,
        threshold: Option<&Threshold>,
    ) -> Result<Measure> {
        let (model, budget) = (self.model, &self.budget.clone());
        let reward = reward
            .map(|name| model.rewards().get(name).ok_or_else(|| Error::UnknownReward(name.to_owned())))
            .transpose()?;
        let lines = if let Some(Reward::Patterns(lines)) = reward { lines.as_slice() } else { &[] };
        let sets = lines
            .iter()
            .map(|(pattern, _)| Ok(Rc::new(ConfigSet::from_pattern(model, pattern, budget)?)))
            .collect::<Result<_>>()?;
        let Event::Until(until) = self.exact_event(&target.clone().eventually(None))? else {
            return Err(Error::Invalid("the target of an expected cost has to be a state formula".to_owned()));
        };
        let (summary, monitor) = &mut self.reach(&until, sets)?;
        let Some(goal) = summary.goal(ROOT) else {
            let undefined =
                || Error::Undecided("the condition has probability 0, so the value is undefined".to_owned());
            return if conditional { Err(undefined()) } else { Ok(Measure::proved(Enclosure::INFINITE)) };
        };
        let mut fates = Fates::new(summary);
        if conditional {
            self.settle(summary, &mut fates, Effort::Quick)?;
        } else {
            match self.settle_node(summary, &mut fates, ROOT)? {
                Fate::Lossy => return Ok(Measure::proved(Enclosure::INFINITE)),
                Fate::Unknown => return Err(self.unknown_fate()),
                Fate::Sure => {}
            }
        }
        let (mut ticker, stacks) = (budget.ticker("building equations", None), monitor.stacks());
        let earned = |node: NodeId| {
            ticker.tick(1 + lines.len())?;
            let (state, top, context) = summary.head(node);
            let holds = |set| summary.kind(node) == Kind::Head && stacks.holds(set, state, top, context);
            Ok(match reward {
                None => i128::from(!holds(Reach::SILENT)).into(),
                Some(_) => Rational::sum(
                    lines.iter().zip(Reach::EXTRA..).filter(|&(_, set)| holds(set)).map(|((_, value), _)| value),
                ),
            })
        };
        let earnings = Earnings {
            heads: summary.ids().map(earned).collect::<Result<_>>()?,
            terminals: matches!(reward, Some(Reward::Length)),
        };
        let critical = self.critical_components(summary, &fates);
        if fates.is_sure(ROOT) && earns_for_ever(summary, &fates, &earnings, &critical) {
            return Ok(Measure::proved(Enclosure::INFINITE));
        }
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), self.measure_dense(summary), budget)?;
        let quantity = if fates.is_sure(ROOT) {
            total_cost(summary, &earnings, &mut equations)?.into()
        } else {
            let critical = critical_slots(summary, &fates, &critical, budget)?;
            Quantity::new(
                cost_by_outcome(summary, &earnings, &critical, &mut equations)?[goal as usize],
                None,
                Some(equations.variable(goal)),
            )
        };
        let mut measure = self.measure(&equations.build()?, quantity, threshold);
        if measure.stop == Stop::Diverged {
            measure.value = Value::Estimate(f64::INFINITY);
        }
        Ok(measure)
    }

    /// The components of a product that cover a null-recurrent component of the bare model without losing an edge.
    /// Their matrix `M` has the spectral radius 1 too, which numbers alone cannot show where it is irrational.
    fn critical_components(&self, summary: &Summary<'_>, fates: &Fates) -> Vec<usize> {
        // For each component, the highest bare component that it reaches.
        let (mut highest, mut critical) = (Vec::<Option<u32>>::new(), Vec::new());
        for (index, members) in fates.components.members.iter().enumerate() {
            let below = members
                .iter()
                .flat_map(|&node| summary.successors(node))
                .map(|next| fates.components.of[next as usize] as usize);
            let below = below.filter(|&other| other != index).map(|other| highest[other]).max().flatten();
            let head = members.iter().find(|&&node| summary.kind(node) == Kind::Head).map(|&node| summary.head(node));
            let known = head.and_then(|(state, top, _)| self.returns.get((state, top)));
            let bare = summary.goal(members[0]).is_none() && fates.is_sure(members[0]);
            if bare && known.is_some_and(|known| known.critical && below < Some(known.component)) {
                critical.push(index);
            }
            highest.push(below.max(known.map(|known| known.component)));
        }
        critical
    }
}

/// Whether one of the critical components leads to a step that earns something.
fn earns_for_ever(summary: &Summary<'_>, fates: &Fates, earnings: &Earnings, critical: &[usize]) -> bool {
    let mut earns: Vec<bool> = Vec::new();
    for members in fates.components.members.iter().take(critical.last().map_or(0, |last| last + 1)) {
        let own = |&node: &NodeId| {
            summary.kind(node) == Kind::Head && summary.rules(node).any(|rule| earnings.of(node, rule).is_some())
        };
        let mut below = members
            .iter()
            .flat_map(|&node| summary.successors(node))
            .map(|next| fates.components.of[next as usize] as usize);
        earns.push(members.iter().any(own) || below.any(|other| earns.get(other) == Some(&true)));
    }
    critical.iter().any(|&index| earns[index])
}

/// Adds the expected cost of each node until its outcome, `c = M c + earnings`, and returns the root's.
fn total_cost(summary: &Summary<'_>, earnings: &Earnings, equations: &mut Equations<'_>) -> Result<Variable> {
    let costs: Vec<Variable> = summary
        .nodes
        .iter()
        .map(|node| if node.named { equations.builder.variable() } else { Variable::default() })
        .collect();
    for node in summary.ids().filter(|&node| summary.nodes[node as usize].named) {
        let own = costs[node as usize];
        if summary.kind(node) == Kind::Head {
            let steps: Vec<Rational> = summary.rules(node).filter_map(|rule| earnings.of(node, rule)).collect();
            equations.builder.add(own, Rational::sum(&steps), &[]);
        }
        summary.children(node, |rule, slots, child, _| equations.add(own, rule, slots, &[costs[child as usize]]));
        equations.tick()?;
    }
    Ok(costs[ROOT as usize])
}

/// Adds for each slot the cost of the runs with that outcome, weighted by their probability: the product rule.
fn cost_by_outcome(
    summary: &Summary<'_>,
    earnings: &Earnings,
    critical: &[Slot],
    equations: &mut Equations<'_>,
) -> Result<Vec<Variable>> {
    let costs: Vec<Variable> = (0..summary.slot_count()).map(|_| equations.builder.variable()).collect();
    let mut others = Vec::new();
    for node in summary.ids().filter(|&node| summary.nodes[node as usize].named) {
        summary.terms(node, |slot, rule, factors| {
            if let Some(earned) = rule.and_then(|rule| earnings.of(node, summary.model.rule(rule))) {
                let coefficient = equations.builder.coefficient(earned);
                equations.add_scaled(costs[slot as usize], coefficient, factors, &[]);
            }
            for (place, &factor) in factors.iter().enumerate() {
                others.clear();
                others.extend(factors[..place].iter().chain(&factors[place + 1..]));
                equations.add(costs[slot as usize], rule, &others, &[costs[factor as usize]]);
            }
        });
        equations.tick()?;
    }
    // A cost that is 0 or ∞ keeps its value when it is added to itself, and solvers then see which it is.
    critical
        .iter()
        .map(|&slot| costs[slot as usize])
        .for_each(|cost| equations.builder.add_term(cost, Coefficient::ONE, &[cost]));
    Ok(costs)
}

/// Slots at which the Jacobian of the equations has the spectral radius 1.
///
/// A critical component of nodes holds such a component of slots, and a linear one never is. So where only one is
/// not linear, that is it.
fn critical_slots(summary: &Summary<'_>, fates: &Fates, critical: &[usize], budget: &Budget) -> Result<Vec<Slot>> {
    if critical.is_empty() {
        return Ok(Vec::new());
    }
    let components = summary.slot_components(budget)?.1;
    let mut slots = Vec::new();
    for &index in critical {
        let mut curved = std::collections::BTreeMap::new();
        for &node in fates.components.members[index].iter().filter(|&&node| summary.nodes[node as usize].named) {
            summary.terms(node, |slot, _, factors| {
                let own = components.of[slot as usize];
                if factors.iter().filter(|&&factor| components.of[factor as usize] == own).count() > 1 {
                    curved.insert(own, slot);
                }
            });
        }
        slots.extend(curved.values().filter(|_| curved.len() == 1));
    }
    Ok(slots)
}
