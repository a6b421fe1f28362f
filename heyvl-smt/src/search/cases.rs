//! Splitting the query into cases, and handing to Z3 those that are left.

use std::ops::ControlFlow::Break;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Evaluation, Features, TermId};

use super::models::confirmed;
use super::relaxation::relaxed;
use super::{GO_ON, Search, Step, Technique, step};
use crate::backend::{Engine, Reply};
use crate::cases::{Case, Cases, Next};
use crate::model::Model;
use crate::prover::{Answer, Prover, Query, Scope};
use crate::schedule::{self, Attempt};
use crate::theory::{instances, lemma_instances};

pub(super) struct ByCases {
    cases: Option<Cases>,
    /// The cases that Z3 did not decide in this round.
    deferred: Vec<Case>,
}

impl Technique for ByCases {
    fn at_once(&mut self, search: &mut Search<'_, '_>) -> Step {
        if search.prover.terms.has(search.formula, Features::FORALL) {
            GO_ON
        } else {
            self.go_on(search, None)
        }
    }

    fn in_round(&mut self, search: &mut Search<'_, '_>, round: u32) -> Step {
        self.go_on(search, Some(round))
    }
}

impl ByCases {
    pub(super) fn new(search: &mut Search<'_, '_>) -> Self {
        // Cases give no core, and cannot count.
        let cases = (search.takes_shortcuts() && search.assumptions.is_empty()).then(|| {
            let (terms, theory) = (&mut search.prover.terms, &search.theory);
            let axioms = theory.axioms.iter().chain(&theory.lemmas).copied();
            let ground: Vec<_> = axioms.filter(|&axiom| !terms.has(axiom, Features::FORALL)).collect();
            let known = terms.all(ground.into_iter().chain([search.formula]));
            Cases::new(terms, known, search.parts.len())
        });
        search.is_alone = cases.is_none();
        Self { cases, deferred: Vec::new() }
    }

    /// Before any round it does without Z3.
    fn go_on(&mut self, search: &mut Search<'_, '_>, round: Option<u32>) -> Step {
        let Some(cases) = &mut self.cases else { return GO_ON };
        cases.work = schedule::case_work(search.parts.len(), round);
        self.deferred.drain(..).rev().for_each(|case| cases.push(case));
        // Each undecided case must be decided in the end, so more effort on it comes first.
        while self.deferred.is_empty() {
            let (mut case, choices) = match cases.next(&mut search.prover.terms)? {
                Next::Leaf(case, choices) => (*case, choices),
                Next::Done => return Ok(Break(Answer::Unsat(Vec::new()))),
                Next::Paused => {
                    search.may_progress = true;
                    break;
                }
                Next::Abandoned => {
                    (self.cases, search.is_alone) = (None, true);
                    break;
                }
            };
            let model = Model::new(choices, &search.theory);
            let holds = Evaluation::new(&search.prover.terms, &model).holds(search.formula) == Some(true);
            step!(search.evaluated(holds.then_some(model)));
            if extend(search, &mut case, round.unwrap_or(0))? {
                cases.push(case);
                continue;
            }
            if let Some(round) = round.filter(|_| search.pending.is_none()) {
                cases.work = cases.work.saturating_sub(schedule::LEAF_WORK);
                let formula = case.formula(&mut search.prover.terms);
                match leaf(search, formula, round)? {
                    Reply::Unsat(_) => continue,
                    Reply::Sat(choices) => {
                        step!(search.solved(confirmed(
                            &search.prover.terms,
                            &search.theory,
                            search.formula,
                            *choices
                        )));
                    }
                    Reply::Exhausted | Reply::Unknown(_) => {}
                }
            }
            self.deferred.push(case);
        }
        GO_ON
    }
}

/// Adds the next level of definitions to a case, or else what the lemmas say of its calls. Returns
/// whether there was anything to add.
fn extend(search: &mut Search<'_, '_>, case: &mut Case, round: u32) -> Result<bool, Stopped> {
    let Prover { terms, computation, lowering, .. } = &mut *search.prover;
    if !search.shape.definitions {
        return Ok(false);
    }
    let formula = case.formula(terms);
    if case.depth < schedule::depth(round) {
        let found =
            instances(terms, (&search.theory, computation, lowering), vec![formula], &mut case.unfolded)?;
        if !found.is_empty() {
            case.depth += 1;
            case.extend(terms, found);
            return Ok(true);
        }
    }
    let stage = (case.depth, search.theory.schemas.len());
    if search.pending.is_some() || std::mem::replace(&mut case.instantiated, stage) == stage {
        return Ok(false);
    }
    let found =
        lemma_instances(terms, (&search.theory, computation, lowering), &[formula], &mut case.unfolded)?;
    let has_grown = !found.is_empty();
    case.know(terms, found);
    Ok(has_grown)
}

/// Z3's best reply about one case.
fn leaf(search: &mut Search<'_, '_>, formula: TermId, round: u32) -> Result<Reply, Stopped> {
    let mut query = search.prover.query_in(search.query.scope);
    query.wants_proof = search.query.wants_proof;
    query.require(formula);
    let mut reply = Reply::Exhausted;
    for attempt in schedule::leaf_attempts(search.shape, round) {
        reply = match attempt.setting.engine {
            Engine::Nlsat => over_the_reals(search.prover, formula, attempt, round)?,
            _ => ask(search.prover, &query, attempt, round)?,
        };
        if matches!(reply, Reply::Unsat(_) | Reply::Sat(_)) {
            break;
        }
    }
    search.prover.solver().forget(query.id);
    Ok(reply)
}

/// A model over the reals is none of the case, so only a refutation counts.
fn over_the_reals(
    prover: &mut Prover<'_>,
    formula: TermId,
    attempt: Attempt,
    round: u32,
) -> Result<Reply, Stopped> {
    let mut query = prover.query_in(Scope::Bare);
    query.require(relaxed(&mut prover.terms, formula)?);
    Ok(match ask(prover, &query, attempt, round)? {
        unsat @ Reply::Unsat(_) => unsat,
        _ => Reply::Exhausted,
    })
}

fn ask(prover: &mut Prover<'_>, query: &Query, attempt: Attempt, round: u32) -> Result<Reply, Stopped> {
    prover.ask(query, &[], attempt, schedule::resources(round), schedule::backstop(round))
}
