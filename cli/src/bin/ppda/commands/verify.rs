//! `ppda verify`: rebuilds the equations from the model, and checks a certificate's proofs and claims against them.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use ppda::{Budget, Checker, Error, Format, Input, Options, Problem, Property, Source};
use ppda_core::{Rejection, Replay};
use ppda_formats::{display_configuration, printable, quote_name};
use serde_json::json;

use super::solve;
use crate::Outcome;
use crate::args::{FormatName, Verify, read_source};
use crate::certificate::{Certificate, Claim, Number, Setting};
use crate::console::{self, Exit};
use crate::report::{Report, Row, numbers};
use crate::session::Session;

/// The outer error is a fault of the input or of the budget; the inner one is why the certificate is rejected.
type Verdict<T = ()> = Result<Result<T, String>, Error>;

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

/// Checks every claim, and gives the model and properties that they are about, unless it is a system.
///
/// `input` is the bare file, without options or properties.
fn verify(input: Input, certificate: &Certificate, budget: &Budget) -> Verdict<Option<Problem>> {
    let (setting, input, mut options) = (&certificate.setting, input.with_budget(budget.clone()), Options::default());
    (options.precision, options.exact) = (setting.precision.0.clone(), setting.fractions);
    (options.proofs, options.counterexamples) = (true, false);
    options.validate()?;
    Ok(match input.format() {
        format if format != certificate.format.into() => Err("it is for a file of another format".to_owned()),
        _ if !certificate.claims.iter().any(Claim::is_made) => Err("it claims nothing".to_owned()),
        Format::G => verify_system(&input, certificate, &options, budget)?.map(|()| None),
        _ => verify_model(&input, certificate, &options, budget)?.map(Some),
    })
}

fn verify_system(input: &Input, certificate: &Certificate, options: &Options, budget: &Budget) -> Verdict {
    let Certificate { setting, claims, .. } = certificate;
    if !setting.constants.is_empty() || setting.from.is_some() || setting.normalize || setting.property_file.is_some() {
        return Ok(Err("it has options that a system does not take".to_owned()));
    }
    let file = solve::read(input, budget)?;
    replayed(&claims[0], |replay| {
        let answers: HashMap<_, _> =
            file.variables().map(|(_, name)| name).zip(solve::answers(&file, replay, options, budget)).collect();
        let check = |claim: &Claim| {
            answers
                .get(claim.about.as_str())
                .ok_or("there is no such variable".to_owned())
                .and_then(|answer| claim.follows_from(answer))
        };
        Ok(claims.iter().try_for_each(|claim| about(claim, check(claim))))
    })
}

fn verify_model(input: &Input, certificate: &Certificate, options: &Options, budget: &Budget) -> Verdict<Problem> {
    let Certificate { setting, claims, .. } = certificate;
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
    // Claims are shown as written, so comments and line breaks must not hide a part of them.
    if !claims.iter().map(|claim| claim.about.as_str()).eq(problem.properties.iter().map(Property::text))
        || given > claims.len()
    {
        return Ok(Err("its claims do not spell the properties that were read".to_owned()));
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
        if let Err(why) = about(claim, verdict) {
            return Ok(Err(why));
        }
    }
    Ok(Ok(problem))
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
        Some(Ok(Ok(_))) => return console::write_file(path, &certificate.to_bytes()?),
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
    let verdict = verify(file.open(certificate.format, &session.budget)?, &certificate, &session.budget)?;
    session.finish();
    match verdict {
        Ok(problem) => {
            console::print(|out| show(&certificate, problem.as_ref(), session.json, out)).map(|()| Exit::Answered)
        }
        Err(why) => {
            console::note(format_args!("the certificate is rejected: {}", printable(&why)));
            session.print(|| json!({"status": "rejected", "reason": why, "certified": false}), |_| Ok(()))?;
            Ok(Exit::Failed)
        }
    }
}

/// Prints the verified claims, with everything besides the model that their meaning depends on.
fn show(certificate: &Certificate, problem: Option<&Problem>, as_json: bool, out: &mut dyn Write) -> io::Result<()> {
    let Certificate { setting, claims, .. } = certificate;
    let from = problem
        .filter(|_| setting.from.is_some())
        .map(|Problem { model, .. }| display_configuration(model, model.initial()));
    let definitions = setting.property_file.as_ref().map(|file| Source::new("", &file.text));
    let automata = |place: usize| -> Vec<String> {
        let paths = problem.iter().flat_map(|problem| problem.properties[place].automata());
        paths.map(|path| path.display().to_string()).collect()
    };
    let made = claims.iter().enumerate().filter(|(_, claim)| claim.is_made());
    if as_json {
        let result = |(place, claim): (usize, &Claim)| {
            let mut result = claim.to_json(if problem.is_some() { "property" } else { "variable" });
            (result["constants"], result["from"], result["normalize"]) =
                (json!(setting.constants), json!(from), json!(setting.normalize));
            (result["property_file"], result["automata"]) =
                (json!(definitions.as_ref().map(Source::text)), json!(automata(place)));
            result
        };
        return console::write_json(out, made.map(result));
    }
    for (place, claim) in made {
        let constant =
            |(name, value): (&String, &Number)| format!("{}={}", quote_name(name), numbers::constant(&value.0));
        let conditions: Vec<String> = (setting.constants.iter().map(constant))
            .chain(from.iter().map(|from| format!("from {from}")))
            .chain(setting.normalize.then(|| "normalized".to_owned()))
            .chain(automata(place).iter().map(|path| format!("reading {path:?}")))
            .collect();
        let conditions = if conditions.is_empty() { String::new() } else { format!(" ({})", conditions.join(", ")) };
        writeln!(out, "verified: {}", printable(&(claim.statement() + &conditions)))?;
    }
    definitions.iter().try_for_each(|file| {
        writeln!(out, "with the definitions of this property file:")?;
        file.text().lines().try_for_each(|line| writeln!(out, "  | {}", printable(line)))
    })
}
