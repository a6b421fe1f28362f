//! True expected values of procs, found by running them. No solver is needed, and no invariant is used.
//!
//! An [`Explorer`] follows a proc from given inputs through every state that it can reach, and solves the
//! equations between those. A fair walk from 3 takes 21 steps on average to reach 0 or 10:
//!
//! ```
//! use heyvl_explore::Explorer;
//! use heyvl_semantics::Context;
//!
//! let context = Context::load(
//!     "@ert coproc walk(start: UInt) -> (x: UInt) pre 7 * start post 0 {
//!         x = start
//!         while 0 < x && x < 10 { var up: Bool = flip(0.5); x = ite(up, x + 1, x - 1); reward 1 }
//!     }",
//! )?;
//! let (id, walk) = context.procs().next().unwrap();
//! let explorer = Explorer::new(&context, id)?;
//! let value = explorer.value([(&walk.inputs()[0], 3.into())])?;
//! assert_eq!(value.exact(), Some(&21.into()));
//!
//! // The pre is no upper bound, and 1 is the smallest input that shows it.
//! let (input, value) = explorer.test([]).counterexample().cloned().unwrap();
//! assert_eq!((&input[0].1, value.exact()), (&1.into(), Some(&9.into())));
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! Where the states do not end, or something cannot be run, the answer is a pair of bounds with notes on why:
//!
//! ```
//! use heyvl_explore::Explorer;
//! use heyvl_semantics::Context;
//!
//! let context = Context::load(
//!     "@wp coproc tosses() -> (n: UInt) post [n % 2 == 0] {
//!         n = 0; var again: Bool = true
//!         while again { again = flip(0.5); n = n + 1 }
//!     }",
//! )?;
//! let value = Explorer::new(&context, context.procs().next().unwrap().0)?.with_states(10).value([])?;
//! assert!(value.lower() < value.upper() && *value.upper() < 1.into());
//! assert_eq!(value.notes()[0].code(), heyvl_explore::codes::UNEXPLORED);
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! Invariants:
//! - The true value lies between the two bounds, whatever divisions by 0, funcs without a definition and
//!   procs without a body give. Axioms are not used.
//! - Floating point rounds outwards, and what it guesses is checked before it counts.
//! - Only the stable API of the other crates is used.

mod build;
mod code;
pub mod codes;
mod explorer;
mod inputs;
#[cfg(feature = "jani")]
mod jani;
mod meter;
mod model;
mod range;
mod runs;
mod solve;
mod valuation;

pub use explorer::Explorer;
pub use inputs::Trial;
pub use runs::Run;
pub use valuation::Valuation;
