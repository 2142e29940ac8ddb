//! The truth of a formula at each position of one trace, straight from the definitions of signs, chains and rows.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use ppda_model::{Direction, Formula, PotlOperator};

use super::traces::{Letter, Trace};

/// How often a trace's cycle is written out. Each past operator may need a round or two to settle.
const ROUNDS: usize = 12;
/// Further rounds that are only read for the chains that start before them.
const SPARE_ROUNDS: usize = 2;
/// The position before the first, whose kind is `#`.
const DELIMITER: usize = 0;

/// From one position to another.
type Step = (usize, usize);

fn sign(from: &str, to: &str) -> Ordering {
    match (from, to) {
        ("call" | "qry", "ret") => Ordering::Equal,
        ("call", "obs") => Ordering::Greater,
        ("call" | "qry" | "#", _) => Ordering::Less,
        _ => Ordering::Greater,
    }
}

/// All chains, in the order in which they are found.
fn chains(kinds: &[&str]) -> Vec<Step> {
    let mut chains = Vec::new();
    let mut stack = vec![DELIMITER];
    for position in 1..kinds.len() {
        let sign_of_top = |stack: &[usize]| sign(kinds[stack[stack.len() - 1]], kinds[position]);
        while sign_of_top(&stack) == Ordering::Greater {
            stack.pop();
            chains.push((stack[stack.len() - 1], position));
        }
        if sign_of_top(&stack) == Ordering::Equal {
            stack.pop();
        }
        stack.push(position);
    }
    chains
}

/// A trace whose cycle is written out. The round after the last is taken to be the last again.
pub(super) struct Unrolled<'a> {
    labels: &'a [String],
    /// Without the spare rounds. The first is a filler for the delimiter.
    letters: Vec<Letter>,
    period: usize,
    /// With the spare rounds.
    kinds: Vec<&'static str>,
    chains: Vec<Step>,
}

impl<'a> Unrolled<'a> {
    pub(super) fn new(trace: &Trace, labels: &'a [String]) -> Self {
        let mut letters = vec![Letter { kind: "#", labels: 0 }];
        letters.extend(&trace.start);
        letters.extend(trace.cycle.repeat(ROUNDS + SPARE_ROUNDS));
        let kinds: Vec<_> = letters.iter().map(|letter| letter.kind).collect();
        let period = trace.cycle.len();
        letters.truncate(letters.len() - SPARE_ROUNDS * period);
        Self { labels, letters, period, chains: chains(&kinds), kinds }
    }

    pub(super) fn satisfies(&self, formula: &Formula) -> bool {
        self.truth(formula)[1]
    }

    fn truth(&self, formula: &Formula) -> Vec<bool> {
        let operands: Vec<_> = formula.children().into_iter().map(|operand| self.truth(operand)).collect();
        let each = |holds: &dyn Fn(usize) -> bool| (0..self.letters.len()).map(holds).collect::<Vec<_>>();
        let truth = match formula {
            Formula::Constant(value) => each(&|_| *value),
            Formula::Label(label) => {
                let bit = self.labels.iter().position(|known| known == label).unwrap();
                each(&|at| self.letters[at].labels >> bit & 1 == 1)
            }
            Formula::Not(_) => each(&|at| !operands[0][at]),
            Formula::And(_) => each(&|at| operands.iter().all(|operand| operand[at])),
            Formula::Or(_) => each(&|at| operands.iter().any(|operand| operand[at])),
            Formula::Iff(..) => each(&|at| operands[0][at] == operands[1][at]),
            Formula::Next(_) => one_step(&self.folded(self.neighbours()), &operands[0]),
            Formula::Until(_, _, None) => until(&self.folded(self.neighbours()), &operands[0], operands[1].clone()),
            Formula::Potl { operator, direction, .. } => self.potl(*operator, *direction, &operands),
            other => panic!("{other:?} is not POTL"),
        };
        let (earlier, last_round) = truth.split_at(truth.len() - self.period);
        assert!(earlier.ends_with(last_round), "{formula:?} has not settled within {ROUNDS} rounds");
        truth
    }

