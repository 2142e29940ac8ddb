//! Reads a whole file: its query, then the declarations, then the bodies of the functions.

use ppda_formats::{Diagnostic, Source};
use rustc_hash::FxHashMap;

use super::formula::Question;
use super::statement::compile;
use super::tokens::{Cursor, Token};
use crate::Program;
use crate::code::{Code, Variables};

pub(crate) fn parse_file(source: &Source) -> Result<Program, Diagnostic> {
    let mut cursor = Cursor::new(source)?;
    let question = cursor.header()?;
    let mut code = Code {
        source: source.clone(),
        globals: Variables::default(),
        start_values: Vec::new(),
        functions: Vec::new(),
        function_by_name: FxHashMap::default(),
        nodes: Vec::new(),
    };
    cursor.declarations(&mut code.globals)?;
    // Bodies wait until all headings are known, as a call may come before its function.
    let mut outlines = vec![cursor.function(&mut code)?];
    while cursor.peek(0) != Token::End {
        outlines.push(cursor.function(&mut code)?);
    }
    compile(&mut cursor, &mut code, &outlines)?;
    let property = cursor.property(&code, question);
    Ok(Program { code: code.into(), property, warnings: cursor.warnings })
}

impl Cursor<'_> {
    /// Reads up to the program, and only notes where the formula is.
    fn header(&mut self) -> Result<Question, Diagnostic> {
        let mut question = Question::Termination;
        if self.peek(0).is("probabilistic") && !self.peek(1).is("(") {
            self.advance();
            self.expect("query")?;
            self.expect(":")?;
            question = self.question()?;
        }
        if self.peek(1).is("=") && self.peek(0).text().starts_with("formula") {
            let message = "a formula needs `probabilistic query: qualitative;` or `quantitative;` before it";
            return Err(self.source.error(self.span(), message));
        }
        if self.peek(1).is(":") {
            self.expect("program")?;
            self.advance();
        }
        Ok(question)
    }

    /// Reads what follows `probabilistic query:`.
    fn question(&mut self) -> Result<Question, Diagnostic> {
        if self.eat("unfold") {
            return self.export_request();
        }
        let Token::Name(mode @ ("approximate" | "qualitative" | "quantitative")) = self.peek(0) else {
            return Err(self.expected("`approximate`, `qualitative` or `quantitative`"));
        };
        self.advance();
        self.expect(";")?;
        if mode == "approximate" {
            return Ok(Question::Termination);
        }
        Ok(Question::Formula { at: self.skip_formula()?, qualitative: mode == "qualitative" })
    }

    /// Reads the rest of `unfold&export;`, with which POPACheck writes a model for other tools. It asks nothing.
    fn export_request(&mut self) -> Result<Question, Diagnostic> {
        self.expect("&")?;
        self.expect("export")?;
        self.expect(";")?;
        if self.peek(0).is("formula") && self.peek(1).is("=") {
            self.skip_formula()?;
        }
        let message = "`unfold&export` asks no question, so the file is read as one without a query";
        self.warnings.push(self.source.note(message).with_hint("`ppda export` writes the program's model"));
        Ok(Question::Termination)
    }

    /// Moves past `formula = …;`, and returns the number of the formula's first token.
    fn skip_formula(&mut self) -> Result<usize, Diagnostic> {
        self.expect("formula")?;
        self.expect("=")?;
        let first = self.at;
        while !(matches!(self.peek(0), Token::Sign(";") | Token::End) || self.peek(1).is(":")) {
            self.advance();
        }
        self.expect(";").map(|()| first)
    }
}
