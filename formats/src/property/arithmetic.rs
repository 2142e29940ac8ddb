//! Arithmetic over outermost operators, and comparisons. Loosest first: `=>`, `<=>`, `|`, `&`, `!`, comparisons, `+ -`,
//! `* /`, a sign.
//!
//! A parenthesis may open a number or a truth value, so one grammar reads both, and each operator checks its operands.

use ppda_core::Comparison;
use ppda_model::{Assertion, Expression, Formula, Operand, Query};

use super::parser::{Named, Parser, count_formula};
use crate::syntax::{Cursor, joined};
use crate::{Diagnostic, Error};

/// A part of a property that stands under no `P`, `T` or `R`.
#[derive(Clone)]
pub(super) enum Outer {
    Number(Expression),
    Truth(Assertion),
}

impl Outer {
    /// What a query stands for within another, if it can stand there.
    pub(super) fn of(query: Query) -> Option<Self> {
        Some(match query {
            Query::Holds(formula) => Self::Truth(Assertion::Holds(formula)),
            Query::Probability(path) => Self::Number(Expression::Operand(Operand::Probability(path))),
            Query::Cost { reward, target, conditional, threshold } => {
                Self::measured(Operand::Cost { reward, target, conditional }, threshold)
            }
            Query::Expression(expression) => Self::Number(expression),
            Query::Assertion(assertion) => Self::Truth(assertion),
            Query::Filter(..) | Query::Unsupported(_) => return None,
        })
    }

    /// An operator with `=?`, or with a threshold in its place.
    pub(super) fn measured(operand: Operand, threshold: Option<ppda_core::Threshold>) -> Self {
        let value = Expression::Operand(operand);
        let Some(threshold) = threshold else { return Self::Number(value) };
        let bound = Expression::Number(threshold.value);
        Self::Truth(Assertion::Compare(Box::new(value), threshold.comparison, Box::new(bound)))
    }

    /// The query, of the simplest kind that says the same.
    pub(super) fn into_query(self) -> Query {
        match self {
            Self::Number(Expression::Operand(Operand::Probability(path))) => Query::Probability(path),
            Self::Number(Expression::Operand(Operand::Cost { reward, target, conditional })) => {
                Query::Cost { reward, target, conditional, threshold: None }
            }
            Self::Number(expression) => Query::Expression(expression),
            Self::Truth(Assertion::Holds(formula)) => Query::Holds(formula),
            Self::Truth(Assertion::Compare(left, comparison, right)) => match (*left, *right) {
                (Expression::Operand(Operand::Cost { reward, target, conditional }), Expression::Number(value))
                    if !value.is_negative() =>
                {
                    let threshold = Some(ppda_core::Threshold { comparison, value });
                    Query::Cost { reward, target, conditional, threshold }
                }
                (left, right) => Query::Assertion(Assertion::Compare(Box::new(left), comparison, Box::new(right))),
            },
            Self::Truth(assertion) => Query::Assertion(assertion),
        }
    }
}

/// The Boolean operators that join a chain of operands.
#[derive(Clone, Copy)]
enum Connective {
    Implies,
    Iff,
    Or,
    And,
}

impl Connective {
    fn eat(self, cursor: &mut Cursor) -> bool {
        match self {
            Self::Iff => cursor.eat_any(&["<=>", "<->"]),
            Self::Implies => cursor.eat_any(&["=>", "->"]),
            Self::Or => !cursor.sees("||") && cursor.eat("|"),
            Self::And => cursor.eat_any(&["&&", "&"]),
        }
    }

    fn tighter(self) -> Option<Self> {
        match self {
            Self::Implies => Some(Self::Iff),
            Self::Iff => Some(Self::Or),
            Self::Or => Some(Self::And),
            Self::And => None,
        }
    }

    fn join(self, mut parts: Vec<Assertion>) -> Assertion {
        match self {
            Self::Iff => Assertion::Iff(parts),
            // `a => b => c` groups to the right, so it is `!a | !b | c`.
            Self::Implies => {
                let conclusion = parts.pop();
                Assertion::Or(parts.into_iter().map(Assertion::negated).chain(conclusion).collect())
            }
            Self::Or => Assertion::Or(parts),
            Self::And => Assertion::And(parts),
        }
    }
}

impl Parser<'_, '_> {
    pub(super) fn outer(&mut self) -> Result<Outer, Error> {
        self.chain(Connective::Implies)
    }

