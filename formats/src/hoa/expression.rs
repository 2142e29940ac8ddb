//! Labels and acceptance conditions. Both become decision diagrams, so that aliases are shared and not copied.

use ppda_core::Exhausted;
use ppda_model::omega::{AcceptanceSet, Bdd, Function};

use super::lexer::Token;
use super::reader::Reader;
use crate::{Diagnostic, Error};

/// Open parentheses. They are kept on the heap, so this only bounds memory.
const NESTING: usize = 100_000;

fn all_of(bdd: &mut Bdd, parts: Vec<Function>) -> Result<Function, Exhausted> {
    let conjunction = true;
    bdd.join(conjunction, parts)
}

pub(super) fn any_of(bdd: &mut Bdd, parts: Vec<Function>) -> Result<Function, Exhausted> {
    let conjunction = false;
    bdd.join(conjunction, parts)
}

/// An expression within one pair of parentheses, as far as it has been read.
#[derive(Default)]
struct Group {
    disjuncts: Vec<Function>,
    conjuncts: Vec<Function>,
    negate_next: bool,
}

impl Group {
    fn add(&mut self, bdd: &mut Bdd, operand: Function) -> Result<(), Exhausted> {
        self.conjuncts.push(if self.negate_next { bdd.not(operand)? } else { operand });
        self.negate_next = false;
        Ok(())
    }

    fn end_conjunction(&mut self, bdd: &mut Bdd) -> Result<(), Exhausted> {
        self.disjuncts.push(all_of(bdd, std::mem::take(&mut self.conjuncts))?);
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
        let mut group = Group::default();
        let mut outer = Vec::new();
        loop {
            self.ticker.tick(1)?;
            if kind == Expression::Label && self.lexer.eat('!')? {
                group.negate_next = !group.negate_next;
                continue;
            }
            if self.lexer.eat('(')? {
                Exhausted::limit(outer.len() + 1, NESTING, "the nesting of parentheses in a HOA file")?;
                outer.push(std::mem::take(&mut group));
                continue;
            }
            let mut operand = self.operand(kind)?;
            // Each group that ends after this operand is in turn an operand of the group around it.
            loop {
                group.add(&mut self.bdd, operand)?;
                if self.lexer.eat('&')? {
                    break;
                }
                group.end_conjunction(&mut self.bdd)?;
                if self.lexer.eat('|')? {
                    break;
                }
                operand = any_of(&mut self.bdd, group.disjuncts)?;
                let Some(enclosing) = outer.pop() else { return Ok(operand) };
                self.lexer.expect(')')?;
                group = enclosing;
            }
        }
    }

    fn operand(&mut self, kind: Expression) -> Result<Function, Error> {
        if let Token::Word(word @ ("t" | "f")) = self.lexer.token {
            self.lexer.advance()?;
            return Ok(Function::constant(word == "t"));
        }
        match kind {
            Expression::Label => self.proposition_or_alias(),
            Expression::Acceptance => self.recurrence(),
        }
    }

    fn proposition_or_alias(&mut self) -> Result<Function, Error> {
        if let Token::Alias(name) = self.lexer.token {
            let Some(&meaning) = self.aliases.get(name) else {
                let error = self.lexer.error(format!("the alias {name} is not defined"));
                return Err(error.with_hint("define it before its first use").into());
            };
            self.lexer.advance()?;
            return Ok(meaning);
        }
        let proposition = self.lexer.number("a proposition's number, an alias, `t` or `f`")?;
        let variable = self.variables.intern(proposition.value);
        if self.highest_proposition.as_ref().is_none_or(|highest| proposition.value > highest.value) {
            self.highest_proposition = Some(proposition);
        }
        Ok(self.bdd.literal(variable.into(), true)?)
    }

    /// Reads `Inf(set)` or `Fin(set)`. A mark's variable says that it recurs, so the second negates the first.
    fn recurrence(&mut self) -> Result<Function, Error> {
        let recurs = match self.lexer.token {
            Token::Word("Inf") => true,
            Token::Word("Fin") => false,
            _ => return Err(self.lexer.expected("`Fin`, `Inf`, `t` or `f`").into()),
        };
        self.lexer.advance()?;
        self.lexer.expect('(')?;
        let complemented = self.lexer.eat('!')?;
        let number = self.acceptance_set("the number of an acceptance set")?;
        self.lexer.expect(')')?;
        let mark = self.marks.intern(AcceptanceSet { number, complemented });
        Ok(self.bdd.literal(mark.into(), recurs)?)
    }

    pub(super) fn acceptance_set(&mut self, expected: &str) -> Result<u32, Diagnostic> {
        let set = self.lexer.number(expected)?;
        self.check_declared(&set, self.set_count as usize, "acceptance set", "Acceptance")?;
        Ok(set.value)
    }

    /// Aliases may come before `AP:`, so their propositions are checked afterwards.
    pub(super) fn check_propositions(&self) -> Result<(), Diagnostic> {
        match &self.highest_proposition {
            Some(highest) => self.check_declared(highest, self.propositions.len(), "proposition", "AP"),
            None => Ok(()),
        }
    }
}
