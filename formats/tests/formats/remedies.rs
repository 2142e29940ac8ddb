//! Errors that an option can mend say so by a type, and name no flag.

use ppda_core::Rational;
use ppda_formats::{Diagnostic, Format, ModelScope, Remedy, Source, parse_properties};

use crate::{options, pcfg, ppda, ppda_with, refusal};

fn property_refusal(text: &str) -> Diagnostic {
    let file = ppda("init A;").unwrap();
    refusal(parse_properties(&Source::new("p.props", text), &mut ModelScope::new(&file)))
}

#[test]
fn each_remedy_is_typed_and_only_the_command_line_names_a_flag() {
    let unknown_constant = options(|options| options.constants.push(("y".to_owned(), Rational::ONE)));
    let unknown_symbol = options(|options| options.initial = Some("B".to_owned()));
    let cases = [
        (refusal(ppda("const x; init A;")), Remedy::SetConstant("x".to_owned()), "--const x=VALUE"),
        (property_refusal("const k; true"), Remedy::SetConstant("k".to_owned()), "--const k=VALUE"),
        (refusal(ppda_with("init A;", &unknown_constant)), Remedy::UnsetConstant("y".to_owned()), "--const"),
        (refusal(ppda("init A; A -> [2];")), Remedy::Normalize, "--normalize"),
        (refusal(pcfg("S -> 'a' [2]")), Remedy::Normalize, "--normalize"),
        (refusal(ppda("init A; A -> \"a\";")), Remedy::SetFormat(Some(Format::Pcfg)), "--format pcfg"),
        (refusal(ppda("A -> A;")), Remedy::SetInitial, "--from"),
        (property_refusal("filter(max, true)"), Remedy::SetInitial, "--from"),
        (refusal(ppda_with("init A;", &unknown_symbol)), Remedy::CorrectInitial, "--from"),
    ];
    for (diagnostic, remedy, flag) in cases {
        assert_eq!(diagnostic.remedy(), Some(&remedy), "{diagnostic}");
        let neutral = diagnostic.render(false);
        assert!(!neutral.contains("--"), "{neutral}");
        let for_command = diagnostic.render_with(false, |remedy| Some(remedy.for_command_line()));
        assert!(for_command.contains(flag), "{for_command}");
    }
}

#[test]
fn weights_that_cannot_be_rescaled_have_no_remedy() {
    assert_eq!(refusal(ppda("init A; A -> [0];")).remedy(), None);
}
