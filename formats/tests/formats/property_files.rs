use ppda_formats::{
    Error, FrontEnd, Loaded, PpdaFrontEnd, PropertySource, Source, parse_constants, warns_of_regrouping,
};
use ppda_model::Query;

use crate::{assert_refused, options};

fn load(text: &str, constants: &str) -> Result<Loaded, Error> {
    let model = Source::new("m", "init A; A -> B; label a = <A>; label b = <B>;");
    let options = options(|options| {
        for (name, values) in parse_constants(constants).unwrap_or_default().finite {
            options.constants.push((name, values[0].clone()));
        }
    });
    PpdaFrontEnd.load(&model, &options, &[PropertySource::file(Source::new("p", text))])
}

fn queries(text: &str, constants: &str) -> Vec<Query> {
    let loaded = load(text, constants).unwrap_or_else(|error| panic!("{text:.200}: {error}"));
    loaded.properties.iter().map(|property| property.query().clone()).collect()
}

#[test]
fn definitions_come_in_any_order() {
    let chain: String = (0..500).map(|n| format!("const c{n} = c{} + 1\n", n + 1)).collect();
    for (text, plain) in [
        ("const k = j + 1; const j = 0; P=? [ F<=k \"b\" ]", "P=? [ F<=1 \"b\" ]"),
        (
            "P=? [ F \"x\" ]\nlabel \"x\" = \"y\"\n & \"a\"\nlabel y = {<A{n}>}\nconst n = 2",
            "P=? [ F {<A{2}>} & \"a\" ]",
        ),
        ("T=? [ F \"b\" ] > T * k; const T = 2; const k = 3", "T=? [ F \"b\" ] > 2 * 3"),
        ("P=? [ F<=max (\"b\") ]; const max = max(k,1); const k = 4", "P=? [ F<=4 \"b\" ]"),
        ("P=? [ F \"b\" ] > pow(k, 2); const k = 1/2", "P=? [ F \"b\" ] > 0.25"),
        (&format!("P=? [ F<=c0 \"b\" ]\n{chain}const c500 = 0"), "P=? [ F<=500 \"b\" ]"),
    ] {
        assert_eq!(queries(text, ""), queries(plain, ""), "{plain}");
    }
    assert_refused(
        |text| load(text, ""),
        &[
            ("const a = b; const b = a; true", "cycle: a -> b -> a"),
            ("\"x\"; label x = \"y\"; label y = !\"y\"", "cycle: y -> y"),
            ("P>=k [ F true ]; const k = 1; const k = 0", "twice"),
            ("P>=k [ F true ]; const k = 1/0", "division by zero"),
            ("P>=k [ F true ]; const j = 1", "unknown constant `k`"),
        ],
    );
}

#[test]
fn boolean_constants_are_atoms() {
    let text = "P=? [ F on & \"b\" ]; const bool on = !off & 2 * k - 1 > 1 / 2; const bool off; const k = 1";
    assert_eq!(queries(text, "off=false"), queries("P=? [ F true & \"b\" ]", ""));
    assert_eq!(queries(text, "off=true"), queries("P=? [ F false & \"b\" ]", ""));
    assert_refused(|text| load(text, "off=2"), &[(text, "true or false")]);
    assert_refused(
        |text| load(text, ""),
        &[
            (text, "`off` has no value"),
            ("const bool b = 1; true", "not a number"),
            ("const bool b = \"a\"; true", "cannot depend"),
            ("const bool b = true; P>=b [ F true ]", "a number is needed"),
        ],
    );
}

#[test]
fn equivalence_binds_tighter_than_implication_with_a_warning() {
    let warns = |text: &str| load(text, "").unwrap().warnings.iter().any(warns_of_regrouping);
    for atom in ["\"a\"", "P=? [ F \"a\" ] > 1/2"] {
        for (loose, explicit) in [("@ => @ <=> @", "@ => (@ <=> @)"), ("@ <=> @ => @", "(@ <=> @) => @")] {
            let loose = loose.replace('@', atom);
            let explicit = explicit.replace('@', atom);
            assert_eq!(queries(&loose, ""), queries(&explicit, ""));
            assert!(warns(&loose) && !warns(&explicit), "{loose}");
        }
    }
    assert!(!warns("P=? [ \"a\" => F \"a\" <=> \"b\" ]"));
}
