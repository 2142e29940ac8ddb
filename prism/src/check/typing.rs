//! From the tree of an expression to one with types, in which constants, formulas and renaming are resolved.

use ppda_core::{Budget, Ticker};
use ppda_formats::limits::{COPIED_NODES, NESTING, TOTAL_NUMBER_BITS};
use ppda_formats::real::Function;
use ppda_formats::{Diagnostic, Error, Remedy, Source};

use super::names::{Meaning, Names, Renaming, Values};
use crate::program::{Expression, Operator, Relation, Span, Term, Type, Value};
use crate::syntax::{Constant, Form, Node};

/// A number up to this size takes no more room than the operator that holds it.
const SMALL_NUMBER_BITS: u64 = 1024;

pub(crate) struct Typing<'a> {
    source: &'a Source,
    names: &'a Names,
    pub(crate) values: &'a mut Values,
    /// That of the module which is being read.
    pub(super) renaming: Renaming<'a>,
    /// Whether `source` is a property, so that the spans within the model's formulas do not point into it.
    is_property: bool,
    /// The constants and formulas that are being expanded, outermost first, each with the place of its use.
    expanding: Vec<(&'a str, Span)>,
    /// The levels entered, against [`NESTING`].
    depth: usize,
    /// The operators that formulas and renamings have copied, against [`COPIED_NODES`].
    pub(crate) copied: usize,
    /// The size of the large numbers so far, against [`TOTAL_NUMBER_BITS`].
    number_bits: u64,
    ticker: Ticker<'a>,
}

impl<'a> Typing<'a> {
    pub(super) fn new(source: &'a Source, names: &'a Names, values: &'a mut Values, budget: &'a Budget) -> Self {
        Self {
            source,
            names,
            values,
            renaming: Renaming::default(),
            is_property: false,
            expanding: Vec::new(),
            depth: 0,
            copied: 0,
            number_bits: 0,
            ticker: budget.ticker("reading", None),
        }
    }

    /// For an expression in a property, when all the constants and formulas of the model are known to be sound.
    pub(crate) fn in_property(
        source: &'a Source,
        names: &'a Names,
        values: &'a mut Values,
        budget: &'a Budget,
    ) -> Self {
        Self { is_property: true, ..Self::new(source, names, values, budget) }
    }

    /// Checks an expression that must have the `wanted` type. An `int` passes for a `double`.
    pub(crate) fn typed(&mut self, node: &'a Node, wanted: Type) -> Result<Expression, Error> {
        let expression = self.expression(node)?;
        self.require(&expression, wanted)?;
        Ok(expression)
    }

    /// The value of an expression that may not depend on the state.
    pub(super) fn value(&mut self, node: &'a Node, wanted: Type) -> Result<Value, Error> {
        let expression = self.typed(node, wanted)?;
        if has_variable(&expression) {
            return Err(self.source.error(expression.span, "this must be constant, but it has a variable").into());
        }
        let value = expression.evaluate(&[]).map_err(|error| self.source.error(error.span, error.fault.to_string()))?;
        Ok(value.converted(wanted).map_err(|fault| self.source.error(expression.span, fault.to_string()))?)
    }

    pub(super) fn expression(&mut self, node: &'a Node) -> Result<Expression, Error> {
        self.ticker.tick(1)?;
        let span = match self.expanding.first() {
            Some((_, used_at)) if self.is_property => used_at.clone(),
            _ => node.span.clone(),
        };
        if !self.expanding.is_empty() || !self.renaming.is_empty() {
            self.count_copies(1, &span)?;
        }
        self.descend(&span)?;
        let typed = self.term(&node.form, &span);
        self.depth -= 1;
        let (term, value_type) = typed?;
        let expression = folded(Expression { term, value_type, span });
        self.count_bits(&expression)?;
        Ok(expression)
    }

    fn term(&mut self, form: &'a Form, span: &Span) -> Result<(Term, Type), Error> {
        match form {
            Form::Literal(value) => Ok(constant_term(value.clone())),
            Form::Name(name) => self.name(name, span),
            Form::Not(operand) => self.not(operand),
            Form::And(operands) => self.all(operands, Type::Bool).map(|typed| (Term::And(typed), Type::Bool)),
            Form::Or(operands) => self.all(operands, Type::Bool).map(|typed| (Term::Or(typed), Type::Bool)),
            Form::Iff(sides) => self.comparison(Relation::Equal, sides, Some(Type::Bool)),
            Form::Compare(relation @ (Relation::Equal | Relation::Unequal), sides) => {
                self.comparison(*relation, sides, None)
            }
            Form::Compare(relation, sides) => self.comparison(*relation, sides, Some(Type::Double)),
            Form::Negate(operand) => self.negation(operand),
            Form::Arithmetic(first, operations) => self.arithmetic(first, operations),
            Form::Call(function, arguments) => self.call(*function, arguments),
            Form::Cases(cases, otherwise) => self.cases(cases, otherwise),
        }
    }

