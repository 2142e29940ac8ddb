//! Decides whether new JSON may stand in for old JSON.
//!
//! It may have more fields, other bounds around the same number, other times, statistics and wordings of reasons, and an
//! answer in place of `unknown`. All else is equal.

use num_rational::BigRational;
use serde_json::{Map, Value, json};

type Object = Map<String, Value>;

/// Fields of which only the type is promised.
const FREE: [&str; 9] =
    ["reason", "stop", "rung", "seconds", "solving_seconds", "iterations", "nodes", "variables", "terms"];

/// How far, relatively, a double may move: the default precision.
const DOUBLE_SLACK: f64 = 1e-9;

/// What one command line leaves open.
pub(crate) struct Allowance {
    /// The relative width up to which bounds may widen.
    precision: BigRational,
    /// Whether `solver` only tells which part of the default solver decided.
    solver_is_chosen: bool,
}

/// A number in `[0, ∞]`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Bound {
    Finite(BigRational),
    Infinite,
}

/// Reads `0.25`, `2.5e-1` or `1/4`.
fn number(text: &str) -> Option<BigRational> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: BigRational = format!("{whole}{decimals}").parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()? - decimals.len() as i32;
    Some(digits * BigRational::from_integer(10.into()).pow(exponent))
}

fn bound(value: Option<&Value>) -> Option<Bound> {
    match value?.as_str()? {
        "inf" => Some(Bound::Infinite),
        text => number(text).map(Bound::Finite),
    }
}

fn bounds(object: &Object) -> Option<(Bound, Bound)> {
    bound(object.get("lower")).zip(bound(object.get("upper")))
}

fn require(holds: bool, old: &Value, new: &Value) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("{old} became {new}")) }
}

fn same_type(old: &Value, new: &Value) -> bool {
    old.is_string() && new.is_string() || old.is_u64() && new.is_u64() || old.is_f64() && new.is_number()
}

fn is_near(old: &Value, new: &Value) -> bool {
    match old.as_f64().zip(new.as_f64()) {
        Some((old, new)) => (old - new).abs() <= DOUBLE_SLACK * old.abs(),
        None => old == new,
    }
}

impl Allowance {
    pub(crate) fn for_command(args: &[String]) -> Self {
        let option = |name: &str| args.windows(2).find(|pair| pair[0] == name).map(|pair| pair[1].as_str());
        // What a certificate claims is fixed in its file.
        let precision = if args[0] == "verify" { "0" } else { option("--precision").unwrap_or("1e-9") };
        Self {
            precision: number(precision).unwrap(),
            solver_is_chosen: matches!(option("--solver"), None | Some("auto" | "all")),
        }
    }

    /// Fails with the first difference that is not allowed.
    pub(crate) fn compare(&self, old: &Value, new: &Value) -> Result<(), String> {
        match (old, new) {
            (Value::Object(old), Value::Object(new)) => self.compare_objects(old, new),
            (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
                for (index, (old, new)) in old.iter().zip(new).enumerate() {
                    self.compare(old, new).map_err(|difference| format!("{index}: {difference}"))?;
                }
                Ok(())
            }
            _ => require(old == new || old.is_f64() && is_near(old, new), old, new),
        }
    }

