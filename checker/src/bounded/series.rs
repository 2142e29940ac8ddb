//! Follows a product for `k` steps, in time quadratic in `k`.
//!
//! Each triple gets the series of its probabilities by exact time of return, and a word's series is a convolution. The
//! complement has a series of its own, so nothing is ever subtracted and tiny values keep their relative accuracy.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::{Budget, Enclosure, Exhausted, Float, Rational, Rounding};

use super::numbers::{Doubles, Fractions, Numbers};
use super::reward::Amounts;
use super::schedule::{RECENT_ROWS, Schedule};
use crate::error::Result;
use crate::evidence::Arithmetic;
use crate::ids::NodeId;
use crate::mode::Side;
use crate::product::{Kind, Outcome, Target};

/// An exact value may have this many times the bits of the highest working precision.
const EXACT_LENGTH_FACTOR: usize = 16;
/// More bits than any number can have, so that nothing is rounded.
const UNROUNDED: usize = usize::MAX >> 8;
/// A convolution skips about this many zeros in the time of one tick of the budget.
const ZEROS_PER_TICK: usize = 16;

/// Which runs a series counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tally {
    Reached,
    NotReached,
}

/// Encloses the probability of the tallied runs at the end of the schedule.
pub(super) fn enclose(
    schedule: &Schedule<'_>,
    tally: Tally,
    arithmetic: Arithmetic,
    budget: &Budget,
) -> Result<Enclosure> {
    schedule.work(budget)?;
    let unscaled = &Rational::ONE;
    match arithmetic {
        Arithmetic::Doubles => {
            let lower = sum(schedule, tally, Doubles(Side::Under), unscaled, budget)?;
            let upper = sum(schedule, tally, Doubles(Side::Over), unscaled, budget)?;
            Ok(Enclosure::new(Float::from_f64(f64::from_bits(lower)), Float::from_f64(f64::from_bits(upper))))
        }
        Arithmetic::Bits(bits) => {
            Exhausted::limit(bits, EXACT_LENGTH_FACTOR * budget.limits().precision_bits, "the precision in bits")?;
            schedule.require_room(bits, budget)?;
            let lower = sum(schedule, tally, Rounding::down(bits), unscaled, budget)?;
            let upper = sum(schedule, tally, Rounding::up(bits), unscaled, budget)?;
            Ok(Enclosure::new(lower, upper))
        }
        Arithmetic::Exact => Ok(Enclosure::exactly(exact(schedule, tally, budget)?)),
    }
}

/// The common denominator of the probabilities, unless it makes exact values too long.
fn common_denominator(schedule: &Schedule<'_>, budget: &Budget) -> Result<Rational> {
    let summary = schedule.summary;
    let most_bits = EXACT_LENGTH_FACTOR * budget.limits().precision_bits;
    let mut denominator = Rational::ONE;
    let mut bits = 0;
    for &node in schedule.order.iter().filter(|&&node| summary.kind(node) == Kind::Step) {
        for rule in summary.rules(node) {
            let (_, missing) = (rule.probability * &denominator).parts();
            denominator = &denominator * &Rational::from_parts(missing.into(), 1u8.into());
            bits = (denominator.bits() as usize - 1).saturating_mul(schedule.steps());
            Exhausted::limit(bits, most_bits, "the length in bits of the exact value")?;
        }
    }
    schedule.require_room(bits, budget)?;
    Ok(denominator)
}

/// The exact value. Over a common denominator all numbers are integers, and no fraction is ever reduced.
fn exact(schedule: &Schedule<'_>, tally: Tally, budget: &Budget) -> Result<Rational> {
    let most_bits = EXACT_LENGTH_FACTOR * budget.limits().precision_bits;
    let denominator = common_denominator(schedule, budget)?;
    let scaled = sum(schedule, tally, Rounding::down(UNROUNDED), &denominator, budget)?;
    let numerator = scaled.to_rational(UNROUNDED as u64).unwrap_or_default();
    // Only the denominator 1 gets past the limit on length with more steps than this, and its powers are all the same.
    let exponent = schedule.steps().min(2 * most_bits);
    Ok(numerator.checked_div(&denominator.pow(exponent as u32)).unwrap_or_default())
}

