//! Reads statements straight into the flow graph.

use std::ops::Range;

use ppda_formats::Diagnostic;

use super::declaration::{Outline, TYPES};
use super::expression::Visible;
use super::tokens::{Cursor, Token};
use crate::code::{Action, Alternative, Argument, Assignment, Call, Code, Draw, Event, Kind, Node, Pc, Variable};
use crate::expression::Expression;

/// Fills in the nodes of the entry frame and of each function.
pub(super) fn compile(cursor: &mut Cursor<'_>, code: &mut Code, outlines: &[Outline]) -> Result<(), Diagnostic> {
    let mut writer = Writer { code, nodes: Vec::new(), function: 0, in_entry_frame: true };
    let heading = &outlines[0].heading;
    // The nodes START, ABORT, ABORTED and FINISHED of `Code`, in this order.
    writer.add(writer.mark(Kind::Call), heading.clone());
    writer.add(Action::Mark(Event { kind: Kind::Observe, owner: None }), heading.clone());
    writer.add(Action::End, heading.clone());
    writer.add(Action::End, heading.clone());
    writer.continue_here(Code::START);
    let earlier_warnings = cursor.warnings.len();
    let entry = writer.body(cursor, &outlines[0])?;
    writer.nodes[entry.end - 1].next = Code::FINISHED;
    // The first function is read again, and warns again.
    cursor.warnings.truncate(earlier_warnings);
    writer.in_entry_frame = false;
    let mut bodies = Vec::new();
    for (function, outline) in outlines.iter().enumerate() {
        writer.function = function;
        bodies.push(writer.body(cursor, outline)?);
    }
    code.nodes = writer.nodes;
    for (function, body) in code.functions.iter_mut().zip(bodies) {
        function.body = body;
    }
    Ok(())
}

struct Writer<'a> {
    code: &'a Code,
    nodes: Vec<Node>,
    function: usize,
    in_entry_frame: bool,
}

