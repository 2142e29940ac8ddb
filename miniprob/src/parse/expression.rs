//! Reads and types expressions.

use ppda_formats::Diagnostic;

use super::tokens::{Cursor, Token};
use crate::code::{Code, Variable};
use crate::expression::{Expression, Link, Operator, Place, Term, Type};

const COMPARISON: u8 = 3;

/// Each operator with how tightly it binds.
const OPERATORS: [(&str, Operator, u8); 13] = [
    ("||", Operator::Or, 1),
    ("&&", Operator::And, 2),
    ("==", Operator::Equal, COMPARISON),
    ("!=", Operator::Unequal, COMPARISON),
    ("<", Operator::Less, COMPARISON),
    ("<=", Operator::AtMost, COMPARISON),
    (">", Operator::Greater, COMPARISON),
    (">=", Operator::AtLeast, COMPARISON),
    ("+", Operator::Add, 4),
    ("-", Operator::Subtract, 4),
    ("*", Operator::Multiply, 5),
    ("/", Operator::Divide, 6),
    ("%", Operator::Remainder, 6),
];

/// The variables that an expression may name: the globals and the locals of `function`.
#[derive(Clone, Copy)]
pub(super) struct Visible<'a> {
    pub(super) code: &'a Code,
    pub(super) function: Option<usize>,
}

/// Whether a token has the form `uN` or `sN`.
pub(super) fn is_integer_type(token: Token<'_>) -> bool {
    let Token::Name(name) = token else { return false };
    name.strip_prefix(['u', 's']).is_some_and(|width| !width.is_empty() && width.bytes().all(|b| b.is_ascii_digit()))
}

