//! Samples runs of the model directly. It uses no equations, so it is an independent check of them.

use std::sync::Arc;

use ppda_core::{Budget, Exhausted, Rational, Ticker};
use ppda_model::sets::ConfigSet;
use ppda_model::{Configuration, Formula, Model, ModelInternals, Rule, State, Symbol, Window};

use crate::checker::Checker;
use crate::error::{Error, Result};
use crate::event::{Event, exact_event};
use crate::sentence::Intersection;
use crate::until::Until;

const PHASE: &str = "simulating";
/// The 97.5% quantile of the normal distribution.
const QUANTILE: f64 = 1.959_963_984_540_054;

/// How a sampled run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The stack got empty.
    Empty,
    /// A head had no rule.
    Deadlock,
    /// The steps ran out.
    CutOff,
}

/// One sampled run.
#[derive(Clone, Debug)]
pub struct Sample {
    /// Its first configurations.
    pub start: Vec<Configuration>,
    /// The terminals of a grammar, from left to right.
    pub sentence: Vec<String>,
    /// The number of its steps.
    pub steps: u64,
    /// How it ended.
    pub end: End,
}

/// A Monte Carlo estimate. Nothing in it is proved.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    /// Runs that satisfy the formula.
    pub satisfied: u64,
    /// Runs that violate it.
    pub violated: u64,
    /// Runs that were cut off before either was certain.
    pub undecided: u64,
}

impl Estimate {
    /// The number of runs.
    pub fn runs(&self) -> u64 {
        self.satisfied + self.violated + self.undecided
    }

    /// Wilson's 95% interval, with the undecided runs counted against at the lower end and in favour at the upper.
    pub fn interval(&self) -> (f64, f64) {
        (self.lower_end(self.satisfied), 1.0 - self.lower_end(self.violated))
    }

    fn lower_end(&self, hits: u64) -> f64 {
        if hits == 0 {
            return 0.0;
        }
        let hits = hits as f64;
        let runs = self.runs() as f64;
        let square = QUANTILE * QUANTILE;
        let spread = QUANTILE * (hits * (runs - hits) / runs + square / 4.0).sqrt();
        (hits + square / 2.0 - spread) / (runs + square)
    }
}

/// A seeded source of runs.
pub struct Simulator<'a> {
    model: &'a Model,
    silent: Arc<ConfigSet>,
    /// For each rule, the probability of its head's rules up to it.
    cumulative: Vec<f64>,
    random: fastrand::Rng,
    most_steps: u64,
    budget: Budget,
}

/// A simulator that cuts runs off after `most_steps` steps.
pub fn simulator<'a>(checker: &mut Checker<'a>, seed: u64, most_steps: u64) -> Result<Simulator<'a>> {
    let model = checker.model();
    checker.run(|run| {
        model.write_rules(run.budget())?;
        let cumulative = cumulative(model);
        let silent = run.silent()?.unwrap_or_else(|| Arc::new(ConfigSet::constant(model, false)));
        let random = fastrand::Rng::with_seed(seed);
        Ok(Simulator { model, silent, cumulative, random, most_steps, budget: run.budget().clone() })
    })
}

fn cumulative(model: &Model) -> Vec<f64> {
    let mut cumulative = vec![0.0; model.rule_count()];
    for symbol in model.symbols() {
        for state in model.states_with_rules(symbol) {
            let mut sum = 0.0;
            for rule in model.rules(state, symbol) {
                sum += rule.probability.to_f64();
                cumulative[rule.index] = sum;
            }
        }
    }
    cumulative
}

/// Estimates the probability of an until, or of its negation, from up to `runs` runs: fewer if the budget ends.
pub fn estimate(
    checker: &mut Checker<'_>,
    simulator: &mut Simulator<'_>,
    path: &Formula,
    runs: u64,
) -> Result<Estimate> {
    let event = checker.run(|run| exact_event(run, path))?;
    let Event::Sentence(event) = event else { return count_runs(simulator, &event, runs) };
    let product = Intersection::new(simulator.model, &event, &simulator.budget)?;
    let mut with_words = Simulator {
        model: &product.model,
        silent: product.silent,
        cumulative: cumulative(&product.model),
        random: simulator.random.fork(),
        most_steps: simulator.most_steps,
        budget: simulator.budget.clone(),
    };
    count_runs(&mut with_words, &product.event, runs)
}

