//! Grammars in files of any name, their certificates, and their export for NLTK.

use ppda::job::{Check, Context, Export, ExportKind};
use ppda::{Format, Input, Rational, Render, Source};

use crate::support::{piped, ppda};

const LENGTH: &str = r#"R{"length"}=? [ F "empty" ]"#;

fn grammar(text: &str) -> Input {
    Input::new(Source::new("grammar", text), Format::Pcfg)
}

fn consistent(text: &str) -> String {
    let mut export = Export::new(grammar(text), ExportKind::Pcfg);
    export.consistent = true;
    export.run(&Context::default()).unwrap().to_text()
}

fn ends_surely(text: &str) -> bool {
    let report = Check::new(grammar(text)).run(&Context::default()).unwrap();
    report.rows[0].answer.enclosure().unwrap().exact() == Some(Rational::ONE)
}

#[test]
fn a_certificate_reads_the_file_as_its_check_did() {
    let folder = tempfile::tempdir().unwrap();
    let cases: [(&str, &str, &[&str]); 5] = [
        ("g.gr", "1 S S and S\n3 S rain", &[]),
        ("g.txt", "1 S S and S\n3 S rain", &[]),
        ("g.rules", "S -> S and S ; 1\nS -> rain ; 3", &["--normalize"]),
        ("bare.pcfg", "S -> S and S [0.25] | rain [0.75]", &["--format", "bare"]),
        ("digits.txt", "S -> S 0 S | 1 | 2 | 3", &["--format", "unweighted"]),
    ];
    for (name, text, flags) in cases {
        let path = folder.path().join(name).display().to_string();
        let certificate = format!("{path}.json");
        std::fs::write(&path, text).unwrap();
        let args = [&["check", &path, LENGTH, "--exact", "--json", "--certificate", &certificate], flags].concat();
        assert_eq!(ppda(&args).exits(0).results()[0]["exact"], "2", "{name}");
        let verified = ppda(&["verify", &path, &certificate]).exits(0).out;
        if let ["--format", format] = flags {
            assert!(verified.contains(&format!("(format {format})")), "{verified}");
        }
    }
}

#[test]
fn conditioning_gives_the_closed_form() {
    // Z(S) is 2/3, 1/2 and 1.
    assert_eq!(
        consistent("S -> S S [0.6] | 'a' [0.3] | 'b' [0.1]"),
        "S -> S S [0.4]\nS -> 'a' [0.45]\nS -> 'b' [0.15]\n"
    );
    assert_eq!(
        consistent("S -> 'a' S [0.4] | Lost [0.2] | Loop [0.1] | 'b' [0.3]\nLoop -> Loop [1]"),
        "S -> 'a' S [0.4]\nS -> 'b' [0.6]\n"
    );
    assert_eq!(consistent("S -> S S [0.5] | 'a' [0.5]"), "S -> S S [0.5]\nS -> 'a' [0.5]\n");
}

#[test]
fn rounding_keeps_a_conditioned_grammar_consistent() {
    for text in [
        "S -> C [0.5] | S S S [0.5]\nC -> C C C C C C [1/6] | 'c' [5/6]",
        "S -> S S S S S S [1/6 + 1e-25] | 'a' [5/6 - 1e-25]",
        "S -> S S S [0.5] | 'a' [0.5 - 1e-40] | 'rare' [1e-40]",
    ] {
        assert!(!ends_surely(text), "{text}");
        let conditioned = consistent(text);
        assert!(ends_surely(&conditioned), "{conditioned}");
        assert_eq!(conditioned.lines().count(), text.matches('[').count(), "{conditioned}");
    }
}

#[test]
fn a_grammar_that_never_ends_cannot_be_conditioned() {
    let args = ["export", "-", "--format", "pcfg", "--as", "pcfg", "--consistent"];
    assert!(piped(&args, "S -> 'a' S [1]").exits(2).err.contains("probability 0"));
}
