//! Shows the top of a formula.

use std::collections::BTreeMap;

use super::{Fixpoint, Kind, Ltl, Node};

/// Operators past this number are shown as `…`.
const OPERATORS: usize = 12;

struct Printer<'a> {
    nodes: &'a BTreeMap<Ltl, Node>,
    atom_names: &'a [String],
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
        self.operators += usize::from(!node.children().is_empty());
        match node {
            Node::Constant(value) => value.to_string(),
            Node::Literal(atom, value) => {
                let name = self.atom_names.get(*atom as usize).cloned().unwrap_or_else(|| format!("p{atom}"));
                if *value { name } else { format!("!{name}") }
            }
            _ if self.operators > OPERATORS => "…".to_owned(),
            Node::Junction { conjunction, parts } => {
                let mut shown: Vec<_> = parts.iter().take(OPERATORS).map(|&part| self.operand(part)).collect();
                shown.extend((parts.len() > OPERATORS).then(|| "…".to_owned()));
                shown.join(if *conjunction { " & " } else { " | " })
            }
            Node::Next(inner) => format!("X {}", self.operand(*inner)),
            Node::Fixpoint(fixpoint) => self.fixpoint(*fixpoint),
        }
    }

    fn fixpoint(&mut self, Fixpoint { release, kind, left, right }: Fixpoint) -> String {
        let bound = if let Kind::Bounded(bound) = kind { format!("<={bound}") } else { String::new() };
        let operator = match (release, kind, left) {
            (false, Kind::Greatest, _) => "W",
            (true, Kind::Least, _) => {
                let (left, right) = (self.operand(left), self.operand(right));
                return format!("{right} U ({left} & {right})");
            }
            (false, _, Ltl::TRUE) => return format!("F{bound} {}", self.operand(right)),
            (true, _, Ltl::FALSE) => return format!("G{bound} {}", self.operand(right)),
            (false, ..) => "U",
            (true, ..) => "R",
        };
        format!("{} {operator}{bound} {}", self.operand(left), self.operand(right))
    }
}
