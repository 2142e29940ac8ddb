//! Each command from end to end.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Run, bounds, has_z3, number, piped, ppda};

const WALK: &str = "models/walk.ppda";
const RETURNS: &str = "P=? [ X F \"origin\" ]";
/// Names that would be code in DOT, SVG, SMT-LIB or a spreadsheet.
const ODD: &str = "const x = 1/2; init '\"]; <b>&|x|'; '\"]; <b>&|x|' -> '\"]; <b>&|x|' '\"]; <b>&|x|' [x] | [1 - x];";

fn field(results: &[Value], key: &str) -> Vec<Value> {
    results.iter().map(|result| result[key].clone()).collect()
}

#[test]
fn a_sweep_keeps_its_order_at_any_thread_count_and_reports_a_bad_point_there() {
    let sweep = |threads| {
        ppda(&["check", WALK, RETURNS, "--const", "x=0:1/4:5/4", "--exact", "--json", "--threads", threads]).exits(3)
    };
    let run = sweep("3");
    assert_eq!(run.out, sweep("1").out);
    let results = run.results();
    assert_eq!(field(&results, "exact"), [json!("0"), json!("1/2"), json!("1"), json!("1/2"), json!("0"), Value::Null]);
    assert_eq!(results[5]["constants"], json!({"x": "5/4"}));
    assert!(results[5]["status"] == "unknown" && results[5]["reason"].as_str().unwrap().contains("negative"));
    ppda(&["check", WALK, "--const", "x=2:1:3"]).exits(2);
}

#[test]
fn two_constants_sweep_as_a_grid_and_csv_holds_no_formula() {
    let folder = TempDir::new().unwrap();
    let properties = folder.path().join("a.props");
    std::fs::write(&properties, "\"=SUM(A1)\": P=? [ F<=1 \"empty\" ];").unwrap();
    let args =
        ["check", "-", "--props", properties.to_str().unwrap(), "--const", "a=0.25:0.25:0.5,b=0.5:0.5:1", "--csv"];
    let run = piped(&args, "const a; const b; init X; X -> [a * b] | X [1 - a * b];").exits(0);
    let starts: Vec<String> =
        run.out.lines().map(|line| [0, 1, 3, 4, 5].map(|at| line.split(',').nth(at).unwrap()).join(" ")).collect();
    let rows = ["0.25 0.5 ok true 0.125", "0.25 1 ok true 0.25", "0.5 0.5 ok true 0.25", "0.5 1 ok true 0.5"];
    assert_eq!(starts, [&["a b status certified value"], &rows[..]].concat());
    assert!(run.out.lines().skip(1).all(|line| line.ends_with(",'=SUM(A1)") && line.contains("\"P=? [ F<=1")));
}

#[test]
fn a_plot_marks_infinite_and_unknown_points_and_keeps_names_as_text() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("plot.svg");
    let property = "T=? [ F \"empty\" & !{<'\"]; <b>&|x|'>} ]";
    piped(&["check", "-", property, "--const", "x=0:1/4:5/4", "--plot", path.to_str().unwrap()], ODD).exits(3);
    let svg = std::fs::read_to_string(&path).unwrap();
    assert_eq!((svg.matches("<circle").count(), svg.matches("<polygon").count()), (2, 3));
    assert!(svg.contains("unknown") && svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"));
    assert!(ppda(&["check", WALK, "--plot", path.to_str().unwrap()]).exits(2).err.contains("sweep"));
}

#[test]
fn a_property_file_names_its_results_and_may_leave_constants_open() {
    let file = "// comment\nconst k;\n\"soon\": P=? [ F<=k \"right\" ];\nP>0 [ F \"right\" ]";
    let results = piped(&["check", WALK, "--props", "-", "--const", "k=1", "--json"], file).exits(0).results();
    assert_eq!(
        (&results[0]["name"], &results[0]["exact"], &results[1]["verdict"]),
        (&json!("soon"), &json!("2/3"), &json!(true))
    );
}