impl<'a> Writer<'a> {
    fn visible(&self) -> Visible<'a> {
        Visible { code: self.code, function: Some(self.function) }
    }

    fn mark(&self, kind: Kind) -> Action {
        Action::Mark(Event { kind, owner: Some(self.function) })
    }

    /// Adds a node that leads to the one added after it.
    fn add(&mut self, action: Action, span: Range<usize>) -> Pc {
        let pc = self.nodes.len();
        self.nodes.push(Node { action, next: pc + 1, function: self.function, span });
        pc
    }

    /// Makes `pc` lead to the node that is added next.
    fn continue_here(&mut self, pc: Pc) {
        self.nodes[pc].next = self.nodes.len();
    }

    fn body(&mut self, cursor: &mut Cursor<'_>, outline: &Outline) -> Result<Range<Pc>, Diagnostic> {
        let start = self.nodes.len();
        cursor.at = outline.statements;
        self.statements(cursor)?;
        let closing_brace = cursor.span_since(cursor.at - 1);
        let exit = self.add(Action::Return, closing_brace);
        Ok(start..exit + 1)
    }

    /// Reads up to and including a `}`.
    fn statements(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        while !cursor.eat("}") {
            match (cursor.peek(0), cursor.peek(1)) {
                (Token::Name("if"), Token::Sign("(")) => self.conditional(cursor)?,
                (Token::Name("while"), Token::Sign("(")) => self.repetition(cursor)?,
                (Token::Sign(";"), _) => cursor.at += 1,
                _ => self.simple_statement(cursor)?,
            }
        }
        Ok(())
    }

    /// Reads `KEYWORD (e) {…}`. Returns its first node, still to be made a branch, and its last, a jump.
    fn guarded(&mut self, cursor: &mut Cursor<'_>) -> Result<(Pc, Expression, Pc), Diagnostic> {
        let from = cursor.at;
        cursor.advance();
        cursor.expect("(")?;
        let condition = cursor.expression(self.visible())?;
        cursor.expect(")")?;
        let span = cursor.span_since(from);
        let branch = self.add(Action::Jump, span.clone());
        self.block(cursor)?;
        Ok((branch, condition, self.add(Action::Jump, span)))
    }

    fn block(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        cursor.expect("{")?;
        cursor.nested(|cursor| self.statements(cursor))
    }

    fn conditional(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        let mut jumps = Vec::new();
        loop {
            let (branch, condition, jump) = self.guarded(cursor)?;
            self.nodes[branch].action = Action::Branch { condition, otherwise: jump + 1, idle: None };
            jumps.push(jump);
            if !cursor.eat("else") {
                break;
            }
            if !cursor.peek(0).is("if") {
                self.block(cursor)?;
                break;
            }
        }
        for jump in jumps {
            self.continue_here(jump);
        }
        Ok(())
    }

    fn repetition(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        let (branch, condition, jump) = self.guarded(cursor)?;
        let idle = self.add(self.mark(Kind::Statement), self.nodes[branch].span.clone());
        self.nodes[idle].next = idle;
        self.nodes[jump].next = branch;
        self.nodes[branch].action = Action::Branch { condition, otherwise: idle + 1, idle: Some(idle) };
        Ok(())
    }

    fn simple_statement(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        let from = cursor.at;
        let refuse = |message: String| Err(cursor.source.error(cursor.span(), message));
        let (action, is_query) = match (cursor.peek(0), cursor.peek(1)) {
            _ if cursor.at_declaration() => return refuse("locals are declared at the start of their function".into()),
            (Token::Name(_), Token::Sign("=" | "[")) => (Action::Assign(self.assignment(cursor)?), false),
            (Token::Name("observe"), _) => {
                cursor.advance();
                (Action::Observe(cursor.expression(self.visible())?), false)
            }
            (Token::Name("query"), Token::Name(_)) => {
                cursor.advance();
                (Action::Call(self.call(cursor)?), true)
            }
            (Token::Name(word @ ("try" | "throw" | "return" | "for")), _)
                if !self.code.function_by_name.contains_key(word) =>
            {
                return refuse(format!("MiniProb has no `{word}`"));
            }
            (Token::Name(_), Token::Sign("(")) => (Action::Call(self.call(cursor)?), false),
            (Token::Name(word), _) => {
                cursor.advance();
                return Err(match (word, cursor.peek(0)) {
                    ("if" | "while", _) => cursor.expected("`(`"),
                    ("else", _) => cursor.error_since(from, "this `else` follows no `if`"),
                    (_, Token::Name(_)) => cursor.error_since(from, format!("unknown type `{word}`")).with_hint(TYPES),
                    _ => cursor.expected("`=` or `(`"),
                });
            }
            _ => return Err(cursor.expected("a statement")),
        };
        cursor.expect(";")?;
        let span = cursor.span_since(from);
        match action {
            Action::Call(call) => self.add_call(call, is_query, &span),
            other => {
                self.add(other, span);
            }
        }
        Ok(())
    }

    fn add_call(&mut self, mut call: Call, is_query: bool, span: &Range<usize>) {
        let callee = call.callee;
        if is_query {
            let query = self.add(self.mark(Kind::Query), span.clone());
            call.on_failure = Some(self.add(self.mark(Kind::Observe), span.clone()));
            self.continue_here(query);
        }
        self.add(Action::Call(call), span.clone());
        self.add(Action::Wait, span.clone());
        if is_query {
            self.add(Action::Returned(callee), span.clone());
        }
    }

    fn assignment(&self, cursor: &mut Cursor<'_>) -> Result<Assignment, Diagnostic> {
        let visible = self.visible();
        let (place, ty) = cursor.place(visible)?;
        cursor.expect("=")?;
        let from = cursor.at;
        if cursor.peek(1).is("(") && matches!(cursor.peek(0), Token::Name(_)) {
            if !cursor.eat("uniform") {
                let error = cursor.source.error(cursor.span(), "a call has no value");
                return Err(error.with_hint("return results through a `&` parameter, or draw with `uniform(a, b)`"));
            }
            cursor.advance();
            let low = cursor.expression(visible)?;
            cursor.expect(",")?;
            let high = cursor.expression(visible)?;
            cursor.expect(")")?;
            let spills = |bound: &Expression| {
                bound.constant().is_some_and(|value| ty.number(ty.wrap(value)) != bound.ty.number(value))
            };
            if spills(&low) || spills(&high) {
                let message = format!("this range does not fit {ty}, so some outcomes wrap around");
                cursor.warn_since(from, message, "both bounds are included");
            }
            return Ok(Assignment { place, ty, draw: Draw::Uniform(low, high) });
        }
        let mut alternatives = Vec::new();
        let mut value = cursor.expression(visible)?;
        while cursor.eat("{") {
            let numerator = cursor.expression(visible)?;
            cursor.expect(":").map_err(|error| error.with_hint("a chance is written `{1 : 2}`"))?;
            let denominator = cursor.expression(visible)?;
            cursor.expect("}")?;
            alternatives.push(Alternative { value, numerator, denominator });
            value = cursor.expression(visible)?;
        }
        let draw = if alternatives.is_empty() { Draw::Value(value) } else { Draw::Choice(alternatives, value) };
        Ok(Assignment { place, ty, draw })
    }

    fn call(&self, cursor: &mut Cursor<'_>) -> Result<Call, Diagnostic> {
        let from = cursor.at;
        let callee = cursor.function_name(self.code)?;
        let function = &self.code.functions[callee];
        let miscount = |cursor: &Cursor<'_>| {
            let plural = if function.parameters == 1 { "" } else { "s" };
            cursor.error_since(from, format!("`{}` takes {} argument{plural}", function.name, function.parameters))
        };
        cursor.expect("(")?;
        let mut arguments = Vec::new();
        for parameter in &function.locals.list[..function.parameters] {
            if cursor.peek(0).is(")") {
                return Err(miscount(cursor));
            }
            if !arguments.is_empty() {
                cursor.expect(",")?;
            }
            arguments.push(self.argument(cursor, parameter)?);
        }
        if cursor.peek(0).is(",") || arguments.is_empty() && !matches!(cursor.peek(0), Token::Sign(")" | ";")) {
            return Err(miscount(cursor));
        }
        cursor.expect(")")?;
        Ok(Call { callee, arguments, on_failure: self.in_entry_frame.then_some(Code::ABORT) })
    }

    fn argument(&self, cursor: &mut Cursor<'_>, parameter: &Variable) -> Result<Argument, Diagnostic> {
        if !parameter.is_array && !parameter.by_result {
            return cursor.expression(self.visible()).map(Argument::Value);
        }
        let span = cursor.span();
        let wanted = parameter.type_name();
        let needs = format!("the parameter `{}` needs a variable of type {wanted}", parameter.name);
        if !matches!((cursor.peek(0), cursor.peek(1)), (Token::Name(_), Token::Sign("," | ")" | ";"))) {
            return Err(cursor.source.error(span, needs));
        }
        let variable = cursor.variable(self.visible())?;
        if variable.type_name() != wanted {
            return Err(cursor
                .source
                .error(span, format!("{needs}, but `{}` is {}", variable.name, variable.type_name())));
        }
        Ok(Argument::Variable(variable.slots.start))
    }
}

impl Cursor<'_> {
    pub(super) fn function_name(&mut self, code: &Code) -> Result<usize, Diagnostic> {
        let from = self.at;
        let name = self.name("a function")?;
        code.function_by_name.get(name).copied().ok_or_else(|| {
            let known = code.functions.iter().map(|function| function.name.as_str());
            self.error_since(from, format!("unknown function `{name}`")).suggesting(name, known)
        })
    }
}
