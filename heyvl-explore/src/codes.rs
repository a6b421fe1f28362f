//! The code of each diagnostic of this crate.

use heyvl_syntax::Code;

/// This has no exact value, or too many to try, so the bounds allow for any.
pub const CANNOT_RUN: Code = Code::new("cannot-run");
/// Some states were not explored, so the bounds allow for any value there.
pub const UNEXPLORED: Code = Code::new("unexplored");
/// Nothing says what an endless run of this loop is worth, so the bounds allow for anything.
pub const NO_CALCULUS: Code = Code::new("no-calculus");
/// The bounds come from floating point, or from an iteration that was cut short.
pub const ROUNDED: Code = Code::new("rounded");
/// JANI cannot express this.
pub const NOT_EXPORTED: Code = Code::new("not-exported");
