//! What HeyVL programs mean.

mod budget;
mod calculus;
mod calls;
mod check;
mod codes;
pub mod core;
mod dependencies;
pub mod ir;
mod obligations;
mod rational;
pub mod rules;
mod value;

pub use budget::{Budget, Cancel, Limits, Stopped};
pub use calculus::check_rules;
pub use check::check_types;
pub use dependencies::{Dependencies, Theory};
pub use obligations::{Condition, Obligations};
pub use rational::{ParseRationalError, Rational};
pub use value::{Number, Value};

/// The value of a numeric expression with no variable, func, quantifier or zero divisor in it.
pub(crate) fn constant(expr: &ir::Expr) -> Option<Number> {
    match expr.kind() {
        ir::ExprKind::Number(value) => Some(value.clone().into()),
        ir::ExprKind::Infinity => Some(Number::Infinity),
        _ => None,
    }
}
