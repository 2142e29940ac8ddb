//! From paths to shared formulas.

use ppda_core::Exhausted;

use super::{Fixpoint, Formulas, Kind, Ltl};
use crate::{Error, Path};

pub(crate) fn deeper(depth: usize) -> Result<usize, Exhausted> {
    Exhausted::limit(depth, 1000, "the nesting of a formula").map(|()| depth + 1)
}

impl Formulas {
    pub(crate) fn convert(&mut self, path: &Path, depth: usize) -> Result<Ltl, Error> {
        let (depth, mut parts) = (deeper(depth)?, Vec::new());
        for child in children(path) {
            parts.push(self.convert(child, depth)?);
        }
        self.assemble(path, &parts)
    }

    fn assemble(&mut self, path: &Path, parts: &[Ltl]) -> Result<Ltl, Error> {
        let until = |kind| Fixpoint { release: false, kind, left: parts[0], right: parts[1] };
        Ok(match path {
            Path::Constant(value) => Ltl::FALSE.negated_if(*value),
            Path::Atom(atom) => self.atom(*atom)?,
            Path::Not(_) => !parts[0],
            Path::And(_) => self.junction(true, parts)?,
            Path::Or(_) => self.junction(false, parts)?,
            Path::Iff(..) => {
                let cases = [self.junction(true, parts)?, !self.junction(false, parts)?];
                self.junction(false, &cases)?
            }
            Path::Next(_) => self.next(parts[0])?,
            Path::Until(_, _, bound) => self.fixpoint(until(bound.map_or(Kind::Least, Kind::Bounded)))?,
            Path::WeakUntil(..) => self.fixpoint(until(Kind::Greatest))?,
            Path::Automaton { .. } => {
                let message = "an automaton cannot lie under a temporal operator; combine it with `!`, `&` and `|`";
                return Err(Error::Unsupported(message.to_owned()));
            }
        })
    }
}

fn children(path: &Path) -> Vec<&Path> {
    match path {
        Path::Constant(_) | Path::Atom(_) | Path::Automaton { .. } => Vec::new(),
        Path::Not(inner) | Path::Next(inner) => vec![inner],
        Path::And(parts) | Path::Or(parts) => parts.iter().collect(),
        Path::Iff(left, right) | Path::Until(left, right, _) | Path::WeakUntil(left, right) => vec![left, right],
    }
}
