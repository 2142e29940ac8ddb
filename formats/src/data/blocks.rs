//! A queue with phases, a quasi-birth-death process, from the blocks of its matrix.

use ppda_core::queue::Queue;
use ppda_core::{Budget, Rational};
use ppda_model::{
    BuilderInternals, Configuration, DeferredRules, HeadReward, HeadTable, HeadTableBuilder, Model, ModelBuilder,
    ModelInternals, State, Symbol,
};

use super::double_blocks::{DoubleBlock, ROUNDINGS, probabilities};
use super::number::{Number, Slack};
use crate::draft::with_decimal;
use crate::front_end::load_rules;
use crate::syntax::Cursor;
use crate::{
    Constants, Diagnostic, Error, FrontEnd, Loaded, ModelFile, PropertySource, ReadOptions, Remedy, Source,
    parse_configuration,
};

/// The reward that counts the symbols `C`.
const LEVEL_REWARD: &str = "level";

/// The entries of a square matrix, row by row. Floats mean what they do in a [`Number`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Matrix {
    /// Floats of 64 bits.
    Doubles(Vec<f64>),
    /// Floats of 32 bits.
    Singles(Vec<f32>),
    /// Numbers of any kind.
    Numbers(Vec<Number>),
}

impl Matrix {
    fn len(&self) -> usize {
        match self {
            Self::Doubles(entries) => entries.len(),
            Self::Singles(entries) => entries.len(),
            Self::Numbers(entries) => entries.len(),
        }
    }

    fn entry(&self, place: usize) -> Number {
        match self {
            Self::Doubles(entries) => Number::Double(entries[place]),
            Self::Singles(entries) => Number::Single(entries[place]),
            Self::Numbers(entries) => entries[place].clone(),
        }
    }
}

/// The blocks of the empty queue.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// The queue stays empty.
    pub level: Matrix,
    /// It gets its first customer.
    pub up: Matrix,
}

/// A queue whose length moves by at most one in a step. Entry (i, j) of a block is for a move from phase i to phase j.
///
/// The phases are the states `s0`, `s1`, …, and each customer is a symbol `C`. It starts in `s0` with one customer.
/// The reward `"level"` is the number of customers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocks {
    /// The number of rows, and of columns, of every block.
    pub phases: usize,
    /// The queue gets shorter.
    pub down: Matrix,
    /// It keeps its length.
    pub level: Matrix,
    /// It gets longer.
    pub up: Matrix,
    /// With a boundary, `Z` is at the bottom of the stack. Without one, a run ends when the queue is empty.
    pub boundary: Option<Boundary>,
    /// Whether these are the blocks of a generator, in continuous time, so that its rows sum to 0.
    pub rates: bool,
}

/// One block, and what its moves put in place of the top symbol.
struct Block<'a> {
    name: &'static str,
    matrix: &'a Matrix,
    push: Vec<Symbol>,
}

/// The moves from one phase at one kind of level.
struct Row<'a> {
    moves: Vec<(Rational, State, &'a [Symbol])>,
    /// What their weights should sum to: 1, or in a generator the negated diagonal entry.
    wanted: Rational,
    slack: Slack,
}

impl Blocks {
    /// What messages call the blocks.
    #[doc(hidden)]
    pub const NAME: &str = "<blocks>";

    /// A queue in discrete time, without a boundary.
    pub fn new(phases: usize, down: Matrix, level: Matrix, up: Matrix) -> Self {
        Self { phases, down, level, up, boundary: None, rates: false }
    }

    /// The one way from the arrays to a model.
    fn model(&self, source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
        options.check_constants(Self::NAME, &Default::default())?;
        self.check_sizes(&self.levels(&mut ModelBuilder::new()))?;
        let model = match self.with_deferred_rules(options.normalize) {
            Some(model) => model,
            None => self.with_rules(source, options)?,
        };
        let mut file = ModelFile { model, constants: Constants::default(), notes: Vec::new() };
        if let Some(text) = &options.initial {
            file.start_from(parse_configuration(text, &file.model)?);
        }
        Ok(file)
    }

