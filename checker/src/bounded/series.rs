//! Follows a product for `k` steps, in time quadratic in `k`.
//!
//! Each slot gets the series of its probabilities by exact return time, and a word's series is a convolution. The
//! complement has a series of its own, so nothing is ever subtracted and tiny values keep their relative accuracy.
//! Silent steps take no time. Each has one rule, which pops, so there is no cycle within one instant.

use std::cmp::Ordering;
use std::collections::VecDeque;

use ppda_core::graph::Components;
use ppda_core::{Budget, Enclosure, Exhausted, Float, Rational, Rounding, Rung};

use crate::error::Result;
use crate::product::{Kind, Monitor, NodeId, Reach, Summary, Target};
use crate::until::ROOT;

/// The most steps of nodes to compute.
const MOST_WORK: usize = 20_000_000_000;

/// Non-negative doubles, rounded one way. They are kept as their bits, which are ordered alike.
#[derive(Clone, Copy)]
struct Doubles {
    up: bool,
}

impl Doubles {
    fn rounded(self, value: f64) -> u64 {
        if self.up { value.next_up() } else { value.next_down().max(0.0) }.to_bits()
    }
}

/// The little that the series need of their numbers. A product with 0 is exactly 0.
trait Weights: Copy {
    type Number: Clone + Default + PartialEq;
    fn weight(self, probability: &Rational) -> Self::Number;
    fn add_product(self, sum: &mut Self::Number, a: &Self::Number, b: &Self::Number);
    fn cost(self, value: &Self::Number) -> usize;
}

impl Weights for Doubles {
    type Number = u64;

    fn weight(self, probability: &Rational) -> u64 {
        let side = Rounding { bits: 53, up: self.up };
        side.double(&side.rational(probability)).to_bits()
    }

    #[inline]
    fn add_product(self, sum: &mut u64, a: &u64, b: &u64) {
        if *a != 0 && *b != 0 {
            let product = self.rounded(f64::from_bits(*a) * f64::from_bits(*b));
            *sum = self.rounded(f64::from_bits(*sum) + f64::from_bits(product));
        }
    }

    fn cost(self, _: &u64) -> usize {
        1
    }
}

impl Weights for Rounding {
    type Number = Float;

    fn weight(self, probability: &Rational) -> Float {
        self.rational(probability)
    }

    fn add_product(self, sum: &mut Float, a: &Float, b: &Float) {
        if !a.is_zero() && !b.is_zero() {
            *sum = self.add(sum, &self.mul(a, b));
        }
    }

    fn cost(self, value: &Float) -> usize {
        1 + value.bits() / 256
    }
}

/// Which values are needed when.
pub(super) struct Schedule<'s> {
    summary: &'s Summary<'s>,
    silent: Vec<bool>,
    /// The last time at which each node's values matter.
    last: Vec<usize>,
    /// The nodes that matter at all, each after those whose values at the same time it needs.
    order: Vec<NodeId>,
    /// Whether a node's whole past is read, and not just the last step.
    remembered: Vec<bool>,
    /// Whether to follow the runs that have not reached the goal, and not those that have.
    complement: bool,
}

impl<'s> Schedule<'s> {
    pub(super) fn new(summary: &'s Summary<'s>, monitor: &mut Reach<'_>, steps: u64, complement: bool) -> Self {
        let is_silent = |node| {
            let (state, top, context) = summary.head(node);
            monitor.stacks().holds(Reach::SILENT, state, top, context)
        };
        let silent: Vec<bool> = summary.ids().map(is_silent).collect();
        // The rest of a word starts a step later at least, like the target of a head, unless the step is silent.
        let is_immediate =
            |node: NodeId, place: usize| silent[node as usize] || place == 0 && summary.kind(node) == Kind::Word;
        let (mut last, mut remembered) = (vec![None; silent.len()], vec![false; silent.len()]);
        let mut queue = VecDeque::from([(ROOT, usize::try_from(steps).unwrap_or(usize::MAX))]);
        while let Some((node, left)) = queue.pop_front() {
            if last[node as usize].is_none() {
                last[node as usize] = Some(left);
                for (place, next) in summary.successors(node).enumerate() {
                    remembered[next as usize] |= summary.kind(node) == Kind::Word;
                    if is_immediate(node, place) {
                        queue.push_front((next, left));
                    } else if left > 0 {
                        queue.push_back((next, left - 1));
                    }
                }
            }
        }
        let immediate = |node| {
            summary
                .successors(node)
                .enumerate()
                .filter(move |&(place, _)| is_immediate(node, place))
                .map(|(_, next)| next)
        };
        let roots = summary.ids().filter(|&node| last[node as usize].is_some());
        let order = Components::new(silent.len(), roots, immediate).members.items().to_vec();
        Self {
            summary,
            last: last.into_iter().map(Option::unwrap_or_default).collect(),
            silent,
            order,
            remembered,
            complement,
        }
    }

    /// The steps of slots to compute, unless they are past a limit.
    pub(super) fn work(&self, budget: &Budget) -> Result<usize> {
        let (all, kept) = self.order.iter().fold((0, 0), |(all, kept): (usize, usize), &node| {
            let own = (1 + self.summary.returns(node).len()).saturating_mul(self.last[node as usize].saturating_add(1));
            (all.saturating_add(own), kept.saturating_add(if self.remembered[node as usize] { own } else { 0 }))
        });
        Exhausted::limit(all, MOST_WORK, "the step bound times the size of the model")?;
        Exhausted::limit(kept, budget.limits().terms, "the step bound times the size of the model's recursive part")?;
        Ok(all)
    }

