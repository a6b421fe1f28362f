//! HeyVL text and its syntax tree.
//!
//! [`parse`] turns a [`Source`] into an [`ast::File`], in time linear in its length. A tree can also
//! be built without text, and its `Display` form is HeyVL with the same meaning.
//!
//! ```
//! use heyvl_syntax::{ParseOptions, Sources, parse};
//!
//! let mut sources = Sources::new();
//! let id = sources.add("coin.heyvl", "proc coin() -> (b: Bool) pre 0.5 post [b] { b = flip(0.5) }");
//! let file = parse(sources.get(id).unwrap(), &ParseOptions::default()).unwrap();
//! assert!(file.to_string().starts_with("proc coin() -> (b: Bool)\n    pre 0.5\n"));
//! ```
//!
//! Invariants:
//! - Names and types mean nothing here. Which of them exist is for the checker to say.
//! - No solver is needed, so a formatter or a generator can depend on this crate alone.
//! - A tree of any depth can be cloned, compared, printed and dropped.

// Without the feature nothing outside reaches the engine, and some of it is unused.
#![cfg_attr(not(feature = "unstable"), allow(dead_code, unreachable_pub, unused_imports))]

pub mod ast;
pub mod codes;
mod diagnostic;
#[cfg(feature = "unstable")]
pub mod engine;
#[cfg(not(feature = "unstable"))]
mod engine;
mod parse;
mod print;
mod source;

pub use diagnostic::{Code, Diagnostic, Label, Severity};
pub use parse::{ParseOptions, Precedence, parse, parse_expr};
pub use source::{Position, Source, SourceId, Sources, Span};

/// Runs one level of a recursive walk, on a new piece of stack if little is left. Trees can be deeper than
/// any stack, so a walk of your own should recurse through this too.
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
