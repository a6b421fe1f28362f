//! Decides claims about expectations, with Z3.
//!
//! A [`Prover`] works on the expressions of a [`Context`](heyvl_semantics::Context), under its axioms. Give
//! it assumptions, and ask whether one expectation is at most another:
//!
//! ```
//! use heyvl_semantics::Context;
//! use heyvl_smt::{Answer, Prover};
//!
//! let context = Context::new("p: UReal, n: UInt")?;
//! let mut prover = Prover::new(context.clone());
//! let (square, p) = (context.parse("p * p")?, context.parse("p")?);
//!
//! // A claim that fails comes with a state in which it does.
//! let Answer::Fails(state) = prover.at_most(&square, &p) else { panic!() };
//! assert_eq!(context.evaluate(&context.parse("p > 1")?, state.iter())?, true.into());
//!
//! // One that holds comes with the assumptions that it needs.
//! prover.assume(context.parse("n > 3")?);
//! let is_probability = prover.assume(context.parse("p <= 1")?);
//! assert_eq!(prover.at_most(&square, &p), Answer::Holds(vec![is_probability]));
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! It also finds values for unknown coefficients, such as the best bound of some shape:
//!
//! ```
//! use heyvl_semantics::Context;
//! use heyvl_semantics::ir::Direction;
//! use heyvl_smt::{Prover, Solution};
//!
//! let context = Context::new("n: UInt, c: UReal")?;
//! let c = context.variable("c").unwrap();
//! // A round costs 1, and lowers n with probability 1/3.
//! let inductive = context.parse("n > 0 ==> (1 + c * (n - 1) / 3 + 2 * c * n / 3 <= c * n)")?;
//! let least = Some((Direction::Down, &context.parse("c")?));
//! let Solution::Found(values) = Prover::new(context.clone()).solve(&[c.clone()], &inductive, least) else { panic!() };
//! assert_eq!(values.get(c), Some(&3.into()));
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! [`Prover::smt_lib`] and [`Prover::smt_lib_definition`] give text for a solver of your own.
//!
//! Invariants:
//! - Z3 runs on threads of its own, so the caller's Z3 context is never touched.
//! - An interrupted or undecided check is never a proof, and a model counts only once it is
//!   confirmed against the real definitions of funcs.
//! - A lemma is used only once it is proved.
//! - Nothing here knows of slicing.

// Without the feature nothing outside reaches the engine, and some of it is unused.
#![cfg_attr(not(feature = "unstable"), allow(dead_code, unreachable_pub, unused_imports))]

mod api;
mod backend;
mod cases;
#[cfg(feature = "unstable")]
pub mod engine;
#[cfg(not(feature = "unstable"))]
mod engine;
mod lower;
mod model;
mod prover;
mod reference;
mod schedule;
mod search;
mod theory;

pub use api::{Answer, Prover, Solution, State};
