//! The codes of the diagnostics that [`parse`](crate::parse) gives.

use crate::Code;

/// The text does not follow the grammar.
pub const SYNTAX: Code = Code::new("syntax");
/// A character that resembles HeyVL, such as `≤` for `<=`.
pub const LOOK_ALIKE: Code = Code::new("look-alike");
/// A block comment or a string without its end.
pub const UNCLOSED: Code = Code::new("unclosed");
/// The text holds a NUL character outside comments and strings, as binary and UTF-16 files do.
pub const NOT_TEXT: Code = Code::new("not-text");
/// The text is nested more deeply than the limit allows.
pub const NESTING_LIMIT: Code = Code::new("nesting-limit");
/// A number has more digits than the limit allows.
pub const DIGIT_LIMIT: Code = Code::new("digit-limit");
/// The text is too long for its places to be named.
pub const SOURCE_TOO_LONG: Code = Code::new("source-too-long");
/// Comparisons in a row, such as `a < b < c`.
pub const CHAINED_COMPARISON: Code = Code::new("chained-comparison");
/// The two precedence tables group an expression differently.
pub const AMBIGUOUS_PRECEDENCE: Code = Code::new("ambiguous-precedence");
