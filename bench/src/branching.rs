//! Branching processes, as pBPA, grammars and bare systems.

use std::fmt::{self, Write};

use fastrand::Rng;

use crate::weights::{Gap, split};

/// Each right side with its weight.
fn weigh(rng: &mut Rng, gap: Gap, words: Vec<Vec<usize>>) -> impl Iterator<Item = (Vec<usize>, u64)> + use<> {
    let weights = gap.weights(rng, &words.iter().map(Vec::len).collect::<Vec<_>>());
    words.into_iter().zip(weights)
}

pub(crate) fn quadratic(out: &mut String, size: usize, gap: Gap) -> fmt::Result {
    let mut rng = Rng::with_seed(2);
    for row in 0..size {
        let mut words = vec![vec![], vec![(row + 1) % size]];
        for left in 0..size {
            words.extend((left..size).filter(|&right| right == 0 || rng.u8(..10) < 3).map(|right| vec![left, right]));
        }
        write!(out, "<x{row}> ::=")?;
        for (index, (word, weight)) in weigh(&mut rng, gap, words).enumerate() {
            write!(out, "{} {} ", if index == 0 { "" } else { " |" }, gap.decimal(weight))?;
            word.iter().try_for_each(|factor| write!(out, "<x{factor}>"))?;
        }
        writeln!(out, ";")?;
    }
    Ok(())
}

pub(crate) fn random(out: &mut String, rules: usize, gap: Gap) -> fmt::Result {
    let mut rng = Rng::with_seed(3);
    let size = rules.div_ceil(4);
    // The rules with one child form a cycle through all symbols, in an order that no solver can profit from.
    let mut tour: Vec<usize> = (0..size).collect();
    rng.shuffle(&mut tour);
    let mut next = vec![0; size];
    (0..size).for_each(|at| next[tour[at]] = tour[(at + 1) % size]);
    writeln!(out, "// A random sparse pBPA in which every symbol reaches every other.\ninit X0;")?;
    for (symbol, &next) in next.iter().enumerate() {
        let mut words = vec![vec![], vec![next]];
        for _ in 0..rng.usize(1..=3) {
            words.push((0..rng.usize(2..=3)).map(|_| rng.usize(..size)).collect());
        }
        write!(out, "X{symbol} ->")?;
        for (index, (word, weight)) in weigh(&mut rng, gap, words).enumerate() {
            out.push_str(if index == 0 { "" } else { " |" });
            word.iter().try_for_each(|child| write!(out, " X{child}"))?;
            write!(out, " [{}]", gap.decimal(weight))?;
        }
        writeln!(out, ";")?;
    }
    Ok(())
}

/// A number below `count`, small ones far more often, as in Zipf's law.
fn skewed(rng: &mut Rng, count: usize) -> usize {
    let octave = rng.u32(..=count.ilog2() + 1);
    rng.usize(..count.min(1 << octave))
}

/// Six significant digits, as a program that estimates a grammar would print them.
fn rounded(gap: Gap, units: u64) -> f64 {
    let last_place = 10u64.pow(units.max(1).ilog10().saturating_sub(5));
    ((units + last_place / 2) / last_place * last_place) as f64 / gap.one() as f64
}

/// Three fifths of the rules rewrite phrases to phrases and tags; the others rewrite tags to words.
pub(crate) fn treebank(out: &mut String, rules: usize, gap: Gap) -> fmt::Result {
    let mut rng = Rng::with_seed(4);
    let (phrases, tags) = (rules.div_ceil(40), rules.div_ceil(40).min(45));
    let mut words: Vec<_> =
        (0..phrases).map(|at| vec![vec![], vec![(at + 1) % phrases], vec![0, rng.usize(..phrases)]]).collect();
    for _ in 3 * phrases..rules * 3 / 5 {
        let head = skewed(&mut rng, phrases);
        words[head].push((0..rng.usize(..=4)).map(|_| skewed(&mut rng, phrases)).collect());
    }
    for (head, words) in words.into_iter().enumerate() {
        for (word, weight) in weigh(&mut rng, gap, words) {
            let mut symbols: Vec<String> = word.iter().map(|phrase| format!("P{phrase}")).collect();
            symbols.extend((0..rng.usize(1..=3)).map(|_| format!("T{}", skewed(&mut rng, tags))));
            rng.shuffle(&mut symbols);
            writeln!(out, "P{head} -> {} [{}]", symbols.join(" "), rounded(gap, weight))?;
        }
    }
    for tag in 0..tags {
        for (word, weight) in split(&mut rng, gap.one(), (rules * 2 / 5 / tags).max(1)).into_iter().enumerate() {
            writeln!(out, "T{tag} -> 'w{tag}_{word}' [{}]", rounded(gap, weight))?;
        }
    }
    Ok(())
}

pub(crate) fn chain(out: &mut String, length: usize) -> fmt::Result {
    writeln!(out, "// The longer the chain, the closer it comes to emptying with probability (3 - sqrt 5) / 2.")?;
    writeln!(out, "init X0;\nStuck -> Stuck;\nX{length} -> [1];")?;
    (0..length)
        .try_for_each(|at| writeln!(out, "X{at} -> X{at} X{at} [0.25] | X{} [0.25] | Stuck [0.25] | [0.25];", at + 1))
}

pub(crate) fn stack(out: &mut String, length: usize) -> fmt::Result {
    writeln!(out, "// Every B goes in the end, so the stack empties with probability (1 - leak) ^ (the number of A).")?;
    writeln!(out, "const leak = 1/{};", length + 1)?;
    writeln!(out, "A -> [1 - leak] | Stuck [leak];\nB -> B B [1/3] | [2/3];\nStuck -> Stuck;")?;
    writeln!(out, "init{}{};", " A B".repeat(length / 2), " A".repeat(length % 2))
}
