//! Decides formulas of HeyLo with Z3.
//!
//! A goal is lowered in two steps, both on the shared term graph: quantifiers that a counterexample
//! may choose are dropped, and ∞ is folded into Boolean conditions. A `Prover` then lets the
//! techniques in `search` take turns, with growing resource limits.
//!
//! The reference route in `reference` decides the same goals in another way, to confirm a proof.
//!
//! Invariants:
//! - Nothing here knows of slicing.
//! - A lemma is used only once it is proved, and is kept for the reference route.
//! - Z3 runs on threads that a `Solver` owns, so the caller's own Z3 context is never touched.
//! - An interrupted or undecided check is never a proof, and a model counts only once it is
//!   confirmed against the real definitions of funcs.
//!
//! This crate has no public API: it is a part of `heyvl`, and its items may change in any release.

mod backend;
mod cases;
mod lower;
mod model;
mod prover;
#[doc(hidden)]
pub mod reference;
mod schedule;
mod search;
mod theory;

#[doc(hidden)]
pub use backend::Solver;
#[doc(hidden)]
pub use lower::Encoding;
#[doc(hidden)]
pub use model::Model;
#[doc(hidden)]
pub use prover::{Answer, Effort, Obstacle, Proved, Prover, Query, Statistics, Undecided};