    fn compare_objects(&self, old: &Object, new: &Object) -> Result<(), String> {
        let has = |object: &Object, key: &str, value: Value| object.get(key) == Some(&value);
        let was_open = has(old, "status", json!("unknown")) && has(old, "certified", json!(true));
        let newly_answered = was_open && has(new, "status", json!("ok"));
        // The bounds of a threshold are only as tight as its verdict needed.
        let width_is_free = was_open || old.get("verdict").is_some_and(Value::is_boolean);
        let old_bounds = bounds(old);
        if let Some(old_bounds) = &old_bounds {
            let new_bounds = bounds(new).ok_or("the bounds are gone")?;
            let meet = new_bounds.0 <= new_bounds.1 && new_bounds.0 <= old_bounds.1 && old_bounds.0 <= new_bounds.1;
            if !meet || !(width_is_free || self.is_tight_enough(old_bounds, &new_bounds)) {
                return Err(format!(
                    "[{}, {}] became [{}, {}]",
                    old["lower"], old["upper"], new["lower"], new["upper"]
                ));
            }
        }
        for (key, old_value) in old {
            if newly_answered && ["status", "reason", "verdict", "set", "possible"].contains(&key.as_str()) {
                continue;
            }
            let new_value = new.get(key).ok_or_else(|| format!("{key} is gone"))?;
            let allow = |holds| require(holds, old_value, new_value);
            let outcome = match (key.as_str(), &old_bounds) {
                ("lower" | "upper", Some(_)) => Ok(()),
                ("value", _) if width_is_free => allow(new_value.is_null() || new_value.is_number()),
                ("exact", Some((lower, upper))) if old_value.is_null() && !new_value.is_null() => {
                    allow(bound(Some(new_value)).is_some_and(|exact| *lower <= exact && exact <= *upper))
                }
                ("solver", _) if self.solver_is_chosen && (old_value == "interval" || old_value == "exact") => {
                    allow(new_value == "interval" || new_value == "exact")
                }
                ("solvers", _) => self.compare_solvers(old_value, new_value),
                (key, _) if FREE.contains(&key) => allow(same_type(old_value, new_value)),
                _ => self.compare(old_value, new_value),
            };
            outcome.map_err(|difference| format!("{key}: {difference}"))?;
        }
        Ok(())
    }

    fn is_tight_enough(&self, old: &(Bound, Bound), new: &(Bound, Bound)) -> bool {
        let is_inside = old.0 <= new.0 && new.1 <= old.1;
        match new {
            (Bound::Finite(lower), Bound::Finite(upper)) => is_inside || upper - lower <= &self.precision * upper,
            _ => is_inside,
        }
    }

    /// `--solver all` may gain solvers.
    fn compare_solvers(&self, old: &Value, new: &Value) -> Result<(), String> {
        for old in old.as_array().into_iter().flatten() {
            let name = &old["solver"];
            let new = new.as_array().into_iter().flatten().find(|new| new["solver"] == *name);
            let new = new.ok_or_else(|| format!("{name} is gone"))?;
            self.compare(old, new).map_err(|difference| format!("{name}: {difference}"))?;
        }
        Ok(())
    }
}

#[test]
fn only_what_was_promised_may_change() {
    let old = json!({
        "status": "ok", "solver": "interval", "certified": true, "value": 0.25, "lower": "0.24999999999",
        "upper": "0.25000000001", "exact": null, "verdict": null, "stats": {"nodes": 3, "rung": "graph"},
    });
    let allowance = Allowance::for_command(&["check".to_owned()]);
    let allows = |key: &str, value: Value| {
        let mut new = old.clone();
        new[key] = value;
        allowance.compare(&old, &new).is_ok()
    };
    assert!(allows("novel", json!(1)));
    assert!(allows("lower", json!("2.5e-1")));
    assert!(allows("upper", json!("0.25000000002")));
    assert!(allows("exact", json!("1/4")));
    assert!(allows("stats", json!({"nodes": 7, "rung": "other"})));

    assert!(!allows("lower", json!("0.24")));
    assert!(!allows("lower", json!("0.26")));
    assert!(!allows("lower", json!(0.25)));
    assert!(!allows("upper", json!("inf")));
    assert!(!allows("exact", json!("1/3")));
    assert!(!allows("value", json!(0.2501)));
    assert!(!allows("verdict", json!(true)));
    assert!(!allows("status", json!("unknown")));
    assert!(!allows("certified", json!(false)));
    assert!(!allows("solver", json!("newton")));
    assert!(!allows("stats", json!({"nodes": "7", "rung": "graph"})));
    assert!(!allows("stats", json!({"nodes": 3})));
}