/// The root's last tally, with the probability of every step that takes time multiplied by `scale`.
fn sum<N: Numbers>(
    schedule: &Schedule<'_>,
    tally: Tally,
    numbers: N,
    scale: &Rational,
    budget: &Budget,
) -> Result<N::Number> {
    let summary = schedule.summary;
    let mut ticker = budget.ticker("counting steps", None);
    let mut table = Table::new(schedule, numbers, scale);
    let scale_of_a_step = numbers.convert(scale);
    // The probability 1, scaled for the time so far.
    let mut certain = table.one.clone();
    let mut active = schedule.order.clone();
    for time in 0..=schedule.steps() {
        active.retain(|&node| time <= schedule.last_time[node]);
        for &node in &active {
            table.clear_row(node);
            let mut work = 1;
            match (summary.kind(node), tally) {
                (Kind::Word, _) => work += table.convolve(node, time),
                (Kind::Step, _) if time > 0 || schedule.is_silent[node] => work += table.step(node, time),
                (Kind::Goal, Tally::Reached) | (Kind::Stop | Kind::Step, Tally::NotReached) => {
                    table.row[schedule.width(node) - 1] = certain.clone();
                }
                (Kind::Goal, Tally::NotReached) | (Kind::Stop | Kind::Step, Tally::Reached) => {}
            }
            ticker.tick(work)?;
            table.past.store(node, time, &mut table.row);
        }
        if !scale.is_one() {
            let before = std::mem::take(&mut certain);
            numbers.add_product(&mut certain, &before, &scale_of_a_step);
        }
    }
    // The root never returns, so its row is just the tally.
    Ok(table.past.at(NodeId::ROOT, schedule.steps())[0].clone())
}

/// Encloses the expected amount at the end of the schedule, or the sum of those at all its times.
pub(super) fn enclose_reward(
    schedule: &Schedule<'_>,
    amounts: &Amounts<'_>,
    arithmetic: Arithmetic,
    budget: &Budget,
) -> Result<Enclosure> {
    match arithmetic {
        Arithmetic::Doubles => {
            let end =
                |numbers: Doubles| reward(schedule, amounts, numbers, budget).map(f64::from_bits).map(Float::from_f64);
            Ok(Enclosure::new(end(Doubles(Side::Under))?, end(Doubles(Side::Over))?))
        }
        Arithmetic::Bits(bits) => {
            schedule.require_room(bits, budget)?;
            let end = |numbers: Rounding| reward(schedule, amounts, numbers, budget);
            Ok(Enclosure::new(end(Rounding::down(bits))?, end(Rounding::up(bits))?))
        }
        Arithmetic::Exact => {
            common_denominator(schedule, budget)?;
            Ok(Enclosure::exactly(reward(schedule, amounts, Fractions, budget)?))
        }
    }
}

