//! The likeliest tree of a sentence.
//!
//! The chart is that of the pass, with the least cost `−log2 p` in place of the sum. No step lowers a cost, so within a
//! span Dijkstra's order takes care of cycles. Costs are doubles, and decide only which tree is shown.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Exhausted, Rational, Rounding};

use super::grammar::Grammar;
use super::number::DOUBLE_BITS;
use super::tree::{Derivation, Link};
use super::waiting::{Agenda, Waiting, check_chart_size};
use crate::ids::{LinkId, Prefix, ProductionId, Token};

/// The costs that all sentences share.
pub(super) struct Costs {
    productions: IndexVec<ProductionId, f64>,
    /// That of each token's likeliest tree without words, or ∞.
    empty: IndexVec<Token, f64>,
    /// The production at the root of that tree.
    empty_roots: IndexVec<Token, Option<ProductionId>>,
    /// For `X`, the prefixes `α X` with a nullable `α`, and the cost of `α`.
    openings: IndexVec<Token, Vec<(Prefix, f64)>>,
}

/// The least cost first. The bits of non-negative doubles are in the order of their values.
struct Queue<T>(BinaryHeap<Reverse<(u64, T)>>);

impl<T: Ord> Queue<T> {
    fn new() -> Self {
        Self(BinaryHeap::new())
    }

    fn push(&mut self, cost: f64, item: T) {
        self.0.push(Reverse((cost.to_bits(), item)));
    }

    fn pop(&mut self) -> Option<(f64, T)> {
        self.0.pop().map(|Reverse((cost, item))| (f64::from_bits(cost), item))
    }
}

fn cost_of(weight: &Rational) -> f64 {
    let value = Rounding::down(DOUBLE_BITS).rational(weight);
    let magnitude = value.magnitude();
    (value.scaled(-magnitude).to_f64().log2() + magnitude as f64).abs()
}

impl Costs {
    pub(super) fn new(grammar: &Grammar) -> Self {
        let mut costs = Self {
            productions: grammar.productions.iter().map(|production| cost_of(&production.weight)).collect(),
            empty: index_vec![f64::INFINITY; grammar.token_count()],
            empty_roots: index_vec![None; grammar.token_count()],
            openings: index_vec![Vec::new(); grammar.token_count()],
        };
        costs.find_empty_trees(grammar);
        let mut open = vec![(Grammar::root(), 0.0)];
        while let Some((prefix, cost)) = open.pop() {
            for &(token, child) in &grammar.trie[prefix].children {
                costs.openings[token].push((child, cost));
                if grammar.is_nullable[token] {
                    open.push((child, cost + costs.empty[token]));
                }
            }
        }
        costs
    }

    /// Knuth's generalisation of Dijkstra's algorithm: a production is queued once its whole body is settled.
    fn find_empty_trees(&mut self, grammar: &Grammar) {
        let mut uses: IndexVec<Token, Vec<ProductionId>> = index_vec![Vec::new(); grammar.token_count()];
        let mut unsettled: IndexVec<ProductionId, usize> = IndexVec::new();
        let mut sums = self.productions.clone();
        let mut queue = Queue::new();
        for (id, production) in grammar.productions.iter_enumerated() {
            unsettled.push(production.body.len());
            for &token in production.body.iter().filter(|&&token| grammar.is_nullable[token]) {
                uses[token].push(id);
            }
            if production.body.is_empty() {
                queue.push(sums[id], id);
            }
        }
        while let Some((cost, id)) = queue.pop() {
            let head = grammar.productions[id].head;
            if self.empty_roots[head].is_some() {
                continue;
            }
            self.empty[head] = cost;
            self.empty_roots[head] = Some(id);
            for &user in &uses[head] {
                sums[user] += cost;
                unsettled[user] -= 1;
                if unsettled[user] == 0 {
                    queue.push(sums[user], user);
                }
            }
        }
    }
}

/// What may derive a span.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    Prefix(Prefix),
    Token(Token),
}

/// The cheapest way that is known to an entry of the current span.
#[derive(Clone, Copy)]
struct Offer {
    cost: f64,
    link: Link,
}

/// A settled entry.
#[derive(Clone, Copy)]
struct Best {
    cost: f64,
    link: LinkId,
}

/// The entries of one span.
struct Offers {
    prefixes: IndexVec<Prefix, Option<Offer>>,
    tokens: IndexVec<Token, Option<Offer>>,
    offered: Vec<Entry>,
    queue: Queue<Entry>,
}

impl Offers {
    fn slot(&mut self, entry: Entry) -> &mut Option<Offer> {
        match entry {
            Entry::Prefix(prefix) => &mut self.prefixes[prefix],
            Entry::Token(token) => &mut self.tokens[token],
        }
    }

