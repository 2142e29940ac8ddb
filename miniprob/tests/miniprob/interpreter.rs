//! A direct interpreter with whole stacks and unbounded integers, which shares nothing with the crate.

use std::cell::Cell;

use crate::walk::Chain;

/// A width, and whether it is signed.
pub(crate) type Type = (u32, bool);

/// All functions have the same variables: the globals `g`, `h` and `a`, the parameters `p` and `&r`, and two locals.
pub(crate) const VARIABLES: [(&str, Type); 9] = [
    ("g", (2, false)),
    ("h", (2, true)),
    ("a[0]", (1, false)),
    ("a[1]", (1, false)),
    ("a[2]", (1, false)),
    ("p", (2, false)),
    ("r", (2, false)),
    ("x", (3, true)),
    ("y", (1, false)),
];
const ARRAY: usize = 2;
const LOCALS: usize = 5;
const RESULT: usize = 6;

pub(crate) type Values = [i128; 9];

#[derive(Debug)]
pub(crate) enum Term {
    Literal(i128, Type),
    Variable(usize),
    Element(Box<Term>),
    Not(Box<Term>),
    Binary(Box<Term>, &'static str, Box<Term>),
}

/// Blocks are lists of places in [`Interpreter::statements`].
pub(crate) enum Statement {
    /// The target, values with their weights, and the last value.
    Assign(Term, Vec<[Term; 3]>, Term),
    Uniform(Term, Term, Term),
    Call {
        query: bool,
        callee: usize,
        value: Term,
        result: usize,
    },
    Observe(Term),
    If(Term, Vec<usize>, Vec<usize>),
    While(Term, Vec<usize>),
}

fn wrap(value: i128, (width, signed): Type) -> i128 {
    let low = value.rem_euclid(1 << width);
    if signed && low >= 1 << (width - 1) { low - (1 << width) } else { low }
}

impl Term {
    /// `None` is a fault.
    pub(crate) fn typed(&self, values: &Values) -> Option<(i128, Type)> {
        let truth = |value: bool| Some((i128::from(value), (1, false)));
        let (left, sign, right) = match self {
            Self::Literal(value, ty) => return Some((*value, *ty)),
            Self::Variable(_) | Self::Element(_) => return self.place(values).map(|at| (values[at], VARIABLES[at].1)),
            Self::Not(inner) => return truth(inner.value(values)? == 0),
            Self::Binary(left, "&&", right) => return truth(left.value(values)? != 0 && right.value(values)? != 0),
            Self::Binary(left, "||", right) => return truth(left.value(values)? != 0 || right.value(values)? != 0),
            Self::Binary(left, sign, right) => (left.typed(values)?, *sign, right.typed(values)?),
        };
        let ty = (left.1.0.max(right.1.0), left.1.1 || right.1.1);
        let (a, b) = (wrap(left.0, ty), wrap(right.0, ty));
        let exact = match sign {
            "+" => a + b,
            "-" => a - b,
            "*" => a.wrapping_mul(b),
            "/" => a.checked_div(b)?,
            "%" => (a.checked_rem(b)? + b) % b,
            "==" => return truth(a == b),
            "!=" => return truth(a != b),
            "<" => return truth(a < b),
            "<=" => return truth(a <= b),
            ">" => return truth(a > b),
            _ => return truth(a >= b),
        };
        Some((wrap(exact, ty), ty))
    }

    fn value(&self, values: &Values) -> Option<i128> {
        Some(self.typed(values)?.0)
    }

    fn unsigned(&self, values: &Values) -> Option<i128> {
        self.typed(values).map(|(value, (width, _))| wrap(value, (width, false)))
    }

