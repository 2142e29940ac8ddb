//! The numbers and ranges that a command line gives.

use ppda_core::{Budget, Rational};
use rustc_hash::FxHashSet;

use crate::syntax::{Cursor, no_constants};
use crate::{Error, Source, limits};

/// Reads a number expression without constants, such as `1e-9` or `1/2^40`.
pub fn parse_number(text: &str) -> Result<Rational, Error> {
    let source = Source::new("number", text);
    let budget = Budget::default();
    let mut cursor = Cursor::new(&source, &budget);
    let value = cursor.number(no_constants)?;
    if cursor.at_end() { Ok(value) } else { Err(cursor.expected("the end of the number").into()) }
}

/// What a command line says of constants.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GivenConstants {
    /// Names with one or more values.
    pub finite: Vec<(String, Vec<Rational>)>,
    /// The names that are set to `inf`.
    pub infinite: Vec<String>,
}

/// Reads the argument of the command's `--const`, such as `x=1/2,y=0:0.05:1,N=inf`, and gives each name its values.
///
/// A range is `start:step:end`, or `start:end` in steps of 1. There are at most [`limits::SWEEP_POINTS`] combinations
/// of values. `false` and `true` give 0 and 1, which is how a `const bool` is set.
pub fn parse_constants(text: &str) -> Result<GivenConstants, Error> {
    let source = Source::new("--const", text);
    let budget = Budget::default();
    let mut cursor = Cursor::new(&source, &budget);
    let mut constants = GivenConstants::default();
    let mut given = FxHashSet::default();
    // The factor by which the number of combinations may still grow.
    let mut room = limits::SWEEP_POINTS;
    loop {
        let name = cursor.expect_name("the name of a constant")?;
        if !given.insert(name.text.clone()) {
            return Err(cursor.error_from(name.start, format!("the constant `{}` is given twice", name.text)).into());
        }
        cursor.expect("=").map_err(|error| error.with_hint("write x=1/2,y=0.1, or x=0:0.05:1 for a range"))?;
        if cursor.eat_word("inf") {
            constants.infinite.push(name.text.into_owned());
        } else {
            let values = values(&mut cursor, room)?;
            room /= values.len();
            constants.finite.push((name.text.into_owned(), values));
        }
        let continues = cursor.eat(",");
        if cursor.at_end() {
            return Ok(constants);
        }
        if !continues {
            return Err(cursor.expected("`,` or the end").into());
        }
    }
}

/// Reads one value, or a range of 1 to `room` values.
fn values(cursor: &mut Cursor, room: usize) -> Result<Vec<Rational>, Error> {
    for (word, value) in [("false", Rational::ZERO), ("true", Rational::ONE)] {
        if cursor.eat_word(word) {
            return Ok(vec![value]);
        }
    }
    let start = cursor.at;
    let first = cursor.number(no_constants)?;
    if !cursor.eat(":") {
        return Ok(vec![first]);
    }
    let mut step = Rational::ONE;
    let mut last = cursor.number(no_constants)?;
    if cursor.eat(":") {
        step = last;
        last = cursor.number(no_constants)?;
    }

    let refusal =
        |message: String| Err(cursor.error_from(start, message).with_hint("a range is start:step:end").into());
    let Some(steps) = (&last - &first).checked_div(&step) else {
        return refusal("the step of this range is zero".to_owned());
    };
    if steps.is_negative() {
        return refusal(format!("steps of {step} from {first} lead away from {last}"));
    }
    if steps >= Rational::from(room as i128) {
        return refusal(format!("the sweep exceeds the limit of {} points", limits::SWEEP_POINTS));
    }

    let mut values = Vec::new();
    for taken in (0i128..).map(Rational::from).take_while(|taken| *taken <= steps) {
        let value = &first + &(&step * &taken);
        cursor.admit(&value, start)?;
        values.push(value);
    }
    Ok(values)
}
