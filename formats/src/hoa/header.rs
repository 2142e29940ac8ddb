//! The header, up to `--BODY--`.

use std::collections::HashSet;

use ppda_model::omega::Function;

use super::expression::Expression;
use super::lexer::{Number, Token, unescape};
use super::reader::Reader;
use crate::{Diagnostic, Error};

/// The headers that give the automaton its meaning.
const KNOWN: [&str; 5] = ["States", "Start", "AP", "Alias", "Acceptance"];

/// The headers that may be given only once.
const UNIQUE: [&str; 4] = ["HOA", "States", "AP", "Acceptance"];

impl Reader<'_> {
    /// Reads the header, and gives the acceptance condition.
    pub(super) fn header(&mut self) -> Result<Function, Error> {
        self.version()?;
        let mut seen = vec!["HOA"];
        let mut starts = Vec::new();
        let mut acceptance = None;
        while let Token::Header(name) = self.lexer.token {
            if UNIQUE.contains(&name) {
                if seen.contains(&name) {
                    return Err(self.lexer.error(format!("the header `{name}:` is given twice")).into());
                }
                seen.push(name);
            }
            self.check_header_name(name)?;
            self.ticker.tick(1)?;
            self.lexer.advance()?;
            match name {
                "States" => self.state_count = Some(self.lexer.number("the number of states")?.value),
                "Start" => starts.push(self.single_state()?),
                "AP" => self.proposition_names()?,
                "Alias" => self.alias()?,
                "Acceptance" => {
                    self.set_count = self.lexer.number("the number of acceptance sets")?.value;
                    acceptance = Some(self.expression(Expression::Acceptance)?);
                }
                _ => self.skip_values()?,
            }
        }
        if self.lexer.token != Token::Body {
            return Err(self.lexer.expected("a header or `--BODY--`").into());
        }
        let acceptance = acceptance.ok_or_else(|| {
            let error = self.lexer.error("the header `Acceptance:` is missing");
            error.with_hint("a Büchi automaton has `Acceptance: 1 Inf(0)`")
        })?;
        self.check_propositions()?;
        // `Start:` may come before `States:`, so its states are checked only now.
        for start in starts {
            let state = self.state(&start)?;
            let is_first = self.starts.intern(state) == 0;
            if !is_first {
                self.second_start.get_or_insert(start.span);
            }
        }
        self.lexer.advance()?;
        Ok(acceptance)
    }

    fn version(&mut self) -> Result<(), Diagnostic> {
        if self.lexer.token != Token::Header("HOA") {
            return Err(self.lexer.expected("`HOA: v1`").with_hint("ask the translator for the HOA format"));
        }
        self.lexer.advance()?;
        match self.lexer.token {
            Token::Word("v1" | "v1.1") => self.lexer.advance(),
            _ => Err(self.lexer.expected("the version `v1`")),
        }
    }

    /// The format lets readers ignore only the headers that do not start with a capital.
    fn check_header_name(&self, name: &str) -> Result<(), Diagnostic> {
        if name == "State" {
            return Err(self.lexer.expected("`--BODY--` before the first state"));
        }
        if KNOWN.contains(&name) {
            return Ok(());
        }
        // Ignoring `start: 0` would quietly give the empty language.
        let hint = match KNOWN.iter().find(|known| known.eq_ignore_ascii_case(name)) {
            Some(known) => format!("did you mean `{known}:`?"),
            None if name.starts_with(char::is_uppercase) => {
                "a header that starts with a capital may change the automaton's meaning".to_owned()
            }
            None => return Ok(()),
        };
        Err(self.lexer.error(format!("the header `{name}:` is not supported")).with_hint(hint))
    }

    fn skip_values(&mut self) -> Result<(), Error> {
        while let Token::Word(_) | Token::Number(_) | Token::Text(_) | Token::Sign('!') = self.lexer.token {
            self.ticker.tick(1)?;
            self.lexer.advance()?;
        }
        Ok(())
    }

    fn proposition_names(&mut self) -> Result<(), Error> {
        let Number { value: count, span } = self.lexer.number("the number of propositions")?;
        let mut seen = HashSet::new();
        while let Token::Text(text) = self.lexer.token {
            self.ticker.tick(1)?;
            if !seen.insert(unescape(text)) {
                return Err(self.lexer.error(format!("the proposition \"{text}\" is listed twice")).into());
            }
            self.propositions.push(unescape(text));
            self.lexer.advance()?;
        }
        if seen.len() != count as usize {
            let message = format!("`AP:` declares {count} and names {}", seen.len());
            return Err(self.lexer.source.error(span, message).with_hint("each name goes in double quotes").into());
        }
        Ok(())
    }

    fn alias(&mut self) -> Result<(), Error> {
        let Token::Alias(name) = self.lexer.token else {
            return Err(self.lexer.expected("an alias such as `@a`").into());
        };
        if self.aliases.contains_key(name) {
            return Err(self.lexer.error(format!("the alias {name} is defined twice")).into());
        }
        self.lexer.advance()?;
        let meaning = self.expression(Expression::Label)?;
        self.aliases.insert(name, meaning);
        Ok(())
    }
}
