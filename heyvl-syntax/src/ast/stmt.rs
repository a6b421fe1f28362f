//! Statements.

use super::node::Node;
use super::{Binding, Direction, Expr, Name};
use crate::Span;

/// A statement as it is written, with names and no types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stmt {
    kind: Node<StmtKind>,
    span: Span,
}

/// The forms of a [`Stmt`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StmtKind {
    /// `{ … }`.
    Block(Block),
    /// `var x: T`, with or without a value.
    Var(Binding, Option<Expr>),
    /// `x, y = e`, where `e` may be a call of a proc or a distribution.
    Assign(Vec<Name>, Expr),
    /// A call of a proc without outputs.
    Call(Name, Vec<Expr>),
    /// `skip`.
    Skip,
    /// `havoc` or `cohavoc`.
    Havoc(Direction, Vec<Name>),
    /// `assert` or `coassert`.
    Assert(Direction, Expr),
    /// `assume` or `coassume`.
    Assume(Direction, Expr),
    /// `compare` or `cocompare`.
    Compare(Direction, Expr),
    /// `validate` or `covalidate`.
    Validate(Direction),
    /// `negate` or `conegate`.
    Negate(Direction),
    /// `reward`, also written `tick`.
    Reward(Expr),
    /// `weigh`.
    Weigh(Expr),
    /// `label l`.
    Label(Name),
    /// `if` and its two branches. A missing `else` is an empty block at the keyword `if`, and an
    /// `else if` is a block with the span of the inner statement.
    If(Choice, Block, Block),
    /// `while`.
    While(Expr, Block),
    /// A statement under an annotation.
    Annotated(Annotation, Stmt),
    /// The specification statement; see [`Stmt::spec`].
    #[non_exhaustive]
    Spec {
        /// The variables that may change.
        modified: Vec<Name>,
        /// What is required before.
        pre: Expr,
        /// What is guaranteed afterwards.
        post: Expr,
    },
}

impl Stmt {
    /// What it is.
    pub fn kind(&self) -> &StmtKind {
        self.kind.get()
    }

