//! What properties ask of a translation: which steps it must keep, and what they see of a position.
//!
//! Every match on an operator here lists them all. A new operator must say what it can notice, or the build fails.

use ppda_model::sets::Interner;
use ppda_model::{Formula, Operand, Query};
use rustc_hash::FxHashSet;

use crate::code::Kind;

/// Which positions need no configuration of their own. A later variant merges more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Merging {
    /// Every position is a configuration: the properties can count them.
    None,
    /// Those that look like their predecessor and surely follow it. A nested `P` tells the outcomes of a draw apart.
    Certain,
    /// Those that look like their predecessor.
    Alike,
}

/// A largest Boolean combination of atoms in a property. Properties see a position only through these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Test {
    Constant(bool),
    /// The place of its label in [`Demands::atoms`].
    Atom(usize),
    /// `"empty"`
    Tail,
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    Same(Box<Test>, Box<Test>),
}

impl Test {
    /// Its truth, unless unknown atoms decide it.
    pub(super) fn truth(&self, atoms: &[Option<bool>], in_tail: bool) -> Option<bool> {
        let truth = |part: &Self| part.truth(atoms, in_tail);
        match self {
            Self::Constant(value) => Some(*value),
            Self::Atom(atom) => atoms[*atom],
            Self::Tail => Some(in_tail),
            Self::Not(inner) => truth(inner).map(|value| !value),
            Self::All(parts) => any(parts.iter().map(|part| truth(part).map(|value| !value))).map(|fails| !fails),
            Self::Any(parts) => any(parts.iter().map(truth)),
            Self::Same(left, right) => Some(truth(left)? == truth(right)?),
        }
    }

    /// Marks the unknown atoms that its truth depends on.
    pub(super) fn mark_open(&self, known: &[Option<bool>], in_tail: bool, open: &mut [bool]) {
        if self.truth(known, in_tail).is_some() {
            return;
        }
        if let Self::Atom(atom) = self {
            open[*atom] = true;
        }
        for part in self.parts() {
            part.mark_open(known, in_tail, open);
        }
    }

    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Atom(_) | Self::Tail => Vec::new(),
            Self::Not(inner) => vec![inner],
            Self::All(parts) | Self::Any(parts) => parts.iter().collect(),
            Self::Same(left, right) => vec![left, right],
        }
    }
}

