//! Each command turns its arguments into a request, runs it, and prints the result.

use std::path::Path;

use ppda::certificate::{Certificate, Verification};
use ppda::job::{self, Context};
use ppda::report::Report;
use ppda::solver::Registry;
use ppda::{Error, Format, Input, Misuse, Options, OutputFile};

use super::args::{self, ExportKind, Smt, Solving};
use super::console::{self, Exit, Outcome};
use super::files;
use super::reporting::{Form, Reporting};
use super::session::Session;

pub(crate) fn check(args: &args::Check, session: &Session) -> Outcome {
    let mut inputs = vec![args.model.file.path.as_path()];
    inputs.extend(args.props.as_deref());
    let certificate_file = certificate_file(&args.solving, &inputs)?;
    let plot_file = match &args.plot {
        Some(path) => Some(OutputFile::for_plot(files::output_path(path)?, &inputs)?),
        None => None,
    };
    let form = if args.csv { Form::Csv } else { session.form() };
    let reporting = Reporting { form, statistics: args.solving.stats, assert: args.assert };
    let mut options = options(&args.solving);
    options.tolerance = args.tolerance.clone();
    // The columns have no room for one.
    options.counterexamples = form != Form::Csv;
    if !args.posterior.is_empty() {
        return posterior(args, options, reporting, session);
    }
    if let Some(text) = args.properties.iter().find(|text| text.contains('.') && Path::new(text).is_file()) {
        return Err(Error::Invalid(format!("{text} is a file, not a property; give it with --props")));
    }
    if let Some(text) = args.properties.iter().find(|text| looks_like_file_name(text)) {
        return Err(Error::Invalid(format!("{text}: no such file; a file of properties is given with --props")));
    }

    // Reading a pipe can outlast the deadline, so the request is made first, around texts that are still empty.
    let unread = Input::new(files::unread(&args.model.file.path), args.model.file.format().unwrap_or(Format::Ppda));
    let mut request = job::Check::new(with_properties(unread, args, |path| Ok(files::unread(path)))?);
    request.sweep = args.model.sweep()?;
    request.options = options;
    request.solver = args.solving.solver.clone();
    request.certify = certificate_file.is_some();
    request.outputs = certificate_file.iter().chain(&plot_file).cloned().collect();
    if plot_file.is_some() && request.sweep.swept().is_empty() {
        return Err(Misuse::PlotWithoutSweep.into());
    }
    session.report_if_cut_short(request.unanswered()?, reporting);

    request.input = with_properties(args.model.open_for_sweep()?, args, files::read)?;
    let report = request.run(&context(session, &args.solving.smt))?;
    session.finish();
    if let Some(file) = &plot_file {
        file.write(&report.plot()?)?;
    }
    if let Some(file) = &certificate_file {
        save_certificate(&report, file)?;
    }
    reporting.print(report)
}

/// Whether an argument ends in an extension such as `.props`, and has none of the signs of a property.
fn looks_like_file_name(text: &str) -> bool {
    let is_word = |extension: &str| extension.len() > 1 && extension.bytes().all(|byte| byte.is_ascii_alphabetic());
    let has_extension = text.rsplit_once('.').is_some_and(|(_, extension)| is_word(extension));
    has_extension && !text.contains(['"', '[', '{']) && !text.contains("//")
}

fn with_properties(
    mut input: Input,
    args: &args::Check,
    read: fn(&Path) -> Result<ppda::Source, Error>,
) -> Result<Input, Error> {
    for text in &args.properties {
        input = input.with_property(text);
    }
    if let Some(path) = &args.props {
        input = input.with_property_file(read(path)?);
    }
    Ok(input)
}

fn posterior(args: &args::Check, options: Options, reporting: Reporting, session: &Session) -> Outcome {
    let mut request = job::Posterior::new(args.model.open(None)?, args.posterior.iter().map(|name| name.trim()));
    request.options = options;
    let report = request.run(&context(session, &args.solving.smt))?;
    session.finish();
    Reporting { assert: false, ..reporting }.print(report)
}

