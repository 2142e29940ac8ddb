//! Evaluates an expression in all the states `base + k * direction` at once, for k = 0, 1, 2 and so on.

use std::cmp::Ordering;

use ppda_core::Rational;
use ppda_formats::real::{Function, Real};

use crate::Fault;
use crate::check::as_int;
use crate::evaluate::{call, limited, operate, order};
use crate::program::{Expression, Operator, Term, Type, Value};

/// How a value depends on k.
#[derive(Clone, Debug)]
pub(super) enum Trend {
    /// Not at all.
    Fixed(Value),
    /// It is `start + k * slope`, with a slope other than 0.
    Line { start: Real, slope: Rational },
    /// In another way, or it has no value. If it has the same sign for every k, that may be known.
    Irregular(Option<Ordering>),
}

const UNKNOWN: Trend = Trend::Irregular(None);

impl Trend {
    fn of(result: Result<Value, Fault>) -> Self {
        result.map_or(UNKNOWN, Self::Fixed)
    }

    fn line(start: Real, slope: Rational) -> Self {
        if slope.is_zero() {
            return Self::of(limited(start));
        }
        let fits = limited(start.clone()).is_ok() && limited(slope.clone().into()).is_ok();
        if fits { Self::Line { start, slope } } else { UNKNOWN }
    }

    /// The start and the slope of what is fixed and finite, or a line.
    pub(super) fn linear(&self) -> Option<(Real, Rational)> {
        match self {
            Self::Fixed(value) => Some((value.clone().into_real().ok()?, Rational::ZERO)),
            Self::Line { start, slope } => Some((start.clone(), slope.clone())),
            Self::Irregular(_) => None,
        }
    }

    pub(super) fn truth(&self) -> Option<bool> {
        if let Self::Fixed(Value::Bool(truth)) = self { Some(*truth) } else { None }
    }

    fn is_infinite(&self) -> bool {
        matches!(self, Self::Fixed(Value::Infinite(_)))
    }
}

/// How a ray has to change before its trends are true. Both numbers saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Unrest {
    /// A comparison may flip before this k.
    pub(super) settles_at: i64,
    /// A remainder or a rounding repeats only if the direction is multiplied by this.
    pub(super) period: i64,
}

impl Unrest {
    pub(super) const NONE: Self = Self { settles_at: 0, period: 1 };

    fn and(self, other: Self) -> Self {
        Self { settles_at: self.settles_at.max(other.settles_at), period: common_multiple(self.period, other.period) }
    }
}

/// The least common multiple of two positive numbers, which saturates.
pub(super) fn common_multiple(left: i64, right: i64) -> i64 {
    left.saturating_mul(denominator(&Rational::ratio(left.into(), right.into())))
}

fn denominator(number: &Rational) -> i64 {
    i64::try_from(number.parts().1).unwrap_or(i64::MAX)
}

/// The trends that it gives hold for every k, provided that its [`Unrest`] is still none after them.
pub(super) struct Ray<'a> {
    base: &'a [i64],
    direction: &'a [i64],
    pub(super) unrest: Unrest,
}

impl<'a> Ray<'a> {
    pub(super) fn new(base: &'a [i64], direction: &'a [i64]) -> Self {
        Self { base, direction, unrest: Unrest::NONE }
    }