#[test]
fn stats_name_the_rung_that_decided() {
    let rung = |args: &[&str]| {
        ppda(&[&["check"], args, &["--stats", "--json"]].concat()).exits(0).results()[0]["stats"]["rung"].clone()
    };
    let surely = "P>=1 [ F \"empty\" ]";
    assert_eq!(rung(&["models/long-rule.ppda"]), "graph analysis");
    assert_eq!(rung(&["models/golden.ppda"]), "enclosure in doubles");
    assert_eq!(rung(&["models/queue.ppda", surely]), "positive recurrence");
    assert!(rung(&["models/golden.ppda", "--precision", "1e-30"]).as_str().unwrap().ends_with("bits"));
    assert_eq!(rung(&[WALK, "P=1/2 [ F \"origin\" ]", "--from", "I Z"]), "rational solution");
    assert_eq!(rung(&["models/tower.ppda", surely]), "spectral radius");
    assert_eq!(rung(&["models/phases.ppda", surely]), "one-counter drift");
    if has_z3("--stats names SMT") {
        assert_eq!(rung(&["models/half.ppda", "P=1/2 [ F \"empty\" ]"]), "SMT");
    }
}

#[test]
fn a_thousand_digits_of_the_golden_section_square_to_its_complement() {
    let (lower, upper) =
        bounds(&ppda(&["check", "models/golden.ppda", "--precision", "1e-1000", "--json"]).exits(0).results()[0]);
    let (upper, excess) = (upper.unwrap(), |g: &ppda::Rational| &(&(g * g) + g) - &ppda::Rational::ONE);
    assert!(
        excess(&lower).is_negative() && excess(&upper).is_positive() && &upper - &lower <= &number("1e-1000") * &upper
    );
}

#[test]
fn without_an_smt_solver_a_tie_is_unknown_and_the_tolerance_settles_it() {
    let args =
        ["check", "models/half.ppda", "P>=1/2 [ F \"empty\" ]", "--smt-command", "ppda-no-such-solver", "--json"];
    let run = ppda(&args).exits(3);
    let (lower, upper) = bounds(&run.results()[0]);
    assert!(run.err.contains("install z3") && lower <= number("1/2") && upper >= Some(number("1/2")));
    let tolerant = &ppda(&[&args[..], &["--tolerance", "1e-6"]].concat()).exits(0).results()[0];
    assert!(tolerant["verdict"] == true && tolerant["within_tolerance"] == true);
}

#[test]
fn smt_proves_an_irrational_borderline_system_infinite() {
    // g + g² = 1 for the golden section g.
    if has_z3("SMT proves infinity") {
        let results = piped(&["solve", "-", "--json"], "<x> ::= 1 | <g><x> | <g><g><x>; <g> ::= 0.5 | 0.5 <g><g><g>;")
            .exits(0)
            .results();
        assert_eq!(field(&results, "exact"), [json!("inf"), Value::Null]);
    }
}

#[test]
fn a_failed_almost_sure_property_shows_a_path_and_what_recurs() {
    let found = |property| ppda(&["check", WALK, property, "--json"]).exits(0).results()[0]["counterexample"].clone();
    let escape = found("P>=1 [ G F \"origin\" ]");
    assert_eq!((&escape["path"], &escape["recurring"]), (&json!(["Z", "I"]), &json!(["I"])));
    assert_eq!(found("P>=1 [ G !{<D D _*>} ]")["path"], json!(["Z", "D", "D"]));
    let program = piped(
        &["check", "-", "--format", "pomc", "P>=1 [ F \"empty\" ]"],
        "bool b;\nmain() {\n  b = true {1 : 2} false;\n  while (b) { b = b; }\n}",
    );
    assert!(program.exits(0).out.contains("b = true {1 : 2} false"));
}

#[test]
fn the_posterior_shows_failure_and_divergence_apart() {
    let program = "u2 x; main() { x = uniform(0, 3); observe x != 0; while (x == 1) { x = x; } }";
    let results =
        piped(&["check", "-", "--format", "pomc", "--posterior", "x", "--exact", "--json"], program).exits(0).results();
    assert_eq!(field(&results, "property"), ["x=2", "x=3", "fails", "diverges"]);
    assert_eq!(field(&results, "exact"), ["1/4"; 4]);
}

