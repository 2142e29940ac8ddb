use ppda_formats::{PropertySource, Source};
use ppda_model::{Formula, Query};
use ppda_prism::{Questions, read_properties};

use crate::{options, read};

const MODEL: &str = r#"dtmc const N = 4; formula full = x=N; formula half = N/2;
    module m x : [0..N]; T : [0..9]; b : bool; endmodule
    label "b" = !b; label "empty" = x=0; rewards true : 1; endrewards rewards "two" true : 2; endrewards"#;

fn ask(model: &str, sources: &[PropertySource]) -> Result<Questions, String> {
    read_properties(&read(model)?, sources, &options("")).map_err(|error| error.to_string())
}

fn single(text: &str) -> Result<Questions, String> {
    ask(MODEL, &[PropertySource::single(text)])
}

fn file(text: &str) -> PropertySource {
    PropertySource::file(Source::new("p", text))
}

fn atoms(questions: &Questions) -> Vec<&str> {
    questions.atoms.iter().map(|atom| atom.label.as_str()).collect()
}

#[test]
fn expressions_are_atoms() {
    for (property, expected) in [
        ("P=? [ F x=3 & T/N<0.1 ]", &["(x=3 & T/N<0.1)"][..]),
        ("P=? [ x<2 U<=half full ]", &["(full)", "(x<2)"]),
        ("P=? [ F<=N (x+1)*2>T ]", &["((x+1)*2>T)"]),
        (r#"P=? [ F "b" & !x=1 | b ]"#, &["(b)", "(x=1)"]),
        ("P=? [ (x=1 U b) & G F -x<0 ]", &["(-x<0)", "(b)", "(x=1)"]),
        ("P=? [ F b ? x=1 : T=1 || F b ]", &["(b ? x=1 : T=1)", "(b)"]),
        ("P=? [ F b | x=1 && T=1 ]", &["(T=1)", "(b)", "(x=1)"]),
        ("T=? [ F T=3 ]", &["(T=3)"]),
        ("T<5 [ F T<5 ]", &["(T<5)"]),
        ("T=3 => P>0 [ X min(x,T)=1 ]", &["(T=3)", "(min(x,T)=1)"]),
        ("x=0 & P=? [ F true ] > 1/N", &["(x=0)"]),
    ] {
        assert_eq!(atoms(&single(property).unwrap_or_else(|error| panic!("{error}"))), expected, "{property}");
    }
    let questions = single("P=? [ F full & T>half ]").unwrap();
    assert_eq!(questions.atoms[0].condition.holds(&[4, 3, 0]), Ok(true));
    assert_eq!(questions.atoms[0].condition.holds(&[4, 2, 0]), Ok(false));
}

#[test]
fn mistakes_in_expressions_are_named() {
    for (property, cause) in [
        ("P=? [ F y=1 ]", "1:9: unknown variable, constant or formula `y`"),
        ("P=? [ F (x+1)>y ]", "1:15: unknown variable"),
        ("P=? [ F half ]", "1:9: this is a number"),
        ("P=? [ F x= ]", "expected an expression"),
        ("R{3}=? [ F b ]", "1 to 2, not 3"),
    ] {
        let error = single(property).unwrap_err();
        assert!(error.contains(cause), "{property}: {error}");
    }
}

#[test]
fn rewards_go_by_name_or_number_and_the_first_is_the_default() {
    for (operator, expected) in [("R", "1"), ("R{1}", "1"), ("R{2}", "two"), (r#"R{"two"}"#, "two")] {
        let questions = single(&format!("{operator}=? [ F b ]")).unwrap();
        let Query::Cost { reward, .. } = questions.properties[0].query() else { panic!("{operator}") };
        assert_eq!(reward.as_deref(), Some(expected));
    }
}

#[test]
fn a_label_called_empty_is_not_the_empty_stack() {
    let own = read(MODEL).unwrap().program.labels[1].name.clone();
    assert_ne!(own, "empty");
    assert_eq!(*single(r#""empty""#).unwrap().properties[0].query(), Query::Holds(Formula::Label(own)));
}

#[test]
fn each_file_keeps_its_own_constants() {
    let files =
        [file("P=? [ F x=k ]\nconst k = 1;"), file("const int k = 2; const bool on = true; P=? [ F x=k ]; on=b")];
    let questions = ask(MODEL, &files).unwrap();
    assert_eq!(atoms(&questions), ["(on=b, on=1)", "(x=k, k=1)", "(x=k, k=2)"]);
    let at_one: Vec<_> = questions.atoms.iter().map(|atom| atom.condition.holds(&[1, 0, 1]).unwrap()).collect();
    assert_eq!(at_one, [true, true, false]);
}

#[test]
fn unsupported_properties_of_a_file_leave_the_others_alone() {
    let text = r#""a": E [ F x=1 ];
        P=? [ F b ]
        filter(print,
            x)
        !"a"; P=? [ F b {x=2}{min}{max} ]; T=? [ F b ]"#;
    let questions = ask(MODEL, &[file(text)]).unwrap();
    let skipped: Vec<_> = questions.properties.iter().map(|it| matches!(it.query(), Query::Unsupported(_))).collect();
    assert_eq!(skipped, [true, false, true, true, true, false]);
    assert_eq!(questions.properties[0].name(), Some("a"));
    assert_eq!(questions.properties[2].text(), "filter(print, x)");
    assert_eq!(atoms(&questions), ["(b)"]);

    for mistake in ["P=? [ F b", "P=? F b", "P=? [ F<=3 y=1 ]", r#"P=? [ F<=3 "c" ]"#] {
        assert!(ask(MODEL, &[file(mistake)]).is_err(), "{mistake}");
    }
    assert!(single("E [ F x=1 ]").is_err());
}

#[test]
fn a_bound_in_time_is_never_taken_for_one_in_steps() {
    let model = MODEL.replace("dtmc", "ctmc");
    let questions = ask(&model, &[file("P=? [ F<=2 b ]")]).unwrap();
    assert!(matches!(questions.properties[0].query(), Query::Probability(ppda_model::Formula::TimedUntil(..))));
}
