//! The exact value of an expression in a state.

use std::cmp::Ordering;
use std::sync::Arc;

use ppda_core::Rational;
use ppda_formats::limits::NUMBER_BITS;
use ppda_formats::real::{ArithmeticError, Function, Real};

use crate::program::{Expression, Infinity, Operator, Relation, Span, Term, Type, Value};

/// Why an operation has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It has none in exact arithmetic.
    #[error(transparent)]
    Arithmetic(#[from] ArithmeticError),
    /// A result of type `int` is too large.
    #[error("this whole number does not fit in 64 bits")]
    Overflow,
    /// A power of type `int` would be a fraction.
    #[error("a power of two `int`s needs an exponent of at least 0")]
    NegativeExponent,
    /// A finite number is needed, or the result would depend on how large this infinite constant is.
    #[error("this has no finite value, because `{0}` is infinite")]
    Infinite(Arc<str>),
}

/// A fault, and the part of an expression that has it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault}")]
pub struct EvaluationError {
    /// The cause.
    pub fault: Fault,
    /// The operation that failed.
    pub span: Span,
}

impl Value {
    /// The value as a number. `false` and `true` are 0 and 1.
    pub fn into_real(self) -> Result<Real, Fault> {
        match self {
            Self::Bool(truth) => Ok(Rational::from(i128::from(truth)).into()),
            Self::Int(whole) => Ok(Rational::from(i128::from(whole)).into()),
            Self::Double(real) => Ok(real),
            Self::Infinite(infinity) => Err(Fault::Infinite(infinity.constant)),
        }
    }

    /// The value as a fraction.
    pub(crate) fn into_fraction(self) -> Result<Rational, Fault> {
        Ok(self.into_real()?.into_exact()?)
    }

    /// A value of type `bool` or `int` as a valuation holds it.
    pub(crate) fn into_stored(self) -> Result<i64, Fault> {
        match self {
            Self::Bool(truth) => Ok(truth.into()),
            Self::Int(whole) => Ok(whole),
            other => i64::try_from(other.into_fraction()?.parts().0).map_err(|_| Fault::Overflow),
        }
    }

    /// How it compares with 0.
    pub(crate) fn sign(&self) -> Result<Ordering, Fault> {
        order(self.clone(), Self::Int(0))
    }

    /// The same number as a value of another type, which is `int` only for a whole number.
    pub(crate) fn converted(self, value_type: Type) -> Result<Self, Fault> {
        match (self, value_type) {
            (whole @ Self::Double(_), Type::Int) => whole.into_stored().map(Self::Int),
            (whole @ Self::Int(_), Type::Double) => Ok(Self::Double(whole.into_real()?)),
            (value, _) => Ok(value),
        }
    }
}

impl Relation {
    /// Whether it holds between two values in this order.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }
}

impl Expression {
    /// The value, of the expression's type, where `valuation` has a value for each variable of the program.
    pub fn evaluate(&self, valuation: &[i64]) -> Result<Value, EvaluationError> {
        let here = |fault| EvaluationError { fault, span: self.span.clone() };
        let value = match &self.term {
            Term::Value(value) => value.clone(),
            Term::Variable(variable) if self.value_type == Type::Bool => Value::Bool(valuation[variable.0] != 0),
            Term::Variable(variable) => Value::Int(valuation[variable.0]),
            Term::Not(operand) => Value::Bool(!operand.holds(valuation)?),
            Term::And(operands) => {
                for operand in operands {
                    if !operand.holds(valuation)? {
                        return Ok(Value::Bool(false));
                    }
                }
                Value::Bool(true)
            }
            Term::Or(operands) => {
                for operand in operands {
                    if operand.holds(valuation)? {
                        return Ok(Value::Bool(true));
                    }
                }
                Value::Bool(false)
            }
            Term::Compare(relation, sides) => {
                let left = sides[0].evaluate(valuation)?;
                let right = sides[1].evaluate(valuation)?;
                Value::Bool(relation.accepts(order(left, right).map_err(here)?))
            }
            Term::Negate(operand) => {
                operate(Operator::Subtract, Value::Int(0), operand.evaluate(valuation)?).map_err(here)?
            }
            Term::Arithmetic(first, operations) => {
                let mut result = first.evaluate(valuation)?;
                for (operator, operand) in operations {
                    result = operate(*operator, result, operand.evaluate(valuation)?).map_err(here)?;
                }
                result
            }
            Term::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| argument.evaluate(valuation));
                call(*function, arguments.collect::<Result<_, _>>()?).map_err(here)?
            }
            Term::Cases(cases, otherwise) => {
                let mut chosen = &**otherwise;
                for (condition, value) in cases {
                    if condition.holds(valuation)? {
                        chosen = value;
                        break;
                    }
                }
                chosen.evaluate(valuation)?
            }
        };
        value.converted(self.value_type).map_err(here)
    }

    /// Whether an expression of type `bool` is true.
    pub fn holds(&self, valuation: &[i64]) -> Result<bool, EvaluationError> {
        Ok(matches!(self.evaluate(valuation)?, Value::Bool(true)))
    }
}

