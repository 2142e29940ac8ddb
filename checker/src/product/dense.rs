//! The equations of a summary as matrix equations, for when they would have nearly n³ terms for n control states.
//!
//! Each word has a matrix, from the state that it starts in to its outcome. The goal is one more state, which stays.

use index_vec::Idx;
use ppda_core::matrices::{CONVERSION_ROUNDINGS, Matrix, MatrixEquation, MatrixSystem};
use ppda_core::{Budget, Solver};
use rustc_hash::FxHashMap;

use super::dense_queues;
use super::graph::{Kind, Outcome, Target};
use super::summary::Summary;
use crate::ids::{ControlId, NodeId, Triple, WordId};

/// With fewer rows, a matrix product gains nothing over its terms.
const LEAST_SIZE: usize = 16;
/// Below this many terms, writing them out is quick.
const LEAST_TERMS: usize = 100_000;
/// One written-out term costs about as much as this many multiplications in a dense product.
const TERM_COST: usize = 40;
/// The most entries of all matrices together: half a gigabyte.
const MOST_ENTRIES: usize = 1 << 26;

/// Where each triple lies among the matrices.
struct Layout {
    /// The number of rows and columns: the control states, and last the goal.
    size: usize,
    /// The number of each word's matrix. Single symbols come first, and each word after its rest.
    matrices: FxHashMap<WordId, usize>,
    single_count: usize,
}

impl Layout {
    fn new(summary: &Summary<'_>, size: usize) -> Self {
        let mut words: Vec<(u32, WordId)> =
            summary.nodes().map(|node| (summary.length(node), summary.word(node))).collect();
        words.sort_unstable();
        words.dedup();
        let single_count = words.partition_point(|&(length, _)| length == 1);
        let matrices = words.iter().enumerate().map(|(number, &(_, word))| (word, number)).collect();
        Self { size, matrices, single_count }
    }

    fn matrix(&self, summary: &Summary<'_>, node: NodeId) -> usize {
        self.matrices[&summary.word(node)]
    }

    fn entry(&self, row: ControlId, column: Outcome) -> usize {
        row.index() * self.size + column.control().map_or(self.size - 1, ControlId::index)
    }

    fn zero(&self) -> Matrix {
        vec![0.0; self.size * self.size]
    }
}

/// Bounds on every triple.
pub(crate) struct DenseBounds {
    layout: Layout,
    lower: Vec<Matrix>,
    upper: Vec<Matrix>,
}

impl DenseBounds {
    /// Has `solver` enclose the triples, if the summary is dense and the solver can.
    pub(crate) fn new(summary: &Summary<'_>, solver: &dyn Solver, budget: &Budget) -> Option<Self> {
        let size = summary.controls.len() + 1;
        // With memory on the stack, a word's matrix is no product of those of its symbols.
        if summary.keeps_frames || size < LEAST_SIZE || size.checked_mul(size)? > MOST_ENTRIES {
            return None;
        }
        let term_count = written_out_terms(summary);
        if term_count < LEAST_TERMS {
            return None;
        }
        let affordable = (TERM_COST * term_count / size.pow(3)).min(MOST_ENTRIES / size.pow(2));
        let layout = Layout::new(summary, size);
        let system = matrix_system(summary, &layout, affordable)?;
        log::debug!("{term_count} terms become {} matrices of {size} rows", layout.matrices.len());
        let [lower, upper] =
            dense_queues::enclose(&system, solver, budget).or_else(|| solver.enclose_matrices(&system, budget))?;
        let bounds = Self { layout, lower, upper };
        for node in summary.nodes() {
            for triple in summary.triples(node) {
                let [lower, upper] = bounds.of(summary, node, triple);
                let is_usable = 0.0 < lower && lower <= upper && upper.is_finite();
                if !is_usable {
                    return None;
                }
            }
        }
        Some(bounds)
    }

    /// The lower and the upper bound on one of a node's triples.
    pub(crate) fn of(&self, summary: &Summary<'_>, node: NodeId, triple: Triple) -> [f64; 2] {
        let matrix = self.layout.matrix(summary, node);
        let entry = self.layout.entry(summary.control(node), summary.outcome(triple));
        let read = |matrices: &[Matrix]| matrices.get(matrix)?.get(entry).copied();
        [read(&self.lower).unwrap_or(0.0), read(&self.upper).unwrap_or(0.0)]
    }
}