    pub(super) fn trend(&mut self, expression: &Expression) -> Trend {
        let trend = match &expression.term {
            Term::Variable(variable) if self.direction[variable.0] != 0 => {
                let fraction = |whole: i64| Rational::from(i128::from(whole));
                Trend::Line {
                    start: fraction(self.base[variable.0]).into(),
                    slope: fraction(self.direction[variable.0]),
                }
            }
            Term::Value(_) | Term::Variable(_) => return expression.evaluate(self.base).map_or(UNKNOWN, Trend::Fixed),
            Term::Not(operand) => {
                self.trend(operand).truth().map_or(UNKNOWN, |truth| Trend::Fixed(Value::Bool(!truth)))
            }
            Term::And(operands) => self.junction(operands, false),
            Term::Or(operands) => self.junction(operands, true),
            Term::Compare(relation, sides) => {
                let left = self.trend(&sides[0]);
                let right = self.trend(&sides[1]);
                let is_like_a_tie = |order| relation.accepts(order) == relation.accepts(Ordering::Equal);
                let order = self.order(left, right, is_like_a_tie);
                order.map_or(UNKNOWN, |order| Trend::Fixed(Value::Bool(relation.accepts(order))))
            }
            Term::Negate(operand) => {
                let operand = self.trend(operand);
                self.operate(Operator::Subtract, Trend::Fixed(Value::Int(0)), operand)
            }
            Term::Arithmetic(first, operations) => {
                let mut result = self.trend(first);
                for (operator, operand) in operations {
                    let operand = self.trend(operand);
                    result = self.operate(*operator, result, operand);
                }
                result
            }
            Term::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.trend(argument)).collect();
                self.call(*function, arguments, expression.value_type)
            }
            Term::Cases(cases, otherwise) => self.cases(cases, otherwise),
        };
        match trend {
            Trend::Fixed(value) => Trend::of(value.converted(expression.value_type)),
            other => other,
        }
    }

    /// `&`, which an operand that is false decides, or `|`, which one that is true decides.
    fn junction(&mut self, operands: &[Expression], decisive: bool) -> Trend {
        let before = self.unrest;
        let mut of_all = Unrest::NONE;
        let mut result = Trend::Fixed(Value::Bool(!decisive));
        // An operand that decides alone makes it needless to wait for the others.
        let mut of_decider: Option<Unrest> = None;
        for operand in operands {
            self.unrest = Unrest::NONE;
            let truth = self.trend(operand).truth();
            of_all = of_all.and(self.unrest);
            if truth.is_none() {
                result = UNKNOWN;
            }
            if truth == Some(decisive) && of_decider.is_none_or(|known| self.unrest.settles_at < known.settles_at) {
                of_decider = Some(self.unrest);
            }
            if of_decider == Some(Unrest::NONE) {
                break;
            }
        }
        self.unrest = before.and(of_decider.unwrap_or(of_all));
        if of_decider.is_some() { Trend::Fixed(Value::Bool(decisive)) } else { result }
    }

    fn cases(&mut self, cases: &[(Expression, Expression)], otherwise: &Expression) -> Trend {
        for (condition, value) in cases {
            match self.trend(condition).truth() {
                Some(true) => return self.trend(value),
                Some(false) => {}
                None => return UNKNOWN,
            }
        }
        self.trend(otherwise)
    }

    /// How a value compares with 0.
    pub(super) fn sign(&mut self, trend: &Trend) -> Option<Ordering> {
        self.sign_or_zero(trend, |_| false)
    }

    /// The same, where 0 may pass for a sign that `is_like_zero`.
    fn sign_or_zero(&mut self, trend: &Trend, is_like_zero: impl Fn(Ordering) -> bool) -> Option<Ordering> {
        let (start, slope) = match trend {
            Trend::Fixed(value) => return value.sign().ok(),
            Trend::Irregular(sign) => return *sign,
            Trend::Line { start, slope } => (start, slope),
        };
        let sign = slope.cmp(&Rational::ZERO);
        let latest_start = if sign == Ordering::Greater { start.lower() } else { start.upper() };
        let root = (-latest_start).checked_div(slope)?;
        let floor = root.floor();
        let first = if floor == root && is_like_zero(sign) { floor } else { &floor + &Rational::ONE };
        if first.is_positive() {
            self.unrest.settles_at = self.unrest.settles_at.max(as_int(&first).unwrap_or(i64::MAX));
        }
        Some(sign)
    }

    fn order(&mut self, left: Trend, right: Trend, is_like_a_tie: impl Fn(Ordering) -> bool) -> Option<Ordering> {
        if let (Trend::Fixed(left), Trend::Fixed(right)) = (&left, &right) {
            return order(left.clone(), right.clone()).ok();
        }
        let difference = self.operate(Operator::Subtract, left, right);
        self.sign_or_zero(&difference, is_like_a_tie)
    }

    fn operate(&mut self, operator: Operator, left: Trend, right: Trend) -> Trend {
        if let (Trend::Fixed(left), Trend::Fixed(right)) = (&left, &right) {
            return Trend::of(operate(operator, left.clone(), right.clone()));
        }
        if left.is_infinite() || right.is_infinite() {
            let Some((left, right)) = self.stand_in(operator, left).zip(self.stand_in(operator, right)) else {
                return UNKNOWN;
            };
            return Trend::of(operate(operator, left, right));
        }
        if let Some(result) = left.linear().zip(right.linear()).and_then(|(a, b)| linear_result(operator, a, b)) {
            return result;
        }
        let Some((left, right)) = self.sign(&left).zip(self.sign(&right)) else { return UNKNOWN };
        let right = if operator == Operator::Subtract { right.reverse() } else { right };
        match operator {
            Operator::Add | Operator::Subtract if left == right.reverse() => UNKNOWN,
            Operator::Add | Operator::Subtract => Trend::Irregular(Some(left.then(right))),
            Operator::Divide if right.is_eq() => UNKNOWN,
            _ if left.is_eq() || right.is_eq() => Trend::Fixed(Value::Int(0)),
            _ => Trend::Irregular(Some(if left == right { Ordering::Greater } else { Ordering::Less })),
        }
    }

    /// A value that gives the same result as `operand` does, when the other operand is infinite.
    fn stand_in(&mut self, operator: Operator, operand: Trend) -> Option<Value> {
        match (operand, operator) {
            (Trend::Fixed(value), _) => Some(value),
            (Trend::Line { .. }, Operator::Add | Operator::Subtract) => Some(Value::Int(0)),
            (other, _) => Some(Value::Int(self.sign(&other)? as i64)),
        }
    }

    fn call(&mut self, function: Function, arguments: Vec<Trend>, value_type: Type) -> Trend {
        let fixed = |argument: &Trend| if let Trend::Fixed(value) = argument { Some(value.clone()) } else { None };
        if let Some(values) = arguments.iter().map(fixed).collect() {
            return Trend::of(call(function, values));
        }
        let result = match (function, &arguments[..]) {
            (Function::Min, _) => arguments.into_iter().reduce(|a, b| self.extreme(a, b, Ordering::Less)),
            (Function::Max, _) => arguments.into_iter().reduce(|a, b| self.extreme(a, b, Ordering::Greater)),
            (Function::Floor | Function::Ceil | Function::Round, [Trend::Line { start, slope }]) => {
                let rounded = function.apply(std::slice::from_ref(start)).ok();
                rounded.filter(|_| self.is_whole(slope)).map(|start| Trend::line(start, slope.clone()))
            }
            (Function::Mod, [Trend::Line { start, slope }, Trend::Fixed(divisor @ Value::Int(1..))]) => {
                let turns = divisor.clone().into_fraction().ok().and_then(|divisor| slope.checked_div(&divisor));
                let remainder = call(function, vec![Value::Double(start.clone()), divisor.clone()]);
                turns.filter(|turns| self.is_whole(turns)).map(|_| Trend::of(remainder))
            }
            (Function::Pow, [base, exponent]) => self.power(base, exponent, value_type),
            _ => None,
        };
        result.unwrap_or(UNKNOWN)
    }

    /// Whether a slope is whole. If not, a multiple of the direction will make it so.
    fn is_whole(&mut self, slope: &Rational) -> bool {
        let period = denominator(slope);
        self.unrest.period = common_multiple(self.unrest.period, period);
        period == 1
    }

    /// The lesser or the greater of two values.
    fn extreme(&mut self, left: Trend, right: Trend, wanted: Ordering) -> Trend {
        if let (Trend::Fixed(left), Trend::Fixed(right)) = (&left, &right) {
            let function = if wanted == Ordering::Less { Function::Min } else { Function::Max };
            return Trend::of(call(function, vec![left.clone(), right.clone()]));
        }
        match self.order(left.clone(), right.clone(), |_| true) {
            Some(order) if order == wanted => left,
            Some(_) => right,
            None => Trend::Irregular(self.sign(&left).filter(|&sign| self.sign(&right) == Some(sign))),
        }
    }

    fn power(&mut self, base: &Trend, exponent: &Trend, value_type: Type) -> Option<Trend> {
        let is_one = |trend: &Trend| matches!(trend, Trend::Fixed(value) if order(value.clone(), Value::Int(1)) == Ok(Ordering::Equal));
        if is_one(exponent) {
            return Some(base.clone());
        }
        exponent.linear()?;
        let exponent_sign = self.sign_or_zero(exponent, Ordering::is_gt)?;
        if base.is_infinite() || value_type == Type::Int && exponent_sign.is_lt() || self.sign(base)?.is_le() {
            return None;
        }
        let is_always_one = is_one(base) || exponent_sign.is_eq();
        Some(if is_always_one { Trend::Fixed(Value::Int(1)) } else { Trend::Irregular(Some(Ordering::Greater)) })
    }
}

