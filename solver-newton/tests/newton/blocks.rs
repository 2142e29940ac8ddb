//! Blocks whose least solutions are known.

use fastrand::Rng;
use ppda_core::Block;

/// The factors of each term of each equation.
pub(crate) type Shape = Vec<Vec<Vec<u32>>>;

pub(crate) fn block(equations: &[&[(f64, &[u32])]]) -> Block {
    let mut block = Block::default();
    for terms in equations {
        terms.iter().for_each(|(weight, factors)| block.push_term(*weight, factors));
        block.close_equation();
    }
    block
}

/// A block with the fixed point `solution`, at which `f'` has it as an eigenvector with the eigenvalue `radius`. Up to
/// a radius of 1 it is the least one. An equation without products needs a radius of at most 1.
pub(crate) fn planted(rng: &mut Rng, shape: &Shape, solution: &[f64], radius: f64) -> Block {
    let mut block = Block::default();
    for (terms, value) in shape.iter().zip(solution) {
        let shares: Vec<f64> = terms.iter().map(|_| 0.2 + rng.f64()).collect();
        let mean: f64 = shares.iter().zip(terms).map(|(share, factors)| share * factors.len() as f64).sum();
        for (share, factors) in shares.iter().zip(terms) {
            let weight =
                factors.iter().fold(share * radius / mean * value, |weight, &at| weight / solution[at as usize]);
            block.push_term(weight, factors);
        }
        block.push_term((1.0 - shares.iter().sum::<f64>() * radius / mean).max(0.0) * value, &[]);
        block.close_equation();
    }
    block
}

/// A cycle through all variables, and in each equation `extra` terms of up to `degree` random factors.
pub(crate) fn random(rng: &mut Rng, size: u32, extra: usize, degree: usize) -> Shape {
    let mut tour: Vec<u32> = (0..size).collect();
    rng.shuffle(&mut tour);
    let mut shape = vec![Vec::new(); size as usize];
    for (at, &row) in tour.iter().enumerate() {
        shape[row as usize].push(vec![tour[(at + 1) % tour.len()]]);
        for _ in 0..extra {
            shape[row as usize].push((0..rng.usize(degree.min(2)..=degree)).map(|_| rng.u32(..size)).collect());
        }
    }
    shape
}

/// Each equation has its neighbours on a cycle, the next one to the power `degree`.
pub(crate) fn cycle(size: u32, degree: usize) -> Shape {
    (0..size).map(|at| vec![vec![(at + size - 1) % size], vec![(at + 1) % size; degree]]).collect()
}

/// A cycle in which every variable also meets the first.
pub(crate) fn wheel(size: u32) -> Shape {
    let hub = (1..size).map(|at| vec![at]).collect();
    [hub].into_iter().chain((1..size).map(|at| vec![vec![0, (at + 1) % size]])).collect()
}

/// The probabilities that the fair walk in a cube with an odd `side` leaves by one face. From the centre, which is the
/// middle variable, all faces are equally likely.
pub(crate) fn lattice(side: u32, dimensions: u32) -> Block {
    let (mut block, weight) = (Block::default(), 0.5 / f64::from(dimensions));
    for cell in 0..side.pow(dimensions) {
        for stride in (0..dimensions).map(|axis| side.pow(axis)) {
            let coordinate = cell / stride % side;
            if coordinate > 0 {
                block.push_term(weight, &[cell - stride]);
            }
            if coordinate + 1 < side {
                block.push_term(weight, &[cell + stride]);
            } else if stride == 1 {
                block.push_term(weight, &[]);
            }
        }
        block.close_equation();
    }
    block
}

/// Values spread evenly over this many orders of magnitude below 1.
pub(crate) fn values(rng: &mut Rng, size: usize, orders: f64) -> Vec<f64> {
    (0..size).map(|_| 10f64.powf(-orders * rng.f64())).collect()
}
