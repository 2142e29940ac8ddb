//! The structure of a model.

use std::io::{self, Write};

use ppda_checker::tools;
use serde_json::{Value, json};

use crate::context::Context;
use crate::languages::Kind;
use crate::numbers::{self, Digits, Fractions};
use crate::render::{status, write_results};
use crate::{Enclosure, Error, Input, Model, Render, State, Symbol, printable};

/// The text shows this many of each kind of thing; JSON shows all.
const SHOWN: usize = 10;
/// The width of the column of titles.
const TITLE_WIDTH: usize = 15;
const UNDECIDED: &str = "whether some recursion ends almost surely could not be decided";

/// A request to describe the part of a model that its initial configuration reaches.
///
/// ```
/// use ppda::job::{Context, Info, Regime};
/// use ppda::{Format, Input, Source};
///
/// let fair = Input::new(Source::new("fair", "init X; X -> X X [1/2] | [1/2];"), Format::Ppda);
/// let description = Info::new(fair).run(&Context::default())?;
/// assert_eq!(description.terminates, Some(true));
/// assert_eq!(description.recursions[0].regime, Regime::Critical);
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The model.
    pub input: Input,
}

/// The structure of a model. A *head* is a control state with a top symbol; those named here are all reachable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// The number of control states.
    pub states: usize,
    /// The number of stack symbols.
    pub symbols: usize,
    /// The number of rules.
    pub rules: usize,
    /// The number of reachable heads.
    pub reachable_heads: usize,
    /// The narrowest class that the reachable part is in.
    pub class: Class,
    /// Whether the stack gets empty with probability 1, if that was decided.
    pub terminates: Option<bool>,
    /// Heads without rules.
    pub deadlocks: Vec<String>,
    /// Symbols that never come to the top. A program lists none, as its symbols are not its author's.
    pub unreachable: Vec<String>,
    /// Heads with rules that never return.
    pub never_return: Vec<String>,
    /// Heads that return with a probability strictly between 0 and 1.
    pub leaks: Vec<Leak>,
    /// The recursions, each after those that it calls.
    pub recursions: Vec<Recursion>,
    kind: Kind,
}

/// A class of models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// The stack is bounded.
    Finite,
    /// There is one control state.
    Pbpa,
    /// One symbol does all the growing.
    OneCounter,
    /// Any other.
    General,
}

/// How a recursion behaves on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regime {
    /// It ends in finite expected time.
    Subcritical,
    /// It is on the border: where it ends almost surely, the expected time is infinite.
    Critical,
    /// It can grow for ever.
    Supercritical,
    /// With several states, a recursion has no regime of its own when what it calls may not return.
    Leaking,
    /// It was not decided.
    Unknown,
}

/// A head that returns with a probability strictly between 0 and 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leak {
    /// The head.
    pub head: String,
    /// Its probability of returning.
    pub returns: Enclosure,
}

/// Heads that lead to each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recursion {
    /// The heads.
    pub heads: Vec<String>,
    /// Their regime.
    pub regime: Regime,
}

impl Info {
    /// A request about this model.
    pub fn new(input: Input) -> Self {
        Self { input }
    }

    /// Describes the model.
    pub fn run(&self, context: &Context) -> Result<Description, Error> {
        let kind = self.input.language()?.kind;
        context.run(|| {
            let model = context.load(self.input.clone().with_every_step())?.model;
            let never_grows = model.state_count() == 1
                && model.symbols().all(|top| model.rules(State::ONLY, top).all(|rule| rule.push.len() == 1));
            let found = if kind == Kind::Chain && never_grows {
                info_of_finite_chain(&model)
            } else {
                tools::info(&mut context.checker(&model))?
            };
            Ok(Description::new(&model, kind, found))
        })
    }
}

/// A chain has only reachable symbols, and if none is ever popped or covered, there is nothing to analyse.
fn info_of_finite_chain(model: &Model) -> tools::Info {
    let heads = model.symbols().map(|symbol| (State::ONLY, symbol));
    let (deadlocks, never_return) = heads.partition(|&(state, symbol)| model.rules(state, symbol).len() == 0);
    tools::Info {
        class: tools::Class::Finite,
        heads: model.symbol_count(),
        deadlocks,
        unreachable: Vec::new(),
        never_return,
        leaks: Vec::new(),
        recursions: Vec::new(),
        terminates: Some(false),
    }
}

impl Class {
    fn of(class: tools::Class) -> Self {
        match class {
            tools::Class::Finite => Self::Finite,
            tools::Class::Pbpa => Self::Pbpa,
            tools::Class::OneCounter => Self::OneCounter,
            tools::Class::General => Self::General,
        }
    }

    /// Its name in text and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finite => "finite",
            Self::Pbpa => "pBPA",
            Self::OneCounter => "one-counter",
            Self::General => "general",
        }
    }
}

impl Regime {
    fn of(regime: tools::Regime) -> Self {
        match regime {
            tools::Regime::Subcritical => Self::Subcritical,
            tools::Regime::Critical => Self::Critical,
            tools::Regime::Supercritical => Self::Supercritical,
            tools::Regime::Leaking => Self::Leaking,
            tools::Regime::Unknown => Self::Unknown,
        }
    }

    /// Its name in text and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Subcritical => "subcritical",
            Self::Critical => "critical",
            Self::Supercritical => "supercritical",
            Self::Leaking => "leaking",
            Self::Unknown => "unknown",
        }
    }
}

