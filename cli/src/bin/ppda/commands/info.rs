//! `ppda info`: the structure of a model.

use std::io::{self, Write};

use ppda::{Checker, Format, Model, Options, State, Symbol};
use ppda_checker::tools::{Class, Info, Leak, Recursion, Regime};
use ppda_formats::printable;
use serde_json::{Value, json};

use crate::Outcome;
use crate::args;
use crate::console::{self, Exit};
use crate::report::numbers::{self, Digits};
use crate::session::Session;

/// The text shows this many of each kind of thing; JSON shows all.
const SHOWN: usize = 10;
const UNDECIDED: &str = "whether some recursion ends almost surely could not be decided";

fn class(class: Class) -> &'static str {
    match class {
        Class::Finite => "finite",
        Class::Pbpa => "pBPA",
        Class::OneCounter => "one-counter",
        Class::General => "general",
    }
}

fn regime(regime: Regime) -> &'static str {
    match regime {
        Regime::Subcritical => "subcritical",
        Regime::Critical => "critical",
        Regime::Supercritical => "supercritical",
        Regime::Leaking => "leaking",
        Regime::Unknown => "unknown",
    }
}

struct Shown<'a> {
    model: &'a Model,
    info: Info,
    is_grammar: bool,
    digits: Digits,
}

impl Shown<'_> {
    fn heads(&self, heads: &[(State, Symbol)]) -> Vec<String> {
        heads.iter().map(|&(state, symbol)| self.model.describe(state, Some(symbol))).collect()
    }

    fn unreachable(&self) -> Vec<String> {
        self.info
            .unreachable
            .iter()
            .filter(|_| !self.model.is_translated())
            .map(|&symbol| self.model.symbol_name(symbol).to_owned())
            .collect()
    }

    fn is_decided(&self) -> bool {
        self.info.terminates.is_some()
            && self.info.recursions.iter().all(|recursion| recursion.regime != Regime::Unknown)
    }

    fn json(&self) -> Value {
        let (model, info) = (self.model, &self.info);
        let recursion =
            |recursion: &Recursion| json!({"heads": self.heads(&recursion.heads), "regime": regime(recursion.regime)});
        let leak = |leak: &Leak| {
            let (lower, upper) = leak.returns.to_decimals(self.digits.data);
            json!({"head": self.heads(&[leak.head])[0], "lower": lower, "upper": upper})
        };
        let mut result = json!({
            "status": if self.is_decided() { "ok" } else { "unknown" },
            "states": model.state_count(), "symbols": model.symbol_count(), "rules": model.rule_count(), "reachable_heads": info.heads,
            "class": class(info.class),
            "terminates": info.terminates,
            "deadlocks": self.heads(&info.deadlocks),
            "unreachable": self.unreachable(),
            "never_return": self.heads(&info.never_return),
            "leaks": info.leaks.iter().map(leak).collect::<Vec<_>>(),
            "recursions": info.recursions.iter().map(recursion).collect::<Vec<_>>(),
        });
        if !self.is_decided() {
            result["reason"] = UNDECIDED.into();
        }
        result
    }

    fn text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (model, info) = (self.model, &self.info);
        let separator = if model.is_translated() { "; " } else { ", " };
        let list = |names: Vec<String>| match names.len() {
            0 => "none".to_owned(),
            1..=SHOWN => printable(&names.join(separator)),
            count => format!("{} and {} more", printable(&names[..SHOWN].join(separator)), count - SHOWN),
        };
        let (states, symbols, rules) = (model.state_count(), model.symbol_count(), model.rule_count());
        writeln!(
            out,
            "size:          states {states}, symbols {symbols}, rules {rules}, reachable heads {}",
            info.heads
        )?;
        writeln!(out, "class:         {}", class(info.class))?;
        let (question, meaning) = if self.is_grammar {
            ("consistent:   ", "a derivation ends")
        } else {
            ("terminates:   ", "the stack gets empty")
        };
        match info.terminates {
            Some(true) => writeln!(out, "{question} yes, {meaning} with probability 1 (certified)"),
            Some(false) => writeln!(out, "{question} no, {meaning} with a probability below 1 (certified)"),
            None => writeln!(out, "{question} unknown"),
        }?;
        writeln!(out, "deadlocks:     {}", list(self.heads(&info.deadlocks)))?;
        writeln!(out, "unreachable:   {}", list(self.unreachable()))?;
        writeln!(out, "never return:  {}", list(self.heads(&info.never_return)))?;
        // What is not subcritical comes first, so that it is never among the lines left out.
        let mut recursions: Vec<&Recursion> = info.recursions.iter().collect();
        recursions.sort_by_key(|recursion| recursion.regime == Regime::Subcritical);
        let leak = |leak: &Leak| {
            format!(
                "{} returns with probability {}",
                list(self.heads(&[leak.head])),
                numbers::describe(&leak.returns, self.digits, false)
            )
        };
        let recursion =
            |recursion: &&Recursion| format!("{}: {}", regime(recursion.regime), list(self.heads(&recursion.heads)));
        let sections: [(&str, usize, Vec<String>); 2] = [
            ("leaks:        ", info.leaks.len(), info.leaks.iter().take(SHOWN).map(leak).collect()),
            ("recursions:   ", recursions.len(), recursions.iter().take(SHOWN).map(recursion).collect()),
        ];
        for (title, count, mut lines) in sections {
            lines.extend(
                (count == 0)
                    .then(|| "none".to_owned())
                    .or((count > SHOWN).then(|| format!("and {} more; --json lists all", count - SHOWN))),
            );
            writeln!(out, "{title} {}", lines.join("\n               "))?;
        }
        Ok(())
    }
}

pub(crate) fn run(args: &args::Info, session: &Session) -> Outcome {
    let input = args.model.open(&session.budget)?.with_every_step();
    let (is_grammar, prover) = (input.format() == Format::Pcfg, args.smt.prover());
    let model = &super::load(input, None, session)?.model;
    let info = Checker::new(model, &prover).with_budget(session.budget.clone()).info()?;
    let shown = Shown { model, info, is_grammar, digits: Digits::new(&Options::default().precision) };
    session.print(|| shown.json(), |out| shown.text(out))?;
    if !shown.is_decided() {
        console::note(format_args!("unknown: {UNDECIDED}"));
    }
    Ok(if shown.is_decided() { Exit::Answered } else { Exit::Unknown })
}
