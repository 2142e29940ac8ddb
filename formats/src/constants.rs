//! The values of constants.

use std::collections::BTreeMap;

use ppda_core::Rational;

use crate::syntax::{Cursor, Name};
use crate::{Diagnostic, Error, Rejection, Remedy, Source};

/// The values of a model's constants.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Constants(BTreeMap<String, Rational>);

impl Constants {
    pub(crate) const NONE: &Self = &Self(BTreeMap::new());

    /// The value of one constant.
    pub fn get(&self, name: &str) -> Option<&Rational> {
        self.0.get(name)
    }

    /// The names and values, sorted by name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Rational)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(crate) fn set(&mut self, name: String, value: Rational) {
        self.0.insert(name, value);
    }

    pub(crate) fn find(&self, name: &str) -> Result<Rational, Rejection> {
        self.get(name).cloned().ok_or_else(|| Rejection::unknown("constant", name, self.names()))
    }

    /// The value of the constant that the cursor has just passed.
    pub(crate) fn look_up(&self, cursor: &Cursor, name: &Name) -> Result<Rational, Diagnostic> {
        self.find(&name.text).map_err(|rejection| cursor.rejected(name.start, rejection))
    }

    /// Reads an expression over these constants that may not be negative. An error calls it `what`.
    pub(crate) fn read_non_negative(&self, cursor: &mut Cursor, what: &str) -> Result<Rational, Error> {
        let start = cursor.at;
        let value = cursor.number(|cursor, name| self.look_up(cursor, &name))?;
        // Even a bare constant is a copy, and many copies of a large one add up.
        cursor.admit(&value, start)?;
        Ok(cursor.non_negative(value, what, start)?)
    }
}

/// What a constant of a property file holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ConstantType {
    Number,
    Truth,
}

impl<'a> Cursor<'a> {
    /// Reads the name after `const` in a property file, where `bool` may come before it.
    pub(crate) fn typed_constant_name(&mut self) -> Result<(Name<'a>, ConstantType), Diagnostic> {
        let first = self.constant_name()?;
        if first.is("bool")
            && !self.on_new_line()
            && let Some(name) = self.name()?
        {
            return Ok((name, ConstantType::Truth));
        }
        Ok((first, ConstantType::Number))
    }

    /// Reads the name after `const`. PRISM's `int` and `double` before it change nothing.
    pub(crate) fn constant_name(&mut self) -> Result<Name<'a>, Diagnostic> {
        let first = self.expect_name("the name of a constant")?;
        if first.is("int") || first.is("double") { Ok(self.name()?.unwrap_or(first)) } else { Ok(first) }
    }
}

/// The error for a constant that is declared without a value, and given none.
pub(crate) fn unset_constant(source: &Source, name: &Name) -> Diagnostic {
    source
        .error(name.span(), format!("the constant `{}` has no value", name.text))
        .with_hint("give it one, in the file or when it is read")
        .with_remedy(Remedy::SetConstant(name.text.to_string()))
}
