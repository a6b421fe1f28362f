//! What the property tests of all crates share: generators of programs, and independent judges.
//!
//! Each property is seeded, and runs on procs and on coprocs. The judge is the exact evaluator, or for loops
//! the fixed point of a [`model`]. Every rewrite of a term is checked where it fires. To hunt for bugs, set
//! `HEYVL_PROPERTY_SCALE` to multiply the number of cases, and `HEYVL_PROPERTY_SEED` to draw other ones.
//! `HEYVL_PROPERTY_TALLY` prints how many cases met each premise.

#![allow(missing_docs, reason = "only tests use this crate")]

pub mod exact;
pub mod generate;
pub mod model;
pub mod runner;
