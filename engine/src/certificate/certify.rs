//! Makes the certificate of a job's results. Each claim is checked as it will be written, and left out if it fails.

use ppda_checker::evidence::{Evidence, SystemProof};
use ppda_formats::{PropertySource, SystemFile};

use super::certification::{Certification, Gap, GapCause, Obstacle};
use super::claim::Claim;
use super::file::{Certificate, PropertyFile, Setting};
use super::follow::{Fault, Question, SystemNames, load};
use super::recorder::{EvidenceRecorder, ProofRecorder};
use super::written::{WrittenEvidence, WrittenProof, write_values};
use crate::numbers::Digits;
use crate::row::Row;
use crate::solver::Solver;
use crate::{Budget, Format, Input, Options, Rung};

/// Certifies the rows of `input`, whose evidence the recorder has kept.
pub(crate) fn certify_model(
    input: &Input,
    options: &Options,
    budget: &Budget,
    rows: &[Row],
    recorder: EvidenceRecorder,
) -> Certification {
    let setting = setting_of_model(input, options);
    let mut draft = Draft::new(rows, options);
    let check = |draft: &mut Draft<'_>| {
        let problem = load(&input.bare().with_budget(budget.clone()), &setting, &draft.claims)?;
        let evidence = recorder.into_evidence();
        draft.keep_checked(|place, claim| {
            let question = Question { model: &problem.model, property: &problem.properties[place], options, budget };
            attach(question, claim, evidence.get(place).unwrap_or(&Evidence::default()))
        })
    };
    let checked = if draft.has_claims() { check(&mut draft) } else { Ok(()) };
    draft.finish(checked, |claims| Certificate::new(input.format(), setting, claims))
}

/// Gives a claim the least evidence from which it follows.
fn attach(question: Question<'_>, claim: &mut Claim, evidence: &Evidence) -> Result<(), Fault> {
    if let Some(less) = evidence.with_finest_grids_only() {
        claim.evidence = Some(WrittenEvidence::new(&less));
        if question.follow(claim).is_ok() {
            return Ok(());
        }
    }
    claim.evidence = Some(WrittenEvidence::new(evidence));
    question.follow(claim)
}

/// Runs `solve`, which puts a system to the solver that it is given, and certifies its rows.
pub(crate) fn certify_system(
    file: &SystemFile,
    options: &Options,
    budget: &Budget,
    solver: &dyn Solver,
    solve: impl FnOnce(&dyn Solver) -> Vec<Row>,
) -> (Vec<Row>, Certification) {
    let recorder = ProofRecorder::new(solver);
    let rows = solve(&recorder);
    let names = SystemNames::new(file);
    let proof = SystemProof::new(recorder.into_proof().unwrap_or_default(), |variable| names.of(variable));
    let proof = WrittenProof::new(&proof);
    let mut draft = Draft::new(&rows, options);
    let check = |draft: &mut Draft<'_>| {
        let answers = names.follow(&proof.read()?, budget)?;
        draft.keep_checked(|_, claim| answers.judge(claim))
    };
    let checked = check(&mut draft);
    let certification = draft.finish(checked, |claims| {
        let mut certificate = Certificate::new(Format::G, Setting::new(options), claims);
        certificate.0.system = Some(proof);
        certificate
    });
    (rows, certification)
}

fn setting_of_model(input: &Input, options: &Options) -> Setting {
    let reading = input.read_options();
    let mut setting = Setting::new(options);
    setting.constants = write_values(reading.constants.iter().map(|(name, value)| (name, value)));
    setting.from = reading.initial.clone();
    setting.normalize = reading.normalize;
    let mut sources = input.property_sources().iter().enumerate();
    setting.property_file = sources.find_map(|(first_claim, source)| match source {
        PropertySource::Single(_) => None,
        PropertySource::File(file) => {
            Some(PropertyFile { path: file.name().to_owned(), text: file.text().to_owned(), first_claim })
        }
    });
    setting
}

/// One claim for each row, of which some claim nothing.
struct Draft<'a> {
    rows: &'a [Row],
    claims: Vec<Claim>,
    gaps: Vec<Gap>,
}

impl<'a> Draft<'a> {
    fn new(rows: &'a [Row], options: &Options) -> Self {
        let digits = Digits::new(&options.precision);
        let claims = rows.iter().map(|row| Claim::new(row.subject.text(), &row.answer, digits)).collect();
        let mut draft = Self { rows, claims, gaps: Vec::new() };
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| !row.answer.is_certified()) {
            draft.withdraw(place, if row.answer.is_unknown() { GapCause::NotProved } else { GapCause::Estimate });
        }
        draft
    }

    fn has_claims(&self) -> bool {
        self.gaps.len() < self.rows.len()
    }

    fn withdraw(&mut self, place: usize, cause: GapCause) {
        let subject = &self.rows[place].subject;
        self.claims[place] = Claim::nothing(subject.text());
        self.gaps.push(Gap { row: place, subject: subject.clone(), cause });
    }

    /// Withdraws the claims that `check` rejects.
    fn keep_checked(&mut self, mut check: impl FnMut(usize, &mut Claim) -> Result<(), Fault>) -> Result<(), Fault> {
        for (place, row) in self.rows.iter().enumerate() {
            if !self.claims[place].is_made() {
                continue;
            }
            let cause = match check(place, &mut self.claims[place]) {
                Ok(()) => continue,
                Err(_) if row.answer.is_unknown() => GapCause::NotProved,
                Err(Fault::Rejected(_)) if row.answer.statistics.rung == Rung::Smt => GapCause::Smt,
                Err(Fault::Rejected(rejection)) => GapCause::Unwritable(rejection),
                Err(error) => return Err(error),
            };
            self.withdraw(place, cause);
        }
        Ok(())
    }

    fn finish(mut self, checked: Result<(), Fault>, make: impl FnOnce(Vec<Claim>) -> Certificate) -> Certification {
        self.gaps.sort_by_key(|gap| gap.row);
        let certificate = match checked {
            _ if !self.has_claims() => Err(Obstacle::NothingToClaim),
            Ok(()) => Ok(make(self.claims)),
            Err(Fault::Rejected(rejection)) => Err(Obstacle::Rejected(rejection)),
            Err(Fault::Error(error)) => Err(Obstacle::Unchecked(error)),
        };
        Certification { certificate, gaps: self.gaps }
    }
}
