//! How the value of the counter is spread over the control state and the stack.
//!
//! The values fall into *blocks* of equal width. The control state holds a *phase*: the other variables, and the place
//! of the counter within its block. Each block near 0 has a floor symbol. Past the outermost of these, on either side,
//! lies a *tail*: there the stack holds that block's floor, and on it one tail symbol for each further block.

use ppda_model::{State, Symbol};

use super::ray::common_multiple;
use crate::program::{Program, VariableId};
use crate::translate::failure::{display_valuation, display_value};
use crate::translate::states::States;

/// A direction in which the counter may be unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::translate) enum Side {
    Up,
    Down,
}

impl Side {
    pub(super) fn sign(self) -> i64 {
        if self == Self::Up { 1 } else { -1 }
    }
}

/// What a stack symbol stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::translate) enum Top {
    /// The block of this number, which starts at that number times the width.
    Floor(i64),
    Tail(Side),
}

/// What is known to be needed of a layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Demands {
    /// The values between these two need floors.
    pub(super) lowest: i64,
    pub(super) highest: i64,
    /// The width must be a multiple of this.
    pub(super) period: i64,
    pub(super) least_width: i64,
}

impl Demands {
    pub(super) fn around(value: i64) -> Self {
        Self { lowest: value, highest: value, period: 1, least_width: 1 }
    }

    pub(super) fn need_floor(&mut self, value: i64) {
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
    }

    pub(super) fn need_period(&mut self, period: i64) {
        self.period = common_multiple(self.period, period);
    }

    pub(super) fn need_width(&mut self, width: i64) {
        self.least_width = self.least_width.max(width);
    }

    pub(super) fn width(&self) -> i64 {
        ((self.least_width - 1) / self.period + 1).saturating_mul(self.period)
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::translate) struct Layout {
    pub(in crate::translate) counter: VariableId,
    pub(super) width: i64,
    /// The outermost blocks with floors. On a side where the counter has a bound, all blocks have one.
    lowest_floor: i64,
    highest_floor: i64,
}

impl Layout {
    pub(super) fn new(program: &Program, counter: VariableId, demands: &Demands) -> Self {
        let variable = &program.variables[counter.0];
        let width = demands.width();
        let lowest_floor = variable.lower.unwrap_or(demands.lowest).div_euclid(width);
        let highest_floor = variable.upper.unwrap_or(demands.highest).div_euclid(width);
        Self { counter, width, lowest_floor, highest_floor }
    }

    pub(super) fn block_of(&self, value: i64) -> i64 {
        value.div_euclid(self.width)
    }

    /// The block whose floor lies under a tail.
    pub(super) fn edge(&self, side: Side) -> i64 {
        if side == Side::Up { self.highest_floor } else { self.lowest_floor }
    }

    /// By how many blocks a value lies past the edge. It is negative on the near side of it.
    pub(super) fn level_of(&self, value: i64, side: Side) -> i64 {
        self.block_of(value).saturating_sub(self.edge(side)).saturating_mul(side.sign())
    }

    /// The tail that holds a value, unless its block has a floor.
    pub(super) fn tail_of(&self, value: i64) -> Option<Side> {
        [Side::Up, Side::Down].into_iter().find(|&side| self.level_of(value, side) > 0)
    }

    /// The value at this place in a block, or in the one so many levels into a tail. It saturates.
    pub(super) fn value(&self, top: Top, level: i64, place: i64) -> i64 {
        let block = match top {
            Top::Floor(block) => block,
            Top::Tail(side) => self.edge(side).saturating_add(level.saturating_mul(side.sign())),
        };
        let value = i128::from(block) * i128::from(self.width) + i128::from(place);
        value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }
}

/// What the states and symbols of a model with a counter stand for.
#[derive(Debug)]
pub(in crate::translate) struct CounterEncoding {
    pub(in crate::translate) layout: Layout,
    /// By control state.
    pub(in crate::translate) phases: States,
    /// By symbol.
    pub(in crate::translate) tops: Vec<Top>,
}

impl CounterEncoding {
    /// A valuation, in which a tail shows as `q>=5`, or as `q=5,7,…`.
    pub(in crate::translate) fn describe_head(&self, program: &Program, state: State, symbol: Symbol) -> String {
        let top = self.tops[symbol.index()];
        self.describe(program, state, |name, place| {
            let first = self.layout.value(top, 1, place);
            match (top, self.layout.width) {
                (Top::Floor(_), _) => format!("{name}={first}"),
                (Top::Tail(Side::Up), 1) => format!("{name}>={first}"),
                (Top::Tail(Side::Down), 1) => format!("{name}<={first}"),
                (Top::Tail(_), _) => format!("{name}={first},{},…", self.layout.value(top, 2, place)),
            }
        })
    }

    /// The valuation of a configuration whose stack, top first, is not empty.
    pub(in crate::translate) fn describe_stack(&self, program: &Program, state: State, stack: &[Symbol]) -> String {
        let top = self.tops[stack[0].index()];
        let level = stack.iter().take_while(|&&symbol| symbol == stack[0]).count();
        let mut valuation = self.phase(state);
        let counter = &mut valuation[self.layout.counter.0];
        *counter = self.layout.value(top, level as i64, *counter);
        display_valuation(&program.variables, &valuation)
    }

    pub(in crate::translate) fn describe_phase(&self, program: &Program, state: State) -> String {
        self.describe(program, state, |name, place| format!("mod({name},{})={place}", self.layout.width))
    }

    pub(in crate::translate) fn describe_top(&self, symbol: Symbol) -> String {
        match self.tops[symbol.index()] {
            Top::Floor(block) => format!("block {block}"),
            Top::Tail(Side::Up) => "one block up".to_owned(),
            Top::Tail(Side::Down) => "one block down".to_owned(),
        }
    }

    fn phase(&self, state: State) -> Vec<i64> {
        let mut phase = Vec::new();
        self.phases.unpack(Symbol(state.0), &mut phase);
        phase
    }

    /// A phase, where `counter` words the counter from its name and its place in the block.
    fn describe(&self, program: &Program, state: State, counter: impl Fn(&str, i64) -> String) -> String {
        let mut parts = Vec::new();
        for (number, (variable, value)) in program.variables.iter().zip(self.phase(state)).enumerate() {
            let is_counter = number == self.layout.counter.0;
            parts.push(if is_counter { counter(&variable.name, value) } else { display_value(variable, value) });
        }
        format!("({})", parts.join(", "))
    }
}
