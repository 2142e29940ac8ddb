//! Fixed-width integers and the expressions over them.

use std::fmt;
use std::ops::{Range, RangeInclusive};

/// An integer type. Its values are kept in an `i64`, extended by the type's own signedness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub(crate) width: u8,
    pub(crate) signed: bool,
}

impl Type {
    pub(crate) const BOOL: Self = Self { width: 1, signed: false };
    pub(crate) const MAX_WIDTH: u8 = 64;

    /// The narrowest type that holds `number`.
    pub(crate) fn narrowest(number: i128) -> Option<Self> {
        let signed = number < 0;
        // A negative number keeps one of its leading ones, as the sign.
        let spare = if signed { number.leading_ones() - 1 } else { number.leading_zeros() };
        let width = (i128::BITS - spare).max(1);
        (width <= Self::MAX_WIDTH.into()).then_some(Self { width: width as u8, signed })
    }

    /// The numbers that it holds.
    pub(crate) fn range(self) -> RangeInclusive<i128> {
        let count = 1 << self.width;
        if self.signed { -count / 2..=count / 2 - 1 } else { 0..=count - 1 }
    }

    /// The type in which an operation on both is carried out.
    pub(crate) fn common(self, other: Self) -> Self {
        Self { width: self.width.max(other.width), signed: self.signed || other.signed }
    }

    /// The value of this type with the same low bits.
    #[inline]
    pub(crate) fn wrap(self, value: i64) -> i64 {
        let spare = Self::MAX_WIDTH - self.width;
        if self.signed { (value << spare) >> spare } else { self.bits(value) as i64 }
    }

    /// The value read as unsigned.
    #[inline]
    pub(crate) fn bits(self, value: i64) -> u64 {
        value as u64 & (u64::MAX >> (Self::MAX_WIDTH - self.width))
    }

    /// The number that a value of this type stands for.
    #[inline]
    pub(crate) fn number(self, value: i64) -> i128 {
        if self.signed { value.into() } else { (value as u64).into() }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", if self.signed { 's' } else { 'u' }, self.width)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Divide,
    Remainder,
    Multiply,
    Add,
    Subtract,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
}

impl Operator {
    pub(crate) fn is_arithmetic(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder | Self::Multiply | Self::Add | Self::Subtract)
    }

    /// The result when both operands are extended to `ty`.
    #[inline]
    pub(crate) fn apply(self, ty: Type, left: i64, right: i64) -> Result<i64, Fault> {
        let number = |value| ty.number(ty.wrap(value));
        Ok(match self {
            Self::Divide | Self::Remainder if right == 0 => return Err(Fault::DivisionByZero),
            Self::Divide => ty.wrap((number(left) / number(right)) as i64),
            Self::Remainder => {
                // Rust's remainder takes the dividend's sign, and MiniProb's the divisor's.
                let divisor = number(right);
                let rest = number(left) % divisor;
                let has_other_sign = rest.signum() == -divisor.signum();
                (if has_other_sign { rest + divisor } else { rest }) as i64
            }
            Self::Multiply => ty.wrap(left.wrapping_mul(right)),
            Self::Add => ty.wrap(left.wrapping_add(right)),
            Self::Subtract => ty.wrap(left.wrapping_sub(right)),
            Self::Equal => (ty.bits(left ^ right) == 0).into(),
            Self::Unequal => (ty.bits(left ^ right) != 0).into(),
            Self::Less => (number(left) < number(right)).into(),
            Self::AtMost => (number(left) <= number(right)).into(),
            Self::Greater => (number(left) > number(right)).into(),
            Self::AtLeast => (number(left) >= number(right)).into(),
            Self::And => (left != 0 && right != 0).into(),
            Self::Or => (left != 0 || right != 0).into(),
        })
    }
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    DivisionByZero,
    /// `array` is the array's first slot.
    Index {
        array: u32,
        index: u64,
    },
}

/// A scalar variable or an element of an array.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    Slot(usize),
    Element(Range<usize>, Box<Expression>),
}

