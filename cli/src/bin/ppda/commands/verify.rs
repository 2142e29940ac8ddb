//! `ppda verify`: rebuilds the equations from the model, and checks a certificate's proofs and claims against them.

use std::path::Path;

use clap::ValueEnum;
use ppda::{Budget, Checker, Error, Format, Input, Options, Property, Source};
use ppda_core::{Rejection, Replay};
use ppda_formats::printable;

use super::solve;
use crate::Outcome;
use crate::args::{FormatName, Verify, read_source};
use crate::certificate::{Certificate, Claim, Setting};
use crate::console::{self, Exit};
use crate::report::{Report, Row, numbers};
use crate::session::Session;

/// The outer error is a fault of the input or of the budget; the inner one is why the certificate is rejected.
type Verdict = Result<Result<(), String>, Error>;

fn replayed(claim: &Claim, work: impl FnOnce(&Replay) -> Verdict) -> Verdict {
    let replay = match claim.proofs() {
        Ok(proofs) => Replay::new(proofs),
        Err(why) => return Ok(Err(why)),
    };
    let verdict = work(&replay)?;
    match replay.finish() {
        Err(Rejection::Exhausted(cause)) => Err(cause.into()),
        Err(rejection) => Ok(Err(rejection.to_string())),
        Ok(()) => Ok(verdict),
    }
}

fn about(claim: &Claim, verdict: Result<(), String>) -> Result<(), String> {
    verdict.map_err(|why| format!("the claim about {}: {why}", claim.about))
}

/// Checks every claim. `input` is the bare file, without options or properties.
fn verify(input: Input, certificate: &Certificate, budget: &Budget) -> Verdict {
    let (setting, claims, input) = (&certificate.setting, &certificate.claims, input.with_budget(budget.clone()));
    let mut options = Options::default();
    (options.precision, options.exact) = (setting.precision.0.clone(), setting.fractions);
    (options.proofs, options.counterexamples) = (true, false);
    options.validate()?;
    if Format::from(certificate.format) != input.format() {
        return Ok(Err("it is for a file of another format".to_owned()));
    }
    if !claims.iter().any(Claim::is_made) {
        return Ok(Err("it claims nothing".to_owned()));
    }
    if input.format() == Format::G {
        let file = solve::read(&input, budget)?;
        return replayed(&claims[0], |replay| {
            let answers: std::collections::HashMap<_, _> =
                file.variables().map(|(_, name)| name).zip(solve::answers(&file, replay, &options, budget)).collect();
            let check = |claim: &Claim| {
                answers
                    .get(claim.about.as_str())
                    .ok_or("there is no such variable".to_owned())
                    .and_then(|answer| claim.follows_from(answer))
            };
            Ok(claims.iter().try_for_each(|claim| about(claim, check(claim))))
        });
    }
    let set = setting.constants.iter().fold(input.clone().with_normalize(setting.normalize), |input, (name, value)| {
        input.with_constant(name, value.0.clone())
    });
    let file = setting.property_file.as_ref();
    let given = file.map_or(claims.len(), |file| file.first_claim);
    let set = setting.from.iter().fold(set, |input, from| input.with_initial(from));
    let set = claims.iter().take(given).fold(set, |input, claim| input.with_property(&claim.about));
    let set = file.iter().fold(set, |input, file| input.with_property_file(Source::at(file.path.as_ref(), &file.text)));
    let problem = match set.load() {
        Err(Error::Input(misfit)) if input.load().is_ok() => {
            return Ok(Err(format!("it does not fit the model: {misfit}")));
        }
        loaded => loaded?,
    };
    let of_file = problem.properties.iter().skip(given).map(Property::text);
    if !claims.iter().skip(given).map(|claim| claim.about.as_str()).eq(of_file) || given > claims.len() {
        return Ok(Err("its claims are not about the properties of its file".to_owned()));
    }
    for (claim, property) in claims.iter().zip(&problem.properties).filter(|(claim, _)| claim.is_made()) {
        let verdict = replayed(claim, |replay| {
            let answer = Checker::new(&problem.model, replay)
                .with_options(options.clone())
                .with_budget(budget.clone())
                .check(property)?;
            budget.check()?;
            Ok(answer
                .proofs
                .as_ref()
                .map_err(|why| format!("no certificate covers it: {why}"))
                .and_then(|_| claim.follows_from(&answer)))
        })?;
        if verdict.is_err() {
            return Ok(about(claim, verdict));
        }
    }
    Ok(Ok(()))
}

