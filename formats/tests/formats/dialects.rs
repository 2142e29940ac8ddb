//! Grammars in NLTK's own syntax and in the dialects, compared through the writer.

use ppda_formats::{
    DialectFrontEnd, Format, FrontEnd, ModelFile, NltkGrammar, NotForNltk, ReadOptions, Remedy, Source, read_pcfg,
};
use ppda_model::Model;

use crate::{assert_refused, options, pcfg, ppda, refusal, written};

fn for_nltk(model: &Model) -> String {
    let mut bytes = Vec::new();
    NltkGrammar::new(model.clone()).unwrap().write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The rules on one line, those of the start first.
fn rules(model: &Model) -> String {
    for_nltk(model).lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn assert_reads(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let file = pcfg(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(rules(&file.model), *expected, "{text}");
    }
}

fn normalized(text: &str) -> ModelFile {
    read_pcfg(&Source::new("g", text), &options(|options| options.normalize = true)).unwrap()
}

fn rules_as(front_end: DialectFrontEnd, text: &str) -> String {
    rules(&front_end.load(&Source::new("g", text), &ReadOptions::default(), &[]).unwrap().model)
}

#[test]
fn all_dialects_give_one_grammar_and_one_note() {
    for text in [
        "# weight, head, body\n1\tS\tS and S  # a comment\n3 S rain\n\n7\tROOT\tS .",
        "ROOT ; 1.0\nS -> S and S ; 0.25\nS -> rain;.75\nROOT -> S . ; 1",
        "ROOT\nS -> S and S # 0.25\n#S -> old # 0.5\nS -> rain #7.5e-1 # why\nROOT -> S . # 1",
        "0.25 S --> S and S\n0.75 S --> rain # why\n1.0 ROOT --> S .",
        "[0.25] S -> S and S\n[ 3/4 ] S->rain\n[1] ROOT → S .",
        "% a comment\nS -> S and S 0.25 // why\nS -> rain\t0.75\nROOT -> S . 1.0",
        "S -> S and S : 0.25 | rain : 0.75\nROOT -> S . : 1",
        "S -> S and S:0.25|\n  rain:0.5\n  | rain : 0.25\nROOT -> S . : 1",
        "S -> S 'and' S 0.25 | \"rain\" 0.75\nROOT -> S '.' 1",
        "ROOT\nS -> S 'and' S [0.25] | 'rain' [0.75]\nROOT -> S '.' [1]",
        "S -> S and S (0.25)\nS -> ε rain (0.75)\nROOT -> S . (1)",
    ] {
        let file = pcfg(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(rules(&file.model), "ROOT -> S '.' [1.0]; S -> S 'and' S [0.25]; S -> 'rain' [0.75]", "{text}");
        assert!(matches!(&file.notes[..], [note] if note.message().starts_with("read as")), "{text}");
    }
}

#[test]
fn the_start_is_named_or_customary_or_first() {
    assert_reads(&[
        ("A\nTOP -> a 1\nA -> TOP 1", "A -> TOP [1.0]; TOP -> 'a' [1.0]"),
        ("1 A a\n1 START A", "START -> A [1.0]; A -> 'a' [1.0]"),
        ("1 B A\n1 A a", "B -> A [1.0]; A -> 'a' [1.0]"),
        ("A -> TOP [1]\nTOP -> 'a' [1]", "A -> TOP [1.0]; TOP -> 'a' [1.0]"),
    ]);
}

#[test]
fn signs_and_numbers_can_be_words() {
    assert_reads(&[
        ("S -> a ; 0.5\nS -> b 0.25\nS -> c 0.25", "S -> 'a' ';' [0.5]; S -> 'b' [0.25]; S -> 'c' [0.25]"),
        ("S -> ; 7 ; 0.5\nS -> | ; 0.5", "S -> ';' '7' [0.5]; S -> '|' [0.5]"),
        ("1 S rock 'n' roll\n1 S #", "S -> 'rock' \"'n'\" 'roll' [0.5]; S -> '#' [0.5]"),
        ("S -> 'New York' 'S' 1.0", "S -> 'New York' 'S' [1.0]"),
        ("S -> # . # 1\n# -> # # 1\n. -> . # 1", "S -> _23 _2E [1.0]; _23 -> '#' [1.0]; _2E -> '.' [1.0]"),
        ("1 S A# why\n1 A C#", "S -> A [1.0]; A -> 'C#' [1.0]"),
        ("1 S # # a tag\n1 # #", "S -> _23 [1.0]; _23 -> '#' [1.0]"),
        ("S ; 1.0 # start\nS -> a ; 1 ;", "S -> 'a' [1.0]"),
        ("1 S S\n1 S a\n2 S", "S -> S [0.25]; S -> 'a' [0.25]; S -> [0.5]"),
    ]);
}

#[test]
fn counts_and_missing_weights_need_rescaling() {
    for text in [
        "S -> a S 1\nS -> b 3",
        "S -> a S\nS -> b ; 3",
        "S --> a S\n3 S --> b",
        "S -> a S | b : 3",
        "S -> a S | b | b|b",
        "S -> 'a' S | 'b' [3]",
        "S -> 'a'S|'b'|'b'|'b'",
        "S -> 'a' S 1\nS -> 'b' 3",
    ] {
        assert_eq!(rules(&normalized(text).model), "S -> 'a' S [0.25]; S -> 'b' [0.75]", "{text}");
        assert!(refusal(pcfg(text)).remedy().is_some(), "{text}");
    }
    assert_eq!(rules_as(DialectFrontEnd::Gr, "S -> a 1\nS -> b 3"), "S -> 'a' [0.25]; S -> 'b' [0.75]");
}

#[test]
fn a_second_reading_is_named_with_the_format_that_picks_it() {
    let bare = Remedy::SetFormat(Some(Format::Bare));
    let unquoted = "S -> rain [1.0]";
    assert_eq!(pcfg(unquoted).unwrap().notes[0].remedy(), Some(&bare));
    assert_eq!(rules_as(DialectFrontEnd::Bare, unquoted), "S -> 'rain' [1.0]");

    let bar = "S -> a | b ; 1";
    assert_eq!(refusal(pcfg(bar)).remedy(), Some(&bare));
    assert_eq!(rules_as(DialectFrontEnd::Bare, bar), "S -> 'a' '|' 'b' [1.0]");

    let digits = "S -> S 2 | 1";
    let unweighted = Remedy::SetFormat(Some(Format::Unweighted));
    assert!(normalized(digits).notes.iter().any(|note| note.remedy() == Some(&unweighted)));
    assert_eq!(rules_as(DialectFrontEnd::Unweighted, digits), "S -> S '2' [0.5]; S -> '1' [0.5]");
}

#[test]
fn mistakes_in_a_dialect_are_named() {
    assert_refused(
        pcfg,
        &[
            ("1 S a\n1 S b\nS c", "3:1: expected a rule"),
            ("S -> a ; -0.69\nS -> b ; -0.69", "not logarithms"),
            ("S -> a 0,5\nS -> b 0,5", "decimal point"),
            ("S -> a 1/0", "1:8"),
            ("Top\nTOP -> a 1", "did you mean `TOP`?"),
            ("S -> a ; 0.5\nS -> b ; 0.25\nS -> c", "3:6: this alternative has no probability"),
        ],
    );
}

#[test]
fn a_start_that_reaches_little_gets_a_warning() {
    let file = pcfg("1 N owl\n1 NP the N\n1 S NP sleeps").unwrap();
    assert!(file.notes[1].message().starts_with("2 of the 3 rules are unreachable"));
    assert!(file.notes[1].hint().unwrap().contains("such as `S`"));
}

#[test]
fn a_head_that_is_its_own_word_gets_a_warning() {
    let file = pcfg("S -> NN 1.0\nNN -> NN 1.0").unwrap();
    assert!(file.notes[1].message().starts_with("`NN` only rewrites to itself"));
    assert_eq!(file.notes[1].remedy(), Some(&Remedy::SetFormat(Some(Format::Bare))));
    let tags = rules_as(DialectFrontEnd::Bare, "S -> S # 0.5\nS -> NN # 0.5\nNN -> NN # 1.0");
    assert_eq!(tags, "S -> S [0.5]; S -> NN [0.5]; NN -> 'NN' [1.0]");
}

#[test]
fn weights_before_the_head_mix_with_weights_in_brackets() {
    let expected = "S -> S N [0.25]; S -> N [0.75]; N -> 'owl' [0.1]; N -> 'fox' [0.9]";
    assert_reads(&[
        ("[0.25] S -> S N\n[0.75] S -> N\nN -> owl [0.1] | fox [0.9]", expected),
        ("[0.25] S -> S N\nS -> N [0.75]\nN -> owl [0.1]\nN -> fox [0.9]", expected),
    ]);
}

#[test]
fn rescaling_makes_no_word_of_a_weight_in_another_layout() {
    for text in [
        "S -> a ; 0.5\nS -> b ; 0.25\nS -> c 0.25",
        "S -> a 0.5\nS -> b 0.25\nS -> d 0.125\nS -> e 0.0625\nS -> c [0.0625]",
        "0.5 S -> a\n0.25 S -> b\nS -> c : 0.125 | d : 0.125",
    ] {
        let error = refusal(read_pcfg(&Source::new("g", text), &options(|options| options.normalize = true)));
        assert!(error.message().starts_with("this number has two readings"), "{text}");
    }
    let file = normalized("S -> a\nS -> b\nS -> c (0.25)\nS -> d 1\nS -> e 2\nS -> f\nS -> g");
    assert!(file.notes[1].message().starts_with("this number is read as a word"));
}

#[test]
fn an_arrow_among_columns_gets_a_warning() {
    assert!(pcfg("1 S a\n1 S b\n1 S -> c").unwrap().notes[1].message().starts_with("this arrow is read as a word"));
    assert_eq!(pcfg("1 S a\n1 S a -> b\n1 S ->").unwrap().notes.len(), 1);
}

#[test]
fn only_grammars_are_recognised_by_content() {
    let format = |text| Format::from_content(&Source::new("file.txt", text));
    for text in ["S -> 'a' [1.0]", "1 S A\n1 A a", "TOP\nTOP -> a # 1", "S -> a | b"] {
        assert_eq!(format(text), Some(Format::Pcfg), "{text}");
    }
    for text in ["", "the owl sleeps", "1 buy milk\n2 go home", "1 2 3\n2 3 2", "init X;\nX -> X X [1];", "<x> ::= 1;"]
    {
        assert_eq!(format(text), None, "{text}");
    }
}

/// The expected rules are those of NLTK's `PCFG.fromstring`.
#[test]
fn what_nltk_reads_is_read_as_nltk_does() {
    assert_reads(&[
        ("S -> '('S')' [0.2] | 'x' [0.8]", "S -> '(' S ')' [0.2]; S -> 'x' [0.8]"),
        ("S -> S' 'S\", \"[.5]|''''[.5]", "S -> S ' ' S ', ' [0.5]; S -> [0.5]"),
        ("# -> 'old' [1.0]\n#_0 -> 'old' [1.0]\nS -> '# new' [1.0]", "S -> '# new' [1.0]"),
        ("S -> u'x' [1.0]\nu -> 'a' [1.0]", "S -> u 'x' [1.0]; u -> 'a' [1.0]"),
        ("S -> 'a\\'S'\\n' [.5] | [.5]", "S -> 'a\\' S '\\n' [0.5]; S -> [0.5]"),
        ("S -> 'a'|'b' [1.0]", "S -> 'b' [1.0]"),
        ("S -> 'a' [0.1] 'b' [1.0]", "S -> 'a' 'b' [1.0]"),
        ("S \\\n -> 'a \\\n  b' [1.]", "S -> 'a b' [1.0]"),
        ("A->B -> 1[1]\n1 -> '1'[1]", "A->B -> 1 [1.0]; 1 -> '1' [1.0]"),
    ]);
}

#[test]
fn the_same_signs_are_understood_where_nltk_would_refuse_the_file() {
    assert_reads(&[
        ("S -> '('S')' [1/5] | S' and 'S [4/5]", "S -> '(' S ')' [0.2]; S -> S ' and ' S [0.8]"),
        ("S -> V'/N' [1]\nV'/N' -> 'a' [1]", "S -> V_27/N_27 [1.0]; V_27/N_27 -> 'a' [1.0]"),
        ("S -> u'x' [1e0]\nu -> 'a' [1]", "S -> u 'x' [1.0]; u -> 'a' [1.0]"),
        ("S -> u'x' [1.0]", "S -> 'x' [1.0]"),
        ("# -> 'old' [1]\nS -> 'a # b' [1] # note", "S -> 'a # b' [1.0]"),
        (
            "#_0 -> #_1 [1]\n#_1 -> '#' [1]\n#_2 -> #_2 [1]\nS -> #_0 [1]",
            "S -> _23_0 [1.0]; _23_0 -> _23_1 [1.0]; _23_1 -> '#' [1.0]",
        ),
    ]);
}

#[test]
fn written_weights_stay_exactly_in_proportion() {
    let critical = pcfg("S -> S S S [1/3] | 'a' [2/3 - 1e-30] | [1e-30]").unwrap().model;
    let text = for_nltk(&critical);
    assert!(!text.contains(['/', 'e']), "{text}");
    assert_eq!(written(&pcfg(&text).unwrap().model), written(&critical));
}

#[test]
fn written_names_stay_apart_and_any_stack_can_start() {
    let model = ppda("init ',' _2C; ',' -> START; _2C -> ε;").unwrap().model;
    assert!(rules(&model).starts_with("START_2 -> _2C_2 _2C [1.0]"));
    let both_quotes = pcfg("1 S say a \"it's\"").unwrap().model;
    assert_eq!(NltkGrammar::new(both_quotes).unwrap_err(), NotForNltk::Word("\"it's\"".to_owned()));
    let with_states = ppda("init p<A>; p<A> -> q<>;").unwrap().model;
    assert_eq!(NltkGrammar::new(with_states).unwrap_err(), NotForNltk::NotAGrammar);
}
