//! The proof rules by name.

use std::fmt;
use std::sync::Arc;

use super::{Approximation, Loop, LoopRule, Parameter, Rewriting, ast, induction, omega, ost, past, unroll};
use crate::ir::Stmt;

/// The proof rules that a program may use. The default has the built-in ones.
#[derive(Clone)]
pub struct Rules {
    rules: Vec<Arc<dyn LoopRule>>,
    are_optional: bool,
}

impl Rules {
    /// Adds a rule, in place of any with the same name.
    #[must_use]
    pub fn with(mut self, rule: impl LoopRule + 'static) -> Self {
        self.rules.retain(|known| known.name() != rule.name());
        self.rules.push(Arc::new(rule));
        self
    }

    /// Whether a loop may go without a rule.
    #[must_use]
    pub fn optional(self, are_optional: bool) -> Self {
        Self { are_optional, ..self }
    }

    /// What stands in for the rule of a loop that has none, if that is allowed.
    pub(crate) fn missing(&self) -> Option<Arc<dyn LoopRule>> {
        self.are_optional.then(|| Arc::new(Missing) as _)
    }

    /// The names of the rules, without the `@`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().map(|rule| rule.name())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Arc<dyn LoopRule>> {
        self.rules.iter().find(|rule| rule.name() == name)
    }
}

impl Default for Rules {
    fn default() -> Self {
        Self { rules: Vec::new(), are_optional: false }
            .with(induction::Invariant)
            .with(induction::KInduction)
            .with(unroll::Unroll)
            .with(omega::OmegaInvariant)
            .with(ast::Ast)
            .with(past::Past)
            .with(ost::Ost)
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names()).finish()
    }
}

/// The rule of a loop that has none. Rewriting a proc stops at it, with `Stopped::NoRule`.
struct Missing;

impl LoopRule for Missing {
    fn name(&self) -> &str {
        ""
    }

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    fn rewrite(&self, _: &Loop<'_>) -> Rewriting {
        Rewriting::new(Stmt::block([]), Approximation::Neither)
    }
}
