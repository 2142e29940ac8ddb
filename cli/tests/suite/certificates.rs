//! True certificates are accepted, and false ones rejected.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Run, data, has_z3, number, piped, ppda};

/// Runs `check` or `solve`, and returns the certificate.
fn certify(args: &[&str]) -> Value {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("certificate.json");
    let run = ppda(&[args, &["--certificate", path.to_str().unwrap()]].concat()).exits(0);
    serde_json::from_str(&std::fs::read_to_string(path).unwrap_or_else(|_| panic!("{run:?}"))).unwrap()
}

fn verify(model: &str, certificate: &Value) -> Run {
    piped(&["verify", model, "-"], &certificate.to_string())
}

/// Between them they use every rule of inference.
const SAMPLES: [&[&str]; 13] = [
    &["check", "models/walk.ppda", "P=? [ F \"origin\" ]", "--from", "I I Z", "--const", "x=3/4"],
    &["check", "models/walk.ppda", "P>=1 [ F \"origin\" ]", "--from", "I Z", "--const", "x=1/2"],
    &["check", "models/golden.ppda", "--precision", "1e-40"],
    &["check", "models/phases.ppda", "P=? [ F {p<>} ]"],
    &["check", "models/stall20.ppda", "P=? [ F \"goal\" ]", "--exact"],
    &["check", "models/thirds.pcfg", "P=? [ G !\"empty\" ]"],
    &["check", "models/walk.ppda", "P=? [ X F \"origin\" ]"],
    &["solve", "models/catalan.g"],
    &["solve", "models/unbounded.g"],
    &["solve", "models/barely-infinite.g"],
    &["solve", "models/columns.g"],
    &["check", "models/mirror.ppda", "P>=1/2 [ F {p<>} ]"],
    &["check", "models/phased-walk.ppda", "P>=2/3 [ F \"empty\" ]"],
];

