//! Expressions in a form that is quick to evaluate in many states.
//!
//! Truth values and `int`s are computed in machine words. All else is left to [`Expression::evaluate`], once for each
//! combination of the variables that it reads. That also words every error.

use ppda_formats::real::Function;
use rustc_hash::FxHashMap;

use super::failure::Failure;
use super::numbers::{NumberId, Numbers};
use crate::program::{Expression, Operator, Relation, Term, Type, Value, VariableId};

/// The variables that an expression reads, ascending.
pub(super) fn variables_of(expression: &Expression) -> Vec<VariableId> {
    let mut variables = Vec::new();
    let mut open = vec![expression];
    while let Some(part) = open.pop() {
        match &part.term {
            Term::Variable(variable) => variables.push(*variable),
            _ => open.extend(part.operands()),
        }
    }
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// The operands of the `&`s at the top of a condition, from the left.
pub(super) fn conjuncts_of(condition: &Expression) -> Vec<&Expression> {
    let mut conjuncts = Vec::new();
    let mut open = vec![condition];
    while let Some(part) = open.pop() {
        match &part.term {
            Term::And(operands) => open.extend(operands.iter().rev()),
            _ => conjuncts.push(part),
        }
    }
    conjuncts
}

/// Results by the values of the variables that an expression reads.
struct Memo<T> {
    variables: Vec<VariableId>,
    key: Vec<i64>,
    results: FxHashMap<Box<[i64]>, T>,
}

impl<T: Copy> Memo<T> {
    /// An expression that reads most of the state seldom repeats, and must not keep a copy of every state.
    const CAPACITY: usize = 1 << 16;

    fn new(expression: &Expression) -> Self {
        Self { variables: variables_of(expression), key: Vec::new(), results: FxHashMap::default() }
    }

    fn get<E>(&mut self, valuation: &[i64], compute: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        self.key.clear();
        self.key.extend(self.variables.iter().map(|variable| valuation[variable.0]));
        if let Some(&known) = self.results.get(self.key.as_slice()) {
            return Ok(known);
        }
        let result = compute()?;
        if self.results.len() == Self::CAPACITY {
            self.results.clear();
        }
        self.results.insert(self.key.as_slice().into(), result);
        Ok(result)
    }
}

/// An expression of type `int` or `bool`, whose values are then 0 and 1.
pub(super) struct Whole<'a> {
    expression: &'a Expression,
    node: Node<'a>,
}

impl<'a> Whole<'a> {
    pub(super) fn new(expression: &'a Expression) -> Self {
        Self { expression, node: Node::new(expression) }
    }

    #[inline]
    pub(super) fn value(&mut self, valuation: &[i64]) -> Result<i64, Failure> {
        match self.node.value(valuation) {
            Some(value) => Ok(value),
            None => exact_whole(self.expression, valuation),
        }
    }

    #[inline]
    pub(super) fn holds(&mut self, valuation: &[i64]) -> Result<bool, Failure> {
        Ok(self.value(valuation)? != 0)
    }
}

#[cold]
fn exact_whole(expression: &Expression, valuation: &[i64]) -> Result<i64, Failure> {
    expression.evaluate(valuation)?.into_stored().map_err(|fault| Failure::at(&expression.span, fault.to_string()))
}

enum Node<'a> {
    Constant(i64),
    Variable(VariableId),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
    Compare(Relation, Box<[Self; 2]>),
    Arithmetic(Box<Self>, Vec<(Operator, Self)>),
    Min(Vec<Self>),
    Max(Vec<Self>),
    Cases(Vec<(Self, Self)>, Box<Self>),
    Exact(&'a Expression, Box<Memo<i64>>),
}

