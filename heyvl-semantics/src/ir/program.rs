//! Typed declarations.

use std::fmt;
use std::sync::Arc;

use heyvl_syntax::Span;

use super::{BinaryOp, Direction, Expr, ExprKind, Origin, Stmt, Type, Var};

/// Names a proc of one program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcId(pub(crate) usize);

/// Names a func of one program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FuncId(pub(crate) usize);

/// What a run that never ends is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Calculus {
    /// `@wp`: the least fixed point.
    Wp,
    /// `@ert`: the least fixed point.
    Ert,
    /// `@wlp`: the greatest fixed point among values up to 1.
    Wlp,
    /// `@uwlp`: the greatest fixed point among all values.
    Uwlp,
}

impl Calculus {
    /// Whether loops and recursion mean the least fixed point.
    pub fn is_least(self) -> bool {
        matches!(self, Calculus::Wp | Calculus::Ert)
    }
}

impl fmt::Display for Calculus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Calculus::Wp => "@wp",
            Calculus::Ert => "@ert",
            Calculus::Wlp => "@wlp",
            Calculus::Uwlp => "@uwlp",
        })
    }
}

/// A `pre` or a `post`.
#[derive(Clone, Debug)]
pub struct Clause {
    pub(crate) expr: Expr,
    pub(crate) span: Span,
    /// It has the span of the expression.
    pub(crate) origin: Origin,
}

impl Clause {
    /// The expectation, which has a span of its own.
    pub fn expr(&self) -> &Expr {
        &self.expr
    }

    /// From the keyword to the end of the expression.
    pub fn span(&self) -> Span {
        self.span
    }
}

/// A proc or a coproc.
#[derive(Clone, Debug)]
pub struct Proc {
    pub(crate) name: Arc<str>,
    pub(crate) name_span: Span,
    pub(crate) span: Span,
    pub(crate) direction: Direction,
    pub(crate) calculus: Option<Calculus>,
    pub(crate) inputs: Vec<Var>,
    pub(crate) outputs: Vec<Var>,
    pub(crate) pres: Vec<Clause>,
    pub(crate) posts: Vec<Clause>,
    pub(crate) body: Option<Stmt>,
    pub(crate) is_lemma: bool,
}

/// A func of a domain, or a built-in one.
#[derive(Clone, Debug)]
pub struct Func {
    pub(crate) name: Arc<str>,
    pub(crate) name_span: Span,
    pub(crate) parameters: Vec<Var>,
    pub(crate) result: Type,
    pub(crate) body: Option<Expr>,
    pub(crate) computable: bool,
    pub(crate) is_built_in: bool,
}

impl Proc {
    /// Its name; `main` in a raw file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the name is declared.
    pub fn name_span(&self) -> Span {
        self.name_span
    }

    /// The whole declaration.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Down for a proc, up for a coproc.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// Its calculus annotation.
    pub fn calculus(&self) -> Option<Calculus> {
        self.calculus
    }

    /// Its inputs.
    pub fn inputs(&self) -> &[Var] {
        &self.inputs
    }

    /// Its outputs.
    pub fn outputs(&self) -> &[Var] {
        &self.outputs
    }

    /// Its `pre` clauses, in textual order.
    pub fn pres(&self) -> &[Clause] {
        &self.pres
    }

    /// Its `post` clauses, in textual order.
    pub fn posts(&self) -> &[Clause] {
        &self.posts
    }

    /// Its body. A proc without one is trusted.
    pub fn body(&self) -> Option<&Stmt> {
        self.body.as_ref()
    }

    /// Whether it stands for a lemma: its inputs are the quantified variables, and its post is the claim.
    pub fn is_lemma(&self) -> bool {
        self.is_lemma
    }

    /// The bound that its pres claim together.
    pub fn pre(&self) -> Expr {
        self.meet(&self.pres)
    }

    /// The expectation that its posts are together.
    pub fn post(&self) -> Expr {
        self.meet(&self.posts)
    }

    fn meet(&self, clauses: &[Clause]) -> Expr {
        let (op, exprs) =
            (self.direction.pick(BinaryOp::Min, BinaryOp::Max), clauses.iter().map(Clause::expr));
        exprs.cloned().reduce(|all, next| all.binary(op, &next)).unwrap_or(Expr::top(self.direction))
    }

