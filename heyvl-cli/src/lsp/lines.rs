//! Between byte offsets and the protocol's positions.

use std::ops;

use gen_lsp_types::{Position, Range};
use heyvl::Span;

/// What the columns of a position count.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

/// The lines of one text. Unlike in reports, a byte-order mark takes up columns.
pub(super) struct Lines {
    /// Without their endings, which are LF, CRLF and a lone CR.
    lines: Vec<ops::Range<usize>>,
    /// Each character of several bytes, and the units from the start of the text to its end.
    wide: Vec<(ops::Range<usize>, usize)>,
}

impl Lines {
    pub(super) fn new(text: &str, encoding: Encoding) -> Self {
        let (mut lines, mut wide, mut start, mut units) = (Vec::new(), Vec::new(), 0, 0);
        for (at, c) in text.char_indices() {
            units += if encoding == Encoding::Utf8 { c.len_utf8() } else { c.len_utf16() };
            match c {
                '\n' if text[..at].ends_with('\r') => start = at + 1,
                '\n' | '\r' => {
                    lines.push(start..at);
                    start = at + 1;
                }
                '\u{80}'.. => wide.push((at..at + c.len_utf8(), units)),
                _ => {}
            }
        }
        lines.push(start..text.len());
        Self { lines, wide }
    }

    pub(super) fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start()), end: self.position(span.end()) }
    }

    /// A position past the end of its line, or inside a character, is moved back.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(line) = self.lines.get(position.line as usize) else {
            return self.lines[self.lines.len() - 1].end;
        };
        let units = self.units(line.start).saturating_add(position.character as usize);
        let next = self.wide.partition_point(|(_, end)| *end <= units);
        let offset = self.wide[..next].last().map_or(units, |(bytes, end)| bytes.end + (units - end));
        offset.min(self.wide.get(next).map_or(line.end, |(bytes, _)| bytes.start)).min(line.end)
    }

    /// The lines that `bytes` touches, and the one before.
    pub(super) fn around(&self, bytes: ops::Range<usize>) -> ops::Range<usize> {
        self.lines[self.line(bytes.start).saturating_sub(1)].start..self.lines[self.line(bytes.end)].end
    }

    fn position(&self, offset: usize) -> Position {
        let number = self.line(offset);
        let line = &self.lines[number];
        let column = self.units(offset.min(line.end)) - self.units(line.start);
        let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        Position { line: narrow(number), character: narrow(column) }
    }

    fn line(&self, offset: usize) -> usize {
        self.lines.partition_point(|line| line.start <= offset) - 1
    }

    fn units(&self, offset: usize) -> usize {
        let next = self.wide.partition_point(|(bytes, _)| bytes.end <= offset);
        self.wide[..next].last().map_or(offset, |(bytes, units)| units + (offset - bytes.end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "\u{feff}a⊓b\r\n😀c\rd\n\né";

    #[test]
    fn every_character_comes_back_from_its_position() {
        for encoding in [Encoding::Utf8, Encoding::Utf16] {
            let lines = Lines::new(TEXT, encoding);
            for (at, _) in TEXT.char_indices().filter(|&(at, c)| c != '\n' || !TEXT[..at].ends_with('\r')) {
                assert_eq!(lines.offset(lines.position(at)), at);
            }
        }
    }

    #[test]
    fn a_position_that_is_none_moves_back() {
        let lines = Lines::new(TEXT, Encoding::Utf16);
        let rest = |line, character| &TEXT[lines.offset(Position { line, character })..];
        assert_eq!(rest(1, 1), "😀c\rd\n\né");
        assert_eq!(rest(1, 2), "c\rd\n\né");
        assert_eq!(rest(1, u32::MAX), "\rd\n\né");
        assert_eq!(rest(u32::MAX, 0), "");
    }
}
