//! The direct evaluation gives values that are known from closed forms, from runs listed one by one, or from POPACheck.

use super::formula_of;
use super::reader::read;
use super::traces::Traces;

/// A value, a formula and a program in each paragraph.
const KNOWN: &str = include_str!("known.txt");

#[test]
fn the_definitions_give_the_known_values() {
    let mut loose = Vec::new();
    for case in KNOWN.split("\n\n") {
        let [value, formula, text] = case.lines().collect::<Vec<_>>()[..] else { panic!("{case}") };
        let (numerator, denominator) = value.split_once('/').unwrap_or((value, "1"));
        let value = numerator.parse::<f64>().unwrap() / denominator.parse::<f64>().unwrap();
        let (interpreter, labels) = read(text);
        let traces = Traces::new(&interpreter, &labels, 200);
        let least = traces.chance(&formula_of(formula, text));
        assert!(least - 1e-12 <= value && value <= least + traces.missing + 1e-12, "{least} for\n{case}");
        if traces.missing > 1e-4 {
            loose.push(formula);
        }
    }
    // These draw for ever, or have too many traces.
    assert!(loose.len() <= 10, "{loose:#?}");
}
