//! `--const` sets the start values of a program's globals.

use tempfile::TempDir;

use crate::support::{Run, piped, ppda, root};

const TYPES: &str = "bool on; s3 low; u64 wide; u2[2] row; u3 height; main() { u2 own; height = height + 1; }";

fn check_types(args: &[&str]) -> Run {
    piped(&[&["check", "-", "--format", "pomc", "--json"], args].concat(), TYPES)
}

fn ruin() -> String {
    root().join("examples/ruin.pomc").to_str().unwrap().to_owned()
}

#[test]
fn a_sweep_follows_the_closed_form() {
    let results = ppda(&["check", &ruin(), "--const", "stake=0:4", "--exact", "--json"]).exits(0).results();
    let found: Vec<_> = results.iter().map(|result| result["exact"].as_str().unwrap()).collect();
    assert_eq!(found, ["0", "1/4", "1/2", "3/4", "1"]);
    assert_eq!(results[3]["constants"]["stake"], "3");
}

#[test]
fn a_posterior_starts_from_the_value() {
    let results = check_types(&["--const", "height=4", "--posterior", "height"]).exits(0).results();
    assert_eq!(results[0]["constants"]["height"], "4");
    assert!(results[0]["property"].as_str().unwrap().contains('5'), "{}", results[0]);
}

#[test]
fn a_certificate_holds_for_its_own_value_only() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("ruin.json");
    let file = path.to_str().unwrap();
    ppda(&["check", &ruin(), "--const", "stake=3", "--certificate", file]).exits(0);
    assert!(ppda(&["verify", &ruin(), file]).exits(0).out.contains("stake"));

    let mut certificate: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    *certificate.pointer_mut("/constants/stake").unwrap() = "1".into();
    std::fs::write(&path, certificate.to_string()).unwrap();
    ppda(&["verify", &ruin(), file]).exits(1);
}

#[test]
fn each_type_takes_its_extremes() {
    for (constant, property) in [
        ("on=true", "[|on]"),
        ("on=false", "![|on]"),
        ("low=-4", "[|low == -4]"),
        ("low=3", "[|low == 3]"),
        ("wide=18446744073709551615", "[|wide == 18446744073709551615]"),
        // The name still means the variable, and not its start value.
        ("height=2", "P>=1 [ F height>=3 ]"),
    ] {
        let results = check_types(&["--const", constant, property]).exits(0).results();
        assert_eq!(results[0]["verdict"], true, "{constant}");
    }
}

#[test]
fn a_property_file_may_share_the_value() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("shared.props");
    std::fs::write(&path, r#"const low; const more; P>=1 [ F<=(low + more) "ret" & [|low == 1] ]"#).unwrap();
    let results = check_types(&["--const", "low=1,more=1", "--props", path.to_str().unwrap()]).exits(0).results();
    assert_eq!(results[0]["verdict"], true);
}

#[test]
fn what_cannot_be_a_start_value_is_named() {
    for (constant, expected) in [
        ("on=2", "from 0 to 1"),
        ("low=4", "does not fit its type s3"),
        ("low=-5", "from -4 to 3"),
        ("low=1/2", "whole numbers"),
        ("wide=-1", "does not fit"),
        ("wide=18446744073709551616", "does not fit"),
        ("wide=1e60", "does not fit"),
        ("row=1", "is an array"),
        ("own=1", "a local of `main`"),
        ("wyde=1", "`wide`"),
    ] {
        let run = check_types(&["--const", constant]).exits(2);
        assert!(run.err.contains(expected), "{constant}: {}", run.err);
    }
}
