//! Shows the top of a formula.

use std::collections::BTreeMap;

use super::node::{Fixpoint, Junction, Kind, Ltl, Node, Shape};
use crate::connective::Connective;

/// Operators past this number are shown as `…`. Subformulas are shared, so the full text may be exponential.
const OPERATORS: usize = 12;

struct Printer<'a> {
    nodes: &'a BTreeMap<Ltl, Node>,
    atom_names: &'a [String],
    /// The operators met so far.
    operators: usize,
}

pub(super) fn show(nodes: &BTreeMap<Ltl, Node>, formula: Ltl, atom_names: &[String]) -> String {
    Printer { nodes, atom_names, operators: 0 }.formula(formula)
}

impl Printer<'_> {
    fn operand(&mut self, formula: Ltl) -> String {
        let text = self.formula(formula);
        if self.nodes[&formula].children().is_empty() || text == "…" { text } else { format!("({text})") }
    }

    fn formula(&mut self, formula: Ltl) -> String {
        let node = &self.nodes[&formula];
        if !node.children().is_empty() {
            self.operators += 1;
        }
        match node {
            Node::Constant(value) => value.to_string(),
            Node::Literal { atom, value } => {
                let name = self.atom_names.get(*atom as usize).cloned().unwrap_or_else(|| format!("p{atom}"));
                if *value { name } else { format!("!{name}") }
            }
            _ if self.operators > OPERATORS => "…".to_owned(),
            Node::Junction(junction) => self.junction(junction),
            Node::Next(inner) => format!("X {}", self.operand(*inner)),
            Node::Fixpoint(fixpoint) => self.fixpoint(*fixpoint),
        }
    }

    fn junction(&mut self, junction: &Junction) -> String {
        let mut shown = Vec::new();
        for &part in junction.parts.iter().take(OPERATORS) {
            shown.push(self.operand(part));
        }
        if junction.parts.len() > OPERATORS {
            shown.push("…".to_owned());
        }
        shown.join(match junction.connective {
            Connective::And => " & ",
            Connective::Or => " | ",
        })
    }

    fn fixpoint(&mut self, fixpoint: Fixpoint) -> String {
        let bound = match fixpoint.kind {
            Kind::Bounded(bound) => format!("<={bound}"),
            Kind::Least | Kind::Greatest => String::new(),
        };
        let left = self.operand(fixpoint.left);
        let right = self.operand(fixpoint.right);
        match (fixpoint.shape, fixpoint.kind) {
            (Shape::Until, Kind::Greatest) => format!("{left} W {right}"),
            // Properties have no syntax for a strong release.
            (Shape::Release, Kind::Least) => format!("{right} U ({left} & {right})"),
            (Shape::Until, _) if fixpoint.left == Ltl::TRUE => format!("F{bound} {right}"),
            (Shape::Release, _) if fixpoint.left == Ltl::FALSE => format!("G{bound} {right}"),
            (Shape::Until, _) => format!("{left} U{bound} {right}"),
            (Shape::Release, _) => format!("{left} R{bound} {right}"),
        }
    }
}
