use std::path::Path;

use ppda_formats::{
    Error, ModelFile, ModelScope, Rejection, Scope, Source, open_constants, parse_properties, parse_property,
};
use ppda_model::{Formula, Property, Query};

use crate::{assert_refused, ppda};

fn model() -> ModelFile {
    ppda("const k = 5; init X; X -> F; label a = <X>; label b = <F>; label c = <>; reward energy <_*> = 1;").unwrap()
}

fn parse(text: &str) -> Result<Query, Error> {
    Ok(parse_property(&Source::new("p", text), &mut ModelScope::new(&model()))?.query().clone())
}

fn parse_file(text: &str) -> Result<Vec<Property>, Error> {
    parse_properties(&Source::new("p", text), &mut ModelScope::new(&model()))
}

/// A path formula in which `a`, `b` and `c` are labels.
fn path(text: &str) -> Formula {
    let quoted = |word| if matches!(word, "a" | "b" | "c") { format!("\"{word}\"") } else { word.to_owned() };
    let words: Vec<_> = text.split(' ').map(quoted).collect();
    match parse(&format!("P=? [{}]", words.join(" "))) {
        Ok(Query::Probability(formula)) => formula,
        other => panic!("{text}: {other:?}"),
    }
}

fn label(name: &str) -> Formula {
    Formula::Label(name.into())
}

