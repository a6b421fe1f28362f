//! **Unstable.** What the checker shares with the parser. Any release may change it.

pub mod grouping;

pub use crate::parse::parse_bindings;
