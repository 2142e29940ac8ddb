//! A summary that is read off the rules has the equations that exploration finds, under the same names.

use std::collections::BTreeMap;
use std::sync::Arc;

use ppda_core::Budget;
use ppda_model::sets::ConfigSet;

use super::support::load;
use crate::evidence::Names;
use crate::product::{Equations, Explorer, Horizon, Meaning, Reach, Stacks, Summary, summarize};
use crate::termination::Terminations;

const SYMBOLS: usize = 7;

fn random_model(rng: &mut fastrand::Rng) -> String {
    let word = |rng: &mut fastrand::Rng, length: usize| -> String {
        // Long words come from two symbols, so that some share a suffix with variables.
        let choices = if length > 3 { 2 } else { SYMBOLS };
        let mut symbols: Vec<String> = (0..length).map(|_| format!("X{}", rng.usize(..choices))).collect();
        if length > 7 && rng.bool() {
            symbols[length - 8..].fill("X0".to_owned());
        }
        symbols.join(" ")
    };
    let height = [1, 1, 2, 3, 9][rng.usize(..5)];
    let mut text = format!("init {};\n", word(rng, height));
    // The last symbol has no rules.
    for symbol in 0..SYMBOLS - 1 {
        for weight in ["1/2", "1/3", "1/6"] {
            let length = [0, 0, 1, 1, 1, 2, 2, 3, 8, 10, 17][rng.usize(..11)];
            text += &format!("X{symbol} -> {} [{weight}];\n", word(rng, length));
        }
    }
    let mut head = || format!("<X{} _*>", rng.usize(..SYMBOLS));
    text + &format!("Unused -> X{};\nlabel goal = {};\nlabel bad = {};\n", SYMBOLS - 1, head(), head())
}

/// Each node's termination and callees, and each variable's terms, all by name.
fn spelled_out(summary: &Summary<'_>) -> BTreeMap<String, Vec<String>> {
    let budget = Budget::default();
    let (names, _) = Names::for_writing(summary);
    let terminations = Terminations::from_graph(summary);
    let mut facts = BTreeMap::new();
    for node in summary.nodes_with_variables() {
        let mut lines = vec![format!("{:?} {:?}", summary.kind(node), terminations.of(node))];
        summary.calls(node, |call| lines.push(names.variable(Meaning::Total(call.callee))));
        assert!(facts.insert(names.variable(Meaning::Total(node)), lines).is_none());
    }
    let product = Equations::new(summary, |_| false, None, &budget).unwrap().build().unwrap();
    let name = |variable: ppda_core::Variable| names.variable(product.meanings.of(variable));
    for variable in product.system.variables() {
        let terms = product.system.terms(variable).map(|term| {
            format!("{} {:?}", term.coefficient, term.factors.iter().map(|&factor| name(factor)).collect::<Vec<_>>())
        });
        assert!(facts.insert(name(variable), terms.collect()).is_none());
    }
    facts
}

#[test]
fn both_routes_give_the_same_equations() {
    let mut rng = fastrand::Rng::with_seed(18);
    let budget = Budget::default();
    let mut fact_count = 0;
    for round in 0..300 {
        let text = random_model(&mut rng);
        let model = &load(&text, &[]).model;
        let labelled = |name: &str| ConfigSet::from_label(model, name, &budget).unwrap().unwrap();
        let allowed = if round % 2 == 0 { ConfigSet::constant(model, true) } else { labelled("bad").complement() };
        let goal = if round % 3 == 0 { labelled("empty") } else { labelled("goal") };
        let mut stacks = Stacks::new(None);
        let allowed = stacks.watch(Arc::new(allowed));
        let goal = stacks.watch(Arc::new(goal));
        let mut monitor = Reach { model, allowed, goal, horizon: Horizon::Ever };
        let direct = summarize(model, stacks.clone(), &mut monitor, &budget).unwrap();
        let explored = Explorer::new(model, stacks, &mut monitor).explore_initial_in_order(&budget).unwrap();
        let expected = spelled_out(&explored);
        fact_count += expected.len();
        assert_eq!(spelled_out(&direct), expected, "{text}");
    }
    assert!(fact_count > 3000);
}