#[test]
fn sat_gives_the_minimal_automaton_and_the_shortest_members() {
    // From n symbols the stack empties with probability 2^-n.
    let sat = |form| piped(&["sat", "-", "P>0.2 [ F \"empty\" ]", form], "init X; X -> X X [2/3] | [1/3];").exits(0);
    let set = &sat("--json").results()[0]["set"];
    assert_eq!((&set["members"], &set["non_members"][0]), (&json!(["ε", "X", "X X"]), &json!("X X X")));
    assert_eq!(field(set["automaton"].as_array().unwrap(), "accepts"), [true, true, true, false]);
    assert_eq!(sat("--dot").out.matches("peripheries=2").count(), 3);
}

#[test]
fn info_finds_the_class_the_dead_parts_and_each_regime() {
    let info = |model| piped(&["info", "-", "--json"], model).exits(0).results().remove(0);
    let found = info(
        "init S; S -> A [1/4] | B [1/4] | C [1/4] | Loop [1/8] | Dead [1/8]; Loop -> Loop; Lost -> S;
        A -> A A [1/3] | [2/3]; B -> B B [1/2] | [1/2]; C -> C C [2/3] | [1/3];",
    );
    let recursions: Vec<String> = found["recursions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| format!("{} {}", found["heads"][0], found["regime"]).replace('"', ""))
        .collect();
    assert_eq!(recursions, ["A subcritical", "B critical", "C supercritical", "Loop critical"]);
    let lists = ["deadlocks", "unreachable", "never_return"].map(|key| found[key].clone());
    assert_eq!(lists, [json!(["Dead"]), json!(["Lost"]), json!(["Loop"])]);
    assert_eq!(field(found["leaks"].as_array().unwrap(), "head"), ["S", "C"]);
    assert_eq!((&found["class"], &found["terminates"]), (&json!("pBPA"), &json!(false)));
    assert_eq!(info("init A; A -> B B; B -> B [1/2] | [1/2];")["class"], "finite");
    assert_eq!(info("init p<A>; p<A> -> q<A B> [1/3] | p<> [2/3]; q<A> -> p<A>; p<B> -> q<A>;")["class"], "general");
    assert_eq!(info("init p<Z>; p<Z> -> p<A Z>; p<A> -> q<>; q<Z> -> p<Z>;")["recursions"][0]["regime"], "critical");
    let phases = &ppda(&["info", "models/phases.ppda", "--json"]).exits(0).results()[0];
    assert_eq!((&phases["class"], &phases["recursions"][0]["regime"]), (&json!("one-counter"), &json!("critical")));
    assert!(ppda(&["info", "models/trees-printed.pcfg"]).out.contains("consistent:    no"));
}

#[test]
fn the_chains_of_minima_of_the_walk_are_those_of_the_paper() {
    let chain = |x| {
        let args =
            ["export", WALK, "P=? [ OBSERVE: {\"models/sees-origin.hoa\"} ]", "--as", "chain", "--const", x, "--json"];
        let states = ppda(&args).exits(0).results()[0]["states"].as_array().unwrap().clone();
        let name = |place: &Value| states[place.as_u64().unwrap() as usize]["name"].as_str().unwrap();
        let edges =
            states.iter().flat_map(|state| state["edges"].as_array().unwrap().iter().map(move |edge| (state, edge)));
        let mut edges: Vec<String> = edges
            .map(|(from, edge)| {
                format!("{} {} {}", from["name"], edge["exact"], name(&edge["target"])).replace('"', "")
            })
            .collect();
        edges.sort();
        edges
    };
    assert_eq!(chain("x=1/2"), ["(Z, 1) 1 (Z, 1)", "(Z, idle) 1 (Z, 1)", "start 1 (Z, idle)"]);
    // 2 − 2x to stay at the origin, and 2x − 1 to leave it for ever.
    let drifting = [
        "(I, 0) 1 (I, 0)",
        "(Z, 1) 2/5 (I, 0)",
        "(Z, 1) 3/5 (Z, 1)",
        "(Z, idle) 2/5 (I, 0)",
        "(Z, idle) 3/5 (Z, 1)",
        "start 1 (Z, idle)",
    ];
    assert_eq!(chain("x=0.7"), drifting);
    assert!(ppda(&["export", WALK, "--as", "chain", "--dot"]).exits(0).out.contains("label=\"1/3\""));
}

#[test]
fn exported_models_and_equations_give_the_same_answer() {
    let export = |kind| piped(&["export", "-", "--const", "x=3/4", "--as", kind], ODD).exits(0).out;
    assert_eq!(piped(&["check", "-", "--exact", "--json"], &export("ppda")).results()[0]["exact"], "1/3");
    let solved = piped(&["solve", "-", "--exact", "--json"], &export("g")).results();
    assert_eq!(solved.iter().find(|result| result["variable"] == "result").unwrap()["exact"], "1/3");
    assert!(export("dot").contains(r#"label="\"]; <b>&"#));
    if has_z3("exported SMT-LIB") {
        let script = export("smt2");
        let result = script.lines().find(|line| line.ends_with("; result")).unwrap().split(' ').nth(1).unwrap();
        let ask = |relation| {
            let question = script.replace("(check-sat)", &format!("(assert ({relation} {result} (/ 1 3)))(check-sat)"));
            Run::of(std::process::Command::new("z3").arg("-in"), &question).out
        };
        assert_eq!([ask("<"), ask("=")], ["unsat\n", "sat\n"]);
    }
}

#[test]
fn simulation_is_seeded_and_counts_cut_off_runs_as_undecided() {
    let estimate = |seed| {
        ppda(&[
            "simulate",
            "models/golden.ppda",
            "P=? [ F \"empty\" ]",
            "--runs",
            "2000",
            "--max-steps",
            "200",
            "--seed",
            seed,
            "--json",
        ])
        .exits(0)
        .results()
        .remove(0)
    };
    let found = estimate("1");
    assert!(found == estimate("1") && found != estimate("2"));
    assert!(found["certified"] == false && found["violated"] == 0 && found["confidence"]["high"] == 1.0);
    assert!((0.57..0.619).contains(&found["confidence"]["low"].as_f64().unwrap()));
    let sentences =
        piped(&["simulate", "-", "--format", "pcfg", "--runs", "30"], "S -> 'a' S 'b' [0.5] | M [0.5]\nM -> 'c' [1]")
            .exits(0)
            .out;
    let is_balanced = |line: &str| line == format!("{}c{}", "a ".repeat(line.len() / 4), " b".repeat(line.len() / 4));
    assert!(sentences.lines().all(is_balanced) && sentences.contains("a a c b b"));
}

#[test]
fn help_completions_and_the_man_page_cover_the_commands() {
    assert!(ppda(&["--help"]).exits(0).out.contains("Examples:"));
    assert!(ppda(&["completions", "bash"]).exits(0).out.contains("--certificate"));
    let page = ppda(&["man"]).exits(0).out;
    assert!(page.contains(".TH") && page.contains("PPDA SIMULATE") && page.contains("\\-\\-precision"));
}

#[test]
fn slips_on_the_command_line_are_named() {
    let slips: [(&[&str], &str); 7] = [
        (&[WALK, "models/sees-origin.hoa"], "--props"),
        (&[WALK, "—exact"], "two plain hyphens"),
        (&[WALK, "P=?", "[", "F", "origin", "]"], "single quotes"),
        (&[WALK, "P=? [ F ‘origin’ ]"], "double quotes"),
        (&["programs/wrap.pomc", "P=? [ F x == 2 ]"], "[|x"),
        (&[WALK, "--const", "x=0:1/2:1", "--plot", "walk.png"], ".svg"),
        (&[WALK, "--certificate", "-"], "name a file"),
    ];
    for (args, cause) in slips {
        assert!(ppda(&[&["check"], args].concat()).exits(2).err.contains(cause), "{args:?}");
    }
    assert!(ppda(&["check", WALK, "--assert"]).exits(0).err.contains("nothing to test"));
}

#[test]
fn a_symbol_without_rules_that_is_named_only_once_gets_a_warning() {
    let warnings = |model| piped(&["check", "-"], model).exits(0).err;
    assert!(warnings("init Tre; Tree -> Tree Tree [1/3] | [2/3];").contains("did you mean `Tree`?"));
    assert!(warnings("init X; X -> X X [1/3] | eps [2/3];").contains("`eps` has no rules"));
    for meant in
        ["init X; X -> Stop; label end = <Stop>;", "symbols Stop; init X; X -> Stop;", "symbols Y; init X; X -> ;"]
    {
        assert_eq!(warnings(meant), "");
    }
}
