//! A model, its equations or its chain of minima, for other tools and for people.

use std::io::{self, Write};

use ppda_formats::{NltkGrammar, NotForNltk};
use ppda_model::{Formula, Query};
use serde_json::json;

use super::chain::Chain;
use super::consistent::conditioned;
use crate::context::Context;
use crate::render::{status, write_results};
use crate::solver::{System, Variable};
use crate::{Error, Format, Input, Misuse, Model, Property, Render, system};

/// A request to write a model, its equations or its chain of minima.
///
/// ```
/// use ppda::job::{Context, Export, ExportKind};
/// use ppda::{Format, Input, Render, Source};
///
/// let trees = Input::new(Source::new("trees", "init X; X -> X X [2/3] | [1/3];"), Format::Ppda);
/// let equations = Export::new(trees, ExportKind::G).run(&Context::default())?;
/// assert!(equations.to_text().contains("<result> ::="));
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The model, with at most one property, or for equations also a bare system.
    pub input: Input,
    /// What to write.
    pub kind: ExportKind,
    /// With [`ExportKind::Pcfg`]: whether to condition the grammar on the event that its derivation ends.
    pub consistent: bool,
}

/// What an [`Export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportKind {
    /// The model, with its constants filled in.
    Ppda,
    /// The equations of the property, in FPsolve's format.
    G,
    /// The equations of the property, in SMT-LIB.
    Smt2,
    /// A picture of the model, for Graphviz.
    Dot,
    /// The [`Chain`] of minima: of the model, or of its product with the property if one is given.
    Chain,
    /// A grammar, or a model without control states, as NLTK reads it.
    Pcfg,
}

/// The result of an [`Export`]. Its text is the file.
#[derive(Clone, Debug)]
pub struct Exported(Contents);

#[derive(Clone, Debug)]
enum Contents {
    Ppda(Model),
    Pcfg(NltkGrammar),
    Dot(Model),
    G(Equations),
    Smt2(Equations),
    Chain(Chain),
}

#[derive(Clone, Debug)]
struct Equations {
    system: System,
    names: Vec<String>,
    /// What the solution has to do with the question.
    meaning: String,
}

impl Export {
    /// A request for this kind of file.
    pub fn new(input: Input, kind: ExportKind) -> Self {
        Self { input, kind, consistent: false }
    }

    /// Builds what is to be written.
    pub fn run(&self, context: &Context) -> Result<Exported, Error> {
        if self.consistent && self.kind != ExportKind::Pcfg {
            return Err(Error::Invalid("only a grammar that is written as pcfg can be made consistent".to_owned()));
        }
        let load = || context.load(self.input.clone().with_every_step());
        context.run(|| {
            Ok(Exported(match self.kind {
                ExportKind::Ppda => Contents::Ppda(load()?.model),
                ExportKind::Pcfg => Contents::Pcfg(self.grammar(load()?.model, context)?),
                ExportKind::Dot => Contents::Dot(load()?.model),
                ExportKind::G => Contents::G(self.equations(context)?),
                ExportKind::Smt2 => Contents::Smt2(self.equations(context)?),
                ExportKind::Chain => {
                    let problem = load()?;
                    let path = match self.input.property_sources() {
                        [] => &Formula::Constant(true),
                        _ => path_of(problem.only_property()?)?,
                    };
                    Contents::Chain(Chain::new(ppda_checker::tools::chain(&mut context.checker(&problem.model), path)?))
                }
            }))
        })
    }

    fn grammar(&self, model: Model, context: &Context) -> Result<NltkGrammar, Error> {
        let refusal = |cause: NotForNltk| Error::Invalid(format!("{}: {cause}", self.input.source().name()));
        NltkGrammar::check_kind(&model).map_err(refusal)?;
        let model = if self.consistent { conditioned(&model, context)? } else { model };
        NltkGrammar::new(model).map_err(refusal)
    }

    fn equations(&self, context: &Context) -> Result<Equations, Error> {
        if self.input.format() == Format::G {
            let file = system::read(&self.input, &context.budget())?;
            let meaning = "The values are those of the least non-negative solution.".to_owned();
            return Ok(Equations { system: file.system, names: file.names, meaning });
        }
        let problem = context.load(self.input.clone())?;
        let property = problem.only_property()?;
        let named = ppda_checker::tools::equations(&mut context.checker(&problem.model), path_of(property)?)?;
        let question = property.text().replace('\n', " ");
        let value = if named.complemented { "1 minus `result`" } else { "`result`" };
        let meaning = format!("The probability in {question} is {value} in the least non-negative solution.");
        Ok(Equations { system: named.system, names: named.names, meaning })
    }
}

/// The path formula of a property that is a single `P`.
fn path_of(property: &Property) -> Result<&Formula, Misuse> {
    match property.query() {
        Query::Probability(path) => Ok(path),
        Query::Holds(Formula::Probability(_, path)) => Ok(path),
        _ => Err(Misuse::NotAProbability),
    }
}

impl Equations {
    fn name(&self, variable: Variable) -> String {
        self.names[variable.index()].clone()
    }
}

impl Exported {
    /// The chain, if that is what was asked for.
    pub fn chain(&self) -> Option<&Chain> {
        match &self.0 {
            Contents::Chain(chain) => Some(chain),
            _ => None,
        }
    }

    /// What the reader needs to know, where the file cannot say it: FPsolve's format has no comments.
    pub fn note(&self) -> Option<&str> {
        match &self.0 {
            Contents::G(equations) => Some(&equations.meaning),
            _ => None,
        }
    }
}

impl Render for Exported {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        match &self.0 {
            Contents::Ppda(model) => ppda_formats::write_ppda(model, out),
            Contents::Pcfg(grammar) => grammar.write(out),
            Contents::Dot(model) => ppda_formats::write_dot(model, out),
            Contents::G(equations) => {
                ppda_formats::write_g(&equations.system, &|variable| equations.name(variable), out)
            }
            Contents::Smt2(equations) => {
                let name = |variable| equations.name(variable);
                ppda_solver_exact::write_smt2(&equations.system, &equations.meaning, &name, out)
            }
            Contents::Chain(chain) => chain.write_text(out),
        }
    }

    /// A chain has fields of its own. Any other file is one string.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(chain) = self.chain() {
            return chain.write_json(out);
        }
        let mut text = Vec::new();
        let failure = self.write_text(&mut text).err();
        write_results(out, [json!({"status": status(failure), "text": String::from_utf8_lossy(&text)})])
    }
}