fn count_runs(simulator: &mut Simulator<'_>, event: &Event, runs: u64) -> Result<Estimate> {
    let (until, interval) = match event {
        Event::Until(until) => (until, None),
        Event::Timed(until, Window::Time { from, to }) => {
            (until, Some(Interval { from: from.to_f64(), to: to.as_ref().map_or(f64::INFINITY, Rational::to_f64) }))
        }
        _ => {
            let reason = "simulation takes one of U, F, G, W or R over state formulas, with at most a bound on time or an upper bound on steps, or conditions on the sentence";
            return Err(Error::Invalid(reason.to_owned()));
        }
    };
    let budget = simulator.budget.clone();
    let mut ticker = budget.ticker(PHASE, None);
    let silent = simulator.silent.clone();
    let mut stack = WatchedStack { until, silent: &silent, frames: Vec::new() };
    let mut estimate = Estimate::default();
    for _ in 0..runs {
        let Ok(reached) = simulator.reaches_goal(&mut stack, interval, &mut ticker) else { break };
        match reached {
            Some(reached) if reached == until.negated => estimate.violated += 1,
            Some(_) => estimate.satisfied += 1,
            None => estimate.undecided += 1,
        }
    }
    Ok(estimate)
}

/// When the goal of an until counts, in continuous time.
#[derive(Clone, Copy)]
struct Interval {
    from: f64,
    to: f64,
}

/// A symbol, with the state of each set's automaton on the stack below it.
#[derive(Clone, Copy)]
struct Frame {
    symbol: Symbol,
    allowed: u32,
    goal: u32,
    silent: u32,
}

/// A stack that knows at once which sets hold.
struct WatchedStack<'a> {
    until: &'a Until,
    silent: &'a ConfigSet,
    /// Bottom first.
    frames: Vec<Frame>,
}

impl WatchedStack<'_> {
    /// Pushes a word that is given top first.
    fn push(&mut self, word: &[Symbol]) {
        for &symbol in word.iter().rev() {
            let mut frame = Frame { symbol, allowed: 0, goal: 0, silent: 0 };
            if let Some(below) = self.frames.last() {
                frame.allowed = self.until.allowed.next(below.allowed, below.symbol);
                frame.goal = self.until.goal.next(below.goal, below.symbol);
                frame.silent = self.silent.next(below.silent, below.symbol);
            }
            self.frames.push(frame);
        }
    }

    fn holds(&self, set: &ConfigSet, context: impl Fn(&Frame) -> u32, state: State) -> bool {
        match self.frames.last() {
            Some(top) => set.holds(context(top), state, top.symbol),
            None => set.holds_empty(state),
        }
    }
}

/// What is left to do in a run: a symbol on the stack, or a terminal that stands between two.
#[derive(Clone, Copy)]
enum Pending {
    Symbol(Symbol),
    Terminal(u32),
}

impl Pending {
    fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Symbol(symbol) => Some(symbol),
            Self::Terminal(_) => None,
        }
    }
}

/// Pushes a rule's symbols with its terminals between them.
fn push_right_side(pending: &mut Vec<Pending>, rule: Rule<'_>) {
    let mut terminals = rule.terminals.iter().rev().peekable();
    for place in (0..=rule.push.len()).rev() {
        while let Some(terminal) = terminals.next_if(|terminal| terminal.after as usize >= place) {
            pending.push(Pending::Terminal(terminal.name));
        }
        if place > 0 {
            pending.push(Pending::Symbol(rule.push[place - 1]));
        }
    }
}

