//! Finds the large components that can be solved side by side.

use ppda_core::graph::Lists;
use ppda_core::{Component, Decomposition, Term, Variable};

/// Components with this many terms are worth a thread.
const PARALLEL_TERMS: usize = 20_000;

pub(super) fn is_large(component: Component<'_>) -> bool {
    component.size() > 1 && component.term_count() >= PARALLEL_TERMS
}

/// Groups the indices of the components by the longest chain of large ones below them.
///
/// Nothing depends on a large component of its own wave, so those can wait for the wave's end and run together.
pub(super) fn waves(decomposition: &Decomposition<'_>) -> Lists<u32> {
    let large: Vec<bool> = decomposition.iter().map(is_large).collect();
    let mut wave_of = vec![0u32; large.len()];
    let mut last_wave = 0;
    // All up to the first large component are in wave 0, so most systems need no look at their inputs.
    let in_first_wave = large.iter().position(|&large| large).map_or(large.len(), |first| first + 1);
    for component in decomposition.iter().skip(in_first_wave) {
        let mut wave = 0;
        for input in component.inputs() {
            let below = decomposition.index_of(input);
            wave = wave.max(wave_of[below] + u32::from(large[below]));
        }
        wave_of[component.index()] = wave;
        last_wave = last_wave.max(wave);
    }
    Lists::grouped(last_wave as usize + 1, wave_of.iter().copied().zip(0..))
}

/// Groups the linear components that have the same matrix, as those of a reward and of the time have. One factorisation
/// or preconditioner then serves a whole group.
pub(super) fn by_matrix<'a>(components: &[Component<'a>]) -> Vec<Vec<Component<'a>>> {
    let mut groups: Vec<Vec<Component<'a>>> = Vec::new();
    for &component in components {
        match groups.iter_mut().find(|group| have_same_matrix(group[0], component)) {
            Some(group) => group.push(component),
            None => groups.push(vec![component]),
        }
    }
    groups
}

fn have_same_matrix(one: Component<'_>, other: Component<'_>) -> bool {
    let is_same_row = |row: usize| {
        let mut others = own_terms(other, row);
        own_terms(one, row).all(|term| others.next().is_some_and(|twin| is_same_entry((one, term), (other, twin))))
            && others.next().is_none()
    };
    one.size() == other.size() && (0..one.size()).all(is_same_row)
}

/// The terms of one row that have a member among their factors.
fn own_terms(component: Component<'_>, row: usize) -> impl Iterator<Item = Term<'_>> {
    let has_member = move |term: &Term<'_>| term.factors.iter().any(|&factor| component.place(factor).is_some());
    component.system().terms(component.member(row)).filter(has_member)
}

/// Whether two terms are the same multiple of one member each, in the same place.
fn is_same_entry((one, term): (Component<'_>, Term<'_>), (other, twin): (Component<'_>, Term<'_>)) -> bool {
    let mut members = 0;
    let mut correspond = |(&factor, &counterpart): (&Variable, &Variable)| {
        let place = one.place(factor);
        members += usize::from(place.is_some());
        place == other.place(counterpart) && (place.is_some() || factor == counterpart)
    };
    term.slot == twin.slot
        && term.factors.len() == twin.factors.len()
        && term.factors.iter().zip(twin.factors).all(&mut correspond)
        && members == 1
}
