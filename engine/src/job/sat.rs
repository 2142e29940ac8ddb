//! The satisfying configurations, as an automaton and by example.

use std::io::{self, Write};

use ppda_formats::{display_configuration, dot_quote, quote_name};
use ppda_model::sets::{ConfigSet, ListingEdge, ListingState};
use ppda_model::{Configuration, ModelInternals, Query};
use serde_json::{Value, json};

use crate::context::Context;
use crate::languages::Kind;
use crate::render::{status, write_results};
use crate::{Budget, Error, Input, Misuse, Model, Options, Rational, Render, State, Stop, Symbol, printable};

/// How many members and non-members are listed.
const EXAMPLES: usize = 5;

/// A request for the set of all configurations that satisfy a state formula.
///
/// ```
/// use ppda::job::{Context, Sat};
/// use ppda::{Format, Input, Source};
///
/// // From n symbols the stack gets empty with probability 2^-n.
/// let trees = Input::new(Source::new("trees", "init X; X -> X X [2/3] | [1/3];"), Format::Ppda);
/// let found = Sat::new(trees.with_property(r#"P>0.2 [ F "empty" ]"#)).run(&Context::default())?;
/// assert_eq!(found.set.members, ["ε", "X", "X X"]);
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sat {
    /// A model, a grammar or a finite PRISM model, with the formula as its one property.
    pub input: Input,
    /// Accepts a set between that of the formula and that with its thresholds relaxed by this much.
    pub tolerance: Option<Rational>,
}

/// Where a formula holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Satisfaction {
    /// The formula as it was written.
    pub formula: String,
    /// The model, which names the states and symbols of the sets.
    pub model: Model,
    /// The configurations where the formula is proved to hold.
    pub set: ConfigurationSet,
    /// If some configurations stayed open: a set outside of which the formula fails, and why the two differ.
    pub possible: Option<(ConfigurationSet, Stop)>,
    /// Whether the set is proved only for thresholds relaxed by the tolerance.
    pub within_tolerance: bool,
}

/// A regular set of configurations.
///
/// That of a PRISM model has no automaton. It lists all reachable states instead, as members and non-members.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConfigurationSet {
    /// Its minimal automaton, which reads the stack from the bottom up, starting in the first state.
    pub automaton: Vec<SetState>,
    /// Its few shortest members.
    pub members: Vec<String>,
    /// The few shortest configurations outside it.
    pub non_members: Vec<String>,
}

/// A state of the automaton of a [`ConfigurationSet`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SetState {
    /// The control states that make a member with a stack that ends here.
    pub accepted: Vec<State>,
    /// One edge for each state that follows.
    pub edges: Vec<SetEdge>,
}

/// The symbols that lead from one [`SetState`] to another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SetEdge {
    /// The symbols.
    pub symbols: Vec<Symbol>,
    /// The place of the next state in the automaton.
    pub target: usize,
}

impl Sat {
    /// A request without a tolerance.
    pub fn new(input: Input) -> Self {
        Self { input, tolerance: None }
    }

    /// Finds the set.
    pub fn run(&self, context: &Context) -> Result<Satisfaction, Error> {
        let kind = self.input.language()?.kind;
        if kind == Kind::Program {
            return Err(Misuse::SetOfProgram.into());
        }
        context.run(|| self.find(kind, context))
    }

