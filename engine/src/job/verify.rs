//! The check of a certificate.

use crate::certificate::{self, Certificate, Verification};
use crate::context::Context;
use crate::languages::is_dialect;
use crate::{Error, Format, Input, Source};

/// A request to check a certificate against a model or a system. [`certificate`] has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verify {
    /// The text of the model or the system. The certificate itself says how to read it, and what is claimed of it.
    pub source: Source,
    /// The format of that text.
    pub format: Format,
    /// The certificate.
    pub certificate: Certificate,
    /// The model, if `source` is not all there is to it.
    input: Option<Input>,
}

impl Verify {
    /// The format is the one that the extension of the source's name gives, or else the certificate's.
    ///
    /// A grammar is read in the dialect that the certificate names, which the result then states.
    pub fn new(source: Source, certificate: Certificate) -> Self {
        let format = match Format::from_path(source.name().as_ref()) {
            Some(named) if !(is_grammar(named) && is_grammar(certificate.format())) => named,
            _ => certificate.format(),
        };
        Self { source, format, certificate, input: None }
    }

    /// A request about an input, which may be made from data. Its options and properties play no part.
    pub fn of_input(input: Input, certificate: Certificate) -> Self {
        let mut request = Self::new(input.source().clone(), certificate);
        if !is_grammar(input.format()) || !is_grammar(request.format) {
            request.format = input.format();
        }
        Self { input: Some(input), ..request }
    }

    /// Checks every claim. A false certificate is a result; an unreadable model or the end of the budget is an error.
    pub fn run(&self, context: &Context) -> Result<Verification, Error> {
        let is_unchanged = |input: &Input| input.format() == self.format && input.source().text() == self.source.text();
        let given = self.input.clone().filter(is_unchanged);
        let input = given.unwrap_or_else(|| Input::new(self.source.clone(), self.format));
        context.run(|| certificate::verify(&input, &self.certificate, &context.budget()))
    }
}

fn is_grammar(format: Format) -> bool {
    format == Format::Pcfg || is_dialect(format)
}
