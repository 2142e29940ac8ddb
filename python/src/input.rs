//! From files, texts and data to inputs that are ready for jobs.

use std::path::PathBuf;

use ppda::data::{self, Blocks, Boundary, Grammar, Item, Rules, Stack};
use ppda::job::{Context, Prepare, Prepared, Sweep};
use ppda::{Error, Format, Source};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::output::Output;
use crate::task::{Limits, Task};

/// A model or a system that has been read. It has no options of its own: each job brings a [`Reading`].
#[pyclass(frozen, from_py_object, module = "ppda._native")]
#[derive(Clone)]
pub(crate) struct Input {
    pub(crate) bare: ppda::Input,
    /// The number of rules, if the model is kept.
    #[pyo3(get)]
    rules: Option<usize>,
}

#[pymethods]
impl Input {
    #[getter]
    fn name(&self) -> &str {
        self.bare.source().name()
    }

    #[getter]
    fn text(&self) -> &str {
        self.bare.source().text()
    }

    #[getter]
    fn format(&self) -> &'static str {
        self.bare.format().name()
    }
}

/// How to read a model, and the properties to read with it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Reading {
    /// Each name with its values. A value is written as after `--const`, so it may itself be a range.
    constants: Vec<(String, Vec<String>)>,
    start: Option<String>,
    normalize: bool,
    properties: Vec<String>,
    pub(crate) props: Option<PathBuf>,
}

impl Reading {
    pub(crate) fn sweep(&self) -> Result<Sweep, Error> {
        let mut sweep = Sweep::default();
        for (name, values) in &self.constants {
            sweep = sweep.with_texts(name, values)?;
        }
        Ok(sweep)
    }

    /// The input with all but the constants.
    pub(crate) fn for_sweep(&self, input: ppda::Input) -> Result<ppda::Input, Error> {
        let mut input = input.with_normalize(self.normalize);
        if let Some(start) = &self.start {
            input = input.with_initial(start);
        }
        for property in &self.properties {
            input = input.with_property(property);
        }
        if let Some(path) = &self.props {
            input = input.with_property_file(Source::read(path)?);
        }
        Ok(input)
    }

    /// The input for a job that takes one value for each constant.
    pub(crate) fn apply_to(&self, input: ppda::Input) -> Result<ppda::Input, Error> {
        self.sweep()?.apply_to(self.for_sweep(input)?)
    }
}

fn prepare(
    reading: Reading,
    limits: Limits,
    open: impl FnOnce() -> Result<ppda::Input, Error> + Send + 'static,
) -> PyResult<Task> {
    Task::start(limits, move |context: &Context| {
        let Prepared { input, rules, .. } = Prepare::new(reading.apply_to(open()?)?).run(context)?;
        Ok(Output { input: Some(Input { bare: input.bare(), rules }), ..Output::default() })
    })
}

fn format_named(name: &str) -> Result<Format, Error> {
    let known = "ppda, pcfg, gr, bare, unweighted, pomc, prism and g";
    let found = Format::from_name(&name.to_ascii_lowercase()).or_else(|| Format::from_extension(name));
    found.ok_or_else(|| Error::Invalid(format!("there is no format called {name:?}; there are {known}")))
}

#[pyfunction]
pub(crate) fn from_file(path: PathBuf, format: Option<String>, reading: Reading, limits: Limits) -> PyResult<Task> {
    prepare(reading, limits, move || match format {
        Some(name) => Ok(ppda::Input::new(Source::read(&path)?, format_named(&name)?)),
        None => ppda::Input::read(path),
    })
}

#[derive(FromPyObject)]
pub(crate) enum Text {
    Decoded(String),
    Encoded(PyBackedBytes),
}

#[pyfunction]
pub(crate) fn from_text(name: String, text: Text, format: String, reading: Reading, limits: Limits) -> PyResult<Task> {
    prepare(reading, limits, move || {
        let source = match text {
            Text::Decoded(text) => Source::new(name, text),
            Text::Encoded(bytes) => Source::from_bytes(name, bytes.to_vec())?,
        };
        Ok(ppda::Input::new(source, format_named(&format)?))
    })
}

