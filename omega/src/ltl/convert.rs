//! From paths to shared formulas.

use super::formulas::Formulas;
use super::node::{Fixpoint, Kind, Ltl, Shape};
use crate::{Error, Path, limits};

impl Formulas {
    /// The formula of a path that lies `depth` levels down in the whole.
    pub(crate) fn convert(&mut self, path: &Path, depth: usize) -> Result<Ltl, Error> {
        let depth = limits::deeper(depth)?;
        let mut parts = Vec::new();
        for child in path.children() {
            parts.push(self.convert(child, depth)?);
        }
        self.assemble(path, &parts)
    }

    /// Applies the top operator of `path` to the formulas of its children.
    fn assemble(&mut self, path: &Path, parts: &[Ltl]) -> Result<Ltl, Error> {
        let until = |kind| Fixpoint { shape: Shape::Until, kind, left: parts[0], right: parts[1] };
        Ok(match path {
            Path::Constant(true) => Ltl::TRUE,
            Path::Constant(false) => Ltl::FALSE,
            Path::Atom(atom) => self.atom(*atom)?,
            Path::Not(_) => !parts[0],
            Path::And(_) => self.and(parts.iter().copied())?,
            Path::Or(_) => self.or(parts.iter().copied())?,
            Path::Iff(..) => {
                let both = self.and(parts.iter().copied())?;
                let neither = !self.or(parts.iter().copied())?;
                self.or([both, neither])?
            }
            Path::Next(_) => self.next(parts[0])?,
            Path::Until(_, _, bound) => self.fixpoint(until(bound.map_or(Kind::Least, Kind::Bounded)))?,
            Path::WeakUntil(..) => self.fixpoint(until(Kind::Greatest))?,
            Path::Potl { .. } => {
                return Err(Error::Unsupported("a formula of POTL has no finite automaton".to_owned()));
            }
            Path::Automaton { .. } => {
                let message = "an automaton cannot lie under a temporal operator; combine it with `!`, `&` and `|`";
                return Err(Error::Unsupported(message.to_owned()));
            }
        })
    }
}
