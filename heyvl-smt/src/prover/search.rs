//! Answering one question: by guessing, by cases and by Z3, in rounds of growing effort.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::{Duration, Instant};

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::Type;
use heyvl_semantics::terms::{Evaluation, Features, TermId};
use rustc_hash::FxHashSet;

use super::confirm::{all_small, confirmed};
use super::{Answer, Effort, Prover, Query, Undecided};
use crate::backend::{Assertion, Check, Reply};
use crate::cases::{Case, Cases, Next, degree};
use crate::guess::{Guesses, guess};
use crate::model::Model;
use crate::schedule::{self, Attempt, Shape};
use crate::theory::{Theory, instances};

/// After this many checks of one query in a row that guessing did not settle, it is given up.
const MISSES: usize = 3;

/// The search goes on, or has its answer. An error ends it too.
type Step = Result<ControlFlow<Answer>, Stopped>;

macro_rules! step {
    ($step:expr) => {
        if let Break(answer) = $step? {
            return Ok(Break(answer));
        }
    };
}

pub(super) struct Search<'s, 'a> {
    prover: &'s mut Prover<'a>,
    query: &'s mut Query,
    assumptions: &'s [(TermId, bool)],
    effort: Effort,
    formula: TermId,
    /// The terms in the formula.
    parts: Vec<TermId>,
    theory: Arc<Theory>,
    shape: Shape,
    /// A model of the formula, while it is open whether the axioms have one.
    pending: Option<Model>,
    cases: Option<Cases>,
    /// The cases that Z3 did not decide in this round.
    deferred: Vec<Case>,
    given_up: FxHashSet<Attempt>,
    /// Whether another round may bring something new.
    hopeful: bool,
    reason: String,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(super) fn new(
        prover: &'s mut Prover<'a>,
        query: &'s mut Query,
        assumptions: &'s [(TermId, bool)],
        effort: Effort,
    ) -> Self {
        let terms = &mut prover.terms;
        let formula = terms.all(query.formulas.iter().copied());
        let theory = if query.uses_theory { prover.theory.clone() } else { Arc::default() };
        let axioms = || theory.axioms.iter().chain(&theory.lemmas).copied();
        let roots =
            || axioms().chain(theory.definitions.values().map(|definition| definition.body)).chain([formula]);
        let has = |features| roots().any(|root| terms.has(root, features));
        let shape = Shape {
            quantifiers: has(Features::FORALL | Features::EXTREMUM),
            nonlinear: has(Features::NONLINEAR),
            definitions: !theory.definitions.is_empty(),
        };
        let parts = terms.reachable([formula], |_| true);
        // Cases give no core, and cannot count.
        let cases = (prover.shortcuts && assumptions.is_empty() && !query.counts).then(|| {
            let ground: Vec<_> = axioms().filter(|&axiom| !terms.has(axiom, Features::FORALL)).collect();
            let known = terms.all(ground.into_iter().chain([formula]));
            Cases::new(terms, known, parts.len())
        });
        let reason = "the query is too hard for the effort spent on it".into();
        Search {
            prover,
            query,
            assumptions,
            effort,
            formula,
            parts,
            theory,
            shape,
            pending: None,
            cases,
            deferred: Vec::new(),
            given_up: FxHashSet::default(),
            hopeful: false,
            reason,
        }
    }

    pub(super) fn run(mut self) -> Result<Answer, Stopped> {
        Ok(self.rounds()?.break_value().unwrap_or(Answer::Unknown(Undecided::Solver(self.reason))))
    }