/// About how many terms the equations have when they are written out.
fn written_out_terms(summary: &Summary<'_>) -> usize {
    let mut count = 0;
    for node in summary.nodes() {
        let top_edges = usize::from(summary.kind(node) == Kind::Word);
        for next in summary.successors(node).skip(top_edges) {
            count += summary.triples(next).len();
        }
    }
    count
}

/// The matrix equations, unless they take more than `affordable` matrices.
fn matrix_system(summary: &Summary<'_>, layout: &Layout, affordable: usize) -> Option<MatrixSystem> {
    let mut coefficients = Coefficients {
        layout,
        weights: summary.model.weights().iter().map(|weight| weight.to_f64()).collect(),
        matrices_left: affordable.checked_sub(layout.matrices.len())?,
        most_additions: 0,
    };
    let mut equations = vec![goal_stays(layout); layout.single_count];
    let mut products = vec![None; layout.matrices.len() - layout.single_count];
    for node in summary.nodes() {
        let matrix = layout.matrix(summary, node);
        if summary.kind(node) == Kind::Word {
            let top = layout.matrix(summary, summary.top(node));
            // A rest that is never reached has no matrix. Any will do then: it only passes the goal on.
            let rest = layout.matrices.get(&summary.words[summary.word(node)].rest).copied().unwrap_or(top);
            products[matrix - layout.single_count] = Some((top, rest));
        } else if summary.has_outcome(node) {
            coefficients.fill_row(summary, node, &mut equations[matrix])?;
        }
    }
    Some(MatrixSystem {
        size: layout.size,
        equations,
        products: products.into_iter().collect::<Option<_>>()?,
        roundings: CONVERSION_ROUNDINGS + coefficients.most_additions,
    })
}

/// The equation that has only the row of the goal.
fn goal_stays(layout: &Layout) -> MatrixEquation {
    let entries = layout.size * layout.size;
    let mut equation = MatrixEquation { constant: layout.zero(), terms: Vec::new(), support: vec![false; entries] };
    equation.constant[entries - 1] = 1.0;
    equation.support[entries - 1] = true;
    equation
}

/// Sums the probabilities of rules into the coefficients of matrix equations.
struct Coefficients<'a> {
    layout: &'a Layout,
    weights: Vec<f64>,
    matrices_left: usize,
    /// The most probabilities that were added into one entry. Each addition rounds once.
    most_additions: usize,
}

impl Coefficients<'_> {
    /// Writes the row of a node of one symbol. It fails on a weight that underflows, or for want of matrices.
    fn fill_row(&mut self, summary: &Summary<'_>, node: NodeId, equation: &mut MatrixEquation) -> Option<()> {
        let layout = self.layout;
        let row = summary.control(node);
        for triple in summary.triples(node) {
            equation.support[layout.entry(row, summary.outcome(triple))] = true;
        }
        if summary.kind(node) == Kind::Goal {
            equation.constant[layout.entry(row, Outcome::GOAL)] = 1.0;
        }
        let mut additions = FxHashMap::<(Option<usize>, ControlId), usize>::default();
        for (rule, target) in summary.moves(node) {
            let weight = rule.map_or(1.0, |rule| self.weights[summary.model.weight_of(rule.index())]);
            if !weight.is_normal() {
                return None;
            }
            let (factor, column) = match target {
                Target::Return(control) => (None, control),
                Target::Node(next) => (Some(layout.matrix(summary, next)), summary.control(next)),
            };
            let count = additions.entry((factor, column)).or_default();
            *count += 1;
            self.most_additions = self.most_additions.max(*count);
            let coefficient = match factor {
                Some(factor) => self.coefficient_of(factor, equation)?,
                None => &mut equation.constant,
            };
            coefficient[layout.entry(row, Outcome::returning_in(column))] += weight;
        }
        Some(())
    }

    fn coefficient_of<'e>(&mut self, factor: usize, equation: &'e mut MatrixEquation) -> Option<&'e mut Matrix> {
        if let Some(place) = equation.terms.iter().position(|(_, other)| *other == factor) {
            return Some(&mut equation.terms[place].0);
        }
        self.matrices_left = self.matrices_left.checked_sub(1)?;
        Some(&mut equation.terms.push_mut((self.layout.zero(), factor)).0)
    }
}
