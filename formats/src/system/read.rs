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

/// A variable, numbered in the order of first mention. The system's own numbers are known only at the end.
#[derive(Clone, Copy, Default)]
struct Mention(u32);

impl Mention {
    fn index(self) -> usize {
        self.0 as usize
    }
}

struct Term {
    /// The variable in whose equation it stands.
    owner: Mention,
    coefficient: Coefficient,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    builder: SystemBuilder,
    /// By [`Mention`].
    names: Names,
    terms: Vec<Term>,
    /// For each term.
    factors: Lists<Mention>,
}

impl Reader<'_> {
    fn equation(&mut self) -> Result<(), Error> {
        let owner = self.variable()?.ok_or_else(|| self.cursor.expected("a variable such as <x>").or_hint(FORM))?;
        self.cursor.expect("::=").map_err(|error| error.or_hint(FORM))?;
        loop {
            let coefficient = self.term()?;
            self.terms.push(Term { owner, coefficient });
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
        let start = self.cursor.at;
        let mut coefficient = None;
        loop {
            self.cursor.tick()?;
            if let Some(factor) = self.variable()? {
                self.factors.push(factor);
                continue;
            }
            // A term is never empty, so what does not start with a variable starts with a coefficient.
            let at_start = self.cursor.at == start;
            let sees_coefficient = at_start || matches!(self.cursor.byte(), b'0'..=b'9' | b'.' | b'"');
            if coefficient.is_some() || !sees_coefficient {
                self.factors.close();
                return Ok(coefficient.unwrap_or(Coefficient::ONE));
            }
            coefficient = Some(self.coefficient()?);
        }
    }

    fn coefficient(&mut self) -> Result<Coefficient, Error> {
        let start = self.cursor.at;
        // FPsolve also writes coefficients in double quotes.
        let quoted = self.cursor.eat("\"");
        let value = self.cursor.coefficient()?;
        let value = self.cursor.non_negative(value, "coefficient", start)?;
        if quoted {
            self.cursor.expect("\"")?;
        }
        Ok(self.builder.coefficient(value))
    }

    /// Reads `<name>`, if it comes next.
    #[inline]
    fn variable(&mut self) -> Result<Option<Mention>, Diagnostic> {
        if self.cursor.byte() != b'<' {
            return Ok(None);
        }
        let inside = &self.cursor.rest()[1..];
        let length = inside.bytes().position(|byte| matches!(byte, b'>' | b'<' | b'\n')).unwrap_or(inside.len());
        let name = inside[..length].trim_matches(is_blank);
        if name.is_empty() || !inside[length..].starts_with('>') {
            return Err(self.cursor.error_here("expected a name and `>` after this `<`"));
        }
        self.cursor.move_to(self.cursor.at + "<>".len() + length);
        Ok(Some(Mention(self.names.intern(&tidy_name(name)))))
    }

    fn finish(mut self) -> Result<SystemFile, Error> {
        let mut variables = vec![None; self.names.len()];
        let mut names = Vec::new();
        // Those with equations come first.
        for term in &self.terms {
            let variable = &mut variables[term.owner.index()];
            if variable.is_none() {
                *variable = Some(self.builder.variable());
                names.push(self.names.get(term.owner.0).to_owned());
            }
        }
        let defined = names.len();
        for (variable, name) in variables.iter_mut().zip(self.names.iter()) {
            if variable.is_none() {
                *variable = Some(self.builder.variable());
                names.push(name.to_owned());
            }
        }
        let variables: Vec<Variable> = variables.into_iter().flatten().collect();

        let mut product = Vec::new();
        for (term, factors) in self.terms.iter().zip(self.factors.iter()) {
            self.cursor.tick()?;
            product.clear();
            product.extend(factors.iter().map(|factor| variables[factor.index()]));
            self.builder.add_term(variables[term.owner.index()], term.coefficient, &product);
        }
        let system =
            self.builder.build().map_err(|error| Diagnostic::about(self.cursor.source.name(), error.to_string()))?;
        Ok(SystemFile { system, names, defined })
    }
}
