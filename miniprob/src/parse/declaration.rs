//! Reads the declarations of variables, and the headings of functions.

use std::ops::Range;

use ppda_formats::Diagnostic;

use super::expression::is_integer_type;
use super::tokens::{Cursor, Token};
use crate::code::{Code, Function, Variable, Variables};
use crate::expression::Type;

/// How many scalars and array elements the globals and the locals of one function may hold together.
const MAX_SLOTS: usize = 1 << 16;

pub(super) const TYPES: &str = "the types are `bool`, `uN`, `sN` and arrays such as `u4[7]`; functions have none";

/// Where the parts of a function stand.
pub(super) struct Outline {
    pub(super) heading: Range<usize>,
    /// The number of the token after its declarations.
    pub(super) statements: usize,
}

/// What a declaration says of a variable, before its name.
#[derive(Clone, Copy)]
struct Shape {
    ty: Type,
    /// `None` unless it is an array.
    length: Option<usize>,
    /// Whether it is a `&` parameter.
    by_result: bool,
}

impl Cursor<'_> {
    fn at_type(&self) -> bool {
        matches!(self.peek(0), Token::Name("bool" | "var")) || is_integer_type(self.peek(0))
    }

    /// A variable may be called `s1`, so the name after the type decides.
    pub(super) fn at_declaration(&self) -> bool {
        let name = if self.peek(1).is("[") && self.peek(3).is("]") { 4 } else { 1 };
        self.at_type() && matches!(self.peek(name), Token::Name(_))
    }

    fn shape(&mut self) -> Result<Shape, Diagnostic> {
        if !self.at_type() {
            return Err(self.expected("a type such as `bool`, `u4` or `s8`"));
        }
        let ty = if self.eat("bool") || self.eat("var") { Type::BOOL } else { self.integer_type()? };
        if !self.eat("[") {
            return Ok(Shape { ty, length: None, by_result: false });
        }
        let Token::Number(digits) = self.peek(0) else { return Err(self.expected("the length of the array")) };
        let Ok(length @ 1..=MAX_SLOTS) = digits.parse() else {
            return Err(self.source.error(self.span(), format!("a length must be from 1 to the limit of {MAX_SLOTS}")));
        };
        self.advance();
        self.expect("]")?;
        Ok(Shape { ty, length: Some(length), by_result: false })
    }

    fn declare(&mut self, variables: &mut Variables, shape: Shape) -> Result<(), Diagnostic> {
        let Shape { ty, length, by_result } = shape;
        let from = self.at;
        let name = self.name("the name of a variable")?;
        if matches!(name, "true" | "false") {
            return Err(self.error_since(from, format!("`{name}` cannot name a variable")));
        }
        if variables.by_name.insert(name.to_owned(), variables.list.len()).is_some() {
            return Err(self.error_since(from, format!("`{name}` is declared twice")));
        }
        let slots = variables.end..variables.end + length.unwrap_or(1);
        if slots.end > MAX_SLOTS {
            let message = format!("the variables in scope hold more values than the limit of {MAX_SLOTS}");
            return Err(self.error_since(from, message));
        }
        variables.end = slots.end;
        variables.list.push(Variable { name: name.to_owned(), ty, is_array: length.is_some(), by_result, slots });
        Ok(())
    }

    pub(super) fn declarations(&mut self, variables: &mut Variables) -> Result<(), Diagnostic> {
        while self.at_declaration() {
            let shape = self.shape()?;
            self.declare(variables, shape)?;
            while self.eat(",") {
                self.declare(variables, shape)?;
            }
            match self.peek(0) {
                Token::Sign("=") => {
                    return Err(self.expected("`;`").with_hint("variables start at 0; assign afterwards"));
                }
                Token::Sign("[") => return Err(self.expected("`;`").with_hint("an array is declared as `u4[7] a;`")),
                _ => self.expect(";")?,
            }
        }
        Ok(())
    }

    /// Reads a function's heading and locals, and skips its statements.
    pub(super) fn function(&mut self, code: &mut Code) -> Result<Outline, Diagnostic> {
        if self.at_declaration() {
            return Err(self.source.error(self.span(), "globals are declared before the first function"));
        }
        let from = self.at;
        let name = self.name("a function, such as `main() { }`")?;
        if code.function_by_name.insert(name.to_owned(), code.functions.len()).is_some() {
            return Err(self.error_since(from, format!("the function `{name}` is defined twice")));
        }
        if matches!(self.peek(0), Token::Name(_)) {
            return Err(self.error_since(from, format!("unknown type `{name}`")).with_hint(TYPES));
        }
        let mut locals = Variables { end: code.globals.end, ..Variables::default() };
        self.expect("(")?;
        while !self.eat(")") {
            if !locals.list.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let mut shape = self.shape()?;
            shape.by_result = self.eat("&");
            self.declare(&mut locals, shape)?;
        }
        let parameters = locals.list.len();
        let heading = self.span_since(from);
        self.expect("{")?;
        self.declarations(&mut locals)?;
        let statements = self.at;
        let mut open = 1;
        while open > 0 {
            match self.advance() {
                Token::Sign("{") => open += 1,
                Token::Sign("}") => open -= 1,
                Token::End => {
                    return Err(self.source.error(heading, format!("the body of `{name}` has no closing `}}`")));
                }
                _ => {}
            }
        }
        code.functions.push(Function { name: name.to_owned(), locals, parameters, body: 0..0 });
        Ok(Outline { heading, statements })
    }
}
