//! Rebuilds the equations from the model, and checks a certificate's proofs and claims against them.

use std::collections::HashMap;

use ppda_core::Replay;
use ppda_formats::display_configuration;

use super::file::{Certificate, Claim, Contents};
use super::verification::{Note, Rejection, RejectionCause, Verification, Verified, VerifiedClaim};
use crate::row::Subject;
use crate::{Budget, Checker, Error, Format, Input, Options, Problem, Property, Source, system};

/// Why a certificate was not verified.
enum Fault {
    /// The input or the budget is to blame.
    Error(Error),
    /// The certificate is.
    Rejected(Rejection),
}

impl<E: Into<Error>> From<E> for Fault {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

fn reject(cause: RejectionCause) -> Fault {
    Fault::Rejected(Rejection { claim: None, cause })
}

fn reject_claim(claim: &Claim, cause: RejectionCause) -> Fault {
    Fault::Rejected(Rejection { claim: Some(claim.about.clone()), cause })
}

/// Checks every claim. Of `input` only the text and the format count.
pub(crate) fn verify(input: &Input, certificate: &Certificate, budget: &Budget) -> Result<Verification, Error> {
    match check(&input.bare().with_budget(budget.clone()), certificate, budget) {
        Ok(problem) => Ok(Verification::Verified(verified(&certificate.0, problem.as_ref()))),
        Err(Fault::Rejected(rejection)) => Ok(Verification::Rejected(rejection)),
        Err(Fault::Error(error)) => Err(error),
    }
}

/// Gives the model and properties that the claims are about, unless they are about a system.
fn check(input: &Input, certificate: &Certificate, budget: &Budget) -> Result<Option<Problem>, Fault> {
    let contents = &certificate.0;
    let mut options = Options::default();
    options.precision = contents.setting.precision.0.clone();
    options.exact = contents.setting.fractions;
    options.proofs = true;
    options.counterexamples = false;
    options.validate()?;
    if !contents.claims.iter().any(Claim::is_made) {
        return Err(reject(RejectionCause::NoClaims));
    }
    if input.format() != certificate.format() {
        return Err(reject(RejectionCause::OtherFormat));
    }
    if input.format() == Format::G {
        check_system(input, contents, &options, budget)?;
        return Ok(None);
    }
    let problem = load(input, contents)?;
    for (claim, property) in contents.claims.iter().zip(&problem.properties).filter(|(claim, _)| claim.is_made()) {
        let replay = Replay::new(claim.proofs().map_err(|cause| reject_claim(claim, cause))?);
        let answer = Checker::new(&problem.model, &replay)
            .with_options(options.clone())
            .with_budget(budget.clone())
            .check(property)?;
        budget.check()?;
        finish(replay)?.map_err(|cause| reject_claim(claim, cause))?;
        if let Err(why) = answer.proofs {
            return Err(reject_claim(claim, RejectionCause::NotCovered(why.to_owned())));
        }
        claim.follows_from(&answer).map_err(|cause| reject_claim(claim, cause))?;
    }
    Ok(Some(problem))
}

/// Whether all proofs that were replayed are right. The outer error is the end of the budget.
fn finish(replay: Replay) -> Result<Result<(), RejectionCause>, Error> {
    match replay.finish() {
        Ok(()) => Ok(Ok(())),
        Err(ppda_core::Rejection::Exhausted(cause)) => Err(cause.into()),
        Err(wrong) => Ok(Err(RejectionCause::InvalidProof(wrong.to_string()))),
    }
}

fn check_system(input: &Input, contents: &Contents, options: &Options, budget: &Budget) -> Result<(), Fault> {
    let Contents { setting, claims, .. } = contents;
    if !setting.constants.is_empty() || setting.from.is_some() || setting.normalize || setting.property_file.is_some() {
        return Err(reject(RejectionCause::OptionsOfModel));
    }
    let file = system::read(input, budget)?;
    let replay = Replay::new(claims[0].proofs().map_err(reject)?);
    let names = file.variables().map(|(_, name)| name);
    let answers: HashMap<_, _> = names.zip(system::answers(&file, &replay, options, budget)).collect();
    finish(replay)?.map_err(reject)?;
    for claim in claims {
        let Some(answer) = answers.get(claim.about.as_str()) else {
            return Err(reject_claim(claim, RejectionCause::UnknownVariable));
        };
        claim.follows_from(answer).map_err(|cause| reject_claim(claim, cause))?;
    }
    Ok(())
}

/// Reads the model as the certificate says, with one property for each claim.
fn load(bare: &Input, contents: &Contents) -> Result<Problem, Fault> {
    let Contents { setting, claims, .. } = contents;
    let mut input = bare.clone().with_normalize(setting.normalize);
    for (name, value) in &setting.constants {
        input = input.with_constant(name, value.0.clone());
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
        Err(Error::Input(misfit)) if bare.load().is_ok() => return Err(reject(RejectionCause::Misfit(misfit))),
        loaded => loaded?,
    };
    // Claims are shown as written, so comments and line breaks must not hide a part of them.
    let written = claims.iter().map(|claim| claim.about.as_str());
    if given_singly > claims.len() || !written.eq(problem.properties.iter().map(Property::text)) {
        return Err(reject(RejectionCause::Misspelt));
    }
    Ok(problem)
}

fn verified(contents: &Contents, problem: Option<&Problem>) -> Verified {
    let Contents { setting, claims: written, .. } = contents;
    let mut claims = Vec::new();
    for (place, claim) in written.iter().enumerate().filter(|(_, claim)| claim.is_made()) {
        let property = problem.map(|problem| &problem.properties[place]);
        claims.push(VerifiedClaim {
            subject: property.map_or_else(|| Subject::Variable(claim.about.clone()), Subject::of),
            lower: claim.lower.clone(),
            upper: claim.upper.clone(),
            exact: claim.exact.clone(),
            verdict: claim.verdict,
            within_tolerance: None,
            automata: property.into_iter().flat_map(Property::automata).cloned().collect(),
        });
    }
    let unclaimed = written.len() - claims.len();
    // Both are shown as they were read, and not as the certificate spells them.
    let initial = problem
        .filter(|_| setting.from.is_some())
        .map(|problem| display_configuration(&problem.model, problem.model.initial()));
    let property_file = setting.property_file.as_ref().map(|file| Source::new("", &file.text).text().to_owned());
    Verified {
        claims,
        constants: setting.constants.iter().map(|(name, value)| (name.clone(), value.0.clone())).collect(),
        initial,
        normalize: setting.normalize,
        property_file,
        notes: if unclaimed > 0 { vec![Note::Unclaimed(unclaimed)] } else { Vec::new() },
    }
}
