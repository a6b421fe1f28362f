//! The code of each diagnostic of this crate.

use heyvl_syntax::Code;

/// What a search tried without finding a proof.
pub const SEARCHED: Code = Code::new("searched");
/// No invariant was sought, because of this.
pub const NOT_SEARCHED: Code = Code::new("not-searched");
/// How far the search for a depth got.
pub const DEPTH: Code = Code::new("depth");
