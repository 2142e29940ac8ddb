//! Why a state has no successors to give.

use ppda_core::Exhausted;
use ppda_formats::{Diagnostic, Error, Remedy, Source};

use crate::EvaluationError;
use crate::program::{Program, Span, Type, Variable};

/// It is boxed, so that the results of the inner loops stay small.
#[derive(Debug)]
pub(super) struct Failure(Box<Cause>);

#[derive(Debug)]
enum Cause {
    Input { span: Span, message: String, remedy: Option<Remedy> },
    Exhausted(Exhausted),
}

impl Failure {
    #[cold]
    pub(super) fn at(span: &Span, message: String) -> Self {
        Self(Box::new(Cause::Input { span: span.clone(), message, remedy: None }))
    }

    #[cold]
    pub(super) fn with_remedy(span: &Span, message: String, remedy: Remedy) -> Self {
        Self(Box::new(Cause::Input { span: span.clone(), message, remedy: Some(remedy) }))
    }

    /// The error for users, which shows the state.
    pub(super) fn in_state(self, source: &Source, program: &Program, valuation: &[i64]) -> Error {
        match *self.0 {
            Cause::Exhausted(cause) => cause.into(),
            Cause::Input { span, message, remedy } => {
                let state = display_valuation(&program.variables, valuation);
                let error = source.error(span, format!("{message}, in the state {state}"));
                match remedy {
                    Some(remedy) => error.with_remedy(remedy).into(),
                    None => error.into(),
                }
            }
        }
    }

    /// The warning for users, if it only costs the model a label or a reward.
    pub(super) fn as_omission(&self, source: &Source, program: &Program, valuation: &[i64]) -> Option<Diagnostic> {
        let Cause::Input { span, message, .. } = &*self.0 else { return None };
        let state = display_valuation(&program.variables, valuation);
        let message = format!("{message}, in the state {state}, so its label or reward is left out");
        Some(source.warning(span.clone(), message))
    }
}

impl From<EvaluationError> for Failure {
    fn from(error: EvaluationError) -> Self {
        Self::at(&error.span, error.fault.to_string())
    }
}

impl From<Exhausted> for Failure {
    fn from(cause: Exhausted) -> Self {
        Self(Box::new(Cause::Exhausted(cause)))
    }
}

/// Such as `(q=3, busy=true)`.
pub(super) fn display_valuation(variables: &[Variable], valuation: &[i64]) -> String {
    let parts: Vec<_> =
        variables.iter().zip(valuation).map(|(variable, &value)| display_value(variable, value)).collect();
    format!("({})", parts.join(", "))
}

/// Such as `busy=true`.
pub(super) fn display_value(variable: &Variable, value: i64) -> String {
    match variable.value_type {
        Type::Bool => format!("{}={}", variable.name, value != 0),
        Type::Int | Type::Double => format!("{}={value}", variable.name),
    }
}
