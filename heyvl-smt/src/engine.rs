//! **Unstable.** The same prover on the shared graph of terms, for the other crates of heyvl. Any release may
//! change it.
//!
//! A goal is lowered in two steps: quantifiers that can go are dropped, and ∞ is folded into Boolean
//! conditions. Several techniques then take turns, with growing resource limits.

pub use crate::backend::Solver;
pub use crate::lower::Encoding;
pub use crate::model::Model;
pub use crate::prover::{Answer, Effort, Obstacle, Proved, Prover, Query, Statistics, Undecided};

/// A second way to decide the same goals, to confirm a proof.
pub mod reference {
    pub use crate::reference::{Confirmation, script, solve};
}
