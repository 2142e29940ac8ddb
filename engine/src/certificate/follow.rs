//! Rebuilds the equations from a model or a system, and checks what proofs show about them. No solver takes part.

use std::collections::HashMap;

use ppda_checker::evidence::SystemProof;
use ppda_core::Variable;
use ppda_formats::SystemFile;

use super::claim::Claim;
use super::file::Setting;
use super::verification::{Rejection, RejectionCause};
use crate::{Answer, Budget, CheckError, Error, Input, Model, Options, Problem, Property, Source, Stop, Value};

/// Why a claim or a certificate was not verified.
#[derive(Clone)]
pub(super) enum Fault {
    /// The input or the budget is to blame.
    Error(Error),
    /// The certificate is.
    Rejected(Rejection),
}

impl Fault {
    /// The same, blamed on one claim.
    pub(super) fn of(self, claim: &Claim) -> Self {
        match self {
            Self::Rejected(rejection) => Self::Rejected(Rejection { claim: Some(claim.about.clone()), ..rejection }),
            error => error,
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<RejectionCause> for Fault {
    fn from(cause: RejectionCause) -> Self {
        Self::Rejected(Rejection { claim: None, cause })
    }
}

impl From<CheckError> for Fault {
    fn from(error: CheckError) -> Self {
        match error {
            CheckError::Rejected { .. } => RejectionCause::InvalidProof(error.to_string()).into(),
            other => Self::Error(other.into()),
        }
    }
}

/// Reads the model as the certificate says, with one property for each claim.
pub(super) fn load(bare: &Input, setting: &Setting, claims: &[Claim]) -> Result<Problem, Fault> {
    let mut input = bare.clone().with_normalize(setting.normalize);
    for (name, number) in &setting.constants {
        input = input.with_constant(name, number.value());
    }
    for name in &setting.infinite {
        input = input.with_infinite_constant(name);
    }
    if let Some(initial) = &setting.from {
        input = input.with_initial(initial);
    }
    let given_singly = setting.property_file.as_ref().map_or(claims.len(), |file| file.first_claim);
    for claim in claims.iter().take(given_singly) {
        input = input.with_property(&claim.about);
    }
    if let Some(file) = &setting.property_file {
        input = input.with_property_file(Source::at(file.path.as_ref(), &file.text));
    }
    let problem = match input.load() {
        Err(Error::Input(misfit)) if bare.load().is_ok() => return Err(RejectionCause::Misfit(misfit).into()),
        loaded => loaded?,
    };
    // Claims are shown as written, so comments and line breaks must not hide a part of them.
    let written = claims.iter().map(|claim| claim.about.as_str());
    if given_singly > claims.len() || !written.eq(problem.properties.iter().map(Property::text)) {
        return Err(RejectionCause::Misspelt.into());
    }
    Ok(problem)
}

/// A claim's property, with all that its check needs.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    pub(super) model: &'a Model,
    pub(super) property: &'a Property,
    pub(super) options: &'a Options,
    pub(super) budget: &'a Budget,
}

impl Question<'_> {
    /// Fails unless the claim follows from its evidence.
    pub(super) fn follow(&self, claim: &Claim) -> Result<(), Fault> {
        let evidence = claim.evidence.as_ref().ok_or(RejectionCause::NoProof)?.read()?;
        let proved = ppda_checker::certify::follow(self.model, self.property, self.options, &evidence, self.budget)?;
        self.judge(claim, &proved)
    }

    /// Fails unless the claim follows from an answer that rests on checked proofs.
    pub(super) fn judge(&self, claim: &Claim, proved: &Answer) -> Result<(), Fault> {
        match (claim.follows_from(proved), &proved.stop) {
            (Ok(()), _) => Ok(()),
            // That says nothing against the certificate.
            (Err(_), Stop::Exhausted(cause)) => Err(Error::from(cause.clone()).into()),
            (Err(cause), _) => {
                // A verdict may have been reached in time, and a bound not.
                self.budget.check().map_err(Error::from)?;
                Err(cause.into())
            }
        }
    }
}

/// The names of a bare system's variables.
pub(super) struct SystemNames<'a> {
    file: &'a SystemFile,
    names: HashMap<Variable, &'a str>,
}

impl<'a> SystemNames<'a> {
    pub(super) fn new(file: &'a SystemFile) -> Self {
        Self { file, names: file.all_variables().collect() }
    }

    pub(super) fn of(&self, variable: Variable) -> String {
        self.names.get(&variable).map_or_else(String::new, |&name| name.to_owned())
    }

    /// What a proof shows of each variable.
    pub(super) fn follow(&self, proof: &SystemProof, budget: &Budget) -> Result<SystemAnswers<'a>, Fault> {
        let bounds = proof.check(&self.file.system, |variable| self.of(variable), "the proof", budget)?;
        let mut answers = HashMap::new();
        for (variable, name) in self.file.variables() {
            let enclosure = bounds.enclose_within(variable.into(), budget).map_err(Error::from)?;
            answers.insert(name, Answer::new(Some(Value::Proved(enclosure)), Stop::Proved));
        }
        Ok(SystemAnswers(answers))
    }
}

/// What checked proofs show of each variable of a bare system, by its name.
pub(super) struct SystemAnswers<'a>(pub(super) HashMap<&'a str, Answer>);

impl SystemAnswers<'_> {
    pub(super) fn judge(&self, claim: &Claim) -> Result<(), Fault> {
        let answer = self.0.get(claim.about.as_str()).ok_or(RejectionCause::UnknownVariable)?;
        Ok(claim.follows_from(answer)?)
    }

    pub(super) fn judge_all(&self, claims: &[Claim], budget: &Budget) -> Result<(), Fault> {
        for claim in claims {
            budget.check().map_err(Error::from)?;
            self.judge(claim).map_err(|fault| fault.of(claim))?;
        }
        Ok(())
    }
}