    /// The model with a rule for each entry. This is what the blocks mean, and it finds all their faults.
    fn with_rules(&self, source: &Source, options: &ReadOptions) -> Result<Model, Error> {
        let mut builder = ModelBuilder::new();
        let levels = self.levels(&mut builder);
        let phases = self.phases(&mut builder);
        let mut cursor = Cursor::new(source, &options.budget);
        let mut exit_rates = HeadTableBuilder::default();
        for (top, blocks) in &levels {
            for &phase in &phases {
                let row = self.row(blocks, phase, &phases, &mut cursor)?;
                let sum = self.checked_sum(&row, blocks, phase, options, &mut cursor)?;
                // A phase of a generator that is never left has no rules.
                let Some(scale) = Rational::ONE.checked_div(&sum) else { continue };
                exit_rates.add(phase, *top, &sum);
                for (weight, target, push) in row.moves {
                    builder.add_rule(phase, *top, &weight * &scale, target, push);
                }
            }
        }
        self.finish(builder, exit_rates.build())
    }

    /// The same model without the work, if all entries are doubles and clearly have no fault.
    fn with_deferred_rules(&self, normalize: bool) -> Option<Model> {
        let mut builder = ModelBuilder::new();
        let levels = self.levels(&mut builder);
        let mut scaled = Vec::new();
        for (_, blocks) in &levels {
            let doubles = blocks.iter().map(|block| match block.matrix {
                Matrix::Doubles(entries) => Some(DoubleBlock { entries, keeps_level: block.push.len() == 1 }),
                Matrix::Singles(_) | Matrix::Numbers(_) => None,
            });
            let doubles: Vec<_> = doubles.collect::<Option<_>>()?;
            scaled.extend(probabilities(&doubles, self.phases, self.rates, normalize)?);
        }
        let rule_count = scaled.iter().flatten().filter(|&&entry| entry > 0.0).count();
        let mut scaled = scaled.into_iter();
        let (down, level, up) = (scaled.next()?, scaled.next()?, scaled.next()?);
        let queue = Queue { phases: self.phases, down, level, up, roundings: ROUNDINGS };

        let blocks = self.clone();
        let write = move |budget: &Budget| {
            let options = ReadOptions { normalize: true, budget: budget.clone(), ..ReadOptions::default() };
            blocks.with_rules(&Source::new(Self::NAME, ""), &options).map_err(|error| match error {
                Error::Exhausted(cause) => cause,
                Error::Input(fault) => unreachable!("moderate entries and rescaling leave no fault: {fault}"),
            })
        };
        let mut model = self.finish(builder, HeadTable::default()).ok()?;
        model.defer_rules(DeferredRules::new(levels[0].0, queue, rule_count, Box::new(write)));
        Some(model)
    }

    fn phases(&self, builder: &mut ModelBuilder) -> Vec<State> {
        (0..self.phases).map(|phase| builder.state(&format!("s{phase}"))).collect()
    }

    /// Adds all but the rules.
    fn finish(&self, mut builder: ModelBuilder, exit_rates: HeadTable) -> Result<Model, Error> {
        let phases = self.phases(&mut builder);
        let symbols: Vec<Symbol> = (0..builder.symbols.len() as u32).map(Symbol).collect();
        if self.rates {
            builder.set_exit_rates(exit_rates);
        }
        add_level_reward(&mut builder, &phases, &symbols);
        let built = builder.build(Configuration::new(phases[0], symbols));
        Ok(built.map_err(|error| refusal(error.to_string()))?)
    }

    /// The symbol `C`, and `Z` if there is a boundary, each with the blocks that apply when it is on top.
    fn levels(&self, builder: &mut ModelBuilder) -> Vec<(Symbol, Vec<Block<'_>>)> {
        let customer = builder.symbol("C");
        let down = Block { name: "down", matrix: &self.down, push: vec![] };
        let level = Block { name: "level", matrix: &self.level, push: vec![customer] };
        let up = Block { name: "up", matrix: &self.up, push: vec![customer, customer] };
        let mut levels = vec![(customer, vec![down, level, up])];
        if let Some(boundary) = &self.boundary {
            let bottom = builder.symbol("Z");
            builder.add_floor(bottom);
            let level = Block { name: "the boundary's level", matrix: &boundary.level, push: vec![bottom] };
            let up = Block { name: "the boundary's up", matrix: &boundary.up, push: vec![customer, bottom] };
            levels.push((bottom, vec![level, up]));
        }
        levels
    }

