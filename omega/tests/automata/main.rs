//! The automata against direct evaluation on ultimately periodic words.

mod hoa;
#[path = "../../examples/lassos/lasso.rs"]
mod lasso;
mod ltl;
mod sizes;

use fastrand::Rng;
use lasso::Lasso;
use ppda_core::Budget;
use ppda_omega::{Automaton, Path};

fn formula(text: &str) -> Path {
    lasso::parse(&mut text.split_whitespace()).unwrap()
}

fn automaton(path: &Path) -> Automaton {
    Automaton::new(path, &Budget::default()).unwrap()
}

/// Some atoms are constant on the cycle, so that `F G` is not almost always false.
fn random_lasso(rng: &mut Rng, atoms: u32) -> Lasso {
    let (repeat, cycle) = (rng.usize(..5), rng.usize(1..7));
    let mut random = || rng.u32(..1 << atoms);
    let (fixed, values) = (random() & random(), random());
    let letter = |place| if place < repeat { random() } else { random() & !fixed | values & fixed };
    Lasso { letters: (0..repeat + cycle).map(letter).collect(), repeat }
}
