//! State and path formulas. Loosest first: `U W R`, `X F G`, `=>`, `<=>`, `|`, `&`, `!`.
//! The operators of POTL stand on the levels of `U` and of `X`.

use ppda_model::Formula;

use super::bounds::Bound;
use super::keyword::is_probability;
use super::parser::{Parser, counted_copy};
use super::sentence::SENTENCE;
use crate::syntax::joined;
use crate::{Error, Extent};

const PREFIX_OPERATORS: [char; 3] = ['X', 'F', 'G'];

#[derive(Clone, Copy)]
enum Infix {
    Until,
    WeakUntil,
    Release,
}

impl Parser<'_, '_> {
    /// Reads a formula that speaks of one configuration, not of a run.
    pub(super) fn state_formula(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        let formula = self.formula()?;
        if formula.is_state_formula() {
            return Ok(formula);
        }
        let written = self.cursor.text_from(start);
        let hint = if self.within_operator {
            format!("put it under a probability, as in P>=1 [ {written} ]")
        } else {
            format!("ask for its probability: P=? [ {written} ]")
        };
        let error = self.cursor.error_from(start, "this path formula speaks of a run, so it needs a `P` around it");
        Err(error.with_hint(hint).into())
    }

    /// Reads a state formula or a path formula.
    pub(super) fn formula(&mut self) -> Result<Formula, Error> {
        let left = self.implication()?;
        // In a file, an `R` on a new line starts the next property.
        if !self.within_operator && self.cursor.on_new_line() {
            return Ok(left);
        }
        for (word, operator) in [("U", Infix::Until), ("W", Infix::WeakUntil), ("R", Infix::Release)] {
            if self.cursor.eat_word(word) {
                return self.infix(left, operator);
            }
        }
        self.potl_infix(left)
    }

    /// Reads what follows `U`, `W` or `R`. They group to the right.
    fn infix(&mut self, left: Formula, operator: Infix) -> Result<Formula, Error> {
        let bound_start = self.cursor.at;
        let bound = self.bound()?;
        if matches!(operator, Infix::WeakUntil) && bound.starts_late() {
            return Err(self.cursor.error_from(bound_start, "`W` takes only an upper bound").into());
        }
        let start = self.cursor.at;
        let right = self.nested(Self::formula)?;
        Ok(match operator {
            Infix::Until => bound.until(left, right),
            Infix::Release => bound.release(left, right),
            Infix::WeakUntil if bound == Bound::Unbounded => Formula::WeakUntil(Box::new(left), Box::new(right)),
            // `a W b` is `b R (a | b)`, which names `b` twice.
            Infix::WeakUntil => {
                let trigger = counted_copy(&mut self.cursor, &right, start)?;
                bound.release(trigger, Formula::Or(vec![left, right]))
            }
        })
    }

    /// Reads the Boolean operators, of which `=>` is the loosest. `a => b => c` groups to the right: `!a | !b | c`.
    ///
    /// Each level is a loop, so that a chain of any length stays flat.
    pub(super) fn implication(&mut self) -> Result<Formula, Error> {
        const ARROWS: [&str; 2] = ["=>", "->"];
        if let Some(condition) = self.eat_condition(Extent::Whole) {
            return Ok(condition);
        }
        let mut disjuncts = Vec::new();
        loop {
            let start = self.cursor.at;
            let part = self.equivalence()?;
            if !disjuncts.is_empty() || ARROWS.iter().any(|arrow| self.cursor.sees(arrow)) {
                self.check_side_of_implication(start);
            }
            if !self.cursor.eat_any(&ARROWS) {
                disjuncts.push(part);
                return Ok(joined(disjuncts, Formula::Or));
            }
            disjuncts.push(part.negated());
        }
    }

    fn equivalence(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        let mut sides = vec![self.disjunction()?];
        while self.cursor.eat_any(&["<=>", "<->"]) {
            sides.push(self.disjunction()?);
            self.note_equivalence(start);
        }
        Ok(balanced_equivalence(sides))
    }

    fn disjunction(&mut self) -> Result<Formula, Error> {
        let mut disjuncts = Vec::new();
        loop {
            disjuncts.push(self.conjunction()?);
            // `||` sets a condition, which is the caller's to read.
            if self.cursor.sees("||") || !self.cursor.eat("|") {
                return Ok(joined(disjuncts, Formula::Or));
            }
        }
    }

    fn conjunction(&mut self) -> Result<Formula, Error> {
        let mut conjuncts = Vec::new();
        loop {
            self.cursor.tick()?;
            let negated = self.cursor.eat_negations();
            let operand = self.operand()?;
            conjuncts.push(if negated { operand.negated() } else { operand });
            if !self.cursor.eat_any(&["&&", "&"]) {
                return Ok(joined(conjuncts, Formula::And));
            }
        }
    }

    fn operand(&mut self) -> Result<Formula, Error> {
        if let Some(condition) = self.eat_condition(Extent::Operand) {
            return Ok(condition);
        }
        if self.cursor.sees("(") {
            return self.parenthesised();
        }
        if let Some(formula) = self.potl_prefix()? {
            return Ok(formula);
        }
        match self.cursor.word() {
            word if starts_with_prefix_operator(word) => self.prefix(),
            word if is_probability(word) => self.nested(Self::probability),
            word @ ("HOA" | "OBSERVE") => self.nested(|parser| parser.automaton(word)),
            SENTENCE => self.sentence(),
            _ => self.atom(),
        }
    }

    /// Reads `X`, `F` or `G`, and everything up to the next `U`, `W` or `R`.
    fn prefix(&mut self) -> Result<Formula, Error> {
        let operator = self.cursor.byte();
        self.cursor.move_to(self.cursor.at + 1);
        let bound = if operator == b'X' { Bound::Unbounded } else { self.bound()? };
        let inner = self.nested(Self::implication)?;
        Ok(match operator {
            b'X' => Formula::Next(Box::new(inner)),
            b'F' => bound.eventually(inner),
            _ => bound.always(inner),
        })
    }
}

/// These operators need no space after them: `GF` is `G F`, and `Xtrue` is `X true`.
fn starts_with_prefix_operator(word: &str) -> bool {
    let rest = word.trim_start_matches(PREFIX_OPERATORS);
    rest.len() < word.len() && matches!(rest, "" | "P" | "true" | "false")
}

/// `<=>` is associative, so a chain of it can be a tree of logarithmic depth.
fn balanced_equivalence(mut sides: Vec<Formula>) -> Formula {
    if sides.len() == 1 {
        return sides.remove(0);
    }
    let right = sides.split_off(sides.len() / 2);
    Formula::Iff(Box::new(balanced_equivalence(sides)), Box::new(balanced_equivalence(right)))
}
