//! `ppda sat`: the satisfying configurations, as an automaton and by example.

use std::io::{self, Write};

use ppda::{Budget, Checker, Error, Model, Options};
use ppda_formats::{display_configuration, dot_quote, printable, quote_name};
use ppda_model::Query;
use ppda_model::sets::{ConfigSet, Listing, ListingEdge, ListingState};
use serde_json::{Value, json};

use crate::Outcome;
use crate::args::Sat;
use crate::console::{self, Exit};
use crate::session::Session;

const EXAMPLES: usize = 5;

/// A set, ready to be shown.
struct Shown<'a> {
    model: &'a Model,
    listing: Listing,
    members: Vec<String>,
    others: Vec<String>,
}

impl<'a> Shown<'a> {
    fn new(model: &'a Model, set: &ConfigSet, budget: &Budget) -> Result<Self, Error> {
        let shortest = |members| {
            Ok::<_, Error>(
                set.shortest(model, members, EXAMPLES, budget)?
                    .iter()
                    .map(|found| display_configuration(model, found))
                    .collect(),
            )
        };
        Ok(Self { model, listing: set.listing(model, budget)?, members: shortest(true)?, others: shortest(false)? })
    }

    fn accepted(&self, state: &ListingState) -> Vec<&str> {
        state.accepted.iter().filter_map(|control| self.model.state_name(control)).collect()
    }

    /// How a state accepts, in words.
    fn acceptance(&self, state: &ListingState) -> Option<String> {
        match state.accepted.as_constant() {
            Some(all) => all.then(|| "accepts".to_owned()),
            None => Some(format!(
                "accepts in {}",
                self.accepted(state).into_iter().map(quote_name).collect::<Vec<_>>().join(", ")
            )),
        }
    }

    fn symbols(&self, edge: &ListingEdge) -> String {
        match edge.symbols.len() {
            all if all == self.model.symbol_count() && all > 1 => "_".to_owned(),
            _ => edge
                .symbols
                .iter()
                .map(|&symbol| quote_name(self.model.symbol_name(symbol)))
                .collect::<Vec<_>>()
                .join(" | "),
        }
    }

    fn json(&self) -> Value {
        let edge = |edge: &ListingEdge| json!({"symbols": edge.symbols.iter().map(|&symbol| self.model.symbol_name(symbol)).collect::<Vec<_>>(), "target": edge.target});
        let state = |state: &ListingState| {
            let accepts = state.accepted.as_constant().map_or_else(|| json!(self.accepted(state)), Value::from);
            json!({"accepts": accepts, "edges": state.edges.iter().map(edge).collect::<Vec<_>>()})
        };
        json!({"automaton": self.listing.states.iter().map(state).collect::<Vec<_>>(), "members": self.members, "non_members": self.others})
    }

    fn text(&self, title: &str, out: &mut dyn Write) -> io::Result<()> {
        let list = |found: &[String]| if found.is_empty() { "none".to_owned() } else { printable(&found.join(", ")) };
        writeln!(
            out,
            "{title}\n  shortest members:     {}\n  shortest non-members: {}",
            list(&self.members),
            list(&self.others)
        )?;
        writeln!(out, "  minimal automaton, which reads the stack from the bottom up, starting in state 0:")?;
        for (number, state) in self.listing.states.iter().enumerate() {
            let edges: Vec<String> =
                state.edges.iter().map(|edge| format!("{} -> {}", self.symbols(edge), edge.target)).collect();
            let acceptance = self.acceptance(state).map(|words| format!(" ({words})")).unwrap_or_default();
            writeln!(out, "    {}", printable(&format!("{number}{acceptance}: {}", edges.join("; "))))?;
        }
        Ok(())
    }

    fn dot(&self, title: &str, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "digraph {{\n  label={};\n  rankdir=LR;\n  bottom [shape=plain];\n  bottom -> 0;",
            dot_quote(title)
        )?;
        for (number, state) in self.listing.states.iter().enumerate() {
            let (acceptance, partly) = (self.acceptance(state), state.accepted.as_constant().is_none());
            let label =
                acceptance.as_ref().filter(|_| partly).map_or(number.to_string(), |words| format!("{number} {words}"));
            writeln!(
                out,
                "  {number} [label={}, peripheries={}];",
                dot_quote(&label),
                1 + u8::from(acceptance.is_some())
            )?;
            for edge in state.edges.iter() {
                // A lone underscore would vanish against the edge.
                let label =
                    Some(self.symbols(edge)).filter(|symbols| symbols != "_").unwrap_or("any symbol".to_owned());
                writeln!(out, "  {number} -> {} [label={}];", edge.target, dot_quote(&label))?;
            }
        }
        writeln!(out, "}}")
    }
}

pub(crate) fn run(args: &Sat, session: &Session) -> Outcome {
    let (budget, input) = (&session.budget, args.model.open(&session.budget)?);
    if input.format() == ppda::Format::Pomc {
        return Err(Error::Invalid(
            "`ppda sat` takes a model or a grammar: a program's stack symbols have no names".to_owned(),
        ));
    }
    let problem = super::load(input, Some(&args.formula), session)?;
    let Query::Holds(formula) = problem.properties[0].query() else {
        return Err(Error::Invalid(
            "`ppda sat` takes a formula that is true or false, such as P>0 [ F \"empty\" ]".to_owned(),
        ));
    };
    let (mut options, prover, model) = (Options::default(), args.smt.prover(), &problem.model);
    options.tolerance = args.tolerance.clone();
    let found = Checker::new(model, &prover).with_options(options).with_budget(budget.clone()).satisfying(formula)?;
    // The sets that the time limit left are still worth showing.
    let showing = if found.possible.is_some() { &Budget::default() } else { budget };
    let sure = Shown::new(model, &found.sure, showing)?;
    let possible = found.possible.as_ref().map(|(set, _)| Shown::new(model, set, showing)).transpose()?;
    let (text, reason) =
        (printable(problem.properties[0].text()), found.possible.as_ref().map(|(_, stop)| stop.to_string()));
    let titles = match (&possible, found.within_tolerance) {
        (Some(_), _) => ["where it surely holds", "outside of which it fails"],
        (None, true) => ["where it holds, within the tolerance", ""],
        (None, false) => ["where it holds", ""],
    }
    .map(|role| format!("{text}: the set {role} (certified)"));

    let json = || {
        let mut result = json!({"property": problem.properties[0].text(), "status": if reason.is_some() { "unknown" } else { "ok" }, "certified": true, "set": sure.json()});
        if let Some(possible) = &possible {
            (result["possible"], result["reason"]) = (possible.json(), json!(reason));
        }
        if found.within_tolerance {
            result["within_tolerance"] = true.into();
        }
        result
    };
    let mut sets = std::iter::once(&sure).chain(&possible).zip(&titles);
    session.print(json, |out| {
        sets.try_for_each(|(set, title)| if args.dot { set.dot(title, out) } else { set.text(title, out) })
    })?;
    reason.iter().for_each(|reason| console::note(format_args!("unknown: {reason}")));
    Ok(if reason.is_some() { Exit::Unknown } else { Exit::Answered })
}
