//! Calls of functions in a number expression: `min(a, b)`, or `func(min, a, b)`.

use super::number::{Lookup, Partial};
use super::{Cursor, Name};
use crate::Error;
use crate::real::Function;

/// PRISM's older way to call a function, whose name is the first argument.
const CALL_BY_NAME: &str = "func";

impl<'a> Cursor<'a> {
    /// Whether the name of a function and a `(` come next.
    pub(crate) fn sees_call(&mut self) -> bool {
        let word = self.word();
        (word == CALL_BY_NAME || Function::named(word).is_some())
            && self.peek(|ahead| ahead.eat_word(word) && ahead.sees("("))
    }

    /// Reads the call that comes next. The names are not reserved: in `F<=max ("a")`, `max` may be a constant.
    pub(super) fn call_or_constant(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Partial, Error> {
        let name = self.expect_name("a function")?;
        let name_end = self.last_end;
        let commas_separated = std::mem::replace(&mut self.commas_separate, true);
        let called = self.nested(|cursor| cursor.call(&name, lookup));
        self.commas_separate = commas_separated;
        if let Err(Error::Input(_)) = called {
            self.move_to(name_end);
            if let Ok(Some(constant)) = lookup(self, name) {
                return Ok(Some(constant.into()));
            }
        }
        called
    }

    /// Reads what follows the `name`.
    fn call(&mut self, name: &Name, lookup: &mut Lookup<'_, 'a>) -> Result<Partial, Error> {
        self.expect("(")?;
        let function = match Function::named(&name.text) {
            Some(function) => function,
            None => self.function_argument()?,
        };
        let mut arguments = vec![self.real_sum(lookup)?];
        while self.eat(",") {
            arguments.push(self.real_sum(lookup)?);
        }
        self.expect(")")?;
        function.check_argument_count(arguments.len()).map_err(|cause| self.arithmetic_error(&cause, name.start))?;
        let Some(arguments) = arguments.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        self.admit_result(function.apply(&arguments), name.start)
    }

    /// Reads the first argument of `func`, and its comma.
    fn function_argument(&mut self) -> Result<Function, Error> {
        let function = Function::named(self.word()).ok_or_else(|| self.expected("a function such as `min`"))?;
        self.eat_word(function.name());
        self.expect(",")?;
        Ok(function)
    }
}