#[test]
fn true_certificates_are_accepted_and_use_every_rule() {
    let mut all = String::new();
    for args in SAMPLES {
        let certificate = certify(args);
        assert!(verify(args[1], &certificate).exits(0).out.starts_with("verified: "));
        all += &certificate.to_string();
    }
    for (_, rule) in ppda_core::Inference::ALL {
        assert!(all.contains(&format!(r#""rule":"{rule}""#)), "no sample uses {rule}");
    }
}

#[test]
fn a_verdict_next_to_criticality_has_a_certificate() {
    let args = [&SAMPLES[1][..6], &["x=1/2+1e-28"]].concat();
    assert!(verify(args[1], &certify(&args)).exits(0).out.contains("is false"));
}

#[test]
fn the_claim_is_printed_with_its_conditions() {
    let certificate = certify(&[SAMPLES[0], &["--exact"]].concat());
    assert_eq!(
        verify("models/walk.ppda", &certificate).out,
        "verified: P=? [ F \"origin\" ] is exactly 1/9 (x=0.75, from I I Z)\n"
    );
}

#[test]
fn no_comment_or_odd_name_disguises_the_conditions() {
    let args = ["check", "models/walk.ppda", "P=? [ F \"origin\" ]", "--from", "I // note\nI Z", "--exact"];
    let mut certificate = certify(&args);
    certificate["constants"] = json!({"x=0.5, k": "1"});
    certificate["property_file"] =
        json!({"path": "", "text": format!("const 'x=0.5, k';\n{}", args[2]), "first_claim": 0});
    assert!(verify(args[1], &certificate).exits(0).out.contains("exactly 1/4 ('x=0.5, k'=1, from I I Z)"));
}

#[test]
fn a_program_has_a_certificate_for_its_own_query() {
    for program in ["programs/obs-in-query.pomc", "../../../examples/retry-storm.pomc"] {
        assert!(verify(program, &certify(&["check", program])).exits(0).out.starts_with("verified: "));
    }
}

#[test]
fn a_certificate_never_replaces_an_automaton() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("own.hoa");
    std::fs::copy(data().join("models/sees-origin.hoa"), &path).unwrap();
    let property = format!("P=? [ OBSERVE: {{{path:?}}} ]");
    let run = ppda(&["check", "models/walk.ppda", &property, "--certificate", path.to_str().unwrap()]);
    assert!(run.exits(2).err.contains("it is an input"));
}

#[test]
fn a_stronger_or_other_claim_is_rejected() {
    let changes = [
        (0, "/claims/0/lower", json!("0.1111112")),
        (0, "/claims/0/lower", json!("0.9_")),
        (0, "/claims/0/lower", json!("1e1/100")),
        (0, "/claims/0/upper", json!("0.111111")),
        (0, "/claims/0/exact", json!("1/9")),
        (0, "/claims/0/about", json!("P=? [ F \"right\" ]")),
        (0, "/claims/0/about", json!("P=? [ F \"nowhere\" ]")),
        (0, "/claims/0/verdict", json!(true)),
        (0, "/claims/0/evidence", json!(null)),
        (0, "/claims/0/evidence/operators", json!([])),
        (0, "/claims/0/evidence/operators/0/systems", json!({})),
        (0, "/claims/0/evidence/operators/0/systems/the probability/steps", json!([])),
        (0, "/claims/0/evidence/operators/0/systems/the probability/variables/0", json!("[I → •]?")),
        (1, "/claims/0/evidence/termination", json!([])),
        (7, "/system", json!(null)),
        (0, "/claims", json!([])),
        (0, "/constants/x", json!("2/3")),
        (0, "/from", json!("I Z")),
        (1, "/claims/0/verdict", json!(false)),
        (1, "/constants/x", json!("500000000001/1000000000000")),
        (7, "/claims/0/exact", json!("inf")),
        (7, "/from", json!("A")),
        (8, "/claims/1/about", json!("x")),
    ];
    for (sample, pointer, value) in changes {
        let mut certificate = certify(SAMPLES[sample]);
        *certificate.pointer_mut(pointer).unwrap() = value;
        assert!(verify(SAMPLES[sample][1], &certificate).exits(1).err.contains("rejected"), "{pointer}");
    }
}

#[test]
fn a_certificate_does_not_fit_a_changed_model() {
    let folder = TempDir::new().unwrap();
    for (sample, from, to) in [
        (2, "[1/2] | [1/2]", "[0.5001] | [0.4999]"),
        (7, "0.25", "0.2499"),
        (7, "0.25", "0.2501"),
        (9, "0.2501", "0.25"),
    ] {
        let (model, path) = (SAMPLES[sample][1], folder.path().join(SAMPLES[sample][1].replace('/', "-")));
        let text = std::fs::read_to_string(data().join(model)).unwrap();
        assert!(text.contains(from));
        std::fs::write(&path, text.replace(from, to)).unwrap();
        verify(path.to_str().unwrap(), &certify(SAMPLES[sample])).exits(1);
    }
}

#[test]
fn a_witness_moved_past_the_truth_is_rejected() {
    let mut tried = 0;
    for args in SAMPLES {
        let certificate = certify(args);
        let places = [
            "/system/steps",
            "/claims/0/evidence/termination/0/proofs/0/steps",
            "/claims/0/evidence/operators/0/systems/the probability/steps",
        ];
        let pointer = places.into_iter().find(|pointer| certificate.pointer(pointer).is_some()).unwrap();
        let steps = certificate.pointer(pointer).unwrap().as_array().unwrap();
        for (place, step) in steps.iter().enumerate().filter(|(place, _)| place % (1 + steps.len() / 8) == 0) {
            let factor = match step["rule"].as_str().unwrap() {
                "upper" | "outcomes" => "1/2",
                "spread" | "cancel" | "alike" | "sums" => continue,
                _ => "1000",
            };
            let mut forged = certificate.clone();
            let entry = &mut forged.pointer_mut(pointer).unwrap()[place]["vectors"][0][0];
            *entry = (&(&number(entry.as_str().unwrap()) + &number("1e-9")) * &number(factor)).to_string().into();
            if step["vectors"][0][0] != "0" {
                assert!(
                    verify(args[1], &forged).exits(1).err.contains(&format!("step {}", place + 1)),
                    "{args:?} {step}"
                );
                tried += 1;
            }
        }
    }
    assert!(tried > 20);
}

#[test]
fn the_greater_fixed_point_cannot_pass_for_the_least() {
    // x = 2/5 + 3/5 x² has the fixed points 2/3 and 1.
    let folder = TempDir::new().unwrap();
    let system = folder.path().join("trees.g");
    std::fs::write(&system, "<x> ::= 0.4 | 0.6 <x><x>;").unwrap();
    let mut certificate = certify(&["solve", system.to_str().unwrap()]);
    let forgeries = [
        ("least", json!([["1"], ["1"]])),
        ("least", json!([["1"], ["0"]])),
        ("lower", json!([["1"], ["1"]])),
        ("lower", json!([["1"], ["-1"]])),
        ("lower", json!([["2"], ["1"]])),
        ("lower", json!([["1000"], ["1"]])),
        ("enclose", json!([["1"], ["1"]])),
        ("enclose", json!([["1"], ["9/10"]])),
        ("growth", json!([["1"], ["1"]])),
        ("growth", json!([["0"], ["0"]])),
        ("spread", json!([])),
    ];
    for (rule, vectors) in forgeries {
        certificate["claims"] = json!([{"about": "x", "lower": "1"}]);
        certificate["system"]["steps"] = json!([{"rule": rule, "variables": [0], "vectors": vectors}]);
        assert!(verify(system.to_str().unwrap(), &certificate).exits(1).err.contains("step 1"), "{rule}");
    }
}

#[test]
fn results_without_a_certificate_say_so() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("certificate.json");
    let says = |args: &[&str], reason: &str| {
        let run = ppda(&[&["check"], args, &["--certificate", path.to_str().unwrap()]].concat()).exits(0);
        assert!(run.err.contains("no certificate") && run.err.contains(reason) && !path.exists(), "{run:?}");
    };
    says(&["models/golden.ppda", "--solver", "newton"], "estimate");
    if has_z3("a result decided by SMT has no certificate") {
        says(&["models/half.ppda", "P>=1/2 [ F \"empty\" ]"], "SMT");
    }
}

#[test]
fn a_certificate_carries_the_definitions_of_its_property_file() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("own.props");
    std::fs::copy(data().join("models/sees-origin.hoa"), folder.path().join("own.hoa")).unwrap();
    let text =
        "const low;\nlabel \"far\" = {<D D Z>};\n\"likely\": P>low [ F \"far\" ]\nP=? [ OBSERVE: {\"own.hoa\"} ]";
    std::fs::write(&file, text).unwrap();
    let args = ["check", "models/walk.ppda", "P=? [ F \"right\" ]", "--const", "low=1/10", "--props"];
    let certificate = certify(&[&args[..], &[file.to_str().unwrap()]].concat());
    let shown = verify("models/walk.ppda", &certificate).exits(0).out;
    assert!(shown.matches("verified: ").count() == 3 && shown.contains("| label \"far\" = {<D D Z>};"), "{shown}");
    assert!(shown.contains(&format!("reading {:?}", folder.path().join("own.hoa"))), "{shown}");
    let changes = [
        ("/claims/0/about", json!("P=? [ F // \"origin\" ]\n\"right\" ]")),
        ("/property_file/text", json!(text.replace("D D Z", "D D D D Z"))),
        ("/property_file/first_claim", json!(0)),
        ("/property_file/first_claim", json!(9)),
        ("/claims/1/about", json!("P>low [ false U \"empty\" ]")),
        ("/constants/low", json!("9/10")),
    ];
    for (pointer, value) in changes {
        let mut forged = certificate.clone();
        *forged.pointer_mut(pointer).unwrap() = value;
        verify("models/walk.ppda", &forged).exits(1);
    }
}

