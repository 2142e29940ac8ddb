//! Inputs as other tools and earlier releases write them.

use tempfile::TempDir;

use crate::support::{bounds, number, piped, ppda};

const COIN: &str = "const x = 1/4; init A; A -> B [x] | C [1 - x]; label b = <B>; label c = <C>;";

fn write(folder: &TempDir, name: &str, text: &str) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    path.to_str().unwrap().to_owned()
}

#[test]
fn a_version_1_claim_is_checked_with_the_present_precedence() {
    let folder = TempDir::new().unwrap();
    let model = write(&folder, "coin.ppda", COIN);
    let verify = |verdict: bool| {
        let certificate = serde_json::json!({
            "kind": "ppda certificate", "version": 1, "format": "ppda", "constants": {}, "from": null,
            "normalize": false, "precision": "1/1000000000", "fractions": false,
            "claims": [{
                "about": r#""b" => "c" <=> "b""#,
                "lower": null, "upper": null, "exact": null, "verdict": verdict, "proofs": [],
            }],
        });
        ppda(&["verify", &model, &write(&folder, "old.json", &certificate.to_string())])
    };
    // Release 0.1 certified `false`.
    assert!(verify(false).exits(1).err.contains("`<=>` binding tighter"));
    assert!(verify(true).exits(0).err.contains("`<=>` binding tighter"));
}

#[test]
fn groups_are_no_results_and_their_certificates_survive_reordering() {
    let folder = TempDir::new().unwrap();
    let system = write(&folder, "a.g", "<x> ::= 0.25 (1 | <x> (1 | <y>)); <y> ::= 0.5 ( | <y>);");
    let reordered = write(&folder, "b.g", "<y> ::= (<y> | ) 0.5; <x> ::= 0.25 ((<y> | 1) <x> | 1);");
    let certificate = folder.path().join("proof.json");
    let certificate = certificate.to_str().unwrap();
    let results = ppda(&["solve", &system, "--json", "--certificate", certificate]).exits(0).results();
    assert_eq!(results.len(), 2);
    let (lower, upper) = bounds(&results[0]);
    assert!(lower <= number("1/2") && number("1/2") <= upper.unwrap());
    ppda(&["verify", &reordered, certificate]).exits(0);
}

#[test]
fn a_missing_property_file_is_named_as_such() {
    let run = piped(&["check", "-", "missing.props"], COIN).exits(2);
    assert!(run.err.contains("no such file") && run.err.contains("--props") && !run.err.contains("label"));
}

#[test]
fn a_plot_has_no_character_that_xml_forbids() {
    const FORBIDDEN: [char; 3] = ['\u{1}', '\u{fffe}', '\u{ffff}'];
    let folder = TempDir::new().unwrap();
    let name = String::from_iter(FORBIDDEN);
    let properties = write(&folder, "p.props", &format!("\"odd{name}\": P=? [ F \"b\" ]"));
    let plot = folder.path().join("plot.svg");
    piped(&["check", "-", "--props", &properties, "--const", "x=0:1/2:1", "--plot", plot.to_str().unwrap()], COIN)
        .exits(0);
    let svg = std::fs::read_to_string(&plot).unwrap();
    assert!(svg.contains("odd") && !svg.contains(FORBIDDEN));
}
