//! Labels and acceptance conditions. Both become decision diagrams, so that aliases are shared and not copied.

use std::ops::Range;

use ppda_core::Exhausted;
use ppda_model::omega::{AcceptanceSet, Bdd, Function};

use super::Reader;
use super::lexer::Token;
use crate::{Diagnostic, Error};

/// An expression within one pair of parentheses, as far as it has been read.
#[derive(Default)]
struct Group {
    disjuncts: Vec<Function>,
    conjuncts: Vec<Function>,
    negate_next: bool,
}

impl Group {
    fn add(&mut self, bdd: &mut Bdd, operand: Function) -> Result<(), Exhausted> {
        self.conjuncts.push(if std::mem::take(&mut self.negate_next) { bdd.not(operand)? } else { operand });
        Ok(())
    }

    fn end_conjunction(&mut self, bdd: &mut Bdd) -> Result<(), Exhausted> {
        self.disjuncts.push(bdd.join(true, std::mem::take(&mut self.conjuncts))?);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Expression {
    Label,
    Acceptance,
}

impl Reader<'_> {
    /// Parity conditions nest as deep as they have colours, so open parentheses are kept on the heap.
    pub(super) fn expression(&mut self, kind: Expression) -> Result<Function, Error> {
        let (mut group, mut outer) = (Group::default(), Vec::new());
        loop {
            self.ticker.tick(1)?;
            if kind == Expression::Label && self.lexer.eat('!')? {
                group.negate_next ^= true;
                continue;
            }
            if self.lexer.eat('(')? {
                Exhausted::limit(outer.len() + 1, 100_000, "the nesting of parentheses in a HOA file")?;
                outer.push(std::mem::take(&mut group));
                continue;
            }
            let mut operand = self.operand(kind)?;
            loop {
                group.add(&mut self.bdd, operand)?;
                if self.lexer.eat('&')? {
                    break;
                }
                group.end_conjunction(&mut self.bdd)?;
                if self.lexer.eat('|')? {
                    break;
                }
                operand = self.bdd.join(false, group.disjuncts)?;
                let Some(enclosing) = outer.pop() else { return Ok(operand) };
                self.lexer.expect(')')?;
                group = enclosing;
            }
        }
    }

    fn operand(&mut self, kind: Expression) -> Result<Function, Error> {
        let operand = match (kind, self.lexer.token) {
            (_, Token::Word("t")) => Function::TRUE,
            (_, Token::Word("f")) => Function::FALSE,
            (Expression::Label, Token::Number(number)) => {
                if self.highest_proposition.as_ref().is_none_or(|(highest, _)| number > *highest) {
                    self.highest_proposition = Some((number, self.lexer.span.clone()));
                }
                self.bdd.literal(self.variables.intern(number).into(), true)?
            }
            (Expression::Label, Token::Alias(name)) => *self.aliases.get(name).ok_or_else(|| {
                self.lexer.error(format!("the alias {name} is not defined")).with_hint("define it before its first use")
            })?,
            (Expression::Label, _) => {
                return Err(self.lexer.expected("a proposition's number, an alias, `t` or `f`").into());
            }
            (Expression::Acceptance, Token::Word(name @ ("Fin" | "Inf"))) => return self.recurrence(name == "Inf"),
            (Expression::Acceptance, _) => return Err(self.lexer.expected("`Fin`, `Inf`, `t` or `f`").into()),
        };
        self.lexer.advance()?;
        Ok(operand)
    }

    fn recurrence(&mut self, infinitely: bool) -> Result<Function, Error> {
        self.lexer.advance()?;
        self.lexer.expect('(')?;
        let complemented = self.lexer.eat('!')?;
        let number = self.acceptance_set("the number of an acceptance set")?;
        self.lexer.expect(')')?;
        Ok(self.bdd.literal(self.marks.intern(AcceptanceSet { number, complemented }).into(), infinitely)?)
    }

    pub(super) fn acceptance_set(&mut self, expected: &str) -> Result<u32, Diagnostic> {
        let found = self.lexer.number(expected)?;
        self.declared(&found, self.set_count as usize, "acceptance set", "Acceptance").map(|()| found.0)
    }

    /// Aliases may come before `AP:`, so their propositions are checked afterwards.
    pub(super) fn check_propositions(&self) -> Result<(), Diagnostic> {
        let check = |highest| self.declared(highest, self.propositions.len(), "proposition", "AP");
        self.highest_proposition.iter().try_for_each(check)
    }

    pub(super) fn declared(
        &self,
        (number, span): &(u32, Range<usize>),
        count: usize,
        what: &str,
        header: &str,
    ) -> Result<(), Diagnostic> {
        if (*number as usize) < count {
            return Ok(());
        }
        let error = self.lexer.source.error(span.clone(), format!("there is no {what} {number}"));
        Err(error.with_hint(format!("`{header}:` declares {count}, numbered from 0")))
    }
}
