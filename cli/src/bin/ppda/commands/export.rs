//! `ppda export`: a model, its equations or its chain of minima, for other tools and for people.

use std::io::{self, Write};

use ppda::solver::{System, Variable};
use ppda::{Checker, Error, Format, Options};
use ppda_checker::tools::{Chain, ChainState};
use ppda_formats::{dot_quote, printable};
use ppda_model::Formula;
use serde_json::{Value, json};

use super::{load, path_of, solve};
use crate::Outcome;
use crate::args::{Export, ExportKind};
use crate::console::Exit;
use crate::report::numbers::{self, Digits};
use crate::session::Session;

pub(crate) fn run(args: &Export, session: &Session) -> Outcome {
    if args.dot && args.kind != ExportKind::Chain {
        return Err(Error::Invalid("--dot goes with --as chain; --as dot draws the model".to_owned()));
    }
    let (mut input, prover) = (args.model.open(&session.budget)?, args.smt.prover());
    if input.format() == Format::G && matches!(args.kind, ExportKind::G | ExportKind::Smt2) {
        let file = solve::read(&input, &session.budget)?;
        let heading = "The values are those of the least non-negative solution.";
        return equations(args.kind, &file.system, heading, &|variable| file.names[variable.index()].clone(), session);
    }
    if !matches!(args.kind, ExportKind::G | ExportKind::Smt2) {
        input = input.with_every_step();
    }
    let problem = load(input, args.property.as_deref(), session)?;
    let mut checker = Checker::new(&problem.model, &prover).with_budget(session.budget.clone());
    match args.kind {
        ExportKind::Ppda => text(session, |out| ppda_formats::write_ppda(&problem.model, out)),
        ExportKind::Dot => text(session, |out| ppda_formats::write_dot(&problem.model, out)),
        ExportKind::G | ExportKind::Smt2 => {
            let named = checker.equations(path_of(&problem.properties[0])?)?;
            let (property, prefix) =
                (problem.properties[0].text().replace('\n', " "), if named.complemented { "1 minus " } else { "" });
            let heading =
                format!("The probability in {property} is {prefix}`result` in the least non-negative solution.");
            equations(args.kind, &named.system, &heading, &|variable| named.names[variable.index()].clone(), session)
        }
        ExportKind::Chain => {
            let path = args.property.as_ref().map(|_| path_of(&problem.properties[0])).transpose()?;
            let chain = checker.chain(path.unwrap_or(&Formula::Constant(true)))?;
            let digits = Digits::new(&Options::default().precision);
            session.print(
                || chain_json(&chain, digits),
                |out| if args.dot { chain_dot(&chain, digits, out) } else { chain_text(&chain, digits, out) },
            )?;
            Ok(Exit::Answered)
        }
    }
}

/// Prints a file's text, which under `--json` is one string.
fn text(session: &Session, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let json = || {
        let mut text = Vec::new();
        let status = if write(&mut text).is_ok() { "ok" } else { "unknown" };
        json!({"status": status, "text": String::from_utf8_lossy(&text)})
    };
    session.print(json, &write).map(|()| Exit::Answered)
}

fn equations(
    kind: ExportKind,
    system: &System,
    heading: &str,
    name: &dyn Fn(Variable) -> String,
    session: &Session,
) -> Outcome {
    if kind == ExportKind::G {
        // FPsolve's format has no comments.
        crate::console::note(format_args!("note: {}", printable(heading)));
        return text(session, |out| ppda_formats::write_g(system, name, out));
    }
    text(session, |out| ppda_solver_exact::write_smt2(system, heading, name, out))
}

fn verdict(state: &ChainState) -> &'static str {
    state.accepting.map_or("", |accepting| if accepting { " accepting" } else { " rejecting" })
}

fn chain_json(chain: &Chain, digits: Digits) -> Value {
    let edge = |(target, chance): &(usize, ppda::Enclosure)| {
        let (lower, upper) = chance.to_decimals(digits.data);
        json!({"target": target, "lower": lower, "upper": upper, "exact": numbers::fraction(chance, true)})
    };
    let state = |state: &ChainState| json!({"name": state.name, "accepting": state.accepting, "edges": state.edges.iter().map(edge).collect::<Vec<_>>()});
    json!({"status": "ok", "certified": true, "states": chain.states.iter().map(state).collect::<Vec<_>>()})
}

/// A fraction, or bounds.
fn chance(value: &ppda::Enclosure, digits: Digits) -> String {
    let (lower, upper) = value.to_decimals(digits.text);
    numbers::fraction(value, false).unwrap_or_else(|| format!("[{lower}, {upper}]"))
}

fn chain_text(chain: &Chain, digits: Digits, out: &mut dyn Write) -> io::Result<()> {
    for (number, state) in chain.states.iter().enumerate() {
        writeln!(out, "{number} {}{}", printable(&state.name), verdict(state))?;
        for (target, value) in &state.edges {
            writeln!(out, "  -> {target} {} with {}", printable(&chain.states[*target].name), chance(value, digits))?;
        }
    }
    Ok(())
}

fn chain_dot(chain: &Chain, digits: Digits, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph {{\n  rankdir=LR;")?;
    for (number, state) in chain.states.iter().enumerate() {
        let (label, rings) =
            (dot_quote(&format!("{}{}", state.name, verdict(state))), 1 + u8::from(state.accepting == Some(true)));
        writeln!(out, "  {number} [label={label}, peripheries={rings}];")?;
        state.edges.iter().try_for_each(|(target, value)| {
            writeln!(out, "  {number} -> {target} [label={}];", dot_quote(&chance(value, digits)))
        })?;
    }
    writeln!(out, "}}")
}
