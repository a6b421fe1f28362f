//! Why a context has no answer.

use std::fmt;

use heyvl_syntax::Diagnostic;

use crate::Stopped;
use crate::engine::eval::EvalError;

/// Why an operation of a [`Context`](super::Context) has no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The text has these errors. Their spans are ranges of its bytes.
    Rejected(Vec<Diagnostic>),
    /// There is no exact result, for this reason.
    NoValue(String),
    /// A limit was reached, the work was cancelled, or a tree is ill-typed or from another context.
    Stopped(Stopped),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Rejected(errors) => {
                f.write_str(&Vec::from_iter(errors.iter().map(Diagnostic::to_string)).join("\n"))
            }
            Error::NoValue(reason) => f.write_str(reason),
            Error::Stopped(stopped) => stopped.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        Error::Stopped(stopped)
    }
}

pub(super) fn of_evaluation(error: EvalError) -> Error {
    match error {
        EvalError::Stopped(stopped) => Error::Stopped(stopped),
        EvalError::Unknown(unknown) => Error::NoValue(unknown.to_string()),
    }
}
