//! Types and subtyping.

use std::fmt;
use std::sync::Arc;

/// A type of HeyVL, with its name resolved. As it is written, it is an `ast::Type`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Truth values.
    Bool,
    /// The natural numbers, 0 included.
    UInt,
    /// The integers.
    Int,
    /// The reals that are not negative.
    UReal,
    /// The reals.
    Real,
    /// The reals that are not negative, and ∞.
    EUReal,
    /// A length, and an element at every index.
    List(Arc<Type>),
    /// The uninterpreted, non-empty type of the domain with this name.
    Domain(Arc<str>),
}

impl Type {
    /// Whether this is `other` or a subtype of it.
    pub fn fits(&self, other: &Type) -> bool {
        use Type::*;
        self == other
            || matches!(
                (self, other),
                (UInt, Int | UReal | Real | EUReal) | (Int | UReal, Real) | (UReal, EUReal)
            )
    }

    /// The larger of two types, if one fits the other.
    pub fn join(&self, other: &Type) -> Option<Type> {
        if self.fits(other) { Some(other.clone()) } else { other.fits(self).then(|| self.clone()) }
    }

    /// Whether its values are numbers.
    pub fn is_number(&self) -> bool {
        Type::UInt.fits(self)
    }

    /// Whether its values are numbers that are never negative, so that `-` truncates.
    pub fn is_unsigned(&self) -> bool {
        self.fits(&Type::EUReal)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Type::Bool => "Bool",
            Type::UInt => "UInt",
            Type::Int => "Int",
            Type::UReal => "UReal",
            Type::Real => "Real",
            Type::EUReal => "EUReal",
            Type::List(element) => return write!(f, "[]{element}"),
            Type::Domain(name) => name,
        })
    }
}
