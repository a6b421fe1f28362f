//! The typed program: what the checker makes of a syntax tree, and what loop rules read and write.
//!
//! Names are resolved: a [`Var`] is its own identity, so there are no scopes and no capture. There
//! are no casts either, because a cast keeps the value; an operator works at the type of its
//! [`Expr`]. All values are immutable and cheap to clone.

mod expr;
pub(crate) mod program;
pub(crate) mod stmt;
mod ty;

pub use expr::{BinaryOp, Expr, ExprKind, Quantifier, UnaryOp, Var};
pub use heyvl_syntax::ast::Direction;
pub(crate) use program::{Axiom, Program};
pub use program::{Calculus, Clause, Func, FuncId, Proc, ProcId};
pub use stmt::{Choice, Distribution, Mark, Message, Stmt, StmtKind, While};
pub(crate) use stmt::{Comparison, Origin};
pub use ty::Type;
