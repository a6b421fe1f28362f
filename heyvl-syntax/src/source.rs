//! Source texts, and places in them.

use std::ops::Range;
use std::sync::Arc;

/// Names one text among the [`Sources`] that made it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceId(u32);

/// A range of bytes in one source. Spans are ordered by source, then start, then end.
///
/// The default is the empty span at the start of the first source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    source: SourceId,
    start: u32,
    end: u32,
}

impl Span {
    /// The span of `bytes` in `source`. A backward range is empty.
    pub fn new(source: SourceId, bytes: Range<usize>) -> Self {
        let start = u32::try_from(bytes.start).unwrap_or(u32::MAX);
        let end = u32::try_from(bytes.end).unwrap_or(u32::MAX).max(start);
        Self { source, start, end }
    }

    /// The source that the span lies in.
    pub fn source(self) -> SourceId {
        self.source
    }

    /// The offset of the first byte.
    pub fn start(self) -> usize {
        self.start as usize
    }

    /// The offset after the last byte.
    pub fn end(self) -> usize {
        self.end as usize
    }

    /// The bytes that the span covers.
    pub fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    /// The smallest span that covers both, or `self` if they lie in different sources.
    #[must_use]
    pub fn to(self, other: Span) -> Span {
        if self.source != other.source {
            return self;
        }
        Span { source: self.source, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// Whether all of `other` lies in this span.
    pub fn contains(self, other: Span) -> bool {
        self.source == other.source && self.start <= other.start && other.end <= self.end
    }
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    line: usize,
    column: usize,
}

impl Position {
    /// The line. LF, CRLF and a lone CR each end one.
    pub fn line(self) -> usize {
        self.line
    }

    /// The column. A leading byte-order mark takes none.
    pub fn column(self) -> usize {
        self.column
    }
}

/// A named text, in HeyVL or in a frontend's own language. Clones share the text.
#[derive(Clone, Debug)]
pub struct Source {
    id: SourceId,
    name: Arc<str>,
    text: Arc<str>,
    line_starts: Arc<[usize]>,
    /// The characters before each block, so that a column costs no more in a long line.
    block_starts: Arc<[usize]>,
}

/// In bytes.
const BLOCK: usize = 256;

impl Source {
    /// The id that spans in this text carry.
    pub fn id(&self) -> SourceId {
        self.id
    }

    /// The name to show, usually a path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The position of a byte. An offset past the end or inside a character is moved back.
    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset).max(self.line_starts[0]);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        Position {
            line,
            column: self.characters_before(offset) - self.characters_before(self.line_starts[line - 1]) + 1,
        }
    }

    fn characters_before(&self, offset: usize) -> usize {
        self.block_starts[offset / BLOCK] + characters(&self.text.as_bytes()[offset - offset % BLOCK..offset])
    }

    /// The bytes of a line, counted from 1, without its line ending.
    pub fn line_range(&self, line: usize) -> Option<Range<usize>> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        let next = self.line_starts.get(line).copied().unwrap_or(self.text.len());
        Some(start..start + self.text[start..next].trim_end_matches(['\n', '\r']).len())
    }
}

/// The texts that the spans of a program point into.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    all: Vec<Source>,
}

impl Sources {
    /// No sources yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a text.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        let id = SourceId(u32::try_from(self.all.len()).unwrap_or(u32::MAX));
        let text: Arc<str> = text.into().into();
        let (line_starts, block_starts) = (line_starts(&text), block_starts(&text));
        self.all.push(Source { id, name: name.into().into(), text, line_starts, block_starts });
        id
    }

    /// The source with this id, if it is one of these.
    pub fn get(&self, id: SourceId) -> Option<&Source> {
        self.all.get(id.0 as usize)
    }

    /// The sources, in the order they were added.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Source> {
        self.all.iter()
    }

    /// The text under a span, if the span fits its source.
    pub fn text(&self, span: Span) -> Option<&str> {
        self.get(span.source)?.text.get(span.range())
    }
}

fn line_starts(text: &str) -> Arc<[usize]> {
    let bytes = text.as_bytes();
    let first = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
    let ends_line = |&i: &usize| bytes[i] == b'\n' || (bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'));
    std::iter::once(first).chain((0..bytes.len()).filter(ends_line).map(|i| i + 1)).collect()
}

fn block_starts(text: &str) -> Arc<[usize]> {
    let ends = text.as_bytes().chunks(BLOCK).scan(0, |count, block| {
        *count += characters(block);
        Some(*count)
    });
    std::iter::once(0).chain(ends).collect()
}

/// How many characters start in a piece of UTF-8.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters_and_all_three_line_endings() {
        let mut sources = Sources::new();
        let text = "\u{feff}a⊓b\r\nc\rd\ne";
        let id = sources.add("t", text);
        let source = sources.get(id).unwrap();
        let at = |c: char| {
            let position = source.position(text.find(c).unwrap());
            (position.line(), position.column())
        };
        assert_eq!(['a', 'b', 'c', 'd', 'e'].map(at), [(1, 1), (1, 3), (2, 1), (3, 1), (4, 1)]);
        assert_eq!(&text[source.line_range(1).unwrap()], "a⊓b");
        assert_eq!(source.line_range(5), None);
        assert_eq!(source.position(999).column(), 2);
    }

    #[test]
    fn columns_are_right_across_blocks() {
        let (mut sources, line) = (Sources::new(), "a⊓é".repeat(2 * BLOCK));
        let id = sources.add("t", format!("\n{line}"));
        let offsets = line.char_indices().map(|(at, _)| at).chain([line.len()]);
        for (before, offset) in offsets.enumerate() {
            assert_eq!(
                sources.get(id).unwrap().position(1 + offset),
                Position { line: 2, column: before + 1 }
            );
        }
    }
}
