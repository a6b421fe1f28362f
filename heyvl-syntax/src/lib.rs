//! HeyVL text and its syntax tree.

mod diagnostic;
mod source;

pub use diagnostic::{Code, Diagnostic, Label, Severity};
pub use source::{Position, Source, SourceId, Sources, Span};

/// Runs one level of a recursive walk, on a new piece of stack if little is left.
#[doc(hidden)]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
