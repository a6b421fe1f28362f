//! Programs as text again: sliced sources, rewritten procs, and vp.

mod edits;
mod rewritten;
mod sliced;
mod vp;

use heyvl::{Program, Span};

fn load(text: &str) -> Program {
    Program::from_source("test.heyvl", text).unwrap_or_else(|rejected| panic!("{rejected}\n{text}"))
}

/// The first place where `part` stands.
fn span_of(program: &Program, part: &str) -> Span {
    let source = program.sources().iter().next().unwrap();
    let start = source.text().find(part).unwrap();
    Span::new(source.id(), start..start + part.len())
}
