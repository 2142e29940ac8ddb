use ppda_formats::{Source, read_pcfg};
use ppda_model::State;

use crate::{assert_refused, options, pcfg, written};

/// The first rule of the start symbol, with its terminals in `«»`.
fn first_rule(text: &str) -> String {
    let model = pcfg(text).unwrap().model;
    let rule = model.rules(State::ONLY, model.initial().stack[0]).next().unwrap();
    let mut words: Vec<_> = rule.push.iter().map(|&symbol| model.symbol_name(symbol).to_owned()).collect();
    for terminal in rule.terminals.iter().rev() {
        words.insert(terminal.after as usize, format!("«{}»", model.terminal(terminal.name)));
    }
    words.join(" ")
}

#[test]
fn all_layouts_give_one_grammar() {
    for text in [
        "S -> S S [0.6] | 'a' [0.4]",
        "S->S S[.6]|\"a\"[4e-01]\n",
        "# S -> comment [1]\n#S -> S [1]\n# -> is an arrow\n\nS -> S S [0.6] | \\\n  'a' [0.4] # why\n",
        "S -> S \\\n S [0.6]\n | 'a' [0.4]",
        "S -> S S [0.6] |\n 'a' [0.4] |\n",
        "S -> [0.6] S S | [0.4] 'a'",
        "Grammar with 2 productions (start state = S)\n    S -> S S [0.6]\n    S -> u'a' [0.4]",
        "[S -> S S [0.6], S -> 'a' [0.4]]",
        "[S -> S S [0.6],\n S -> 'a' [0.4]]",
        "\u{200b}S\u{a0}→\tS\u{2003}S\u{200b} [3/5] | ‘a’ '' ε [0.4]\r\n% start S",
    ] {
        let file = pcfg(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(written(&file.model), "S -> S S [3/5] | ε [2/5]; init S; reward length <S _*> = 2/5;", "{text}");
        assert_eq!(file.notes, [], "{text}");
    }
}

#[test]
fn treebank_names_are_nonterminals() {
    let names =
        "PRP$ , . : `` '' # $ % -NONE- -LRB- ADVP|PRT S|<VP-.> NP|<-LRB-> S|<''-VP>^<S> ''|<X> S+VP N' S[dcl]\\NP u";
    let rules: String = names.split(' ').map(|name| format!("{name} -> 'w' [1.0]\n")).collect();
    let text = format!("{rules}TOP -> {names} [1.0]\n%start TOP");
    assert_eq!(first_rule(&text), names);
    assert_eq!(pcfg(&text).unwrap().notes, []);
}

#[test]
fn terminals_hold_anything() {
    assert_eq!(
        first_rule("S -> 'a|b' A '[1]' '#' '->' \"it's\" '−“x”' B'and'C [1]"),
        "«a|b» A «[1]» «#» «->» «it's» «−“x”» B «and» C"
    );
    assert_eq!(
        first_rule(r#"S -> '\' '1\/2' 'it\'s "x"' u'a\xf1o' ‘it’s’ [1]"#),
        r#"«\» «1\/2» «it's "x"» «año» «it’s»"#
    );
    assert_eq!(first_rule("Grammar with 1 productions (start state = S)\n S -> '\\\\' '1\\\\/2' [1.0]"), r"«\» «1\/2»");
}

#[test]
fn sums_near_one_are_rescaled_with_one_note() {
    let file = pcfg("S -> A [0.505] | [0.505]\nA -> 'a' [0.33] | [0.66]").unwrap();
    assert!(written(&file.model).contains("S -> A [1/2] | ε [1/2]; init S; reward length <A _*> = 1/3;"));
    assert!(matches!(&file.notes[..], [note] if note.message().contains("rescaled the weights of 2 heads")));
}

#[test]
fn likely_slips_get_a_warning() {
    let file = pcfg("Grammar with 3 productions (start state = S)\nS -> Nuon [1]\nNoun -> 'n' [1]").unwrap();
    assert!(file.notes[0].message().contains("promises 3"));
    assert_eq!((file.notes[1].position(), file.notes[1].hint()), (Some((2, 6)), Some("did you mean `Noun`?")));
}

#[test]
fn another_start_is_written_as_in_the_grammar() {
    let source = Source::new("g", "S -> PRP$ , [1]");
    let from = |text: &str| read_pcfg(&source, &options(|options| options.initial = Some(text.into())));
    for text in [", PRP$", "',' 'PRP$'"] {
        assert!(written(&from(text).unwrap().model).contains("init ',' 'PRP$';"));
    }
    assert_refused(from, &[("NP", "unknown stack symbol `NP`")]);
}

#[test]
fn mistakes_are_named_with_their_place() {
    assert_refused(
        pcfg,
        &[
            ("# only\n%start S", "empty"),
            ("S -> S S | 'a'", "no probability"),
            ("S -> A [1]\nA ->\nB -> [1]", "2:1: this alternative has no probability"),
            ("S -> A [1]\nA -> A [30] | [10]", "2:1: the weights of A sum to 40"),
            ("S -> A [0.5] | [0.489]", "have them rescaled"),
            ("S -> A [0,5] | [0,5]", "decimal point"),
            ("S -> A [-1] | [2]", "negative"),
            ("S -> A [0.5] B [0.5]", "expected `|`"),
            ("S -> A [1] % note", "comment starts with `#`"),
            ("S -> [0.5] B [0.5]", "already has a weight"),
            ("S -> A A -> [1]", "second `->`"),
            ("S -> A [0.5]\nB [0.5]", "2:1: expected a rule"),
            ("S -> 'a [1]", "not closed"),
            ("S -> A [1\n]", "not closed"),
            ("'a' -> A [1]", "without quotes"),
            ("%begin S", "%start"),
        ],
    );
}
