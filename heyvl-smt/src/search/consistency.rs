//! Settling whether a model counts, which it does only if the axioms have one too.

use std::ops::ControlFlow::Break;

use super::{GO_ON, Search, Step, Technique};
use crate::prover::{Answer, Scope};

/// Its turn comes before and after the others, since a model may turn up at any time.
pub(super) enum Consistency {
    Early,
    Late,
}

impl Technique for Consistency {
    fn in_round(&mut self, search: &mut Search<'_, '_>, round: u32) -> Step {
        if search.pending.is_none() || search.query.scope != Scope::All {
            return GO_ON;
        }
        let is_consistent = search.prover.is_consistent()?;
        // Contradictory axioms prove anything, so they first get one chance to show it.
        let has_had_chance = &mut search.prover.knowledge.has_sought_contradiction;
        *has_had_chance |= round > 0 && matches!(self, Consistency::Late);
        let Some(mut model) = search.pending.take_if(|_| is_consistent || *has_had_chance) else {
            return GO_ON;
        };
        model.trusts_axioms = !is_consistent;
        Ok(Break(Answer::Sat(Box::new(model))))
    }
}
