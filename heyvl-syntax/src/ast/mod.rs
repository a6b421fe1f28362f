//! The syntax tree.
//!
//! A frontend builds these trees in place of text. Constructors give the default [`Span`], and
//! `with_span` points a node into the frontend's own source. Any text can be a [`Name`]. Nothing is
//! validated here: the checker reports what is wrong with a tree.
//!
//! ```
//! use heyvl_syntax::ast::{Binding, Clause, Direction, Expr, File, Number, Proc, Stmt, Type};
//!
//! let half = Expr::number(Number::fraction(1, 2).unwrap());
//! let coin = Proc::new(Direction::Down, "coin")
//!     .with_output(Binding::new("heads?", Type::named("Bool")))
//!     .with_clause(Clause::pre(half.clone()))
//!     .with_clause(Clause::post(Expr::iverson(Expr::var("heads?"))))
//!     .with_body(vec![Stmt::assign("heads?", Expr::call("flip", [half]))]);
//! assert!(File::new([coin.into()]).to_string().contains("heads_' = flip(1 / 2)"));
//! ```

mod decl;
mod expr;
mod node;
mod number;
mod operators;
mod stmt;
pub mod visit;

pub use decl::{Axiom, Clause, ClauseKind, Decl, Domain, File, Func, FuncBody, Member, Proc};
pub use expr::{BinaryOp, Expr, ExprKind, Quantifier, Trigger, UnaryOp};
pub use number::{Number, ParseNumberError};
pub use stmt::{Annotation, Block, Choice, Stmt, StmtKind};

use crate::Span;

/// Which of two dual forms is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// Lower bounds: `proc`, `assert`, `havoc` and so on.
    Down,
    /// Upper bounds: `coproc`, `coassert`, `cohavoc` and so on.
    Up,
}

impl Direction {
    /// The other direction.
    #[must_use]
    pub fn dual(self) -> Self {
        self.pick(Direction::Up, Direction::Down)
    }

    /// `down` or `up`, whichever this is.
    pub fn pick<T>(self, down: T, up: T) -> T {
        match self {
            Direction::Down => down,
            Direction::Up => up,
        }
    }

    /// What stands before a keyword in this direction: nothing, or `co`.
    pub fn prefix(self) -> &'static str {
        self.pick("", "co")
    }
}

/// A name where it is declared or used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// The name. In a built tree it need not be an identifier.
    pub text: String,
    /// Its place.
    pub span: Span,
}

impl Name {
    /// A name at a place.
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text, Span::default())
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self::new(text, Span::default())
    }
}

/// A type as it is written: a name, after any number of `[]`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Type {
    /// How many `[]` stand before the name.
    pub list_depth: usize,
    /// A built-in type or a domain.
    pub name: Name,
}

impl Type {
    /// A built-in type such as `UInt`, or a domain.
    pub fn named(name: impl Into<Name>) -> Self {
        Self { list_depth: 0, name: name.into() }
    }

    /// `[]element`.
    pub fn list(element: Type) -> Self {
        Self { list_depth: element.list_depth.saturating_add(1), name: element.name }
    }
}

/// `name: ty`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// The name that is declared.
    pub name: Name,
    /// Its type.
    pub ty: Type,
}

impl Binding {
    /// `name: ty`.
    pub fn new(name: impl Into<Name>, ty: Type) -> Self {
        Self { name: name.into(), ty }
    }
}
