//! The codes of findings about written statements, and of notes on slices.

use heyvl_syntax::Code;

/// An assertion might not hold.
pub const ASSERTION: Code = Code::new("assertion");
/// This branch of a choice leads to the failure.
pub const BRANCH_IN_ERROR: Code = Code::new("branch-in-error");
/// The failure needs this statement.
pub const STATEMENT_IN_ERROR: Code = Code::new("statement-in-error");

/// It works without this assumption.
pub const UNUSED_ASSUMPTION: Code = Code::new("unused-assumption");
/// It works without this branch of a choice.
pub const UNUSED_BRANCH: Code = Code::new("unused-branch");
/// The claim also holds without this statement.
pub const UNUSED_STATEMENT: Code = Code::new("unused-statement");

/// The expected value misses the pre.
pub const BOUND_EXCEEDED: Code = Code::new("bound-exceeded");
/// On exit, the invariant is too weak for what follows.
pub const INVARIANT_AT_EXIT: Code = Code::new("invariant-at-exit");
/// In this state, a round misses the invariant.
pub const INVARIANT_IN_BODY: Code = Code::new("invariant-in-body");
/// The post of a callee, or of `@ost`, is too weak for what follows.
pub const GUARANTEE_TOO_WEAK: Code = Code::new("guarantee-too-weak");
/// This part of a Boolean assertion, post or invariant is false in the counterexample.
pub const FAILED_CONDITION: Code = Code::new("failed-condition");
/// The proc fails whatever its post is.
pub const ANY_POST: Code = Code::new("any-post");
/// Without its rewards, the slice would hold.
pub const REWARDS: Code = Code::new("rewards");
/// A statement that is no candidate can cause the failure.
pub const UNSLICED_CAUSE: Code = Code::new("unsliced-cause");
/// A remark on the search for a slice, such as why it ended early.
pub const SEARCH: Code = Code::new("search");
/// The runs or the exact value are missing, since the samplings were summed out.
pub const LEFT_OUT: Code = Code::new("left-out");
/// One of a few runs that together break the bound.
pub const RUN: Code = Code::new("run");
/// With `--slice-assignments`: these cannot matter to the error.
pub const IRRELEVANT_ASSIGNMENTS: Code = Code::new("irrelevant-assignments");

/// In an undecided proc, this check holds on its own.
pub const OBLIGATION_PROVED: Code = Code::new("obligation-proved");
/// This check fails on its own.
pub const OBLIGATION_FAILS: Code = Code::new("obligation-fails");
/// This check is undecided even on its own.
pub const OBLIGATION_STUCK: Code = Code::new("obligation-stuck");