    pub(crate) fn unnamed(direction: Direction, body: Stmt) -> Self {
        let (name, name_span, span, inputs, outputs, pres, posts) = Default::default();
        Self {
            name,
            name_span,
            span,
            direction,
            calculus: None,
            inputs,
            outputs,
            pres,
            posts,
            body: Some(body),
            is_lemma: false,
        }
    }
}

impl Func {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the name is declared.
    pub fn name_span(&self) -> Span {
        self.name_span
    }

    /// Its parameters.
    pub fn parameters(&self) -> &[Var] {
        &self.parameters
    }

    /// The type of its result.
    pub fn result(&self) -> &Type {
        &self.result
    }

    /// Its definition. A func without one is uninterpreted.
    pub fn body(&self) -> Option<&Expr> {
        self.body.as_ref()
    }

    /// Whether it is `pow` or `harmonic`, which stand in no domain.
    pub fn is_built_in(&self) -> bool {
        self.is_built_in
    }

    /// Its call, given its id.
    pub(crate) fn call(&self, id: FuncId, arguments: Vec<Expr>) -> Expr {
        let fits = arguments.iter().zip(&self.parameters).all(|(argument, var)| argument.fits(var.ty()));
        Expr::typed(ExprKind::Call(id, arguments), fits.then(|| self.result.clone()))
    }
}

/// An axiom or a lemma of a domain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Axiom {
    /// Its name.
    pub name: Arc<str>,
    /// Where the name is declared.
    pub name_span: Span,
    /// The closed Boolean expression that is assumed.
    pub expr: Expr,
    /// For a lemma, the proc that must be verified before it is.
    pub proof: Option<ProcId>,
}

/// The declarations of one global scope, in source order.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(crate) procs: Vec<Proc>,
    pub(crate) funcs: Vec<Func>,
    pub(crate) axioms: Vec<Axiom>,
    /// Each domain's name and where that is declared.
    pub(crate) domains: Vec<(Arc<str>, Span)>,
}

impl Program {
    /// A call of the first func with this name that takes these arguments. A declared one hides the built-ins.
    pub(crate) fn call(&self, name: &str, arguments: Vec<Expr>) -> Option<Expr> {
        let named: Vec<_> = self.funcs().filter(|(_, func)| *func.name == *name).collect();
        let visible = named.iter().take(if named.first()?.1.is_built_in { named.len() } else { 1 });
        let mut calls = visible
            .filter(|(_, func)| func.parameters.len() == arguments.len())
            .map(|(id, func)| func.call(*id, arguments.clone()));
        calls.find(|call| call.ty().is_some())
    }

    /// The procs with their ids.
    pub fn procs(&self) -> impl ExactSizeIterator<Item = (ProcId, &Proc)> {
        self.procs.iter().enumerate().map(|(index, proc)| (ProcId(index), proc))
    }

    /// The funcs with their ids.
    pub fn funcs(&self) -> impl ExactSizeIterator<Item = (FuncId, &Func)> {
        self.funcs.iter().enumerate().map(|(index, func)| (FuncId(index), func))
    }

    /// Every outermost expression: of clauses, statements, definitions and axioms.
    pub(crate) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let in_procs = self.procs.iter().filter(|proc| !proc.is_lemma).flat_map(|proc| {
            let clauses = proc.pres.iter().chain(&proc.posts).map(|clause| &clause.expr);
            clauses.chain(proc.body.iter().flat_map(Stmt::descendants).flat_map(Stmt::exprs))
        });
        let definitions = self.funcs.iter().filter_map(|func| func.body.as_ref());
        in_procs.chain(definitions).chain(self.axioms.iter().map(|axiom| &axiom.expr))
    }

    /// The axioms.
    pub fn axioms(&self) -> &[Axiom] {
        &self.axioms
    }

    /// Each domain's name and where that is declared.
    pub fn domains(&self) -> &[(Arc<str>, Span)] {
        &self.domains
    }
}

impl std::ops::Index<ProcId> for Program {
    type Output = Proc;

    fn index(&self, id: ProcId) -> &Proc {
        &self.procs[id.0]
    }
}

impl std::ops::Index<FuncId> for Program {
    type Output = Func;

    fn index(&self, id: FuncId) -> &Func {
        &self.funcs[id.0]
    }
}