/// The result of an operation on two starts with their slopes, if it is linear too.
fn linear_result(operator: Operator, left: (Real, Rational), right: (Real, Rational)) -> Option<Trend> {
    let (left, left_slope) = left;
    let (right, right_slope) = right;
    match operator {
        Operator::Add => Some(Trend::line(left.plus(&right), &left_slope + &right_slope)),
        Operator::Subtract => Some(Trend::line(left.minus(&right), &left_slope - &right_slope)),
        Operator::Multiply if right_slope.is_zero() => {
            Some(Trend::line(left.times(&right), &left_slope * right.exact()?))
        }
        Operator::Multiply if left_slope.is_zero() => {
            Some(Trend::line(left.times(&right), &right_slope * left.exact()?))
        }
        Operator::Multiply => None,
        Operator::Divide if right_slope.is_zero() => {
            Some(Trend::line(left.over(&right).ok()?, left_slope.checked_div(right.exact()?)?))
        }
        Operator::Divide => {
            // Two proportional lines, as in `a*q / (a*q + b*q)`, of which the divisor moves away from 0.
            let ratio = left_slope.checked_div(&right_slope)?;
            let divisor = right.exact()?;
            let is_fixed = (divisor * &right_slope).is_positive() && &ratio * divisor == *left.exact()?;
            is_fixed.then(|| Trend::Fixed(Value::Double(ratio.into())))
        }
    }
}
