//! The codes of what the checker reports.

use heyvl_syntax::Code;

pub(super) const UNKNOWN_NAME: Code = Code::new("unknown-name");
pub(super) const UNKNOWN_TYPE: Code = Code::new("unknown-type");
pub(super) const DUPLICATE_NAME: Code = Code::new("duplicate-name");
pub(super) const WRONG_KIND_OF_NAME: Code = Code::new("wrong-kind-of-name");
pub(super) const OUTPUT_IN_PRE: Code = Code::new("output-in-pre");
pub(super) const INPUT_CHANGED: Code = Code::new("input-changed");

pub(super) const TYPE_MISMATCH: Code = Code::new("type-mismatch");
pub(super) const MISPLACED_STRING: Code = Code::new("misplaced-string");
pub(super) const INCOMPLETE_TRIGGER: Code = Code::new("incomplete-trigger");
pub(super) const UNRELATED_AXIOM: Code = Code::new("unrelated-axiom");

pub(super) const ARGUMENT_COUNT: Code = Code::new("argument-count");
pub(super) const TARGET_COUNT: Code = Code::new("target-count");
pub(super) const DUPLICATE_TARGET: Code = Code::new("duplicate-target");
pub(super) const MISPLACED_CALL: Code = Code::new("misplaced-call");
pub(super) const CALL_DIRECTION: Code = Code::new("call-direction");
pub(super) const LITERAL_EXPECTED: Code = Code::new("literal-expected");
pub(super) const DISTRIBUTION_RANGE: Code = Code::new("distribution-range");

pub(super) const UNKNOWN_ANNOTATION: Code = Code::new("unknown-annotation");
pub(super) const MISPLACED_ANNOTATION: Code = Code::new("misplaced-annotation");
pub(super) const NAME_EXPECTED: Code = Code::new("name-expected");
pub(super) const LOOP_WITHOUT_RULE: Code = Code::new("loop-without-rule");

pub(super) const UNSUPPORTED: Code = Code::new("unsupported");
