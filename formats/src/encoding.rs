//! From the bytes that editors save to text.

/// The characters of Windows-1252 from 0x80 to 0x9f. Everywhere else it agrees with Unicode.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Bytes at the start of a file from which its encoding is judged.
const SAMPLE: usize = 4096;

/// Whether the bytes start with more zeros in a row than text has in any encoding.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    memchr::memmem::find(&bytes[..bytes.len().min(SAMPLE)], &[0; 8]).is_some()
}

pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    const BINARY: &str = "this is not a text file: it holds zero bytes";
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    // The syntax is ASCII, so in UTF-16 many high bytes are zero, whatever the script of the names.
    let mostly = |high, low| zeros(high) > 4 * zeros(low) + sample.len() / 64;
    let text = match sample {
        _ if is_binary(sample) => return Err(BINARY),
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => return Err("this is a compressed file, not text"),
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ if mostly(1, 0) => utf16(&bytes, u16::from_le_bytes)?,
        _ if mostly(0, 1) => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|invalid| legacy(invalid.as_bytes())),
    };
    if memchr::memchr(0, text.as_bytes()).is_some() { Err(BINARY) } else { Ok(text) }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>();
    text.ok().filter(|_| rest.is_empty()).ok_or("the file starts as UTF-16, but is damaged or cut short")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<_> = units.iter().copied().map(unit).map(char::from_u32).collect();
    text.filter(|_| rest.is_empty()).ok_or("the file starts as UTF-32, but is damaged or cut short")
}

/// Decodes line by line, because files joined from several editors mix UTF-8 with a code page.
fn legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        // A code page yields valid UTF-8 only by accident, so more of that than of the rest means stray bytes.
        let valid: usize =
            line.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|next| !next.is_ascii()).count()).sum();
        if valid > line.utf8_chunks().map(|chunk| chunk.invalid().len()).sum() {
            line.utf8_chunks()
                .for_each(|chunk| text.extend(chunk.valid().chars().chain(windows_1252(chunk.invalid()))));
        } else {
            text.extend(windows_1252(line));
        }
    }
    text
}

fn windows_1252(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.iter().map(|&byte| match byte {
        0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    })
}

/// Removes byte-order marks and DOS's end-of-file mark, and ends all lines in `\n`.
pub(crate) fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let (mut tidied, mut from) = (String::with_capacity(text.len()), 0);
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
