//! Splitting a text into tokens.

use heyvl::{Diagnostic, Source, Span};

use crate::{codes, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// A reserved word or a symbol.
    Fixed,
    Natural,
    Decimal,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) span: Span,
}

const RESERVED: [&str; 23] = [
    "fun", "bool", "int", "list", "let", "in", "if", "then", "else", "observe", "fst", "snd", "head", "tail",
    "length", "true", "false", "flip", "discrete", "uniform", "binomial", "iterate", "sample",
];

/// Each comes before those that it starts with.
const SYMBOLS: [&str; 27] = [
    "<=>", "<=", ">=", "==", "!=", "<<", ">>", "::", "&&", "||", "<", ">", "=", "!", "^", "+", "-", "*", "/",
    ":", ",", "(", ")", "[", "]", "{", "}",
];

const SEPARATORS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

/// The first token from the byte `at` on.
pub(super) fn next(source: &Source, at: usize) -> Result<Token<'_>, Diagnostic> {
    let rest = skip_blanks(source, at)?;
    let start = source.text().len() - rest.len();
    let token = |kind, length: usize| Token {
        kind,
        text: &rest[..length],
        span: Span::new(source.id(), start..start + length),
    };
    let Some(first) = rest.chars().next() else {
        // What is missing belongs after the last token, not after the comments that follow it.
        return Ok(Token { kind: Kind::End, text: "", span: Span::new(source.id(), at..at) });
    };
    if first.is_ascii_alphabetic() || first == '_' {
        let length = rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        return Ok(token(if RESERVED.contains(&&rest[..length]) { Kind::Fixed } else { Kind::Name }, length));
    }
    if let Some((kind, length)) = number(rest) {
        if length > limits::DIGITS {
            let message = format!("this number exceeds the limit of {} digits", limits::DIGITS);
            return Err(Diagnostic::error(codes::SIZE_LIMIT, token(kind, length).span, message));
        }
        return Ok(token(kind, length));
    }
    match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
        Some(symbol) => Ok(token(Kind::Fixed, symbol.len())),
        None => Err(stray(first, token(Kind::Fixed, first.len_utf8()).span)),
    }
}

fn skip_blanks(source: &Source, at: usize) -> Result<&str, Diagnostic> {
    let mut text = &source.text()[at..];
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
        if !text.starts_with("//") {
            return Ok(text);
        }
        let end = text.find(['\n', '\r']).unwrap_or(text.len());
        // Some editors begin a line there, and would show as code what is read as a comment.
        if let Some((offset, mark)) = text[..end].trim_end().match_indices(SEPARATORS).next() {
            let start = source.text().len() - text.len() + offset;
            let message =
                "this Unicode line separator does not end the comment: write a line break or a space";
            return Err(Diagnostic::error(
                codes::LOOK_ALIKE,
                Span::new(source.id(), start..start + mark.len()),
                message,
            ));
        }
        text = &text[end..];
    }
}

/// The kind and length of the number that `text` starts with.
fn number(text: &str) -> Option<(Kind, usize)> {
    let bytes = text.as_bytes();
    let digits_end = |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let whole = digits_end(0);
    let mut end = if bytes.get(whole) == Some(&b'.') { digits_end(whole + 1) } else { whole };
    if whole == 0 && end <= 1 {
        return None;
    }
    if let Some(b'e' | b'E') = bytes.get(end) {
        let digits = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits_end(digits) > digits {
            end = digits_end(digits);
        }
    }
    Some((if end == whole { Kind::Natural } else { Kind::Decimal }, end))
}

fn stray(character: char, span: Span) -> Diagnostic {
    let code_point = format!("U+{:04X}", u32::from(character));
    if let Some(spelling) = look_alike(character) {
        let message = format!("`{character}` ({code_point}) is not Dice: write `{spelling}`");
        return Diagnostic::error(codes::LOOK_ALIKE, span, message);
    }
    let shown = if character.is_ascii_graphic() { format!("`{character}`") } else { code_point };
    let error = Diagnostic::error(codes::SYNTAX, span, format!("unexpected character {shown}"));
    error.with_help(match character {
        '&' => "write `&&`",
        '|' => "write `||`",
        '#' => "a comment starts with `//`",
        ';' => "to do one thing after another, write `let _ = first in second`",
        '%' => "Dice has no remainder; `+`, `-` and `*` wrap around",
        '"' | '\'' | '“' | '”' | '‘' | '’' => "Dice has no strings: remove the quotes",
        _ if character.is_alphanumeric() => "a name is made of ASCII letters, digits and `_`",
        _ => "remove it",
    })
}

fn look_alike(character: char) -> Option<String> {
    let spelling = match character {
        '≤' | '⩽' | '≦' => "<=",
        '≥' | '⩾' | '≧' => ">=",
        '≠' => "!=",
        '≡' => "==",
        '⇔' | '⟺' | '↔' => "<=>",
        '−' | '–' | '—' | '‐' | '‑' => "-",
        '·' | '⋅' | '×' | '∗' => "*",
        '÷' | '∕' | '⁄' => "/",
        '∧' => "&&",
        '∨' => "||",
        '¬' => "!",
        '⊕' | '⊻' | 'ˆ' => "^",
        '∷' => "::",
        '≪' => "<<",
        '≫' => ">>",
        '≔' | '←' => "=",
        'ﬂ' => "fl",
        'ﬁ' => "fi",
        '½' => "1/2",
        // The full-width forms of ASCII.
        '！'..='～' => return char::from_u32(u32::from(character) - 0xfee0).map(String::from),
        _ => return None,
    };
    Some(spelling.into())
}