    fn rounds(&mut self) -> Step {
        self.prover.terms.check()?;
        if self.formula == TermId::FALSE && !self.prover.dumps {
            return Ok(Break(Answer::Unsat(Vec::new())));
        }
        // Cases also find models, so most of the guesses are left until they have not helped.
        let guesses = self.prover.shortcuts && !self.query.counts && self.query.misses < MISSES;
        let misses = std::mem::take(&mut self.query.misses);
        step!(self.guess(guesses, Guesses::First));
        if !self.prover.terms.has(self.formula, Features::FORALL) {
            step!(self.by_cases(None));
        }
        step!(self.guess(guesses, Guesses::Further));
        self.query.misses = misses + 1;
        let most = self.prover.terms.budget().degree();
        match self.effort {
            Effort::Instant => return Ok(Continue(())),
            // Z3 would multiply it out, and heeds no interrupt while it does.
            _ if self.shape.nonlinear && degree(&self.prover.terms, &self.parts) > most => {
                return Err(Stopped::Degree(most));
            }
            Effort::Glance => return self.glance(),
            Effort::Brief | Effort::Comparable | Effort::Full => {}
        }
        for round in 0.. {
            self.hopeful = false;
            let step = self.round(round)?;
            if step.is_break() {
                if self.effort == Effort::Full {
                    self.prover.hardest_round = self.prover.hardest_round.max(round);
                }
                return Ok(step);
            }
            // Contradictory axioms prove anything, so they first get a chance to show it.
            if let Some(mut model) = self.pending.take_if(|_| round > 0) {
                model.trusts_axioms = true;
                return Ok(Break(Answer::Sat(Box::new(model))));
            }
            let enough = match self.effort {
                Effort::Full => false,
                Effort::Comparable => round > self.prover.hardest_round && !self.shape.is_decidable(),
                _ => round > 0 || self.shape.is_decidable(),
            };
            let limit = self.prover.terms.budget().solver_resources();
            if let Some(limit) =
                limit.filter(|&limit| !enough && self.hopeful && schedule::resources(round) >= limit)
            {
                return Err(Stopped::SolverResources(limit));
            }
            if enough || (!self.hopeful && (round >= schedule::PATIENCE || self.shape.is_decidable())) {
                break;
            }
        }
        Ok(Continue(()))
    }

    fn guess(&mut self, wanted: bool, which: Guesses) -> Step {
        let (terms, wanted) = (&self.prover.terms, wanted && self.pending.is_none());
        let model =
            wanted.then(|| guess(terms, &self.theory, self.formula, &self.parts, self.assumptions, which));
        self.evaluated(model.flatten())
    }

    /// Looks only for a contradiction, and only if no model is in sight.
    fn glance(&mut self) -> Step {
        if self.pending.is_some() && (self.formula != TermId::TRUE || !self.shape.quantifiers) {
            return Ok(Continue(()));
        }
        let (attempt, resources) = schedule::GLANCE;
        Ok(
            match ask(
                self.prover,
                &self.theory,
                self.query,
                self.assumptions,
                attempt,
                resources,
                schedule::backstop(0),
            )? {
                Reply::Unsat(core) => Break(Answer::Unsat(core)),
                _ => Continue(()),
            },
        )
    }

    fn round(&mut self, round: u32) -> Step {
        if self.shape.nonlinear {
            step!(self.by_cases(Some(round)));
            return self.directly(round);
        }
        step!(self.directly(round));
        self.by_cases(Some(round))
    }

    /// Takes a model that owes nothing to the solver, and so says nothing about the axioms.
    fn evaluated(&mut self, model: Option<Model>) -> Step {
        match model {
            Some(model) if self.theory.axioms.is_empty() && self.theory.lemmas.is_empty() => {
                return Ok(Break(Answer::Sat(Box::new(model))));
            }
            Some(model) if self.pending.is_none() => self.pending = Some(model),
            _ => {}
        }
        Ok(Continue(()))
    }

    /// Takes a model from Z3, which has shown with it that the axioms other than lemmas have one.
    fn solved(&mut self, model: Option<Model>) -> Step {
        match model {
            Some(model) if model.trusts_axioms => drop(self.pending.get_or_insert(model)),
            Some(model) => return Ok(Break(Answer::Sat(Box::new(self.pending.take().unwrap_or(model))))),
            None => self.reason = "it found a model, but that does not hold up when evaluated exactly".into(),
        }
        Ok(Continue(()))
    }

