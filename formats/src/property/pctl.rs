//! Which formulas lie within PCTL, and so may be nested under a `P`, `T` or `R`.

use ppda_model::Formula;

/// Whether a path formula is one temporal operator over state formulas, perhaps negated.
pub(super) fn is_pctl_path(path: &Formula) -> bool {
    match path {
        Formula::Not(inner) => is_pctl_path(inner),
        Formula::Next(_) | Formula::Until(..) | Formula::TimedUntil(..) | Formula::WeakUntil(..) => {
            path.children().into_iter().all(Formula::is_state_formula)
        }
        _ => false,
    }
}

/// Whether every `P` in a formula holds a PCTL path formula.
pub(super) fn is_pctl(formula: &Formula) -> bool {
    if let Formula::Probability(_, path) = formula
        && !is_pctl_path(path)
    {
        return false;
    }
    formula.children().into_iter().all(is_pctl)
}
