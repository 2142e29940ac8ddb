//! Lets the parser of properties use a program's atoms.

use ppda_core::Rational;
use ppda_formats::{Diagnostic, Rejection, Scope, Source};
use ppda_model::{Formula, HEIGHT};

use crate::atoms::{AMBIGUITY_HINT, Dialect, resolve};
use crate::code::Code;
use crate::parse::parse_condition;

/// The atoms of one program. It gathers the warnings about those that properties use.
#[derive(Debug)]
pub struct ProgramScope<'a> {
    pub(crate) code: &'a Code,
    /// The values of the constants that property files leave open.
    pub(crate) constants: &'a [(String, Rational)],
    pub(crate) warnings: Vec<Diagnostic>,
}

impl ProgramScope<'_> {
    /// The warnings so far, each once.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Scope for ProgramScope<'_> {
    fn warn(&mut self, warning: Diagnostic) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn label(&mut self, name: &str) -> Result<Formula, Rejection> {
        let (formula, doubt) = resolve(self.code, name, Dialect::Property).map_err(Rejection::new)?;
        if let Some(doubt) = doubt {
            self.warn(Source::new("property", name).warning(0..name.len(), doubt).with_hint(AMBIGUITY_HINT));
        }
        Ok(formula)
    }

    fn reward(&mut self, name: Option<&str>) -> Result<String, Rejection> {
        let rejection = match name {
            Some(HEIGHT) => return Ok(HEIGHT.to_owned()),
            Some(name) => Rejection::unknown("reward", name, [HEIGHT]),
            None => Rejection::new("the model has no rewards"),
        };
        Err(rejection.with_hint("`T` counts steps, and R{\"height\"} the open calls at each"))
    }

    fn constant(&self, name: &str) -> Result<Rational, Rejection> {
        match self.constants.iter().find(|(own, _)| own == name) {
            Some((_, value)) => Ok(value.clone()),
            None => Err(Rejection::unknown("constant", name, [])),
        }
    }

    fn program_atom(&mut self, text: &str) -> Result<Formula, Rejection> {
        let (_, label, warnings) = parse_condition(self.code, &Source::new("property", text)).map_err(|error| {
            let mut rejection = Rejection::new(error.message());
            rejection.hint = error.hint().map(str::to_owned);
            rejection
        })?;
        for warning in warnings {
            self.warn(warning);
        }
        Ok(Formula::Label(label))
    }
}