    fn offer(&mut self, entry: Entry, cost: f64, link: Link) {
        match *self.slot(entry) {
            Some(known) if known.cost <= cost => return,
            Some(_) => {}
            None => self.offered.push(entry),
        }
        *self.slot(entry) = Some(Offer { cost, link });
        self.queue.push(cost, entry);
    }

    /// The cheapest entry that is not settled. Once there is none, all is cleared for the next span.
    fn settle(&mut self) -> Option<(Entry, Offer)> {
        while let Some((cost, entry)) = self.queue.pop() {
            if let Some(offer) = self.slot(entry).filter(|offer| offer.cost == cost) {
                return Some((entry, offer));
            }
        }
        while let Some(entry) = self.offered.pop() {
            *self.slot(entry) = None;
        }
        None
    }
}

struct Search<'a> {
    grammar: &'a Grammar,
    costs: &'a Costs,
    links: IndexVec<LinkId, Link>,
    offers: Offers,
    /// The prefixes that end at the current position, each with its origin.
    prefixes: Vec<(usize, Prefix, Best)>,
    /// The start symbol, if it derives the words so far.
    root: Option<LinkId>,
}

/// The likeliest derivation of a sentence of positive probability.
pub(super) fn derivation<'a>(
    grammar: &'a Grammar,
    costs: &'a Costs,
    words: &[Token],
    budget: &Budget,
) -> Result<Derivation<'a>, Exhausted> {
    let offers = Offers {
        prefixes: index_vec![None; grammar.trie.len()],
        tokens: index_vec![None; grammar.token_count()],
        offered: Vec::new(),
        queue: Queue::new(),
    };
    let mut search = Search { grammar, costs, links: IndexVec::new(), offers, prefixes: Vec::new(), root: None };
    let mut columns = Vec::new();
    let mut waiting_count = 0;
    for &word in words {
        let waiting = search.waiting_before(word);
        waiting_count += waiting.len();
        check_chart_size(waiting_count.max(search.links.len()), budget)?;
        columns.push(waiting);
        search.scan(&columns, word, budget)?;
    }
    Ok(Derivation { grammar, empty_roots: &costs.empty_roots, links: search.links, root: search.root })
}

impl Search<'_> {
    fn waiting_before(&mut self, word: Token) -> Waiting<Best> {
        let starters = self.grammar.starters(word);
        let mut waiting = Waiting::new();
        for (origin, prefix, best) in self.prefixes.drain(..) {
            for (token, extended) in self.grammar.children_by(prefix, &starters) {
                waiting.push(token, origin, extended, best);
            }
        }
        waiting
    }

    fn scan(&mut self, columns: &[Waiting<Best>], word: Token, budget: &Budget) -> Result<(), Exhausted> {
        let mut agenda = Agenda::<Best>::new(columns.len());
        self.offers.offer(Entry::Token(word), 0.0, Link::Word);
        for (origin, waiting) in columns.iter().enumerate().rev() {
            budget.check()?;
            for found in agenda.take(origin) {
                for (extended, before) in found.extended {
                    let link = Link::Sequence { before: Some(before.link), last: Some(found.value.link) };
                    self.offers.offer(Entry::Prefix(*extended), before.cost + found.value.cost, link);
                }
            }
            while let Some((entry, offer)) = self.offers.settle() {
                let best = Best { cost: offer.cost, link: self.links.push(offer.link) };
                match entry {
                    Entry::Prefix(prefix) => self.follow_prefix(origin, prefix, best),
                    Entry::Token(token) => {
                        agenda.found(waiting, token, &best);
                        self.follow_token(origin, token, best);
                    }
                }
            }
        }
        Ok(())
    }

    fn follow_prefix(&mut self, origin: usize, prefix: Prefix, best: Best) {
        self.prefixes.push((origin, prefix, best));
        let branch = &self.grammar.trie[prefix];
        for &production in &branch.productions {
            let head = self.grammar.productions[production].head;
            let link = Link::Node { production, body: best.link };
            self.offers.offer(Entry::Token(head), best.cost + self.costs.productions[production], link);
        }
        for &(token, extended) in &branch.skips {
            let link = Link::Sequence { before: Some(best.link), last: None };
            self.offers.offer(Entry::Prefix(extended), best.cost + self.costs.empty[token], link);
        }
    }

    fn follow_token(&mut self, origin: usize, token: Token, best: Best) {
        if origin == 0 && token == self.grammar.start {
            self.root = Some(best.link);
        }
        for &(prefix, before) in &self.costs.openings[token] {
            let link = Link::Sequence { before: None, last: Some(best.link) };
            self.offers.offer(Entry::Prefix(prefix), before + best.cost, link);
        }
    }
}