impl Place {
    #[inline]
    pub(crate) fn locate(&self, memory: &[i64]) -> Result<usize, Fault> {
        match self {
            Self::Slot(slot) => Ok(*slot),
            Self::Element(slots, index) => match index.unsigned(memory)? {
                index if index < slots.len() as u64 => Ok(slots.start + index as usize),
                index => Err(Fault::Index { array: slots.start as u32, index }),
            },
        }
    }

    /// The slots that it may stand for.
    pub(crate) fn slots(&self) -> Range<usize> {
        match self {
            Self::Slot(slot) => *slot..slot + 1,
            Self::Element(slots, _) => slots.clone(),
        }
    }

    /// Like [`Expression::add_reads`], for finding the slot.
    pub(crate) fn add_index_reads(&self, needed: bool, reads: &mut impl FnMut(Range<usize>)) -> bool {
        let Self::Element(slots, index) = self else { return false };
        let may_miss = index.ty.bits(-1) >= slots.len() as u64;
        index.add_reads(needed || may_miss, reads) || may_miss
    }
}

/// An operator, the type in which it works, and its right operand.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) operator: Operator,
    pub(crate) ty: Type,
    pub(crate) operand: Expression,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(i64),
    Read(Place),
    Not(Box<Expression>),
    /// Operations applied from left to right. Keeping them flat keeps long sums shallow.
    Chain(Box<Expression>, Vec<Link>),
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) term: Term,
    pub(crate) ty: Type,
}

impl Expression {
    pub(crate) fn constant(&self) -> Option<i64> {
        if let Term::Constant(value) = self.term { Some(value) } else { None }
    }

    #[inline]
    pub(crate) fn value(&self, memory: &[i64]) -> Result<i64, Fault> {
        match &self.term {
            Term::Constant(value) => Ok(*value),
            Term::Read(Place::Slot(slot)) => Ok(memory[*slot]),
            _ => self.compound_value(memory),
        }
    }

    fn compound_value(&self, memory: &[i64]) -> Result<i64, Fault> {
        match &self.term {
            Term::Constant(value) => Ok(*value),
            Term::Read(place) => Ok(memory[place.locate(memory)?]),
            Term::Not(inner) => Ok((inner.value(memory)? == 0).into()),
            Term::Chain(first, links) => {
                links.iter().try_fold(first.value(memory)?, |left, link| match link.operator {
                    Operator::And if left == 0 => Ok(0),
                    Operator::Or if left != 0 => Ok(1),
                    operator => operator.apply(link.ty, left, link.operand.value(memory)?),
                })
            }
        }
    }

    #[inline]
    pub(crate) fn unsigned(&self, memory: &[i64]) -> Result<u64, Fault> {
        Ok(self.ty.bits(self.value(memory)?))
    }

    pub(crate) fn may_fault(&self) -> bool {
        self.add_reads(false, &mut |_| {})
    }

    /// Reports the slots that decide whether evaluation faults and, if the value is `needed`, those that decide it.
    /// Returns whether it may fault.
    pub(crate) fn add_reads(&self, needed: bool, reads: &mut impl FnMut(Range<usize>)) -> bool {
        match &self.term {
            Term::Constant(_) => false,
            Term::Read(place) => {
                if needed {
                    reads(place.slots());
                }
                place.add_index_reads(needed, reads)
            }
            Term::Not(inner) => inner.add_reads(needed, reads),
            Term::Chain(first, links) => {
                let mut needed = needed;
                let mut may_fault = false;
                for Link { operator, operand, .. } in links.iter().rev() {
                    let may_be_zero = matches!(operator, Operator::Divide | Operator::Remainder)
                        && operand.constant().is_none_or(|divisor| divisor == 0);
                    let operand_may_fault = operand.add_reads(needed || may_be_zero, reads);
                    may_fault |= operand_may_fault || may_be_zero;
                    // What stands to the left of a short circuit decides whether the fault is met.
                    needed |= operand_may_fault && matches!(operator, Operator::And | Operator::Or);
                }
                first.add_reads(needed, reads) || may_fault
            }
        }
    }
}
