//! Typed expressions and their typing rules.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use heyvl_syntax::{Span, deep};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{Direction, FuncId, Type};
use crate::Rational;

/// A variable. Each call of [`Var::new`] makes one that differs from all others, whatever its name.
#[derive(Clone)]
pub struct Var(Arc<VarData>);

struct VarData {
    name: Arc<str>,
    ty: Type,
    span: Option<Span>,
}

impl Var {
    /// A fresh variable that stands nowhere in the source.
    pub fn new(name: &str, ty: Type) -> Self {
        Self(Arc::new(VarData { name: name.into(), ty, span: None }))
    }

    /// A fresh variable whose name is declared at `span`.
    pub(crate) fn declared(name: &str, ty: Type, span: Span) -> Self {
        Self(Arc::new(VarData { name: name.into(), ty, span: Some(span) }))
    }

    /// Its name, which need not be unique.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its type.
    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    /// Where its name is declared, unless it is generated.
    pub fn span(&self) -> Option<Span> {
        self.0.span
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Var {}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name(), self.ty())
    }
}

/// An operator of a typed [`Expr`] with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnaryOp {
    /// `!a`
    Not,
    /// `~a`
    CoNot,
    /// `?b`
    Embed,
    /// `[b]`
    Iverson,
    /// `-a`, at a signed type.
    Minus,
    /// `floor(a)`, at an integer type.
    Floor,
    /// `max(a, 0)`, at an unsigned type.
    PositivePart,
}

/// An operator of a typed [`Expr`] with two operands. The variants are named as in the syntax tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryOp {
    /// `+`
    Add,
    /// `-`, which truncates at 0 if the result's type is unsigned.
    Sub,
    /// `*`
    Mul,
    /// `/`
    Div,
    /// `%`, whose result is never negative.
    Mod,
    /// `⊓`
    Min,
    /// `⊔`
    Max,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `&&`
    And,
    /// `||`
    Or,
    /// `→`
    Implies,
    /// `←`
    CoImplies,
    /// `↘`
    Compare,
    /// `↖`
    CoCompare,
}

/// A binder of a typed [`Expr`], over all values of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantifier {
    /// `forall`
    Forall,
    /// `exists`
    Exists,
    /// `inf`
    Inf,
    /// `sup`
    Sup,
}

/// `Bool` if all operands are, `EUReal` if all fit it.
fn lattice_type(a: &Type, b: &Type) -> Option<Type> {
    [Type::Bool, Type::EUReal].into_iter().find(|lattice| a.fits(lattice) && b.fits(lattice))
}

impl UnaryOp {
    /// The type of the result, if the operator applies to this type.
    pub(crate) fn result(self, operand: &Type) -> Option<Type> {
        match self {
            UnaryOp::Not | UnaryOp::CoNot => lattice_type(operand, operand),
            UnaryOp::Embed => (*operand == Type::Bool).then_some(Type::EUReal),
            UnaryOp::Iverson => (*operand == Type::Bool).then_some(Type::UInt),
            UnaryOp::Minus => [Type::Int, Type::Real].into_iter().find(|ty| operand.fits(ty)),
            _ if !operand.fits(&Type::Real) => None,
            UnaryOp::Floor => Some(if operand.is_unsigned() { Type::UInt } else { Type::Int }),
            UnaryOp::PositivePart => Some(if operand.fits(&Type::Int) { Type::UInt } else { Type::UReal }),
        }
    }
}

impl BinaryOp {
    /// The type of the result, if the operator applies to these types.
    pub(crate) fn result(self, a: &Type, b: &Type) -> Option<Type> {
        use BinaryOp::*;
        let join = a.join(b);
        match self {
            Add | Sub | Mul => join.filter(Type::is_number),
            Min | Max => join.filter(|ty| ty.is_number() || *ty == Type::Bool),
            Div => [Type::UReal, Type::Real].into_iter().find(|ty| a.fits(ty) && b.fits(ty)),
            Mod => join.filter(|ty| ty.fits(&Type::Int)),
            Lt | Le | Gt | Ge => join.filter(Type::is_number).map(|_| Type::Bool),
            Eq | Ne => join.map(|_| Type::Bool),
            And | Or => join.filter(|ty| *ty == Type::Bool),
            Implies | CoImplies | Compare | CoCompare => lattice_type(a, b),
        }
    }
}

/// The forms of an [`Expr`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ExprKind {
    /// `true` or `false`.
    Bool(bool),
    /// A finite number.
    Number(Rational),
    /// `∞`
    Infinity,
    /// A variable.
    Var(Var),
    /// An operator and its operand.
    Unary(UnaryOp, Expr),
    /// An operator and its operands.
    Binary(BinaryOp, Expr, Expr),
    /// `ite(condition, then, otherwise)`
    Ite(Expr, Expr, Expr),
    /// `let(variable, value, body)`
    Let(Var, Expr, Expr),
    /// A quantifier, its variables, its triggers (each one multi-pattern) and its body.
    Quantified(Quantifier, Vec<Var>, Vec<Vec<Expr>>, Expr),
    /// A call of a func.
    Call(FuncId, Vec<Expr>),
    /// `len(list)`
    Len(Expr),
    /// `select(list, index)`
    Select(Expr, Expr),
    /// `store(list, index, value)`
    Store(Expr, Expr, Expr),
    /// Stands for text that has an error. No accepted program holds it.
    Invalid,
}

