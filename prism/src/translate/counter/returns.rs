//! Finds which heads are reachable in and after a tail, from the phases in which its symbols can be popped.

use std::collections::VecDeque;

use ppda_core::{Exhausted, Ticker};
use ppda_model::State;
use rustc_hash::FxHashMap;

use super::layout::Side;

/// So many tail symbols on top of the stack, in a phase.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pile {
    pub(super) side: Side,
    pub(super) phase: State,
    pub(super) length: i64,
}

/// A configuration that a run can reach. At level 0, the floor under the tail is on top.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) side: Side,
    pub(super) phase: State,
    pub(super) level: i64,
}

/// What follows when all of a pile has been popped.
#[derive(Clone, Copy)]
enum Sequel {
    /// The floor is on top.
    Floor,
    /// So is all of the pile with this number.
    Ends(usize),
    /// The top symbol of the pile with this number is gone, and its other symbols remain.
    Uncovers(usize),
}

/// A set of phases, as the words of a bit set that are not 0. A dense model has nearly all pairs of phases as exits.
type Phases = FxHashMap<u32, u64>;

struct Summary {
    pile: Pile,
    /// A level at which a run has it on top.
    level: i64,
    /// The phases in which its last symbol can be popped.
    exits: Phases,
    /// Those of them that the sequels do not know yet.
    untold: Phases,
    sequels: Vec<Sequel>,
}

#[derive(Default)]
pub(super) struct Returns {
    numbers: FxHashMap<Pile, usize>,
    summaries: Vec<Summary>,
    /// The summaries with untold exits.
    changed: VecDeque<usize>,
    /// Sequels that are still to be added to a summary.
    newcomers: Vec<(usize, Sequel)>,
    /// At least one for each reachable head that has not been handed out.
    arrivals: Vec<Arrival>,
}

impl Returns {
    /// Notes a rule that puts a pile on a floor.
    pub(super) fn enter(&mut self, pile: Pile) {
        self.follow(pile, pile.length, Sequel::Floor);
    }

    /// Notes a rule that replaces the top symbol of an arrival by `length` tail symbols.
    pub(super) fn add_rule(&mut self, from: Arrival, phase: State, length: i64) {
        let owner = self.numbers[&Pile { side: from.side, phase: from.phase, length: 1 }];
        if length == 0 {
            self.add_exits(owner, phase.0 / u64::BITS, 1 << (phase.0 % u64::BITS));
        } else {
            self.follow(Pile { side: from.side, phase, length }, from.level - 1 + length, Sequel::Ends(owner));
        }
    }

    /// A further reachable head, if the rules so far give any. Only one at level 0 may come twice.
    pub(super) fn next_arrival(&mut self, ticker: &mut Ticker) -> Result<Option<Arrival>, Exhausted> {
        while self.arrivals.is_empty() {
            if let Some((number, sequel)) = self.newcomers.pop() {
                let summary = &mut self.summaries[number];
                summary.sequels.push(sequel);
                let mut told = summary.exits.clone();
                for (word, bits) in &mut told {
                    *bits &= !summary.untold.get(word).copied().unwrap_or(0);
                }
                ticker.tick(1 + told.len())?;
                self.tell(number, sequel, &told);
            } else if let Some(number) = self.changed.pop_front() {
                let untold = std::mem::take(&mut self.summaries[number].untold);
                for place in 0..self.summaries[number].sequels.len() {
                    ticker.tick(untold.len())?;
                    self.tell(number, self.summaries[number].sequels[place], &untold);
                }
            } else {
                break;
            }
        }
        Ok(self.arrivals.pop())
    }

    pub(super) fn pile_count(&self) -> usize {
        self.summaries.len()
    }

    fn follow(&mut self, pile: Pile, level: i64, sequel: Sequel) {
        let fresh = self.summaries.len();
        let number = *self.numbers.entry(pile).or_insert(fresh);
        self.newcomers.push((number, sequel));
        if number != fresh {
            return;
        }
        let summary = Summary { pile, level, exits: Phases::default(), untold: Phases::default(), sequels: Vec::new() };
        self.summaries.push(summary);
        if pile.length == 1 {
            self.arrivals.push(Arrival { side: pile.side, phase: pile.phase, level });
        } else {
            self.follow(Pile { length: 1, ..pile }, level, Sequel::Uncovers(number));
        }
    }

    fn tell(&mut self, number: usize, sequel: Sequel, exits: &Phases) {
        let side = self.summaries[number].pile.side;
        match sequel {
            Sequel::Floor => self.arrivals.extend(members(exits).map(|phase| Arrival { side, phase, level: 0 })),
            Sequel::Ends(owner) => {
                for (&word, &bits) in exits {
                    self.add_exits(owner, word, bits);
                }
            }
            Sequel::Uncovers(owner) => {
                let Summary { pile, level, .. } = self.summaries[owner];
                for phase in members(exits) {
                    self.follow(Pile { side, phase, length: pile.length - 1 }, level - 1, Sequel::Ends(owner));
                }
            }
        }
    }

    fn add_exits(&mut self, number: usize, word: u32, bits: u64) {
        let summary = &mut self.summaries[number];
        let known = summary.exits.entry(word).or_default();
        let new = bits & !*known;
        *known |= new;
        if new != 0 {
            if summary.untold.is_empty() {
                self.changed.push_back(number);
            }
            *summary.untold.entry(word).or_default() |= new;
        }
    }
}

fn members(phases: &Phases) -> impl Iterator<Item = State> {
    phases.iter().flat_map(|(&word, &bits)| {
        (0..u64::BITS).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| State(word * u64::BITS + bit))
    })
}