/// An exact number comes as text, and a float of 32 bits in a tuple.
#[derive(FromPyObject)]
pub(crate) enum Number {
    Double(f64),
    Text(String),
    Single((f32,)),
}

impl From<Number> for data::Number {
    fn from(number: Number) -> Self {
        match number {
            Number::Double(float) => Self::Double(float),
            Number::Text(text) => Self::Text(text),
            Number::Single((float,)) => Self::Single(float),
        }
    }
}

/// A control state, and symbols.
type Names = (Option<String>, Vec<String>);

/// A configuration as models write it.
#[pyfunction]
pub(crate) fn configuration(state: Option<String>, symbols: Vec<String>) -> String {
    Stack::new(state, symbols).to_string()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Automaton {
    heads: Vec<(Names, Vec<(Number, Names)>)>,
    initial: Option<String>,
    constants: Vec<(String, Option<Number>)>,
    labels: Vec<(String, String)>,
    rewards: Vec<(String, String, Number)>,
}

#[pyfunction]
pub(crate) fn from_rules(automaton: Automaton, reading: Reading, limits: Limits) -> PyResult<Task> {
    prepare(reading, limits, move || {
        let stack = |(state, symbols): Names| Stack::new(state, symbols);
        let mut rules = Rules::default();
        for (head, alternatives) in automaton.heads {
            let alternatives = alternatives.into_iter().map(|(weight, right)| (weight.into(), stack(right)));
            rules.heads.push((stack(head), alternatives.collect()));
        }
        rules.initial = automaton.initial;
        rules.constants = automaton.constants.into_iter().map(|(name, value)| (name, value.map(Into::into))).collect();
        rules.labels = automaton.labels;
        for (name, pattern, amount) in automaton.rewards {
            rules.rewards.push((name, pattern, amount.into()));
        }
        ppda::Input::from_rules(&rules)
    })
}

/// A head, the parts of the right side with whether each is a word, and a weight.
type Production = (String, Vec<(String, bool)>, Number);

#[pyfunction]
pub(crate) fn from_grammar(
    start: String,
    productions: Vec<Production>,
    reading: Reading,
    limits: Limits,
) -> PyResult<Task> {
    prepare(reading, limits, move || {
        let item = |(text, is_word)| if is_word { Item::Word(text) } else { Item::Nonterminal(text) };
        let mut grammar = Grammar::new(&start);
        for (head, body, weight) in productions {
            grammar.productions.push((head, body.into_iter().map(item).collect(), weight.into()));
        }
        Ok(ppda::Input::from_grammar(grammar))
    })
}

/// The stable ABI of Python 3.10 has no buffers, so an array comes as its bytes, with whether its floats are singles.
#[derive(FromPyObject)]
pub(crate) enum Matrix {
    Floats((PyBackedBytes, bool)),
    Numbers(Vec<Number>),
}

impl From<Matrix> for data::Matrix {
    fn from(matrix: Matrix) -> Self {
        match matrix {
            Matrix::Floats((bytes, false)) => {
                Self::Doubles(bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect())
            }
            Matrix::Floats((bytes, true)) => {
                Self::Singles(bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect())
            }
            Matrix::Numbers(numbers) => Self::Numbers(numbers.into_iter().map(Into::into).collect()),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Queue {
    phases: usize,
    down: Matrix,
    level: Matrix,
    up: Matrix,
    boundary: Option<(Matrix, Matrix)>,
    rates: bool,
}

#[pyfunction]
pub(crate) fn from_blocks(queue: Queue, reading: Reading, limits: Limits) -> PyResult<Task> {
    prepare(reading, limits, move || {
        let mut blocks = Blocks::new(queue.phases, queue.down.into(), queue.level.into(), queue.up.into());
        blocks.boundary = queue.boundary.map(|(level, up)| Boundary { level: level.into(), up: up.into() });
        blocks.rates = queue.rates;
        Ok(ppda::Input::from_blocks(blocks))
    })
}