impl<'a> Node<'a> {
    fn new(expression: &'a Expression) -> Self {
        let is_whole = |part: &Expression| part.value_type != Type::Double && part.infinite_constant().is_none();
        let all = |parts: &'a [Expression]| parts.iter().map(Self::new).collect();
        let boxed = |part: &'a Expression| Box::new(Self::new(part));
        match &expression.term {
            Term::Call(..) if !is_whole(expression) => Self::Exact(expression, Box::new(Memo::new(expression))),
            Term::Value(Value::Bool(truth)) => Self::Constant(i64::from(*truth)),
            Term::Value(Value::Int(whole)) => Self::Constant(*whole),
            Term::Variable(variable) => Self::Variable(*variable),
            Term::Not(operand) => Self::Not(boxed(operand)),
            Term::And(operands) => Self::And(all(operands)),
            Term::Or(operands) => Self::Or(all(operands)),
            Term::Compare(relation, sides) if sides.iter().all(is_whole) => {
                Self::Compare(*relation, Box::new(sides.each_ref().map(Self::new)))
            }
            Term::Negate(operand) => {
                Self::Arithmetic(Box::new(Self::Constant(0)), vec![(Operator::Subtract, Self::new(operand))])
            }
            Term::Arithmetic(first, operations) => {
                let operations = operations.iter().map(|(operator, operand)| (*operator, Self::new(operand)));
                Self::Arithmetic(boxed(first), operations.collect())
            }
            Term::Call(Function::Min, arguments) => Self::Min(all(arguments)),
            Term::Call(Function::Max, arguments) => Self::Max(all(arguments)),
            Term::Cases(cases, otherwise) => {
                let cases = cases.iter().map(|(condition, value)| (Self::new(condition), Self::new(value)));
                Self::Cases(cases.collect(), boxed(otherwise))
            }
            _ => Self::Exact(expression, Box::new(Memo::new(expression))),
        }
    }

    /// `None` leaves the value, or the error, to the exact evaluation.
    #[inline]
    fn value(&mut self, valuation: &[i64]) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Variable(variable) => Some(valuation[variable.0]),
            _ => self.value_of_operation(valuation),
        }
    }

    fn value_of_operation(&mut self, valuation: &[i64]) -> Option<i64> {
        match self {
            Self::Constant(_) | Self::Variable(_) => self.value(valuation),
            Self::Not(operand) => Some(1 - operand.value(valuation)?),
            Self::And(operands) => {
                for operand in operands {
                    if operand.value(valuation)? == 0 {
                        return Some(0);
                    }
                }
                Some(1)
            }
            Self::Or(operands) => {
                for operand in operands {
                    if operand.value(valuation)? != 0 {
                        return Some(1);
                    }
                }
                Some(0)
            }
            Self::Compare(relation, sides) => {
                let left = sides[0].value(valuation)?;
                let right = sides[1].value(valuation)?;
                Some(i64::from(relation.accepts(left.cmp(&right))))
            }
            Self::Arithmetic(first, operations) => {
                let mut result = first.value(valuation)?;
                for (operator, operand) in operations {
                    let operand = operand.value(valuation)?;
                    result = match operator {
                        Operator::Add => result.checked_add(operand)?,
                        Operator::Subtract => result.checked_sub(operand)?,
                        Operator::Multiply => result.checked_mul(operand)?,
                        Operator::Divide => return None,
                    };
                }
                Some(result)
            }
            Self::Min(parts) => parts.iter_mut().try_fold(i64::MAX, |low, part| Some(low.min(part.value(valuation)?))),
            Self::Max(parts) => parts.iter_mut().try_fold(i64::MIN, |top, part| Some(top.max(part.value(valuation)?))),
            Self::Cases(cases, otherwise) => {
                for (condition, value) in cases {
                    if condition.value(valuation)? != 0 {
                        return value.value(valuation);
                    }
                }
                otherwise.value(valuation)
            }
            Self::Exact(expression, memo) => memo.get(valuation, || exact_whole(expression, valuation)).ok(),
        }
    }
}

/// A weight or a reward: a fraction that is not negative.
pub(super) struct Amount<'a> {
    expression: &'a Expression,
    /// What messages call it.
    noun: &'static str,
    /// Its value, once it is known, if it reads no variable.
    constant: Option<NumberId>,
    memo: Memo<NumberId>,
}

impl<'a> Amount<'a> {
    pub(super) fn new(expression: &'a Expression, noun: &'static str) -> Self {
        Self { expression, noun, constant: None, memo: Memo::new(expression) }
    }

    #[inline]
    pub(super) fn value(&mut self, valuation: &[i64], numbers: &mut Numbers) -> Result<NumberId, Failure> {
        if let Some(constant) = self.constant {
            return Ok(constant);
        }
        let value = self.memo.get(valuation, || {
            let span = &self.expression.span;
            let exact = self
                .expression
                .evaluate(valuation)?
                .into_fraction()
                .map_err(|cause| Failure::at(span, cause.to_string()))?;
            if exact.is_negative() {
                return Err(Failure::at(span, format!("this {} is negative: {exact}", self.noun)));
            }
            Ok(numbers.intern(exact))
        })?;
        if self.memo.variables.is_empty() {
            self.constant = Some(value);
        }
        Ok(value)
    }
}
