//! Explains a verdict by slicing: where an error is, which assumptions a proof needs, and which
//! statements the specification never notices.
//!
//! Each candidate statement gets a Boolean switch. vp is computed and lowered once, and a
//! [`Slicer`] then asks an [`Oracle`] about [`Selection`]s of the candidates.
//!
//! Invariants:
//! - Slicing never changes a verdict. That is always the one of the whole program.
//! - A slice is confirmed by the oracle, and states only the [`Guarantee`] that was proved.
//! - The built-in [`strategies`] use nothing that a strategy written elsewhere could not.
//!
//! Depend on `heyvl`, which re-exports all that is visible here. Hidden items may change in any release.

mod assignments;
mod axioms;
mod candidates;
mod codes;
mod enumeration;
mod explain;
mod findings;
mod notes;
mod options;
mod oracle;
mod problem;
mod runs;
mod search;
mod slice;
mod solver_oracle;
pub mod strategies;
mod stuck;

#[doc(hidden)]
pub use candidates::Granularity;
pub use enumeration::Enumeration;
pub use explain::Evidence;
#[doc(hidden)]
pub use explain::Failure;
pub use options::SliceOptions;
pub use oracle::{Bounds, Found, Guarantee, Oracle, Outcome, Proposal, Slicer, Wanted};
pub use problem::{Candidate, Class, Goal, Selection, SliceProblem, StatementKind};
pub use runs::Run;
#[doc(hidden)]
pub use search::{Subject, error_slices, verifying_slice};
pub use slice::{Slice, SliceKind};
#[doc(hidden)]
pub use stuck::obligations;
