//! Reads a file's own query, and the atoms `[f|e]` and `[|e]`.

use ppda_core::{Comparison, Rational};
use ppda_formats::{Diagnostic, Source};
use ppda_model::{Direction, Formula, PotlOperator, Property, Query, Threshold};

use super::expression::{Visible, is_integer_type};
use super::tokens::{Cursor, Token};
use crate::atoms::{AMBIGUITY_HINT, Condition, Dialect, resolve};
use crate::code::Code;

/// What a file asks.
#[derive(Clone, Copy)]
pub(super) enum Question {
    Termination,
    /// `at` is the number of the formula's first token.
    Formula {
        at: usize,
        qualitative: bool,
    },
}

/// Reads the text between the brackets of `[f|e]`. Returns the atom, its label and any warnings.
pub(crate) fn parse_condition(
    code: &Code,
    source: &Source,
) -> Result<(Condition, String, Vec<Diagnostic>), Diagnostic> {
    let mut cursor = Cursor::new(source)?;
    let (condition, label) = cursor.condition(code)?;
    if cursor.peek(0) != Token::End {
        return Err(cursor.expected("an operator or `]`"));
    }
    Ok((condition, label, cursor.warnings))
}

/// The formula in the syntax of `ppda`'s properties.
fn show(formula: &Formula) -> String {
    let operand = |inner: &Formula| match inner {
        Formula::Constant(_) | Formula::Label(_) => show(inner),
        Formula::Not(atom) if matches!(**atom, Formula::Label(_)) => show(inner),
        _ => format!("({})", show(inner)),
    };
    let joined = |sign: &str| formula.children().into_iter().map(operand).collect::<Vec<_>>().join(sign);
    match formula {
        Formula::Constant(value) => value.to_string(),
        Formula::Label(label) if label.starts_with('[') => label.clone(),
        Formula::Label(label) => format!("\"{label}\""),
        Formula::Not(inner) => match &**inner {
            Formula::Until(left, goal, _) if **left == Formula::Constant(true) => {
                format!("G {}", operand(&(**goal).clone().negated()))
            }
            _ => format!("!{}", operand(inner)),
        },
        Formula::Next(inner) => format!("X {}", operand(inner)),
        Formula::Until(left, goal, _) if **left == Formula::Constant(true) => format!("F {}", operand(goal)),
        Formula::Until(..) => joined(" U "),
        Formula::Potl { operator, direction, operands } => match operands.as_slice() {
            [inner] => format!("{} {}", operator.name(*direction), operand(inner)),
            _ => joined(&format!(" {} ", operator.name(*direction))),
        },
        Formula::And(_) => joined(" & "),
        Formula::Or(_) => joined(" | "),
        Formula::Iff(..) => joined(" <=> "),
        _ => unreachable!("a file's formula has no other operators"),
    }
}

fn iff(left: Formula, right: Formula) -> Formula {
    Formula::Iff(Box::new(left), Box::new(right))
}

