//! Backslash escapes in quoted text.

/// What follows a backslash, decoded.
pub(crate) struct Escape {
    pub(crate) character: char,
    /// The bytes that it takes up after the backslash.
    pub(crate) length: usize,
}

impl Escape {
    /// The character with this code, if there is one.
    pub(crate) fn hexadecimal(digits: &str, length: usize) -> Option<Self> {
        let code = u32::from_str_radix(digits, 16).ok()?;
        Some(Self { character: char::from_u32(code)?, length })
    }
}

/// Replaces the escapes that `decode` knows, given the text after a backslash.
///
/// Any other backslash stays, as in `'S\NP'` or a Windows path.
pub(crate) fn unescaped(mut rest: &str, decode: fn(&str) -> Option<Escape>) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let escape = decode(after).unwrap_or(Escape { character: '\\', length: 0 });
        text.push_str(before);
        text.push(escape.character);
        rest = &after[escape.length..];
    }
    text + rest
}