impl Cursor<'_> {
    /// Reads a token for which [`is_integer_type`] holds.
    pub(super) fn integer_type(&mut self) -> Result<Type, Diagnostic> {
        let from = self.at;
        let name = self.advance().text();
        match name[1..].parse() {
            Ok(width @ 1..=Type::MAX_WIDTH) => Ok(Type { width, signed: name.starts_with('s') }),
            _ => Err(self.error_since(from, format!("a width must be from 1 to the limit of {}", Type::MAX_WIDTH))),
        }
    }

    pub(super) fn expression(&mut self, visible: Visible<'_>) -> Result<Expression, Diagnostic> {
        Ok(self.operations(visible, 0)?.0)
    }

    /// Reads operations that bind tighter than `floor`. Also returns the last operator outside all brackets.
    fn operations(&mut self, visible: Visible<'_>, floor: u8) -> Result<(Expression, Option<Operator>), Diagnostic> {
        let from = self.at;
        let mut left = self.nested(|cursor| cursor.operand(visible))?;
        let mut last = None;
        let mut last_level = 0;
        while let Some(&(_, operator, level)) =
            OPERATORS.iter().find(|(sign, _, level)| *level > floor && self.peek(0).is(sign))
        {
            if level == COMPARISON && last_level == COMPARISON {
                return Err(self
                    .source
                    .error(self.span(), "comparisons do not chain")
                    .with_hint("join them with `&&`"));
            }
            self.advance();
            let (right, inner) = self.nested(|cursor| cursor.operations(visible, level))?;
            if operator == Operator::Multiply && inner.is_some() {
                let message = "`/` and `%` bind tighter than `*`, so `a * b / c` is `a * (b / c)`";
                self.warn_since(from, message.to_owned(), "add brackets to say which you mean");
            }
            left = self.combine(from, left, operator, right);
            last = Some(operator);
            last_level = level;
        }
        Ok((left, last))
    }

    fn combine(&mut self, from: usize, left: Expression, operator: Operator, operand: Expression) -> Expression {
        let common = left.ty.common(operand.ty);
        let ty = if operator.is_arithmetic() { common } else { Type::BOOL };
        if let (Some(a), Some(b)) = (left.constant(), operand.constant())
            && let Ok(value) = operator.apply(common, a, b)
        {
            let a = left.ty.number(a);
            let b = operand.ty.number(b);
            let result = ty.number(value);
            let unbounded = match operator {
                Operator::Add => Some(a + b),
                Operator::Subtract => Some(a - b),
                Operator::Multiply => a.checked_mul(b),
                Operator::Divide => Some(a / b),
                _ => Some(result),
            };
            if unbounded != Some(result) {
                let message = format!("this overflows {ty}, the type of its operands, and gives {result}");
                self.warn_since(from, message, "give a literal a wider type, as in `1u8`");
            }
            return Expression { term: Term::Constant(value), ty };
        }
        let (first, mut links) = match left.term {
            Term::Chain(first, links) => (first, links),
            _ => (Box::new(left), Vec::new()),
        };
        links.push(Link { operator, ty: common, operand });
        Expression { term: Term::Chain(first, links), ty }
    }

    fn operand(&mut self, visible: Visible<'_>) -> Result<Expression, Diagnostic> {
        match self.peek(0) {
            Token::Sign("!") => {
                self.advance();
                let inner = self.nested(|cursor| cursor.operand(visible))?;
                Ok(Expression { term: Term::Not(Box::new(inner)), ty: Type::BOOL })
            }
            Token::Sign("(") => {
                self.advance();
                let inner = self.expression(visible)?;
                self.expect(")").map(|()| inner)
            }
            Token::Name("true" | "false") => {
                Ok(Expression { term: Term::Constant(self.advance().is("true").into()), ty: Type::BOOL })
            }
            Token::Name(_) => self.place(visible).map(|(place, ty)| Expression { term: Term::Read(place), ty }),
            Token::Number(_) | Token::Sign("-" | "+") => self.literal(),
            Token::Sign("*") => {
                Err(self.expected("an expression").with_hint("programs have no nondeterministic choice"))
            }
            _ => Err(self.expected("an expression")),
        }
    }

    fn literal(&mut self) -> Result<Expression, Diagnostic> {
        let from = self.at;
        let negative = !self.eat("+") && self.eat("-");
        let Token::Number(digits) = self.peek(0) else {
            return Err(self.expected("a number").with_hint("only literals take a sign; write `0 - x`"));
        };
        self.advance();
        let number = digits.parse::<i128>().ok().map(|number| if negative { -number } else { number });
        let Some((number, narrowest)) = number.zip(number.and_then(Type::narrowest)) else {
            return Err(
                self.error_since(from, format!("this number is wider than the limit of {} bits", Type::MAX_WIDTH))
            );
        };
        let ty = if is_integer_type(self.peek(0)) { self.integer_type()? } else { narrowest };
        if number < 0 && !ty.signed {
            return Err(self.error_since(from, format!("a negative literal cannot have the unsigned type {ty}")));
        }
        let value = ty.wrap(number as i64);
        if ty.number(value) != number {
            let message = format!("{number} does not fit {ty}, and becomes {}", ty.number(value));
            self.warn_since(from, message, "give it a wider type");
        }
        Ok(Expression { term: Term::Constant(value), ty })
    }

    pub(super) fn variable<'c>(&mut self, visible: Visible<'c>) -> Result<&'c Variable, Diagnostic> {
        let from = self.at;
        let name = self.name("a variable")?;
        visible.code.variable(visible.function, name).ok_or_else(|| {
            let known = visible.code.variables(visible.function).map(|variable| variable.name.as_str());
            let adjective = if visible.function.is_some() { "" } else { "global " };
            self.error_since(from, format!("unknown {adjective}variable `{name}`")).suggesting(name, known)
        })
    }

    pub(super) fn place(&mut self, visible: Visible<'_>) -> Result<(Place, Type), Diagnostic> {
        let from = self.at;
        let Variable { name, ty, is_array, slots, .. } = self.variable(visible)?;
        match (is_array, self.eat("[")) {
            (false, false) => return Ok((Place::Slot(slots.start), *ty)),
            (false, true) => return Err(self.error_since(from, format!("`{name}` is not an array"))),
            (true, false) => return Err(self.error_since(from, format!("the array `{name}` needs an index here"))),
            (true, true) => {}
        }
        let index = self.expression(visible)?;
        self.expect("]")?;
        let place = match index.constant().map(|value| index.ty.bits(value)) {
            Some(offset) if offset < slots.len() as u64 => Place::Slot(slots.start + offset as usize),
            _ => Place::Element(slots.clone(), Box::new(index)),
        };
        Ok((place, *ty))
    }
}
