//! Chooses the state at which the cycles of a bottom component start and end.
//!
//! Any state gives the same average. A rare one makes the cycles so long that no solver can bound them.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::chain::Chain;
use crate::error::{Error, Result};
use crate::evidence::{find_nodes, name_nodes};
use crate::ids::{ComponentId, NodeId, RuleId, Triple};
use crate::product::{DenseBounds, Summary};
use crate::run::Run;
use crate::solving::{self, Purpose};

const PHASE: &str = "looking for a likely state";
/// What the evidence calls a cut.
const ROLE: &str = "cut";
/// Sweeps stop after about this many multiplications: a fraction of a second.
const WORK: usize = 100_000_000;
/// The sweeps need only find a state that is not very rare.
const LEAST_SWEEPS: usize = 20;
const MOST_SWEEPS: usize = 300;
/// Flows are summed over this many sweeps, so that a period does not mislead.
const ROUND: usize = 10;
/// After this much work the sweeps stop as soon as the leading state keeps this share of its flow for a round.
const CHEAP_WORK: usize = WORK / 10;
const HELD_SHARE: f64 = 0.9;
/// Opposite flows count as equal if their logarithms differ by less than this.
const IMBALANCE: f64 = 1e-6;

/// A cut for each of these components: the one that the evidence has, or else a likely state.
///
/// Only a member that passes `may_cut` is taken.
pub(super) fn choose(
    run: &mut Run<'_>,
    chain: &Chain<'_>,
    components: &[ComponentId],
    may_cut: impl Fn(NodeId) -> bool,
    about: &str,
) -> Result<Vec<NodeId>> {
    if components.is_empty() {
        return Ok(Vec::new());
    }
    let about = format!("the cuts for {about}");
    if run.followed().is_some() {
        let rejected = |cause: &str| Error::Rejected { part: about.clone(), cause: cause.to_owned() };
        let named = run.followed_here().and_then(|derivation| derivation.systems.get(&about));
        let candidates = components.iter().flat_map(|&component| chain.members(component));
        let cuts = find_nodes(chain.summary, ROLE, named.ok_or_else(|| rejected("they are missing"))?, candidates);
        let cut_of =
            |&component: &ComponentId| chain.members(component).find(|&node| cuts.contains(&node) && may_cut(node));
        return components.iter().map(cut_of).collect::<Option<_>>().ok_or_else(|| rejected("a component has none"));
    }
    let dense = solving::dense_bounds(run, Purpose::Shape, chain.summary);
    let estimates = Estimates::new(chain.summary, dense.as_ref(), run.budget())?;
    let mut places = index_vec![0; chain.summary.node_count()];
    let mut cuts = Vec::new();
    for &component in components {
        let members: Vec<NodeId> = chain.members(component).collect();
        for (place, &node) in members.iter().enumerate() {
            places[node] = place;
        }
        let moves = estimates.moves(chain, &members, &places);
        let candidates: Vec<usize> = (0..members.len()).filter(|&place| may_cut(members[place])).collect();
        let cut = match balanced_flows(&moves) {
            Some(flows) => candidates.iter().copied().max_by(|&one, &other| flows[one].total_cmp(&flows[other])),
            None => most_entered(&moves, &candidates, run.budget())?,
        };
        cuts.push(members[cut.ok_or_else(|| Error::Undecided("a component has no state to cut at".to_owned()))?]);
    }
    if let Some(derivation) = run.recorded_here() {
        derivation.systems.insert(about, name_nodes(chain.summary, ROLE, &cuts));
    }
    Ok(cuts)
}

/// Rough probabilities of rules and triples.
struct Estimates<'s> {
    summary: &'s Summary<'s>,
    weights: Vec<f64>,
    triples: IndexVec<Triple, f64>,
}

impl<'s> Estimates<'s> {
    fn new(summary: &'s Summary<'s>, dense: Option<&DenseBounds>, budget: &Budget) -> Result<Self> {
        let weights = summary.model.weights().iter().map(|weight| weight.to_f64()).collect();
        let mut estimates = Self { summary, weights, triples: index_vec![0.0; summary.triple_count()] };
        if let Some(dense) = dense {
            for node in summary.nodes() {
                for triple in summary.triples(node) {
                    [estimates.triples[triple], _] = dense.of(summary, node, triple);
                }
            }
            return Ok(estimates);
        }
        let returning: Vec<NodeId> = summary.nodes_with_variables().filter(|&node| summary.has_outcome(node)).collect();
        let mut ticker = budget.ticker(PHASE, None);
        let mut sums = Vec::new();
        let mut work = 0;
        for _ in 0..LEAST_SWEEPS {
            // Callees tend to have the higher numbers.
            for &node in returning.iter().rev() {
                let own = summary.triple_range(node);
                let before = work;
                sums.clear();
                sums.resize(own.len(), 0.0);
                summary.terms(node, |term| {
                    sums[term.triple.index() - own.start] += estimates.product(term.rule, term.factors);
                    work += 1;
                });
                estimates.triples.raw[own].copy_from_slice(&sums);
                ticker.tick(work - before)?;
            }
            if work > WORK / LEAST_SWEEPS {
                break;
            }
        }
        Ok(estimates)
    }