pub(crate) fn solve(args: &args::Solve, session: &Session) -> Outcome {
    let certificate_file = certificate_file(&args.solving, &[&args.file.path])?;
    let mut request = job::Solve::new(args.file.open(Format::G)?);
    request.options = options(&args.solving);
    request.solver = args.solving.solver.clone();
    request.certify = certificate_file.is_some();
    let report = request.run(&context(session, &args.solving.smt))?;
    session.finish();
    if let Some(file) = &certificate_file {
        save_certificate(&report, file)?;
    }
    Reporting { form: session.form(), statistics: args.solving.stats, assert: false }.print(report)
}

pub(crate) fn verify(args: &args::Verify, session: &Session) -> Outcome {
    let certificate = Certificate::from_json(&files::read(&args.certificate)?)?;
    let mut request = job::Verify::new(files::read(&args.file.path)?, certificate);
    if let Some(name) = args.file.format {
        request.format = name.into();
    }
    let verification = request.run(&session.context())?;
    let exit = session.print(&verification)?;
    match verification {
        Verification::Verified(verified) => {
            console::note_each("note", &verified.notes);
            Ok(exit)
        }
        Verification::Rejected(rejection) => {
            console::note_each("the certificate is rejected", [rejection]);
            Ok(Exit::Failed)
        }
    }
}

pub(crate) fn sat(args: &args::Sat, session: &Session) -> Outcome {
    let mut request = job::Sat::new(args.model.open(Some(&args.formula))?);
    request.tolerance = args.tolerance.clone();
    let found = request.run(&context(session, &args.smt))?;
    if args.dot { session.print_with(&found, |out| found.write_dot(out)) } else { session.print(&found) }
}

pub(crate) fn info(args: &args::Info, session: &Session) -> Outcome {
    session.print(&job::Info::new(args.model.open(None)?).run(&context(session, &args.smt))?)
}

pub(crate) fn export(args: &args::Export, session: &Session) -> Outcome {
    if args.dot && args.kind != ExportKind::Chain {
        return Err(Error::Invalid("--dot goes with --as chain; --as dot draws the model".to_owned()));
    }
    if args.consistent && args.kind != ExportKind::Pcfg {
        return Err(Error::Invalid("--consistent goes with --as pcfg".to_owned()));
    }
    let mut request = job::Export::new(args.model.open(args.property.as_deref())?, args.kind.into());
    request.consistent = args.consistent;
    let exported = request.run(&context(session, &args.smt))?;
    session.finish();
    console::note_each("note", exported.note());
    match exported.chain() {
        Some(chain) if args.dot => session.print_with(chain, |out| chain.write_dot(out)),
        _ => session.print(&exported),
    }
}

pub(crate) fn simulate(args: &args::Simulate, session: &Session) -> Outcome {
    let mut request = job::Simulate::new(args.model.open(args.property.as_deref())?);
    request.runs = args.runs;
    request.seed = args.seed;
    request.max_steps = args.max_steps;
    session.print(&request.run(&session.context())?)
}

fn context(session: &Session, smt: &Smt) -> Context {
    session.context().with_solvers(Registry::default().with_smt_command(Some(smt.smt_command.clone())))
}

fn options(solving: &Solving) -> Options {
    let mut options = Options::default();
    options.precision = solving.precision.clone();
    options.exact = solving.exact;
    options
}

fn certificate_file(solving: &Solving, inputs: &[&Path]) -> Result<Option<OutputFile>, Error> {
    let Some(path) = &solving.certificate else { return Ok(None) };
    OutputFile::for_certificate(files::output_path(path)?, inputs).map(Some)
}

/// Writes the certificate, and names the results that have none.
fn save_certificate(report: &Report, file: &OutputFile) -> Result<(), Error> {
    let Some(certification) = &report.certification else { return Ok(()) };
    console::note_each("note", &certification.gaps);
    match &certification.certificate {
        Some(certificate) => file.write(&certificate.to_json()),
        None => {
            let outcome = if file.withdraw()? { "now claims nothing" } else { "was not written" };
            console::note_each("note", [format!("{} {outcome}: no result has a certificate", file.path().display())]);
            Ok(())
        }
    }
}
