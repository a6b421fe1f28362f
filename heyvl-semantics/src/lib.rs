//! What HeyVL programs mean.

mod budget;
mod calculus;
mod calls;
mod check;
mod codes;
pub mod core;
mod dependencies;
pub mod eval;
pub mod ir;
pub mod lints;
mod obligations;
mod rational;
pub mod rules;
pub mod terms;
mod unparse;
mod value;
pub mod vp;

pub use budget::{Budget, Cancel, Limits, Stopped};
pub use calculus::check_rules;
pub use check::check_types;
pub use dependencies::{Dependencies, Theory};
pub(crate) use eval::constant;
pub use obligations::{Condition, Obligations};
pub use rational::{ParseRationalError, Rational};
pub use unparse::unparse;
pub use value::{Number, Value};
