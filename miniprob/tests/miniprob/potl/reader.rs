//! Reads programs over a few Booleans into the interpreter, without the crate's parser.
//!
//! The globals are `a`, `b` and `d`. A function may have the local `c`, and one called `r` or the parameter `&x`.

use crate::interpreter::{Interpreter, Statement, Term};

const BOOL: (u32, bool) = (1, false);
const WEIGHT: (u32, bool) = (8, false);
/// Where the interpreter keeps each variable.
const GLOBALS: [(&str, usize); 3] = [("a", 2), ("b", 3), ("d", 4)];
const LOCALS: [(&str, usize); 3] = [("c", 8), ("r", 6), ("x", 6)];
/// The interpreter's calls always have a result. This place, which has no name here, takes it if nothing else does.
const UNUSED: usize = 5;

/// The interpreter for a program, and the labels of all its atoms.
pub(super) fn read(text: &str) -> (Interpreter, Vec<String>) {
    let mut spaced = text.to_owned();
    for sign in ["(", ")", "{", "}", ";", ":", "!"] {
        spaced = spaced.replace(sign, &format!(" {sign} "));
    }
    let tokens: Vec<_> = spaced.split_whitespace().collect();
    let mut reader = Reader { rest: &tokens, interpreter: Interpreter::default() };
    reader.declarations();
    reader.interpreter.names = function_names(reader.rest);
    while !reader.rest.is_empty() {
        reader.skip_past("{");
        reader.declarations();
        let body = reader.block();
        reader.interpreter.bodies.push(body);
    }

    let mut interpreter = reader.interpreter;
    for (name, place) in GLOBALS {
        interpreter.conditions.push((format!("[|{name}]"), None, Term::Variable(place)));
    }
    for (owner, function) in interpreter.names.iter().enumerate() {
        for (name, place) in LOCALS {
            interpreter.conditions.push((format!("[{function}|{name}]"), Some(owner), Term::Variable(place)));
        }
    }
    let mut labels = ["call", "ret", "qry", "obs", "stm", "empty"].map(str::to_owned).to_vec();
    labels.extend(interpreter.names.iter().cloned());
    labels.extend(interpreter.conditions.iter().map(|(label, ..)| label.clone()));
    (interpreter, labels)
}

/// What stands before a `(` outside all braces.
fn function_names(tokens: &[&str]) -> Vec<String> {
    let mut names = Vec::new();
    let mut depth = 0;
    for pair in tokens.windows(2) {
        match pair[1] {
            "{" => depth += 1,
            "}" => depth -= 1,
            "(" if depth == 0 => names.push(pair[0].to_owned()),
            _ => {}
        }
    }
    names
}

fn place(name: &str) -> usize {
    GLOBALS.iter().chain(&LOCALS).find(|(own, _)| *own == name).unwrap_or_else(|| panic!("no variable {name}")).1
}

struct Reader<'a> {
    rest: &'a [&'a str],
    interpreter: Interpreter,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> &'a str {
        self.rest.split_off_first().unwrap()
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest[0] == token;
        if is_next {
            self.next();
        }
        is_next
    }

    fn expect(&mut self, token: &str) {
        assert_eq!(self.next(), token);
    }

    fn skip_past(&mut self, token: &str) {
        while self.next() != token {}
    }

    fn declarations(&mut self) {
        while self.eat("bool") {
            self.skip_past(";");
        }
    }

    /// Reads statements, and the `}` after them.
    fn block(&mut self) -> Vec<usize> {
        let mut block = Vec::new();
        while !self.eat("}") {
            let statement = self.statement();
            block.push(self.interpreter.statements.len());
            self.interpreter.statements.push(statement);
        }
        block
    }

    fn braced(&mut self) -> Vec<usize> {
        self.expect("{");
        self.block()
    }

    fn statement(&mut self) -> Statement {
        let statement = match self.next() {
            "if" => {
                let test = self.operand();
                let yes = self.braced();
                let no = if self.eat("else") { self.braced() } else { Vec::new() };
                return Statement::If(test, yes, no);
            }
            "while" => return Statement::While(self.operand(), self.braced()),
            "observe" => Statement::Observe(self.term()),
            "query" => {
                let (callee, result) = self.call_of_next();
                Statement::Call { query: true, callee, value: Term::Literal(0, BOOL), result }
            }
            name if self.eat("=") => self.assignment(name),
            name => {
                let (callee, result) = self.call(name);
                Statement::Call { query: false, callee, value: Term::Literal(0, BOOL), result }
            }
        };
        self.expect(";");
        statement
    }

    fn call_of_next(&mut self) -> (usize, usize) {
        let name = self.next();
        self.call(name)
    }

    /// The callee, and the place of its argument.
    fn call(&mut self, name: &str) -> (usize, usize) {
        let callee = self.interpreter.names.iter().position(|own| own == name).unwrap();
        self.expect("(");
        let result = if self.rest[0] == ")" { UNUSED } else { place(self.next()) };
        self.expect(")");
        (callee, result)
    }

    fn assignment(&mut self, name: &str) -> Statement {
        let target = Term::Variable(place(name));
        let value = self.term();
        if !self.eat("{") {
            return Statement::Assign(target, Vec::new(), value);
        }
        let numerator = Term::Literal(self.next().parse().unwrap(), WEIGHT);
        self.expect(":");
        let denominator = Term::Literal(self.next().parse().unwrap(), WEIGHT);
        self.expect("}");
        Statement::Assign(target, vec![[value, numerator, denominator]], self.term())
    }

    /// An operand, or two with an operator between.
    fn term(&mut self) -> Term {
        let left = self.operand();
        for sign in ["&&", "||"] {
            if self.eat(sign) {
                return Term::Binary(Box::new(left), sign, Box::new(self.operand()));
            }
        }
        left
    }

    fn operand(&mut self) -> Term {
        match self.next() {
            "true" => Term::Literal(1, BOOL),
            "false" => Term::Literal(0, BOOL),
            "!" => Term::Not(Box::new(self.operand())),
            "(" => {
                let inner = self.term();
                self.expect(")");
                inner
            }
            name => Term::Variable(place(name)),
        }
    }
}