    fn all(&mut self, nodes: &'a [Node], wanted: Type) -> Result<Vec<Expression>, Error> {
        let mut expressions = Vec::with_capacity(nodes.len());
        for node in nodes {
            expressions.push(self.typed(node, wanted)?);
        }
        Ok(expressions)
    }

    fn not(&mut self, operand: &'a Node) -> Result<(Term, Type), Error> {
        Ok((Term::Not(Box::new(self.typed(operand, Type::Bool)?)), Type::Bool))
    }

    fn negation(&mut self, operand: &'a Node) -> Result<(Term, Type), Error> {
        let operand = self.typed(operand, Type::Double)?;
        let value_type = operand.value_type;
        Ok((Term::Negate(Box::new(operand)), value_type))
    }

    /// With no `wanted` type, the sides may be two numbers or two truth values.
    fn comparison(
        &mut self,
        relation: Relation,
        sides: &'a [Node; 2],
        wanted: Option<Type>,
    ) -> Result<(Term, Type), Error> {
        let left = self.expression(&sides[0])?;
        let wanted = wanted.unwrap_or(widest_like(left.value_type));
        self.require(&left, wanted)?;
        let right = self.typed(&sides[1], wanted)?;
        Ok((Term::Compare(relation, Box::new([left, right])), Type::Bool))
    }

    fn arithmetic(&mut self, first: &'a Node, operations: &'a [(Operator, Node)]) -> Result<(Term, Type), Error> {
        let first = self.typed(first, Type::Double)?;
        let mut value_type = first.value_type;
        let mut typed = Vec::with_capacity(operations.len());
        for (operator, operand) in operations {
            let operand = self.typed(operand, Type::Double)?;
            if *operator == Operator::Divide || operand.value_type == Type::Double {
                value_type = Type::Double;
            }
            typed.push((*operator, operand));
        }
        Ok((Term::Arithmetic(Box::new(first), typed), value_type))
    }

    fn call(&mut self, function: Function, arguments: &'a [Node]) -> Result<(Term, Type), Error> {
        let arguments = self.all(arguments, if function == Function::Mod { Type::Int } else { Type::Double })?;
        let is_whole = match function {
            Function::Floor | Function::Ceil | Function::Round | Function::Mod => true,
            Function::Min | Function::Max | Function::Pow => {
                arguments.iter().all(|argument| argument.value_type == Type::Int)
            }
            _ => false,
        };
        Ok((Term::Call(function, arguments), if is_whole { Type::Int } else { Type::Double }))
    }

    fn cases(&mut self, cases: &'a [(Node, Node)], otherwise: &'a Node) -> Result<(Term, Type), Error> {
        let otherwise = self.expression(otherwise)?;
        let mut value_type = otherwise.value_type;
        let mut typed = Vec::with_capacity(cases.len());
        for (condition, value) in cases {
            let condition = self.typed(condition, Type::Bool)?;
            let value = self.typed(value, widest_like(value_type))?;
            if value.value_type == Type::Double {
                value_type = Type::Double;
            }
            typed.push((condition, value));
        }
        Ok((Term::Cases(typed, Box::new(otherwise)), value_type))
    }

    fn name(&mut self, name: &'a str, span: &Span) -> Result<(Term, Type), Error> {
        if self.renaming.is_empty() {
            return self.meaning(name, span);
        }
        // A formula is expanded before renaming, so its names are replaced too.
        if let Some(Meaning::Formula(body)) = self.names.get(name) {
            return self.formula(name, body, span);
        }
        // What a new name or a constant stands for lies outside the module, and is not renamed.
        let renaming = std::mem::take(&mut self.renaming);
        let meaning = match renaming.get(name) {
            Some(new) => self.meaning(&new.text, &new.span),
            None => self.meaning(name, span),
        };
        self.renaming = renaming;
        meaning
    }

    pub(super) fn meaning(&mut self, name: &'a str, span: &Span) -> Result<(Term, Type), Error> {
        if let Some(value) = self.values.get(name) {
            return Ok(constant_term(value.clone()));
        }
        let meaning = match self.names.get(name) {
            Some(Meaning::Variable(variable, value_type)) => (Term::Variable(*variable), *value_type),
            Some(Meaning::Formula(body)) => self.formula(name, body, span)?,
            Some(Meaning::Constant(constant)) => self.constant(constant, span)?,
            None => return Err(self.unknown(name, span).into()),
        };
        if let Term::Value(value) = &meaning.0 {
            self.values.insert(name.to_owned(), value.clone());
        }
        Ok(meaning)
    }

