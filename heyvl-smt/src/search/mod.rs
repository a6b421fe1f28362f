//! Answering one question: techniques take turns, in rounds of growing effort.

mod cases;
mod consistency;
mod guessing;
mod ladder;
mod lemmas;
mod models;
mod relaxation;
mod solving;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::TermId;

use crate::cases::degree;
use crate::model::Model;
use crate::prover::{Answer, Effort, Prover, Query, Undecided};
use crate::schedule::{self, Shape};
use crate::theory::Theory;
use cases::ByCases;
use consistency::Consistency;
use guessing::Guessing;
use ladder::Ladder;
use lemmas::Lemmas;
use solving::Solving;

/// The search goes on, or has its answer. An error ends it too.
type Step = Result<ControlFlow<Answer>, Stopped>;

const GO_ON: Step = Ok(Continue(()));

macro_rules! step {
    ($step:expr) => {
        if let std::ops::ControlFlow::Break(answer) = $step? {
            return Ok(std::ops::ControlFlow::Break(answer));
        }
    };
}
use step;

/// One way towards an answer. It is made anew for each question.
trait Technique {
    /// What it can do in a moment, without Z3.
    fn at_once(&mut self, _search: &mut Search<'_, '_>) -> Step {
        GO_ON
    }

    /// What it can do with the effort of this round. If more may help, it sets `may_progress`.
    fn in_round(&mut self, _search: &mut Search<'_, '_>, _round: u32) -> Step {
        GO_ON
    }
}

/// The techniques in the order of their turns.
fn techniques(search: &mut Search<'_, '_>) -> Vec<Box<dyn Technique>> {
    let (cases, solving) = (Box::new(ByCases::new(search)), Box::new(Solving::default()));
    let [first, second]: [Box<dyn Technique>; 2] =
        if search.shape.nonlinear { [cases, solving] } else { [solving, cases] };
    vec![
        Box::new(Guessing::first(search)),
        Box::new(Consistency::Early),
        Box::new(Lemmas),
        first,
        second,
        // Cases also find models, so most of the guesses are left until they have not helped.
        Box::new(Guessing::further(search)),
        Box::new(Ladder::default()),
        Box::new(Consistency::Late),
    ]
}

/// What the techniques share.
pub(crate) struct Search<'s, 'a> {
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
    /// Whether Z3 has the query to itself, with no search by cases to take turns with.
    is_alone: bool,
    /// Whether another round may bring something new.
    may_progress: bool,
    reason: String,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(crate) fn new(
        prover: &'s mut Prover<'a>,
        query: &'s mut Query,
        assumptions: &'s [(TermId, bool)],
        effort: Effort,
    ) -> Self {
        let formula = prover.terms.all(query.formulas.iter().copied());
        let (theory, parts) = (prover.theory_of(query.scope), prover.terms.reachable([formula], |_| true));
        let (shape, reason) =
            (theory.shape(&prover.terms, formula), "the query is too hard for the effort spent on it".into());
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
            is_alone: true,
            may_progress: false,
            reason,
        }
    }

    pub(crate) fn run(mut self) -> Result<Answer, Stopped> {
        Ok(self.rounds()?.break_value().unwrap_or(Answer::Unknown(Undecided::Solver(self.reason))))
    }

    fn rounds(&mut self) -> Step {
        self.prover.terms.check()?;
        if self.formula == TermId::FALSE && !self.is_dumped() {
            return Ok(Break(Answer::Unsat(Vec::new())));
        }
        let mut techniques = techniques(self);
        let misses = std::mem::take(&mut self.query.misses);
        for technique in &mut techniques {
            step!(technique.at_once(self));
        }
        self.query.misses = misses + 1;
        let most = self.prover.terms.budget().limits().number_bits();
        match self.effort {
            Effort::Instant => return GO_ON,
            // Z3 would multiply it out, and heeds no interrupt while it does.
            _ if self.shape.nonlinear && degree(&self.prover.terms, &self.parts) > most => {
                return Err(Stopped::Degree(most));
            }
            Effort::OneAttempt => return solving::one_attempt(self),
            _ => {}
        }
        for round in 0.. {
            self.may_progress = false;
            for technique in &mut techniques {
                if let Break(answer) = technique.in_round(self, round)? {
                    if self.effort == Effort::Full {
                        self.prover.hardest_round = self.prover.hardest_round.max(round);
                    }
                    return Ok(Break(answer));
                }
            }
            if self.is_last(round)? {
                break;
            }
        }
        GO_ON
    }

    fn is_last(&self, round: u32) -> Result<bool, Stopped> {
        let is_decidable = self.shape.is_decidable() && !self.prover.has_open_lemmas();
        let enough = match self.effort {
            Effort::Full => false,
            Effort::Comparable => round > self.prover.hardest_round && !is_decidable,
            Effort::Rounds(last) => round >= last,
            _ => round > 0 || is_decidable,
        };
        match self.prover.terms.budget().limits().solver_resources() {
            Some(limit) if !enough && self.may_progress && schedule::resources(round) >= limit => {
                Err(Stopped::SolverResources(limit))
            }
            _ => Ok(enough || (!self.may_progress && (round >= schedule::PATIENCE || is_decidable))),
        }
    }

    /// Whether the query may be answered without Z3. One that is made on the way to another always may.
    fn takes_shortcuts(&self) -> bool {
        (self.prover.shortcuts || self.query.wants_proof) && !self.query.counts
    }

    fn is_dumped(&self) -> bool {
        self.prover.dumps && !self.query.wants_proof
    }

    /// Takes in what the prover has learnt since the search began.
    fn refresh(&mut self) {
        self.theory = self.prover.theory_of(self.query.scope);
        self.shape = self.theory.shape(&self.prover.terms, self.formula);
    }

    /// Takes a model that owes nothing to the solver, and so says nothing about the axioms.
    fn evaluated(&mut self, model: Option<Model>) -> Step {
        let is_consistent = !self.theory.has_axioms() || self.prover.knowledge.is_consistent == Some(true);
        match model {
            Some(model) if is_consistent || self.query.wants_proof => {
                return Ok(Break(Answer::Sat(Box::new(model))));
            }
            Some(model) => self.pending = self.pending.take().or(Some(model)),
            None => {}
        }
        GO_ON
    }

    /// Takes a model from Z3, which has shown with it that the axioms other than constraints have one.
    fn solved(&mut self, model: Option<Model>) -> Step {
        match model {
            Some(model) if model.trusts_axioms && !self.query.wants_proof => {
                self.pending = self.pending.take().or(Some(model))
            }
            Some(model) => return Ok(Break(Answer::Sat(Box::new(self.pending.take().unwrap_or(model))))),
            None => self.reason = "it found a model, but that does not hold up when evaluated exactly".into(),
        }
        GO_ON
    }
}
