//! The syntax tree. Expressions live in one vector, so that no depth makes dropping them recurse.

use std::ops::Index;

use heyvl::{Diagnostic, Rational, Span};

use crate::types::{Type, TypeId, Types, bit_length};
use crate::{codes, limits};

#[derive(Clone, Copy, Debug)]
pub(crate) struct ExprId(pub(crate) usize);

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub(crate) exprs: Vec<Expr>,
    pub(crate) functions: Vec<Function>,
    pub(crate) types: Types,
}

/// The id of a type that is needed at `span`.
pub(crate) fn intern(types: &mut Types, ty: Type, span: Span) -> Result<TypeId, Diagnostic> {
    types.intern(ty).ok_or_else(|| {
        let message = format!("this value exceeds the limit of {} Booleans and integers", limits::LEAVES);
        Diagnostic::error(codes::SIZE_LIMIT, span, message)
            .with_help("use smaller pairs; a list always takes room for --max-list-length elements")
    })
}

impl Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<(Name, TypeId)>,
    pub(crate) result: Option<TypeId>,
    pub(crate) body: ExprId,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Bool(bool),
    Int {
        width: u32,
        value: u64,
    },
    Var(String),
    Sample(Distribution),
    Pair(ExprId, ExprId),
    /// At least one element.
    List(Vec<ExprId>),
    EmptyList(TypeId),
    /// A chain of `let`s, and what follows the last `in`.
    Let(Vec<(Name, ExprId)>, ExprId),
    If(Site, [ExprId; 3]),
    Prefix(Prefix, ExprId),
    Infix(Infix, ExprId, ExprId),
    ShiftLeft(ExprId, u64),
    ShiftRight(ExprId, u64),
    Call(Name, Vec<ExprId>),
    Iterate(Name, ExprId, u64),
}

/// The places of an `if`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Site {
    pub(crate) whole: Span,
    pub(crate) condition: Span,
    /// `then` and `else`.
    pub(crate) keywords: [Span; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Not,
    Observe,
    First,
    Second,
    Head,
    Tail,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Infix {
    Or,
    And,
    Iff,
    Xor,
    Lt,
    Le,
    Gt,
    Ge,
    Ne,
    Eq,
    Cons,
    Add,
    Sub,
    Mul,
}

#[derive(Clone, Debug)]
pub(crate) enum Distribution {
    Flip(Rational),
    /// The weights. Their sum is near 1.
    Discrete(Vec<Rational>),
    /// Both ends are included.
    Uniform {
        width: u32,
        first: u64,
        last: u64,
    },
    Binomial {
        width: u32,
        trials: u64,
        success: Rational,
    },
}

impl Distribution {
    pub(crate) fn ty(&self) -> Type {
        match *self {
            Distribution::Flip(_) => Type::Bool,
            Distribution::Discrete(ref weights) => Type::Int(bit_length(weights.len() as u64 - 1)),
            Distribution::Uniform { width, .. } | Distribution::Binomial { width, .. } => Type::Int(width),
        }
    }
}
