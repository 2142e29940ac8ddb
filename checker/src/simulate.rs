//! Samples runs of the model directly. It uses no equations, so it is an independent check of them.

use std::rc::Rc;

use ppda_core::{Budget, Exhausted};
use ppda_model::sets::ConfigSet;
use ppda_model::{Configuration, Formula, Model, Rule};

use crate::error::Result;
use crate::probability::Event;
use crate::{Checker, Error};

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
        let (runs, square) = (self.runs() as f64, QUANTILE * QUANTILE);
        let lower = |hits: u64| match hits as f64 {
            0.0 => 0.0,
            hits => {
                (hits + square / 2.0 - QUANTILE * (hits * (runs - hits) / runs + square / 4.0).sqrt()) / (runs + square)
            }
        };
        (lower(self.satisfied), 1.0 - lower(self.violated))
    }
}

/// A seeded source of runs.
pub struct Simulator<'a> {
    model: &'a Model,
    silent: Rc<ConfigSet>,
    /// For each rule, the probability of its head's rules up to it.
    cumulative: Vec<f64>,
    random: fastrand::Rng,
    most_steps: u64,
    budget: Budget,
}

impl<'a> Checker<'a> {
    /// A simulator that cuts runs off after `most_steps` steps.
    #[doc(hidden)]
    pub fn simulator(&mut self, seed: u64, most_steps: u64) -> Result<Simulator<'a>> {
        let (model, mut cumulative) = (self.model, vec![0.0; self.model.rule_count()]);
        for (state, symbol) in
            model.symbols().flat_map(|symbol| model.states_with_rules(symbol).map(move |state| (state, symbol)))
        {
            model.rules(state, symbol).fold(0.0, |before, rule| {
                cumulative[rule.index] = before + rule.probability.to_f64();
                cumulative[rule.index]
            });
        }
        let (random, budget) = (fastrand::Rng::with_seed(seed), self.budget.clone());
        Ok(Simulator { model, silent: self.silent()?, cumulative, random, most_steps, budget })
    }

    /// Estimates the probability of an until, or of its negation, from up to `runs` runs: fewer if the budget ends.
    #[doc(hidden)]
    pub fn estimate(&mut self, simulator: &mut Simulator<'_>, path: &Formula, runs: u64) -> Result<Estimate> {
        let Event::Until(until) = self.exact_event(path)? else {
            return Err(Error::Invalid("simulation takes one of U, F, G, W or R over state formulas".to_owned()));
        };
        let (mut estimate, budget) = (Estimate::default(), self.budget.clone());
        let mut ticker = budget.ticker("simulating", None);
        let (sets, initial) = ([&until.allowed, &until.goal, &simulator.silent.clone()], self.model.initial());
        // Each symbol, bottom first, with the contexts below it.
        let push = |stack: &mut Vec<(ppda_model::Symbol, [u32; 3])>, symbol| {
            let contexts =
                stack.last().map_or([0; 3], |&(top, below)| [0, 1, 2].map(|set| sets[set].next(below[set], top)));
            stack.push((symbol, contexts));
        };
        let mut stack = Vec::new();
        'runs: for _ in 0..runs {
            stack.clear();
            initial.stack.iter().rev().for_each(|&symbol| push(&mut stack, symbol));
            let (mut state, mut steps, mut work) = (initial.state, 0, stack.len());
            let reached = loop {
                if ticker.tick(1 + std::mem::take(&mut work)).is_err() {
                    break 'runs;
                }
                let holds = |set: usize| {
                    stack
                        .last()
                        .map_or(sets[set].holds_empty(state), |&(top, below)| sets[set].holds(below[set], state, top))
                };
                let (rule, visible) = (stack.last().and_then(|&(top, _)| simulator.choose(state, top)), !holds(2));
                match rule {
                    _ if visible && holds(1) => break Some(true),
                    _ if visible && (!holds(0) || until.bound == Some(steps)) => break Some(false),
                    None => break Some(false),
                    Some(_) if visible && steps == simulator.most_steps || stack.len() > budget.limits().terms => {
                        break None;
                    }
                    Some(rule) => {
                        stack.pop();
                        rule.push.iter().rev().for_each(|&symbol| push(&mut stack, symbol));
                        (state, steps, work) = (rule.target, steps + u64::from(visible), rule.push.len());
                    }
                }
            };
            match reached.map(|reached| reached != until.negated) {
                Some(true) => estimate.satisfied += 1,
                Some(false) => estimate.violated += 1,
                None => estimate.undecided += 1,
            }
        }
        Ok(estimate)
    }
}

/// What is left to do in a run: a symbol on the stack, or a terminal that stands between two.
#[derive(Clone, Copy)]
enum Pending {
    Symbol(ppda_model::Symbol),
    Terminal(u32),
}

impl<'a> Simulator<'a> {
    fn choose(&mut self, state: ppda_model::State, top: ppda_model::Symbol) -> Option<Rule<'a>> {
        let (rules, draw) = (self.model.rule_range(state, top), self.random.f64());
        let last = rules.clone().next_back()?;
        Some(self.model.rule(rules.start + self.cumulative[rules.start..last].partition_point(|&upto| upto <= draw)))
    }

    /// Samples a run, and keeps its first `shown` configurations.
    pub fn sample(&mut self, shown: usize) -> Result<Sample> {
        let (model, budget) = (self.model, self.budget.clone());
        let mut ticker = budget.ticker("simulating", None);
        let mut pending: Vec<Pending> =
            model.initial().stack.iter().rev().map(|&symbol| Pending::Symbol(symbol)).collect();
        let (mut state, mut sample) =
            (model.initial().state, Sample { start: Vec::new(), sentence: Vec::new(), steps: 0, end: End::Empty });
        loop {
            while let Some(&Pending::Terminal(terminal)) = pending.last() {
                sample.sentence.push(model.terminal(terminal).to_owned());
                pending.pop();
            }
            let top = if let Some(&Pending::Symbol(top)) = pending.last() { Some(top) } else { None };
            // Silent configurations are told by their heads.
            let visible = top.is_none_or(|top| !self.silent.holds(0, state, top));
            if visible && sample.start.len() < shown {
                let symbols = pending
                    .iter()
                    .rev()
                    .filter_map(|item| if let Pending::Symbol(symbol) = item { Some(*symbol) } else { None });
                sample.start.push(Configuration::new(state, symbols.collect()));
            }
            let Some(top) = top else { return Ok(sample) };
            let rule = match self.choose(state, top) {
                None => return Ok(Sample { end: End::Deadlock, ..sample }),
                Some(_) if visible && sample.steps == self.most_steps => {
                    return Ok(Sample { end: End::CutOff, ..sample });
                }
                Some(rule) => rule,
            };
            pending.pop();
            let mut terminals = rule.terminals.iter().rev().peekable();
            for place in (0..=rule.push.len()).rev() {
                while let Some(terminal) = terminals.next_if(|terminal| terminal.after as usize >= place) {
                    pending.push(Pending::Terminal(terminal.name));
                }
                pending.extend(place.checked_sub(1).map(|before| Pending::Symbol(rule.push[before])));
            }
            (state, sample.steps) = (rule.target, sample.steps + u64::from(visible));
            ticker.tick(1 + rule.push.len() + rule.terminals.len())?;
            Exhausted::limit(
                pending.len() + sample.sentence.len(),
                budget.limits().states,
                "the length of a sampled stack",
            )?;
        }
    }
}