/// A node's tally counts the level within its own part of the stack. So a word adds the level of its rest, times the slope,
/// while its top symbol has not returned and has put down no floor. The mean of that slope is a series of its own.
fn reward<N: Numbers>(
    schedule: &Schedule<'_>,
    amounts: &Amounts<'_>,
    numbers: N,
    budget: &Budget,
) -> Result<N::Number> {
    let summary = schedule.summary;
    let mut ticker = budget.ticker("counting steps", None);
    let one = numbers.convert(&Rational::ONE);
    let levels = amounts.growth.as_ref().map(|growth| &growth.levels);
    let of_level = |level: u64| numbers.convert(&Rational::from(i128::from(level)));
    let own = |node| amounts.at(node, levels.map_or(0, |levels| levels.of_top(node).symbols));
    let by_node: IndexVec<NodeId, N::Number> = summary.nodes().map(|node| numbers.convert(&own(node))).collect();
    let mut table = Table::new(schedule, numbers, &Rational::ONE);
    let mut exposed = amounts.growth.as_ref().map(|growth| {
        let slope = |node| if growth.levels.of_top(node).has_floor { &Rational::ZERO } else { &growth.slopes[node] };
        let slopes: IndexVec<NodeId, N::Number> = summary.nodes().map(|node| numbers.convert(slope(node))).collect();
        (Table::new(schedule, numbers, &Rational::ONE), slopes, &growth.levels)
    });
    let mut total = N::Number::default();
    let mut active = schedule.order.clone();
    for time in 0..=schedule.steps() {
        active.retain(|&node| time <= schedule.last_time[node]);
        for &node in &active {
            ticker.tick(table.fill_with_amount(node, time, &by_node[node]))?;
            if let Some((exposed, slopes, levels)) = &mut exposed {
                if summary.kind(node) == Kind::Word {
                    let rest = levels.of_rest(node);
                    let top = summary.top(node);
                    let slope = exposed.past.at(top, time)[schedule.width(top) - 1].clone();
                    numbers.add_product(&mut table.row[schedule.width(node) - 1], &of_level(rest.symbols), &slope);
                    exposed.clear_row(node);
                    exposed.convolve_onto(node, time, if rest.has_floor { N::Number::default() } else { slope });
                } else {
                    exposed.fill_with_amount(node, time, &slopes[node]);
                }
                exposed.past.store(node, time, &mut exposed.row);
            }
            table.past.store(node, time, &mut table.row);
        }
        if amounts.is_cumulative || time == schedule.steps() {
            numbers.add_product(&mut total, &one, &table.past.at(NodeId::ROOT, time)[0]);
        }
    }
    Ok(total)
}

/// For each node and time, a row: the probability of each way to return at just that time, and last the tally of the
/// runs that have not returned before they count.
struct Past<'s, T> {
    schedule: &'s Schedule<'s>,
    rows: IndexVec<NodeId, Vec<T>>,
}

impl<T: Clone + Default> Past<'_, T> {
    #[inline]
    fn range(&self, node: NodeId, time: usize) -> std::ops::Range<usize> {
        let width = self.schedule.width(node);
        let row = if self.schedule.keeps_past[node] { time } else { time % RECENT_ROWS };
        row * width..(row + 1) * width
    }

    #[inline]
    fn at(&self, node: NodeId, time: usize) -> &[T] {
        &self.rows[node][self.range(node, time)]
    }

    #[inline]
    fn store(&mut self, node: NodeId, time: usize, row: &mut [T]) {
        let range = self.range(node, time);
        let rows = &mut self.rows[node];
        if rows.len() < range.end {
            rows.resize(range.end, T::default());
        }
        rows[range].swap_with_slice(row);
    }
}

struct Table<'s, N: Numbers> {
    schedule: &'s Schedule<'s>,
    numbers: N,
    scale: &'s Rational,
    one: N::Number,
    /// The model's weights that are in use, scaled.
    weights: Vec<Option<N::Number>>,
    past: Past<'s, N::Number>,
    /// The row that is being computed.
    row: Vec<N::Number>,
    /// Room for [`places`].
    places: Vec<usize>,
}

/// The place in a node's row of an outcome.
#[inline]
fn place(schedule: &Schedule<'_>, node: NodeId, outcome: Outcome) -> usize {
    schedule.summary.triple(node, outcome).index() - schedule.summary.triple_range(node).start
}

/// For each entry in the row of `next`, whose outcomes are those of `node`, its place in the row of `node`.
#[inline]
fn places(schedule: &Schedule<'_>, node: NodeId, next: NodeId) -> impl Iterator<Item = usize> {
    let summary = schedule.summary;
    let returns = summary.returns(next).map(move |triple| place(schedule, node, summary.outcome(triple)));
    returns.chain([schedule.width(node) - 1])
}

