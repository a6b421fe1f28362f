//! Exact values.

mod irrational;
mod list;
mod rational;

use std::fmt;
use std::sync::Arc;

pub use self::irrational::Irrational;
pub(crate) use self::irrational::Root;
pub use self::list::List;
pub use self::rational::{ParseRationalError, Rational};
use crate::ir::Type;

/// An exact number or ∞, ordered with ∞ on top. It prints as `1/3` or `∞`.
///
/// This is what results hold. A literal in a syntax tree is an `ast::Number`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Number {
    /// A fraction.
    Finite(Rational),
    /// Above every fraction.
    Infinity,
}

impl Number {
    /// The number 0.
    pub const ZERO: Number = Number::Finite(Rational::ZERO);

    /// The fraction, unless this is ∞.
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Number::Finite(value) => Some(value),
            Number::Infinity => None,
        }
    }
}

impl<T: Into<Rational>> From<T> for Number {
    fn from(value: T) -> Self {
        Number::Finite(value.into())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Finite(value) => value.fmt(f),
            Number::Infinity => f.pad("∞"),
        }
    }
}

/// The value of a variable or an expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// A value of any numeric type.
    Number(Number),
    /// A value that can only be shown: a list, an element of a domain, or an irrational number.
    Opaque(Arc<str>),
    /// A list that can be computed with. A report has these only in its exact states.
    List(Arc<List>),
    /// An irrational number that can be computed with. A report has these only in its exact states.
    Irrational(Arc<Irrational>),
}

impl Value {
    /// The truth value, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Value::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// Whether this is a value of `ty`. An opaque one is not known to be.
    pub fn lies_in(&self, ty: &Type) -> bool {
        match self {
            Value::Bool(_) => *ty == Type::Bool,
            Value::Number(Number::Infinity) => *ty == Type::EUReal,
            Value::Number(Number::Finite(value)) => {
                ty.is_number()
                    && (value.is_integer() || !ty.fits(&Type::Int))
                    && !(value.is_negative() && ty.is_unsigned())
            }
            Value::Opaque(_) => false,
            Value::Irrational(_) => {
                let is_positive = Root::of(self).is_some_and(|root| root.sign().is_gt());
                *ty == Type::Real || (is_positive && Type::UReal.fits(ty))
            }
            Value::List(list) => {
                matches!(ty, Type::List(element) if list.elements().all(|value| value.lies_in(element)))
            }
        }
    }

    /// The number, if this is one.
    pub fn as_number(&self) -> Option<&Number> {
        match self {
            Value::Number(value) => Some(value),
            _ => None,
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Value::Bool(value)
    }
}

impl From<Number> for Value {
    fn from(value: Number) -> Self {
        Value::Number(value)
    }
}

impl<T: Into<Rational>> From<T> for Value {
    fn from(value: T) -> Self {
        Value::Number(Number::Finite(value.into()))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(f),
            Value::Number(value) => value.fmt(f),
            Value::Opaque(text) => f.pad(text),
            Value::List(list) => list.fmt(f),
            Value::Irrational(number) => number.fmt(f),
        }
    }
}