    fn chain(&mut self, connective: Connective) -> Result<Outer, Error> {
        let chain_start = self.cursor.at;
        let mut parts = Vec::new();
        loop {
            let start = self.cursor.at;
            let part = match connective.tighter() {
                Some(tighter) => self.chain(tighter)?,
                None => self.negation()?,
            };
            let goes_on = self.cursor.peek(|ahead| connective.eat(ahead));
            if !goes_on && parts.is_empty() {
                return Ok(part);
            }
            parts.push(self.as_truth(part, start)?);
            match connective {
                Connective::Implies => self.check_side_of_implication(start),
                Connective::Iff if !goes_on => self.note_equivalence(chain_start),
                _ => {}
            }
            if !connective.eat(&mut self.cursor) {
                return Ok(Outer::Truth(connective.join(parts)));
            }
        }
    }

    fn negation(&mut self) -> Result<Outer, Error> {
        let before = self.cursor.at;
        let is_negated = self.cursor.eat_negations();
        let start = self.cursor.at;
        let inner = self.relation()?;
        if start == before {
            return Ok(inner);
        }
        let inner = self.as_truth(inner, start)?;
        Ok(Outer::Truth(if is_negated { inner.negated() } else { inner }))
    }

    /// Reads `left ~ right`, or just `left`.
    fn relation(&mut self) -> Result<Outer, Error> {
        let start = self.cursor.at;
        let left = self.sum()?;
        if self.ends_at_line(&left) || ["<=>", "<->", "=>"].into_iter().any(|arrow| self.cursor.sees(arrow)) {
            return Ok(left);
        }
        let is_unequal = self.cursor.sees("!=");
        if !is_unequal && !self.sees_comparison() {
            return Ok(left);
        }
        let left = self.as_number(left, start)?;
        let comparison = if self.cursor.eat("!=") { Comparison::Equal } else { self.comparison()? };
        let start = self.cursor.at;
        let right = self.sum()?;
        let compared = Assertion::Compare(Box::new(left), comparison, Box::new(self.as_number(right, start)?));
        Ok(Outer::Truth(if is_unequal { compared.negated() } else { compared }))
    }

    /// No arithmetic follows a truth value, so a sign on the next line starts the next property.
    fn ends_at_line(&self, part: &Outer) -> bool {
        matches!(part, Outer::Truth(_)) && self.cursor.on_new_line()
    }

    fn sees_minus(&self) -> bool {
        self.cursor.sees("-") && !self.cursor.sees("->")
    }

    fn sum(&mut self) -> Result<Outer, Error> {
        let goes_on = |parser: &Self| parser.cursor.sees("+") || parser.sees_minus();
        let start = self.cursor.at;
        let first = self.product()?;
        if !goes_on(self) || self.ends_at_line(&first) {
            return Ok(first);
        }
        let mut terms = vec![self.as_number(first, start)?];
        while goes_on(self) {
            // The operator is read as the sign of the term's first factor.
            let start = self.cursor.at;
            let term = self.product()?;
            terms.push(self.as_number(term, start)?);
        }
        Ok(Outer::Number(joined(terms, Expression::Sum)))
    }

    fn product(&mut self) -> Result<Outer, Error> {
        // A `/*` that was not skipped opens a comment that is never closed.
        let goes_on = |cursor: &Cursor| cursor.sees("*") || cursor.sees("/") && !cursor.sees("/*");
        let start = self.cursor.at;
        let first = self.signed()?;
        if !goes_on(&self.cursor) {
            return Ok(first);
        }
        let mut factors = vec![self.as_number(first, start)?];
        while goes_on(&self.cursor) {
            let divides = self.cursor.sees("/");
            self.cursor.eat_any(&["*", "/"]);
            let start = self.cursor.at;
            let factor = self.signed()?;
            let factor = self.as_number(factor, start)?;
            factors.push(if divides { Expression::Reciprocal(Box::new(factor)) } else { factor });
        }
        Ok(Outer::Number(joined(factors, Expression::Product)))
    }

