//! Makes the certificate of a job's results.

use std::fmt;
use std::sync::OnceLock;

use ppda_checker::tools::missing_proof;
use ppda_core::Proof;
use ppda_formats::PropertySource;

use super::file::{Certificate, Claim, Number, PropertyFile, Setting};
use super::verification::{Rejection, Verification};
use super::verify::verify;
use crate::numbers::Digits;
use crate::row::{Row, Subject};
use crate::solver::{Solution, Solver, Task};
use crate::{Budget, Error, Input, Options, Rung};

/// What came of asking for a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Certification {
    /// The certificate, which has passed its check, or why there is none.
    pub certificate: Result<Certificate, Obstacle>,
    /// The results that it claims nothing of.
    pub gaps: Vec<Gap>,
}

/// Why there is no certificate at all.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Obstacle {
    /// Every result is among the gaps.
    #[error("no result has a certificate")]
    NothingToClaim,
    /// The certificate did not pass its check.
    #[error("the certificate would be rejected: {0}")]
    Rejected(Rejection),
    /// Its check did not finish.
    #[error("the certificate could not be checked: {0}")]
    Unchecked(Error),
}

/// A result without a certificate. It displays as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gap {
    /// Its place among the rows of the report.
    pub row: usize,
    /// What it is about.
    pub subject: Subject,
    /// Why it has none.
    pub cause: GapCause,
}

/// Why a result has no certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapCause {
    /// It is unknown, or not proved as it stands.
    NotProved,
    /// The way in which it was found leaves no proof to write down, for the reason given.
    NoProof(String),
}

impl fmt::Display for Gap {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let why = match &self.cause {
            GapCause::NotProved => "it is not a proved result",
            GapCause::NoProof(why) => why,
        };
        write!(out, "there is no certificate for {}: {why}", self.subject.label())
    }
}

/// Runs `check`, which answers the properties of `input` with the options that it is given, and certifies its rows.
pub(crate) fn certify_model(
    input: &Input,
    options: &Options,
    budget: &Budget,
    check: impl FnOnce(&Options) -> Result<Vec<Row>, Error>,
) -> Result<(Vec<Row>, Certification), Error> {
    let mut recording = options.clone();
    recording.proofs = true;
    let rows = check(&recording)?;
    let proofs = |place: usize| rows[place].answer.proofs.as_deref().map_err(|why| *why);
    let certification = certify(input, setting_of_model(input, options), &rows, proofs, budget);
    Ok((rows, certification))
}

/// Runs `solve`, which puts the system of `input` to the solver that it is given, and certifies its rows.
pub(crate) fn certify_system(
    input: &Input,
    options: &Options,
    budget: &Budget,
    solver: &dyn Solver,
    solve: impl FnOnce(&dyn Solver) -> Vec<Row>,
) -> (Vec<Row>, Certification) {
    let recorder = Recorder { solver, proof: OnceLock::new() };
    let rows = solve(&recorder);
    // The first claim holds the one proof of all variables.
    let proofs = |place: usize| match recorder.proof.get() {
        Some(proof) if place == 0 => Ok(std::slice::from_ref(proof)),
        Some(_) => Ok(&[][..]),
        None => Err(missing_proof(rows[place].answer.statistics.rung)),
    };
    let certification = certify(input, setting_of(options), &rows, proofs, budget);
    (rows, certification)
}

/// Asks a solver for its proof, and keeps it.
struct Recorder<'a> {
    solver: &'a dyn Solver,
    proof: OnceLock<Proof>,
}

impl Solver for Recorder<'_> {
    fn name(&self) -> &str {
        self.solver.name()
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        let mut task = task.clone();
        task.wants_proof = true;
        let mut solution = self.solver.solve(&task, budget);
        if let Some(proof) = solution.proof.take() {
            self.proof.get_or_init(|| proof);
        }
        solution
    }
}

fn setting_of(options: &Options) -> Setting {
    Setting { precision: Number(options.precision.clone()), fractions: options.exact, ..Setting::default() }
}

fn setting_of_model(input: &Input, options: &Options) -> Setting {
    let reading = input.read_options();
    let property_file = input.property_sources().iter().enumerate().find_map(|(first_claim, source)| match source {
        PropertySource::Single(_) => None,
        PropertySource::File(file) => {
            Some(PropertyFile { path: file.name().to_owned(), text: file.text().to_owned(), first_claim })
        }
    });
    Setting {
        constants: reading.constants.iter().map(|(name, value)| (name.clone(), Number(value.clone()))).collect(),
        from: reading.initial.clone(),
        normalize: reading.normalize,
        property_file,
        ..setting_of(options)
    }
}

fn certify<'a>(
    input: &Input,
    setting: Setting,
    rows: &[Row],
    proofs_of: impl Fn(usize) -> Result<&'a [Proof], &'static str>,
    budget: &Budget,
) -> Certification {
    let digits = Digits::new(&setting.precision.0);
    let mut claims = Vec::new();
    let mut gaps = Vec::new();
    for (place, Row { subject, answer, .. }) in rows.iter().enumerate() {
        // What the SMT solver decided is not among the steps of a proof.
        let proofs = if answer.statistics.rung == Rung::Smt { Err(missing_proof(Rung::Smt)) } else { proofs_of(place) };
        let cause = match proofs {
            Ok(proofs) if answer.is_certified() && !answer.within_tolerance => {
                claims.push(Claim::new(subject.text(), answer, proofs, digits));
                continue;
            }
            Err(why) if !answer.is_unknown() => GapCause::NoProof(why.to_owned()),
            _ => GapCause::NotProved,
        };
        claims.push(Claim::nothing(subject.text()));
        gaps.push(Gap { row: place, subject: subject.clone(), cause });
    }
    if gaps.len() == rows.len() {
        return Certification { certificate: Err(Obstacle::NothingToClaim), gaps };
    }
    let certificate = Certificate::new(input.format(), setting, claims);
    let certificate = match verify(input, &certificate, budget) {
        Ok(Verification::Verified(_)) => Ok(certificate),
        Ok(Verification::Rejected(rejection)) => Err(Obstacle::Rejected(rejection)),
        Err(error) => Err(Obstacle::Unchecked(error)),
    };
    Certification { certificate, gaps }
}
