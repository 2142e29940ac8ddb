//! A checked program, with its constants, formulas and renamings resolved.

use std::ops::Range;
use std::sync::Arc;

use ppda_core::Rational;
use ppda_formats::Source;
use ppda_formats::real::{Function, Real};

/// Bytes of a source text. In a renamed module they are those of the original.
pub type Span = Range<usize>;

/// A Markov chain, given by guarded commands over variables.
#[derive(Clone, Debug)]
pub struct Program {
    /// Whether weights are probabilities or rates.
    pub model_type: ModelType,
    /// The global variables, then those of each module.
    pub variables: Vec<Variable>,
    /// The names of the actions.
    pub actions: Vec<String>,
    /// The modules in the order of the file.
    pub modules: Vec<Module>,
    /// The labels that the file declares. `"init"` and `"deadlock"` are not among them.
    pub labels: Vec<Label>,
    /// The reward structures in the order of the file.
    pub rewards: Vec<RewardStructure>,
    /// The predicate of `init … endinit`. With one, [`Variable::start`] has no meaning.
    pub initial_states: Option<Expression>,
    /// The constants whose values are fractions. `false` and `true` are 0 and 1.
    pub constants: Vec<(String, Rational)>,
}

impl Program {
    /// Whether every variable has two bounds.
    pub(crate) fn is_bounded(&self) -> bool {
        self.variables.iter().all(Variable::is_bounded)
    }
}

/// What the weights of commands mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelType {
    /// Discrete time: weights are probabilities.
    Dtmc,
    /// Continuous time: weights are rates.
    Ctmc,
}

/// A position in [`Program::variables`], and so in a valuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(pub usize);

/// A position in [`Program::actions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(pub usize);

/// A variable. One of type `bool` ranges from 0, which is `false`, to 1.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// [`Type::Bool`] or [`Type::Int`].
    pub value_type: Type,
    /// Its least value, unless the range is open below.
    pub lower: Option<i64>,
    /// Its greatest value, unless the range is open above.
    pub upper: Option<i64>,
    /// Its initial value, which is within the range.
    pub start: i64,
    /// Its declaration.
    pub span: Span,
}

impl Variable {
    pub(crate) fn is_bounded(&self) -> bool {
        self.lower.is_some() && self.upper.is_some()
    }

    /// Such as `[0..inf]`.
    pub(crate) fn range_as_written(&self) -> String {
        let lower = self.lower.map_or("-inf".to_owned(), |bound| bound.to_string());
        let upper = self.upper.map_or("inf".to_owned(), |bound| bound.to_string());
        format!("[{lower}..{upper}]")
    }

    #[inline]
    pub(crate) fn admits(&self, value: i64) -> bool {
        self.lower.is_none_or(|lower| lower <= value) && self.upper.is_none_or(|upper| value <= upper)
    }
}

/// A set of commands.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its name.
    pub name: String,
    /// All its commands, also those whose guard is `false`: their actions still block other modules.
    pub commands: Vec<Command>,
}

/// `[action] guard -> updates;`
#[derive(Clone, Debug)]
pub struct Command {
    /// The action that it synchronises on.
    pub action: Option<ActionId>,
    /// Of type `bool`.
    pub guard: Expression,
    /// One or more.
    pub updates: Vec<Update>,
    /// The whole command.
    pub span: Span,
}

/// `weight : (x'=…) & (y'=…)`
#[derive(Clone, Debug)]
pub struct Update {
    /// A number. It is 1 where the file gives none.
    pub weight: Expression,
    /// At most one for each variable. No two modules that synchronise write the same variable.
    pub assignments: Vec<Assignment>,
}

/// `(variable'=value)`
#[derive(Clone, Debug)]
pub struct Assignment {
    /// What is written.
    pub variable: VariableId,
    /// Of the variable's type. It reads the old state.
    pub value: Expression,
    /// The whole assignment.
    pub span: Span,
}

/// `label "name" = condition;`
#[derive(Clone, Debug)]
pub struct Label {
    /// Its name in the model, which is that in the file unless the model has a use for it.
    pub name: String,
    /// Of type `bool`.
    pub condition: Expression,
}

/// `rewards "name" … endrewards`
#[derive(Clone, Debug)]
pub struct RewardStructure {
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its lines. Those that match add up.
    pub items: Vec<RewardItem>,
}

