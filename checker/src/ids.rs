//! The kinds of things that the checker numbers. Each has a type of its own, so that they cannot be mixed up.

macro_rules! numbered {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl index_vec::Idx for $name {
            #[inline]
            fn from_usize(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

numbered! {
    /// A control state of a product with a word on top of some stack.
    NodeId;
    /// A node with one of its outcomes: the paper's `[pXq]` or `[pX•]`.
    Triple;
    /// A control state of a product: the model's state with the monitor's memory.
    ControlId;
    /// A word over a class of stacks.
    WordId;
    /// The stacks that no regular set of a property can tell apart.
    StackClass;
    /// One of the regular sets that a product watches.
    SetId;
    /// What a monitor remembers of a run.
    Memory;
    /// A strongly connected component.
    ComponentId;
    /// A nonterminal or a word of a grammar whose sentences are scored.
    Token;
    /// A rule of that grammar.
    ProductionId;
    /// A sequence of tokens with which the body of a rule starts.
    Prefix;
    /// A step in the making of a parse tree.
    LinkId;
    /// A rule of the model.
    RuleId;
    /// A state of the automaton that reads a stack for a nested formula.
    BoundId;
    /// A state of the chain of minima as it is shown.
    ChainStateId;
    /// A stack symbol, as a vertex of a graph.
    SymbolId;
}

impl NodeId {
    /// The first root. In a product that starts from the initial configuration, it is that configuration.
    pub(crate) const ROOT: Self = Self(0);
}

impl StackClass {
    /// The class of the empty stack.
    pub(crate) const EMPTY: Self = Self(0);
}

impl Memory {
    /// The memory before anything is read.
    pub(crate) const START: Self = Self(0);
}

/// The indices in a range.
#[inline]
pub(crate) fn each<I: index_vec::Idx>(
    range: std::ops::Range<usize>,
) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
    range.map(I::from_usize)
}
