//! The command `score`: closed forms, hard numbers, and the stream.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

use ppda::Rational;
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::support::{Run, bounds, command, number, piped};

const LAUGHS: &str = "S -> 'ha' S [0.75] | '!' [0.25]";

fn grammar_file(text: &str) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(".pcfg").unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

fn score(grammar: &str, sentences: &str, flags: &[&str]) -> Run {
    let file = grammar_file(grammar);
    piped(&[&["score", file.path().to_str().unwrap()], flags].concat(), sentences)
}

fn started(grammar: &NamedTempFile, flags: &[&str]) -> Child {
    let mut command = command(&[&["score", grammar.path().to_str().unwrap()], flags].concat());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
}

fn totals(run: &Run) -> Value {
    serde_json::from_str::<Value>(&run.out).unwrap()["totals"].take()
}

#[track_caller]
fn assert_encloses(object: &Value, prefix: &str, value: &Rational, precision: &str) {
    let [lower, upper] = ["lower", "upper"].map(|end| number(object[format!("{prefix}{end}")].as_str().unwrap()));
    assert!(lower <= *value && *value <= upper, "{object}");
    assert!(&upper - &lower <= &number(precision) * &upper, "{object}");
}

#[track_caller]
fn assert_scores(grammar: &str, sentence: &str, prefixes: &[&str], probability: &str) {
    for precision in ["1e-9", "1e-13", "1e-60"] {
        let result = &score(grammar, sentence, &["--json", "--precision", precision]).exits(0).results()[0];
        assert_encloses(result, "", &number(probability), precision);
        assert_eq!(result["words"].as_array().unwrap().len(), prefixes.len());
        for (place, prefix) in prefixes.iter().enumerate() {
            assert_encloses(&result["words"][place], "", &number(prefix), precision);
        }
    }
}

#[test]
fn critical_and_inconsistent_grammars_have_their_closed_forms() {
    // A sentence of n words has the Catalan number C(n - 1) of trees.
    assert_scores("S -> S S [0.5] | 'a' [0.5]", "a a a a", &["1", "1/2", "3/8", "5/16"], "5/128");
    assert_scores("S -> S S [0.6] | 'a' [0.4]", "a a", &["2/3", "4/15"], "12/125");
    assert_scores("S -> E 'a' [1]\nE -> E E [0.5] | [0.5]", "a", &["1"], "1");
    assert_scores("S -> 'a' Lost [0.2] | 'a' Loop [0.3] | 'a' [0.5]\nLoop -> Loop [1]", "a", &["1/2"], "1/2");
}

#[test]
fn cycles_that_are_rarely_left_keep_their_digits() {
    for gap in ["1e-7", "1e-20", "1e-400"] {
        let grammar = format!("A -> B [1 - {gap}] | 'a' A [0.4 * {gap}] | 'b' [0.6 * {gap}]\nB -> A [0.5] | B [0.5]");
        assert_scores(&grammar, "a a b", &["2/5", "4/25", "12/125"], "12/125");
    }
}

#[test]
fn an_analysis_far_below_the_least_double_survives() {
    let grammar = "S -> A 'x' [0.5] | B 'y' [0.5]\nA -> 'a' A [0.5] | [0.5]\nB -> 'a' B [1e-200] | [1 - 1e-200]";
    let result = &score(grammar, "a a a y", &["--json", "--parse"]).exits(0).results()[0];
    let probability = number("0.5e-600 * (1 - 1e-200)");
    assert_encloses(result, "", &probability, "1e-9");
    assert_encloses(&result["parse"], "", &probability, "1e-9");
}

#[test]
fn surprisals_and_perplexity_are_proved_and_leave_impossible_sentences_out() {
    let run = score("S -> 'a' S [0.25] | 'b' S [0.25] | 'c' S [0.25] | [0.25]", "a b\n\nx\nc", &["--json"]).exits(0);
    let first = &run.results()[0];
    assert_encloses(&first["words"][1], "surprisal_", &2.into(), "1e-9");
    assert_encloses(first, "end_surprisal_", &2.into(), "1e-9");
    assert_encloses(first, "surprisal_", &6.into(), "1e-9");
    let totals = totals(&run);
    assert_encloses(&totals, "perplexity_", &4.into(), "1e-9");
    assert_eq!([&totals["sentences"], &totals["impossible"], &totals["events"]], [4, 1, 6]);
}

#[test]
fn unknown_and_impossible_words_are_told_apart() {
    let results = score(LAUGHS, "ha ho !\n! ha ho\n", &["--json"]).exits(0).results();
    let notes = |result: &Value| [0, 1, 2].map(|place| result["words"][place]["note"].as_str().map(str::to_owned));
    assert_eq!(notes(&results[0]), [None, Some("unknown".into()), None]);
    assert_eq!(notes(&results[1]), [None, Some("impossible".into()), Some("unknown".into())]);
    for result in &results {
        assert_eq!(bounds(result), (Rational::ZERO, Some(Rational::ZERO)));
        assert_eq!([&result["words"][1]["upper"], &result["words"][2]["upper"]], ["0", "0"]);
        assert!(result["words"][1]["surprisal"].is_null());
    }

    let replaced = &score(LAUGHS, "ho !", &["--json", "--unknown", "ha"]).exits(0).results()[0];
    assert_encloses(replaced, "", &number("3/16"), "1e-9");
    assert_eq!([&replaced["words"][0]["word"], &replaced["words"][0]["note"]], ["ho", "replaced"]);
    assert!(score(LAUGHS, "ho", &["--unknown", "UNK"]).exits(2).err.contains("`UNK`"));
}

