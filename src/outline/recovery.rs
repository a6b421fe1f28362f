//! Syntax trees for as much of a broken text as can be read.
//!
//! What is in the way is overwritten with spaces, so that all spans fit the original. The trees
//! mean something else than the text does, and must never be verified.

use std::ops::Range;

use heyvl_syntax::{ParseOptions, Source, Sources, ast, parse};

/// Each broken declaration costs a few passes over the text, so reading ends after this many.
const MAX_BROKEN: usize = 16;

/// The parts of `source` that can be read, in order, each with the offset at which it ends.
pub(super) fn parts(source: &Source, options: &ParseOptions) -> Vec<(ast::File, usize)> {
    let (text, reader) = (source.text(), Reader { source, options });
    let (mut parts, mut start) = (Vec::new(), 0);
    for _ in 0..MAX_BROKEN {
        let error = match reader.read(start, &text[start..]) {
            Ok(file) => {
                parts.push((file, text.len()));
                break;
            }
            Err(error) => error,
        };
        // An error at the very start of a declaration means that the one before is unfinished.
        let starts = declaration_starts(source);
        let next = starts.partition_point(|&at| at < error.max(start + 1));
        let from = starts[..next].last().map_or(start, |&at| at.max(start));
        let to = starts.get(next).copied().unwrap_or(text.len());
        parts.extend(reader.read(start, &text[start..from]).ok().map(|file| (file, from)));
        parts.extend(reader.repair(from..to, error.clamp(from, to)).map(|file| (file, to)));
        start = to;
    }
    parts
}

/// Where a line begins with a declaration, or with the annotation of one on the next line.
fn declaration_starts(source: &Source) -> Vec<usize> {
    let (mut starts, mut annotation) = (Vec::new(), None);
    for range in (1..).map_while(|line| source.line_range(line)) {
        let line = source.text()[range.clone()].trim_start();
        let start = range.end - line.len();
        let mut words = line.split_whitespace().skip_while(|word| word.starts_with('@'));
        match words.next() {
            Some("proc" | "coproc" | "domain") => starts.push(annotation.take().unwrap_or(start)),
            None if !line.is_empty() => annotation = Some(start),
            _ => annotation = None,
        }
    }
    starts
}

struct Reader<'a> {
    source: &'a Source,
    options: &'a ParseOptions,
}

impl Reader<'_> {
    /// Parses `part` as if it stood at `start`. The error is the offset of the first one.
    fn read(&self, start: usize, part: &str) -> Result<ast::File, usize> {
        let mut sources = Sources::new();
        // Spans must carry the id of the original, and ids are given out in order.
        while sources.clone().add("", "") != self.source.id() {
            sources.add("", "");
        }
        let id = sources.add("", " ".repeat(start) + part);
        parse(sources.get(id).ok_or(start)?, self.options)
            .map_err(|errors| errors.first().map_or(start, |error| error.span().start()))
    }

    /// A declaration with as little taken out as lets it parse.
    fn repair(&self, declaration: Range<usize>, error: usize) -> Option<ast::File> {
        let text = &self.source.text()[declaration.clone()];
        let error = text.floor_char_boundary(error - declaration.start);
        let line_at = |at: usize| {
            let start = text[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1);
            start..text[at..].find(['\n', '\r']).map_or(text.len(), |end| at + end)
        };
        // An unfinished statement is noticed only at the next token, often on the next line.
        let (own, before) = (line_at(error), line_at(text[..error].trim_end().len()));
        let header = text.find('{').unwrap_or(text.len());
        let attempts = [
            text.to_owned(),
            blanked(text, before.clone()),
            blanked(text, own.clone()),
            text[..error].to_owned(),
            text[..own.start].to_owned(),
            text[..before.start].to_owned(),
            text[..header].to_owned(),
        ];
        let mut files = attempts.into_iter().filter_map(|attempt| {
            let open = attempt.matches('{').count().saturating_sub(attempt.matches('}').count());
            self.read(declaration.start, &format!("{attempt}\n{}", "}".repeat(open))).ok()
        });
        files.find(|file| !file.decls.is_empty())
    }
}

/// `text` with nothing left of `line` but its braces.
fn blanked(text: &str, line: Range<usize>) -> String {
    let blank = text[line.clone()].bytes().map(|byte| if b"{}".contains(&byte) { byte.into() } else { ' ' });
    text[..line.start].chars().chain(blank).chain(text[line.end..].chars()).collect()
}