fn flat(mut parts: Vec<Formula>, join: fn(Vec<Formula>) -> Formula) -> Formula {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

impl Cursor<'_> {
    pub(super) fn property(&mut self, code: &Code, question: Question) -> Result<Property, Diagnostic> {
        let (path, qualitative) = match question {
            Question::Termination => (Formula::Label("empty".to_owned()).eventually(None), false),
            Question::Formula { at, qualitative } => {
                self.at = at;
                (self.whole_formula(code)?, qualitative)
            }
        };
        let text = format!("P{} [ {} ]", if qualitative { ">=1" } else { "=?" }, show(&path));
        let query = if qualitative {
            let surely = Threshold { comparison: Comparison::AtLeast, value: Rational::ONE };
            Query::Holds(Formula::Probability(surely, Box::new(path)))
        } else {
            Query::Probability(path)
        };
        Ok(Property::new(text, None, query))
    }

    fn whole_formula(&mut self, code: &Code) -> Result<Formula, Diagnostic> {
        let formula = self.implication(code)?;
        self.expect(";").map(|()| formula)
    }

    /// The operator of POTL that the next token spells.
    fn potl_operator(&self) -> Option<(PotlOperator, Direction)> {
        match self.peek(0) {
            Token::Name(word) => PotlOperator::named(word),
            _ => None,
        }
    }

    fn implication(&mut self, code: &Code) -> Result<Formula, Diagnostic> {
        let first = self.conjunction(code)?;
        let left = self.disjunction(code, first)?;
        Ok(if self.eat("Implies") || self.eat("-->") {
            left.implies(self.nested(|cursor| cursor.implication(code))?)
        } else if self.eat("Iff") || self.eat("<-->") {
            iff(left, self.nested(|cursor| cursor.implication(code))?)
        } else {
            left
        })
    }

    fn disjunction(&mut self, code: &Code, first: Formula) -> Result<Formula, Diagnostic> {
        let mut parts = vec![first];
        while self.eat("Or") || self.eat("||") {
            parts.push(self.conjunction(code)?);
        }
        let left = flat(parts, Formula::Or);
        if !self.eat("Xor") {
            return Ok(left);
        }
        // Each `Xor` puts all before it one level down, so it counts as nesting.
        self.nested(|cursor| {
            let right = cursor.conjunction(code)?;
            cursor.disjunction(code, iff(left, right).negated())
        })
    }

    fn conjunction(&mut self, code: &Code) -> Result<Formula, Diagnostic> {
        let mut parts = vec![self.until(code)?];
        while self.eat("And") || self.eat("&&") {
            parts.push(self.until(code)?);
        }
        Ok(flat(parts, Formula::And))
    }

    fn until(&mut self, code: &Code) -> Result<Formula, Diagnostic> {
        let left = self.nested(|cursor| cursor.prefixed(code))?;
        if let Some((operator, direction)) = self.potl_operator()
            && operator.is_infix()
        {
            self.advance();
            let right = self.nested(|cursor| cursor.until(code))?;
            return Ok(Formula::Potl { operator, direction, operands: vec![left, right] });
        }
        Ok(if self.eat("U") { left.until(self.nested(|cursor| cursor.until(code))?, None) } else { left })
    }

    fn prefixed(&mut self, code: &Code) -> Result<Formula, Diagnostic> {
        if let Some((operator, direction)) = self.potl_operator()
            && !operator.is_infix()
        {
            self.advance();
            let operand = self.nested(|cursor| cursor.prefixed(code))?;
            return Ok(Formula::Potl { operator, direction, operands: vec![operand] });
        }
        let apply: fn(Formula) -> Formula = match self.peek(0) {
            Token::Sign("~") | Token::Name("Not") => Formula::negated,
            Token::Name("N") => |inner| Formula::Next(Box::new(inner)),
            Token::Name("F" | "Eventually") => |inner| inner.eventually(None),
            Token::Name("G" | "Always") => |inner| inner.always(None),
            _ => return self.primary(code),
        };
        self.advance();
        self.nested(|cursor| cursor.prefixed(code)).map(apply)
    }

    fn primary(&mut self, code: &Code) -> Result<Formula, Diagnostic> {
        let from = self.at;
        if self.eat("T") {
            Ok(Formula::Constant(true))
        } else if self.eat("(") {
            let inner = self.implication(code)?;
            self.expect(")").map(|()| inner)
        } else if self.eat("[") {
            let (_, label) = self.condition(code)?;
            self.expect("]").map(|()| Formula::Label(label))
        } else if let Token::Name(name) | Token::Quoted(name) = self.peek(0) {
            self.advance();
            let (formula, doubt) = resolve(code, name, Dialect::File).map_err(|why| self.error_since(from, why))?;
            if let Some(doubt) = doubt {
                self.warn_since(from, doubt, AMBIGUITY_HINT);
            }
            Ok(formula)
        } else {
            Err(self.expected("a formula"))
        }
    }

    /// Reads `f|e` or `|e`. Its label is the same text with regular spacing, in brackets.
    fn condition(&mut self, code: &Code) -> Result<(Condition, String), Diagnostic> {
        let owner = if self.peek(0).is("|") {
            None
        } else if self.peek(1).is("|") {
            Some(self.function_name(code)?)
        } else {
            return Err(self
                .expected("`f|e` or `|e`")
                .with_hint("`[f|e]` speaks of the function f, `[|e]` of globals"));
        };
        self.advance();
        let from = self.at;
        let expression = self.expression(Visible { code, function: owner })?;
        let mut label = format!("[{}|", owner.map_or("", |owner| &code.functions[owner].name));
        let mut after_operand = false;
        for token in self.since(from) {
            let closes = matches!(token, Token::Sign(")" | "]"));
            let is_operator = after_operand && !(closes || token.is("[") || is_integer_type(token));
            label.extend(if is_operator { [" ", token.text(), " "] } else { ["", token.text(), ""] });
            after_operand = closes || !matches!(token, Token::Sign(_));
        }
        Ok((Condition { owner, expression }, label + "]"))
    }
}
