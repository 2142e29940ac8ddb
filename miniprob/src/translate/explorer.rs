//! Writes the rules of each reachable head.

use std::mem::take;

use ppda_core::{Budget, Exhausted, Rational, Ticker};
use ppda_formats::Error;
use ppda_model::{BuilderInternals, Configuration, ModelBuilder, Names, Pattern, State, Symbol};
use rustc_hash::FxHashMap;

use super::demands::Merging;
use super::machine::{FAILING, Machine, Plan, Point, RUNNING, Step, Stop, Tables};
use super::notes::{explain, widest_variables};
use super::observer::{Letter, Letters};
use super::saturation::{Saturation, Stack, StackId};
use super::table::hash;
use crate::code::{Action, Assignment, Code, Pc};

/// The most heads, whatever the budget allows.
const MAX_HEADS: usize = 3_000_000;
/// The most memory, by an estimate that covers the finished model.
const MAX_MEGABYTES: usize = 1500;
/// The most calls that one rule opens. It bounds the length of a right side where recursion is certain.
const MAX_OPEN_CALLS: usize = 8;
/// After this many merged steps, a rule looks for a place to end.
const LONG_RUN: usize = 256;
/// About one position in so many is such a place, so a long run soon meets one.
const MEETING_PLACE_SPACING: u64 = 64;
/// A rule ends here in any case, since a certain loop may hold no such place.
const LONGEST_RUN: usize = 4 * LONG_RUN;
/// The machine and the saturation count steps so small that this many make one tick of the budget.
const WORK_PER_TICK: usize = 8;

/// Estimates of the bytes that each thing takes, in the search and in the finished model together.
mod bytes {
    pub(super) const HEAD: usize = 140;
    pub(super) const WEIGHT: usize = 200;
    pub(super) const RULE: usize = 70;
    pub(super) const LINK: usize = 24;
    pub(super) const PACKED_WORD: usize = 12;
    pub(super) const LABELLED_HEAD: usize = 30;
    pub(super) const MEGABYTE: usize = 1 << 20;
}

/// What replaces a head.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    Pop(State),
    Push(StackId),
}

enum Trouble {
    Flaw(Stop),
    Exhausted(Exhausted),
}

impl From<Stop> for Trouble {
    fn from(stop: Stop) -> Self {
        Self::Flaw(stop)
    }
}

impl From<Exhausted> for Trouble {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

struct Explorer<'a> {
    plan: &'a Plan,
    merging: Merging,
    machine: Machine<'a>,
    tables: Tables,
    saturation: Saturation,
    builder: ModelBuilder,
    weights: FxHashMap<Rational, u32>,
    rule_count: usize,
    /// The heads at which each atom holds.
    labelled: Vec<Vec<(State, Option<Symbol>)>>,
    /// The heads that are no positions.
    silent: Vec<(State, Option<Symbol>)>,
    label_count: usize,
    max_heads: usize,
    ticker: Ticker<'a>,
    // Buffers, reused from head to head.
    before_draw: Vec<i64>,
    targets: Vec<(Target, u32)>,
    word: Vec<Symbol>,
}

/// The rules and labels of the reachable heads, and what their states and symbols stand for.
pub(super) struct Explored {
    pub(super) builder: ModelBuilder,
    pub(super) tables: Tables,
    pub(super) letters: Letters,
    pub(super) start: Configuration,
}

pub(super) fn explore(plan: &Plan, budget: &Budget) -> Result<Explored, Error> {
    let mut explorer = Explorer::new(plan, budget);
    match explorer.run() {
        Ok(start) => Ok(explorer.finish(start)?),
        Err(Trouble::Flaw((pc, flaw))) => Err(explain(plan, pc, &flaw, &explorer.machine.memory).into()),
        Err(Trouble::Exhausted(exhausted)) => Err(exhausted.into()),
    }
}

impl<'a> Explorer<'a> {
    fn new(plan: &'a Plan, budget: &'a Budget) -> Self {
        Self {
            plan,
            merging: plan.observer.merging(),
            machine: Machine::new(plan),
            tables: Tables::default(),
            saturation: Saturation::default(),
            builder: ModelBuilder::new(),
            weights: FxHashMap::default(),
            rule_count: 0,
            labelled: vec![Vec::new(); plan.observer.labels().len()],
            silent: Vec::new(),
            label_count: 0,
            max_heads: budget.limits().states.min(MAX_HEADS),
            ticker: budget.ticker("translating the program", None),
            before_draw: Vec::new(),
            targets: Vec::new(),
            word: Vec::new(),
        }
    }