/// Writes the certificate of the rows, once it has passed the check, and names the rows that have none.
pub(super) fn write(
    path: &Path,
    input: Input,
    setting: Setting,
    rows: &[Row],
    report: &Report,
    budget: &Budget,
) -> Result<(), Error> {
    let format = FormatName::value_variants().iter().copied().find(|&name| Format::from(name) == input.format());
    let mut certificate = Certificate::new(format.unwrap_or(FormatName::Ppda), setting, rows, report.digits.data);
    for (row, _) in rows.iter().zip(&certificate.claims).filter(|(_, claim)| !claim.is_made()).take(10) {
        let why = row
            .answer
            .proofs
            .as_ref()
            .err()
            .filter(|_| !row.answer.is_unknown())
            .unwrap_or(&"it is not a proved result");
        console::note(format_args!("note: there is no certificate for {}: {why}", printable(row.subject.label())));
    }
    let obstacle = match certificate.claims.iter().any(Claim::is_made).then(|| verify(input, &certificate, budget)) {
        Some(Ok(Ok(()))) => return console::write_file(path, &certificate.to_bytes()?),
        Some(Ok(Err(why))) => format!("the certificate would be rejected: {why}"),
        Some(Err(error)) => format!("the certificate could not be checked: {error}"),
        None => "no result has a certificate".to_owned(),
    };
    // An earlier certificate must not pass for that of these results.
    let outcome = if path.is_file() {
        certificate.claims.clear();
        console::write_file(path, &certificate.to_bytes()?)?;
        "now claims nothing"
    } else {
        "was not written"
    };
    console::note(format_args!("note: {} {outcome}: {}", path.display(), printable(&obstacle)));
    Ok(())
}

pub(crate) fn run(args: &Verify, session: &Session) -> Outcome {
    let source = read_source(&args.certificate)?;
    let certificate = Certificate::read(source.name(), source.text())?;
    let file = crate::args::File {
        path: args.file.path.clone(),
        format: args.file.format.or(Format::from_path(&args.file.path).is_none().then_some(certificate.format)),
    };
    if let Err(why) = verify(file.open(certificate.format, &session.budget)?, &certificate, &session.budget)? {
        session.finish();
        console::note(format_args!("the certificate is rejected: {}", printable(&why)));
        session.print(|| serde_json::json!({"status": "rejected", "reason": why, "certified": false}), |_| Ok(()))?;
        return Ok(Exit::Failed);
    }
    session.finish();
    let (setting, claims) = (&certificate.setting, certificate.claims.iter().filter(|claim| claim.is_made()));
    let constants = setting.constants.iter().map(|(name, value)| format!("{name}={}", numbers::constant(&value.0)));
    let conditions: Vec<String> = constants
        .chain(setting.from.iter().map(|from| format!("from {from}")))
        .chain(setting.normalize.then(|| "normalized".to_owned()))
        .collect();
    let conditions = if conditions.is_empty() { String::new() } else { format!(" ({})", conditions.join(", ")) };
    let result = |claim: &Claim| {
        let mut result = claim.to_json(if certificate.format == FormatName::G { "variable" } else { "property" });
        (result["constants"], result["from"], result["normalize"]) =
            (serde_json::json!(setting.constants), serde_json::json!(setting.from), setting.normalize.into());
        result["property_file"] = setting.property_file.as_ref().map(|file| file.text.as_str()).into();
        result
    };
    console::print(|out| {
        if session.json {
            return console::write_json(out, claims.map(result));
        }
        for claim in claims {
            writeln!(out, "verified: {}", printable(&(claim.statement() + &conditions)))?;
        }
        // What the file defines is part of what is claimed.
        setting.property_file.iter().try_for_each(|file| {
            writeln!(out, "with the definitions of this property file:")?;
            let source = Source::new("", &file.text);
            source.text().lines().try_for_each(|line| writeln!(out, "  {}", printable(line)))
        })
    })?;
    Ok(Exit::Answered)
}
