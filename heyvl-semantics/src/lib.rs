//! What HeyVL programs mean: names and types, proof rules, and verification pre-expectations (vp).
//!
//! The checker turns syntax trees into the typed program of [`ir`]. [`rules`] and specifications
//! replace its loops and calls, which leaves a core program. Its vp is a graph of shared terms.
//!
//! Invariants:
//! - No solver is known here. Expectations meet Z3 only in `heyvl-smt`.
//! - All arithmetic is exact.
//! - Only the checker makes a typed program, and what a loop rule adds to one is checked again.
//! - Work that can grow beyond the size of the input is bounded by [`Limits`] and can be cancelled.
//!
//! Depend on `heyvl`, which re-exports all that is visible here. Hidden items may change in any release.

mod budget;
mod calculus;
mod calls;
mod check;
mod codes;
#[doc(hidden)]
pub mod core;
mod dependencies;
#[doc(hidden)]
pub mod eval;
#[doc(hidden)]
pub mod induction;
pub mod ir;
mod known;
#[doc(hidden)]
pub mod lints;
mod list;
mod obligations;
mod rational;
pub mod rules;
#[doc(hidden)]
pub mod sample;
#[doc(hidden)]
pub mod terms;
mod unparse;
mod value;
#[doc(hidden)]
pub mod vp;
mod well_formed;

pub use budget::{Budget, Cancel, Limits, Stopped};
#[doc(hidden)]
pub use calculus::check_rules;
#[doc(hidden)]
pub use check::{Names, Role, check_types, check_types_within, resolve_names};
#[doc(hidden)]
pub use dependencies::{Dependencies, Theory};
pub(crate) use eval::constant;
#[doc(hidden)]
pub use list::List;
#[doc(hidden)]
pub use obligations::{Condition, Obligations};
pub use rational::{ParseRationalError, Rational};
#[doc(hidden)]
pub use unparse::unparse;
pub use value::{Number, Value};