    fn product(&self, rule: Option<RuleId>, triples: &[Triple]) -> f64 {
        let weight = rule.map_or(1.0, |rule| self.weights[self.summary.model.weight_of(rule.index())]);
        weight * triples.iter().map(|&triple| self.triples[triple]).product::<f64>()
    }

    /// For each member, the places of the other members that it moves to, ascending, with their probabilities.
    fn moves(&self, chain: &Chain<'_>, members: &[NodeId], places: &IndexVec<NodeId, usize>) -> Lists<(usize, f64)> {
        let mut moves = Lists::default();
        let mut row = Vec::new();
        for &node in members {
            row.clear();
            chain.edges(node, |edge| {
                if edge.callee != node {
                    // An edge is possible, even if the sweeps have not found out.
                    row.push((places[edge.callee], self.product(edge.rule, edge.returned).max(f64::MIN_POSITIVE)));
                }
            });
            row.sort_by_key(|&(place, _)| place);
            row.dedup_by(|(place, weight), (kept_place, kept_weight)| {
                let is_repeated = place == kept_place;
                if is_repeated {
                    *kept_weight += *weight;
                }
                is_repeated
            });
            let total: f64 = row.iter().map(|&(_, weight)| weight).sum();
            moves.push_list(row.iter().map(|&(place, weight)| (place, weight / total)));
        }
        moves
    }
}

/// The logarithm of the flow through each state, if each move carries as much as the opposite one does.
///
/// That holds in a birth-death chain, along which sweeps would take about the square of its length to settle.
fn balanced_flows(moves: &Lists<(usize, f64)>) -> Option<Vec<f64>> {
    let mut flows = vec![None; moves.len()];
    *flows.first_mut()? = Some(0.0);
    let mut open = vec![(0, 0.0)];
    while let Some((state, flow)) = open.pop() {
        for &(next, forth) in &moves[state] {
            let opposite = moves[next].binary_search_by_key(&state, |&(place, _)| place).ok()?;
            let (_, back) = moves[next][opposite];
            let balancing: f64 = flow + forth.ln() - back.ln();
            match flows[next] {
                Some(known) if f64::abs(known - balancing) < IMBALANCE => {}
                Some(_) => return None,
                None => {
                    flows[next] = Some(balancing);
                    open.push((next, balancing));
                }
            }
        }
    }
    flows.into_iter().collect()
}

/// The candidate through which most mass flows, once an even spread has had some sweeps to settle.
fn most_entered(moves: &Lists<(usize, f64)>, candidates: &[usize], budget: &Budget) -> Result<Option<usize>> {
    let Some(mut leader) = candidates.first().copied() else { return Ok(None) };
    let mut ticker = budget.ticker(PHASE, None);
    let sweep_work = 1 + moves.items().len();
    let most_sweeps = (WORK / sweep_work).clamp(LEAST_SWEEPS, MOST_SWEEPS);
    let mut masses = vec![1.0; moves.len()];
    let mut flows = vec![0.0; moves.len()];
    for round in 1..=most_sweeps / ROUND {
        let earlier_flow = flows[leader];
        flows.fill(0.0);
        for _ in 0..ROUND {
            for (state, row) in moves.iter().enumerate() {
                let mass = std::mem::take(&mut masses[state]);
                flows[state] += mass;
                for &(next, probability) in row {
                    masses[next] += mass * probability;
                }
            }
            ticker.tick(sweep_work)?;
        }
        let has_held = flows[leader] >= HELD_SHARE * earlier_flow && round > 1;
        let by_flow = |one: &usize, other: &usize| f64::total_cmp(&flows[*one], &flows[*other]);
        leader = candidates.iter().copied().max_by(by_flow).unwrap_or(leader);
        if has_held && round * ROUND * sweep_work > CHEAP_WORK {
            break;
        }
    }
    Ok(Some(leader))
}
