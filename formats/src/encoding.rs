//! From the bytes that editors save to text.

/// The characters of Windows-1252 from 0x80 to 0x9f. Everywhere else it agrees with Unicode.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Bytes at the start of a file from which its encoding is judged.
const SAMPLE: usize = 4096;

/// More zero bytes in a row than text has in any encoding.
const ZERO_RUN: [u8; 8] = [0; 8];

/// In UTF-16 without a byte-order mark, the high bytes are zero at least this many times as often as the low ones.
const HIGH_ZEROS_PER_LOW_ZERO: usize = 4;
/// Besides that, at least one byte in this many is a high zero, so that a stray zero does not decide.
const BYTES_PER_HIGH_ZERO: usize = 64;

const BYTE_ORDER_MARK: &str = "\u{feff}";
const DOS_END_OF_FILE: char = '\u{1a}';

fn sample(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(SAMPLE)]
}

/// Whether the start of the bytes shows that they are not text.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    memchr::memmem::find(sample(bytes), &ZERO_RUN).is_some()
}

/// The text, or why the bytes are none.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    const BINARY: &str = "this is not a text file: it holds zero bytes";
    let sample = sample(&bytes);
    let zeros_from = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let even_zeros = zeros_from(0);
    let odd_zeros = zeros_from(1);
    // The syntax is ASCII, so in UTF-16 many high bytes are zero, whatever the script of the names.
    let looks_like_utf16 = |high_zeros: usize, low_zeros: usize| {
        high_zeros > HIGH_ZEROS_PER_LOW_ZERO * low_zeros + sample.len() / BYTES_PER_HIGH_ZERO
    };
    let text = match sample {
        _ if is_binary(sample) => return Err(BINARY),
        // The signatures of gzip and zip.
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => return Err("this is a compressed file, not text"),
        // A byte-order mark, or a first character in ASCII.
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ if looks_like_utf16(odd_zeros, even_zeros) => utf16(&bytes, u16::from_le_bytes)?,
        _ if looks_like_utf16(even_zeros, odd_zeros) => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|invalid| legacy(invalid.as_bytes())),
    };
    if memchr::memchr(0, text.as_bytes()).is_some() { Err(BINARY) } else { Ok(text) }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    const DAMAGED: &str = "the file starts as UTF-16, but is damaged or cut short";
    let (units, []) = bytes.as_chunks() else { return Err(DAMAGED) };
    char::decode_utf16(units.iter().copied().map(unit)).map(|decoded| decoded.or(Err(DAMAGED))).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, &'static str> {
    const DAMAGED: &str = "the file starts as UTF-32, but is damaged or cut short";
    let (units, []) = bytes.as_chunks() else { return Err(DAMAGED) };
    units.iter().map(|&code| char::from_u32(unit(code)).ok_or(DAMAGED)).collect()
}

/// Decodes line by line, because files joined from several editors mix UTF-8 with a code page.
fn legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(bytes);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        if !is_mostly_utf8(line) {
            text.extend(windows_1252(line));
            continue;
        }
        for chunk in line.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(windows_1252(chunk.invalid()));
        }
    }
    text
}

/// A code page yields valid UTF-8 only by accident, so more of that than of the rest means a few stray bytes.
fn is_mostly_utf8(line: &[u8]) -> bool {
    let mut valid_characters = 0;
    let mut invalid_bytes = 0;
    for chunk in line.utf8_chunks() {
        valid_characters += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid_bytes += chunk.invalid().len();
    }
    valid_characters > invalid_bytes
}

fn windows_1252(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.iter().map(|&byte| match byte {
        0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    })
}

/// Removes byte-order marks and DOS's end-of-file mark, and ends all lines in `\n`.
pub(crate) fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches(DOS_END_OF_FILE).len());
    text.drain(..text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len());
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut tidied = String::with_capacity(text.len());
    let mut from = 0;
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        tidied.push_str(&text[from..at]);
        from = at + 1;
        // `\r\r\n` is one line end that was converted twice.
        if !matches!(text.as_bytes()[from..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            tidied.push('\n');
        }
    }
    tidied + &text[from..]
}
