use std::io::Read;
use std::path::Path;

use ppda_formats::{Format, Source, closest};

use crate::{ppda, refusal};

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "Oración -> “año” [1]\n# end\n";
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let utf32 = |unit: fn(u32) -> [u8; 4]| marked.chars().map(u32::from).flat_map(unit).collect::<Vec<_>>();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf32(u32::to_le_bytes),
        utf32(u32::to_be_bytes),
        b"Oraci\xf3n -> \x93a\xf1o\x94 [1]\r\n# end\r\n\x1a".to_vec(),
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', "\r\r\n").into_bytes(),
    ] {
        assert_eq!(Source::from_bytes("f", bytes).unwrap().text(), text);
    }
}

#[test]
fn a_stray_byte_leaves_the_utf8_around_it_alone() {
    let bytes = ["é é ".as_bytes(), b"\xe9\n\x93CAF\xc9\x94"].concat();
    assert_eq!(Source::from_bytes("f", bytes).unwrap().text(), "é é é\n“CAFÉ”");
}

#[test]
fn what_is_not_text_is_refused() {
    assert!(refusal(Source::from_reader("-", std::io::repeat(0))).message().contains("not a text file"));
    assert!(refusal(Source::from_bytes("f", b"\x1f\x8b\x08".to_vec())).message().contains("compressed"));
    assert!(refusal(Source::from_bytes("f", b"\xff\xfea\0b".to_vec())).message().contains("UTF-16"));
    assert!(refusal(Source::read(Path::new("no/such.ppda"))).to_string().starts_with("no/such.ppda: cannot read"));
}

#[test]
fn a_stream_is_read_to_its_end() {
    for length in [0, 65_536, 65_537, 1_000_000] {
        let source = Source::from_reader("-", std::io::repeat(b'a').take(length)).unwrap();
        assert_eq!(source.text().len() as u64, length);
    }
}

#[test]
fn a_report_is_short_and_cannot_steer_the_terminal() {
    let long = "É ".repeat(50_000);
    let error = refusal(ppda(&format!("init A;\nA -> {long}\u{1b}[2J\u{202e} {long};")));
    assert_eq!(error.position(), Some((2, 100_006)));
    let report = error.render(false);
    assert!(report.len() < 1000 && report.contains("U+001B") && report.contains('^'), "{report}");
    assert!(!report.contains(['\u{1b}', '\u{202e}']));
    assert!(error.render(true).contains('\u{1b}'));
}

#[test]
fn extensions_and_suggestions_ignore_case() {
    assert_eq!(Format::from_path(Path::new("a.b/GRAMMAR.Cfg")), Some(Format::Pcfg));
    assert_eq!(Format::from_path(Path::new("ppda")), None);
    assert_eq!(closest("Orign", ["right", "origin"]), Some("origin"));
    assert_eq!(closest("Q", ["I", "Z"]), None);
}
