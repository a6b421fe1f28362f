//! Expectations and vp of generated programs, against the exact evaluator.
//! `tests/support` says how to draw more cases.

mod expectations;
mod semantics;
mod summing;