/// Disjunction, where `None` is unknown.
fn any(values: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for value in values {
        match value {
            Some(true) => return Some(true),
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

/// Where a subformula stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    /// It is asked of the first position only.
    Outermost,
    /// It lies under a `P`, `T` or `R`, and so may be asked of any position.
    Nested,
}

/// What some properties can notice of a run.
#[derive(Clone, Debug)]
pub(super) struct Demands {
    pub(super) merging: Merging,
    /// The labels of the atoms.
    pub(super) atoms: Interner<String>,
    pub(super) tests: FxHashSet<Test>,
}

impl Demands {
    /// Merges at most as much as `merging` says.
    pub(super) fn new(queries: &[&Query], merging: Merging) -> Self {
        let mut demands = Self { merging, atoms: Interner::default(), tests: FxHashSet::default() };
        for query in queries {
            demands.add_query(query);
        }
        demands
    }

    /// Whether a model that meets these demands answers `query` as the program does.
    pub(super) fn cover(&self, query: &Query) -> bool {
        // Starting from the same atoms gives equal tests equal numbers.
        let mut asked = Self { merging: Merging::Alike, atoms: self.atoms.clone(), tests: FxHashSet::default() };
        asked.add_query(query);
        if asked.merging < self.merging || asked.atoms.values().len() > self.atoms.values().len() {
            return false;
        }
        // Without merging, each atom is evaluated at each position. With it, only the tests are sure to be right.
        self.merging == Merging::None || asked.tests.iter().all(|test| self.decides(test))
    }

    /// Whether `test` is a function of the tests that were demanded. The tail is never merged with what precedes it.
    fn decides(&self, test: &Test) -> bool {
        self.tests.contains(test)
            || !matches!(test, Test::Atom(_)) && test.parts().into_iter().all(|part| self.decides(part))
    }

    fn limit_merging(&mut self, most: Merging) {
        self.merging = self.merging.min(most);
    }

    fn add_query(&mut self, query: &Query) {
        let level = match query {
            Query::Holds(_) | Query::Unsupported(_) => Level::Outermost,
            Query::Filter(_, inner, _) => return self.add_query(inner),
            Query::Probability(_) => Level::Nested,
            Query::Cost { .. } => {
                self.limit_merging(Merging::None);
                Level::Nested
            }
            Query::Expression(expression) => self.add_operands(&expression.operands()),
            Query::Assertion(assertion) => self.add_operands(&assertion.operands()),
        };
        for formula in query.formulas() {
            let test = self.watch(formula, level);
            self.tests.extend(test);
        }
    }

    /// Notes what operands notice apart from their formulas, and gives the level of those.
    fn add_operands(&mut self, operands: &[&Operand]) -> Level {
        for operand in operands {
            match operand {
                Operand::Probability(_) | Operand::Conditional { .. } => {}
                Operand::Timed(_) | Operand::Cost { .. } | Operand::LongRun(_) => self.limit_merging(Merging::None),
            }
        }
        Level::Nested
    }

    /// Returns `formula` as a test if it is a Boolean combination of atoms. If not, records the tests within it.
    fn watch(&mut self, formula: &Formula, level: Level) -> Option<Test> {
        match formula {
            Formula::Constant(value) => Some(Test::Constant(*value)),
            Formula::Label(label) => Some(self.label(label)),
            Formula::Not(inner) => self.watch(inner, level).map(|test| Test::Not(Box::new(test))),
            Formula::And(parts) => self.watch_joined(parts, Test::All, level),
            Formula::Or(parts) => self.watch_joined(parts, Test::Any, level),
            Formula::Iff(left, right) => match (self.watch(left, level), self.watch(right, level)) {
                (Some(left), Some(right)) => Some(Test::Same(Box::new(left), Box::new(right))),
                (left, right) => {
                    self.tests.extend(left.or(right));
                    None
                }
            },
            // These cannot tell how often a letter repeats.
            Formula::Until(_, _, None) | Formula::WeakUntil(..) => self.watch_operands(formula, Merging::Alike, level),
            // These count positions. A pattern sees the calls that merging leaves out.
            Formula::Next(_)
            | Formula::Until(_, _, Some(_))
            | Formula::TimedUntil(..)
            | Formula::Automaton { .. }
            | Formula::Pattern(_) => self.watch_operands(formula, Merging::None, level),
            // These tell an empty body from one `stm`, and see the chains of calls that no atom sees.
            Formula::Potl { .. } => {
                // The checker tells the nesting by the kinds of the positions.
                for kind in Kind::ALL.into_iter().filter(|&kind| kind != Kind::Statement) {
                    self.label(kind.name());
                }
                self.watch_operands(formula, Merging::None, level)
            }
            // A program has no sentences, and refuses the formula before it is translated.
            Formula::Sentence(_) => None,
            // A certain step changes the probability of no formula that cannot count, but a draw does.
            Formula::Probability(..) => {
                let merging = if level == Level::Nested { Merging::Certain } else { Merging::Alike };
                self.watch_operands(formula, merging, Level::Nested)
            }
        }
    }

    /// Records the operands of an operator that is no test, and that allows so much `merging`.
    fn watch_operands(&mut self, formula: &Formula, merging: Merging, level: Level) -> Option<Test> {
        self.limit_merging(merging);
        for operand in formula.children() {
            let test = self.watch(operand, level);
            self.tests.extend(test);
        }
        None
    }

    /// The Boolean parts of a conjunction or disjunction count only together, whatever the other parts are.
    fn watch_joined(&mut self, parts: &[Formula], join: fn(Vec<Test>) -> Test, level: Level) -> Option<Test> {
        let tests: Vec<_> = parts.iter().filter_map(|part| self.watch(part, level)).collect();
        if tests.len() == parts.len() {
            return Some(join(tests));
        }
        self.tests.insert(join(tests));
        None
    }

    fn label(&mut self, label: &str) -> Test {
        match label {
            "empty" => Test::Tail,
            "deadlock" => Test::Constant(false),
            "init" => {
                // It tells the first position from the second. Without merging, no test is consulted.
                self.limit_merging(Merging::None);
                Test::Constant(false)
            }
            _ => Test::Atom(self.atoms.intern(label.to_owned()) as usize),
        }
    }
}
