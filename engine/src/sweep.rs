//! Values for a model's constants, and the points that they span.

use std::sync::Arc;

use ppda_formats::limits::SWEEP_POINTS;

use crate::{Error, Input, Misuse, Rational, printable};

/// One value for each of some constants.
pub(crate) type Point = Arc<[(String, Rational)]>;

/// A list of values for each of some constants. Its points are all their combinations; the last constant varies fastest.
///
/// The default sets no constant, and so has one point.
#[derive(Clone, Debug, Default)]
pub struct Sweep {
    constants: Vec<(String, Vec<Rational>)>,
    /// The constants that are infinite at every point.
    infinite: Vec<String>,
}

impl Sweep {
    /// Reads a list such as `x=1/2,y=0:0.05:1,N=inf`. A range is `start:step:end`, or `start:end` in steps of 1.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let given = ppda_formats::parse_constants(text)?;
        Ok(Self { constants: given.finite, infinite: given.infinite })
    }

    /// Gives a constant these values, in place of any that it had.
    #[must_use]
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = Rational>) -> Self {
        self.constants.retain(|(other, _)| other != name);
        self.infinite.retain(|other| other != name);
        self.constants.push((name.to_owned(), values.into_iter().collect()));
        self
    }

    /// Gives a constant the values of these texts, each a number, a range or `inf` as in [`Sweep::parse`].
    pub fn with_texts(self, name: &str, texts: &[String]) -> Result<Self, Error> {
        let refusal = |cause: &str| Error::Invalid(format!("the constant {}: {cause}", printable(name)));
        let mut values = Vec::new();
        for text in texts {
            let mut one = Self::parse(&format!("x={text}")).map_err(|error| match error {
                Error::Input(fault) => refusal(fault.message()),
                other => other,
            })?;
            match (&mut one.constants[..], &one.infinite[..]) {
                ([(_, range)], []) => values.append(range),
                ([], [_]) if texts.len() == 1 => return Ok(self.with_infinite(name)),
                ([], [_]) => return Err(refusal("`inf` cannot be one of several values")),
                _ => return Err(refusal("a value has no comma")),
            }
            if values.len() > SWEEP_POINTS {
                return Err(Misuse::TooManyPoints(SWEEP_POINTS).into());
            }
        }
        Ok(self.with(name, values))
    }

    /// Makes a constant of a PRISM model infinite, in place of any values that it had.
    #[must_use]
    pub fn with_infinite(mut self, name: &str) -> Self {
        self.constants.retain(|(other, _)| other != name);
        self.infinite.push(name.to_owned());
        self
    }

    /// The constants that have several values.
    pub fn swept(&self) -> Vec<String> {
        self.constants.iter().filter(|(_, values)| values.len() > 1).map(|(name, _)| name.clone()).collect()
    }

    /// Sets the constants of an input, for a job that takes one value for each.
    pub fn apply_to(&self, mut input: Input) -> Result<Input, Error> {
        for (name, values) in &self.constants {
            input = match &values[..] {
                [value] => input.with_constant(name, value.clone()),
                [] => return Err(Misuse::NoValue(name.clone()).into()),
                _ => return Err(Misuse::SeveralValues(name.clone()).into()),
            };
        }
        Ok(self.with_infinite_constants(input))
    }

    /// The constants that are infinite for `input` at every point.
    pub(crate) fn infinite_in(&self, input: &Input) -> Vec<String> {
        let mut names = self.with_infinite_constants(input.clone()).read_options().infinite.clone();
        names.retain(|name| self.constants.iter().all(|(finite, _)| finite != name));
        names
    }

    /// An input with the constants of one of the points.
    pub(crate) fn at(&self, point: &Point, input: &Input) -> Input {
        self.with_infinite_constants(input.clone().with_constants(point))
    }

    fn with_infinite_constants(&self, input: Input) -> Input {
        self.infinite.iter().fold(input, |input, name| input.with_infinite_constant(name))
    }

    /// The points in order. There is at least one.
    pub(crate) fn points(&self) -> Result<Vec<Point>, Misuse> {
        let mut count: usize = 1;
        for (name, values) in &self.constants {
            if values.is_empty() {
                return Err(Misuse::NoValue(name.clone()));
            }
            count = count.saturating_mul(values.len());
        }
        if count > SWEEP_POINTS {
            return Err(Misuse::TooManyPoints(SWEEP_POINTS));
        }
        Ok((0..count).map(|index| self.point(index, count)).collect())
    }

    /// Reads `index` as a number with one digit for each constant.
    fn point(&self, index: usize, count: usize) -> Point {
        let mut point = Vec::with_capacity(self.constants.len());
        let mut stride = count;
        for (name, values) in &self.constants {
            stride /= values.len();
            point.push((name.clone(), values[index / stride % values.len()].clone()));
        }
        point.into()
    }
}
