//! State and path formulas. Loosest first: `U W R`, `X F G`, `<=>`, `=>`, `|`, `&`, `!`.

use ppda_model::Formula;

use super::parser::{BRACES_HINT, Parser, copy};
use crate::syntax::{joined, quote_kind};
use crate::{Diagnostic, Error};

/// How many steps an operator may take.
#[derive(Clone, Copy)]
enum Steps {
    AtMost(Option<u64>),
    /// `<0`: not even the first configuration counts.
    Impossible,
}

impl Steps {
    fn until(self, hold: Formula, goal: Formula) -> Formula {
        match self {
            Self::AtMost(bound) => hold.until(goal, bound),
            Self::Impossible => Formula::Constant(false),
        }
    }

    fn release(self, trigger: Formula, invariant: Formula) -> Formula {
        self.until(trigger.negated(), invariant.negated()).negated()
    }
}

impl Parser<'_, '_> {
    pub(super) fn formula(&mut self) -> Result<Formula, Error> {
        let left = self.boolean()?;
        // In a file, an `R` on a new line starts the next property.
        if !self.within_operator && self.cursor.on_new_line() {
            return Ok(left);
        }
        match ["U", "W", "R"].into_iter().find(|operator| self.cursor.eat_word(operator)) {
            Some(operator) => self.infix(left, operator),
            None => Ok(left),
        }
    }

    fn infix(&mut self, left: Formula, operator: &str) -> Result<Formula, Error> {
        let (steps, start) = (self.steps()?, self.cursor.at);
        let right = self.nested(Self::formula)?;
        Ok(match (operator, steps) {
            ("U", _) => steps.until(left, right),
            ("R", _) => steps.release(left, right),
            (_, Steps::AtMost(None)) => Formula::WeakUntil(Box::new(left), Box::new(right)),
            _ => steps.release(copy(&mut self.cursor, &right, start)?, Formula::Or(vec![left, right])),
        })
    }

    /// Reads a bound such as `<=10`, if there is one.
    fn steps(&mut self) -> Result<Steps, Error> {
        if self.cursor.sees(">") || self.cursor.sees(">=") || self.cursor.sees("=") {
            return Err(self.cursor.error_here("only upper bounds on steps are supported, as in F<=10").into());
        }
        let inclusive = self.cursor.eat("<=");
        if !inclusive && !self.cursor.eat("<") {
            return Ok(Steps::AtMost(None));
        }
        if !inclusive && (self.cursor.sees(">") || self.cursor.word() == "_") {
            return Err(self.cursor.expected("a number of steps").with_hint(BRACES_HINT).into());
        }
        let start = self.cursor.at;
        let bound = self.number()?;
        let Some(whole) =
            bound.small_parts().filter(|&(_, below)| below == 1).and_then(|(above, _)| u64::try_from(above).ok())
        else {
            let message = format!("a step bound is a whole number from 0 to the limit of {}, not {bound}", u64::MAX);
            return Err(self.cursor.error_from(start, message).into());
        };
        Ok(whole.checked_sub(u64::from(!inclusive)).map_or(Steps::Impossible, |most| Steps::AtMost(Some(most))))
    }

    /// Reads all Boolean operators in one loop, so that a chain of any length stays flat.
    fn boolean(&mut self) -> Result<Formula, Error> {
        let [mut sides, mut premises, mut alternatives, mut conjuncts] = [const { Vec::new() }; 4];
        loop {
            self.cursor.tick()?;
            let mut negated = false;
            while self.cursor.eat("!") {
                negated = !negated;
            }
            let operand = self.operand()?;
            conjuncts.push(if negated { operand.negated() } else { operand });
            if self.cursor.eat("&&") || self.cursor.eat("&") {
                continue;
            }
            alternatives.push(joined(std::mem::take(&mut conjuncts), Formula::And));
            if !self.cursor.sees("||") && self.cursor.eat("|") {
                continue;
            }
            let disjunction = joined(std::mem::take(&mut alternatives), Formula::Or);
            if self.cursor.eat("=>") || self.cursor.eat("->") {
                premises.push(disjunction.negated());
                continue;
            }
            premises.push(disjunction);
            sides.push(joined(std::mem::take(&mut premises), Formula::Or));
            if !(self.cursor.eat("<=>") || self.cursor.eat("<->")) {
                return Ok(equivalence(sides));
            }
        }
    }

