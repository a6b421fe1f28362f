//! The codes of findings about written statements, and of notes on slices.

use heyvl_syntax::Code;

pub(crate) const ASSERTION: Code = Code::new("assertion");
pub(crate) const BRANCH_IN_ERROR: Code = Code::new("branch-in-error");
pub(crate) const STATEMENT_IN_ERROR: Code = Code::new("statement-in-error");

pub(crate) const UNUSED_ASSUMPTION: Code = Code::new("unused-assumption");
pub(crate) const UNUSED_BRANCH: Code = Code::new("unused-branch");
pub(crate) const UNUSED_STATEMENT: Code = Code::new("unused-statement");

pub(crate) const BOUND_EXCEEDED: Code = Code::new("bound-exceeded");
pub(crate) const INVARIANT_AT_EXIT: Code = Code::new("invariant-at-exit");
pub(crate) const INVARIANT_IN_BODY: Code = Code::new("invariant-in-body");
pub(crate) const GUARANTEE_TOO_WEAK: Code = Code::new("guarantee-too-weak");
pub(crate) const ANY_POST: Code = Code::new("any-post");
pub(crate) const REWARDS: Code = Code::new("rewards");
pub(crate) const UNSLICED_CAUSE: Code = Code::new("unsliced-cause");
pub(crate) const SEARCH: Code = Code::new("search");
pub(crate) const LEFT_OUT: Code = Code::new("left-out");
pub(crate) const RUN: Code = Code::new("run");
pub(crate) const IRRELEVANT_ASSIGNMENTS: Code = Code::new("irrelevant-assignments");

pub(crate) const OBLIGATION_PROVED: Code = Code::new("obligation-proved");
pub(crate) const OBLIGATION_FAILS: Code = Code::new("obligation-fails");
pub(crate) const OBLIGATION_STUCK: Code = Code::new("obligation-stuck");
