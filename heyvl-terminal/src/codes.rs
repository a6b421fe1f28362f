//! The codes of what is reported about paths, and those that can be silenced.

use heyvl::Code;

pub(crate) const UNREADABLE_FILE: Code = Code::new("unreadable-file");
pub(crate) const NOT_TEXT: Code = Code::new("not-text");
pub(crate) const NO_FILES: Code = Code::new("no-files");

/// What `--allow` takes: the codes of all warnings about HeyVL.
pub(crate) const WARNINGS: [&str; 13] = [
    "ambiguous-precedence",
    "circular-recursion",
    "contradictory-assumptions",
    "contradictory-axioms",
    "divisor-may-be-zero",
    "embedded-pre",
    "incomplete-warnings",
    "missing-post",
    "nothing-to-check",
    "probability-may-exceed-one",
    "range-may-be-empty",
    "trivial-pre",
    "truncated-subtraction",
];
