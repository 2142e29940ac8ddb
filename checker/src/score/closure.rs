//! Sums over all paths of a weighted graph on the nonterminals: `b (I + M + M² + …)` for a row vector `b`.
//!
//! Each strongly connected component is factored by Gaussian elimination, and the edges between components stay as they
//! are. The only subtraction is in `1 / (1 − loop)`, which grows with the loop, so bounds on `M` give bounds on the sum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::graph::Components;
use ppda_core::{Budget, Exhausted};

use super::number::Number;
use super::sparse::{Sparse, converted};
use crate::ids::Token;

/// For each nonterminal, where its edges lead and their positive weights. Parallel edges add up.
pub(super) type Edges<N> = IndexVec<Token, Vec<(Token, N)>>;

#[derive(Clone)]
struct Row<N> {
    /// The sum over any number of loops through members that were eliminated before this one, if there are such loops.
    loops: Option<N>,
    /// To members that were eliminated before this one.
    earlier: Vec<(Token, N)>,
    /// To members that are eliminated after it.
    later: Vec<(Token, N)>,
    /// To other components.
    exits: Vec<(Token, N)>,
}

pub(super) struct Closure<N> {
    /// The members of each component in the order of elimination. Exits lead to earlier components.
    components: Vec<Vec<Token>>,
    component_of: IndexVec<Token, u32>,
    rows: IndexVec<Token, Row<N>>,
}

impl<N: Number> Closure<N> {
    /// `None` if the numbers are too short to show that the sum converges.
    pub(super) fn new(edges: &Edges<N>, bits: usize, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let successors = |vertex: u32| edges.raw[vertex as usize].iter().map(|(target, _)| target.index() as u32);
        let found = Components::new(edges.len(), 0..edges.len() as u32, successors);
        let mut in_degrees: IndexVec<Token, usize> = index_vec![0; edges.len()];
        for (target, _) in edges.iter().flatten() {
            in_degrees[*target] += 1;
        }
        let empty_row = Row { loops: None, earlier: Vec::new(), later: Vec::new(), exits: Vec::new() };
        let mut closure =
            Self { components: Vec::new(), component_of: found.of.into(), rows: index_vec![empty_row; edges.len()] };
        let mut elimination =
            Elimination { places: index_vec![0; edges.len()], row: Sparse::new(edges.len()), entry_count: 0 };
        let mut ticker = budget.ticker("summing cycles of rules", None);
        for vertices in found.members.iter() {
            let mut members: Vec<Token> = vertices.iter().map(|&vertex| Token::from_usize(vertex as usize)).collect();
            // Eliminating a member joins its predecessors to its successors, so those with few go first.
            members.sort_by_key(|&member| in_degrees[member] * edges[member].len());
            for (place, &member) in members.iter().enumerate() {
                elimination.places[member] = place;
            }
            for &member in &members {
                let Some(row) = elimination.row(&closure, member, &edges[member], bits) else { return Ok(None) };
                elimination.entry_count += row.earlier.len() + row.later.len();
                Exhausted::limit(elimination.entry_count, budget.limits().terms, "the number of terms")?;
                ticker.tick(1 + row.earlier.len())?;
                closure.rows[member] = row;
            }
            closure.components.push(members);
        }
        Ok(Some(closure))
    }

    /// Replaces `b` by the sum. Entries for words stay as they are.
    pub(super) fn apply(&self, vector: &mut Sparse<Token, N>) {
        let mut open = BinaryHeap::new();
        let mut seen = 0;
        let mut last = None;
        loop {
            open.extend(vector.support()[seen..].iter().filter_map(|&token| self.component_of.get(token)));
            seen = vector.support().len();
            let Some(&component) = open.pop() else { return };
            if last.is_none_or(|last| component < last) {
                self.apply_within(&self.components[component as usize], vector);
                last = Some(component);
            }
        }
    }

    fn apply_within(&self, members: &[Token], vector: &mut Sparse<Token, N>) {
        for &member in members {
            if vector.get(member).is_zero() {
                continue;
            }
            let row = &self.rows[member];
            if let Some(loops) = &row.loops {
                vector.scale(member, loops);
            }
            vector.add_multiple(&vector.get(member).clone(), &row.later);
        }
        // Every member is reached by the time that its turn comes.
        for &member in members.iter().rev() {
            let value = vector.get(member).clone();
            vector.add_multiple(&value, &self.rows[member].earlier);
            vector.add_multiple(&value, &self.rows[member].exits);
        }
    }

    pub(super) fn converted<M: Number>(&self, bits: usize) -> Closure<M> {
        let row = |row: &Row<N>| Row {
            loops: row.loops.as_ref().map(|loops| M::of(&loops.enclosure(), bits)),
            earlier: converted(&row.earlier, bits),
            later: converted(&row.later, bits),
            exits: converted(&row.exits, bits),
        };
        let rows = self.rows.iter().map(row).collect();
        Closure { components: self.components.clone(), component_of: self.component_of.clone(), rows }
    }
}

struct Elimination<N> {
    /// Each member's place in the order of its component.
    places: IndexVec<Token, usize>,
    row: Sparse<Token, N>,
    entry_count: usize,
}

impl<N: Number> Elimination<N> {
    /// The row of `member`, given those of the members before it.
    fn row(&mut self, closure: &Closure<N>, member: Token, edges: &[(Token, N)], bits: usize) -> Option<Row<N>> {
        let is_inside = |token: Token| closure.component_of[token] == closure.component_of[member];
        let is_earlier = |token: Token| is_inside(token) && self.places[token] < self.places[member];
        let mut open = BinaryHeap::new();
        for (target, weight) in edges {
            if self.row.add(*target, weight) && is_earlier(*target) {
                open.push(Reverse((self.places[*target], *target)));
            }
        }
        while let Some(Reverse((_, pivot))) = open.pop() {
            if let Some(loops) = &closure.rows[pivot].loops {
                self.row.scale(pivot, loops);
            }
            let through = self.row.get(pivot).clone();
            for (target, weight) in &closure.rows[pivot].later {
                if self.row.add(*target, &through.times(weight)) && is_earlier(*target) {
                    open.push(Reverse((self.places[*target], *target)));
                }
            }
        }
        let mut row = Row { loops: None, earlier: Vec::new(), later: Vec::new(), exits: Vec::new() };
        for (target, weight) in self.row.drain() {
            if target == member {
                row.loops = Some(weight.star(bits)?);
            } else if is_earlier(target) {
                row.earlier.push((target, weight));
            } else if is_inside(target) {
                row.later.push((target, weight));
            } else {
                row.exits.push((target, weight));
            }
        }
        Some(row)
    }
}