/// A typed expression, such as an expectation. Programs are built from `ast::Expr` instead.
///
/// No constructor fails. An ill-typed combination has no [type](Expr::ty), nor has anything built
/// from it, and a program that holds it is refused.
#[derive(Clone)]
pub struct Expr(Arc<ExprData>);

#[derive(Clone)]
struct ExprData {
    kind: ExprKind,
    ty: Option<Type>,
    span: Option<Span>,
}

impl Expr {
    /// An expression of type `ty`, which the caller has worked out.
    pub(crate) fn typed(kind: ExprKind, ty: Option<Type>) -> Self {
        Self(Arc::new(ExprData { kind, ty, span: None }))
    }

    pub(crate) fn invalid() -> Self {
        Self::typed(ExprKind::Invalid, None)
    }

    /// The same expression, written at `span`.
    pub(crate) fn at(mut self, span: Span) -> Self {
        Arc::make_mut(&mut self.0).span = Some(span);
        self
    }

    /// `true` or `false`.
    pub fn bool(value: bool) -> Self {
        Self::typed(ExprKind::Bool(value), Some(Type::Bool))
    }

    /// A finite number, of the smallest type that holds it.
    pub fn number(value: impl Into<Rational>) -> Self {
        let value = value.into();
        let ty = match (value.is_integer(), value.is_negative()) {
            (true, false) => Type::UInt,
            (true, true) => Type::Int,
            (false, false) => Type::UReal,
            (false, true) => Type::Real,
        };
        Self::typed(ExprKind::Number(value), Some(ty))
    }

    /// `∞`
    pub fn infinity() -> Self {
        Self::typed(ExprKind::Infinity, Some(Type::EUReal))
    }

    /// The value that meets every bound: ∞ going down, 0 going up.
    pub fn top(direction: Direction) -> Self {
        direction.pick(Self::infinity(), Self::number(0))
    }

    /// [`top`](Self::top) where this condition holds and the opposite elsewhere: `?(b)` going down,
    /// `!?(b)` going up.
    #[must_use]
    pub fn embed(&self, direction: Direction) -> Self {
        let embedded = self.unary(UnaryOp::Embed);
        direction.pick(embedded.clone(), embedded.unary(UnaryOp::Not))
    }

    /// The value of a variable.
    pub fn var(var: &Var) -> Self {
        Self::typed(ExprKind::Var(var.clone()), Some(var.ty().clone()))
    }

    /// `op` applied to this expression.
    #[must_use]
    pub fn unary(&self, op: UnaryOp) -> Self {
        Self::typed(ExprKind::Unary(op, self.clone()), self.ty().and_then(|ty| op.result(ty)))
    }

    /// This expression, `op`, and `right`.
    #[must_use]
    pub fn binary(&self, op: BinaryOp, right: &Expr) -> Self {
        let ty = self.ty().zip(right.ty()).and_then(|(a, b)| op.result(a, b));
        Self::typed(ExprKind::Binary(op, self.clone(), right.clone()), ty)
    }

    /// `ite(condition, then, otherwise)`
    pub fn ite(condition: &Expr, then: &Expr, otherwise: &Expr) -> Self {
        let ty = then.ty().zip(otherwise.ty()).and_then(|(a, b)| a.join(b));
        let kind = ExprKind::Ite(condition.clone(), then.clone(), otherwise.clone());
        Self::typed(kind, ty.filter(|_| condition.fits(&Type::Bool)))
    }

    /// `len(self)`
    #[must_use]
    pub fn len(&self) -> Self {
        Self::typed(ExprKind::Len(self.clone()), self.element().map(|_| Type::UInt))
    }

    /// `select(self, index)`
    #[must_use]
    pub fn select(&self, index: &Expr) -> Self {
        Self::typed(
            ExprKind::Select(self.clone(), index.clone()),
            self.element().filter(|_| index.fits(&Type::UInt)).cloned(),
        )
    }

    /// `store(self, index, value)`
    #[must_use]
    pub fn store(&self, index: &Expr, value: &Expr) -> Self {
        let fits = index.fits(&Type::UInt) && self.element().is_some_and(|element| value.fits(element));
        Self::typed(
            ExprKind::Store(self.clone(), index.clone(), value.clone()),
            self.ty().filter(|_| fits).cloned(),
        )
    }

    fn element(&self) -> Option<&Type> {
        if let Type::List(element) = self.ty()? { Some(element) } else { None }
    }

    /// This expression with `value` for `var`, as `let(var, value, self)`.
    #[must_use]
    pub fn substitute(&self, var: &Var, value: &Expr) -> Self {
        let ty = self.ty().filter(|_| value.fits(var.ty())).cloned();
        Self::typed(ExprKind::Let(var.clone(), value.clone(), self.clone()), ty)
    }

