//! Conditions a grammar on the event that its derivation ends (Chi, 1999).
//!
//! With `Z` the probability that a symbol's derivation ends, each weight is multiplied by the `Z` of its body and divided
//! by that of its head. A head with `Z = 1` keeps its weights exactly, so a critical part stays as it is. The other
//! weights are rounded, to more and more digits until the result is proved consistent.

use ppda_checker::tools;
use ppda_model::{BuilderInternals, ModelBuilder, Rule, State};

use crate::context::Context;
use crate::{Enclosure, Error, Model, Options, Rational};

/// The significant digits to try. The first are those of a double; more are needed only close to criticality.
const DIGITS: [u32; 5] = [17, 50, 150, 500, 2000];

/// `Z` is found to this many more digits, so that a short decimal comes out exactly.
const GUARD_DIGITS: u32 = 6;

/// The largest `Z` that is worked with as a fraction, in bits.
const MOST_BITS: u64 = 1 << 20;

/// The conditioned grammar of a model with one control state.
pub(super) fn conditioned(model: &Model, context: &Context) -> Result<Model, Error> {
    for digits in DIGITS {
        let endings = ending_probabilities(model, digits + GUARD_DIGITS, context)?;
        if model.initial().stack.iter().any(|symbol| endings[symbol.index()].is_zero()) {
            let cause = "a derivation from the start ends with probability 0, so there is nothing to condition on";
            return Err(Error::Invalid(cause.to_owned()));
        }
        let candidate = reweighted(model, &endings, digits)?;
        if is_consistent(&candidate, context)? {
            return Ok(candidate);
        }
    }
    Err(Error::Undecided("no rounding of the conditioned weights could be proved consistent".to_owned()))
}

/// `Z` for each symbol, to so many digits.
fn ending_probabilities(model: &Model, digits: u32, context: &Context) -> Result<Vec<Rational>, Error> {
    let mut options = Options::default();
    options.precision = Rational::ratio(1, 10).pow(digits);
    let precision = options.precision.clone();
    let approximate = |bounds: &Enclosure| {
        let lower = || bounds.ends().0.to_rational(MOST_BITS).filter(|_| bounds.is_within(&precision));
        let undecided = || Error::Undecided(format!("a probability of ending could not be found to {digits} digits"));
        bounds.exact().or_else(lower).ok_or_else(undecided)
    };
    tools::returns(&mut context.checker(model).with_options(options))?.iter().map(approximate).collect()
}

fn is_consistent(model: &Model, context: &Context) -> Result<bool, Error> {
    let endings = tools::returns(&mut context.checker(model))?;
    let mut heads = model.symbols().filter(|&symbol| model.rules(State::ONLY, symbol).len() > 0);
    Ok(heads.all(|head| endings[head.index()].exact() == Some(Rational::ONE)))
}

fn reweighted(model: &Model, endings: &[Rational], digits: u32) -> Result<Model, Error> {
    let mut builder = ModelBuilder::new();
    for symbol in model.symbols() {
        builder.symbol(model.symbol_name(symbol));
    }
    for head in model.symbols().filter(|head| !endings[head.index()].is_zero()) {
        let rules: Vec<Rule> = model.rules(State::ONLY, head).collect();
        let mut weights: Vec<Rational> = rules.iter().map(|rule| mass(rule, endings)).collect();
        if !endings[head.index()].is_one() {
            weights = rounded_shares(&weights, digits);
        }
        for (rule, weight) in rules.iter().zip(weights).filter(|(_, weight)| weight.is_positive()) {
            builder.add_rule(State::ONLY, head, weight, State::ONLY, rule.push);
            builder.write_terminals(rule.terminals.iter().map(|word| (word.after as usize, model.terminal(word.name))));
        }
    }
    Ok(builder.build(model.initial().clone())?)
}

/// The probability that a derivation starts with this rule, and ends.
fn mass(rule: &Rule, endings: &[Rational]) -> Rational {
    let mut mass = rule.probability.clone();
    for symbol in rule.push {
        mass = &mass * &endings[symbol.index()];
    }
    mass
}

/// Decimals that sum to 1, in proportion to the masses. The largest takes up the errors of rounding.
fn rounded_shares(masses: &[Rational], digits: u32) -> Vec<Rational> {
    let total = Rational::sum(masses);
    let share = |mass: &Rational| rounded(&mass.checked_div(&total).unwrap_or_default(), digits);
    let mut shares: Vec<Rational> = masses.iter().map(share).collect();
    let error = &Rational::ONE - &Rational::sum(&shares);
    if let Some(largest) = shares.iter_mut().max() {
        *largest += &error;
    }
    shares
}

/// The decimal of at least so many significant digits that is nearest to a probability.
fn rounded(value: &Rational, digits: u32) -> Rational {
    let (numerator, denominator) = value.parts();
    let leading_zeros = denominator.to_string().len().saturating_sub(numerator.to_string().len());
    let places = digits + leading_zeros as u32;
    let units = &(value * &Rational::ratio(10, 1).pow(places)) + &Rational::ratio(1, 2);
    &units.floor() * &Rational::ratio(1, 10).pow(places)
}
