//! The codes of what proof rules, calls and calculi report. The checker has its own.

use heyvl_syntax::Code;

pub use crate::check::codes::*;

/// An argument of a rule is not allowed.
pub const RULE_ARGUMENT: Code = Code::new("rule-argument");
/// The rule does not allow this statement in the loop.
pub const RULE_BODY: Code = Code::new("rule-body");
/// The rule is unsound for this calculus and direction.
pub const RULE_CALCULUS: Code = Code::new("rule-calculus");
/// The terminator does not fit the calculus.
pub const RULE_TERMINATOR: Code = Code::new("rule-terminator");
/// Recursion is unsound for this calculus and direction.
pub const RECURSION_CALCULUS: Code = Code::new("recursion-calculus");
/// Caller and callee have different calculi.
pub const CALL_CALCULUS: Code = Code::new("call-calculus");

/// With this post, the bound is missed.
pub const POST_IN_ERROR: Code = Code::new("post-in-error");
/// A call might not meet a pre of the callee.
pub const CALLEE_PRE: Code = Code::new("callee-pre");
/// The invariant misses the bound when the loop starts.
pub const INVARIANT_ON_ENTRY: Code = Code::new("invariant-on-entry");
/// From some state, a round does not give the invariant back.
pub const NOT_INDUCTIVE: Code = Code::new("not-inductive");
/// The runs that `@unroll` cuts off are part of the failure.
pub const CUT_OFF: Code = Code::new("cut-off");
/// The limit of the invariants misses the bound.
pub const OMEGA_LIMIT: Code = Code::new("omega-limit");
/// The invariant for n = 0 does not follow from the terminator.
pub const OMEGA_BASE: Code = Code::new("omega-base");
/// The invariant for n + 1 does not follow from that for n.
pub const OMEGA_STEP: Code = Code::new("omega-step");
/// The probability might be 0 or above 1, or the decrease 0.
pub const AST_RANGE: Code = Code::new("ast-range");
/// The probability or the decrease might grow with the variant.
pub const AST_ANTITONE: Code = Code::new("ast-antitone");
/// A round might break the invariant or an assertion.
pub const AST_INVARIANT: Code = Code::new("ast-invariant");
/// The variant might grow on average.
pub const AST_VARIANT: Code = Code::new("ast-variant");
/// A round might be too unlikely to end the loop or lower the variant enough.
pub const AST_PROGRESS: Code = Code::new("ast-progress");
/// The ranking function might be infinite.
pub const PAST_FINITE: Code = Code::new("past-finite");
/// It might be above K on exit.
pub const PAST_EXIT: Code = Code::new("past-exit");
/// It might be below K while the loop runs.
pub const PAST_RUNNING: Code = Code::new("past-running");
/// It might not fall by eps and the rewards on average.
pub const PAST_DECREASE: Code = Code::new("past-decrease");
/// The invariant or the bound on the rounds might be infinite.
pub const OST_FINITE: Code = Code::new("ost-finite");
/// The invariant might exceed the rule's post on exit.
pub const OST_EXIT: Code = Code::new("ost-exit");
/// The invariant might fall on average.
pub const OST_INVARIANT: Code = Code::new("ost-invariant");
/// The bound on the rounds might not fall by 1 on average.
pub const OST_ROUNDS: Code = Code::new("ost-rounds");
/// The invariant might change by more than c on average.
pub const OST_CHANGE: Code = Code::new("ost-change");

/// The proof works without this pre.
pub const UNUSED_PRE: Code = Code::new("unused-pre");
/// Nothing uses the callee's post.
pub const UNUSED_CALL: Code = Code::new("unused-call");
/// The proof also works with the invariant ∞ (coproc: 0).
pub const UNUSED_INVARIANT: Code = Code::new("unused-invariant");
/// `@k_induction` does not use the invariant after this round.
pub const UNUSED_ROUND: Code = Code::new("unused-round");
/// One round meets the claim.
pub const WHILE_COULD_BE_IF: Code = Code::new("while-could-be-if");

/// This construct proves nothing in this direction.
pub const INCONCLUSIVE: Code = Code::new("inconclusive");
/// Without an annotation, a loop or recursion was read in this calculus.
pub const ASSUMED_CALCULUS: Code = Code::new("assumed-calculus");
/// The proof trusts a proc without a body.
pub const TRUSTED_PROC: Code = Code::new("trusted-proc");
/// It trusts an axiom.
pub const TRUSTED_AXIOM: Code = Code::new("trusted-axiom");
/// It trusts that a recursive func has a solution, since it is not shown to terminate.
pub const TRUSTED_DEFINITION: Code = Code::new("trusted-definition");

/// `unif(a, b)` is not shown to have a ≤ b. Otherwise it gives `a`.
pub const EMPTY_RANGE: Code = Code::new("range-may-be-empty");
/// The argument of `flip` is not shown to be at most 1. Above that, it counts as 1.
pub const PROBABILITY_ABOVE_ONE: Code = Code::new("probability-may-exceed-one");
/// The right side of `/` or `%` is not shown to differ from 0.
pub const DIVISOR_ZERO: Code = Code::new("divisor-may-be-zero");
/// A difference of unsigned constants, such as `2 - 3`, is 0.
pub const TRUNCATED_SUBTRACTION: Code = Code::new("truncated-subtraction");
/// A proc has rewards and no post, so each run is worth ∞.
pub const MISSING_POST: Code = Code::new("missing-post");
/// `?(b)` as the pre of a coproc claims nothing where `b` holds.
pub const EMBEDDED_PRE: Code = Code::new("embedded-pre");
/// A proc always calls itself on its own arguments, which proves any post.
pub const CIRCULAR_RECURSION: Code = Code::new("circular-recursion");
/// A lemma does not hold for all values.
pub const LEMMA_IN_ERROR: Code = Code::new("lemma-in-error");
/// Two procs cannot be compared by `heyvl entailment`.
pub const ENTAILMENT_PAIR: Code = Code::new("entailment-pair");
