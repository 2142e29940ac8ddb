//! The text of a model as a tree, before any name has a meaning.

mod declarations;
mod expression;
mod lexer;

pub(crate) use declarations::parse_file;
pub(crate) use expression::Level;
pub(crate) use lexer::Lexer;

use ppda_formats::real::Function;

use crate::program::{ModelType, Operator, Relation, Span, Type, Value};

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

/// An expression without types.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

/// As in [`Term`](crate::program::Term), chains are flat, so that their length takes no depth.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Literal(Value),
    Name(String),
    Not(Box<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
    Iff(Box<[Node; 2]>),
    Compare(Relation, Box<[Node; 2]>),
    Negate(Box<Node>),
    Arithmetic(Box<Node>, Vec<(Operator, Node)>),
    Call(Function, Vec<Node>),
    Cases(Vec<(Node, Node)>, Box<Node>),
}

pub(crate) struct File {
    pub(crate) model_type: ModelType,
    pub(crate) constants: Vec<Constant>,
    pub(crate) formulas: Vec<Definition>,
    pub(crate) labels: Vec<Definition>,
    pub(crate) globals: Vec<Variable>,
    pub(crate) modules: Vec<Module>,
    pub(crate) rewards: Vec<Rewards>,
    pub(crate) initial_states: Option<Node>,
}

#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub(crate) name: Name,
    pub(crate) value_type: Type,
    pub(crate) value: Option<Node>,
}

/// A formula or a label.
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) body: Node,
}

pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) value_type: Type,
    /// The least and the greatest value, for an `int` that declares them.
    pub(crate) range: Option<[Node; 2]>,
    pub(crate) start: Option<Node>,
    pub(crate) span: Span,
}

pub(crate) struct Module {
    pub(crate) name: Name,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Written(Body),
    /// Each pair is an old name and its new one.
    Renamed {
        base: Name,
        pairs: Vec<(Name, Name)>,
    },
}

pub(crate) struct Body {
    pub(crate) variables: Vec<Variable>,
    pub(crate) commands: Vec<Command>,
}

pub(crate) struct Command {
    pub(crate) action: Option<Name>,
    pub(crate) guard: Node,
    pub(crate) updates: Vec<Update>,
    pub(crate) span: Span,
}

pub(crate) struct Update {
    pub(crate) weight: Node,
    pub(crate) assignments: Vec<Assignment>,
}

pub(crate) struct Assignment {
    pub(crate) variable: Name,
    pub(crate) value: Node,
    pub(crate) span: Span,
}

pub(crate) struct Rewards {
    pub(crate) name: Option<Name>,
    pub(crate) items: Vec<RewardItem>,
}

pub(crate) struct RewardItem {
    pub(crate) earned: Earned,
    pub(crate) guard: Node,
    pub(crate) value: Node,
    pub(crate) span: Span,
}

pub(crate) enum Earned {
    InState,
    OnFiring(Option<Name>),
}
