//! The codes of what is reported about Dice programs.

use heyvl::Code;

pub(crate) const SYNTAX: Code = Code::new("syntax");
pub(crate) const LOOK_ALIKE: Code = Code::new("look-alike");
pub(crate) const UNSUPPORTED: Code = Code::new("unsupported");
pub(crate) const BAD_LITERAL: Code = Code::new("bad-literal");
pub(crate) const UNKNOWN_NAME: Code = Code::new("unknown-name");
pub(crate) const DUPLICATE_NAME: Code = Code::new("duplicate-name");
pub(crate) const TYPE_MISMATCH: Code = Code::new("type-mismatch");
pub(crate) const ARGUMENT_COUNT: Code = Code::new("argument-count");
pub(crate) const MISSING_RESULT_TYPE: Code = Code::new("missing-result-type");

pub(crate) const NESTING_LIMIT: Code = Code::new("nesting-limit");
pub(crate) const SIZE_LIMIT: Code = Code::new("size-limit");
pub(crate) const INLINING_LIMIT: Code = Code::new("inlining-limit");

pub(crate) const IMPOSSIBLE_OBSERVATIONS: Code = Code::new("impossible-observations");
pub(crate) const UNUSED_CONDITION: Code = Code::new("unused-condition");
pub(crate) const STUCK: Code = Code::new("stuck");
pub(crate) const NO_SLICE: Code = Code::new("no-slice");
