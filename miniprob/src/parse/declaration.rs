//! Reads the outline of a file: its query, globals and function headings.

use ppda_formats::{Diagnostic, Source};
use rustc_hash::FxHashMap;

use super::expression::is_integer_type;
use super::formula::Question;
use super::statement::{Outline, compile};
use super::tokens::{Cursor, Token};
use crate::Program;
use crate::code::{Code, Function, Variable, Variables};
use crate::expression::Type;

/// How many scalars and array elements the globals and the locals of one function may hold together.
const MAX_SLOTS: usize = 1 << 16;

pub(crate) fn parse_file(source: &Source) -> Result<Program, Diagnostic> {
    let mut cursor = Cursor::new(source)?;
    let question = cursor.header()?;
    let mut globals = Variables::default();
    cursor.declarations(&mut globals)?;
    let (functions, function_by_name, nodes) = (Vec::new(), FxHashMap::default(), Vec::new());
    let mut code = Code { source: source.clone(), globals, functions, function_by_name, nodes };
    // Bodies wait until all headings are known, as a call may come before its function.
    let mut outlines = vec![cursor.function(&mut code)?];
    while cursor.peek(0) != Token::End {
        outlines.push(cursor.function(&mut code)?);
    }
    compile(&mut cursor, &mut code, &outlines)?;
    let property = cursor.property(&code, question);
    Ok(Program { code: code.into(), property, warnings: cursor.warnings })
}

impl Cursor<'_> {
    /// Reads up to the program, and only notes where the formula is.
    fn header(&mut self) -> Result<Question, Diagnostic> {
        let mut question = Question::Termination;
        if self.peek(0).is("probabilistic") && !self.peek(1).is("(") {
            self.advance();
            self.expect("query")?;
            self.expect(":")?;
            let Token::Name(mode @ ("approximate" | "qualitative" | "quantitative")) = self.peek(0) else {
                return Err(self.expected("`approximate`, `qualitative` or `quantitative`"));
            };
            self.advance();
            self.expect(";")?;
            if mode != "approximate" {
                self.expect("formula")?;
                self.expect("=")?;
                question = Question::Formula { at: self.at, qualitative: mode == "qualitative" };
                while !(matches!(self.peek(0), Token::Sign(";") | Token::End) || self.peek(1).is(":")) {
                    self.advance();
                }
                self.expect(";")?;
            }
        }
        if self.peek(1).is("=") && self.peek(0).text().starts_with("formula") {
            let message = "a formula needs `probabilistic query: qualitative;` or `quantitative;` before it";
            return Err(self.source.error(self.span(), message));
        }
        if self.peek(1).is(":") {
            self.expect("program")?;
            self.advance();
        }
        Ok(question)
    }

    fn at_type(&self) -> bool {
        matches!(self.peek(0), Token::Name("bool" | "var")) || is_integer_type(self.peek(0))
    }

    /// A variable may be called `s1`, so the name after the type decides.
    pub(super) fn at_declaration(&self) -> bool {
        let name = if self.peek(1).is("[") && self.peek(3).is("]") { 4 } else { 1 };
        self.at_type() && matches!(self.peek(name), Token::Name(_))
    }

    /// A type, with its length if it is an array.
    fn full_type(&mut self) -> Result<(Type, Option<usize>), Diagnostic> {
        if !self.at_type() {
            return Err(self.expected("a type such as `bool`, `u4` or `s8`"));
        }
        let ty = if self.eat("bool") || self.eat("var") { Type::BOOL } else { self.integer_type()? };
        if !self.eat("[") {
            return Ok((ty, None));
        }
        let Token::Number(digits) = self.peek(0) else { return Err(self.expected("the length of the array")) };
        let Ok(length @ 1..=MAX_SLOTS) = digits.parse() else {
            return Err(self.source.error(self.span(), format!("a length must be from 1 to the limit of {MAX_SLOTS}")));
        };
        self.advance();
        self.expect("]").map(|()| (ty, Some(length)))
    }

    fn declare(
        &mut self,
        variables: &mut Variables,
        (ty, length): (Type, Option<usize>),
        by_result: bool,
    ) -> Result<(), Diagnostic> {
        let (from, name) = (self.at, self.name("the name of a variable")?);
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

    fn declarations(&mut self, variables: &mut Variables) -> Result<(), Diagnostic> {
        while self.at_declaration() {
            let ty = self.full_type()?;
            self.declare(variables, ty, false)?;
            while self.eat(",") {
                self.declare(variables, ty, false)?;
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
    fn function(&mut self, code: &mut Code) -> Result<Outline, Diagnostic> {
        if self.at_declaration() {
            return Err(self.source.error(self.span(), "globals are declared before the first function"));
        }
        let (from, name) = (self.at, self.name("a function, such as `main() { }`")?);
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
            let (ty, by_result) = (self.full_type()?, self.eat("&"));
            self.declare(&mut locals, ty, by_result)?;
        }
        let (parameters, heading) = (locals.list.len(), self.span_since(from));
        self.expect("{")?;
        self.declarations(&mut locals)?;
        let (statements, mut open) = (self.at, 1);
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

pub(super) const TYPES: &str = "the types are `bool`, `uN`, `sN` and arrays such as `u4[7]`; functions have none";
