//! The warning for `=>` beside `<=>`, which release 0.1 grouped the other way round.

use super::parser::Parser;
use crate::Diagnostic;

const MESSAGE: &str = "`<=>` binds tighter than `=>`, as in PRISM; ppda 0.1 read this formula the other way round";

/// Whether a warning is about a formula that meant something else in release 0.1.
pub fn warns_of_regrouping(warning: &Diagnostic) -> bool {
    warning.message() == MESSAGE
}

impl Parser<'_, '_> {
    /// Notes that the tokens from `start` on are a chain of `<=>`.
    pub(super) fn note_equivalence(&mut self, start: usize) {
        self.last_equivalence = start..self.cursor.last_end;
    }

    /// Warns if the tokens from `start` on, which are a side of `=>`, are a chain of `<=>` without parentheses.
    pub(super) fn check_side_of_implication(&mut self, start: usize) {
        let side = start..self.cursor.last_end;
        // One warning tells of all, and a statement may be read more than once.
        if side == self.last_equivalence && self.regrouping.is_none() {
            let hint = "put parentheses around this part, or around the `=>` if that is meant to bind tighter";
            self.regrouping = Some(self.cursor.source.warning(side, MESSAGE).with_hint(hint));
        }
    }

    /// Hands the warning to the scope, once all is read.
    pub(super) fn report_regrouping(&mut self) {
        if let Some(warning) = self.regrouping.take() {
            self.scope.warn(warning);
        }
    }
}
