//! PRISM's built-in functions.

use ppda_core::Rational;

use super::{ArithmeticError, Real};

/// A built-in function. Numbers have no types here, so `pow(2, -1)` is 1/2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Function {
    /// The least of two or more numbers.
    Min,
    /// The greatest of two or more numbers.
    Max,
    /// Rounds down.
    Floor,
    /// Rounds up.
    Ceil,
    /// Rounds to the nearest whole number, and a half upward.
    Round,
    /// `pow(base, exponent)`
    Pow,
    /// `mod(i, n)`, from 0 to `n - 1`.
    Mod,
    /// `log(x, base)`
    Log,
}

impl Function {
    const ALL: [Self; 8] =
        [Self::Min, Self::Max, Self::Floor, Self::Ceil, Self::Round, Self::Pow, Self::Mod, Self::Log];

    /// The function of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|function| function.name() == name)
    }

    /// Its name in an expression.
    pub fn name(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Max => "max",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Round => "round",
            Self::Pow => "pow",
            Self::Mod => "mod",
            Self::Log => "log",
        }
    }

    /// Fails unless it takes this many arguments.
    pub fn check_argument_count(self, count: usize) -> Result<(), ArithmeticError> {
        let fits = match self {
            Self::Min | Self::Max => count >= 2,
            Self::Floor | Self::Ceil | Self::Round => count == 1,
            Self::Pow | Self::Mod | Self::Log => count == 2,
        };
        if fits { Ok(()) } else { Err(ArithmeticError::Arguments(self)) }
    }

    pub(super) fn arguments_in_words(self) -> &'static str {
        match self {
            Self::Min | Self::Max => "two or more arguments",
            Self::Floor | Self::Ceil | Self::Round => "one argument",
            Self::Pow => "two arguments: a base and an exponent",
            Self::Mod => "two arguments: a number and a divisor",
            Self::Log => "two arguments: a number and a base",
        }
    }

    /// Its value.
    pub fn apply(self, arguments: &[Real]) -> Result<Real, ArithmeticError> {
        self.check_argument_count(arguments.len())?;
        let first = &arguments[0];
        match self {
            Self::Min => Ok(extreme(arguments, |left, right| left.min(right))),
            Self::Max => Ok(extreme(arguments, |left, right| left.max(right))),
            Self::Floor => first.floor(),
            Self::Ceil => Ok(first.negated().floor()?.negated()),
            Self::Round => first.plus(&Rational::ratio(1, 2).into()).floor(),
            Self::Pow => first.power(&arguments[1]),
            Self::Mod => remainder(first, &arguments[1]),
            Self::Log => first.logarithm(&arguments[1]),
        }
    }
}

fn extreme(arguments: &[Real], pick: impl for<'a> Fn(&'a Rational, &'a Rational) -> &'a Rational) -> Real {
    let mut lower = arguments[0].lower();
    let mut upper = arguments[0].upper();
    for argument in arguments {
        lower = pick(lower, argument.lower());
        upper = pick(upper, argument.upper());
    }
    Real::between(lower.clone(), upper.clone())
}

fn remainder(dividend: &Real, divisor: &Real) -> Result<Real, ArithmeticError> {
    if dividend.whole().is_none() || !divisor.whole().is_some_and(Rational::is_positive) {
        return Err(ArithmeticError::Domain("`mod` needs whole numbers, and a positive divisor"));
    }
    Ok(dividend.minus(&dividend.over(divisor)?.floor()?.times(divisor)))
}