impl<'a> Simulator<'a> {
    /// Draws one of a head's rules, if it has any.
    fn choose(&mut self, state: State, top: Symbol) -> Option<Rule<'a>> {
        let rules = self.model.rule_range(state, top);
        let draw = self.random.f64();
        // The last rule takes whatever rounding has left over.
        let last = rules.clone().next_back()?;
        let place = self.cumulative[rules.start..last].partition_point(|&up_to| up_to <= draw);
        Some(self.model.rule(rules.start + place))
    }

    /// Draws the time that a head with rules waits for its step.
    fn holding_time(&mut self, state: State, top: Symbol) -> f64 {
        let rate = self.model.exit_rates().and_then(|rates| rates.get(state, top));
        -(1.0 - self.random.f64()).ln() / rate.map_or(1.0, Rational::to_f64)
    }

    /// Whether a new run reaches the goal of the stack's until, unless it is cut off first.
    fn reaches_goal(
        &mut self,
        stack: &mut WatchedStack<'_>,
        interval: Option<Interval>,
        ticker: &mut Ticker<'_>,
    ) -> std::result::Result<Option<bool>, Exhausted> {
        let until = stack.until;
        let mut state = self.model.initial().state;
        let mut steps = 0;
        let mut time = 0.0;
        stack.frames.clear();
        stack.push(&self.model.initial().stack);
        ticker.tick(1 + stack.frames.len())?;
        loop {
            let rule = stack.frames.last().and_then(|top| self.choose(state, top.symbol));
            let is_visible = !stack.holds(stack.silent, |frame| frame.silent, state);
            let mut is_goal = is_visible && stack.holds(&until.goal, |frame| frame.goal, state);
            let mut is_allowed =
                stack.holds(&until.allowed, |frame| frame.allowed, state) && until.bound != Some(steps);
            if let Some(Interval { from, to }) = interval {
                let entered = time;
                time += match (rule, stack.frames.last()) {
                    (Some(_), Some(top)) => self.holding_time(state, top.symbol),
                    _ => f64::INFINITY,
                };
                // A goal that comes early counts if the run may wait in it, and does so until the interval starts.
                is_goal &= entered >= from || is_allowed && time > from;
                is_allowed &= time <= to;
            }
            if is_goal {
                return Ok(Some(true));
            }
            let Some(rule) = rule.filter(|_| is_allowed || !is_visible) else {
                return Ok(Some(false));
            };
            if is_visible && steps == self.most_steps || stack.frames.len() > self.budget.limits().terms {
                return Ok(None);
            }
            stack.frames.pop();
            stack.push(rule.push);
            state = rule.target;
            steps += u64::from(is_visible);
            ticker.tick(1 + rule.push.len())?;
        }
    }

    /// Samples a run, and keeps its first `shown` configurations.
    pub fn sample(&mut self, shown: usize) -> Result<Sample> {
        let model = self.model;
        let budget = self.budget.clone();
        let mut ticker = budget.ticker(PHASE, None);
        let mut state = model.initial().state;
        let mut pending: Vec<Pending> = model.initial().stack.iter().rev().copied().map(Pending::Symbol).collect();
        let mut sample = Sample { start: Vec::new(), sentence: Vec::new(), steps: 0, end: End::Empty };
        loop {
            while let Some(&Pending::Terminal(terminal)) = pending.last() {
                sample.sentence.push(model.terminal(terminal).to_owned());
                pending.pop();
            }
            let top = pending.last().and_then(|last| last.symbol());
            // Silent configurations are told by their heads.
            let is_visible = top.is_none_or(|top| !self.silent.holds(0, state, top));
            if is_visible && sample.start.len() < shown {
                let stack = pending.iter().rev().filter_map(|item| item.symbol()).collect();
                sample.start.push(Configuration::new(state, stack));
            }
            let Some(top) = top else { return Ok(sample) };
            let Some(rule) = self.choose(state, top) else {
                return Ok(Sample { end: End::Deadlock, ..sample });
            };
            if is_visible && sample.steps == self.most_steps {
                return Ok(Sample { end: End::CutOff, ..sample });
            }
            pending.pop();
            push_right_side(&mut pending, rule);
            state = rule.target;
            sample.steps += u64::from(is_visible);
            ticker.tick(1 + rule.push.len() + rule.terminals.len())?;
            let length = pending.len() + sample.sentence.len();
            Exhausted::limit(length, budget.limits().states, "the length of a sampled stack")?;
        }
    }
}
