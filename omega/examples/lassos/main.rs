//! Runs automata on ultimately periodic words, for bench/spot_crosscheck.py.
//!
//! Each input line is `ltl FORMULA` or `hoa TEXT`, and then words, all parted by tabs. A word is the place where its
//! cycle starts and then its letters. Each output line has a 0 or 1 for each word, or says why there is no automaton.

mod lasso;

use std::error::Error;
use std::sync::Arc;

use lasso::Lasso;
use ppda_core::Budget;
use ppda_formats::{Source, hoa::read_hoa};
use ppda_omega::{Automaton, Path};

fn answer(line: &str) -> Result<String, Box<dyn Error>> {
    let (mut fields, budget) = (line.split('\t'), Budget::default());
    let path = match fields.next().and_then(|field| field.split_once(' ')) {
        Some(("ltl", text)) => lasso::parse(&mut text.split(' ')).ok_or("not a formula")?,
        Some(("hoa", text)) => {
            let automaton = Arc::new(read_hoa(&Source::new("input", text), &budget)?);
            let atoms = automaton.propositions.iter().map(|name| name.trim_start_matches('p').parse());
            Path::Automaton { atoms: atoms.collect::<Result<_, _>>()?, automaton, observing: false }
        }
        _ => return Err("expected `ltl` or `hoa`".into()),
    };
    let (mut automaton, mut verdicts) = (Automaton::new(&path, &budget)?, String::new());
    for word in fields {
        let (repeat, letters) = word.split_once(' ').ok_or("a word needs letters")?;
        let letters = letters.split(' ').map(str::parse).collect::<Result<_, _>>()?;
        verdicts.push(if (Lasso { letters, repeat: repeat.parse()? }).run(&mut automaton, 0)? { '1' } else { '0' });
    }
    Ok(verdicts)
}

fn main() -> std::io::Result<()> {
    for line in std::io::stdin().lines() {
        println!("{}", answer(&line?).unwrap_or_else(|error| format!("error: {error}")));
    }
    Ok(())
}
