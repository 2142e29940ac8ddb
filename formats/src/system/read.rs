//! Reads `<x> ::= 0.4 | 0.6 <x><x>;`.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Coefficient, Rational, System, SystemBuilder, Variable};
use ppda_model::Names;
use rustc_hash::FxHashMap;

use super::group::{GroupTerm, lasting_name, sees_group};
use crate::syntax::{Cursor, is_blank, plain_length, tidy_name};
use crate::{Diagnostic, Error, Source};

/// A polynomial system as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemFile {
    /// The system.
    pub system: System,
    /// The name of each variable: first those with equations, in the order of the file, and last those for groups.
    pub names: Vec<String>,
    /// The number of variables that have equations. The others are 0.
    pub defined: usize,
    /// The number of variables that the file names.
    named: usize,
}

impl SystemFile {
    /// The variables that the file names, in order, each with its name.
    pub fn variables(&self) -> impl Iterator<Item = (Variable, &str)> {
        self.all_variables().take(self.named)
    }

    /// The same, and then the variables that stand for groups. Their names last, but are not for showing.
    pub fn all_variables(&self) -> impl Iterator<Item = (Variable, &str)> {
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
        open_factors: Vec::new(),
        groups: FxHashMap::default(),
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
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Mention(pub(super) u32);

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
    /// Those of the terms that are being read, outermost first.
    open_factors: Vec<Mention>,
    /// The variable for each group, by its sorted terms.
    groups: FxHashMap<Vec<GroupTerm>, Mention>,
}

impl Reader<'_> {
    fn equation(&mut self) -> Result<(), Error> {
        let owner = self.variable()?.ok_or_else(|| self.cursor.expected("a variable such as <x>").or_hint(FORM))?;
        self.cursor.expect("::=").map_err(|error| error.or_hint(FORM))?;
        loop {
            let coefficient = self.term()?;
            let coefficient = coefficient.map_or(Coefficient::ONE, |value| self.builder.coefficient(value));
            self.terms.push(Term { owner, coefficient });
            self.factors.push_list(self.open_factors.drain(..));
            if self.cursor.sees("::=") {
                return Err(self.cursor.error_here("expected `;` before this equation").into());
            }
            if !self.cursor.eat("|") {
                return Ok(self.cursor.expect(";").map_err(|error| error.or_hint(FORM))?);
            }
        }
    }

    /// Reads a product, which may be empty. It adds to the open factors, and gives its coefficient if it has one.
    #[inline(always)]
    fn term(&mut self) -> Result<Option<Rational>, Error> {
        let start = self.cursor.at;
        let mut product: Option<Rational> = None;
        loop {
            self.cursor.tick()?;
            if let Some(factor) = self.variable()? {
                self.open_factors.push(factor);
            } else if matches!(self.cursor.byte(), b'|' | b';') {
                return Ok(product);
            } else if sees_group(&mut self.cursor) {
                self.cursor.enter()?;
                let group = self.group()?;
                self.cursor.leave();
                self.open_factors.push(group);
            } else if self.sees_coefficient(start) {
                let mut value = self.coefficient()?;
                if let Some(earlier) = &product {
                    value = earlier * &value;
                    self.cursor.admit(&value, start)?;
                }
                product = Some(value);
            } else {
                return Ok(product);
            }
        }
    }

    fn sees_coefficient(&mut self, term_start: usize) -> bool {
        let cursor = &mut self.cursor;
        match cursor.byte() {
            b'0'..=b'9' | b'"' | b'(' => true,
            // `1.2.3` is a slip, not a product.
            b'.' => !cursor.text[..cursor.at].ends_with(|last: char| last.is_ascii_digit() || last == '.'),
            // Whatever else starts a term is read as a number, which names the mistake.
            _ if cursor.at == term_start => !cursor.at_end() && !["|", ";", ")"].iter().any(|end| cursor.sees(end)),
            _ => cursor.sees_call(),
        }
    }