    fn find(&self, kind: Kind, context: &Context) -> Result<Satisfaction, Error> {
        let problem = context.load(self.input.clone())?;
        let property = problem.only_property()?;
        let model = &problem.model;
        let start = model.initial().stack.first().copied();
        if kind == Kind::Chain && start.is_some_and(|symbol| model.is_floor(symbol)) {
            let message = "the states of a PRISM model can be listed only if they are finitely many";
            return Err(Error::Invalid(message.into()));
        }
        let query = match property.query() {
            Query::Filter(_, inner, _) => &**inner,
            query => query,
        };
        if kind == Kind::Chain && matches!(query, Query::Assertion(_)) {
            let message =
                "states can be listed for thresholds on `P`, but not for those on `S`, `R`, `T` or arithmetic";
            return Err(Error::Invalid(message.into()));
        }
        let Query::Holds(formula) = query else {
            return Err(Misuse::NotAStateFormula.into());
        };
        let mut options = Options::default();
        options.tolerance = self.tolerance.clone();
        let found = ppda_checker::tools::satisfying(&mut context.checker(model).with_options(options), formula)?;

        // The sets that the time limit left are still worth showing.
        let budget = if found.possible.is_some() { Budget::default() } else { context.budget() };
        let describe = |set| match kind {
            Kind::Chain => Ok(ConfigurationSet::of_chain(model, set)),
            _ => ConfigurationSet::new(model, set, &budget),
        };
        let set = describe(&found.sure)?;
        let possible = match &found.possible {
            Some((possible, stop)) => Some((describe(possible)?, stop.clone())),
            None => None,
        };
        let formula = property.text().to_owned();
        Ok(Satisfaction { formula, model: problem.model, set, possible, within_tolerance: found.within_tolerance })
    }
}

impl ConfigurationSet {
    fn new(model: &Model, set: &ConfigSet, budget: &Budget) -> Result<Self, Error> {
        let edge = |edge: &ListingEdge| SetEdge { symbols: edge.symbols.clone(), target: edge.target as usize };
        let state = |state: &ListingState| SetState {
            accepted: state.accepted.iter().collect(),
            edges: state.edges.iter().map(edge).collect(),
        };
        let shortest = |are_members: bool| -> Result<Vec<String>, Error> {
            let found = set.shortest(model, are_members, EXAMPLES, budget)?;
            Ok(found.iter().map(|configuration| display_configuration(model, configuration)).collect())
        };
        Ok(Self {
            automaton: set.listing(model, budget)?.states.iter().map(state).collect(),
            members: shortest(true)?,
            non_members: shortest(false)?,
        })
    }

    /// Each state of a finite chain is a stack of one symbol.
    fn of_chain(model: &Model, set: &ConfigSet) -> Self {
        let mut members = Vec::new();
        let mut non_members = Vec::new();
        let count = model.translation().and_then(|translation| translation.chain_symbol_count());
        for symbol in model.symbols().take(count.unwrap_or(usize::MAX)) {
            let is_member = set.contains(&Configuration::new(State::ONLY, vec![symbol]));
            let list = if is_member { &mut members } else { &mut non_members };
            list.push(model.describe(State::ONLY, Some(symbol)));
        }
        Self { automaton: Vec::new(), members, non_members }
    }

    fn is_list(&self) -> bool {
        self.automaton.is_empty()
    }

    fn write_list(&self, out: &mut dyn Write) -> io::Result<()> {
        let count = self.members.len();
        writeln!(out, "  {count} of {} reachable states", count + self.non_members.len())?;
        for member in &self.members {
            writeln!(out, "  {}", printable(member))?;
        }
        Ok(())
    }
}

/// With which control states a stack is a member.
enum Acceptance<'a> {
    Never,
    Always,
    In(Vec<&'a str>),
}

