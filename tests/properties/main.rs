//! Seeded property tests on generated programs, each run on procs and on coprocs.
//!
//! The judge is the exact evaluator, or for loops a fixed point computed here. To hunt for bugs,
//! set `HEYVL_PROPERTY_SCALE` to multiply the number of cases, and `HEYVL_PROPERTY_SEED` to draw
//! other ones. `HEYVL_PROPERTY_TALLY` prints how many cases met each premise. Every rewrite of a term
//! is checked where it fires.

mod cases;
mod exact;
mod expectations;
mod generate;
mod loops;
mod messages;
mod numbers;
mod reference;
mod refinement;
mod runner;
mod semantics;
mod slices;
mod summing;
mod techniques;
mod verdicts;
mod whole_language;
