//! Results as JSON.

use ppda::cross_check::Standing;
use ppda::{Answer, Statistics};
use serde_json::{Map, Value, json};

use super::{Report, Row, Subject, numbers};

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

fn fields(report: &Report, solver: &str, answer: &Answer) -> Value {
    let bounds = answer.enclosure().map(|bounds| bounds.to_decimals(report.digits.data));
    let mut fields = json!({
        "status": if answer.is_unknown() { "unknown" } else { "ok" },
        "solver": solver,
        "certified": answer.is_certified(),
        "value": numbers::double(answer),
        "lower": bounds.as_ref().map(|(lower, _)| lower),
        "upper": bounds.as_ref().map(|(_, upper)| upper),
        "exact": answer.enclosure().and_then(|bounds| numbers::fraction(bounds, report.exact)),
        "verdict": answer.verdict,
    });
    if answer.is_unknown() {
        fields["reason"] = answer.stop.to_string().into();
    }
    if answer.within_tolerance {
        fields["within_tolerance"] = true.into();
    }
    fields
}

fn statistics(statistics: &Statistics) -> Value {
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

pub(super) fn result(report: &Report, row: &Row) -> Value {
    let constants: Map<_, _> =
        row.constants.iter().map(|(name, value)| (name.clone(), value.to_string().into())).collect();
    let mut result = match &row.subject {
        Subject::Property { text, name: None } => json!({"property": text, "constants": constants}),
        Subject::Property { text, name: Some(name) } => json!({"property": text, "name": name, "constants": constants}),
        Subject::Variable(name) => json!({"variable": name, "constants": constants}),
        Subject::Ending { text, values } => {
            let values = values.as_ref().map(|values| {
                values.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect::<Map<_, _>>()
            });
            json!({"property": text, "values": values, "constants": constants})
        }
    };
    extend(&mut result, fields(report, report.solver(&row.answer), &row.answer));
    if let Some(found) = &row.answer.counterexample {
        result["counterexample"] = json!({"path": found.path, "recurring": found.recurring, "marks": found.marks});
    }
    if !row.rivals.is_empty() {
        let rival = |(name, answer, standing): &(String, Answer, Standing)| {
            let mut fields = fields(report, name, answer);
            let standing = match standing {
                Standing::Consistent => "consistent",
                Standing::Inaccurate => "inaccurate",
                Standing::Contradicts(_) => "contradiction",
            };
            let (seconds, iterations) = (answer.statistics.solving.as_secs_f64(), answer.statistics.iterations);
            extend(
                &mut fields,
                json!({"seconds": seconds, "iterations": iterations, "stop": answer.stop.to_string(), "standing": standing}),
            );
            fields
        };
        result["solvers"] = row.rivals.iter().map(rival).collect();
    }
    if report.stats {
        result["stats"] = statistics(&row.answer.statistics);
    }
    result
}
