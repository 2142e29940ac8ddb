//! Makes the certificate of a job's results. Each claim is checked as it will be written, and left out if it fails.

use std::sync::{Mutex, OnceLock, PoisonError};

use ppda_checker::evidence::{Evidence, SystemProof};
use ppda_formats::{PropertySource, SystemFile};

use super::certification::{Certification, Gap, GapCause};
use super::claim::Claim;
use super::file::{Certificate, PropertyFile, Setting};
use super::follow::{Fault, Question, SystemNames, load};
use super::recorder::ProofRecorder;
use super::verification::RejectionCause;
use super::written::{WrittenEvidence, WrittenProof, write_values};
use crate::numbers::Digits;
use crate::row::Row;
use crate::solver::Solver;
use crate::{Answer, Budget, CheckError, Checker, Format, Input, Options, Problem, Property, Rung};

/// Answers the properties of one model, and checks each claim at once, so that a later property that uses up the budget
/// does not take the earlier certificates with it.
pub(crate) struct ModelCertifier {
    bare: Input,
    setting: Setting,
    options: Options,
    budget: Budget,
    /// The problem as a reader of the certificate will load it.
    problem: OnceLock<Result<Problem, Fault>>,
    /// One for each property so far.
    claims: Mutex<Vec<Result<Claim, Fault>>>,
}

impl ModelCertifier {
    pub(crate) fn new(input: &Input, options: &Options, budget: &Budget) -> Self {
        Self {
            bare: input.bare().with_budget(budget.clone()),
            setting: setting_of_model(input, options),
            options: options.clone(),
            budget: budget.clone(),
            problem: OnceLock::new(),
            claims: Mutex::default(),
        }
    }

    /// Answers the property at `place`. They have to come in order.
    pub(crate) fn check(
        &self,
        checker: &mut Checker<'_>,
        all: &[Property],
        place: usize,
    ) -> Result<Answer, CheckError> {
        let (answer, evidence) = ppda_checker::certify::record(checker, &all[place])?;
        let claim = self.checked_claim(all, place, &answer, &evidence);
        self.claims.lock().unwrap_or_else(PoisonError::into_inner).push(claim);
        Ok(answer)
    }

    fn checked_claim(
        &self,
        all: &[Property],
        place: usize,
        answer: &Answer,
        evidence: &Evidence,
    ) -> Result<Claim, Fault> {
        let entry = |property: &Property| Claim::nothing(property.text().to_owned());
        if !answer.is_certified() {
            return Ok(entry(&all[place]));
        }
        let load = || load(&self.bare, &self.setting, &all.iter().map(entry).collect::<Vec<_>>());
        let problem = self.problem.get_or_init(load).as_ref().map_err(Fault::clone)?;
        let Self { options, budget, .. } = self;
        let question = Question { model: &problem.model, property: &problem.properties[place], options, budget };
        let mut claim = Claim::new(all[place].text().to_owned(), answer, Digits::new(&options.precision));
        attach(question, &mut claim, evidence)?;
        Ok(claim)
    }

    /// The certificate of the rows, which are those of the properties.
    pub(crate) fn finish(self, rows: &[Row]) -> Certification {
        let checked = self.claims.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut draft = Draft::new(rows, &self.options);
        draft.keep_checked(|place, claim| {
            *claim = checked.get(place).cloned().unwrap_or_else(|| Err(RejectionCause::NoProof.into()))?;
            Ok(())
        });
        draft.finish(|claims| Certificate::new(self.bare.format(), self.setting, claims))
    }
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
    let answers = proof.read().map_err(Fault::from).and_then(|proof| names.follow(&proof, budget));
    draft.keep_checked(|_, claim| answers.as_ref().map_err(Fault::clone)?.judge(claim));
    let certification = draft.finish(|claims| {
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
    setting.infinite = reading.infinite.clone();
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

    fn withdraw(&mut self, place: usize, cause: GapCause) {
        let subject = &self.rows[place].subject;
        self.claims[place] = Claim::nothing(subject.text());
        self.gaps.push(Gap { row: place, subject: subject.clone(), cause });
    }

    /// Withdraws the claims that `check` rejects.
    fn keep_checked(&mut self, mut check: impl FnMut(usize, &mut Claim) -> Result<(), Fault>) {
        for (place, row) in self.rows.iter().enumerate() {
            if !self.claims[place].is_made() {
                continue;
            }
            let cause = match check(place, &mut self.claims[place]) {
                Ok(()) => continue,
                Err(_) if row.answer.is_unknown() => GapCause::NotProved,
                Err(Fault::Rejected(_)) if row.answer.statistics.rung == Rung::Smt => GapCause::Smt,
                Err(Fault::Rejected(rejection)) => GapCause::Unwritable(rejection),
                Err(Fault::Error(error)) => GapCause::Unchecked(error),
            };
            self.withdraw(place, cause);
        }
    }

    fn finish(mut self, make: impl FnOnce(Vec<Claim>) -> Certificate) -> Certification {
        self.gaps.sort_by_key(|gap| gap.row);
        let has_claims = self.gaps.len() < self.rows.len();
        let certificate = has_claims.then(|| make(self.claims));
        Certification { certificate, gaps: self.gaps }
    }
}
