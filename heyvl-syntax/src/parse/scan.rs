//! One pass over the text before pest sees it.

use crate::{Diagnostic, Source, Span, codes};

/// The deepest nesting of brackets and comments, which is how deep the grammar will recurse.
///
/// Unclosed comments are refused here too: pest would try every way to pair their delimiters.
pub(super) fn bracket_depth(source: &Source, limit: usize) -> Result<usize, Diagnostic> {
    let bytes = source.text().as_bytes();
    let span = |start: usize, length: usize| Span::new(source.id(), start..start + length);
    if u32::try_from(bytes.len()).is_err() {
        return Err(Diagnostic::error(codes::SOURCE_TOO_LONG, span(0, 0), "the text is longer than 4 GB"));
    }
    let find =
        |from: usize, ends: &[u8]| bytes[from..].iter().position(|b| ends.contains(b)).map(|n| from + n);
    let (mut brackets, mut comments, mut deepest) = (0_usize, 0_usize, 0);
    let (mut at, mut comment_start) = (0, 0);
    while at < bytes.len() {
        let start = at;
        at += 1;
        match (bytes[start], bytes.get(at)) {
            (b'/', Some(b'*')) => {
                if comments == 0 {
                    comment_start = start;
                }
                comments += 1;
                at += 1;
            }
            (b'*', Some(b'/')) if comments > 0 => {
                comments -= 1;
                at += 1;
            }
            _ if comments > 0 => {}
            (b'/', Some(b'/')) => {
                at = find(at, b"\n\r").unwrap_or(bytes.len());
                // Some editors begin a line there, and would show as code what is read as a comment.
                let comment = source.text()[start..at].trim_end();
                if let Some((offset, mark)) = comment.match_indices(['\u{85}', '\u{2028}', '\u{2029}']).next()
                {
                    let message = "this Unicode line separator does not end the comment";
                    return Err(Diagnostic::error(
                        codes::LOOK_ALIKE,
                        span(start + offset, mark.len()),
                        message,
                    )
                    .with_help("write a line break or a space"));
                }
            }
            (b'"', _) => match find(at, b"\"") {
                Some(end) => at = end + 1,
                None => {
                    return Err(Diagnostic::error(codes::UNCLOSED, span(start, 1), "this string never ends")
                        .with_help("close it with `\"`"));
                }
            },
            (b'(' | b'[' | b'{', _) => brackets += 1,
            (b')' | b']' | b'}', _) => brackets = brackets.saturating_sub(1),
            (0, _) => {
                let message = "this is not a text file: it holds a NUL character";
                return Err(Diagnostic::error(codes::NOT_TEXT, span(start, 1), message)
                    .with_help("if it is HeyVL, save it as UTF-8"));
            }
            _ => {}
        }
        deepest = deepest.max(brackets + comments.saturating_sub(1));
        if deepest > limit {
            return Err(too_deep(span(start, 1), limit));
        }
    }
    if comments > 0 {
        return Err(Diagnostic::error(codes::UNCLOSED, span(comment_start, 2), "this comment never ends")
            .with_help("close it with `*/`; comments nest, so each `/*` inside needs its own"));
    }
    Ok(deepest)
}

pub(super) fn too_deep(span: Span, limit: usize) -> Diagnostic {
    Diagnostic::error(
        codes::NESTING_LIMIT,
        span,
        format!("this is nested deeper than the limit of {limit} levels"),
    )
    .with_help("move inner parts into variables, funcs or procs")
}