    fn check_sizes(&self, levels: &[(Symbol, Vec<Block<'_>>)]) -> Result<(), Diagnostic> {
        let phases = self.phases;
        if phases == 0 {
            return Err(refusal("the blocks are empty".to_owned()));
        }
        for block in levels.iter().flat_map(|(_, blocks)| blocks) {
            if Some(block.matrix.len()) != phases.checked_mul(phases) {
                return Err(refusal(format!("{} does not have {phases} rows and {phases} columns", block.name)));
            }
        }
        Ok(())
    }

    fn row<'a>(
        &self,
        blocks: &'a [Block<'_>],
        phase: State,
        phases: &[State],
        cursor: &mut Cursor,
    ) -> Result<Row<'a>, Error> {
        let mut row = Row { moves: Vec::new(), wanted: Rational::ONE, slack: Slack::default() };
        for block in blocks {
            for &target in phases {
                cursor.tick()?;
                let fault = |cause| refusal(format!("{}[{}, {}]: {cause}", block.name, phase.index(), target.index()));
                let entry = block.matrix.entry(phase.index() * self.phases + target.index());
                let weight = entry.value().map_err(fault)?;
                let is_diagonal = target == phase && block.push.len() == 1;
                if self.rates && is_diagonal {
                    row.wanted = &Rational::ZERO - &weight;
                } else if weight.is_negative() {
                    let error = fault(format!("{entry} is negative"));
                    let hint = "the blocks of a generator have to be declared as rates";
                    return Err(if is_diagonal { error.with_hint(hint) } else { error }.into());
                } else if weight.is_zero() {
                    continue;
                } else {
                    row.moves.push((weight, target, &block.push));
                }
                row.slack.add(&entry);
            }
        }
        Ok(row)
    }

    /// The sum of a row's moves, which is 0 only in a generator.
    fn checked_sum(
        &self,
        row: &Row<'_>,
        blocks: &[Block<'_>],
        phase: State,
        options: &ReadOptions,
        cursor: &mut Cursor,
    ) -> Result<Rational, Error> {
        let mut sum = Rational::ZERO;
        for (weight, ..) in &row.moves {
            sum += weight;
            cursor.admit(&sum, 0)?;
        }
        let can_rescale = self.rates || sum.is_positive();
        if row.slack.covers(&sum, &row.wanted) || (options.normalize && can_rescale) {
            return Ok(sum);
        }
        let names = blocks.iter().map(|block| block.name).collect::<Vec<_>>().join(" + ");
        let (found, wanted) = if self.rates { (&sum - &row.wanted, 0) } else { (sum, 1) };
        let error = refusal(format!("row {} of {names} sums to {}, not {wanted}", phase.index(), with_decimal(&found)));
        Err(if can_rescale { error.with_remedy(Remedy::Normalize) } else { error }.into())
    }
}

fn add_level_reward(builder: &mut ModelBuilder, phases: &[State], symbols: &[Symbol]) {
    let mut slope = HeadTableBuilder::default();
    for &symbol in symbols {
        for &phase in phases {
            slope.add(phase, symbol, &Rational::ONE);
        }
    }
    let flat = HeadReward::new(HeadTable::default(), HeadTable::default());
    builder.add_head_reward(LEVEL_REWARD, flat.with_slopes(slope.build(), HeadTable::default()));
}

fn refusal(message: String) -> Diagnostic {
    Diagnostic::about(Blocks::NAME, message)
}

impl FrontEnd for Blocks {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        load_rules(|source, options| self.model(source, options), source, options, properties)
    }

    fn read_rules(&self, source: &Source, options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        Some(self.model(source, options))
    }
}
