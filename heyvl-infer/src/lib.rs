//! Proposes invariants and other proof rules for loops. It only guesses: a check of yours has the last word.
//!
//! A [`Search`] gives one [`Proposal`] after another to that check, until one is accepted. The crate `heyvl`
//! passes its verifier, and is the way to get a verdict. This check takes the first guess, and so proves nothing:
//!
//! ```
//! use heyvl_infer::{Check, Options, Outcome, Search};
//! use heyvl_semantics::Context;
//!
//! let context = Context::load(
//!     "@ert coproc countdown(start: UInt) -> (n: UInt) pre 3 * start post 0 {
//!         n = start
//!         while n > 0 { var lucky: Bool = flip(1/3); if lucky { n = n - 1 }; reward 1 }
//!     }",
//! )?;
//! let search = Search::new(&context, context.procs().next().unwrap().0, Options::default());
//! let (outcome, _notes) = search.run(|| |_: &_, _: &_| Check::Proved);
//! let Outcome::Proved(proposal) = outcome else { panic!() };
//! assert_eq!(proposal.rules()[0].to_string(), "@invariant(3 * n)");
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! Invariants:
//! - Nothing here is trusted. A fault can lose a proof, but cannot make one.
//! - The same proposals come in the same order on every run, until a time limit is reached.
//! - Only the stable API of the other crates is used.

pub mod codes;
mod linear;
mod program;
mod proposal;
mod rules;
mod sample;
mod search;
mod solve;
mod template;
mod terms;

pub use proposal::{Proposal, Rule};
pub use search::{Check, Options, Outcome, Search};
