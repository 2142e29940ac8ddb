//! Evidence is untrusted, so a few bytes of it must not take memory without a limit.

use ppda_core::{Budget, Limits};
use ppda_formats::Loaded;

use super::support::{load, solver};
use crate::certify::{follow, record};
use crate::evidence::{Arithmetic, Evidence};
use crate::{Checker, Options};

const TREE: &str = "init X; X -> X X [1/3] | [2/3];";

fn evidence_for(loaded: &Loaded) -> Evidence {
    record(&mut Checker::new(&loaded.model, &solver()), &loaded.properties[0]).unwrap().1
}

/// Why following the evidence stops.
fn outcome(loaded: &Loaded, evidence: &Evidence, limits: &Limits) -> String {
    let budget = Budget::default().with_limits(limits.clone());
    match follow(&loaded.model, &loaded.properties[0], &Options::default(), evidence, &budget) {
        Ok(answer) if !answer.is_unknown() => "certified".to_owned(),
        Ok(answer) => answer.stop.to_string(),
        Err(error) => error.to_string(),
    }
}

fn with_sums_in(mut evidence: Evidence, arithmetic: Arithmetic) -> Evidence {
    for derivation in evidence.operators.values_mut().flat_map(|grids| grids.values_mut()) {
        for series in derivation.series.values_mut().flatten() {
            series.arithmetic = arithmetic;
        }
    }
    evidence
}

#[test]
fn a_sum_with_needlessly_long_numbers_is_rejected() {
    let loaded = load(TREE, &[r#"P=? [ F<=40 "empty" ]"#]);
    let evidence = with_sums_in(evidence_for(&loaded), Arithmetic::Bits(1 << 20));
    let outcome = outcome(&loaded, &evidence, &Limits::default());
    assert!(outcome.contains("more bits than the precision calls for"), "{outcome}");
}

#[test]
fn the_numbers_that_a_sum_stores_count_by_their_length() {
    let loaded = load(TREE, &[r#"P=? [ F<=200 "empty" ]"#]);
    let mut limits = Limits::default();
    limits.terms = 1000;
    let with = |arithmetic| outcome(&loaded, &with_sums_in(evidence_for(&loaded), arithmetic), &limits);
    assert_eq!(with(Arithmetic::Doubles), "certified");
    for arithmetic in [Arithmetic::Bits(4096), Arithmetic::Exact] {
        let outcome = with(arithmetic);
        assert!(outcome.contains("bits stored for a step bound"), "{outcome}");
    }
}

#[test]
fn a_sum_that_an_expression_has_refined_is_accepted() {
    let loaded = load(TREE, &[r#"P=? [ F<=40 "empty" ] - P=? [ F<=38 "empty" ]"#]);
    let extra = Arithmetic::Bits(Options::default().precision.bits() as usize + 4096 + 64);
    assert_eq!(outcome(&loaded, &with_sums_in(evidence_for(&loaded), extra), &Limits::default()), "certified");
}

#[test]
fn the_states_of_a_fine_grid_count_by_their_length() {
    // Every word over A and B is a stack, and each has a probability of its own.
    let model = "init S; S -> S A [1/3] | S B [1/3] | [1/3]; A -> [1/3] | G [2/3]; B -> [1/1000003] | D [1 - 1/1000003]; label g = <G _*>;";
    let loaded = load(model, &[r#"P>0 [ F P>=0.3 [ F "g" ] ]"#]);
    let mut evidence = evidence_for(&loaded);
    for grids in evidence.operators.values_mut() {
        let (_, derivation) = grids.pop_last().unwrap();
        *grids = [(6144, derivation)].into();
    }
    let mut limits = Limits::default();
    limits.automaton_edges = 10_000;
    let outcome = outcome(&loaded, &evidence, &limits);
    assert!(outcome.contains("bits in a nested formula's automaton"), "{outcome}");
}
