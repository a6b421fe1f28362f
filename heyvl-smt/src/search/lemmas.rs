//! Proving lemmas once a query turns out to need more than unfolding.

use heyvl_semantics::engine::terms::Features;

use super::{GO_ON, Search, Step, Technique};
use crate::prover::{Effort, Scope};

pub(super) struct Lemmas;

impl Technique for Lemmas {
    fn in_round(&mut self, search: &mut Search<'_, '_>, round: u32) -> Step {
        if search.query.scope != Scope::All
            || search.pending.is_some()
            || !search.prover.terms.has(search.formula, Features::CALL)
        {
            return GO_ON;
        }
        match round {
            // A linear round takes less time than the search for lemmas, and a nonlinear one more.
            0 if !search.shape.nonlinear => {}
            0 | 1 => search.prover.find_lemmas(Effort::Instant)?,
            _ => search.prover.find_lemmas(Effort::Rounds(0))?,
        }
        search.prover.prove_written_lemmas(round)?;
        search.refresh();
        GO_ON
    }
}
