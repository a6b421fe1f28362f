//! The nodes of the graph, and what can be said of one.

use std::ops::BitOr;
use std::sync::Arc;

use crate::Rational;
use crate::ir::{Direction, FuncId, Type};

/// Names a term of the [`Terms`](super::Terms) that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(pub(super) u32);

impl TermId {
    /// `false`
    pub const FALSE: TermId = TermId(0);
    /// `true`
    pub const TRUE: TermId = TermId(1);
    /// 0
    pub const ZERO: TermId = TermId(2);
    /// 1
    pub const ONE: TermId = TermId(3);
    /// ∞
    pub const INFINITY: TermId = TermId(4);

    /// `true` or `false`.
    pub fn of_bool(value: bool) -> TermId {
        TermId(value.into())
    }

    /// The value that meets every bound in this direction.
    pub fn top(direction: Direction) -> TermId {
        direction.pick(TermId::INFINITY, TermId::ZERO)
    }

    /// Its place in a table with one row for each term.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An unknown: the initial value of a variable, a bound variable or a switch.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    /// Not unique.
    pub name: Arc<str>,
    /// Its values.
    pub ty: Type,
    pub(super) serial: usize,
}

/// A function symbol: a func of the program, or one that an encoding adds.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Function {
    /// Not unique.
    pub name: Arc<str>,
    /// The types of the arguments.
    pub parameters: Vec<Type>,
    /// The type of the result.
    pub result: Type,
    /// The func that it stands for.
    pub func: Option<FuncId>,
    /// Unique among the functions of one arena.
    pub serial: usize,
    /// Bounds on its results, besides those of its type.
    pub(super) range: Option<(Rational, Rational)>,
    /// It stands for a number that is known only by those bounds.
    pub(super) is_enclosure: bool,
}

/// A function that summing out has defined, by recursion on its last parameter.
#[derive(Clone, Debug)]
pub struct Defined {
    /// The function.
    pub function: Arc<Function>,
    /// Symbols that occur only in `body`.
    pub parameters: Vec<TermId>,
    /// Its value.
    pub body: TermId,
}

/// Bound symbols and their scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    /// The symbols, none of them twice.
    pub symbols: Vec<TermId>,
    /// Multi-patterns for the solver.
    pub triggers: Vec<Vec<TermId>>,
    /// The scope.
    pub body: TermId,
}

/// One node of the graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A truth value.
    Bool(bool),
    /// A finite number.
    Number(Rational),
    /// ∞
    Infinity,
    /// An unknown.
    Symbol(Arc<Symbol>),
    /// Negation.
    Not(TermId),
    /// A conjunction of two or more, in order of their ids.
    And(Arc<[TermId]>),
    /// A condition, never a negation, and two branches of any sort.
    Ite(TermId, TermId, TermId),
    /// Equality of finite numbers or of elements of a domain, or that two lists are identical.
    Eq(TermId, TermId),
    /// `a ≤ b`
    Le(TermId, TermId),
    /// A constant plus weighted terms in order of their ids. One that may be ∞ has a weight above 0.
    Sum(Rational, Arc<[(TermId, Rational)]>),
    /// A product, with 0 · ∞ = 0.
    Mul(TermId, TermId),
    /// A quotient at a signed (`true`) or an unsigned type.
    Div(bool, TermId, TermId),
    /// A Euclidean remainder at a signed (`true`) or an unsigned type.
    Rem(bool, TermId, TermId),
    /// The largest whole number that is not above a finite term.
    Floor(TermId),
    /// `a ∸ b` where an operand may be ∞.
    Monus(TermId, TermId),
    /// The minimum (down) or the maximum (up).
    Meet(Direction, TermId, TermId),
    /// `a → b` (down) or `a ← b` (up).
    Implies(Direction, TermId, TermId),
    /// `a ↘ b` (down) or `a ↖ b` (up).
    Compare(Direction, TermId, TermId),
    /// The infimum (down) or the supremum (up).
    Extremum(Direction, Arc<Binder>),
    /// The universal quantifier.
    Forall(Arc<Binder>),
    /// A function and its arguments.
    Call(Arc<Function>, Arc<[TermId]>),
    /// The length of a list.
    Len(TermId),
    /// A list and an index.
    Select(TermId, TermId),
    /// A list, an index and a value.
    Store(TermId, TermId, TermId),
    /// Whether a symbol, call or list element is ∞.
    IsInfinite(TermId),
    /// The value of a number, or 0 if that is ∞.
    FinitePart(TermId),
}

impl Term {
    /// How many nodes it counts as: more than one if it takes the memory of several.
    pub(super) fn size(&self) -> usize {
        1 + match self {
            Term::Number(value) => value.size(),
            Term::Sum(constant, parts) => {
                parts.iter().fold(constant.size() + parts.len() / 6, |size, (_, weight)| size + weight.size())
            }
            Term::And(all) | Term::Call(_, all) => all.len() / 32,
            Term::Extremum(_, binder) | Term::Forall(binder) => binder.symbols.len() / 32,
            Term::Symbol(symbol) => symbol.name.len() / 128,
            _ => 0,
        }
    }
}

/// What is known of a term's values from its form alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sort {
    /// Truth values.
    Bool,
    /// Whole numbers.
    Int,
    /// Finite numbers.
    Real,
    /// Numbers that may be ∞.
    Extended,
    /// Lists, or the elements of a domain.
    Other(Type),
}

impl Sort {
    /// The sort of a symbol of this type.
    pub fn of(ty: &Type) -> Sort {
        match ty {
            Type::Bool => Sort::Bool,
            Type::UInt | Type::Int => Sort::Int,
            Type::UReal | Type::Real => Sort::Real,
            Type::EUReal => Sort::Extended,
            Type::List(_) | Type::Domain(_) => Sort::Other(ty.clone()),
        }
    }

    /// The sort that holds the values of both.
    pub fn join(&self, other: &Sort) -> Sort {
        match (self, other) {
            (Sort::Int, _) | (_, Sort::Extended) => other.clone(),
            _ => self.clone(),
        }
    }
}

/// A set of things that may occur somewhere in a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features(pub(super) u16);

impl Features {
    /// An `inf` or a `sup`.
    pub const EXTREMUM: Features = Features(1);
    /// A Boolean quantifier.
    pub const FORALL: Features = Features(2);
    /// A call of a function.
    pub const CALL: Features = Features(4);
    /// An operation on a list.
    pub const LIST: Features = Features(8);
    /// A term that may be ∞.
    pub const EXTENDED: Features = Features(16);
    /// A product of unknowns, or a quotient or remainder by one.
    pub const NONLINEAR: Features = Features(32);
    /// A symbol.
    pub const SYMBOL: Features = Features(64);
    /// A conditional, a minimum or a maximum.
    pub const BRANCH: Features = Features(128);
    /// A number that is known only by close bounds.
    pub const ENCLOSURE: Features = Features(256);
}

impl BitOr for Features {
    type Output = Features;

    fn bitor(self, other: Features) -> Features {
        Features(self.0 | other.0)
    }
}
