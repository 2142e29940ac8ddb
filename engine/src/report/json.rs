//! Results as JSON. Fields appear in the order in which they are set.

use serde_json::{Value, json};

use super::table::{Style, unknown_reason};
use crate::cross_check::Standing;
use crate::render::status;
use crate::row::{Row, SolverAnswer, Subject};
use crate::{Answer, Statistics, numbers};

pub(super) fn result(row: &Row, style: Style) -> Value {
    let mut result = subject(&row.subject);
    result["constants"] = row.constants.iter().map(|(name, value)| (name, value.to_string())).collect();
    set_answer(&mut result, &row.solver, &row.answer, style);
    if let Some(found) = &row.answer.counterexample {
        result["counterexample"] = json!({"path": found.path, "recurring": found.recurring, "marks": found.marks});
    }
    if !row.solvers.is_empty() {
        result["solvers"] = row.solvers.iter().map(|one| solver_answer(one, style)).collect();
    }
    result
}

fn subject(subject: &Subject) -> Value {
    match subject {
        Subject::Property { text, name: None } => json!({"property": text}),
        Subject::Property { text, name: Some(name) } => json!({"property": text, "name": name}),
        Subject::Variable(name) => json!({"variable": name}),
        Subject::Returns(values) => {
            json!({"property": subject.text(), "values": values.iter().cloned().collect::<Value>()})
        }
        Subject::Fails | Subject::Diverges => json!({"property": subject.text(), "values": null}),
    }
}

fn set_answer(result: &mut Value, solver: &str, answer: &Answer, style: Style) {
    let reason = unknown_reason(answer);
    let (lower, upper) = style.bounds(answer).unzip();
    result["status"] = status(reason.as_ref()).into();
    result["solver"] = solver.into();
    result["certified"] = answer.is_certified().into();
    result["value"] = numbers::double(answer).into();
    result["lower"] = lower.into();
    result["upper"] = upper.into();
    result["exact"] = style.fraction(answer).into();
    result["verdict"] = answer.verdict.into();
    if let Some(reason) = reason {
        result["reason"] = reason.into();
    }
    if answer.within_tolerance {
        result["within_tolerance"] = true.into();
    }
}

fn solver_answer(one: &SolverAnswer, style: Style) -> Value {
    let mut result = json!({});
    set_answer(&mut result, &one.solver, &one.answer, style);
    result["seconds"] = one.answer.statistics.solving.as_secs_f64().into();
    result["iterations"] = one.answer.statistics.iterations.into();
    result["stop"] = one.answer.stop.to_string().into();
    result["standing"] = match one.standing {
        Standing::Consistent => "consistent".into(),
        Standing::Inaccurate => "inaccurate".into(),
        Standing::Contradicts(_) => "contradiction".into(),
    };
    result
}

pub(super) fn statistics(statistics: &Statistics) -> Value {
    json!({
        "rung": statistics.rung.to_string(),
        "nodes": statistics.nodes,
        "variables": statistics.variables,
        "terms": statistics.terms,
        "iterations": statistics.iterations,
        "solving_seconds": statistics.solving.as_secs_f64(),
        "seconds": statistics.total.as_secs_f64(),
    })
}
