//! A system cut into strongly connected components, in the order in which they are solved.

use crate::graph::Components;
use crate::{Block, System, Variable, giant};

/// The components that some variables depend on.
#[derive(Debug)]
pub struct Decomposition<'a> {
    system: &'a System,
    components: Components,
    /// Each variable's place among the members of its component.
    place: Vec<u32>,
}

impl<'a> Decomposition<'a> {
    /// Decomposes the part of `system` that `roots` depend on.
    pub fn new(system: &'a System, roots: impl IntoIterator<Item = Variable>) -> Self {
        let roots = roots.into_iter().map(|root| root.0);
        let reads = |vertex| system.dependencies(Variable(vertex)).iter().map(|factor| factor.0);
        let components = if system.is_scattered() {
            giant::components(system.variable_count(), roots, reads)
        } else {
            Components::new(system.variable_count(), roots, reads)
        };
        let mut place = vec![0; system.variable_count()];
        for members in components.members.iter().filter(|members| members.len() > 1) {
            for (&member, index) in members.iter().zip(0..) {
                place[member as usize] = index;
            }
        }
        Self { system, components, place }
    }

    /// The components, each after those it depends on.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Component<'_>> + ExactSizeIterator {
        (0..self.components.members.len()).map(|index| self.get(index))
    }

    /// One component.
    pub fn get(&self, index: usize) -> Component<'_> {
        Component { whole: self, index, members: &self.components.members[index] }
    }

    /// The index of the component of a variable that the roots depend on.
    #[inline]
    pub fn index_of(&self, variable: Variable) -> usize {
        self.components.of[variable.index()] as usize
    }
}

/// Variables that all depend on each other, or one variable. Those of earlier components are its inputs.
#[derive(Clone, Copy, Debug)]
pub struct Component<'a> {
    whole: &'a Decomposition<'a>,
    index: usize,
    members: &'a [u32],
}

impl<'a> Component<'a> {
    /// The system that it is part of.
    #[inline]
    pub fn system(&self) -> &'a System {
        self.whole.system
    }

    /// Its place in the order of solving.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The number of its variables.
    #[inline]
    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// The number of terms in its equations.
    pub fn term_count(&self) -> usize {
        self.members().map(|member| self.system().terms(member).len()).sum()
    }

    /// Its variables.
    #[inline]
    pub fn members(&self) -> impl ExactSizeIterator<Item = Variable> + DoubleEndedIterator + Clone + use<'a> {
        self.members.iter().map(|&member| Variable(member))
    }

    /// The member at a place.
    #[inline]
    pub fn member(&self, place: usize) -> Variable {
        Variable(self.members[place])
    }

    /// The place of a variable among its members, if it is one.
    #[inline]
    pub fn place(&self, variable: Variable) -> Option<usize> {
        (self.whole.index_of(variable) == self.index).then(|| self.whole.place[variable.index()] as usize)
    }

    /// Its inputs, with repetitions.
    pub fn inputs(&self) -> impl Iterator<Item = Variable> + use<'a> {
        let this = *self;
        let factors = self.members().flat_map(move |member| this.system().dependencies(member)).copied();
        factors.filter(move |&factor| this.place(factor).is_none())
    }

    /// Whether its variables depend on themselves.
    #[inline]
    pub fn is_recursive(&self) -> bool {
        self.size() > 1 || self.system().dependencies(self.member(0)).contains(&self.member(0))
    }

    /// Calls `term(coefficient, places)` for each term of one member, with the term's inputs folded into the
    /// coefficient: `start` gives it from its slot, and `times` multiplies it by an input.
    #[inline]
    pub fn localize<N>(
        &self,
        member: Variable,
        places: &mut Vec<u32>,
        start: impl Fn(usize) -> N,
        times: impl Fn(N, Variable) -> N,
        mut term: impl FnMut(N, &[u32]),
    ) {
        for source in self.system().terms(member) {
            places.clear();
            let mut coefficient = start(source.slot);
            for &factor in source.factors {
                match self.place(factor) {
                    Some(place) => places.push(place as u32),
                    None => coefficient = times(coefficient, factor),
                }
            }
            term(coefficient, places);
        }
    }

    /// Overwrites `block` with its equations in doubles.
    pub fn fill(&self, block: &mut Block, coefficient: impl Fn(usize) -> f64, input: impl Fn(Variable) -> f64) {
        block.clear();
        let mut places = Vec::new();
        for member in self.members() {
            // A coefficient stays finite, so that multiplying it by 0 never gives NaN.
            let times = |product: f64, factor| (product * input(factor)).min(f64::MAX);
            self.localize(member, &mut places, &coefficient, times, |weight, places| block.push_term(weight, places));
            block.close_equation();
        }
    }
}
