//! The codes of what proof rules, calls and calculi report. The checker has its own.

use heyvl_syntax::Code;

pub(crate) const RULE_ARGUMENT: Code = Code::new("rule-argument");
pub(crate) const RULE_BODY: Code = Code::new("rule-body");
pub(crate) const RULE_CALCULUS: Code = Code::new("rule-calculus");
pub(crate) const RULE_TERMINATOR: Code = Code::new("rule-terminator");
pub(crate) const RECURSION_CALCULUS: Code = Code::new("recursion-calculus");
pub(crate) const CALL_CALCULUS: Code = Code::new("call-calculus");

pub(crate) const POST_IN_ERROR: Code = Code::new("post-in-error");
pub(crate) const CALLEE_PRE: Code = Code::new("callee-pre");
pub(crate) const INVARIANT_ON_ENTRY: Code = Code::new("invariant-on-entry");
pub(crate) const NOT_INDUCTIVE: Code = Code::new("not-inductive");
pub(crate) const CUT_OFF: Code = Code::new("cut-off");
pub(crate) const OMEGA_LIMIT: Code = Code::new("omega-limit");
pub(crate) const OMEGA_BASE: Code = Code::new("omega-base");
pub(crate) const OMEGA_STEP: Code = Code::new("omega-step");
pub(crate) const AST_RANGE: Code = Code::new("ast-range");
pub(crate) const AST_ANTITONE: Code = Code::new("ast-antitone");
pub(crate) const AST_INVARIANT: Code = Code::new("ast-invariant");
pub(crate) const AST_VARIANT: Code = Code::new("ast-variant");
pub(crate) const AST_PROGRESS: Code = Code::new("ast-progress");
pub(crate) const PAST_FINITE: Code = Code::new("past-finite");
pub(crate) const PAST_EXIT: Code = Code::new("past-exit");
pub(crate) const PAST_RUNNING: Code = Code::new("past-running");
pub(crate) const PAST_DECREASE: Code = Code::new("past-decrease");
pub(crate) const OST_FINITE: Code = Code::new("ost-finite");
pub(crate) const OST_EXIT: Code = Code::new("ost-exit");
pub(crate) const OST_INVARIANT: Code = Code::new("ost-invariant");
pub(crate) const OST_ROUNDS: Code = Code::new("ost-rounds");
pub(crate) const OST_CHANGE: Code = Code::new("ost-change");

pub(crate) const UNUSED_PRE: Code = Code::new("unused-pre");
pub(crate) const UNUSED_CALL: Code = Code::new("unused-call");
pub(crate) const UNUSED_INVARIANT: Code = Code::new("unused-invariant");
pub(crate) const UNUSED_ROUND: Code = Code::new("unused-round");
pub(crate) const WHILE_COULD_BE_IF: Code = Code::new("while-could-be-if");

pub(crate) const INCONCLUSIVE: Code = Code::new("inconclusive");
pub(crate) const ASSUMED_CALCULUS: Code = Code::new("assumed-calculus");
pub(crate) const TRUSTED_PROC: Code = Code::new("trusted-proc");
pub(crate) const TRUSTED_AXIOM: Code = Code::new("trusted-axiom");
pub(crate) const TRUSTED_DEFINITION: Code = Code::new("trusted-definition");

pub(crate) const EMPTY_RANGE: Code = Code::new("range-may-be-empty");
pub(crate) const PROBABILITY_ABOVE_ONE: Code = Code::new("probability-may-exceed-one");
pub(crate) const DIVISOR_ZERO: Code = Code::new("divisor-may-be-zero");
pub(crate) const TRUNCATED_SUBTRACTION: Code = Code::new("truncated-subtraction");
pub(crate) const EMBEDDED_PRE: Code = Code::new("embedded-pre");
pub(crate) const CIRCULAR_RECURSION: Code = Code::new("circular-recursion");
pub(crate) const LEMMA_IN_ERROR: Code = Code::new("lemma-in-error");
