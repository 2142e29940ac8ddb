//! Checks all claims of a certificate.

use ppda_formats::{display_configuration, warns_of_regrouping};

use super::file::{Certificate, Contents, Setting};
use super::follow::{Fault, Question, SystemNames, load};
use super::number::Number;
use super::numbered::{self, Shown};
use super::verification::{Note, Rejection, RejectionCause, Verification, Verified, VerifiedClaim};
use super::written::read_values;
use crate::languages::is_dialect;
use crate::row::Subject;
use crate::{Budget, Error, Format, Input, Problem, Property, Source, system};

/// Checks every claim. Of `input` only the text and the format count.
pub(crate) fn verify(input: &Input, certificate: &Certificate, budget: &Budget) -> Result<Verification, Error> {
    match check(&input.bare().with_budget(budget.clone()), certificate, budget) {
        Ok(verified) => Ok(Verification::Verified(verified)),
        Err(Fault::Rejected(rejection)) => Ok(Verification::Rejected(rejection)),
        Err(Fault::Error(error)) => Err(error),
    }
}

fn check(input: &Input, certificate: &Certificate, budget: &Budget) -> Result<Verified, Fault> {
    let contents = &certificate.0;
    if !contents.claims.iter().any(|claim| claim.is_made()) {
        return Err(RejectionCause::NoClaims.into());
    }
    if input.format() != certificate.format() {
        return Err(RejectionCause::OtherFormat.into());
    }
    if input.format() == Format::G {
        check_system(input, contents, budget)
    } else {
        check_model(input, contents, budget)
    }
}

fn check_model(input: &Input, contents: &Contents, budget: &Budget) -> Result<Verified, Fault> {
    let options = &contents.setting.options()?;
    let problem = load(input, &contents.setting, &contents.claims)?;
    // The claims are checked as they read now, whatever they meant to the release that wrote them.
    let is_regrouped = contents.is_numbered() && problem.warnings.iter().any(warns_of_regrouping);
    let mut shown = Vec::new();
    for (claim, property) in contents.claims.iter().zip(&problem.properties) {
        let question = Question { model: &problem.model, property, options, budget };
        let result = if !claim.is_made() {
            Ok(Shown::ByItsProofs)
        } else if contents.is_numbered() {
            numbered::verify_property(question, claim)
        } else {
            question.follow(claim).map(|()| Shown::ByItsProofs)
        };
        match result.map_err(|fault| fault.of(claim)) {
            Err(Fault::Rejected(Rejection { claim, cause })) if is_regrouped => {
                return Err(Fault::Rejected(Rejection { claim, cause: RejectionCause::Regrouped(Box::new(cause)) }));
            }
            result => shown.push(result?),
        }
    }
    let mut verified = verified(contents, Some(&problem), &shown);
    if is_regrouped {
        verified.notes.push(Note::Regrouped);
    }
    Ok(verified)
}

fn check_system(input: &Input, contents: &Contents, budget: &Budget) -> Result<Verified, Fault> {
    let Setting { constants, from, normalize, property_file, .. } = &contents.setting;
    if !constants.is_empty() || from.is_some() || *normalize || property_file.is_some() {
        return Err(RejectionCause::OptionsOfModel.into());
    }
    let options = contents.setting.options()?;
    let file = system::read(input, budget)?;
    let mut shown = Shown::ByItsProofs;
    if contents.is_numbered() {
        shown = numbered::verify_system(&file, &contents.claims, &options, budget)?;
    } else {
        let proof = contents.system.as_ref().ok_or(RejectionCause::NoProof)?.read()?;
        SystemNames::new(&file).follow(&proof, budget)?.judge_all(&contents.claims, budget)?;
    }
    Ok(verified(contents, None, &vec![shown; contents.claims.len()]))
}

/// The claims, once all are checked. `shown` has an entry for each.
fn verified(contents: &Contents, problem: Option<&Problem>, shown: &[Shown]) -> Verified {
    let setting = &contents.setting;
    let mut claims = Vec::new();
    for (place, claim) in contents.claims.iter().enumerate().filter(|(_, claim)| claim.is_made()) {
        let property = problem.map(|problem| &problem.properties[place]);
        claims.push(VerifiedClaim {
            subject: property.map_or_else(|| Subject::Variable(claim.about.clone()), Subject::of),
            lower: claim.lower.clone(),
            upper: claim.upper.clone(),
            exact: claim.exact.clone(),
            verdict: claim.verdict,
            // Without a tolerance nothing was relaxed, whatever the claim admits.
            within_tolerance: setting.tolerance.as_ref().filter(|_| claim.within_tolerance).map(Number::value),
            automata: property.into_iter().flat_map(Property::automata).cloned().collect(),
            proved_afresh: shown[place] == Shown::Afresh,
        });
    }
    let mut notes = Vec::new();
    if claims.len() < contents.claims.len() {
        notes.push(Note::Unclaimed(contents.claims.len() - claims.len()));
    }
    let afresh = claims.iter().filter(|claim| claim.proved_afresh).count();
    if afresh > 0 {
        notes.push(Note::ProvedAfresh(afresh));
    }
    // Both are shown as they were read, and not as the certificate spells them.
    let started_elsewhere = problem.filter(|_| setting.from.is_some());
    let initial = started_elsewhere.map(|problem| display_configuration(&problem.model, problem.model.initial()));
    let property_file = setting.property_file.as_ref().map(|file| Source::new("", &file.text).text().to_owned());
    let infinite = setting.infinite.clone();
    let constants = read_values(&setting.constants).into_iter().filter(|(name, _)| !infinite.contains(name)).collect();
    let dialect = Some(contents.format()).filter(|&format| is_dialect(format));
    Verified { claims, constants, infinite, initial, normalize: setting.normalize, dialect, property_file, notes }
}
