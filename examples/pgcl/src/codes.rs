//! The codes of what the frontend reports itself.

use heyvl::Code;

pub(crate) const SYNTAX: Code = Code::new("syntax");
pub(crate) const LOOK_ALIKE: Code = Code::new("look-alike");
pub(crate) const UNSUPPORTED: Code = Code::new("unsupported");
pub(crate) const NESTING_LIMIT: Code = Code::new("nesting-limit");
pub(crate) const SIZE_LIMIT: Code = Code::new("size-limit");
pub(crate) const UNKNOWN_NAME: Code = Code::new("unknown-name");
pub(crate) const DUPLICATE_NAME: Code = Code::new("duplicate-name");
pub(crate) const CONSTANT_CYCLE: Code = Code::new("constant-cycle");
pub(crate) const READ_ONLY: Code = Code::new("read-only");
pub(crate) const TYPE_MISMATCH: Code = Code::new("type-mismatch");
pub(crate) const LITERAL_EXPECTED: Code = Code::new("literal-expected");
pub(crate) const ZERO_DIVISOR: Code = Code::new("zero-divisor");
pub(crate) const DISTRIBUTION_RANGE: Code = Code::new("distribution-range");
pub(crate) const BAD_OPTION: Code = Code::new("bad-option");
pub(crate) const MISSING_OPTION: Code = Code::new("missing-option");
pub(crate) const UNUSED_OPTION: Code = Code::new("unused-option");
pub(crate) const CLAIM: Code = Code::new("claim");
pub(crate) const IMPOSSIBLE_OBSERVATION: Code = Code::new("impossible-observation");
