//! Warnings that the user has turned off.

use std::collections::{HashMap, HashSet};

use heyvl_syntax::{Diagnostic, Severity, Source, SourceId, Sources};

const MARKER: &str = "heyvl: allow(";

/// The codes that are allowed everywhere, and those that a comment `heyvl: allow(code, …)` allows
/// for its own line, or also for the next if it stands alone.
#[derive(Clone)]
pub(crate) struct Silence {
    everywhere: Vec<String>,
    by_line: HashMap<(SourceId, usize), HashSet<String>>,
    sources: Sources,
}

impl Silence {
    pub(crate) fn new(everywhere: &[String], sources: &Sources) -> Self {
        let mut silence =
            Self { everywhere: everywhere.to_vec(), by_line: HashMap::new(), sources: sources.clone() };
        sources
            .iter()
            .filter(|source| source.text().contains(MARKER))
            .for_each(|source| silence.read(source));
        silence
    }

    fn read(&mut self, source: &Source) {
        for (range, line) in (1..).map_while(|line| source.line_range(line)).zip(1..) {
            let text = source.text()[range].trim();
            let lists = text.split(MARKER).skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
            let codes: Vec<_> =
                lists.flat_map(|list| list.split(',')).map(|code| code.trim().to_owned()).collect();
            if !codes.is_empty() {
                for line in line..=line + usize::from(is_comment(text)) {
                    self.by_line.entry((source.id(), line)).or_default().extend(codes.iter().cloned());
                }
            }
        }
    }

    /// Whether a diagnostic is a warning whose code is allowed on its first line.
    pub(crate) fn covers(&self, warning: &Diagnostic) -> bool {
        let (code, span) = (warning.code().as_str(), warning.span());
        let in_comments = (self.sources.get(span.source()))
            .and_then(|source| self.by_line.get(&(source.id(), source.position(span.start()).line())));
        warning.severity() == Severity::Warning
            && (self.everywhere.iter().any(|name| name == code)
                || in_comments.is_some_and(|codes| codes.contains(code)))
    }
}

/// Whether a line holds nothing but a comment. Some frontends start theirs with `#`.
fn is_comment(line: &str) -> bool {
    let after_block = line.split_once("*/").map_or("", |(_, rest)| rest.trim_start());
    line.starts_with("//") || line.starts_with('#') || (line.starts_with("/*") && after_block.is_empty())
}
