//! The codes of what is reported about whole programs and verdicts.

use heyvl_syntax::Code;

pub(crate) const NOTHING_TO_CHECK: Code = Code::new("nothing-to-check");
pub(crate) const READING_STOPPED: Code = Code::new("reading-stopped");
pub(crate) const UNEXPLAINED: Code = Code::new("unexplained");
pub(crate) const STUCK: Code = Code::new("stuck");
pub(crate) const INTERNAL_ERROR: Code = Code::new("internal-error");
pub(crate) const UNCONFIRMED: Code = Code::new("unconfirmed");
pub(crate) const SIDE_CONDITION_STATE: Code = Code::new("side-condition-state");
pub(crate) const LEFT_OUT: Code = Code::new("left-out");
pub(crate) const UNPROVED_LEMMA: Code = Code::new("unproved-lemma");
pub(crate) const UNCHECKED_AXIOMS: Code = Code::new("unchecked-axioms");

pub(crate) const CONTRADICTORY_AXIOMS: Code = Code::new("contradictory-axioms");
pub(crate) const CONTRADICTORY_ASSUMPTIONS: Code = Code::new("contradictory-assumptions");
pub(crate) const INCOMPLETE_WARNINGS: Code = Code::new("incomplete-warnings");
pub(crate) const TRIVIAL_PRE: Code = Code::new("trivial-pre");