    /// This expression with each value for its variable, all at once.
    pub(crate) fn substitute_all(&self, values: &[(Var, Expr)]) -> Self {
        let copies: Vec<_> = values.iter().map(|(var, _)| Var::new(var.name(), var.ty().clone())).collect();
        let pairs = || values.iter().zip(&copies);
        let inner =
            pairs().fold(self.clone(), |expr, ((var, _), copy)| expr.substitute(var, &Expr::var(copy)));
        pairs().fold(inner, |expr, ((_, value), copy)| expr.substitute(copy, value))
    }

    /// The conjunction of all.
    pub(crate) fn all(conjuncts: impl IntoIterator<Item = Expr>) -> Self {
        conjuncts.into_iter().reduce(|all, next| all.binary(BinaryOp::And, &next)).unwrap_or(Expr::bool(true))
    }

    /// The variable that it is, if it is one.
    pub(crate) fn as_var(&self) -> Option<&Var> {
        match self.kind() {
            ExprKind::Var(var) => Some(var),
            _ => None,
        }
    }

    /// The variables of the `forall`s that it starts with, and their scope.
    pub(crate) fn universal(&self) -> (Vec<Var>, &Expr) {
        let (mut all, mut scope) = (Vec::new(), self);
        while let ExprKind::Quantified(Quantifier::Forall, vars, _, body) = scope.kind() {
            all.extend_from_slice(vars);
            scope = body;
        }
        (all, scope)
    }

    /// The funcs that it calls, each call on its own.
    pub(crate) fn calls(&self) -> impl Iterator<Item = (FuncId, &[Expr])> {
        self.descendants().filter_map(|part| match part.kind() {
            ExprKind::Call(func, arguments) => Some((*func, &arguments[..])),
            _ => None,
        })
    }

    /// This expression under a quantifier.
    #[must_use]
    pub fn quantify(&self, quantifier: Quantifier, vars: Vec<Var>) -> Self {
        self.quantify_with(quantifier, vars, Vec::new())
    }

    pub(crate) fn quantify_with(
        &self,
        quantifier: Quantifier,
        vars: Vec<Var>,
        triggers: Vec<Vec<Expr>>,
    ) -> Self {
        let ty = match quantifier {
            Quantifier::Forall | Quantifier::Exists => Type::Bool,
            Quantifier::Inf | Quantifier::Sup => Type::EUReal,
        };
        let typed = self.fits(&ty) && triggers.iter().flatten().all(|term| term.ty().is_some());
        Self::typed(ExprKind::Quantified(quantifier, vars, triggers, self.clone()), typed.then_some(ty))
    }

    /// Its form.
    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    /// Its type, unless it is ill-typed.
    pub fn ty(&self) -> Option<&Type> {
        self.0.ty.as_ref()
    }

    /// Whether it is well typed, with `ty` or a subtype.
    pub fn fits(&self, ty: &Type) -> bool {
        self.ty().is_some_and(|own| own.fits(ty))
    }

    /// Where it is written, unless it is generated.
    pub fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// The expressions directly below it, triggers included.
    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match self.kind() {
            Bool(_) | Number(_) | Infinity | Var(_) | Invalid => Vec::new(),
            Unary(_, a) | Len(a) => vec![a],
            Binary(_, a, b) | Let(_, a, b) | Select(a, b) => vec![a, b],
            Ite(a, b, c) | Store(a, b, c) => vec![a, b, c],
            Quantified(_, _, triggers, body) => triggers.iter().flatten().chain([body]).collect(),
            Call(_, arguments) => arguments.iter().collect(),
        }
    }

    /// It and all expressions below it, each parent before its children.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// The variables it mentions and does not bind, in the order they appear.
    pub fn free_vars(&self) -> Vec<Var> {
        fn collect<'a>(expr: &'a Expr, bound: &mut FxHashSet<&'a Var>, free: &mut IndexSet<Var>) {
            let (binders, scope) = match expr.kind() {
                ExprKind::Var(var) if !bound.contains(var) => return free.extend([var.clone()]),
                ExprKind::Let(var, value, body) => {
                    deep(|| collect(value, bound, free));
                    (std::slice::from_ref(var), vec![body])
                }
                ExprKind::Quantified(_, vars, ..) => (&vars[..], expr.children()),
                _ => (&[][..], expr.children()),
            };
            let added: Vec<_> = binders.iter().filter(|var| bound.insert(var)).collect();
            scope.into_iter().for_each(|child| deep(|| collect(child, bound, free)));
            for var in added {
                bound.remove(var);
            }
        }
        let mut free = IndexSet::new();
        collect(self, &mut FxHashSet::default(), &mut free);
        free.into_iter().collect()
    }

    /// The same for all clones of this expression, and for no other while it lives.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.kind().fmt(f))
    }
}

impl Drop for ExprData {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Invalid);
        deep(|| drop(kind));
    }
}