    /// What it is, to be changed in place.
    pub fn kind_mut(&mut self) -> &mut StmtKind {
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

    fn new(kind: StmtKind) -> Self {
        Self { kind: Node::new(kind), span: Span::default() }
    }

    /// `{ … }`, at the place of the block.
    pub fn block(block: impl Into<Block>) -> Self {
        let block = block.into();
        let span = block.span;
        Self::new(StmtKind::Block(block)).with_span(span)
    }

    /// `var binding`, or `var binding = value`.
    pub fn var(binding: Binding, value: Option<Expr>) -> Self {
        Self::new(StmtKind::Var(binding, value))
    }

    /// `target = value`.
    pub fn assign(target: impl Into<Name>, value: Expr) -> Self {
        Self::assign_all([target.into()], value)
    }

    /// `targets = call`, with one target for each output of a proc.
    pub fn assign_all(targets: impl IntoIterator<Item = Name>, call: Expr) -> Self {
        Self::new(StmtKind::Assign(targets.into_iter().collect(), call))
    }

    /// `callee(arguments)`.
    pub fn call(callee: impl Into<Name>, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Self::new(StmtKind::Call(callee.into(), arguments.into_iter().collect()))
    }

    /// `skip`.
    pub fn skip() -> Self {
        Self::new(StmtKind::Skip)
    }

    /// `havoc` or `cohavoc`.
    pub fn havoc(direction: Direction, names: impl IntoIterator<Item = Name>) -> Self {
        Self::new(StmtKind::Havoc(direction, names.into_iter().collect()))
    }

    /// `assert` or `coassert`.
    pub fn assert(direction: Direction, value: Expr) -> Self {
        Self::new(StmtKind::Assert(direction, value))
    }

    /// `assume` or `coassume`.
    pub fn assume(direction: Direction, value: Expr) -> Self {
        Self::new(StmtKind::Assume(direction, value))
    }

    /// `compare` or `cocompare`.
    pub fn compare(direction: Direction, value: Expr) -> Self {
        Self::new(StmtKind::Compare(direction, value))
    }

    /// `validate` or `covalidate`.
    pub fn validate(direction: Direction) -> Self {
        Self::new(StmtKind::Validate(direction))
    }

    /// `negate` or `conegate`.
    pub fn negate(direction: Direction) -> Self {
        Self::new(StmtKind::Negate(direction))
    }

    /// `reward amount`.
    pub fn reward(amount: Expr) -> Self {
        Self::new(StmtKind::Reward(amount))
    }

    /// `weigh factor`.
    pub fn weigh(factor: Expr) -> Self {
        Self::new(StmtKind::Weigh(factor))
    }

    /// `label name`.
    pub fn label(name: impl Into<Name>) -> Self {
        Self::new(StmtKind::Label(name.into()))
    }

    /// `if choice { then }`.
    pub fn if_then(choice: impl Into<Choice>, then: impl Into<Block>) -> Self {
        Self::if_else(choice, then, Vec::new())
    }

    /// `if choice { then } else { otherwise }`.
    pub fn if_else(choice: impl Into<Choice>, then: impl Into<Block>, otherwise: impl Into<Block>) -> Self {
        Self::new(StmtKind::If(choice.into(), then.into(), otherwise.into()))
    }

    /// `while guard { body }`. It needs a proof rule, added with [`Stmt::annotated`].
    pub fn while_loop(guard: Expr, body: impl Into<Block>) -> Self {
        Self::new(StmtKind::While(guard, body.into()))
    }

    /// The specification statement: any code that changes only `modified` and meets `pre` and `post`.
    ///
    /// It has no syntax of its own. In a proc it means, and is printed as,
    /// `assert pre; havoc modified; validate; assume post`, and in a coproc the dual.
    pub fn spec(modified: impl IntoIterator<Item = Name>, pre: Expr, post: Expr) -> Self {
        Self::new(StmtKind::Spec { modified: modified.into_iter().collect(), pre, post })
    }

    /// This statement under an annotation, at the same place. The last one added is outermost.
    #[must_use]
    pub fn annotated(self, annotation: Annotation) -> Self {
        let span = self.span;
        Self::new(StmtKind::Annotated(annotation, self)).with_span(span)
    }
}

/// How an `if` picks its branch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// By a Boolean expression.
    Guard(Expr),
    /// `if ⊓`: the minimum of the branches.
    Min,
    /// `if ⊔`: their maximum.
    Max,
    /// `if +`: their sum.
    Add,
}

impl From<Expr> for Choice {
    fn from(guard: Expr) -> Self {
        Choice::Guard(guard)
    }
}

/// Statements in a scope of their own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The statements, in order.
    pub stmts: Vec<Stmt>,
    /// Its place, braces included.
    pub span: Span,
}

impl Block {
    /// `{ stmts }`.
    pub fn new(stmts: impl IntoIterator<Item = Stmt>) -> Self {
        Self { stmts: stmts.into_iter().collect(), span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

impl From<Vec<Stmt>> for Block {
    fn from(stmts: Vec<Stmt>) -> Self {
        Self::new(stmts)
    }
}

/// `@name(arguments)`: a proof rule, a calculus or a slicing annotation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotation {
    /// The name, without the `@`.
    pub name: Name,
    /// The arguments.
    pub arguments: Vec<Expr>,
    /// Its place, from the `@` on.
    pub span: Span,
}

impl Annotation {
    /// `@name(arguments)`.
    pub fn new(name: impl Into<Name>, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Self { name: name.into(), arguments: arguments.into_iter().collect(), span: Span::default() }
    }

    /// `@slice_error`: what is under it may be left out of an error slice.
    pub fn slice_error() -> Self {
        Self::new("slice_error", [])
    }

    /// `@slice_verify`: what is under it may be left out of a verifying slice.
    pub fn slice_verify() -> Self {
        Self::new("slice_verify", [])
    }

    /// `@slice_never`: nothing under it is a candidate.
    pub fn slice_never() -> Self {
        Self::new("slice_never", [])
    }

    /// `@error_msg`: what to say of a statement that is kept in an error slice.
    pub fn error_msg(message: impl Into<String>) -> Self {
        Self::new("error_msg", [Expr::string(message)])
    }

    /// `@success_msg`: what to say of a statement that a proof does not need.
    pub fn success_msg(message: impl Into<String>) -> Self {
        Self::new("success_msg", [Expr::string(message)])
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}