    fn operand(&mut self) -> Result<Formula, Error> {
        if self.cursor.eat("(") {
            let inner = self.nested(Self::formula)?;
            self.close(")")?;
            return Ok(inner);
        }
        let word = self.cursor.word();
        // `GF` is `G F`.
        if word.starts_with(['X', 'F', 'G'])
            && matches!(word.trim_start_matches(['X', 'F', 'G']), "" | "P" | "true" | "false")
        {
            return self.prefix(word.as_bytes()[0]);
        }
        match word {
            "P" | "Pmin" | "Pmax" => self.nested(Self::probability),
            "HOA" | "OBSERVE" => self.nested(|parser| parser.automaton(word)),
            _ => self.atom(word),
        }
    }

    /// Reads `X`, `F` or `G`, and everything up to the next `U`, `W` or `R`.
    fn prefix(&mut self, operator: u8) -> Result<Formula, Error> {
        self.cursor.move_to(self.cursor.at + 1);
        let steps = if operator == b'X' { Steps::AtMost(None) } else { self.steps()? };
        let inner = self.nested(Self::boolean)?;
        Ok(match operator {
            b'X' => Formula::Next(Box::new(inner)),
            b'F' => steps.until(Formula::Constant(true), inner),
            _ => steps.release(Formula::Constant(false), inner),
        })
    }

    fn atom(&mut self, word: &str) -> Result<Formula, Error> {
        if let Some(name) = self.cursor.string()? {
            return Ok(self.label(&name)?);
        }
        match self.cursor.byte() {
            b'{' => self.pattern(),
            b'[' => Ok(self.program_atom()?),
            _ if self.cursor.eat_word("true") => Ok(Formula::Constant(true)),
            _ if self.cursor.eat_word("false") => Ok(Formula::Constant(false)),
            _ => Err(self.not_a_formula(word).into()),
        }
    }

    fn not_a_formula(&mut self, word: &str) -> Diagnostic {
        let error = self.cursor.expected("a formula");
        let next = self.cursor.peek(|ahead| {
            ahead.eat_word(word);
            ahead.byte()
        });
        let first = self.cursor.rest().chars().next();
        let is_operator = matches!(next, b'=' | b'<' | b'>' | b'{' | b'[');
        match word {
            _ if is_operator && super::query::is_cost(word) => {
                self.cursor.error_here(format!("`{word}` cannot be nested or combined: it stands alone as a property"))
            }
            "S" | "LRA" if is_operator => self.cursor.error_here("long-run averages are not supported"),
            "A" | "E" if next == b'[' => error.with_hint("path quantifiers are not supported; there are P>0 and P>=1"),
            "filter" if next == b'(' => error.with_hint("filters are not supported; --from sets the configuration"),
            _ if next == b'<' && self.scope.model().is_some() => error.with_hint(BRACES_HINT),
            "" if first.and_then(quote_kind) == Some('\'') => {
                error.with_hint("a label goes in double quotes, and in a shell the property in straight single ones")
            }
            "" if matches!(first, Some('‐'..='―' | '−')) => {
                error.with_hint("an option starts with two plain hyphens: --")
            }
            _ if self.scope.model().is_none() && matches!(next, b'=' | b'<' | b'>' | b'!' | b'[') => error
                .with_hint(format!("an expression goes in brackets: [|{word} …], or [f|{word} …] for a local of f")),
            "" | "U" | "W" | "R" => error,
            _ => error
                .with_hint(format!("a label goes in double quotes, as in \"{word}\"; a shell keeps them within '…'")),
        }
    }

    /// Reads the bracket after a formula.
    pub(super) fn close(&mut self, bracket: &str) -> Result<(), Diagnostic> {
        self.cursor.expect(bracket).map_err(|error| self.explain_leftover(error))
    }

    /// Adds a hint to an error about the token that follows a whole formula.
    pub(super) fn explain_leftover(&self, error: Diagnostic) -> Diagnostic {
        if self.cursor.sees("||") {
            return error.with_hint("\"or\" is a single `|`; `||` sets a condition, which only T and R can have");
        }
        error
    }
}

/// `<=>` is associative, so a chain of it becomes a balanced tree.
fn equivalence(mut sides: Vec<Formula>) -> Formula {
    if sides.len() == 1 {
        return sides.remove(0);
    }
    let right = sides.split_off(sides.len() / 2);
    Formula::Iff(Box::new(equivalence(sides)), Box::new(equivalence(right)))
}