#[test]
fn lines_are_split_as_people_write_them() {
    let grammar = "S -> 'New York' S [0.5] | '(' [0.25] | '(' [0.25]";
    let results = score(grammar, "\u{feff}New York\t(\r\n  (  \r\n", &["--json", "--parse"]).exits(0).results();
    assert_eq!(results[0]["parse"]["tree"], "(S New_York (S -LRB-))");
    assert_encloses(&results[1]["parse"], "", &number("1/2"), "1e-9");
    assert!(score(grammar, "", &["--json"]).exits(0).results().is_empty());
}

#[test]
fn only_a_tab_joins_words_that_the_grammar_also_has_apart() {
    let grammar = "S -> 'New York' [0.25] | 'New' 'York' [0.625] | 'San Jose' [0.125]";
    let results = score(grammar, "New York\nNew York\t\nSan Jose\n", &["--json"]).exits(0).results();
    for (place, value) in ["5/8", "1/4", "1/8"].into_iter().enumerate() {
        assert_encloses(&results[place], "", &number(value), "1e-9");
    }
}

#[test]
fn a_word_is_found_with_its_accents_as_the_grammar_writes_them() {
    let results = score("S -> cafe\u{301} 1.0", "cafe\u{301}", &["--json"]).exits(0).results();
    assert_encloses(&results[0], "", &Rational::ONE, "1e-9");
}

#[test]
fn the_start_and_the_weights_follow_the_options() {
    let run = score("S -> 'a' [3] | 'b' [1]", "a b", &["--json", "--normalize", "--from", "S S", "--parse"]).exits(0);
    assert_encloses(&run.results()[0], "", &number("3/16"), "1e-9");
    assert_eq!(run.results()[0]["parse"]["tree"], "(S a) (S b)");
}

#[test]
fn only_a_grammar_is_scored() {
    assert!(piped(&["score", "models/half.ppda"], "a").exits(2).err.contains("only a grammar"));
    assert!(score(LAUGHS, "", &["missing.txt"]).exits(2).err.contains("missing.txt"));
    piped(&["score", "-"], LAUGHS).exits(2);
}

#[test]
fn a_long_sentence_is_refused_and_the_others_are_scored() {
    let text = format!("!\n{}!\n{}\nha !\n", "ha ".repeat(1000), "x".repeat(2 << 20));
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    let run = score(LAUGHS, "", &[file.path().to_str().unwrap(), "--json"]).exits(3);
    let results = run.results();
    assert_eq!([0, 1, 2, 3].map(|line| results[line]["status"].clone()), ["ok", "unknown", "unknown", "ok"]);
    assert!(run.err.contains("line 2: the number of words exceeds the limit of 1000"), "{run:?}");
    assert_eq!(totals(&run)["unknown"], 2);
}

#[test]
fn order_and_results_do_not_depend_on_threads() {
    let text: String = (0..600).map(|line| format!("{}!\n", "ha ".repeat(line % 7))).collect();
    let [one, four] = ["1", "4"].map(|threads| score(LAUGHS, &text, &["--csv", "--threads", threads]).exits(0).out);
    assert_eq!(one, four);
    let words: Vec<&str> = one.lines().skip(1).map(|row| row.split(',').nth(2).unwrap()).collect();
    assert_eq!(words.join(" ") + " ", text.replace('\n', " </s> "));
}

#[test]
fn a_line_is_answered_before_the_next_is_written() {
    let grammar = grammar_file(LAUGHS);
    let mut child = started(&grammar, &["--csv"]);
    let mut input = child.stdin.take().unwrap();
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines().skip(1);
    for line in 1..=2 {
        input.write_all(b"!\n").unwrap();
        assert!(rows.next().unwrap().unwrap().starts_with(&format!("{line},1,!,ok,")));
        assert!(rows.next().unwrap().unwrap().starts_with(&format!("{line},2,</s>,ok,")));
    }
    // Once nobody reads, the command ends though its input does not.
    drop(rows);
    while input.write_all(b"!\n").is_ok() {}
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_deadline_leaves_whole_json() {
    let grammar = grammar_file(LAUGHS);
    let mut child = started(&grammar, &["--json", "--timeout", "1"]);
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"!\n").unwrap();
    let mut out = String::new();
    child.stdout.take().unwrap().read_to_string(&mut out).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(serde_json::from_str::<Value>(&out).is_ok() && out.contains("the time limit was reached"), "{out}");
}
