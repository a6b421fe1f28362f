//! Handing the whole query to Z3.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::TermId;
use heyvl_semantics::ir::Type;
use rustc_hash::FxHashSet;

use super::models::{all_small, confirmed};
use super::{GO_ON, Search, Step, Technique};
use crate::backend::{Assertion, Reply};
use crate::model::Model;
use crate::prover::{Answer, Effort, Prover};
use crate::schedule::{self, Attempt};

#[derive(Default)]
pub(super) struct Solving {
    given_up: FxHashSet<Attempt>,
}

impl Technique for Solving {
    fn in_round(&mut self, search: &mut Search<'_, '_>, round: u32) -> Step {
        unfold(search, round)?;
        let mut attempts = schedule::attempts(search.shape, round, search.query.checks);
        search.query.checks += 1;
        attempts.sort_by_key(|attempt| search.query.favourite != Some(attempt.kind()));
        for attempt in attempts {
            let step = match ask(search, search.assumptions, attempt, round)? {
                Reply::Unsat(core) => Break(Answer::Unsat(core)),
                Reply::Sat(choices) => {
                    let model =
                        match confirmed(&search.prover.terms, &search.theory, search.formula, *choices) {
                            // Any model shows that more resources will not make this round a proof.
                            None if search.query.wants_proof => break,
                            None if search.shape.definitions => small_model(search, attempt, round)?,
                            model => model,
                        };
                    search.solved(model)?
                }
                Reply::Exhausted => {
                    search.may_progress |= !self.given_up.contains(&attempt.kind());
                    Continue(())
                }
                Reply::Unknown(reason) => {
                    self.given_up.insert(attempt.kind());
                    search.reason = reason;
                    Continue(())
                }
            };
            if step.is_break() {
                search.query.favourite = Some(attempt.kind());
                return Ok(step);
            }
        }
        GO_ON
    }
}

/// Looks only for a contradiction, and only if no model is in sight.
pub(super) fn one_attempt(search: &mut Search<'_, '_>) -> Step {
    if search.pending.is_some() && (search.formula != TermId::TRUE || !search.shape.quantifiers) {
        return GO_ON;
    }
    let (attempt, resources) = schedule::ONE_ATTEMPT;
    match search.prover.ask(search.query, search.assumptions, attempt, resources, schedule::backstop(0))? {
        Reply::Unsat(core) => Ok(Break(Answer::Unsat(core))),
        _ => GO_ON,
    }
}

/// A model may lie beyond what is unfolded. One with small numbers does so less often.
fn small_model(search: &mut Search<'_, '_>, attempt: Attempt, round: u32) -> Result<Option<Model>, Stopped> {
    let terms = &mut search.prover.terms;
    let (small, bounded) =
        (terms.fresh("small", Type::Bool), all_small(terms, search.formula, search.query.unfolding.depth));
    search.query.assertions.push(Assertion::Formula(terms.only_if(small, bounded)));
    Ok(match ask(search, &[search.assumptions, &[(small, true)]].concat(), attempt, round)? {
        Reply::Sat(choices) => confirmed(&search.prover.terms, &search.theory, search.formula, *choices),
        _ => None,
    })
}

/// Adds the instances of definitions and lemmas for a round.
fn unfold(search: &mut Search<'_, '_>, round: u32) -> Result<(), Stopped> {
    let (Prover { terms, computation, lowering, .. }, query) = (&mut *search.prover, &mut *search.query);
    if !search.shape.definitions {
        return Ok(());
    }
    let before = query.unfolding.instances.len();
    search.may_progress |= query.unfolding.deepen(
        terms,
        (&search.theory, computation, lowering),
        search.formula,
        schedule::depth(round),
    )?;
    query
        .assertions
        .extend(query.unfolding.instances[before..].iter().map(|&instance| Assertion::Formula(instance)));
    // A call that was replaced by its value may still be what a trigger or an equation needs.
    for &(call, value) in &computation.replaced[query.replaced..] {
        let equation = terms.identical(call, value);
        query.assertions.push(Assertion::Formula(lowering.formula(terms, equation)?));
    }
    query.replaced = computation.replaced.len();
    Ok(())
}

fn ask(
    search: &mut Search<'_, '_>,
    assumptions: &[(TermId, bool)],
    attempt: Attempt,
    round: u32,
) -> Result<Reply, Stopped> {
    // With nothing to take turns with, a query that Z3 is sure to decide needs no limit.
    let is_decidable = search.shape.is_decidable();
    let is_unlimited =
        is_decidable && search.is_alone && matches!(search.effort, Effort::Full | Effort::Comparable);
    let resources = if is_unlimited { u32::MAX } else { schedule::resources(round) };
    let backstop = if is_decidable { Duration::MAX } else { schedule::backstop(round) };
    search.prover.ask(search.query, assumptions, attempt, resources, backstop)
}
