//! Random walks: on a grid, on a counter with phases, and on the integers.

use std::fmt::{self, Write};

use fastrand::Rng;

use crate::weights::{Gap, split};

pub(crate) fn grid(out: &mut String, size: usize) -> fmt::Result {
    let side = size.next_multiple_of(2);
    let cell = |x: usize, y: usize| {
        fmt::from_fn(move |out| match (x, y) {
            _ if x == side => out.write_str("East"),
            _ if x == 0 || y == 0 || y == side => out.write_str("Edge"),
            _ => write!(out, "C{x}_{y}"),
        })
    };
    writeln!(
        out,
        "// The fair walk from the centre of a square. By symmetry it leaves to the east with probability 1/4."
    )?;
    writeln!(out, "init {};\nlabel east = <East>;\nEast -> East;\nEdge -> Edge;", cell(side / 2, side / 2))?;
    for x in 1..side {
        for y in 1..side {
            let [east, west, north, south] = [cell(x + 1, y), cell(x - 1, y), cell(x, y + 1), cell(x, y - 1)];
            writeln!(out, "{} -> {east} [0.25] | {west} [0.25] | {north} [0.25] | {south} [0.25];", cell(x, y))?;
        }
    }
    Ok(())
}

pub(crate) fn queue(out: &mut String, phases: usize, gap: Gap) -> fmt::Result {
    let mut rng = Rng::with_seed(1);
    writeln!(out, "// A queue whose length has the same drift in every phase.")?;
    writeln!(out, "init p0<C>;\nlabel done = p0<>;")?;
    for from in 0..phases {
        let down = gap.one() / 1000 * rng.u64(310..340);
        let up = down + gap.mean() - gap.one();
        for (word, total) in [("C C", up), ("C", gap.one() - up - down), ("", down)] {
            for (to, weight) in split(&mut rng, total, phases).into_iter().enumerate() {
                writeln!(out, "p{from}<C> -> p{to}<{word}> [{}];", gap.decimal(weight))?;
            }
        }
    }
    Ok(())
}

pub(crate) fn line(out: &mut String, distance: usize, gap: Option<Gap>) -> fmt::Result {
    writeln!(out, "// A random walk on the integers: right with probability x, left otherwise.")?;
    match gap {
        Some(gap) => writeln!(out, "const x = {} / 2;", gap.decimal(gap.mean()))?,
        None => writeln!(out, "const x = 2/3;")?,
    }
    writeln!(out, "init {}Z;\nlabel origin = <Z>;", "I ".repeat(distance))?;
    writeln!(out, "Z -> I Z [x] | D Z [1 - x];\nI -> I I [x] | [1 - x];\nD -> D D [1 - x] | [x];")
}