    fn signed(&mut self) -> Result<Outer, Error> {
        self.cursor.tick()?;
        let before = self.cursor.at;
        let mut is_negative = false;
        while self.cursor.sees("+") || self.sees_minus() {
            is_negative ^= self.sees_minus();
            self.cursor.eat_any(&["+", "-"]);
        }
        let start = self.cursor.at;
        let inner = self.primary()?;
        if start == before {
            return Ok(inner);
        }
        let inner = self.as_number(inner, start)?;
        Ok(Outer::Number(if is_negative { Expression::Negated(Box::new(inner)) } else { inner }))
    }

    fn primary(&mut self) -> Result<Outer, Error> {
        if self.sees_operator() {
            return self.nested(Self::outermost_operator);
        }
        if let Some(named) = self.named_query()? {
            return Ok(named);
        }
        let word = self.cursor.word();
        let is_constant = self.constants.get(word).is_some() || !word.is_empty() && self.scope.constant(word).is_ok();
        let is_number = is_constant && !self.truth_names.contains(word) || self.cursor.sees_call();
        if is_number || matches!(self.cursor.byte(), b'0'..=b'9' | b'.' | b'\'') {
            return Ok(Outer::Number(Expression::Number(self.factor()?)));
        }
        if !self.cursor.sees("(") {
            return Ok(Outer::Truth(Assertion::Holds(self.atom()?)));
        }
        let start = self.mark();
        self.cursor.eat("(");
        let inner = self.nested(Self::outer)?;
        self.close(")")?;
        let is_plain_number = matches!(&inner, Outer::Number(number) if number.operands().is_empty());
        if !is_plain_number {
            return Ok(inner);
        }
        // Only a plain number has powers, which the reader of numbers knows.
        self.return_to(start);
        Ok(Outer::Number(Expression::Number(self.factor()?)))
    }

    /// Reads the name of an earlier property that is no state formula, if one comes next.
    fn named_query(&mut self) -> Result<Option<Outer>, Diagnostic> {
        let Ok(Some(name)) = self.cursor.peek(|ahead| ahead.string()) else { return Ok(None) };
        let Some(Named::Query(query)) = self.named.get(&*name.text) else { return Ok(None) };
        self.cursor.string()?;
        self.has_arithmetic = true;
        for formula in query.formulas() {
            count_formula(&mut self.cursor, formula, name.start)?;
        }
        let Some(outer) = Outer::of(query.clone()) else {
            return Err(self.cursor.error_from(name.start, format!("\"{}\" cannot be part of a property", name.text)));
        };
        let root = match &outer {
            Outer::Number(expression) => Node::Number(expression),
            Outer::Truth(assertion) => Node::Truth(assertion),
        };
        count_nodes(&mut self.cursor, root, name.start)?;
        self.recorder.use_definition(&name.text);
        Ok(Some(outer))
    }

    fn as_number(&self, part: Outer, start: usize) -> Result<Expression, Diagnostic> {
        let Outer::Number(expression) = part else {
            let error = self.cursor.error_from(start, "this is true or false, but a number is needed here");
            return Err(error.with_hint("numbers come from `=?`, as in P=? [ F \"a\" ]"));
        };
        Ok(expression)
    }

    fn as_truth(&self, part: Outer, start: usize) -> Result<Assertion, Diagnostic> {
        let Outer::Truth(assertion) = part else {
            let error = self.cursor.error_from(start, "this is a number, so it cannot be combined by `! & | =>`");
            return Err(error.with_hint("compare it first, as in P=? [ F \"a\" ] >= 0.5"));
        };
        Ok(assertion)
    }
}

/// An operator or a leaf of an [`Outer`].
#[derive(Clone, Copy)]
enum Node<'a> {
    Number(&'a Expression),
    Truth(&'a Assertion),
}

/// Accounts for the size and the depth of a copy, apart from its formulas.
fn count_nodes(cursor: &mut Cursor, root: Node<'_>, start: usize) -> Result<(), Diagnostic> {
    // Any leaf does for counting one node.
    count_formula(cursor, &Formula::Constant(true), start)?;
    let children: Vec<Node<'_>> = match root {
        Node::Number(expression) => expression.children().into_iter().map(Node::Number).collect(),
        Node::Truth(Assertion::Compare(left, _, right)) => vec![Node::Number(left), Node::Number(right)],
        Node::Truth(assertion) => assertion.children().into_iter().map(Node::Truth).collect(),
    };
    cursor.enter()?;
    let counted = children.into_iter().try_for_each(|child| count_nodes(cursor, child, start));
    cursor.leave();
    counted
}
