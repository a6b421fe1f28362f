//! Explains a verdict by slicing: where an error is, which assumptions a proof needs, and which
//! statements the specification never notices.
//!
//! Each candidate statement gets a Boolean switch. vp is computed and lowered once, and a
//! [`Slicer`] then asks an [`Oracle`] about [`Selection`]s of the candidates.
//!
//! [`slice()`] does all of that for one proc. This finds the assumption that a proof can do without:
//!
//! ```
//! use heyvl_semantics::Context;
//! use heyvl_slice::strategies::Sus;
//! use heyvl_slice::{SliceOptions, slice};
//!
//! let text = "proc p(n: UInt) -> () { assume ?(n > 5); assume ?(n < 9); assert ?(n != 0) }";
//! let slices = slice(&Context::load(text)?, "p", &SliceOptions::default().with_verify_slicer(Sus))?;
//! assert_eq!(&text[slices[0].removed()[0].span().range()], "assume ?(n < 9)");
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! The oracle is Z3 unless you bring your own. This one only evaluates at n = 7, which is enough to see
//! which assertion fails:
//!
//! ```
//! use heyvl_semantics::Context;
//! use heyvl_semantics::ir::Expr;
//! use heyvl_slice::{Enumeration, Instance, Selection, SliceOptions, slice};
//!
//! let text = "proc p(n: UInt) -> () { assert ?(n >= 0); assert ?(n != 7) }";
//! let context = Context::load(text)?;
//! let own = context.clone();
//! let options = SliceOptions::default().with_oracle(move |instance: Instance| {
//!     let (context, problem) = (own.clone(), instance.problem().clone());
//!     Enumeration::owning(problem, move |selection: &Selection| {
//!         let (direction, top) = (instance.direction(), Expr::top(instance.direction()));
//!         let vp = context.vp(direction, &instance.statement(selection), &top).ok()?;
//!         let inputs = vp.free_vars();
//!         let value = context.evaluate(&vp, inputs.iter().map(|n| (n, 7.into()))).ok()?;
//!         Some(value != 0.into())
//!     })
//! });
//! let slices = slice(&context, "p", &options)?;
//! assert_eq!(&text[slices[0].kept()[0].span().range()], "assert ?(n != 7)");
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! Invariants:
//! - Slicing never changes a verdict. That is always the one of the whole program.
//! - A slice is confirmed by the oracle, and states only the [`Guarantee`] that was proved.
//! - The built-in [`strategies`] use nothing that a strategy written elsewhere could not.

// Without the feature nothing outside reaches the engine, and some of it is unused.
#![cfg_attr(not(feature = "unstable"), allow(dead_code, unreachable_pub, unused_imports))]

mod assignments;
mod axioms;
mod candidates;
pub mod codes;
mod condition;
#[cfg(feature = "unstable")]
pub mod engine;
#[cfg(not(feature = "unstable"))]
mod engine;
mod enumeration;
mod evidence;
mod explain;
mod findings;
mod instance;
mod lists;
mod notes;
mod options;
mod oracle;
mod problem;
mod runs;
mod search;
mod slice;
mod solver_oracle;
mod standalone;
pub mod strategies;
mod stuck;
mod walk;
mod witness;

pub use enumeration::Enumeration;
pub use evidence::Evidence;
pub use instance::Instance;
pub use options::SliceOptions;
pub use oracle::{Bounds, Found, Guarantee, Oracle, Outcome, Proposal, Slicer, Wanted};
pub use problem::{Candidate, Class, Goal, Selection, SliceProblem, StatementKind};
pub use runs::Run;
pub use slice::{Slice, SliceKind};
pub use standalone::slice;
