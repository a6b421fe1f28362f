//! Files and declarations.

use super::{Annotation, Binding, Block, Direction, Expr, Name, Type};
use crate::{Precedence, Span};

/// A whole file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// The declarations, in order.
    pub decls: Vec<Decl>,
    /// How its operators were grouped. Only with [`Precedence::Default`] does the checker compare
    /// the two tables.
    pub precedence: Precedence,
}

impl File {
    /// A file of these declarations.
    pub fn new(decls: impl IntoIterator<Item = Decl>) -> Self {
        Self { decls: decls.into_iter().collect(), precedence: Precedence::New }
    }
}

/// What a file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decl {
    /// A proc or a coproc.
    Proc(Proc),
    /// A domain.
    Domain(Domain),
    /// The statements of a raw file: the body of a proc without parameters or clauses.
    Raw(Block),
}

impl From<Proc> for Decl {
    fn from(proc: Proc) -> Self {
        Decl::Proc(proc)
    }
}

impl From<Domain> for Decl {
    fn from(domain: Domain) -> Self {
        Decl::Domain(domain)
    }
}

/// A `proc` or a `coproc`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proc {
    /// The annotation before it, such as `@wp`.
    pub calculus: Option<Annotation>,
    /// Down for a proc, up for a coproc.
    pub direction: Direction,
    /// Its name.
    pub name: Name,
    /// The parameters before the arrow.
    pub inputs: Vec<Binding>,
    /// The parameters after the arrow.
    pub outputs: Vec<Binding>,
    /// Its `pre` and `post` clauses, in order.
    pub clauses: Vec<Clause>,
    /// Its body. A proc without one is trusted.
    pub body: Option<Block>,
    /// Its place.
    pub span: Span,
}

impl Proc {
    /// A proc without parameters, clauses or body.
    pub fn new(direction: Direction, name: impl Into<Name>) -> Self {
        Self {
            calculus: None,
            direction,
            name: name.into(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            clauses: Vec::new(),
            body: None,
            span: Span::default(),
        }
    }

    /// Sets the calculus annotation.
    #[must_use]
    pub fn with_calculus(mut self, calculus: Annotation) -> Self {
        self.calculus = Some(calculus);
        self
    }

    /// Adds an input.
    #[must_use]
    pub fn with_input(mut self, input: Binding) -> Self {
        self.inputs.push(input);
        self
    }

    /// Adds an output.
    #[must_use]
    pub fn with_output(mut self, output: Binding) -> Self {
        self.outputs.push(output);
        self
    }

    /// Adds a clause.
    #[must_use]
    pub fn with_clause(mut self, clause: Clause) -> Self {
        self.clauses.push(clause);
        self
    }

    /// Sets the body.
    #[must_use]
    pub fn with_body(mut self, body: impl Into<Block>) -> Self {
        self.body = Some(body.into());
        self
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

/// `pre e` or `post e`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clause {
    /// Which of the two.
    pub kind: ClauseKind,
    /// The expectation.
    pub value: Expr,
    /// Its place, from the keyword on.
    pub span: Span,
}

impl Clause {
    /// `pre value`.
    pub fn pre(value: Expr) -> Self {
        Self { kind: ClauseKind::Pre, span: value.span(), value }
    }

    /// `post value`.
    pub fn post(value: Expr) -> Self {
        Self { kind: ClauseKind::Post, span: value.span(), value }
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

/// The keyword of a [`Clause`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClauseKind {
    /// `pre`.
    Pre,
    /// `post`.
    Post,
}

/// An uninterpreted type, with funcs and axioms.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Domain {
    /// Its name.
    pub name: Name,
    /// Its funcs and axioms, in order.
    pub members: Vec<Member>,
    /// Its place.
    pub span: Span,
}

impl Domain {
    /// `domain name { members }`.
    pub fn new(name: impl Into<Name>, members: impl IntoIterator<Item = Member>) -> Self {
        Self { name: name.into(), members: members.into_iter().collect(), span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

/// What a domain holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Member {
    /// A func.
    Func(Func),
    /// An axiom.
    Axiom(Axiom),
    /// `lemma name claim`: like an axiom, but assumed only once it is proved.
    Lemma(Axiom),
}

impl From<Func> for Member {
    fn from(func: Func) -> Self {
        Member::Func(func)
    }
}

impl From<Axiom> for Member {
    fn from(axiom: Axiom) -> Self {
        Member::Axiom(axiom)
    }
}

/// A pure, total function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Func {
    /// Its name.
    pub name: Name,
    /// Its parameters.
    pub parameters: Vec<Binding>,
    /// The type of its value.
    pub result: Type,
    /// What follows the signature.
    pub body: FuncBody,
    /// Its place.
    pub span: Span,
}

impl Func {
    /// An uninterpreted func.
    pub fn new(name: impl Into<Name>, parameters: impl IntoIterator<Item = Binding>, result: Type) -> Self {
        Self {
            name: name.into(),
            parameters: parameters.into_iter().collect(),
            result,
            body: FuncBody::Uninterpreted,
            span: Span::default(),
        }
    }

    /// Sets what follows the signature.
    #[must_use]
    pub fn with_body(mut self, body: FuncBody) -> Self {
        self.body = body;
        self
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

/// What follows the signature of a [`Func`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FuncBody {
    /// Nothing.
    Uninterpreted,
    /// `@computable`: uninterpreted, but calls on constants count as constants.
    Computable,
    /// `= e`.
    Defined(Expr),
}

/// A closed Boolean expression that is assumed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Axiom {
    /// Its name.
    pub name: Name,
    /// What it states.
    pub claim: Expr,
    /// Its place.
    pub span: Span,
}

impl Axiom {
    /// `axiom name claim`.
    pub fn new(name: impl Into<Name>, claim: Expr) -> Self {
        Self { name: name.into(), claim, span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn with_span(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}
