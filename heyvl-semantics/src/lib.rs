//! What HeyVL programs mean: expectations, and the verification pre-expectation (vp) of a statement. No
//! solver is needed.
//!
//! An *expectation* maps each state to a number from 0 to ∞. It is an [`ir::Expr`], and a [`Context`] says
//! what the names in it mean. vp of a statement for a *post* is the expected value of that post afterwards:
//!
//! ```
//! use heyvl_semantics::Context;
//! use heyvl_semantics::ir::Direction;
//!
//! let context = Context::new("n: UInt, heads: Bool")?;
//! let step = context.parse_statements(Direction::Down, "heads = flip(0.25); if heads { n = n + 4 }")?;
//! let before = context.vp(Direction::Down, &step, &context.parse("n")?)?;
//! assert_eq!(context.print(&before)?, "n + 1");
//!
//! let n = context.variable("n").unwrap();
//! assert_eq!(context.evaluate(&before, [(n, 2.into())])?, 3.into());
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! Expressions can be built, combined and taken apart without text:
//!
//! ```
//! use heyvl_semantics::Context;
//! use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind};
//!
//! let context = Context::load("domain Costs { func cost(n: UInt): EUReal }")?.with_variables("n: UInt")?;
//! let n = context.variable("n").unwrap();
//! let cost = context.call("cost", vec![Expr::var(n)]).unwrap();
//! let twice = cost.binary(BinaryOp::Add, &cost).substitute(n, &Expr::number(3));
//!
//! let simple = context.simplify(&twice)?;
//! let ExprKind::Binary(BinaryOp::Mul, factor, _) = simple.kind() else { panic!() };
//! assert_eq!((context.print(factor)?, context.print(&simple)?), ("2".into(), "2 * cost(3)".into()));
//! # Ok::<(), heyvl_semantics::Error>(())
//! ```
//!
//! [`rules`] has what it takes to write a proof rule for loops. `heyvl-smt` compares expectations.
//!
//! Invariants:
//! - No solver is known here. Expectations meet Z3 only in `heyvl-smt`.
//! - All arithmetic is exact.
//! - Only the checker makes a typed program, and what a loop rule adds to one is checked again.
//! - Work that can grow beyond the size of the input is bounded by [`Limits`] and can be cancelled.

// Without the feature nothing outside reaches the engine, and some of it is unused.
#![cfg_attr(not(feature = "unstable"), allow(dead_code, unreachable_pub, unused_imports))]

mod budget;
mod check;
pub mod codes;
mod context;
#[cfg(feature = "unstable")]
pub mod engine;
#[cfg(not(feature = "unstable"))]
mod engine;
pub mod ir;
pub mod rules;
mod unparse;
mod value;

pub use budget::{Budget, Cancel, Limits, Stopped};
pub use context::{Context, Error};
pub(crate) use engine::eval::constant;
pub use value::{Irrational, List, Number, ParseRationalError, Rational, Value};
