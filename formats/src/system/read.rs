//! Reads `<x> ::= 0.4 | 0.6 <x><x>;`.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Coefficient, System, SystemBuilder, Variable};
use ppda_model::Names;

use crate::syntax::{Cursor, is_blank, tidy_name};
use crate::{Diagnostic, Error, Source};

/// A polynomial system as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemFile {
    /// The system.
    pub system: System,
    /// The name of each variable: first those with equations, in the order of the file.
    pub names: Vec<String>,
    /// The number of variables that have equations. The others are 0.
    pub defined: usize,
}

impl SystemFile {
    /// The variables in order, each with its name.
    pub fn variables(&self) -> impl Iterator<Item = (Variable, &str)> {
        self.system.variables().zip(self.names.iter().map(String::as_str))
    }
}

const FORM: &str = "an equation is written `<x> ::= 0.4 | 0.6 <x><x>;`";

/// Reads a system in FPsolve's `.g` format. Several equations for one variable add up.
pub fn read_system(source: &Source, budget: &Budget) -> Result<SystemFile, Error> {
    let mut reader = Reader {
        cursor: Cursor::new(source, budget),
        builder: SystemBuilder::new(),
        names: Names::default(),
        terms: Vec::new(),
        factors: Lists::default(),
    };
    while !reader.cursor.at_end() {
        if !reader.cursor.eat(";") {
            reader.equation()?;
        }
    }
    if reader.terms.is_empty() {
        return Err(Diagnostic::about(source.name(), "the system is empty").with_hint(FORM).into());
    }
    reader.finish()
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    builder: SystemBuilder,
    /// The variables, numbered in the order of first mention.
    names: Names,
    terms: Vec<(u32, Coefficient)>,
    factors: Lists<u32>,
}

impl Reader<'_> {
    fn equation(&mut self) -> Result<(), Error> {
        let variable = self.variable()?.ok_or_else(|| self.cursor.expected("a variable such as <x>").or_hint(FORM))?;
        self.cursor.expect("::=").map_err(|error| error.or_hint(FORM))?;
        loop {
            let coefficient = self.term()?;
            self.terms.push((variable, coefficient));
            if self.cursor.sees("::=") {
                return Err(self.cursor.error_here("expected `;` before this equation").into());
            }
            if !self.cursor.eat("|") {
                return Ok(self.cursor.expect(";").map_err(|error| error.or_hint(FORM))?);
            }
        }
    }

    /// Reads a product of variables and at most one coefficient.
    fn term(&mut self) -> Result<Coefficient, Error> {
        let (start, mut coefficient) = (self.cursor.at, None);
        loop {
            self.cursor.tick()?;
            if let Some(factor) = self.variable()? {
                self.factors.push(factor);
                continue;
            }
            let (at, cursor) = (self.cursor.at, &mut self.cursor);
            if coefficient.is_some() || at > start && !matches!(cursor.byte(), b'0'..=b'9' | b'.' | b'"') {
                self.factors.close();
                return Ok(coefficient.unwrap_or(Coefficient::ONE));
            }
            // FPsolve also writes coefficients in double quotes.
            let quoted = cursor.eat("\"");
            let value = cursor.coefficient()?;
            coefficient = Some(self.builder.coefficient(cursor.non_negative(value, "coefficient", at)?));
            if quoted {
                cursor.expect("\"")?;
            }
        }
    }

    #[inline]
    fn variable(&mut self) -> Result<Option<u32>, Diagnostic> {
        if self.cursor.byte() != b'<' {
            return Ok(None);
        }
        let inside = &self.cursor.rest()[1..];
        let length = inside.bytes().position(|byte| matches!(byte, b'>' | b'<' | b'\n')).unwrap_or(inside.len());
        let name = inside[..length].trim_matches(is_blank);
        if name.is_empty() || !inside[length..].starts_with('>') {
            return Err(self.cursor.error_here("expected a name and `>` after this `<`"));
        }
        self.cursor.move_to(self.cursor.at + length + 2);
        Ok(Some(self.names.intern(&tidy_name(name))))
    }

    fn finish(mut self) -> Result<SystemFile, Error> {
        let (mut variables, mut names) = (vec![None; self.names.len()], Vec::new());
        let mut create = |mention: u32| {
            variables[mention as usize].get_or_insert_with(|| {
                names.push(self.names.get(mention).to_owned());
                self.builder.variable()
            });
            names.len()
        };
        let defined = self.terms.iter().fold(0, |_, &(owner, _)| create(owner));
        (0..self.names.len() as u32).for_each(|mention| _ = create(mention));
        let variables: Vec<Variable> = variables.into_iter().flatten().collect();
        let mut product = Vec::new();
        for (&(owner, coefficient), factors) in self.terms.iter().zip(self.factors.iter()) {
            self.cursor.tick()?;
            product.clear();
            product.extend(factors.iter().map(|&factor| variables[factor as usize]));
            self.builder.add_term(variables[owner as usize], coefficient, &product);
        }
        let system =
            self.builder.build().map_err(|error| Diagnostic::about(self.cursor.source.name(), error.to_string()))?;
        Ok(SystemFile { system, names, defined })
    }
}
