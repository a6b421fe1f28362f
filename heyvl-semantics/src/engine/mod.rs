//! **Unstable.** The representations behind the stable API, shared with the other crates of heyvl.
//!
//! A checked [`Program`] becomes the [`Obligations`] of each proc, which are [`core`] programs. [`vp`] turns
//! one into [`terms`], and [`eval`] runs one in a single state. Any release may change all of this.

pub mod core;
pub(crate) mod dependencies;
pub mod eval;
pub mod induction;
pub mod lints;
pub(crate) mod obligations;
pub mod sample;
pub mod terms;
pub mod vp;

use std::sync::Arc;

use heyvl_syntax::Code;

pub use self::dependencies::{Dependencies, Theory};
pub use self::obligations::{Condition, Obligations, check_rules, entailments};
pub use crate::check::{Names, Role, check_types, check_types_within, resolve_names};
pub use crate::ir::program::{Axiom, Program};
pub use crate::ir::stmt::{Comparison, Origin};
use crate::ir::{Clause, Expr, Func, Message, Type};
pub use crate::rules::registry::Rules;
pub use crate::unparse::display::text;
pub use crate::unparse::unparse;
use crate::{Context, Stopped};

/// The context of an accepted program. It has the same ids, and no variables.
pub fn context(program: &Program, rules: &Rules) -> Context {
    Context::of(program.clone(), rules.clone())
}

/// The declarations of a context, and what each mentions.
pub fn declarations(context: &Context) -> (&Arc<Program>, &Dependencies) {
    (context.program(), context.dependencies())
}

/// The type of an expression.
///
/// # Errors
/// If it has none, or calls a func of another context.
pub fn admit<'e>(context: &Context, expr: &'e Expr) -> Result<&'e Type, Stopped> {
    context.admit(expr)
}

/// What names a clause in all its copies.
pub fn origin(clause: &Clause) -> Origin {
    clause.origin
}

/// Whether a func is marked `@computable`.
pub fn is_computable(func: &Func) -> bool {
    func.computable
}

/// The code of the statements that must all be removed before this hint is given.
pub fn awaited(hint: &Message) -> Option<Code> {
    hint.needs_removed
}