    /// One round of attempts on the whole query.
    fn directly(&mut self, round: u32) -> Step {
        self.unfold(round)?;
        let mut attempts = schedule::attempts(self.shape, round, self.query.checks);
        self.query.checks += 1;
        attempts.sort_by_key(|attempt| self.query.favourite != Some(attempt.kind()));
        for attempt in attempts {
            let step = match self.attempt(self.assumptions, attempt, round)? {
                Reply::Unsat(core) => Break(Answer::Unsat(core)),
                Reply::Sat(choices) => {
                    let model = match confirmed(&self.prover.terms, &self.theory, self.formula, choices) {
                        None if self.shape.definitions => self.small_model(attempt, round)?,
                        model => model,
                    };
                    self.solved(model)?
                }
                Reply::Exhausted => {
                    self.hopeful |= !self.given_up.contains(&attempt.kind());
                    Continue(())
                }
                Reply::Unknown(reason) => {
                    self.given_up.insert(attempt.kind());
                    self.reason = reason;
                    Continue(())
                }
            };
            if step.is_break() {
                self.query.favourite = Some(attempt.kind());
                return Ok(step);
            }
        }
        Ok(Continue(()))
    }

    /// A model may lie beyond what is unfolded. One with small numbers does so less often.
    fn small_model(&mut self, attempt: Attempt, round: u32) -> Result<Option<Model>, Stopped> {
        let terms = &mut self.prover.terms;
        let (small, bounded) =
            (terms.fresh("small", Type::Bool), all_small(terms, self.formula, self.query.unfolding.depth));
        self.query.assertions.push(Assertion::Formula(terms.only_if(small, bounded)));
        Ok(match self.attempt(&[self.assumptions, &[(small, true)]].concat(), attempt, round)? {
            Reply::Sat(choices) => confirmed(&self.prover.terms, &self.theory, self.formula, choices),
            _ => None,
        })
    }

