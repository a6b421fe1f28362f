//! Proof rules for loops. Each is one file behind [`LoopRule`].

mod ast;
mod induction;
mod omega;
mod ost;
mod past;
pub(crate) mod registry;
mod rewriting;
mod round;
mod site;
mod unroll;

use heyvl_syntax::Diagnostic;

pub(crate) use registry::Rules;
pub(crate) use rewriting::Range;
pub use rewriting::{Approximation, Rewriting, SideCondition};
pub use site::Loop;
pub(crate) use site::modified;

use crate::ir::Type;

/// A proof rule: the meaning of `@name(arguments) while G { B }`.
///
/// A rule is trusted. If the [`Approximation`] it states is wrong, so are the verdicts. Its form is
/// checked, though: if a [`Rewriting`] is ill-typed, holds a loop or a call, or mentions a func or a
/// domain that the program lacks, the proc is unknown for [`Stopped::IllFormed`](crate::Stopped).
///
/// The methods may be called several times for one loop and on any thread, and must give the same
/// answer each time. A panic in one reaches the caller.
pub trait LoopRule: Send + Sync {
    /// The name of the annotation, without the `@`.
    fn name(&self) -> &str;

    /// What the annotation takes. The other methods see only arguments that conform.
    fn parameters(&self) -> Vec<Parameter>;

    /// The errors that reject this use of the rule. Here the body is as written, and it and the
    /// guard may have type errors, which are reported anyway.
    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        let _ = site;
        Vec::new()
    }

    /// How many copies of the body the rewriting holds, so that a huge one is refused unbuilt.
    fn copies(&self, site: &Loop<'_>) -> u64 {
        let _ = site;
        1
    }

    /// What replaces the loop. Here the loops and calls in the body are already rewritten.
    fn rewrite(&self, site: &Loop<'_>) -> Rewriting;
}

/// One parameter of a [`LoopRule`]. Its `name` is what messages call it, such as "invariant".
#[derive(Clone, Debug)]
pub struct Parameter {
    /// What messages call it: "invariant".
    pub(crate) name: &'static str,
    pub(crate) kind: ParameterKind,
    pub(crate) optional: bool,
    /// Whether the rule's binders are in scope in it.
    pub(crate) sees_binders: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum ParameterKind {
    Expr(Type),
    Integer,
    Literal,
    Binder(Type),
}

impl Parameter {
    fn takes(&self, argument: &crate::ir::Expr) -> bool {
        let is_literal = matches!(argument.kind(), crate::ir::ExprKind::Number(_));
        match &self.kind {
            ParameterKind::Expr(ty) => argument.fits(ty),
            ParameterKind::Integer => is_literal && argument.fits(&Type::UInt),
            ParameterKind::Literal => is_literal && argument.fits(&Type::UReal),
            ParameterKind::Binder(ty) => argument.as_var().is_some_and(|var| var.ty() == ty),
        }
    }

    fn new(name: &'static str, kind: ParameterKind) -> Self {
        Self { name, kind, optional: false, sees_binders: false }
    }

    /// An expression that fits `ty`.
    pub fn expr(name: &'static str, ty: Type) -> Self {
        Self::new(name, ParameterKind::Expr(ty))
    }

    /// One bare integer token.
    pub fn integer(name: &'static str) -> Self {
        Self::new(name, ParameterKind::Integer)
    }

    /// One bare integer or decimal token.
    pub fn literal(name: &'static str) -> Self {
        Self::new(name, ParameterKind::Literal)
    }

    /// A new name of type `ty`, visible in the parameters [`under_binders`](Self::under_binders).
    pub fn binder(name: &'static str, ty: Type) -> Self {
        Self::new(name, ParameterKind::Binder(ty))
    }

    /// Lets this argument mention the rule's binders.
    #[must_use]
    pub fn under_binders(self) -> Self {
        Self { sees_binders: true, ..self }
    }

    /// Lets this argument be left out, together with all after it.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }
}
