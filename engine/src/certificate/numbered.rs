//! Certificates of version 1, whose proofs go by the order of systems and the numbers of variables.
//!
//! Those were the first release's, and need not be this one's. Where they no longer line up, the claim is proved afresh
//! and that proof is checked, so the solver that finds it is no more trusted than the one that wrote the certificate.

use ppda_checker::evidence::SystemProof;
use ppda_core::proof::Replay;
use ppda_formats::SystemFile;

use super::claim::Claim;
use super::follow::{Fault, Question, SystemAnswers, SystemNames};
use super::recorder::ProofRecorder;
use super::verification::RejectionCause;
use super::written::WrittenEvidence;
use crate::solver::Solver;
use crate::{Budget, Checker, Options, Rational, solver, system};

/// New bounds have to lie within the claimed ones, which may be very near the value on one side. So they get this many
/// digits more than the claim has.
const EXTRA_DIGITS: usize = 20;
/// The limit of [`Options::validate`].
const MOST_DIGITS: usize = 10_000;

/// How a claim was shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shown {
    ByItsProofs,
    Afresh,
}

/// An SMT solver gives no proof to check.
fn prover() -> impl Solver {
    solver::auto().with_smt_command(None)
}

fn options_for<'a>(claims: impl IntoIterator<Item = &'a Claim>, options: &Options) -> Options {
    let longest = claims.into_iter().flat_map(|claim| [&claim.lower, &claim.upper]).flatten().map(String::len).max();
    let digits = (longest.unwrap_or(0) + EXTRA_DIGITS).min(MOST_DIGITS);
    let mut options = options.clone();
    options.precision = Rational::ratio(1, 10).pow(digits as u32);
    // This also asks for the value where a threshold alone would not.
    options.exact = true;
    options
}

pub(super) fn verify_property(question: Question<'_>, claim: &Claim) -> Result<Shown, Fault> {
    let checker = |solver, options| {
        Checker::new(question.model, solver).with_options(options).with_budget(question.budget.clone())
    };
    let replay = Replay::new(claim.numbered_proofs()?);
    // Whatever it returns has passed the proof checker, whichever system the proof was meant for.
    let replayed = checker(&replay as &dyn Solver, question.options.clone()).check(question.property)?;
    if claim.follows_from(&replayed).is_ok() {
        return Ok(Shown::ByItsProofs);
    }
    log::debug!("the steps for {} do not line up", crate::printable(&claim.about));
    let prover = prover();
    let options = options_for([claim], question.options);
    let (answer, evidence) = ppda_checker::certify::record(&mut checker(&prover, options.clone()), question.property)?;
    question.judge(claim, &answer)?;
    let mut renewed = claim.clone();
    renewed.evidence = Some(WrittenEvidence::new(&evidence));
    Question { options: &options, ..question }.follow(&renewed)?;
    Ok(Shown::Afresh)
}

pub(super) fn verify_system(
    file: &SystemFile,
    claims: &[Claim],
    options: &Options,
    budget: &Budget,
) -> Result<Shown, Fault> {
    let replay = Replay::new(claims.first().ok_or(RejectionCause::NoClaims)?.numbered_proofs()?);
    let names = file.variables().map(|(_, name)| name);
    let replayed = SystemAnswers(names.zip(system::answers(file, &replay, options, budget)).collect());
    if replayed.judge_all(claims, budget).is_ok() {
        return Ok(Shown::ByItsProofs);
    }
    let prover = prover();
    let recorder = ProofRecorder::new(&prover);
    system::answers(file, &recorder, &options_for(claims, options), budget);
    let names = SystemNames::new(file);
    let proof = SystemProof::new(recorder.into_proof().unwrap_or_default(), |variable| names.of(variable));
    names.follow(&proof, budget)?.judge_all(claims, budget)?;
    Ok(Shown::Afresh)
}