    /// Adds the instances of definitions for a round.
    fn unfold(&mut self, round: u32) -> Result<(), Stopped> {
        let (Prover { terms, computation, lowering, .. }, query) = (&mut *self.prover, &mut *self.query);
        if !self.shape.definitions {
            return Ok(());
        }
        let before = query.unfolding.instances.len();
        self.hopeful |=
            query.unfolding.deepen(terms, (&self.theory, computation, lowering), schedule::depth(round))?;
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

    fn attempt(
        &mut self,
        assumptions: &[(TermId, bool)],
        attempt: Attempt,
        round: u32,
    ) -> Result<Reply, Stopped> {
        // With nothing to take turns with, a query that Z3 is sure to decide needs no limit.
        let alone = self.shape.is_decidable() && self.cases.is_none() && self.effort != Effort::Brief;
        let resources = if alone { u32::MAX } else { schedule::resources(round) };
        let backstop = if self.shape.is_decidable() { Duration::MAX } else { schedule::backstop(round) };
        ask(self.prover, &self.theory, self.query, assumptions, attempt, resources, backstop)
    }

    /// Goes on with the search by cases: before any round without Z3, and then with it.
    fn by_cases(&mut self, round: Option<u32>) -> Step {
        let Some(mut cases) = self.cases.take() else { return Ok(Continue(())) };
        cases.work = schedule::case_work(self.parts.len(), round);
        self.deferred.drain(..).rev().for_each(|case| cases.push(case));
        loop {
            let (mut case, choices) = match cases.next(&mut self.prover.terms)? {
                Next::Leaf(case, choices) => (*case, choices),
                Next::Done if self.deferred.is_empty() => {
                    return Ok(Break(Answer::Unsat(Vec::new())));
                }
                Next::Done => break,
                Next::Paused => {
                    self.hopeful = true;
                    break;
                }
                Next::Abandoned => return Ok(Continue(())),
            };
            let model = Model::new(choices, &self.theory);
            let holds = Evaluation::new(&self.prover.terms, &model).holds(self.formula) == Some(true);
            step!(self.evaluated(holds.then_some(model)));
            if case.depth < schedule::depth(round.unwrap_or(0)) && self.unfold_case(&mut case)? {
                cases.push(case);
            } else if let Some(round) = round.filter(|_| self.pending.is_none()) {
                cases.work = cases.work.saturating_sub(schedule::LEAF_WORK);
                step!(self.leaf(case, round));
            } else {
                self.deferred.push(case);
            }
            // Each undecided case must be decided in the end, so more effort on it comes first.
            if !self.deferred.is_empty() {
                break;
            }
        }
        self.cases = Some(cases);
        Ok(Continue(()))
    }

    /// Adds the next level of definitions to a case. Returns whether there was one.
    fn unfold_case(&mut self, case: &mut Case) -> Result<bool, Stopped> {
        let Prover { terms, computation, lowering, .. } = &mut *self.prover;
        if !self.shape.definitions {
            return Ok(false);
        }
        let formula = case.formula(terms);
        let found =
            instances(terms, (&self.theory, computation, lowering), vec![formula], &mut case.unfolded)?;
        let grown = !found.is_empty();
        case.depth += usize::from(grown);
        case.extend(terms, found);
        Ok(grown)
    }

    /// Hands one case to Z3, and defers it if that does not close it.
    fn leaf(&mut self, case: Case, round: u32) -> Step {
        let mut query = self.prover.bare_query();
        query.assertions.extend(self.theory.axioms.iter().map(|&axiom| Assertion::Formula(axiom)));
        let formula = case.formula(&mut self.prover.terms);
        query.require(formula);
        let mut reply = Reply::Exhausted;
        for attempt in schedule::leaf_attempts(self.shape, round) {
            reply = ask(
                self.prover,
                &self.theory,
                &query,
                &[],
                attempt,
                schedule::resources(round),
                schedule::backstop(round),
            )?;
            if matches!(reply, Reply::Unsat(_) | Reply::Sat(_)) {
                break;
            }
        }
        self.prover.solver.forget(query.id);
        match reply {
            Reply::Unsat(_) => return Ok(Continue(())),
            Reply::Sat(choices) => {
                step!(self.solved(confirmed(&self.prover.terms, &self.theory, self.formula, choices)))
            }
            Reply::Exhausted | Reply::Unknown(_) => {}
        }
        self.deferred.push(case);
        Ok(Continue(()))
    }
}

/// One check by Z3.
fn ask(
    prover: &mut Prover<'_>,
    theory: &Theory,
    query: &Query,
    assumptions: &[(TermId, bool)],
    attempt: Attempt,
    resources: u32,
    backstop: Duration,
) -> Result<Reply, Stopped> {
    let mut assertions = Vec::new();
    if attempt.everything {
        assertions.extend(theory.lemmas.iter().map(|&lemma| Assertion::Formula(lemma)));
        if attempt.setting.fuel > 0 {
            assertions.extend(theory.quantified_definitions().into_iter().map(Assertion::Definition));
        }
    }
    assertions.extend_from_slice(&query.assertions);
    let resources = resources.min(prover.terms.budget().solver_resources().unwrap_or(u32::MAX));
    let key = (query.id, attempt.everything, attempt.setting);
    let check = Check { key, assertions: &assertions, assumptions, resources, dump: prover.dumps };
    let start = Instant::now();
    let (reply, scripts) =
        prover.solver.check(&prover.terms, &check, &schedule::stopping(prover.terms.budget(), backstop));
    prover.statistics.solver_checks += 1;
    prover.statistics.solving += start.elapsed();
    prover.statistics.dumps.extend(scripts);
    if matches!(reply, Reply::Exhausted | Reply::Unknown(_)) {
        prover.terms.check()?;
    }
    Ok(reply)
}
