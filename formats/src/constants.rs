//! Constants, and the numbers and ranges that a command line gives them.

use std::collections::BTreeMap;

use ppda_core::{Budget, Rational};
use rustc_hash::FxHashSet;

use crate::syntax::{Cursor, Name, no_constants};
use crate::{Diagnostic, Error, Rejection, Source, limits};

/// The values of a model's constants.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Constants(pub(crate) BTreeMap<String, Rational>);

impl Constants {
    /// The value of one constant.
    pub fn get(&self, name: &str) -> Option<&Rational> {
        self.0.get(name)
    }

    /// The names and values, sorted by name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Rational)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The value of the constant that the cursor has just passed.
    pub(crate) fn look_up(&self, cursor: &Cursor, name: Name) -> Result<Rational, Diagnostic> {
        self.find(&name.text).map_err(|rejection| rejection.at(cursor, name.start))
    }

    pub(crate) fn find(&self, name: &str) -> Result<Rational, Rejection> {
        self.get(name).cloned().ok_or_else(|| Rejection::unknown("constant", name, self.iter().map(|(known, _)| known)))
    }
}

impl<'a> Cursor<'a> {
    /// Reads the name after `const`. PRISM's `int` and `double` before it change nothing.
    pub(crate) fn constant_name(&mut self) -> Result<Name<'a>, Diagnostic> {
        let first = self.expect_name("the name of a constant")?;
        if first.is("int") || first.is("double") { Ok(self.name()?.unwrap_or(first)) } else { Ok(first) }
    }
}

/// The error for a constant that is declared without a value, and given none.
pub(crate) fn unset(source: &Source, name: &Name) -> Diagnostic {
    source
        .error(name.start..name.start + name.text.len(), format!("the constant `{}` has no value", name.text))
        .with_hint(format!("give it one with --const {}=VALUE", name.text))
}

/// Reads a number expression without constants, such as `1e-9` or `1/2^40`.
pub fn parse_number(text: &str) -> Result<Rational, Error> {
    let (source, budget) = (Source::new("number", text), Budget::default());
    let mut cursor = Cursor::new(&source, &budget);
    let value = cursor.number(no_constants)?;
    if cursor.at_end() { Ok(value) } else { Err(cursor.expected("the end of the number").into()) }
}

/// Reads `x=1/2,y=0:0.05:1`, and gives each name its values. A range is `start:step:end`, or `start:end` in steps of 1.
///
/// There are at most [`limits::SWEEP_POINTS`] combinations of values.
pub fn parse_constants(text: &str) -> Result<Vec<(String, Vec<Rational>)>, Error> {
    let (source, budget) = (Source::new("--const", text), Budget::default());
    let mut cursor = Cursor::new(&source, &budget);
    let (mut constants, mut given, mut room) = (Vec::new(), FxHashSet::default(), limits::SWEEP_POINTS);
    loop {
        let name = cursor.expect_name("the name of a constant")?;
        if !given.insert(name.text.clone()) {
            return Err(cursor.error_from(name.start, format!("the constant `{}` is given twice", name.text)).into());
        }
        cursor.expect("=").map_err(|error| error.with_hint("write x=1/2,y=0.1, or x=0:0.05:1 for a range"))?;
        let values = values(&mut cursor, room)?;
        room /= values.len();
        constants.push((name.text.into_owned(), values));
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
    let start = cursor.at;
    let first = cursor.number(no_constants)?;
    if !cursor.eat(":") {
        return Ok(vec![first]);
    }
    let second = cursor.number(no_constants)?;
    let (step, last) = if cursor.eat(":") { (second, cursor.number(no_constants)?) } else { (Rational::ONE, second) };
    let refusal = match (&last - &first).checked_div(&step) {
        None => "the step of this range is zero".to_owned(),
        Some(steps) if steps.is_negative() => format!("steps of {step} from {first} lead away from {last}"),
        Some(steps) if steps >= (room as i128).into() => {
            format!("the sweep exceeds the limit of {} points", limits::SWEEP_POINTS)
        }
        Some(steps) => {
            let point = |index: i128| {
                let value = &first + &(&step * &index.into());
                cursor.admit(&value, start).map(|()| value)
            };
            return (0..).take_while(|&index| steps >= index.into()).map(point).collect();
        }
    };
    Err(cursor.error_from(start, refusal).with_hint("a range is start:step:end").into())
}