#[test]
fn an_earlier_certificate_does_not_outlive_a_result_that_has_none() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("certificate.json");
    let check = ["check", "models/golden.ppda", "--certificate", path.to_str().unwrap()];
    let verify = ["verify", "models/golden.ppda", path.to_str().unwrap()];
    for (more, status) in [(&["--solver", "newton"][..], 0), (&["P=? [ F \"nowhere\" ]"], 2)] {
        ppda(&check).exits(0);
        ppda(&verify).exits(0);
        ppda(&[&check, more].concat()).exits(status);
        ppda(&verify).exits(1);
    }
}

#[test]
fn certificates_of_version_1_still_verify_and_later_versions_are_refused() {
    let kept: Vec<Value> =
        serde_json::from_str(&std::fs::read_to_string(data().join("certificates-1.json")).unwrap()).unwrap();
    for entry in &kept {
        verify(entry["model"].as_str().unwrap(), &entry["certificate"]).exits(0);
    }
    let mut later = kept[0]["certificate"].clone();
    later["version"] = 3.into();
    assert!(verify("models/walk.ppda", &later).exits(2).err.contains("version 3"));
}

fn of_version_1(format: &str, claim: Value) -> Value {
    json!({
        "kind": "ppda certificate", "version": 1, "format": format, "constants": {}, "from": null, "normalize": false,
        "precision": "1/1000", "fractions": false, "claims": [claim],
    })
}

