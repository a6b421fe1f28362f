//! Making other people's text fit for a terminal.

/// How many characters of one message are shown.
const MAX_MESSAGE: usize = 2000;

/// `text` as one line that a terminal shows and does not act on.
///
/// Control characters but the tab, and those that break or reorder a line, become visible ones.
///
/// ```
/// assert_eq!(heyvl::render::printable("a\u{1b}[2J\n"), "a␛[2J␊");
/// ```
pub fn printable(text: &str) -> String {
    text.chars().map(visible).collect()
}

/// Maps one character to one, so that columns stay right.
pub(super) fn visible(c: char) -> char {
    match c {
        '\t' => c,
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f'..='\u{9f}'
        | '\u{61c}'
        | '\u{200d}'..='\u{200f}'
        | '\u{2028}'..='\u{202e}'
        | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// Like [`printable`], and says how much it leaves out of a very long text.
pub(super) fn message(text: &str) -> String {
    match text.char_indices().nth(MAX_MESSAGE) {
        Some((cut, _)) => {
            format!("{}… ({})", printable(&text[..cut]), count(text[cut..].chars().count(), "more character"))
        }
        None => printable(text),
    }
}

/// "1 file", "2 files".
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