    /// Returns the first symbol.
    fn run(&mut self) -> Result<Symbol, Trouble> {
        for state in [RUNNING, FAILING] {
            self.tables.states.intern(Code::START, &[state.0.into()]);
        }
        self.machine.set_start_values();
        let start = Symbol(self.tables.symbols.intern(Code::START, self.machine.top_key(Code::START)));
        self.saturation.reach(Stack::Head(RUNNING, start));
        while !self.saturation.is_done() {
            if let Some((id, state, symbol)) = self.saturation.advance() {
                self.expand(id, state, symbol)?;
            }
            self.check_budget()?;
        }
        Ok(start)
    }

    /// Adds the labels and the names.
    fn finish(mut self, start: Symbol) -> Result<Explored, Exhausted> {
        drop(self.saturation);
        // A property without atoms that cannot count steps has no way to notice silent configurations.
        let notices_silence = self.merging == Merging::None || !self.labelled.is_empty();
        if notices_silence && !self.silent.is_empty() {
            self.builder.set_silent(Pattern::Heads(self.silent.into()));
        }
        for (label, heads) in self.plan.observer.labels().iter().zip(self.labelled) {
            self.builder.add_label(label, Pattern::Heads(heads.into()));
        }
        self.builder.states = Names::numbered('q', self.tables.states.len());
        self.builder.symbols = Names::numbered('S', self.tables.symbols.len());
        Ok(Explored {
            builder: self.builder,
            tables: self.tables,
            letters: self.machine.letters,
            start: Configuration::new(RUNNING, vec![start]),
        })
    }

    fn check_budget(&mut self) -> Result<(), Exhausted> {
        let work = take(&mut self.machine.work) + take(&mut self.saturation.work);
        self.ticker.tick(1 + work / WORK_PER_TICK)?;
        if self.head_count() > self.max_heads {
            return Err(self.too_large("the number of the program's states", self.max_heads));
        }
        if self.estimated_bytes() / bytes::MEGABYTE > MAX_MEGABYTES {
            return Err(self.too_large("the number of megabytes for the program's states", MAX_MEGABYTES));
        }
        Ok(())
    }

    fn head_count(&self) -> usize {
        self.saturation.len() + self.tables.states.len()
    }

    fn estimated_bytes(&self) -> usize {
        let packed_words = self.tables.symbols.word_count() + self.tables.states.word_count();
        bytes::HEAD * self.head_count()
            + bytes::WEIGHT * self.weights.len()
            + bytes::RULE * self.rule_count
            + bytes::LINK * self.saturation.link_count()
            + bytes::PACKED_WORD * packed_words
            + bytes::LABELLED_HEAD * self.label_count
    }

    #[cold]
    fn too_large(&self, what: &str, limit: usize) -> Exhausted {
        Exhausted::Size { what: format!("{what}{}", widest_variables(self.plan, &self.tables)), limit }
    }

    /// Adds the labels and the rules of one head.
    fn expand(&mut self, id: StackId, state: State, symbol: Symbol) -> Result<(), Trouble> {
        let Point::At(pc) = self.machine.load(&self.tables, state, symbol)? else {
            // A step pops one symbol, so a failure that drops many frames takes steps that are no positions.
            self.silent.push((state, Some(symbol)));
            self.add_rule(id, Rational::ONE, Target::Pop(FAILING));
            return Ok(());
        };
        let letter = self.machine.letter(pc)?;
        self.label(letter, state, Some(symbol));
        if self.merging == Merging::None
            && matches!(self.plan.code.nodes[pc].action, Action::Call(_) | Action::Returned(_))
        {
            self.tables.heads_without_frame.push((state, Some(symbol)));
        }
        let point = match self.machine.step(pc)? {
            Step::Certain(point) if self.merging == Merging::None => point,
            Step::Certain(point) => self.pass_alike(point, letter)?,
            // Many returns may lead to the same draw, and one head for it saves them repeating its rules.
            Step::Chance(_) if self.merging != Merging::None && state != RUNNING => Point::At(pc),
            Step::Chance(assignment) => return self.branch(id, pc, assignment, letter),
        };
        let target = self.target(point, letter)?;
        self.add_rule(id, Rational::ONE, target);
        Ok(())
    }

