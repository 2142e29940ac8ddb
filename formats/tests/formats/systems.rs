use ppda_core::{Budget, Rational, SystemBuilder};
use ppda_formats::{Error, Source, SystemFile, read_system, write_g};

use crate::assert_refused;

fn read(text: &str) -> Result<SystemFile, Error> {
    read_system(&Source::new("s.g", text), &Budget::default())
}

fn rewritten(file: &SystemFile) -> String {
    let mut bytes = Vec::new();
    write_g(&file.system, &|variable| file.names[variable.index()].clone(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn variables_with_equations_come_first() {
    let file =
        read("<x> ::= 4e-1 | 0.6 <none><x> | <A|B>\n<#>; // note\n<#> ::= \"2\"; <A|B> ::= (1 - 1/3); <x> ::= 3;")
            .unwrap();
    let expected = "<x> ::= 2/5 | 1 <A|B> <#> | 3;\n<#> ::= 2;\n<A|B> ::= 2/3;\n<none> ::= 0;\n";
    assert_eq!((rewritten(&file).as_str(), file.defined), (expected, 3));
    assert_eq!(rewritten(&read(expected).unwrap()), expected);
}

#[test]
fn a_term_has_any_number_of_coefficients() {
    let file = read("<x> ::= 0.5 <y> 0.25 (1 + 1) | ; <y> ::= ;").unwrap();
    assert_eq!(rewritten(&file), "<x> ::= 1/4 <y> | 1;\n<y> ::= 1;\n");
}

#[test]
fn groups_are_hidden_variables_with_lasting_names() {
    let file = read("<x> ::= 0.25 (1 | 2 <x> <y>) (<y> <x> 2 | ); <y> ::= 3;").unwrap();
    assert_eq!(file.variables().map(|(_, name)| name).collect::<Vec<_>>(), ["x", "y"]);
    assert_eq!(file.names[2..], ["<group ebb6dc2c0aaaf199>"]);
    let text = rewritten(&file).replace("(group_ebb6dc2c0aaaf199)", "g");
    assert_eq!(text, "<x> ::= 1/4 <g> <g>;\n<y> ::= 3;\n<g> ::= 1 | 2 <x> <y>;\n");

    let product: String = (0..100).map(|n| format!("(1 | <v{n}>)")).collect();
    assert!(read(&format!("<x> ::= {product};")).unwrap().system.term_count() <= 201);
}

#[test]
fn written_names_are_safe_and_distinct() {
    let names = ["p<A B>", "p(A_B)", "p(A_B)#1", "", "\n"];
    let mut builder = SystemBuilder::new();
    for value in 1..=5 {
        let variable = builder.variable();
        builder.add(variable, value.into(), &[]);
    }
    let mut bytes = Vec::new();
    write_g(&builder.build().unwrap(), &|variable| names[variable.index()].into(), &mut bytes).unwrap();
    let file = read(str::from_utf8(&bytes).unwrap()).unwrap();
    assert_eq!(file.names, ["p(A_B)", "p(A_B)#1", "p(A_B)#1#2", "_", "_#4"]);
}

#[test]
fn an_interval_has_no_exact_form() {
    let mut builder = SystemBuilder::new();
    builder.given(Rational::ONE, 2.into());
    assert!(write_g(&builder.build().unwrap(), &|_| "x".into(), Vec::new()).is_err());
}

#[test]
fn mistakes_are_refused() {
    assert_refused(
        read,
        &[
            ("", "empty"),
            ("<x> ::= 0.4 + 0.6 <x><x>;", "found `+`"),
            ("<x> ::= 0.4.6 <x>;", "expected `;`"),
            ("<x> ::= 1\n<y> ::= 1;", "2:5: expected `;`"),
            ("<x> ::= (1 | <x>;", "expected `)`"),
            (&format!("<x> ::= {}<x>", "(".repeat(300)), "limit"),
            ("<x> ::= -1;", "negative"),
            ("<x> ::= 0,5;", "decimal point"),
            ("<x ::= 1 <x>;", "`>`"),
        ],
    );
}
