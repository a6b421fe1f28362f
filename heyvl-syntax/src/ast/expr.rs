//! Expressions.

use super::node::Node;
use super::{Binding, Name, Number};
use crate::Span;

/// An expression as it is written, with names and no types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    kind: Node<ExprKind>,
    span: Span,
}

/// The forms of an [`Expr`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExprKind {
    /// A variable.
    Var(String),
    /// An integer or a fraction.
    Number(Number),
    /// `∞`.
    Infinity,
    /// `true` or `false`.
    Bool(bool),
    /// A message, without its quotes.
    String(String),
    /// `(e)`. A built tree needs none: the printer adds them.
    Paren(Expr),
    /// `[b]`.
    Iverson(Expr),
    /// A prefix operator and its operand.
    Unary(UnaryOp, Expr),
    /// An infix operator and its operands.
    Binary(BinaryOp, Expr, Expr),
    /// `ite(condition, then, otherwise)`.
    Ite(Expr, Expr, Expr),
    /// `let(name, value, body)`.
    Let(Name, Expr, Expr),
    /// `forall x: T @trigger(…). body`, and the like.
    #[non_exhaustive]
    Quantified {
        /// Which quantifier.
        quantifier: Quantifier,
        /// The variables it binds.
        bindings: Vec<Binding>,
        /// Hints for the solver.
        triggers: Vec<Trigger>,
        /// The body.
        body: Expr,
    },
    /// A call of a func, a proc, a distribution or a list function.
    Call(Name, Vec<Expr>),
}

impl Expr {
    /// What it is.
    pub fn kind(&self) -> &ExprKind {
        self.kind.get()
    }

    /// What it is, to be changed in place.
    pub fn kind_mut(&mut self) -> &mut ExprKind {
        self.kind.get_mut()
    }

    /// Its place.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }

    fn new(kind: ExprKind) -> Self {
        Self { kind: Node::new(kind), span: Span::default() }
    }

    /// A variable, at the place of its name.
    pub fn var(name: impl Into<Name>) -> Self {
        let name = name.into();
        Self::new(ExprKind::Var(name.text)).with_span(name.span)
    }

    /// A number.
    pub fn number(number: Number) -> Self {
        Self::new(ExprKind::Number(number))
    }

    /// An integer.
    pub fn integer(value: u128) -> Self {
        Self::number(Number::integer(value))
    }

    /// `∞`.
    pub fn infinity() -> Self {
        Self::new(ExprKind::Infinity)
    }

    /// `true` or `false`.
    pub fn bool(value: bool) -> Self {
        Self::new(ExprKind::Bool(value))
    }

    /// The argument of `@error_msg` or `@success_msg`.
    pub fn string(text: impl Into<String>) -> Self {
        Self::new(ExprKind::String(text.into()))
    }

    /// `(inner)`.
    pub fn paren(inner: Expr) -> Self {
        Self::new(ExprKind::Paren(inner))
    }

    /// `[condition]`.
    pub fn iverson(condition: Expr) -> Self {
        Self::new(ExprKind::Iverson(condition))
    }

    /// `?(condition)`.
    pub fn embed(condition: Expr) -> Self {
        Self::unary(UnaryOp::Embed, condition)
    }

    /// `op operand`.
    pub fn unary(op: UnaryOp, operand: Expr) -> Self {
        Self::new(ExprKind::Unary(op, operand))
    }

    /// `left op right`.
    pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Self {
        Self::new(ExprKind::Binary(op, left, right))
    }

    /// `ite(condition, then, otherwise)`.
    pub fn ite(condition: Expr, then: Expr, otherwise: Expr) -> Self {
        Self::new(ExprKind::Ite(condition, then, otherwise))
    }

    /// `let(name, value, body)`.
    pub fn let_in(name: impl Into<Name>, value: Expr, body: Expr) -> Self {
        Self::new(ExprKind::Let(name.into(), value, body))
    }

    /// `quantifier bindings triggers. body`.
    pub fn quantified(
        quantifier: Quantifier,
        bindings: impl IntoIterator<Item = Binding>,
        triggers: impl IntoIterator<Item = Trigger>,
        body: Expr,
    ) -> Self {
        Self::new(ExprKind::Quantified {
            quantifier,
            bindings: bindings.into_iter().collect(),
            triggers: triggers.into_iter().collect(),
            body,
        })
    }

    /// `callee(arguments)`.
    pub fn call(callee: impl Into<Name>, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Self::new(ExprKind::Call(callee.into(), arguments.into_iter().collect()))
    }
}

/// A prefix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnaryOp {
    /// `!`, negation.
    Not,
    /// `~`, co-negation.
    CoNot,
    /// `?`, which turns true into ∞ and false into 0.
    Embed,
    /// `-`, whose result has a signed type.
    Minus,
}

impl UnaryOp {
    /// How it is printed.
    pub fn symbol(self) -> &'static str {
        match self {
            UnaryOp::Not => "!",
            UnaryOp::CoNot => "~",
            UnaryOp::Embed => "?",
            UnaryOp::Minus => "-",
        }
    }
}

/// An infix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryOp {
    /// `+`.
    Add,
    /// `-`, which stops at 0 on unsigned types.
    Sub,
    /// `*`.
    Mul,
    /// `/`.
    Div,
    /// `%`.
    Mod,
    /// `⊓`.
    Min,
    /// `⊔`.
    Max,
    /// `<`.
    Lt,
    /// `<=`.
    Le,
    /// `>`.
    Gt,
    /// `>=`.
    Ge,
    /// `==`.
    Eq,
    /// `!=`.
    Ne,
    /// `&&`.
    And,
    /// `||`.
    Or,
    /// `==>`, also written `→`.
    Implies,
    /// `<==`, also written `←`.
    CoImplies,
    /// `↘`.
    Compare,
    /// `↖`.
    CoCompare,
}

impl BinaryOp {
    /// How it is printed.
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Mod => "%",
            BinaryOp::Min => "⊓",
            BinaryOp::Max => "⊔",
            BinaryOp::Lt => "<",
            BinaryOp::Le => "<=",
            BinaryOp::Gt => ">",
            BinaryOp::Ge => ">=",
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "!=",
            BinaryOp::And => "&&",
            BinaryOp::Or => "||",
            BinaryOp::Implies => "==>",
            BinaryOp::CoImplies => "<==",
            BinaryOp::Compare => "↘",
            BinaryOp::CoCompare => "↖",
        }
    }
}

/// A quantifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantifier {
    /// `forall`.
    Forall,
    /// `exists`.
    Exists,
    /// `inf`.
    Inf,
    /// `sup`.
    Sup,
}

impl Quantifier {
    /// How it is printed.
    pub fn symbol(self) -> &'static str {
        match self {
            Quantifier::Forall => "forall",
            Quantifier::Exists => "exists",
            Quantifier::Inf => "inf",
            Quantifier::Sup => "sup",
        }
    }
}

/// `@trigger(terms)`: one multi-pattern of a quantifier.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trigger {
    /// The terms, which together mention every variable of the quantifier.
    pub terms: Vec<Expr>,
    /// Its place.
    pub span: Span,
}

impl Trigger {
    /// `@trigger(terms)`.
    pub fn new(terms: impl IntoIterator<Item = Expr>) -> Self {
        Self { terms: terms.into_iter().collect(), span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}
