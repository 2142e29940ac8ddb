//! Expressions, by precedence climbing.

use ppda_formats::real::Function;
use ppda_formats::{Diagnostic, Error, parse_number};

use super::lexer::starts_number;
use super::{Form, Lexer, Node};
use crate::evaluate::Fault;
use crate::program::{Operator, Relation, Value};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Conditional,
    Implication,
    Equivalence,
    Disjunction,
    Conjunction,
    Equality,
    Order,
    Sum,
    Product,
    Power,
    Sign,
}

#[derive(Clone, Copy)]
enum Infix {
    Conditional,
    Implies,
    Iff,
    Or,
    And,
    Compare(Relation),
    Arithmetic(Operator),
    Power,
}

impl Infix {
    fn spelled(token: &str) -> Option<Self> {
        Some(match token {
            "?" => Self::Conditional,
            "=>" => Self::Implies,
            "<=>" => Self::Iff,
            "|" => Self::Or,
            "&" => Self::And,
            "=" => Self::Compare(Relation::Equal),
            "!=" => Self::Compare(Relation::Unequal),
            "<" => Self::Compare(Relation::Less),
            "<=" => Self::Compare(Relation::AtMost),
            ">=" => Self::Compare(Relation::AtLeast),
            ">" => Self::Compare(Relation::Greater),
            "+" => Self::Arithmetic(Operator::Add),
            "-" => Self::Arithmetic(Operator::Subtract),
            "*" => Self::Arithmetic(Operator::Multiply),
            "/" => Self::Arithmetic(Operator::Divide),
            "^" => Self::Power,
            _ => return None,
        })
    }

    fn level(self) -> Level {
        match self {
            Self::Conditional => Level::Conditional,
            Self::Implies => Level::Implication,
            Self::Iff => Level::Equivalence,
            Self::Or => Level::Disjunction,
            Self::And => Level::Conjunction,
            Self::Compare(Relation::Equal | Relation::Unequal) => Level::Equality,
            Self::Compare(_) => Level::Order,
            Self::Arithmetic(Operator::Add | Operator::Subtract) => Level::Sum,
            Self::Arithmetic(_) => Level::Product,
            Self::Power => Level::Power,
        }
    }

    /// The loosest operator that its right operand may have outside parentheses.
    fn operand_level(self) -> Level {
        match self.level() {
            Level::Conditional => Level::Implication,
            Level::Implication => Level::Equivalence,
            Level::Equivalence => Level::Disjunction,
            Level::Disjunction => Level::Conjunction,
            Level::Conjunction => Level::Equality,
            Level::Equality => Level::Order,
            Level::Order => Level::Sum,
            Level::Sum => Level::Product,
            // `^` groups to the right.
            Level::Product | Level::Power | Level::Sign => Level::Power,
        }
    }
}