/// `guard : value;` or `[action] guard : value;`
#[derive(Clone, Debug)]
pub struct RewardItem {
    /// When it is earned.
    pub earned: Earned,
    /// Of type `bool`.
    pub guard: Expression,
    /// A number.
    pub value: Expression,
    /// The whole line.
    pub span: Span,
}

/// When a reward is earned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earned {
    /// For each step, or unit of time, in a state.
    InState,
    /// For each firing of a choice with this action, or of one with no action.
    OnFiring(Option<ActionId>),
}

/// A set of states that a property speaks of.
#[derive(Clone, Debug)]
pub struct Atom {
    /// The name of the label that stands for it in the property.
    pub label: String,
    /// Of type `bool`.
    pub condition: Expression,
    /// The text that the spans of the condition point into.
    pub source: Arc<Source>,
}

/// The type of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// A truth value.
    Bool,
    /// A whole number.
    Int,
    /// Any number. An operand of type `int` may stand wherever one of this type may.
    Double,
}

/// The value of an expression.
#[derive(Clone, Debug)]
pub enum Value {
    /// Of type `bool`.
    Bool(bool),
    /// Of type `int`.
    Int(i64),
    /// Of type `double`: an exact fraction, or an enclosure of an irrational number.
    Double(Real),
    /// Of type `int` or `double`: a constant that is set to `inf`, or what is computed from one.
    Infinite(Infinity),
}

/// A number beyond all that variables can hold.
#[derive(Clone, Debug)]
pub struct Infinity {
    /// Whether it lies below them.
    pub is_negative: bool,
    /// The constant that it comes from.
    pub constant: Arc<str>,
}

/// A well-typed expression of limited depth.
///
/// A part without variables is a [`Term::Value`], unless evaluating it fails, which is an error only in a reachable
/// state, or it has an infinite operand, which warnings look for.
#[derive(Clone, Debug)]
pub struct Expression {
    /// What it computes.
    pub term: Term,
    /// The type of its value.
    pub value_type: Type,
    /// Where it is written.
    pub span: Span,
}

impl Expression {
    /// The expressions right below it.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match &self.term {
            Term::Value(_) | Term::Variable(_) => Vec::new(),
            Term::Not(operand) | Term::Negate(operand) => vec![operand],
            Term::And(operands) | Term::Or(operands) | Term::Call(_, operands) => operands.iter().collect(),
            Term::Compare(_, sides) => sides.iter().collect(),
            Term::Arithmetic(first, operations) => {
                operations.iter().map(|(_, operand)| operand).chain([&**first]).collect()
            }
            Term::Cases(cases, otherwise) => {
                cases.iter().flat_map(|(condition, value)| [condition, value]).chain([&**otherwise]).collect()
            }
        }
    }

    /// The name of an infinite constant that it mentions.
    pub(crate) fn infinite_constant(&self) -> Option<&str> {
        match &self.term {
            Term::Value(Value::Infinite(infinity)) => Some(&infinity.constant),
            _ => self.operands().into_iter().find_map(Self::infinite_constant),
        }
    }
}

/// The operation at the top of an expression.
#[derive(Clone, Debug)]
pub enum Term {
    /// A constant.
    Value(Value),
    /// The value of a variable.
    Variable(VariableId),
    /// `!a`
    Not(Box<Expression>),
    /// `a & b & …`, which stops at the first false operand.
    And(Vec<Expression>),
    /// `a | b | …`, which stops at the first true operand. `a => b` is `!a | b`.
    Or(Vec<Expression>),
    /// Compares two numbers, or two truth values for equality. `a <=> b` is `a = b`.
    Compare(Relation, Box<[Expression; 2]>),
    /// `-a`
    Negate(Box<Expression>),
    /// The first operand, then each operation in turn from the left.
    Arithmetic(Box<Expression>, Vec<(Operator, Expression)>),
    /// A built-in function. `a ^ b` is `pow(a, b)`, which for two `int`s needs `b >= 0`.
    Call(Function, Vec<Expression>),
    /// `c ? a : d ? b : otherwise`: the value beside the first condition that holds, or else the last expression.
    Cases(Vec<(Expression, Expression)>, Box<Expression>),
}

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`, which never truncates and gives a `double`.
    Divide,
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `=`
    Equal,
    /// `!=`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}
