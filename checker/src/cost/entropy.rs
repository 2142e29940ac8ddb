//! The reward `"entropy"`, by which a grammar's rule of probability `w` earns `-log2 w`.
//!
//! Equations hold fractions, so each logarithm is rounded down to some number of bits. A cost is linear in what the
//! rules earn, so the true one lies between that of the rounded rewards and `1 + 2^(1 - bits)` times as much.

use ppda_core::{Budget, Enclosure, Exhausted, Float, Rational, Rounding, Stop, Value};
use ppda_model::sets::Interner;
use ppda_model::{Model, Rule, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::earnings::Tariff;
use crate::error::Result;
use crate::measure::{Measure, is_enough};
use crate::options::Options;
use crate::product::{Kind, Summary};
use crate::run::{Context, Run};
use crate::solving::Wanted;

/// Logarithms have this many bits, times a power of two.
const FEWEST_BITS: usize = 64;
/// Logarithms are this much finer than the bounds that a solver aims for.
const SPARE_BITS: usize = 8;
/// A comparison that this many bits leave open is taken for a tie, which no bounds decide.
const MOST_BITS_FOR_VERDICT: usize = 4096;

/// The entropy, where `cost` finds the expected cost under a tariff.
pub(super) fn measure(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    wanted: Wanted<'_>,
    cost: impl Fn(&mut Run<'_>, &Tariff<'_>, Wanted<'_>) -> Result<Measure>,
) -> Result<Measure> {
    let weights = Weights::new(summary);
    if weights.distinct.iter().all(is_power_of_two) {
        return cost(run, &weights.tariff(FEWEST_BITS, run.budget())?, wanted);
    }
    let about = |bits| format!("{}, with logarithms of {bits} bits", wanted.about);
    let options = &Options { exact: false, ..run.options().clone() };
    let mut precision = run.context.precision * &Rational::ratio(1, 2);
    let mut bits = match run.followed_here() {
        Some(followed) => lengths(run).find(|&bits| followed.systems.contains_key(&about(bits))).unwrap_or(FEWEST_BITS),
        None => bits_for(run, &precision)?,
    };
    loop {
        // A reader is to find one length only.
        let earlier: Vec<String> = lengths(run).map(about).collect();
        if let Some(recorded) = run.recorded_here() {
            recorded.systems.retain(|name, _| !earlier.contains(name));
        }
        let tariff = &weights.tariff(bits, run.budget())?;
        let context = Context { options, precision: &precision, ..run.context };
        let rounded = cost(&mut run.within(context), tariff, Wanted { threshold: None, about: &about(bits) })?;
        let Value::Proved(below) = &rounded.value else { return Ok(rounded) };
        let bounds = widened(below, bits);
        let is_over = wanted.threshold.is_none()
            || is_enough(&bounds, wanted.threshold, &precision)
            || run.context.sufficient_width.is_some_and(|width| bounds.is_within(width))
            || rounded.stop != Stop::Proved
            || run.followed().is_some();
        if is_over {
            return Ok(Measure { value: Value::Proved(bounds), stop: rounded.stop });
        }
        if bits >= MOST_BITS_FOR_VERDICT {
            let reason = format!("logarithms of {bits} bits do not tell the entropy from the threshold");
            return Ok(Measure { value: Value::Proved(bounds), stop: Stop::Undecided(reason) });
        }
        precision = power_of_half(2 * bits - SPARE_BITS);
        bits = bits_for(run, &precision)?;
    }
}

fn power_of_half(exponent: usize) -> Rational {
    Rational::ratio(1, 2).pow(exponent as u32)
}

/// The lengths that logarithms may have, in ascending order.
fn lengths(run: &Run<'_>) -> impl Iterator<Item = usize> + use<> {
    let most = run.budget().limits().precision_bits.max(FEWEST_BITS);
    std::iter::successors(Some(FEWEST_BITS), |bits| bits.checked_mul(2)).take_while(move |&bits| bits <= most)
}

fn bits_for(run: &Run<'_>, precision: &Rational) -> Result<usize> {
    let mut bits = FEWEST_BITS;
    while power_of_half(bits - SPARE_BITS) > *precision {
        bits *= 2;
        Exhausted::limit(bits, run.budget().limits().precision_bits, "the number of bits of a logarithm")?;
    }
    Ok(bits)
}

/// Bounds on the cost, from those on the cost with rewards that were rounded down to `bits`.
fn widened(below: &Enclosure, bits: usize) -> Enclosure {
    if below.is_infinite() {
        return below.clone();
    }
    let up = Rounding::up(2 * bits);
    let factor = up.add(&Float::ONE, &Float::power_of_two(1 - bits as i64));
    Enclosure::new(below.bound(Rounding::down(2 * bits)), up.mul(&below.bound(up), &factor))
}

fn is_power_of_two(weight: &Rational) -> bool {
    let leading = Rounding::down(FEWEST_BITS).rational(weight);
    leading.compare(weight).is_eq() && leading == Float::power_of_two(leading.magnitude() - 1)
}

/// The greatest number of so many bits that is at most `-log2 weight`.
///
/// Certificates rest on these numbers, so they must not depend on how the logarithm is computed. One that is no whole
/// number is irrational, so its bounds come to round alike.
fn surprisal(weight: &Rational, bits: usize, budget: &Budget) -> Result<Rational> {
    let mut working_bits = bits + 2 * SPARE_BITS;
    loop {
        budget.check()?;
        let from = |side: Rounding| Rounding::down(bits).round(&side.log2_of_rational(weight).negated());
        let below = from(Rounding::up(working_bits));
        if below == from(Rounding::down(working_bits))
            && let Some(fraction) = below.to_rational(u64::MAX)
        {
            return Ok(fraction);
        }
        working_bits *= 2;
    }
}

/// The probabilities of the rules that can earn, with equal alternatives added up.
struct Weights {
    distinct: Vec<Rational>,
    /// By the number of the rule, a place in `distinct`.
    of_rule: FxHashMap<usize, usize>,
}

impl Weights {
    fn new(summary: &Summary<'_>) -> Self {
        let steps = summary.nodes().filter(|&node| summary.kind(node) == Kind::Step && summary.has_outcome(node));
        let heads: FxHashSet<Symbol> = steps.filter_map(|node| summary.head(node).top).collect();
        let mut distinct = Interner::default();
        let mut of_rule = FxHashMap::default();
        for head in heads {
            for equal in equal_alternatives(summary.model, head) {
                let place = distinct.intern(Rational::sum(equal.iter().map(|rule| rule.probability))) as usize;
                of_rule.extend(equal.iter().map(|rule| (rule.index, place)));
            }
        }
        Self { distinct: distinct.into_values(), of_rule }
    }

    fn tariff(&self, bits: usize, budget: &Budget) -> Result<Tariff<'static>> {
        let mut earned = Vec::new();
        for weight in &self.distinct {
            earned.push(surprisal(weight, bits, budget)?);
        }
        Ok(Tariff::Rules(self.of_rule.iter().map(|(&rule, &place)| (rule, earned[place].clone())).collect()))
    }
}

/// The rules of a nonterminal, grouped by their right sides, words included.
fn equal_alternatives(grammar: &Model, head: Symbol) -> impl Iterator<Item = Vec<Rule<'_>>> {
    let mut groups: FxHashMap<_, Vec<Rule<'_>>> = FxHashMap::default();
    for rule in grammar.rules(State::ONLY, head) {
        let words: Vec<(u32, u32)> = rule.terminals.iter().map(|terminal| (terminal.after, terminal.name)).collect();
        groups.entry((rule.push, words)).or_default().push(rule);
    }
    groups.into_values()
}
