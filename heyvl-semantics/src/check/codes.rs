//! The codes of what the checker reports.

use heyvl_syntax::Code;

/// A name is not declared here.
pub const UNKNOWN_NAME: Code = Code::new("unknown-name");
/// There is no such type.
pub const UNKNOWN_TYPE: Code = Code::new("unknown-type");
/// A name is declared twice in one scope.
pub const DUPLICATE_NAME: Code = Code::new("duplicate-name");
/// A name is used as what it is not, such as a proc as a variable.
pub const WRONG_KIND_OF_NAME: Code = Code::new("wrong-kind-of-name");
/// A pre mentions an output.
pub const OUTPUT_IN_PRE: Code = Code::new("output-in-pre");
/// An input is assigned or havocked.
pub const INPUT_CHANGED: Code = Code::new("input-changed");

/// A value does not fit the type needed.
pub const TYPE_MISMATCH: Code = Code::new("type-mismatch");
/// A string stands outside a message annotation.
pub const MISPLACED_STRING: Code = Code::new("misplaced-string");
/// A trigger omits a variable of its quantifier.
pub const INCOMPLETE_TRIGGER: Code = Code::new("incomplete-trigger");
/// An axiom mentions no func or domain type, so no proc reaches it.
pub const UNRELATED_AXIOM: Code = Code::new("unrelated-axiom");

/// There are too many or too few arguments.
pub const ARGUMENT_COUNT: Code = Code::new("argument-count");
/// The targets of an assignment do not match the results.
pub const TARGET_COUNT: Code = Code::new("target-count");
/// One variable is a target twice.
pub const DUPLICATE_TARGET: Code = Code::new("duplicate-target");
/// A proc call or sampling is part of an expression.
pub const MISPLACED_CALL: Code = Code::new("misplaced-call");
/// A proc calls a coproc, or the reverse.
pub const CALL_DIRECTION: Code = Code::new("call-direction");
/// Only a literal may stand here.
pub const LITERAL_EXPECTED: Code = Code::new("literal-expected");
/// The arguments give no distribution.
pub const DISTRIBUTION_RANGE: Code = Code::new("distribution-range");

/// There is no such annotation.
pub const UNKNOWN_ANNOTATION: Code = Code::new("unknown-annotation");
/// An annotation does not fit what follows, or a loop has two rules.
pub const MISPLACED_ANNOTATION: Code = Code::new("misplaced-annotation");
/// A quantifier, `havoc`, `let` or rule lacks a variable that it needs.
pub const NAME_EXPECTED: Code = Code::new("name-expected");
/// A loop has no proof rule.
pub const LOOP_WITHOUT_RULE: Code = Code::new("loop-without-rule");

/// A syntax tree holds a construct that this release cannot check.
pub const UNSUPPORTED: Code = Code::new("unsupported");