    /// Adds the rules of a draw: one for each target that some of its outcomes lead to.
    fn branch(&mut self, id: StackId, pc: Pc, assignment: &Assignment, letter: Letter) -> Result<(), Trouble> {
        let outcomes = take(&mut self.machine.outcomes);
        if outcomes.count() > self.max_heads {
            let code = &self.plan.code;
            let name = &code.variable_at(Some(code.nodes[pc].function), assignment.place.slots().start).name;
            let what = format!("the number of values of `{name}` on line {}", code.line(pc));
            return Err(Exhausted::Size { what, limit: self.max_heads }.into());
        }
        let mut targets = take(&mut self.targets);
        self.before_draw.clone_from(&self.machine.memory);
        for number in 0..outcomes.count() {
            self.machine.rewind(&self.before_draw);
            let mut point = self.machine.store(pc, assignment, outcomes.value(number))?;
            if self.merging == Merging::Alike {
                point = self.pass_alike(point, letter)?;
            }
            targets.push((self.target(point, letter)?, number as u32));
            self.check_budget()?;
        }
        targets.sort_unstable();
        for same in targets.chunk_by(|a, b| a.0 == b.0) {
            let (target, _) = same[0];
            let chance = outcomes.chance(same.iter().map(|&(_, number)| number as usize));
            self.add_rule(id, chance, target);
            self.check_budget()?;
        }
        targets.clear();
        self.targets = targets;
        self.machine.outcomes = outcomes;
        Ok(())
    }

    /// Passes the positions that look like `letter` and whose steps are certain.
    ///
    /// That only shortens a run of equal letters, which no property that allows merging can notice.
    fn pass_alike(&mut self, mut point: Point, letter: Letter) -> Result<Point, Stop> {
        for steps in 0..LONGEST_RUN {
            let Point::At(pc) = point else { break };
            let node = &self.plan.code.nodes[pc];
            let must_stop = match node.action {
                Action::End => true,
                Action::Call(_) => self.machine.waits.len() == MAX_OPEN_CALLS,
                _ => node.next == pc,
            };
            if must_stop || (steps >= LONG_RUN && self.is_meeting_place(pc)) {
                break;
            }
            let own = self.machine.letter(pc)?;
            if !self.machine.letters.look_alike(own, letter) {
                break;
            }
            match self.machine.step(pc)? {
                Step::Certain(next) => point = next,
                Step::Chance(_) => break,
            }
        }
        Ok(point)
    }

    /// Runs that have joined should end at the same heads, so the choice depends on the values, not on a count.
    fn is_meeting_place(&mut self, pc: Pc) -> bool {
        let key = self.machine.top_key(pc);
        hash(pc, key).is_multiple_of(MEETING_PLACE_SPACING) || self.tables.symbols.find(pc, key).is_some()
    }

    /// Where the machine stands, as the right side of a rule from a head with this letter.
    fn target(&mut self, point: Point, letter: Letter) -> Result<Target, Stop> {
        Ok(match point {
            Point::Dropped => Target::Pop(FAILING),
            Point::Left(pc) => {
                // The second `ret` of a query repeats the letter, unless it is merged with the first.
                let letter = if self.merging == Merging::None { letter } else { 0 };
                Target::Pop(State(self.tables.states.intern(pc, self.machine.state_key(pc, letter))))
            }
            Point::At(pc @ (Code::ABORTED | Code::FINISHED)) => {
                let letter = self.machine.letter(pc)?;
                let known_states = self.tables.states.len();
                let state = State(self.tables.states.intern(pc, self.machine.state_key(pc, letter)));
                if state.index() == known_states {
                    self.label(letter, state, None);
                }
                Target::Pop(state)
            }
            Point::At(pc) => {
                let top = Symbol(self.tables.symbols.intern(pc, self.machine.top_key(pc)));
                let mut stack = self.saturation.reach(Stack::Head(RUNNING, top));
                for number in (0..self.machine.waits.len()).rev() {
                    let (wait, key) = self.machine.wait_key(number);
                    let caller = Symbol(self.tables.symbols.intern(wait, key));
                    stack = self.saturation.reach(Stack::Over(stack, caller));
                }
                Target::Push(stack)
            }
        })
    }

    fn label(&mut self, letter: Letter, state: State, top: Option<Symbol>) {
        for atom in (0..self.labelled.len()).filter(|&atom| self.machine.letters.holds(letter, atom)) {
            self.labelled[atom].push((state, top));
            self.label_count += 1;
        }
    }

    fn add_rule(&mut self, id: StackId, chance: Rational, target: Target) {
        let Stack::Head(state, symbol) = self.saturation.stack(id) else { unreachable!("only heads have rules") };
        let (pc, _) = self.tables.symbols.get(symbol.0);
        // Nothing lies under the entry frame, so the states in which it is popped uncover no head.
        if !self.plan.code.entry_frame().contains(&pc) {
            match target {
                Target::Pop(next) => self.saturation.add_exit(id, next),
                Target::Push(stack) => self.saturation.add_move(id, stack),
            }
        }
        let (next, word) = match target {
            Target::Pop(next) => (next, &[][..]),
            Target::Push(stack) => (self.saturation.spell(stack, &mut self.word), &self.word[..]),
        };
        let weight = *self.weights.entry(chance).or_insert_with_key(|chance| self.builder.weight(chance.clone()));
        self.builder.add_stored_rule(state, symbol, weight, next, word);
        self.rule_count += 1;
    }
}
