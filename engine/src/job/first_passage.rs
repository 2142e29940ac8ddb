//! The first-passage matrix of a stack symbol.

use ppda_core::Rounding;
use ppda_model::ModelInternals;

use crate::context::Context;
use crate::languages::Kind;
use crate::{Enclosure, Error, Input, Model, Options, Stop, Symbol, printable};

/// A request for the probabilities with which a symbol is popped from each control state into each other.
///
/// For the blocks of a queue this is the matrix G. [`data`](crate::data) has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FirstPassage {
    /// An automaton or a grammar. Its properties play no part.
    pub input: Input,
    /// The symbol. The default is the one on top at the start, and `C` for a queue that starts empty.
    pub symbol: Option<String>,
    /// The precision that every entry has to reach.
    pub options: Options,
}

/// The result of a [`FirstPassage`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PassageMatrix {
    /// The names of the control states, in the order of the rows and columns. That of an only state may be empty.
    pub states: Vec<String>,
    /// Proved bounds, row by row.
    pub entries: Vec<Enclosure>,
    /// Why the work ended. Unless it is [`Stop::Proved`], the bounds are wider than was asked.
    pub stop: Stop,
}

impl FirstPassage {
    /// A request with the command's default precision.
    pub fn new(input: Input) -> Self {
        Self { input, symbol: None, options: Options::default() }
    }

    /// Finds all entries with one system of equations.
    pub fn run(&self, context: &Context) -> Result<PassageMatrix, Error> {
        self.options.validate()?;
        if matches!(self.input.language()?.kind, Kind::Program | Kind::Chain) {
            return Err(Error::Invalid("a first-passage matrix needs a model whose stack symbols have names".into()));
        }
        context.run(|| {
            let model = context.load(self.input.clone())?.model;
            let symbol = self.symbol_in(&model)?;
            let states: Vec<_> = model.states().map(|state| model.state_name(state).unwrap_or("").to_owned()).collect();
            let mut checker = context.checker(&model).with_options(self.options.clone());
            let (entries, stop) = ppda_checker::tools::first_passage(&mut checker, symbol)?;
            Ok(PassageMatrix { states, entries, stop })
        })
    }

    fn symbol_in(&self, model: &Model) -> Result<Symbol, Error> {
        let Some(name) = &self.symbol else {
            let top = model.initial().stack.iter().copied().find(|&symbol| !model.is_floor(symbol));
            let found = top.or_else(|| model.symbols().find(|&symbol| !model.is_floor(symbol)));
            return found.ok_or_else(|| Error::Invalid("the model has no stack symbol".to_owned()));
        };
        model.find_symbol(name).ok_or_else(|| Error::Invalid(format!("there is no stack symbol `{}`", printable(name))))
    }
}

impl PassageMatrix {
    /// The lower and the upper bounds, row by row, each rounded outward to a double.
    pub fn to_doubles(&self) -> (Vec<f64>, Vec<f64>) {
        const BITS: usize = f64::MANTISSA_DIGITS as usize;
        let rounded = |side: Rounding| self.entries.iter().map(|entry| side.double(&entry.bound(side))).collect();
        (rounded(Rounding::down(BITS)), rounded(Rounding::up(BITS)))
    }

    /// Why the bounds are wider than was asked, if they are.
    pub fn unknown_reason(&self) -> Option<String> {
        (self.stop != Stop::Proved).then(|| self.stop.to_string())
    }
}
