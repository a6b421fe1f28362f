//! Why an evaluation has no result.

use std::sync::Arc;

use heyvl_syntax::Span;

use crate::Stopped;
use crate::ir::Var;

/// Why an evaluation has no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EvalError {
    /// The result may depend on something that has no exact value.
    #[error(transparent)]
    Unknown(#[from] Unknown),
    /// The budget ran out.
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Something that has no exact value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Unknown {
    /// The state does not hold this variable.
    #[error("the state gives `{}` no value", .0.name())]
    NoValue(Var),
    /// The state gives this variable a value that is not of its type.
    #[error("the state gives `{}` a value outside its type `{}`", .0.name(), .0.ty())]
    OutsideType(Var),
    /// The state gives this variable a [`Value::Opaque`](crate::Value::Opaque).
    #[error("the value of `{}` is no truth value, fraction or ∞", .0.name())]
    Opaque(Var),
    /// This variable is havocked or quantified, and its type has too many values to try.
    #[error("`{}` ranges over all of `{}`, whose values cannot be listed", .0.name(), .0.ty())]
    InfiniteType(Var),
    /// The func with this name has no body.
    #[error("the func `{0}` has no definition")]
    Uninterpreted(Arc<str>),
    /// One call unfolded too many definitions, and was cut off at the func with this name.
    #[error("the func `{0}` still has no value after {limit} unfoldings", limit = super::expr::MAX_UNFOLDINGS)]
    Unfoldings(Arc<str>),
    /// An operation on a list that has no exact value.
    #[error("lists cannot be evaluated")]
    List,
    /// An irrational number is a result or a probability, or grew too complex.
    #[error("it takes an irrational number that is no input")]
    Irrational,
    /// The `/` or `%` that is written here has the divisor 0.
    #[error("a divisor is 0")]
    ZeroDivisor(Option<Span>),
    /// The expression has no type, or calls a func of another program.
    #[error("the expression is ill-typed")]
    IllTyped,
}