pub(crate) fn order(left: Value, right: Value) -> Result<Ordering, Fault> {
    let beyond = |infinity: &Infinity| if infinity.is_negative { Ordering::Less } else { Ordering::Greater };
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left.cmp(&right)),
        (Value::Infinite(left), Value::Infinite(right)) if left.is_negative == right.is_negative => {
            Err(Fault::Infinite(left.constant))
        }
        (Value::Infinite(left), _) => Ok(beyond(&left)),
        (_, Value::Infinite(right)) => Ok(beyond(&right).reverse()),
        (left, right) => Ok(left.into_real()?.compare(&right.into_real()?)?),
    }
}

pub(crate) fn operate(operator: Operator, left: Value, right: Value) -> Result<Value, Fault> {
    let whole = |result: Option<i64>| result.map(Value::Int).ok_or(Fault::Overflow);
    match (operator, left, right) {
        (Operator::Add, Value::Int(left), Value::Int(right)) => whole(left.checked_add(right)),
        (Operator::Subtract, Value::Int(left), Value::Int(right)) => whole(left.checked_sub(right)),
        (Operator::Multiply, Value::Int(left), Value::Int(right)) => whole(left.checked_mul(right)),
        (Operator::Subtract, left, Value::Infinite(right)) => operate(Operator::Add, left, opposite(right)),
        (Operator::Add | Operator::Multiply, other, Value::Infinite(infinity))
        | (_, Value::Infinite(infinity), other) => operate_on_infinity(operator, infinity, other),
        (Operator::Add, left, right) => limited(left.into_real()?.plus(&right.into_real()?)),
        (Operator::Subtract, left, right) => limited(left.into_real()?.minus(&right.into_real()?)),
        (Operator::Multiply, left, right) => limited(left.into_real()?.times(&right.into_real()?)),
        (Operator::Divide, left, right) => limited(left.into_real()?.over(&right.into_real()?)?),
    }
}

fn opposite(infinity: Infinity) -> Value {
    Value::Infinite(Infinity { is_negative: !infinity.is_negative, ..infinity })
}

/// The result for every number that is large enough, if there is one such result.
fn operate_on_infinity(operator: Operator, left: Infinity, right: Value) -> Result<Value, Fault> {
    match (operator, &right) {
        (Operator::Add, Value::Infinite(other)) if other.is_negative != left.is_negative => {
            Err(Fault::Infinite(left.constant))
        }
        (Operator::Divide, Value::Infinite(_)) => Err(Fault::Infinite(left.constant)),
        (Operator::Add | Operator::Subtract, _) => Ok(Value::Infinite(left)),
        (Operator::Multiply | Operator::Divide, _) => match right.sign()? {
            Ordering::Greater => Ok(Value::Infinite(left)),
            Ordering::Less => Ok(opposite(left)),
            Ordering::Equal => operate(operator, Value::Int(0), right),
        },
    }
}

pub(crate) fn call(function: Function, mut arguments: Vec<Value>) -> Result<Value, Fault> {
    if function == Function::Pow && matches!(arguments[..], [Value::Int(_), Value::Int(..0)]) {
        return Err(Fault::NegativeExponent);
    }
    if matches!(function, Function::Min | Function::Max) {
        let never_wins = |argument: &Value| matches!(argument, Value::Infinite(infinity) if infinity.is_negative == (function == Function::Max));
        let first = arguments[0].clone();
        arguments.retain(|argument| !never_wins(argument));
        if arguments.len() < 2 {
            return Ok(arguments.pop().unwrap_or(first));
        }
    }
    if matches!(function, Function::Min | Function::Max | Function::Floor | Function::Ceil | Function::Round)
        && let Some(infinite) = arguments.iter().find(|argument| matches!(argument, Value::Infinite(_)))
    {
        return Ok(infinite.clone());
    }
    let arguments = arguments.into_iter().map(Value::into_real).collect::<Result<Vec<_>, _>>()?;
    limited(function.apply(&arguments)?)
}

/// Refuses a number past the limit, since a few squarings would otherwise fill the memory.
pub(crate) fn limited(number: Real) -> Result<Value, Fault> {
    if number.lower().bits().max(number.upper().bits()) > NUMBER_BITS {
        return Err(ArithmeticError::TooLarge.into());
    }
    Ok(Value::Double(number))
}