    fn potl(&self, operator: PotlOperator, direction: Direction, operands: &[Vec<bool>]) -> Vec<bool> {
        use PotlOperator::{Back, ChainBack, ChainNext, Next, RowBack, RowNext, RowSince, RowUntil, Since, Until};
        let mut steps = match operator {
            Next | Back => self.allowed(self.neighbours(), direction),
            ChainNext | ChainBack => self.allowed(self.chains.clone(), direction),
            Until | Since => self.allowed([self.neighbours(), self.chains.clone()].concat(), direction),
            RowNext | RowBack | RowUntil | RowSince => {
                let rows = self.rows(direction);
                rows.iter().flat_map(|row| row.windows(2)).map(|pair| (pair[0], pair[1])).collect()
            }
        };
        if matches!(operator, Back | ChainBack | RowBack | Since | RowSince) {
            steps = steps.into_iter().map(|(from, to)| (to, from)).collect();
        }
        let steps = self.folded(steps);
        match operator {
            Next | Back | ChainNext | ChainBack | RowNext | RowBack => one_step(&steps, &operands[0]),
            Until | Since => until(&steps, &operands[0], operands[1].clone()),
            RowUntil | RowSince => {
                let mut goal = vec![false; self.letters.len()];
                for member in self.rows(direction).concat() {
                    if member < goal.len() {
                        goal[member] = operands[1][member];
                    }
                }
                until(&steps, &operands[0], goal)
            }
        }
    }

    fn neighbours(&self) -> Vec<Step> {
        (1..self.kinds.len()).map(|position| (position - 1, position)).collect()
    }

    fn allowed(&self, mut steps: Vec<Step>, direction: Direction) -> Vec<Step> {
        let forbidden = match direction {
            Direction::Down => Ordering::Greater,
            Direction::Up => Ordering::Less,
        };
        steps.retain(|&(from, to)| sign(self.kinds[from], self.kinds[to]) != forbidden);
        steps
    }

    fn rows(&self, direction: Direction) -> Vec<Vec<usize>> {
        let mut rows: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &(from, to) in &self.chains {
            match (direction, sign(self.kinds[from], self.kinds[to])) {
                (Direction::Up, Ordering::Less) => rows.entry(from).or_default().push(to),
                // The chains to an `obs` are found from the innermost call outwards.
                (Direction::Down, Ordering::Greater) => rows.entry(to).or_default().insert(0, from),
                _ => {}
            }
        }
        rows.into_values().collect()
    }

    /// The steps that start within the rounds and avoid the delimiter. One that leaves them lands in the last round.
    fn folded(&self, mut steps: Vec<Step>) -> Vec<Step> {
        let length = self.letters.len();
        steps.retain(|&(from, to)| from < length && from != DELIMITER && to != DELIMITER);
        for (_, to) in &mut steps {
            while *to >= length {
                *to -= self.period;
            }
        }
        steps
    }
}

fn one_step(steps: &[Step], goal: &[bool]) -> Vec<bool> {
    let mut truth = vec![false; goal.len()];
    for &(from, to) in steps {
        truth[from] |= goal[to];
    }
    truth
}

/// Where finitely many steps lead to the goal, each from a position of `hold`.
fn until(steps: &[Step], hold: &[bool], goal: Vec<bool>) -> Vec<bool> {
    let mut sources = vec![Vec::new(); goal.len()];
    for &(from, to) in steps {
        sources[to].push(from);
    }
    let mut reached: Vec<_> = (0..goal.len()).filter(|&position| goal[position]).collect();
    let mut truth = goal;
    while let Some(position) = reached.pop() {
        for &source in &sources[position] {
            if hold[source] && !truth[source] {
                truth[source] = true;
                reached.push(source);
            }
        }
    }
    truth
}
