//! What the variables of a product's system stand for.

use index_vec::Idx;
use ppda_core::Variable;

use crate::ids::{NodeId, Triple};

/// What a variable stands for. Certificates name it by that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// The probability of a node's outcome.
    Probability(Triple),
    /// The probability that a node has any outcome.
    Total(NodeId),
    /// Another quantity of a node, such as `cost`.
    OfNode(&'static str, NodeId),
    /// Another quantity of the runs from a node with one outcome.
    OfTriple(&'static str, Triple),
    /// A quantity of the whole system, such as `one`.
    Single(&'static str),
}

impl Meaning {
    /// The same quantity of the node or triple that is so many later.
    #[inline]
    fn advanced(self, steps: usize) -> Self {
        let later_node = |node: NodeId| NodeId::from_usize(node.index() + steps);
        let later_triple = |triple: Triple| Triple::from_usize(triple.index() + steps);
        match self {
            Self::Probability(triple) => Self::Probability(later_triple(triple)),
            Self::Total(node) => Self::Total(later_node(node)),
            Self::OfNode(quantity, node) => Self::OfNode(quantity, later_node(node)),
            Self::OfTriple(quantity, triple) => Self::OfTriple(quantity, later_triple(triple)),
            Self::Single(_) => self,
        }
    }
}

/// The meaning of each variable. Most come in long series: one quantity of consecutive nodes or triples.
#[derive(Default)]
pub(crate) struct Meanings {
    /// The first variable of each series, and its meaning.
    series: Vec<(usize, Meaning)>,
    count: usize,
}

impl Meanings {
    /// Adds the meaning of the next variable.
    #[inline]
    pub(super) fn push(&mut self, meaning: Meaning) {
        let expected = self.series.last().map(|&(first, start)| start.advanced(self.count - first));
        if expected != Some(meaning) {
            self.series.push((self.count, meaning));
        }
        self.count += 1;
    }

    pub(crate) fn of(&self, variable: Variable) -> Meaning {
        let started = self.series.partition_point(|&(first, _)| first <= variable.index());
        let (first, start) = self.series[started - 1];
        start.advanced(variable.index() - first)
    }
}