impl Description {
    fn new(model: &Model, kind: Kind, found: tools::Info) -> Self {
        let name = |&(state, symbol): &(State, Symbol)| model.describe(state, Some(symbol));
        let names = |heads: &[(State, Symbol)]| heads.iter().map(name).collect();
        let leak = |leak: tools::Leak| Leak { head: name(&leak.head), returns: leak.returns };
        let recursion =
            |found: tools::Recursion| Recursion { heads: names(&found.heads), regime: Regime::of(found.regime) };
        let unreachable = match kind {
            Kind::Program | Kind::Chain => Vec::new(),
            Kind::Automaton | Kind::Grammar => {
                found.unreachable.iter().map(|&symbol| model.symbol_name(symbol).to_owned()).collect()
            }
        };
        Self {
            states: model.state_count(),
            symbols: model.symbol_count(),
            rules: model.rule_count(),
            reachable_heads: found.heads,
            class: Class::of(found.class),
            terminates: found.terminates,
            deadlocks: names(&found.deadlocks),
            unreachable,
            never_return: names(&found.never_return),
            leaks: found.leaks.into_iter().map(leak).collect(),
            recursions: found.recursions.into_iter().map(recursion).collect(),
            kind,
        }
    }

    fn unknown_reason(&self) -> Option<&'static str> {
        let has_open_regime = self.recursions.iter().any(|recursion| recursion.regime == Regime::Unknown);
        (self.terminates.is_none() || has_open_regime).then_some(UNDECIDED)
    }

    /// The first few names, on one line.
    fn list(&self, names: &[String]) -> String {
        // The heads of a program or a chain have commas of their own.
        let separator = if matches!(self.kind, Kind::Program | Kind::Chain) { "; " } else { ", " };
        match names.len() {
            0 => "none".to_owned(),
            1..=SHOWN => printable(&names.join(separator)),
            count => format!("{} and {} more", printable(&names[..SHOWN].join(separator)), count - SHOWN),
        }
    }

    fn write_termination(&self, out: &mut dyn Write) -> io::Result<()> {
        let (title, event) = match self.kind {
            Kind::Grammar => ("consistent:", "a derivation ends"),
            Kind::Automaton | Kind::Program | Kind::Chain => ("terminates:", "the stack gets empty"),
        };
        let answer = match self.terminates {
            Some(true) => format!("yes, {event} with probability 1 (certified)"),
            Some(false) => format!("no, {event} with a probability below 1 (certified)"),
            None => "unknown".to_owned(),
        };
        write_line(title, &answer, out)
    }
}

fn write_line(title: &str, text: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{title:TITLE_WIDTH$}{text}")
}

/// Writes the first few lines under one title.
fn write_section(title: &str, lines: impl ExactSizeIterator<Item = String>, out: &mut dyn Write) -> io::Result<()> {
    let count = lines.len();
    if count == 0 {
        return write_line(title, "none", out);
    }
    for (place, line) in lines.take(SHOWN).enumerate() {
        write_line(if place == 0 { title } else { "" }, &line, out)?;
    }
    if count > SHOWN {
        write_line("", &format!("and {} more; the JSON lists all", count - SHOWN), out)?;
    }
    Ok(())
}

impl Render for Description {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { states, symbols, rules, reachable_heads, .. } = self;
        if self.kind == Kind::Chain {
            // The other lines are about a stack, of which its author knows nothing.
            let (size, class) = match self.class {
                Class::Finite => (format!("states {symbols}, transitions {rules}"), Class::Finite),
                _ => (format!("infinite, from heads {reachable_heads}, rules {rules}"), Class::OneCounter),
            };
            write_line("size:", &size, out)?;
            write_line("class:", class.name(), out)?;
            return write_line("deadlocks:", &self.list(&self.deadlocks), out);
        }
        let size = format!("states {states}, symbols {symbols}, rules {rules}, reachable heads {reachable_heads}");
        write_line("size:", &size, out)?;
        write_line("class:", self.class.name(), out)?;
        self.write_termination(out)?;
        write_line("deadlocks:", &self.list(&self.deadlocks), out)?;
        write_line("unreachable:", &self.list(&self.unreachable), out)?;
        write_line("never return:", &self.list(&self.never_return), out)?;

        let leak = |leak: &Leak| {
            let probability = numbers::describe(&leak.returns.clone().into(), Digits::default(), Fractions::Short);
            format!("{} returns with probability {probability}", printable(&leak.head))
        };
        write_section("leaks:", self.leaks.iter().map(leak), out)?;

        // What is not subcritical comes first, so that it is never among the lines left out.
        let mut recursions: Vec<&Recursion> = self.recursions.iter().collect();
        recursions.sort_by_key(|recursion| recursion.regime == Regime::Subcritical);
        let line = |recursion: &Recursion| format!("{}: {}", recursion.regime.name(), self.list(&recursion.heads));
        write_section("recursions:", recursions.into_iter().map(line), out)
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let digits = Digits::default();
        let leak = |leak: &Leak| {
            let (lower, upper) = leak.returns.to_decimals(digits.data);
            json!({"head": leak.head, "lower": lower, "upper": upper})
        };
        let recursion = |recursion: &Recursion| json!({"heads": recursion.heads, "regime": recursion.regime.name()});
        let mut result = json!({
            "status": status(self.unknown_reason()),
            "states": self.states,
            "symbols": self.symbols,
            "rules": self.rules,
            "reachable_heads": self.reachable_heads,
            "class": self.class.name(),
            "terminates": self.terminates,
            "deadlocks": self.deadlocks,
            "unreachable": self.unreachable,
            "never_return": self.never_return,
            "leaks": self.leaks.iter().map(leak).collect::<Value>(),
            "recursions": self.recursions.iter().map(recursion).collect::<Value>(),
        });
        if let Some(reason) = self.unknown_reason() {
            result["reason"] = reason.into();
        }
        write_results(out, [result])
    }

    fn unknown_reasons(&self) -> Vec<String> {
        self.unknown_reason().map(str::to_owned).into_iter().collect()
    }
}
