//! The syntax tree of pGCL. Nodes refer to one another by index, so no depth can overflow a drop.

use std::ops::Index;

use heyvl::ast::{BinaryOp, Name};
use heyvl::{Rational, Span};

use crate::limits::Size;

/// A program, and the expressions of its options.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub(crate) decls: Vec<Decl>,
    pub(crate) body: Body,
    pub(crate) queries: Vec<Query>,
    /// The first `observe`.
    pub(crate) observation: Option<Span>,
    /// The head of each `while` and each sampler that is a loop, in source order.
    pub(crate) loops: Vec<Span>,
    /// A `loop` that makes several copies of a `while`.
    pub(crate) repeated_loop: Option<Span>,
    /// Of what is read so far.
    pub(crate) size: Size,
    exprs: Vec<Expr>,
    stmts: Vec<Stmt>,
}

impl Tree {
    pub(crate) fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, span });
        ExprId(self.exprs.len() - 1)
    }

    pub(crate) fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.stmts.push(Stmt { kind, span });
        StmtId(self.stmts.len() - 1)
    }

    pub(crate) fn is_one_while(&self) -> bool {
        matches!(self.body.stmts[..], [only] if matches!(self[only].kind, StmtKind::While(..)))
    }
}

/// `?Ex[e]`, or `?Pr[b]` as the expected value of `[b]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query {
    pub(crate) post: ExprId,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ExprId(usize);

#[derive(Clone, Copy, Debug)]
pub(crate) struct StmtId(usize);

impl Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0]
    }
}

impl Index<StmtId> for Tree {
    type Output = Stmt;

    fn index(&self, id: StmtId) -> &Stmt {
        &self.stmts[id.0]
    }
}

/// Each type of numbers holds those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Type {
    Bool,
    Nat,
    Real,
    /// The reals and ∞.
    Expectation,
}

#[derive(Debug)]
pub(crate) struct Decl {
    pub(crate) name: Name,
    pub(crate) kind: DeclKind,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum DeclKind {
    Variable(Type),
    Parameter(Type),
    /// A `nat` that a sampler needs. It has no initial value.
    Helper,
    Constant(ExprId),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Name(String),
    Number(Rational, Type),
    Infinity,
    Bool(bool),
    Paren(ExprId),
    Not(ExprId),
    Iverson(ExprId),
    Power(ExprId, ExprId),
    /// Operators that are applied from left to right.
    Chain(ExprId, Vec<(BinaryOp, ExprId)>),
}

#[derive(Debug, Default)]
pub(crate) struct Body {
    pub(crate) stmts: Vec<StmtId>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Stmt {
    pub(crate) kind: StmtKind,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum StmtKind {
    Skip,
    Assign(Name, Source),
    Choice(Body, ExprId, Body),
    If(ExprId, Body, Body),
    /// With its index in [`Tree::loops`].
    While(usize, ExprId, Body),
    Loop(ExprId, Body),
    Tick(ExprId),
    Observe(ExprId),
    /// What a sampler stands for.
    Sequence(Body),
}

/// The right side of `:=`.
#[derive(Debug)]
pub(crate) enum Source {
    Value(ExprId),
    /// Values with their probabilities.
    Weighted(Vec<(ExprId, ExprId)>),
    Uniform(ExprId, ExprId),
    Bernoulli(ExprId),
    Binomial(ExprId, ExprId),
}
