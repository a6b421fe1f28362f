//! The marked lines of a source, as snippets.
//!
//! A snippet gets a cleaned copy of just those lines. So it never sees a lone CR, a control code,
//! a huge line or a span that does not fit.

use std::collections::BTreeMap;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Level, Origin, Snippet};

use super::text::{count, message, printable, visible};
use crate::{Source, SourceId, Sources, Span};

/// How many marks one excerpt shows.
const MAX_MARKS: usize = 100;
const MAX_MARKS_IN_LINE: usize = 8;
/// A line with more characters is cut down to the surroundings of its marks.
const MAX_LINE: usize = 200;
const MAX_MARKS_IN_LONG_LINE: usize = 3;
/// How many bytes of such a line stay on each side of a mark's start and end.
const CONTEXT: usize = 20;

/// A place to underline, and what to write there.
#[derive(Clone, Copy)]
pub(super) struct Mark<'a> {
    kind: AnnotationKind,
    span: Span,
    label: &'a str,
}

impl<'a> Mark<'a> {
    pub(super) fn primary(span: Span, label: &'a str) -> Self {
        Self { kind: AnnotationKind::Primary, span, label }
    }

    pub(super) fn related(span: Span, label: &'a str) -> Self {
        Self { kind: AnnotationKind::Context, span, label }
    }
}

type Lines<'a> = BTreeMap<usize, Vec<Mark<'a>>>;

/// One snippet for each source, that of the first mark first. Earlier marks win if there are too many.
pub(super) fn excerpt(sources: &Sources, marks: &[Mark<'_>]) -> Vec<Element<'static>> {
    let mut files: BTreeMap<(bool, SourceId), (&Source, Lines<'_>)> = BTreeMap::new();
    let mut remarks = Vec::new();
    let mut hidden = marks.len().saturating_sub(MAX_MARKS);
    for mark in marks.iter().take(MAX_MARKS) {
        let Some(source) = sources.get(mark.span.source()) else {
            remarks.extend((!mark.label.is_empty()).then(|| message(mark.label)));
            continue;
        };
        let key = (source.id() != marks[0].span.source(), source.id());
        let lines = &mut files.entry(key).or_insert((source, Lines::new())).1;
        let number = source.position(mark.span.start()).line();
        let in_line = lines.entry(number).or_default();
        if source.text().is_empty() {
            remarks.extend((!mark.label.is_empty()).then(|| message(mark.label)));
        } else if in_line.len()
            < if is_long(source, number) { MAX_MARKS_IN_LONG_LINE } else { MAX_MARKS_IN_LINE }
        {
            in_line.push(*mark);
        } else {
            hidden += 1;
        }
    }
    remarks.extend((hidden > 0).then(|| format!("… and {} not shown", count(hidden, "more place"))));
    let snippets = files.values().flat_map(|(source, lines)| snippet(source, lines));
    snippets.chain(remarks.into_iter().map(|remark| Level::NOTE.message(remark).into())).collect()
}

fn snippet(source: &Source, lines: &Lines<'_>) -> Vec<Element<'static>> {
    let path = printable(source.name());
    let Some(&first) = lines.keys().next().filter(|_| !source.text().is_empty()) else {
        return vec![Origin::path(path).into()];
    };
    let (mut text, mut annotations, mut next) = (String::new(), Vec::new(), first);
    for (&number, marks) in lines {
        // A gap of one line is shown, and a longer one is folded away.
        if number - next == 1 {
            copy_line(source, next, &[], &mut text);
        } else {
            text.extend((next..number).map(|_| '\n'));
        }
        for (mark, range) in marks.iter().zip(copy_line(source, number, marks, &mut text)) {
            annotations
                .push(mark.kind.span(range).label((!mark.label.is_empty()).then(|| message(mark.label))));
        }
        next = number + 1;
    }
    let snippet = Snippet::source(text).line_start(first).annotations(annotations);
    let marks = || lines.values().flatten();
    let head = marks().min_by_key(|mark| (mark.kind != AnnotationKind::Primary, mark.span.start()));
    match head.map(|mark| source.position(mark.span.start())).filter(|at| is_long(source, at.line())) {
        // The snippet would count the column in the line as it is cut.
        Some(at) => {
            let place = Level::NOTE.with_name("at").message(format!("{path}:{}:{}", at.line(), at.column()));
            vec![snippet.into(), place.into()]
        }
        None => vec![snippet.path(path).into()],
    }
}

fn is_long(source: &Source, number: usize) -> bool {
    source.line_range(number).is_some_and(|line| source.text()[line].chars().nth(MAX_LINE).is_some())
}

/// Appends a line to `out`, and returns where its marks are there. A mark ends with its first line.
fn copy_line(source: &Source, number: usize, marks: &[Mark<'_>], out: &mut String) -> Vec<Range<usize>> {
    let whole = source.line_range(number).unwrap_or_default();
    let line = &source.text()[whole.clone()];
    let local = |offset: usize| line.floor_char_boundary(offset.saturating_sub(whole.start));
    let ends = marks.iter().flat_map(|mark| {
        let start = local(mark.span.start());
        [start, local(mark.span.end()).min(line.trim_end().len()).max(start)]
    });
    let ends: Vec<_> = ends.collect();

    let context = if is_long(source, number) { CONTEXT } else { line.len() };
    let mut anchors = if ends.is_empty() { vec![0] } else { ends.clone() };
    anchors.sort_unstable();
    let (mut copied, mut moved) = (0, BTreeMap::new());
    for (index, &anchor) in anchors.iter().enumerate() {
        let from = line.floor_char_boundary(anchor.saturating_sub(context)).max(copied);
        let limit = anchors.get(index + 1).copied().unwrap_or(line.len());
        let to = line.floor_char_boundary(anchor + context).min(limit);
        out.extend((from > copied).then_some('…'));
        out.extend(line[from..anchor].chars().map(visible));
        moved.insert(anchor, out.len());
        out.extend(line[anchor..to].chars().map(visible));
        copied = to;
    }
    out.extend((copied < line.len()).then_some('…'));
    out.push('\n');
    ends.chunks(2).map(|pair| moved[&pair[0]]..moved[&pair[1]]).collect()
}
