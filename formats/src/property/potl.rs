//! The operators of POTL, which only the properties of a program may use.

use ppda_model::{Direction, Formula, ModelInternals, PotlOperator};

use super::parser::Parser;
use crate::{Diagnostic, Error};

impl Parser<'_, '_> {
    /// Reads an operator such as `XNu`, if there is one, and everything up to the next until.
    pub(super) fn potl_prefix(&mut self) -> Result<Option<Formula>, Error> {
        let word = self.cursor.word();
        let Some((operator, direction)) = PotlOperator::named(word) else {
            return Ok(None);
        };
        if operator.is_infix() || self.is_constant(word) {
            return Ok(None);
        }
        self.pass_potl(operator, direction)?;
        let operand = self.nested(Self::implication)?;
        Ok(Some(Formula::Potl { operator, direction, operands: vec![operand] }))
    }

    /// Reads an operator such as `Ud` and its right side, if they follow `left`.
    pub(super) fn potl_infix(&mut self, left: Formula) -> Result<Formula, Error> {
        let word = self.cursor.word();
        let Some((operator, direction)) = PotlOperator::named(word) else {
            return Ok(left);
        };
        // Outside all operators, the next property of a file may start with a constant.
        if !operator.is_infix() || !self.within_operator && self.is_constant(word) {
            return Ok(left);
        }
        self.pass_potl(operator, direction)?;
        let right = self.nested(Self::formula)?;
        Ok(Formula::Potl { operator, direction, operands: vec![left, right] })
    }

    /// A constant keeps its meaning, even if it is named like an operator.
    fn is_constant(&self, word: &str) -> bool {
        self.truth_names.contains(word) || self.constants.get(word).is_some() || self.scope.constant(word).is_ok()
    }

    /// Moves past the operator's word, unless the property is not about a program.
    fn pass_potl(&mut self, operator: PotlOperator, direction: Direction) -> Result<(), Diagnostic> {
        let word = operator.name(direction);
        if self.scope.model().is_some_and(|model| model.translation().is_none()) {
            let message = format!("`{word}` follows the calls and returns of a program, and this is not a program");
            let hint = format!("if it is a label, it goes in double quotes: \"{word}\"");
            return Err(self.cursor.error_here(message).with_hint(hint));
        }
        self.cursor.eat_word(&word);
        if self.cursor.sees("<") {
            return Err(self.cursor.error_here(format!("`{word}` takes no step bound")));
        }
        Ok(())
    }
}
