//! The code of each diagnostic, to compare with [`Diagnostic::code`](crate::Diagnostic::code).

pub use heyvl_explore::codes::*;
pub use heyvl_infer::codes::*;
pub use heyvl_semantics::codes::*;
pub use heyvl_slice::codes::*;
use heyvl_syntax::Code;
pub use heyvl_syntax::codes::*;

/// No proc has a body. The run fails even if this is silenced.
pub const NOTHING_TO_CHECK: Code = Code::new("nothing-to-check");
/// Parsing and checking ran out of time, or were cancelled.
pub const READING_STOPPED: Code = Code::new("reading-stopped");
/// The verdict stands, but the work on explaining it was left behind.
pub const UNEXPLAINED: Code = Code::new("unexplained");
/// The claim, or this side condition, is undecided.
pub const STUCK: Code = Code::new("stuck");
/// Two checks of the answer disagree, so the proc is `unknown`. In an editor, also: a bug in heyvl kept this proc or text from being checked.
pub const INTERNAL_ERROR: Code = Code::new("internal-error");
/// Under `--confirm`, the reference route did not decide this. The verdict stands.
pub const UNCONFIRMED: Code = Code::new("unconfirmed");
/// A state in which a side condition fails.
pub const SIDE_CONDITION_STATE: Code = Code::new("side-condition-state");
/// A lemma in force is not proved, so it is not used.
pub const UNPROVED_LEMMA: Code = Code::new("unproved-lemma");
/// The counterexample stands unless the axioms contradict each other.
pub const UNCHECKED_AXIOMS: Code = Code::new("unchecked-axioms");
/// There is no proof, and running the proc shows that its claim is false.
pub const CLAIM_FALSE: Code = Code::new("claim-false");
/// The proof fails, but running the proc on every input that the pres leave shows that its claim is true.
pub const CLAIM_TRUE: Code = Code::new("claim-true");
/// There is no proof, and running the proc on small inputs did not settle its claim.
pub const CLAIM_TESTED: Code = Code::new("claim-tested");
/// The proof uses this rule or this pre, which a search has found.
pub const INFERRED: Code = Code::new("inferred");
/// One of the likeliest runs whose own value misses the bound of a false claim.
pub const LIKELY_RUN: Code = Code::new("likely-run");

/// The axioms that a proc reaches prove anything.
pub const CONTRADICTORY_AXIOMS: Code = Code::new("contradictory-axioms");
/// No run gets past the assumptions.
pub const CONTRADICTORY_ASSUMPTIONS: Code = Code::new("contradictory-assumptions");
/// A proc has its verdict, but reached a limit while its warnings were sought.
pub const INCOMPLETE_WARNINGS: Code = Code::new("incomplete-warnings");
/// The pres together are 0 (coproc: ∞) in every state, so any program meets them.
pub const TRIVIAL_PRE: Code = Code::new("trivial-pre");