impl<'s, N: Numbers> Table<'s, N> {
    fn new(schedule: &'s Schedule<'s>, numbers: N, scale: &'s Rational) -> Self {
        Self {
            schedule,
            numbers,
            scale,
            one: numbers.convert(&Rational::ONE),
            weights: vec![None; schedule.summary.model.weights().len()],
            past: Past { schedule, rows: index_vec![Vec::new(); schedule.summary.node_count()] },
            row: Vec::new(),
            places: Vec::new(),
        }
    }

    #[inline]
    fn clear_row(&mut self, node: NodeId) {
        self.row.clear();
        self.row.resize(self.schedule.width(node), N::Number::default());
    }

    /// Fills the row of a node, with an expected amount for its tally, and returns the work that took.
    fn fill_with_amount(&mut self, node: NodeId, time: usize, amount: &N::Number) -> usize {
        let width = self.schedule.width(node);
        self.clear_row(node);
        match self.schedule.summary.kind(node) {
            Kind::Word => self.convolve(node, time),
            Kind::Step if time > 0 || self.schedule.is_silent[node] => self.step(node, time),
            Kind::Step | Kind::Goal | Kind::Stop => {
                self.row[width - 1] = amount.clone();
                1
            }
        }
    }

    /// Fills the row of a node of one symbol, and returns the work that took.
    #[inline]
    fn step(&mut self, node: NodeId, time: usize) -> usize {
        let Self { schedule, numbers, scale, .. } = *self;
        let is_silent = schedule.is_silent[node];
        let time_left = if is_silent { time } else { time - 1 };
        let mut work = 0;
        for (rule, target) in schedule.summary.moves(node) {
            let weight = match rule.filter(|_| !is_silent).map(|rule| schedule.summary.rule(rule)) {
                Some(rule) => {
                    self.weights[rule.weight].get_or_insert_with(|| numbers.convert(&(rule.probability * scale)))
                }
                None => &self.one,
            };
            match target {
                Target::Node(next) => {
                    for (place, value) in places(schedule, node, next).zip(self.past.at(next, time_left)) {
                        numbers.add_product(&mut self.row[place], weight, value);
                    }
                    work += schedule.width(next) * numbers.cost(&self.row[self.row.len() - 1]);
                }
                Target::Return(control) if time_left == 0 => {
                    let place = place(schedule, node, Outcome::returning_in(control));
                    numbers.add_product(&mut self.row[place], weight, &self.one);
                }
                Target::Return(_) => {}
            }
        }
        work
    }

    /// Fills the row of a word, by summing over the times at which its top symbol returns.
    #[inline]
    fn convolve(&mut self, word: NodeId, time: usize) -> usize {
        let top = self.schedule.summary.top(word);
        self.convolve_onto(word, time, self.past.at(top, time)[self.schedule.width(top) - 1].clone())
    }

    /// The same, with the tally of the runs in which it has not returned.
    #[inline]
    fn convolve_onto(&mut self, word: NodeId, time: usize, unreturned: N::Number) -> usize {
        let Self { schedule, numbers, .. } = *self;
        let zero = N::Number::default();
        let top = schedule.summary.top(word);
        let top_width = schedule.width(top);
        let top_rows = &self.past.rows[top][..(time + 1) * top_width];
        let tally = self.row.len() - 1;
        self.row[tally] = unreturned;
        let mut work = time / ZEROS_PER_TICK;
        for (way, (_, rest)) in schedule.summary.rests(word).enumerate() {
            self.places.clear();
            self.places.extend(places(schedule, word, rest));
            let rest_width = self.places.len();
            for (taken, top_row) in top_rows.chunks(top_width).enumerate() {
                let returned = &top_row[way];
                if *returned == zero {
                    continue;
                }
                let rest_row = &self.past.rows[rest][(time - taken) * rest_width..][..rest_width];
                for (&place, value) in self.places.iter().zip(rest_row) {
                    numbers.add_product(&mut self.row[place], returned, value);
                }
                work += rest_width * numbers.cost(&self.row[tally]);
            }
        }
        work
    }
}
