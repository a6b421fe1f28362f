//! What is asked, and what is kept from one check of it to the next.

use heyvl_semantics::engine::terms::TermId;

use crate::backend::Assertion;
use crate::schedule::Attempt;
use crate::theory::Unfolding;

/// What a query may assume.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Nothing: every func that is not inlined is uninterpreted.
    #[default]
    Bare,
    /// The definitions, and the axioms that mention none of them.
    Unconstrained,
    All,
}

/// Formulas that are asked about together, again and again. More can be added at any time.
#[derive(Default)]
pub struct Query {
    pub(crate) id: usize,
    pub(crate) scope: Scope,
    /// Any model ends the search, since all that matters is whether there is a proof.
    pub(crate) wants_proof: bool,
    pub(crate) formulas: Vec<TermId>,
    /// The formulas and all that was added for them, but no lemma and no quantified definition.
    pub(crate) assertions: Vec<Assertion>,
    pub(crate) counts: bool,
    /// The checks in a row that were not settled at once.
    pub(crate) misses: usize,
    pub(crate) checks: usize,
    pub(crate) unfolding: Unfolding,
    pub(crate) replaced: usize,
    /// The attempt that last gave an answer.
    pub(crate) favourite: Option<Attempt>,
}

impl Query {
    /// Requires a lowered formula.
    pub fn require(&mut self, formula: TermId) {
        self.formulas.push(formula);
        self.assertions.push(Assertion::Formula(formula));
        self.unfolding.include(formula);
    }

    /// Requires that at most `most` of the Boolean terms `counted` are true if `guard` is.
    pub fn require_at_most(&mut self, guard: TermId, counted: Vec<TermId>, most: usize) {
        self.counts = true;
        self.assertions.push(Assertion::AtMost(guard, counted, most));
    }
}
