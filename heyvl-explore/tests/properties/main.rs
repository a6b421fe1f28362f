//! True values of generated programs, against independent fixed points, the exact evaluator and proofs.
//! `tests/support` says how to draw more cases.

mod loops;
mod whole_language;