    /// Encloses the probability of the runs that it follows, with the numbers of this rung.
    pub(super) fn enclose(&self, rung: Rung, budget: &Budget) -> Result<Enclosure> {
        self.work(budget)?;
        let bound = |up| match rung {
            Rung::Precision(bits) => self.run(Rounding { bits, up }, &Rational::ONE, budget),
            _ => self.run(Doubles { up }, &Rational::ONE, budget).map(|bits| Float::from_f64(f64::from_bits(bits))),
        };
        let found =
            if rung == Rung::Fraction { self.exact(budget)? } else { Enclosure::new(bound(false)?, bound(true)?) };
        // One minus a tiny positive number may round to 1, so keep that it is positive.
        Ok(if found.ends().0.is_positive() { found.ordered(Ordering::Greater, &Rational::ZERO) } else { found })
    }

    /// The root's last value, with every step's probability multiplied by `scale`.
    fn run<W: Weights>(&self, weights: W, scale: &Rational, budget: &Budget) -> Result<W::Number> {
        let summary = self.summary;
        let mut ticker = budget.ticker("counting steps", None);
        let mut table = vec![None; summary.model.weights().len()];
        let (zero, one, tick) = (W::Number::default(), weights.weight(&Rational::ONE), weights.weight(scale));
        // For each node and time: its slots that return, and then the tally of runs that have, or have not, succeeded.
        let mut series: Vec<Vec<W::Number>> = vec![Vec::new(); summary.nodes.len()];
        let width = |node| summary.returns(node).len() + 1;
        let start =
            |node: NodeId, time: usize| width(node) * if self.remembered[node as usize] { time } else { time % 2 };
        let (mut certain, mut row, mut places, mut active) = (one.clone(), Vec::new(), Vec::new(), self.order.clone());
        for time in 0..=self.last[ROOT as usize] {
            active.retain(|&node| time <= self.last[node as usize]);
            for &node in &active {
                row.clear();
                row.resize(width(node), zero.clone());
                let (tally, mut work) = (row.len() - 1, 1);
                let place = |outcome| (summary.slot(node, outcome) - summary.slots(node).start) as usize;
                let at = |node: NodeId, time| &series[node as usize][start(node, time)..][..width(node)];
                let places_of = |other| summary.returns(other).map(|slot| place(summary.outcome(slot))).chain([tally]);
                match summary.kind(node) {
                    Kind::Head if self.silent[node as usize] || time > 0 => {
                        let before = time - usize::from(!self.silent[node as usize]);
                        for (rule, target) in summary.moves(node) {
                            let weight = match rule.map(|rule| summary.model.rule(rule)) {
                                Some(rule) if before < time => table[rule.weight]
                                    .get_or_insert_with(|| weights.weight(&(rule.probability * scale))),
                                _ => &one,
                            };
                            match target {
                                Target::Node(target) => {
                                    for (place, value) in places_of(target).zip(at(target, before)) {
                                        weights.add_product(&mut row[place], weight, value);
                                    }
                                    work += width(target) * weights.cost(&row[tally]);
                                }
                                Target::Exit(control) if before == 0 => {
                                    weights.add_product(&mut row[place(control)], weight, &one)
                                }
                                Target::Exit(_) => {}
                            }
                        }
                    }
                    Kind::Word => {
                        let (top, rests) = summary.split(node);
                        row[tally] = at(top, time)[width(top) - 1].clone();
                        for (index, (_, rest)) in rests.enumerate() {
                            places.clear();
                            places.extend(places_of(rest));
                            let returned =
                                series[top as usize][..start(top, time + 1)].chunks(width(top)).map(|row| &row[index]);
                            for (taken, chance) in returned.enumerate().filter(|(_, chance)| **chance != zero) {
                                let values = &series[rest as usize][(time - taken) * places.len()..][..places.len()];
                                for (&place, value) in places.iter().zip(values) {
                                    weights.add_product(&mut row[place], chance, value);
                                }
                                work += places.len() * weights.cost(&row[tally]);
                            }
                        }
                        work += time / 16;
                    }
                    kind if (kind == Kind::Goal) != self.complement => row[tally] = certain.clone(),
                    _ => {}
                }
                ticker.tick(work)?;
                let (own, from) = (&mut series[node as usize], start(node, time));
                own.resize(own.len().max(from + row.len()), zero.clone());
                own[from..][..row.len()].swap_with_slice(&mut row);
            }
            if !scale.is_one() {
                let before = std::mem::take(&mut certain);
                weights.add_product(&mut certain, &before, &tick);
            }
        }
        Ok(series[ROOT as usize][start(ROOT, self.last[ROOT as usize])].clone())
    }

    /// The exact value. Over a common denominator all numbers are integers, and no fraction is ever reduced.
    fn exact(&self, budget: &Budget) -> Result<Enclosure> {
        let (steps, limit) = (self.last[ROOT as usize], 16 * budget.limits().precision_bits);
        let mut scale = Rational::ONE;
        for rule in self
            .order
            .iter()
            .filter(|&&node| self.summary.kind(node) == Kind::Head)
            .flat_map(|&node| self.summary.rules(node))
        {
            let missing = (rule.probability * &scale).parts().1;
            scale = &scale * &Rational::from_parts(missing.into(), 1u8.into());
            Exhausted::limit(
                (scale.bits() as usize - 1).saturating_mul(steps),
                limit,
                "the length in bits of the exact value",
            )?;
        }
        let integers = Rounding::down(usize::MAX >> 8);
        let top = self.run(integers, &scale, budget)?.to_rational(u64::MAX >> 8).unwrap_or_default();
        let bottom = scale.pow(steps.min(2 * limit) as u32);
        Ok(Enclosure::exactly(top.checked_div(&bottom).unwrap_or_default()))
    }
}