    fn formula(&mut self, name: &'a str, body: &'a Node, span: &Span) -> Result<(Term, Type), Error> {
        self.begin_expanding(name, span)?;
        let expression = self.expression(body);
        self.expanding.pop();
        expression.map(|expression| (expression.term, expression.value_type))
    }

    fn constant(&mut self, constant: &'a Constant, span: &Span) -> Result<(Term, Type), Error> {
        let body = constant.value.as_ref().ok_or_else(|| self.unset(constant))?;
        self.begin_expanding(&constant.name.text, span)?;
        let value = self.value(body, constant.value_type);
        self.expanding.pop();
        value.map(constant_term)
    }

    fn begin_expanding(&mut self, name: &'a str, span: &Span) -> Result<(), Diagnostic> {
        if let Some(first) = self.expanding.iter().position(|(open, _)| *open == name) {
            let cycle: Vec<_> = self.expanding[first..].iter().map(|(open, _)| *open).chain([name]).collect();
            return Err(self
                .source
                .error(span.clone(), format!("`{name}` is defined in a cycle: {}", cycle.join(" -> "))));
        }
        self.expanding.push((name, span.clone()));
        Ok(())
    }

    fn require(&self, expression: &Expression, wanted: Type) -> Result<(), Diagnostic> {
        let error = |message| self.source.error(expression.span.clone(), message);
        match (expression.value_type, wanted) {
            (Type::Bool, Type::Bool) | (Type::Int, Type::Int) | (Type::Int | Type::Double, Type::Double) => Ok(()),
            (Type::Bool, _) => Err(error("this is true or false, but a number is needed here")),
            (_, Type::Bool) => Err(error("this is a number, but true or false is needed here")),
            (Type::Double, Type::Int) => Err(error("this is a `double`, but an `int` is needed here")
                .with_hint("`/` always gives a `double`, which `floor` rounds; a `const` without a type is an `int`")),
        }
    }

    fn descend(&mut self, span: &Span) -> Result<(), Diagnostic> {
        if self.depth == NESTING {
            return Err(self.source.error(span.clone(), format!("nested too deeply: the limit is {NESTING} levels")));
        }
        self.depth += 1;
        Ok(())
    }

    fn count_copies(&mut self, count: usize, span: &Span) -> Result<(), Diagnostic> {
        self.copied += count;
        check_copies(self.copied, span, self.source)
    }

    fn count_bits(&mut self, expression: &Expression) -> Result<(), Diagnostic> {
        if let Term::Value(Value::Double(number)) = &expression.term {
            self.number_bits += number.lower().bits().saturating_sub(SMALL_NUMBER_BITS);
        }
        if self.number_bits > TOTAL_NUMBER_BITS {
            let message = format!("the large numbers of this file exceed the limit of {TOTAL_NUMBER_BITS} bits in all");
            return Err(self.source.error(expression.span.clone(), message));
        }
        Ok(())
    }

    fn unknown(&self, name: &str, span: &Span) -> Diagnostic {
        let message = format!("unknown variable, constant or formula `{name}`");
        self.source.error(span.clone(), message).suggesting(name, self.names.sorted())
    }

    fn unset(&self, constant: &Constant) -> Diagnostic {
        let name = &constant.name;
        self.source
            .error(name.span.clone(), format!("the constant `{}` has no value", name.text))
            .with_hint("give it one, in the file or when it is read")
            .with_remedy(Remedy::SetConstant(name.text.clone()))
    }
}

pub(super) fn check_copies(copied: usize, span: &Span, source: &Source) -> Result<(), Diagnostic> {
    if copied > COPIED_NODES {
        let message = format!("written out in full, this exceeds the limit of {COPIED_NODES} operators");
        return Err(source.error(span.clone(), message));
    }
    Ok(())
}

fn constant_term(value: Value) -> (Term, Type) {
    let value_type = match value {
        Value::Bool(_) => Type::Bool,
        Value::Int(_) | Value::Infinite(_) => Type::Int,
        Value::Double(_) => Type::Double,
    };
    (Term::Value(value), value_type)
}

/// The type that accepts all that can be compared with this one.
fn widest_like(value_type: Type) -> Type {
    if value_type == Type::Bool { Type::Bool } else { Type::Double }
}

fn has_variable(expression: &Expression) -> bool {
    matches!(expression.term, Term::Variable(_)) || expression.operands().into_iter().any(has_variable)
}

/// Replaces an expression without variables by its value. One that has none stays, since no state may ever need it.
fn folded(mut expression: Expression) -> Expression {
    if !matches!(expression.term, Term::Value(_))
        && !has_variable(&expression)
        && expression.infinite_constant().is_none()
        && let Ok(value) = expression.evaluate(&[])
    {
        expression.term = Term::Value(value);
    }
    expression
}
