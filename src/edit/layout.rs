//! Which white space and semicolons go with the tokens that are cut.

use std::ops::Range;

use heyvl_syntax::{Source, Span};

use super::Edit;

const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// Edits, in order and without overlap, that make the cuts and leave no gap where they were.
pub(super) fn tidy(source: &Source, mut cuts: Vec<Range<usize>>) -> Vec<Edit> {
    let text = source.text();
    cuts.sort_by_key(|cut| cut.start);
    cuts.dedup_by(|next, cut| {
        let end = after_filler(text, cut.end);
        let is_adjacent =
            next.start <= after_line_end(text, end).map_or(end, |line| after_filler(text, line));
        if is_adjacent {
            cut.end = cut.end.max(next.end);
        }
        is_adjacent
    });
    let mut done = 0;
    let edits = cuts.into_iter().map(|cut| {
        let (bytes, replacement) = widen(text, cut);
        let start = bytes.start.max(std::mem::replace(&mut done, bytes.end));
        Edit { span: Span::new(source.id(), start..bytes.end), replacement: replacement.into() }
    });
    edits.collect()
}

fn widen(text: &str, cut: Range<usize>) -> (Range<usize>, &'static str) {
    let (start, end) = (before_blanks(text, cut.start), after_filler(text, cut.end));
    let next_line = after_line_end(text, end).or((end == text.len()).then_some(end));
    match next_line {
        Some(next_line) if starts_line(text, start) => (with_blank_line(text, start..next_line), ""),
        Some(_) => (start..end, ""),
        None => {
            // With nothing between them, the neighbours could become one token.
            let touches = start == cut.start && !starts_line(text, start) && !text[..start].ends_with('{');
            (cut.start..end, if touches && !text[end..].starts_with('}') { " " } else { "" })
        }
    }
}

/// Whole lines, and a blank one next to them if that would no longer separate anything.
fn with_blank_line(text: &str, lines: Range<usize>) -> Range<usize> {
    let above = &text[..lines.start];
    let above = above.strip_suffix("\r\n").or(above.strip_suffix(LINE_ENDS)).unwrap_or(above);
    let above = before_blanks(text, above.len());
    let below = text.len() - text[lines.end..].trim_start_matches(is_blank).len();
    let is_blank_above = starts_line(text, above);
    match after_line_end(text, below) {
        Some(end) if is_blank_above || text[..above].ends_with('{') => lines.start..end,
        None if is_blank_above && text[below..].starts_with('}') => above..lines.end,
        _ => lines,
    }
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && !LINE_ENDS.contains(&c)
}

pub(super) fn starts_line(text: &str, at: usize) -> bool {
    matches!(&text[..at], "" | "\u{feff}") || text[..at].ends_with(LINE_ENDS)
}

pub(super) fn before_blanks(text: &str, at: usize) -> usize {
    text[..at].trim_end_matches(is_blank).len()
}

fn after_filler(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start_matches(|c| is_blank(c) || c == ';').len()
}

/// The start of the next line, if one ends at `at`.
fn after_line_end(text: &str, at: usize) -> Option<usize> {
    let rest = text[at..].strip_prefix("\r\n").or(text[at..].strip_prefix(LINE_ENDS))?;
    Some(text.len() - rest.len())
}
