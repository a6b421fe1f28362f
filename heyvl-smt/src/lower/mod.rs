//! From expectations to first-order formulas.

mod extremum;
mod fold;
mod limit;
mod range;
mod remainder;
mod skolem;

use std::sync::Arc;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Features, TermId, Terms};
use heyvl_semantics::ir::Direction;
use rustc_hash::FxHashMap;

use fold::Fold;
use skolem::Skolems;

/// How values that may be ∞ reach Z3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Only variables, calls and list elements are of the datatype; all else is a condition for
    /// being ∞ and a plain real.
    #[default]
    Folded,
    /// Every such term is of the datatype. It is slow, and serves to check the other.
    Plain,
}

pub(crate) struct Lowering {
    encoding: Encoding,
    skolems: Skolems,
    /// For each failure, whether all its quantifiers were dropped.
    witnessed: FxHashMap<TermId, bool>,
}

impl Lowering {
    pub(crate) fn new(encoding: Encoding) -> Self {
        Self { encoding, skolems: Skolems::default(), witnessed: FxHashMap::default() }
    }

    pub(crate) fn is_witnessed(&self, failure: TermId) -> bool {
        self.witnessed.get(&failure) == Some(&true)
    }

    /// The dropped symbols that were replaced, each with the term that gives its value.
    pub(crate) fn eliminated(&self) -> Arc<FxHashMap<TermId, TermId>> {
        self.skolems.eliminated.clone()
    }

    /// A formula that can be made true in exactly the states where `vp` misses the goal.
    pub(crate) fn failure(
        &mut self,
        terms: &mut Terms,
        direction: Direction,
        vp: TermId,
    ) -> Result<TermId, Stopped> {
        let chosen = self.skolems.drop_extrema(terms, vp, Some(direction))?;
        let holds = terms.bounds(direction, TermId::top(direction), chosen);
        let fails = terms.not(holds);
        let failure = self.first_order(terms, fails)?;
        *self.witnessed.entry(failure).or_insert(true) &=
            !terms.has(chosen, Features::EXTREMUM | Features::FORALL) && !self.skolems.has_expanded;
        Ok(failure)
    }

    /// A formula that can be made true in exactly the states where a Boolean term is.
    pub(crate) fn formula(&mut self, terms: &mut Terms, formula: TermId) -> Result<TermId, Stopped> {
        let expanded = self.skolems.drop_extrema(terms, formula, None)?;
        self.first_order(terms, expanded)
    }

    fn first_order(&self, terms: &mut Terms, formula: TermId) -> Result<TermId, Stopped> {
        let folded = Fold::formula(terms, self.encoding, formula)?;
        if self.encoding == Encoding::Plain { Ok(folded) } else { remainder::reduced(terms, folded) }
    }
}