    fn place(&self, values: &Values) -> Option<usize> {
        match self {
            Self::Variable(at) => Some(*at),
            Self::Element(index) => {
                index.unsigned(values).filter(|&index| index < 3).map(|index| ARRAY + index as usize)
            }
            _ => unreachable!(),
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Frame {
    function: usize,
    pub(crate) values: Values,
    /// The next statement is last.
    to_do: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Position {
    Call,
    Assign(usize),
    Query(usize),
    Return,
    SecondReturn,
    Retry(usize),
    Idle,
    Abort,
    Tail { failed: bool },
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Run {
    pub(crate) position: Position,
    pub(crate) top: Frame,
    /// Each as it was at its call, with that statement.
    callers: Vec<(Frame, usize)>,
}

impl Run {
    pub(crate) fn open_calls(&self) -> usize {
        if matches!(self.position, Position::Tail { .. }) { 0 } else { 1 + self.callers.len() }
    }

    pub(crate) fn kind(&self) -> &'static str {
        match self.position {
            Position::Call => "call",
            Position::Query(_) => "qry",
            Position::Return | Position::SecondReturn => "ret",
            Position::Retry(_) | Position::Abort => "obs",
            Position::Assign(_) | Position::Idle | Position::Tail { .. } => "stm",
        }
    }

    /// How many of the positions just before this one repeat for ever, given that none of them had a choice.
    pub(crate) fn period(&self, before: &[Self]) -> Option<usize> {
        // The fewest callers that the run has left alone since the earlier position.
        let mut untouched = self.callers.len();
        for (age, earlier) in before.iter().rev().enumerate() {
            let leaves = matches!(earlier.position, Position::Return | Position::SecondReturn);
            untouched = untouched.min(earlier.callers.len().saturating_sub(usize::from(leaves)));
            // A frame that gets back to where it was without a look at its callers will do so again.
            let recurs = earlier.position == self.position && earlier.top == self.top && !leaves;
            if earlier == self || recurs && untouched == earlier.callers.len() {
                return Some(age + 1);
            }
        }
        None
    }
}

#[derive(Default)]
pub(crate) struct Interpreter {
    pub(crate) statements: Vec<Statement>,
    pub(crate) bodies: Vec<Vec<usize>>,
    pub(crate) names: Vec<String>,
    pub(crate) start_values: Values,
    /// Labels, each with its owner and condition.
    pub(crate) conditions: Vec<(String, Option<usize>, Term)>,
    pub(crate) met_fault: Cell<bool>,
}

impl Interpreter {
    fn frame(&self, function: usize, values: Values) -> Frame {
        Frame { function, values, to_do: self.bodies[function].iter().rev().copied().collect() }
    }

    fn is_query(&self, statement: usize) -> bool {
        matches!(self.statements[statement], Statement::Call { query: true, .. })
    }

    fn call(&self, mut run: Run, statement: usize) -> Option<Run> {
        let Statement::Call { callee, value, result, .. } = &self.statements[statement] else { unreachable!() };
        let mut values = run.top.values;
        values[LOCALS..].copy_from_slice(&[
            wrap(value.value(&run.top.values)?, (2, false)),
            run.top.values[*result],
            0,
            0,
        ]);
        run.callers.push((std::mem::replace(&mut run.top, self.frame(*callee, values)), statement));
        Some(Run { position: Position::Call, ..run })
    }

    fn fail(&self, mut run: Run) -> Run {
        while let Some((caller, statement)) = run.callers.pop() {
            run.top = caller;
            if self.is_query(statement) {
                return Run { position: Position::Retry(statement), ..run };
            }
        }
        Run { position: Position::Abort, ..run }
    }

    /// Goes on to the next position.
    fn proceed(&self, mut run: Run) -> Option<Run> {
        for _ in 0..200 {
            let Some(at) = run.top.to_do.pop() else { return Some(Run { position: Position::Return, ..run }) };
            let Frame { values, to_do, .. } = &mut run.top;
            match &self.statements[at] {
                Statement::Assign(..) | Statement::Uniform(..) => {
                    return Some(Run { position: Position::Assign(at), ..run });
                }
                Statement::Call { query: true, .. } => return Some(Run { position: Position::Query(at), ..run }),
                Statement::Call { .. } => return self.call(run, at),
                Statement::Observe(test) if test.value(values)? == 0 => return Some(self.fail(run)),
                Statement::If(test, yes, no) => {
                    to_do.extend(if test.value(values)? != 0 { yes } else { no }.iter().rev())
                }
                Statement::While(test, body) if test.value(values)? != 0 => {
                    to_do.extend([at].iter().chain(body.iter().rev()))
                }
                Statement::Observe(_) | Statement::While(..) => {}
            }
        }
        Some(Run { position: Position::Idle, ..run })
    }

    fn draw(&self, statement: usize, values: &Values) -> Option<(usize, Vec<(f64, i128)>)> {
        match &self.statements[statement] {
            Statement::Uniform(target, low, high) => {
                let range = low.value(values)?..=high.value(values)?;
                let chance = 1.0 / range.clone().count() as f64;
                (!range.is_empty()).then_some((target.place(values)?, range.map(|value| (chance, value)).collect()))
            }
            Statement::Assign(target, weighted, last) => {
                let (mut outcomes, mut rest) = (Vec::new(), 1.0);
                for [value, numerator, denominator] in weighted {
                    let chance =
                        numerator.unsigned(values)? as f64 / denominator.unsigned(values).filter(|&d| d != 0)? as f64;
                    rest -= chance;
                    if chance > 0.0 {
                        outcomes.push((chance, value.value(values)?));
                    }
                }
                if rest > 1e-9 {
                    outcomes.push((rest, last.value(values)?));
                }
                (rest > -1e-9).then_some((target.place(values)?, outcomes))
            }
            _ => unreachable!(),
        }
    }

    fn step(&self, mut run: Run) -> Option<Vec<(f64, Run)>> {
        let next = match (run.position, run.callers.last()) {
            (Position::Tail { .. }, _) => return Some(Vec::new()),
            (Position::Assign(statement), _) => {
                let (place, outcomes) = self.draw(statement, &run.top.values)?;
                let store = |(chance, value)| {
                    run.top.values[place] = wrap(value, VARIABLES[place].1);
                    Some((chance, self.proceed(run.clone())?))
                };
                return outcomes.into_iter().map(store).collect();
            }
            (Position::Idle, _) => run,
            (Position::Call, _) => self.proceed(run)?,
            (Position::Query(statement) | Position::Retry(statement), _) => self.call(run, statement)?,
            (Position::Abort, _) | (_, None) => {
                Run { position: Position::Tail { failed: run.position == Position::Abort }, ..run }
            }
            (Position::Return, Some(&(_, call))) if self.is_query(call) => {
                Run { position: Position::SecondReturn, ..run }
            }
            (Position::Return | Position::SecondReturn, _) => {
                let (mut caller, statement) = run.callers.pop()?;
                let Statement::Call { result, .. } = self.statements[statement] else { unreachable!() };
                caller.values[..LOCALS].copy_from_slice(&run.top.values[..LOCALS]);
                caller.values[result] = run.top.values[RESULT];
                self.proceed(Run { top: caller, ..run })?
            }
        };
        Some(vec![(1.0, next)])
    }
}

impl Chain for Interpreter {
    type Point = Run;

    fn start(&self) -> Run {
        Run { position: Position::Call, top: self.frame(0, self.start_values), callers: Vec::new() }
    }

    fn successors(&self, run: &Run) -> Vec<(f64, Run)> {
        self.step(run.clone()).unwrap_or_else(|| {
            self.met_fault.set(true);
            Vec::new()
        })
    }

    fn holds(&self, run: &Run, label: &str) -> bool {
        let in_tail = matches!(run.position, Position::Tail { .. });
        let owner = (!in_tail && run.position != Position::Abort).then_some(run.top.function);
        match self.conditions.iter().find(|(own, ..)| own == label) {
            Some((_, function, term)) => {
                (function.is_none() || *function == owner) && term.value(&run.top.values) != Some(0)
            }
            None => {
                label == run.kind()
                    || label == "empty" && in_tail
                    || owner.is_some_and(|owner| label == self.names[owner])
            }
        }
    }
}