    /// Reads a sum in parentheses, and gives the variable that stands for it.
    fn group(&mut self) -> Result<Mention, Error> {
        self.cursor.expect("(")?;
        let outer_factors = self.open_factors.len();
        let mut terms = Vec::new();
        loop {
            let coefficient = self.term()?.unwrap_or(Rational::ONE);
            let mut factors = self.open_factors.split_off(outer_factors);
            factors.sort_unstable();
            terms.push(GroupTerm { coefficient, factors });
            if !self.cursor.eat("|") {
                break;
            }
        }
        self.cursor.expect(")")?;
        terms.sort_unstable();
        if let Some(&known) = self.groups.get(&terms) {
            return Ok(known);
        }
        let owner = Mention(self.names.intern(&lasting_name(&terms, &self.names)));
        for term in &terms {
            self.terms.push(Term { owner, coefficient: self.builder.coefficient(term.coefficient.clone()) });
            self.factors.push_list(term.factors.iter().copied());
        }
        self.groups.insert(terms, owner);
        Ok(owner)
    }

    #[inline(always)]
    fn coefficient(&mut self) -> Result<Rational, Error> {
        let start = self.cursor.at;
        // FPsolve also writes coefficients in double quotes.
        let quoted = self.cursor.eat("\"");
        let value = self.cursor.coefficient()?;
        let value = self.cursor.non_negative(value, "coefficient", start)?;
        if quoted {
            self.cursor.expect("\"")?;
        }
        Ok(value)
    }

    /// Reads `<name>`, if it comes next.
    #[inline(always)]
    fn variable(&mut self) -> Result<Option<Mention>, Diagnostic> {
        if self.cursor.byte() != b'<' {
            return Ok(None);
        }
        let inside = &self.cursor.rest()[1..];
        // Most names are plain, and need neither trimming nor tidying.
        let plain = plain_length(inside.as_bytes());
        if plain > 0 && inside.as_bytes().get(plain) == Some(&b'>') {
            self.cursor.move_to(self.cursor.at + "<>".len() + plain);
            return Ok(Some(Mention(self.names.intern(&inside[..plain]))));
        }
        self.unusual_variable(inside)
    }

    /// Reads a variable whose name is not plain. `inside` is the text after its `<`.
    fn unusual_variable(&mut self, inside: &str) -> Result<Option<Mention>, Diagnostic> {
        let length = inside.bytes().position(|byte| matches!(byte, b'>' | b'<' | b'\n')).unwrap_or(inside.len());
        let name = inside[..length].trim_matches(is_blank);
        if name.is_empty() || !inside[length..].starts_with('>') {
            return Err(self.cursor.error_here("expected a name and `>` after this `<`"));
        }
        self.cursor.move_to(self.cursor.at + "<>".len() + length);
        Ok(Some(Mention(self.names.intern(&tidy_name(name)))))
    }

    fn finish(mut self) -> Result<SystemFile, Error> {
        let mut is_group = vec![false; self.names.len()];
        for group in self.groups.values() {
            is_group[group.index()] = true;
        }
        let mut variables = vec![None; self.names.len()];
        let mut names = Vec::new();
        // Gives variables to those that have none yet, and tells how many there are then.
        let mut number = |mentions: &mut dyn Iterator<Item = Mention>| {
            for mention in mentions {
                if variables[mention.index()].is_none() {
                    variables[mention.index()] = Some(self.builder.variable());
                    names.push(self.names.get(mention.0).to_owned());
                }
            }
            names.len()
        };
        let is_named = |mention: &Mention| !is_group[mention.index()];
        let mut mentions = (0..self.names.len() as u32).map(Mention);
        let defined = number(&mut self.terms.iter().map(|term| term.owner).filter(is_named));
        let named = number(&mut mentions.clone().filter(is_named));
        number(&mut mentions);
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
        Ok(SystemFile { system, names, defined, named })
    }
}