impl Satisfaction {
    /// Writes the automaton of each set for Graphviz.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        for (title, set) in self.titled_sets() {
            writeln!(out, "digraph {{\n  label={};\n  rankdir=LR;", dot_quote(&title))?;
            if set.is_list() {
                for member in &set.members {
                    writeln!(out, "  {};", dot_quote(member))?;
                }
            } else {
                writeln!(out, "  bottom [shape=plain];\n  bottom -> 0;")?;
            }
            for (number, state) in set.automaton.iter().enumerate() {
                let (label, rings) = match self.acceptance(state) {
                    Acceptance::Never => (number.to_string(), 1),
                    Acceptance::Always => (number.to_string(), 2),
                    Acceptance::In(names) => (format!("{number} {}", accepts_in(&names)), 2),
                };
                writeln!(out, "  {number} [label={}, peripheries={rings}];", dot_quote(&label))?;
                for edge in &state.edges {
                    // A lone underscore would vanish against the edge.
                    let label = self.symbols(edge, "any symbol");
                    writeln!(out, "  {number} -> {} [label={}];", edge.target, dot_quote(&label))?;
                }
            }
            writeln!(out, "}}")?;
        }
        Ok(())
    }

    fn titled_sets(&self) -> Vec<(String, &ConfigurationSet)> {
        let title = |role: &str| format!("{}: the set {role} (certified)", printable(&self.formula));
        match &self.possible {
            Some((possible, _)) => {
                vec![(title("where it is proved to hold"), &self.set), (title("outside of which it fails"), possible)]
            }
            None if self.within_tolerance => vec![(title("where it holds, within the tolerance"), &self.set)],
            None => vec![(title("where it holds"), &self.set)],
        }
    }

    fn acceptance(&self, state: &SetState) -> Acceptance<'_> {
        match state.accepted.len() {
            0 => Acceptance::Never,
            count if count == self.model.state_count() => Acceptance::Always,
            _ => Acceptance::In(state.accepted.iter().filter_map(|&control| self.model.state_name(control)).collect()),
        }
    }

    /// The symbols of an edge, or `any` if it has all of several.
    fn symbols(&self, edge: &SetEdge, any: &str) -> String {
        if edge.symbols.len() > 1 && edge.symbols.len() == self.model.symbol_count() {
            return any.to_owned();
        }
        let names: Vec<_> = edge.symbols.iter().map(|&symbol| quote_name(self.model.symbol_name(symbol))).collect();
        names.join(" | ")
    }

    fn set_json(&self, set: &ConfigurationSet) -> Value {
        let edge = |edge: &SetEdge| {
            let symbols: Value = edge.symbols.iter().map(|&symbol| self.model.symbol_name(symbol)).collect();
            json!({"symbols": symbols, "target": edge.target})
        };
        let state = |state: &SetState| {
            let accepts = match self.acceptance(state) {
                Acceptance::Never => json!(false),
                Acceptance::Always => json!(true),
                Acceptance::In(names) => json!(names),
            };
            json!({"accepts": accepts, "edges": state.edges.iter().map(edge).collect::<Value>()})
        };
        let automaton: Value = set.automaton.iter().map(state).collect();
        json!({"automaton": automaton, "members": set.members, "non_members": set.non_members})
    }
}

fn accepts_in(states: &[&str]) -> String {
    format!("accepts in {}", states.iter().map(|name| quote_name(name)).collect::<Vec<_>>().join(", "))
}

impl Render for Satisfaction {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let list = |found: &[String]| if found.is_empty() { "none".to_owned() } else { printable(&found.join(", ")) };
        for (title, set) in self.titled_sets() {
            writeln!(out, "{title}")?;
            if set.is_list() {
                set.write_list(out)?;
                continue;
            }
            writeln!(out, "  shortest members:     {}", list(&set.members))?;
            writeln!(out, "  shortest non-members: {}", list(&set.non_members))?;
            writeln!(out, "  minimal automaton, which reads the stack from the bottom up, starting in state 0:")?;
            for (number, state) in set.automaton.iter().enumerate() {
                let acceptance = match self.acceptance(state) {
                    Acceptance::Never => String::new(),
                    Acceptance::Always => " (accepts)".to_owned(),
                    Acceptance::In(names) => format!(" ({})", accepts_in(&names)),
                };
                let edges: Vec<String> =
                    state.edges.iter().map(|edge| format!("{} -> {}", self.symbols(edge, "_"), edge.target)).collect();
                writeln!(out, "    {}", printable(&format!("{number}{acceptance}: {}", edges.join("; "))))?;
            }
        }
        Ok(())
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut result = json!({
            "property": self.formula,
            "status": status(self.possible.as_ref()),
            "certified": true,
            "set": self.set_json(&self.set),
        });
        if let Some((possible, stop)) = &self.possible {
            result["possible"] = self.set_json(possible);
            result["reason"] = stop.to_string().into();
        }
        if self.within_tolerance {
            result["within_tolerance"] = true.into();
        }
        write_results(out, [result])
    }

    fn unknown_reasons(&self) -> Vec<String> {
        self.possible.iter().map(|(_, stop)| stop.to_string()).collect()
    }
}
