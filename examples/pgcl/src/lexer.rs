//! From text to tokens.

use std::ops::Range;

use heyvl::{Diagnostic, SourceId, Span};

use crate::{Fallible, codes};

/// A program or the value of an option, with the place that each of its bytes came from.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub(crate) content: String,
    source: SourceId,
    /// Pairs of an offset in `content` and one in the source. Quotes and escapes begin a new one.
    pieces: Vec<(usize, usize)>,
}

impl Text {
    pub(crate) fn verbatim(source: SourceId, start: usize, content: String) -> Self {
        Self { content, source, pieces: vec![(0, start)] }
    }

    /// Appends a character that stands at this offset of the source.
    pub(crate) fn push(&mut self, character: char, offset: usize) {
        if self.span(self.content.len()..self.content.len()).start() != offset {
            self.pieces.push((self.content.len(), offset));
        }
        self.content.push(character);
    }

    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        let place = |byte: usize| {
            let (own, original) = self.pieces[self.pieces.partition_point(|piece| piece.0 <= byte) - 1];
            original + (byte - own)
        };
        let start = place(range.start);
        Span::new(self.source, start..if range.is_empty() { start } else { place(range.end - 1) + 1 })
    }

    pub(crate) fn whole(&self) -> Span {
        self.span(0..self.content.len())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name or a keyword.
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

/// Longer ones come first.
const SYMBOLS: [&str; 26] = [
    "\\infty", "?Ex", "?Pr", ":=", "||", "<=", ">=", "∞", "(", ")", "[", "]", "{", "}", ",", ":", "&", "=",
    "<", ">", "+", "-", "*", "/", "%", "^",
];

const OTHER_QUERIES: [&str; 3] = ["?Opt", "!Print", "!Plot"];

/// What other languages and typeset papers have, and how pGCL spells it.
const LOOK_ALIKES: [(&[&str], &str); 20] = [
    (&["≤", "⩽", "≦"], "<="),
    (&["≥", "⩾", "≧"], ">="),
    (&["≠", "!="], "not (a = b)"),
    (&["==", "≡"], "="),
    (&["&&", "∧"], "&"),
    (&["∨"], "||"),
    (&["¬", "!"], "not"),
    (&["−", "–", "—", "‐", "‑", "∸"], "-"),
    (&["**"], "^"),
    (&["·", "⋅", "×", "∗", "∙"], "*"),
    (&["÷", "∕", "⁄"], "/"),
    (&["≔", "←"], ":="),
    (&["²"], "^2"),
    (&["³"], "^3"),
    (&["½"], "1/2"),
    (&["⟦"], "["),
    (&["⟧"], "]"),
    (&["“", "”", "„"], "\""),
    (&["‘", "’"], "'"),
    (&["/*"], "//"),
];

pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

/// The error for a look-alike at this offset, if there is one.
pub(crate) fn look_alike(text: &Text, at: usize) -> Option<Diagnostic> {
    let rest = &text.content[at..];
    let error = |found: &str, own: &str| {
        let message = format!("`{found}` is not pGCL: write `{own}`");
        Diagnostic::error(codes::LOOK_ALIKE, text.span(at..at + found.len()), message)
    };
    // The full-width forms of ASCII.
    if let Some(wide @ '！'..='～') = rest.chars().next() {
        return char::from_u32(u32::from(wide) - 0xfee0)
            .map(|own| error(&wide.to_string(), &own.to_string()));
    }
    LOOK_ALIKES
        .iter()
        .find_map(|(foreign, own)| Some(error(foreign.iter().find(|found| rest.starts_with(**found))?, own)))
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    text: &'a Text,
    at: usize,
    /// An option has no comments, so that `1//2` is an error there and not 1.
    pub(crate) is_program: bool,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a Text, is_program: bool) -> Self {
        Self { text, at: 0, is_program }
    }

    pub(crate) fn next(&mut self) -> Fallible<Token<'a>> {
        let end_of_last = self.at;
        self.skip_blanks()?;
        let rest = &self.text.content[self.at..];
        let Some(first) = rest.chars().next() else {
            return Ok(Token { kind: Kind::End, text: "", span: self.text.span(end_of_last..end_of_last) });
        };
        let here = |length: usize| self.text.span(self.at..self.at + length);
        let (kind, length) = if first.is_ascii_alphabetic() || first == '_' {
            (
                Kind::Word,
                rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count(),
            )
        } else if let Some(length) = number_length(rest) {
            (Kind::Number, length)
        } else if let Some(query) = OTHER_QUERIES.iter().find(|query| rest.starts_with(**query)) {
            let message = format!("the query `{query}` is not supported");
            let error = Diagnostic::error(codes::UNSUPPORTED, here(query.len()), message);
            return Err(error.with_help("`?Ex` and `?Pr` are").into());
        } else if let Some(error) = look_alike(self.text, self.at) {
            return Err(error.into());
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Kind::Symbol, symbol.len())
        } else {
            let message = format!("unexpected character {first:?} (U+{:04X})", u32::from(first));
            return Err(Diagnostic::error(codes::SYNTAX, here(first.len_utf8()), message).into());
        };
        let token = Token { kind, text: &rest[..length], span: here(length) };
        self.at += length;
        Ok(token)
    }

    fn skip_blanks(&mut self) -> Fallible<()> {
        let mut rest = &self.text.content[self.at..];
        loop {
            rest = rest.trim_start_matches(|character| character == ';' || is_blank(character));
            if !(self.is_program && (rest.starts_with('#') || rest.starts_with("//"))) {
                break;
            }
            let (comment, after) = rest.split_at(rest.find(['\n', '\r']).unwrap_or(rest.len()));
            // Some editors begin a line there, and would show as code what is read as a comment.
            if let Some((at, mark)) =
                comment.trim_end().match_indices(['\u{85}', '\u{2028}', '\u{2029}']).next()
            {
                let at = self.text.content.len() - rest.len() + at;
                let message =
                    "this Unicode line separator does not end the comment: write a line break or a space";
                return Err(Diagnostic::error(
                    codes::LOOK_ALIKE,
                    self.text.span(at..at + mark.len()),
                    message,
                )
                .into());
            }
            rest = after;
        }
        self.at = self.text.content.len() - rest.len();
        Ok(())
    }
}

/// Of `12`, `0.5`, `.5`, `5.` or `1e-3` at the start of a text.
fn number_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let after_digits = |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = after_digits(0);
    if bytes.get(end) == Some(&b'.') {
        end = after_digits(end + 1);
    }
    if matches!(&text[..end], "" | ".") {
        return None;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let digits = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if after_digits(digits) > digits {
            end = after_digits(digits);
        }
    }
    Some(end)
}
