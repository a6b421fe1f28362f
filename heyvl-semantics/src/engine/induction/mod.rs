//! Guesses about funcs: why one terminates, what holds of it, and which axioms define it.
//!
//! Nothing here is taken on trust. Each guess comes with Boolean expressions that a prover must show
//! for all values of their variables.

mod conjectures;
mod definitions;
mod hypothesis;
mod recursion;

pub use conjectures::conjectures;
pub use definitions::{Definition, definitions};
pub use hypothesis::hypotheses;
pub use recursion::{Measures, Termination, terminations};

use crate::ir::{BinaryOp, Expr, Quantifier, Var};

/// That `body` holds for all values of `vars`.
#[derive(Clone, Debug)]
pub struct Claim {
    vars: Vec<Var>,
    /// Calls that mention all the variables, and that an instance is made for.
    trigger: Vec<Expr>,
    body: Expr,
}

impl Claim {
    /// What a closed Boolean expression claims.
    pub fn of(expr: &Expr) -> Self {
        let (vars, body) = expr.universal();
        Self { vars, trigger: Vec::new(), body: body.clone() }
    }

    /// As a closed expression.
    pub fn expr(&self) -> Expr {
        if self.vars.is_empty() {
            return self.body.clone();
        }
        let triggers = Vec::from_iter((!self.trigger.is_empty()).then(|| self.trigger.clone()));
        self.body.quantify_with(Quantifier::Forall, self.vars.clone(), triggers)
    }

    /// That it holds for the present values of its variables, if `hypothesis` does.
    pub fn given(&self, hypothesis: &Expr) -> Expr {
        hypothesis.binary(BinaryOp::Implies, &self.body)
    }
}

/// A claim that heyvl found and proved.
#[derive(Clone, Debug)]
pub struct Lemma {
    /// The closed expression that holds.
    pub claim: Expr,
    /// It holds because this does, for all values of its variables.
    pub step: Expr,
}
