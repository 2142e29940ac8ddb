//! Guesses which name was meant.

/// A distance costs the product of two lengths, so longer names get no suggestion.
const LONGEST_NAME: usize = 64;
/// The cells of all the distance tables for one suggestion: a few milliseconds.
const TOTAL_CELLS: usize = 2_000_000;
/// What a candidate costs apart from its table, in cells.
const CELLS_PER_CANDIDATE: usize = 20;

/// The candidate that `name` is most likely a slip for.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let name = name.to_lowercase();
    // About one edit in three characters.
    let allowed_edits = (length + 1) / 3;
    let affordable = TOTAL_CELLS / (length * length + CELLS_PER_CANDIDATE);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed_edits)
        .take(affordable)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(edits, _)| edits <= allowed_edits)
        .min()
        .map(|(_, candidate)| candidate)
}
