//! Ultimately periodic words, and formulas in prefix notation.

use std::collections::HashMap;

use ppda_core::Exhausted;
use ppda_omega::{Automaton, Marks, Path};

/// `letters`, and then `letters[repeat..]` for ever. Bit `i` of a letter is atom `i`.
#[derive(Debug)]
pub(crate) struct Lasso {
    pub(crate) letters: Vec<u32>,
    pub(crate) repeat: usize,
}

pub(crate) fn letter(automaton: &mut Automaton, bits: u32) -> u32 {
    automaton.letter(&std::array::from_fn::<_, 32, _>(|atom| bits >> atom & 1 == 1))
}

impl Lasso {
    pub(crate) fn after(&self, place: usize) -> usize {
        if place + 1 < self.letters.len() { place + 1 } else { self.repeat }
    }

    /// Whether the automaton accepts. The letters that have a bit of `minimum` are the minima.
    pub(crate) fn run(&self, automaton: &mut Automaton, minimum: u32) -> Result<bool, Exhausted> {
        let (mut state, mut place) = (automaton.initial(), 0);
        let (mut times, mut seen, mut early) = (HashMap::new(), Vec::new(), None);
        while *times.entry((state, place)).or_insert(seen.len()) == seen.len() {
            early = early.or(automaton.decided(state));
            let letter = letter(automaton, self.letters[place]);
            let (next, marks) = automaton.step(state, letter)?;
            let (next, more) =
                if self.letters[place] & minimum != 0 { automaton.at_minimum(next)? } else { (next, Marks::NONE) };
            seen.push(automaton.union(marks, more));
            (state, place) = (next, self.after(place));
        }
        let recurring =
            seen[times[&(state, place)]..].iter().fold(Marks::NONE, |all, &more| automaton.union(all, more));
        let accepted = automaton.accepts(recurring);
        assert_ne!(early, Some(!accepted), "a decided state contradicts the marks");
        Ok(accepted)
    }
}

/// Reads one formula: `t`, `f`, an atom's number, or an operator and its operands. `U3` is `U<=3`.
pub(crate) fn parse<'a>(words: &mut impl Iterator<Item = &'a str>) -> Option<Path> {
    let word = words.next()?;
    let mut operand = || parse(words).map(Box::new);
    let not = |inner| Box::new(Path::Not(inner));
    let (operator, bound) = word.split_at_checked(1)?;
    let (bound, truth) = (bound.parse().ok(), Box::new(Path::Constant(true)));
    Some(match operator {
        "t" | "f" => Path::Constant(operator == "t"),
        "!" => Path::Not(operand()?),
        "&" => Path::And(vec![*operand()?, *operand()?]),
        "|" => Path::Or(vec![*operand()?, *operand()?]),
        ">" => Path::Or(vec![Path::Not(operand()?), *operand()?]),
        "=" => Path::Iff(operand()?, operand()?),
        "X" => Path::Next(operand()?),
        "F" => Path::Until(truth, operand()?, bound),
        "G" => *not(Box::new(Path::Until(truth, not(operand()?), bound))),
        "U" => Path::Until(operand()?, operand()?, bound),
        "R" => *not(Box::new(Path::Until(not(operand()?), not(operand()?), bound))),
        "W" => Path::WeakUntil(operand()?, operand()?),
        _ => Path::Atom(word.parse().ok()?),
    })
}