impl Lexer<'_> {
    pub(super) fn expression(&mut self) -> Result<Node, Error> {
        self.expression_from(Level::Conditional)
    }

    /// Reads an expression up to the first operator that is looser than `loosest`.
    pub(crate) fn expression_from(&mut self, loosest: Level) -> Result<Node, Error> {
        self.ticker.tick(1)?;
        let depth = self.depth;
        self.descend()?;
        let start = self.start();
        let mut node = Node { form: self.operand()?, span: self.span_from(start) };
        while let Some(infix) = Infix::spelled(self.token()).filter(|infix| infix.level() >= loosest) {
            node = Node { form: self.operation(node, infix)?, span: self.span_from(start) };
            // `a = b = c = …` deepens the tree without any recursion.
            self.descend()?;
        }
        self.depth = depth;
        Ok(node)
    }

    /// Reads the operator at the cursor and its right side, or a whole chain of its level.
    fn operation(&mut self, left: Node, infix: Infix) -> Result<Form, Error> {
        match infix {
            Infix::Conditional => self.cases(left),
            Infix::Implies => self.chain(left, infix).map(implication),
            Infix::Or => self.chain(left, infix).map(Form::Or),
            Infix::And => self.chain(left, infix).map(Form::And),
            Infix::Arithmetic(_) => self.arithmetic(left, infix.level()),
            Infix::Iff => self.pair(left, infix).map(Form::Iff),
            Infix::Compare(relation) => self.pair(left, infix).map(|sides| Form::Compare(relation, sides)),
            Infix::Power => self.pair(left, infix).map(|sides| Form::Call(Function::Pow, Vec::from(*sides))),
        }
    }

    fn pair(&mut self, left: Node, infix: Infix) -> Result<Box<[Node; 2]>, Error> {
        self.advance();
        Ok(Box::new([left, self.expression_from(infix.operand_level())?]))
    }

    fn chain(&mut self, first: Node, infix: Infix) -> Result<Vec<Node>, Error> {
        let spelling = self.token();
        let mut operands = vec![first];
        while self.eat(spelling) {
            operands.push(self.expression_from(infix.operand_level())?);
        }
        Ok(operands)
    }

    fn arithmetic(&mut self, first: Node, level: Level) -> Result<Form, Error> {
        let mut operations = Vec::new();
        while let Some(infix @ Infix::Arithmetic(operator)) = Infix::spelled(self.token())
            && infix.level() == level
        {
            self.advance();
            operations.push((operator, self.expression_from(infix.operand_level())?));
        }
        Ok(Form::Arithmetic(Box::new(first), operations))
    }

    fn cases(&mut self, first_condition: Node) -> Result<Form, Error> {
        let mut cases = Vec::new();
        let mut last = first_condition;
        while self.eat("?") {
            cases.push((last, self.expression()?));
            self.expect(":")?;
            last = self.expression_from(Level::Implication)?;
        }
        Ok(Form::Cases(cases, Box::new(last)))
    }

    fn operand(&mut self) -> Result<Form, Error> {
        if self.eat("!") {
            return Ok(Form::Not(Box::new(self.expression_from(Level::Equality)?)));
        }
        if self.eat("-") {
            return Ok(Form::Negate(Box::new(self.expression_from(Level::Sign)?)));
        }
        if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            return Ok(inner.form);
        }
        if (self.token() == "func" || Function::named(self.token()).is_some()) && self.ahead(1) == "(" {
            return self.call();
        }
        Ok(self.leaf()?)
    }

    fn leaf(&mut self) -> Result<Form, Diagnostic> {
        let value = match self.token() {
            "true" => Value::Bool(true),
            "false" => Value::Bool(false),
            number if starts_number(number) => self.number()?,
            _ if self.sees_name() && self.source.text()[self.span().end..].starts_with('(') => {
                return Err(self.unknown_function());
            }
            _ => return Ok(Form::Name(self.name("an expression")?.text)),
        };
        self.advance();
        Ok(Form::Literal(value))
    }

    fn number(&self) -> Result<Value, Diagnostic> {
        let digits = self.token();
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return digits.parse().map(Value::Int).map_err(|_| self.error_here(Fault::Overflow.to_string()));
        }
        match parse_number(digits) {
            Ok(value) => Ok(Value::Double(value.into())),
            Err(Error::Input(cause)) => Err(self.error_here(cause.message())),
            Err(other) => Err(self.error_here(other.to_string())),
        }
    }

    /// Reads `f(…)` or `func(f, …)`.
    fn call(&mut self) -> Result<Form, Error> {
        let start = self.start();
        let is_indirect = self.eat("func") && self.eat("(");
        let function = Function::named(self.token()).ok_or_else(|| self.unknown_function())?;
        self.advance();
        self.expect(if is_indirect { "," } else { "(" })?;
        let mut arguments = vec![self.expression()?];
        while self.eat(",") {
            arguments.push(self.expression()?);
        }
        self.expect(")")?;
        match function.check_argument_count(arguments.len()) {
            Ok(()) => Ok(Form::Call(function, arguments)),
            Err(cause) => Err(self.source.error(self.span_from(start), cause.to_string()).into()),
        }
    }

    fn unknown_function(&self) -> Diagnostic {
        self.expected("a function").with_hint("the functions are min, max, floor, ceil, round, pow, mod and log")
    }
}

/// `a => b => c` groups to the right, so it is `!a | !b | c`.
fn implication(mut sides: Vec<Node>) -> Form {
    let conclusion = sides.pop();
    let negated = |premise: Node| Node { span: premise.span.clone(), form: Form::Not(Box::new(premise)) };
    Form::Or(sides.into_iter().map(negated).chain(conclusion).collect())
}