#[test]
fn a_claim_of_version_1_whose_steps_do_not_line_up_is_proved_afresh_if_it_is_true() {
    let stray = json!([[{"rule": "upper", "variables": [77], "vectors": [["1"]]}]]);
    // The values are (√5 − 1) / 2 = 0.6180339887… and 2.
    for (model, format, about, truth, lie) in [
        ("models/golden.ppda", "ppda", "P=? [ F \"empty\" ]", "0.6180339887", "0.6180339888"),
        ("models/catalan.g", "g", "x", "1.999999", "2.000001"),
    ] {
        let claiming = |lower| of_version_1(format, json!({"about": about, "lower": lower, "proofs": stray}));
        assert!(verify(model, &claiming(truth)).exits(0).err.contains("afresh"));
        assert!(verify(model, &claiming(lie)).exits(1).err.contains("lower bound"));
    }
}

#[test]
fn short_spellings_of_long_numbers_are_limited_in_total() {
    let step = json!({"rule": "upper", "variables": [0], "vectors": [vec!["1e400000"; 5000]]});
    let certificate = of_version_1("g", json!({"about": "x", "lower": "0", "proofs": [[step]]}));
    assert!(verify("models/catalan.g", &certificate).exits(2).err.contains("limit"));
}

#[test]
fn a_variable_that_smt_decides_does_not_drop_the_others() {
    if !has_z3("a certificate survives a variable decided by SMT") {
        return;
    }
    // x = (√5 − 1) / 2 has x + x² = 1, so y = 1 + (x + x²) y is infinite by a tie that no bounds can show.
    let folder = TempDir::new().unwrap();
    let system = folder.path().join("tie.g");
    std::fs::write(&system, "<x> ::= 0.5 | 0.5 <x><x><x>;\n<y> ::= 1 | 1 <x><y> | 1 <x><x><y>;\n").unwrap();
    let certificate = certify(&["solve", system.to_str().unwrap()]);
    let shown = verify(system.to_str().unwrap(), &certificate).exits(0);
    assert!(shown.out.contains("verified: x is in") && !shown.out.contains("y is"), "{shown:?}");
}

#[test]
fn a_programs_certificate_outlives_a_reordering_of_its_alternatives() {
    let folder = TempDir::new().unwrap();
    let write = |name: &str, draw: &str| {
        let path = folder.path().join(name);
        let body = format!("u2 x; x = {draw}; if (x == 1u2) {{ f(); f(); f(); }} if (x == 2u2) {{ f(); f(); }}");
        std::fs::write(&path, format!("program: main() {{ f(); }} f() {{ {body} }}")).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let first = write("first.pomc", "1u2 {1 : 4} 2u2 {1 : 3} 0u2");
    let second = write("second.pomc", "0u2 {5 : 12} 2u2 {1 : 3} 1u2");
    let properties = ["P=? [ F \"empty\" ]", "T=? [ F \"empty\" || F \"empty\" ]", "P=? [ G F [f|x == 1u2] ]"];
    for property in properties {
        verify(&second, &certify(&["check", &first, property])).exits(0);
    }
}

#[test]
fn two_automata_of_one_size_have_a_proof_each() {
    let folder = TempDir::new().unwrap();
    let atom = |name: &str, acceptance: &str| {
        let path = folder.path().join(name);
        let body = "State: 0 [0] 0 {0} [!0] 0";
        let text =
            format!("HOA: v1 States: 1 Start: 0 AP: 1 \"right\" Acceptance: 1 {acceptance} --BODY-- {body} --END--");
        std::fs::write(&path, text).unwrap();
        format!("P>0.1 [ HOA: {{{path:?}}} & X \"right\" | X X \"origin\" ]")
    };
    let property = format!("{} & {}", atom("often.hoa", "Inf(0)"), atom("rarely.hoa", "Fin(0)"));
    let certificate = certify(&["check", "models/walk.ppda", &property]);
    assert_eq!(certificate["claims"][0]["evidence"]["operators"].as_array().unwrap().len(), 2);
    verify("models/walk.ppda", &certificate).exits(0);
}
