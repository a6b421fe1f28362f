//! The answers of both routes on generated programs, against the exact evaluator.
//! `tests/support` says how to draw more cases.

mod cases;
mod reference;
mod techniques;
mod verdicts;
