//! The jobs, used as a Rust program uses them.

mod certificates;
mod data;
mod files;
mod jobs;
mod listening;
mod queue_budgets;
mod queue_shapes;
mod queues;
mod solvers;

use ppda_engine::{Format, Input, Render, Source};

/// A branching process. It dies out with probability `min(1, (1 - x) / x)`.
const TREES: &str = "const x = 2/3; init X; X -> X X [x] | [1 - x];";

fn trees() -> Input {
    Input::new(Source::new("trees.ppda", TREES), Format::Ppda)
}

fn system(text: &str) -> Input {
    Input::new(Source::new("system.g", text), Format::G)
}

fn json_results(result: &dyn Render) -> Vec<serde_json::Value> {
    let mut whole: serde_json::Value = serde_json::from_str(&result.to_json()).unwrap();
    serde_json::from_value(whole["results"].take()).unwrap()
}