#[test]
fn operators_build_their_trees() {
    let (a, b) = (|| label("a"), || label("b"));
    assert_eq!(path("a U<=2*k b"), a().until(b(), Some(10)));
    assert_eq!(path("F<k a"), a().eventually(Some(4)));
    assert_eq!(path("G≤3 a"), a().always(Some(3)));
    assert_eq!(path("a R b"), a().releases(b(), None));
    assert_eq!(path("a W b"), Formula::WeakUntil(Box::new(a()), Box::new(b())));
    assert_eq!(path("a W<=1 b"), b().releases(Formula::Or(vec![a(), b()]), Some(1)));
    assert_eq!(path("a => b"), a().implies(b()));
    assert_eq!((path("F<0 a"), path("G<0 a")), (Formula::Constant(false), Formula::Constant(true)));
    let cost = Query::Cost { reward: Some("energy".into()), target: a(), conditional: true, threshold: None };
    assert_eq!(parse(r#"R=? [ F "a" || (F “a”) ]"#).unwrap(), cost);
}

#[test]
fn precedence_is_that_of_prism() {
    for (loose, explicit) in [
        ("F a & b", "F ( a & b )"),
        ("F a U b", "( F a ) U b"),
        ("a U b U c", "a U ( b U c )"),
        ("! a & b | c", "( ( ! a ) & b ) | c"),
        ("a | b => c <=> a", "( a | b ) => ( c <=> a )"),
        ("a => b => c", "! a | ! b | c"),
        ("a & X b | c", "a & ( X ( b | c ) )"),
        ("!X a U b", "( ! ( X a ) ) U b"),
        ("GFX a", "G ( F ( X a ) )"),
        ("¬ a ∧ b → c", "( ! a & b ) => c"),
        ("X {<X F>}", "X ({(<(X) F>)})"),
    ] {
        assert_eq!(path(loose), path(explicit), "{loose}");
    }
}

#[test]
fn chains_are_flat_and_nesting_is_limited() {
    for operator in ["&", "|", "=>", "<=>"] {
        assert!(path(&vec!["a"; 20_000].join(&format!(" {operator} "))).is_state_formula());
    }
    assert_eq!(path(&format!("{}a{}", "( ".repeat(199), " )".repeat(199))), label("a"));
    assert!(parse(&format!("{}true{}", "P>0 [ G ".repeat(100), "]".repeat(100))).is_ok());
    for opening in ["(", "X ", "G", "true U ", "P>0 [ F "] {
        assert_refused(parse, &[(&format!("P=? [ {}", opening.repeat(5000)), "limit")]);
    }
}

#[test]
fn only_an_outermost_probability_holds_ltl() {
    assert!(parse(r#"P>0 [ G F "a" ] & !P<1 [ X X P>=1/k [ !("a" W "b") ] ]"#).is_ok());
    assert_refused(
        parse,
        &[
            (r#"P=? [ F P>0 [ G F "a" ] ]"#, "1:9: a nested `P`"),
            (r#"T=? [ F P>0 [ (F "a") & (F "b") ] ]"#, "a nested `P`"),
            (r#"P=? [ F P=? [ F "a" ] ]"#, "cannot be nested"),
            (r#"P=? [ F T<3 [ F "a" ] ]"#, "cannot be nested"),
            (r#"T=? [ F "a" ] & "a""#, "cannot be combined"),
        ],
    );
}

#[test]
fn mistakes_are_named() {
    assert_refused(
        parse,
        &[
            (r#"F "a""#, r#"P=? [ F "a" ]"#),
            ("P=? [ F a ]", "double quotes"),
            ("P=? [ F <X _*> ]", "braces"),
            (r#"P=? [ F "emty" ]"#, "did you mean `empty`"),
            (r#"P=? [ F "X" ]"#, "{<X _*>}"),
            (r#"P>1.5 [ F "a" ]"#, "1.5 is above 1"),
            (r#"P>-1 [ F "a" ]"#, "negative"),
            (r#"P>0,5 [ F "a" ]"#, "decimal point"),
            (r#"P=? [ F<=1.5 "a" ]"#, "whole number"),
            (r#"P=? [ "a" W>=2 "a" ]"#, "only an upper bound"),
            (r#"P=? [ F[5,2] "a" ]"#, "ends before it starts"),
            (r#"P=? [ F ("a" || "b") ]"#, "a single `|`"),
            (r#"T=? [ F "a" || F "b" ]"#, "the same"),
            (r#"T=? [ G "a" ]"#, "the target"),
            (r#"R{"enrgy"}=? [ F "a" ]"#, "did you mean `energy`"),
            (r#"S=? [ F "a" ]"#, "holds a state formula"),
            (r#"P=? [ F S>0.5 [ "a" ] ]"#, "cannot be nested"),
            ("P=? [ F [|x] ]", "not a program"),
            (r#""a" "b""#, "end of the property"),
        ],
    );
}

#[test]
fn files_have_names_constants_and_comments() {
    let text = "// const no;\nconst int n = k + 1\nconst m;\nlabel \"both\" = \"a\" & \"b\";\n\"soon\": P>0 [ F<=n*m // why\n  \"both\" ]\n\
        R{\"energy\"}=? [ F \"soon\" ]; \"a\": \"soon\"\n  | \"b\"\n\"a\"";
    let (source, model) = (Source::new("p", text), model());
    assert_eq!(open_constants(&source), ["m"]);
    let properties =
        parse_properties(&source, &mut ModelScope::new(&model).with_constants([("m".into(), 2.into())])).unwrap();
    let texts: Vec<_> = properties.iter().map(Property::text).collect();
    assert_eq!(texts, [r#"P>0 [ F<=n*m "both" ]"#, r#"R{"energy"}=? [ F "soon" ]"#, r#""soon" | "b""#, r#""a""#]);
    assert_eq!(properties[0].name(), Some("soon"));
    assert_eq!(*properties[2].query(), parse(r#"P>0 [ F<=12 "a" & "b" ] | "b""#).unwrap());
    assert_eq!(*properties[3].query(), Query::Holds(label("a")));
    let doubling: String = (1..99).map(|n| format!("label l{n} = \"l{0}\" & \"l{0}\";", n - 1)).collect();
    assert_refused(
        parse_file,
        &[
            (text, "`m` has no value"),
            ("// nothing", "no property"),
            ("true true", "new line"),
            ("const k = 1; true", "twice"),
            (r#""n": true; "n": false"#, "twice"),
            (r#""n": P=? [ F "a" ]; P=? [ F "n" ]"#, "not a state formula"),
            (r#""n": P>0 [ G F "a" ]; P>0 [ F "n" ]"#, "cannot be nested"),
            (&format!("label l0 = {{<X X X X X X X X X X X X X X X X>}}; {doubling}"), "limit"),
        ],
    );
}

#[test]
fn automata_are_found_beside_the_property_file() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("automata-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let automaton = r#"HOA: v1 States: 1 Start: 0 AP: 2 "p" "b" Acceptance: 0 t --BODY-- State: 0 [0 | 1] 0 --END--"#;
    std::fs::write(folder.join("f.hoa"), automaton).unwrap();
    let read = |text: &str| {
        std::fs::write(folder.join("f.props"), text).unwrap();
        parse_properties(&Source::read(&folder.join("f.props"))?, &mut ModelScope::new(&model()))
    };
    let properties = read(r#"P=? [ OBSERVE: {"f.hoa", "p" -> !"a"} ]"#).unwrap();
    let Query::Probability(Formula::Automaton { atoms, observing: true, .. }) = properties[0].query() else { panic!() };
    assert_eq!(*atoms, [label("a").negated(), label("b")]);
    assert_refused(
        read,
        &[
            (r#"P=? [ HOA: {"f.hoa"} ]"#, "unknown label `p`"),
            (r#"P=? [ HOA: {"f.hoa", "q" -> "a"} ]"#, "no proposition \"q\""),
            (r#"P=? [ HOA: {"f.hoa", "p" -> "a", "p" -> "b"} ]"#, "twice"),
            (r#"P=? [ HOA: {"f.hoa", "p" -> F "a"} ]"#, "path formula"),
            (r#"P=? [ HOA: {"g.hoa"} ]"#, "cannot find"),
        ],
    );
    std::fs::remove_dir_all(folder).unwrap();
}

#[test]
fn a_program_gets_the_text_of_its_atoms() {
    struct Echo;
    impl Scope for Echo {
        fn label(&mut self, name: &str) -> Result<Formula, Rejection> {
            Ok(label(name))
        }
        fn program_atom(&mut self, text: &str) -> Result<Formula, Rejection> {
            Ok(label(text))
        }
    }
    let parse = |text: &str| parse_property(&Source::new("p", text), &mut Echo);
    let expected = label("f|x || y").until(label("|a[b[1]] == 0"), Some(3));
    assert_eq!(*parse("P=? [[f|x || y] U<=3 [|a[b[1]] == 0]]").unwrap().query(), Query::Probability(expected));
    assert_refused(parse, &[("{<A>}", "a program has none"), ("[|a[0]", "never closed")]);
}
