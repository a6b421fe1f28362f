//! What a prover learns about its theory: which funcs terminate, and which lemmas hold.
//!
//! The guesses come from `heyvl_semantics::engine::induction`. Each is used only once its condition is proved.

use std::sync::Arc;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::Dependencies;
use heyvl_semantics::engine::Program;
use heyvl_semantics::engine::induction::{self, Claim, Lemma, Measures};
use heyvl_semantics::ir::{Expr, FuncId};
use heyvl_syntax::Span;
use rustc_hash::FxHashMap;

use super::{Answer, Effort, Prover, Query, Scope};
use crate::theory::Schema;
use heyvl_semantics::engine::terms::TermId;

/// Lemmas are sought for this many funcs at most.
const FUNCS: usize = 12;

/// A lemma that a proof may have used.
#[derive(Clone, Debug)]
pub struct Proved {
    /// What holds, and why. Its step may assume the lemmas that were proved before.
    pub lemma: Lemma,
    /// The lemma or the func in the source.
    pub span: Span,
    /// For a sentence: "the lemma `l`".
    pub subject: String,
}

pub(super) enum Outcome<T> {
    Proved(T),
    Refuted,
    Open,
}

#[derive(Default)]
pub(crate) struct Knowledge {
    /// The recursive funcs whose termination was not looked at yet.
    cycles: Vec<Vec<FuncId>>,
    measures: Measures,
    /// Whether some recursive func is not shown to terminate.
    may_diverge: bool,
    /// Those that are still open, each with its func. None before they are made.
    conjectures: Option<Vec<(FuncId, Vec<Claim>)>>,
    efforts_spent: Vec<Effort>,
    /// The written lemmas that are neither proved nor refuted, by their index.
    open: Vec<usize>,
    refuted: Vec<usize>,
    next_round: u32,
    pub(super) proved: Vec<Proved>,
    /// Whether the axioms are shown to have a model. None before that is tried.
    pub(crate) is_consistent: Option<bool>,
    pub(crate) has_sought_contradiction: bool,
}

impl Knowledge {
    pub(super) fn new(
        program: &Program,
        dependencies: &Dependencies,
        in_force: &heyvl_semantics::engine::Theory,
    ) -> Self {
        let (mut seen, mut cycles) = (rustc_hash::FxHashSet::default(), Vec::new());
        for &func in in_force.funcs.iter().filter(|&&func| dependencies.is_recursive(func)) {
            if !seen.contains(&func) {
                let cycle = dependencies.func_cycle(func);
                seen.extend(cycle.iter().copied());
                cycles.push(cycle);
            }
        }
        let open = in_force
            .axioms
            .iter()
            .copied()
            .filter(|&index| program.axioms()[index].proof.is_some())
            .collect();
        Self { cycles, open, ..Self::default() }
    }
}

impl Prover<'_> {
    /// The lemmas that it has proved, in order.
    pub fn proved(&self) -> &[Proved] {
        &self.knowledge.proved
    }

    /// The written lemmas in force that it has not proved, and so does not use, by their index.
    pub fn unproved_lemmas(&self) -> Vec<usize> {
        [&self.knowledge.refuted[..], &self.knowledge.open].concat()
    }

    pub(crate) fn has_open_lemmas(&self) -> bool {
        !self.knowledge.open.is_empty()
    }

    /// Whether a recursive func in force is shown to terminate.
    pub fn terminates(&mut self, func: FuncId) -> bool {
        self.settle_termination();
        self.knowledge.measures.contains_key(&func)
    }

    fn settle_termination(&mut self) {
        for cycle in std::mem::take(&mut self.knowledge.cycles) {
            let measures = self.measures(&self.terms.program().clone(), &cycle).ok().flatten();
            self.knowledge.may_diverge |= measures.is_none();
            self.knowledge.measures.extend(measures.into_iter().flatten());
        }
    }

    /// What falls at each call in a cycle of `program`, which has the same funcs as the prover's.
    pub(super) fn measures(
        &mut self,
        program: &Program,
        cycle: &[FuncId],
    ) -> Result<Option<Measures>, Stopped> {
        for effort in [Effort::Instant, Effort::Rounds(0)] {
            for guess in induction::terminations(program, cycle) {
                if let Outcome::Proved(()) = self.is_valid(&guess.condition, Scope::Bare, effort)? {
                    return Ok(Some(guess.measures));
                }
            }
        }
        Ok(None)
    }

    /// Whether a Boolean expression holds for all values of its variables.
    pub(super) fn is_valid(
        &mut self,
        claim: &Expr,
        scope: Scope,
        effort: Effort,
    ) -> Result<Outcome<()>, Stopped> {
        let symbols: FxHashMap<_, _> = claim
            .free_vars()
            .into_iter()
            .map(|var| (var.clone(), self.terms.fresh(var.name(), var.ty().clone())))
            .collect();
        let holds = self.terms.expr(claim, &|var| symbols.get(var).copied())?;
        let fails = self.terms.not(holds);
        let fails = if scope == Scope::Bare {
            self.lowering.formula(&mut self.terms, fails)?
        } else {
            self.formula(fails)?
        };
        let query = Query { wants_proof: true, ..self.query_in(scope) };
        Ok(match self.solve_in(query, fails, effort) {
            Answer::Unsat(_) => Outcome::Proved(()),
            Answer::Sat(_) => Outcome::Refuted,
            Answer::Unknown(_) => self.terms.check().map(|()| Outcome::Open)?,
        })
    }

    /// The induction hypothesis under which a claim is proved. It is `true` if none is needed.
    fn induct(&mut self, claim: &Claim, scope: Scope, effort: Effort) -> Result<Outcome<Expr>, Stopped> {
        self.settle_termination();
        let hypotheses = induction::hypotheses(self.terms.program(), claim, &self.knowledge.measures);
        let none = Expr::bool(true);
        // A hypothesis never hurts a proof, so without one it only gets a moment.
        let plain = (none, if hypotheses.is_empty() { effort } else { Effort::Instant });
        for (hypothesis, effort) in
            [plain].into_iter().chain(hypotheses.into_iter().map(|hypothesis| (hypothesis, effort)))
        {
            match self.is_valid(&claim.given(&hypothesis), scope, effort)? {
                Outcome::Proved(()) => return Ok(Outcome::Proved(hypothesis)),
                Outcome::Refuted => return Ok(Outcome::Refuted),
                Outcome::Open => {}
            }
        }
        Ok(Outcome::Open)
    }

    /// An induction hypothesis under which this closed expression is proved, in at most these rounds.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn hypothesis_for(&mut self, lemma: &Expr, rounds: u32) -> Result<Option<Expr>, Stopped> {
        for round in 0..=rounds {
            match self.induct(&Claim::of(lemma), Scope::All, Effort::Rounds(round))? {
                Outcome::Proved(hypothesis) => return Ok(Some(hypothesis)),
                Outcome::Refuted => break,
                Outcome::Open => {}
            }
        }
        Ok(None)
    }

    /// Tries the written lemmas that are still open, unless they had the effort of this round before.
    pub(crate) fn prove_written_lemmas(&mut self, round: u32) -> Result<(), Stopped> {
        if round < self.knowledge.next_round || !self.has_open_lemmas() {
            return Ok(());
        }
        self.knowledge.next_round = round + 1;
        let program = self.terms.program().clone();
        for index in self.knowledge.open.clone() {
            let (written, claim) = (&program.axioms()[index], Claim::of(&program.axioms()[index].expr));
            match self.induct(&claim, Scope::All, Effort::Rounds(round))? {
                Outcome::Open => continue,
                Outcome::Refuted => self.knowledge.refuted.push(index),
                Outcome::Proved(hypothesis) => {
                    let term = self.terms.expr(&written.expr, &|_| None)?;
                    let lowered = self.lowering.formula(&mut self.terms, term)?;
                    Arc::make_mut(&mut self.theory).add_lemma(&self.terms, term, lowered);
                    let lemma = Lemma { claim: written.expr.clone(), step: claim.given(&hypothesis) };
                    self.knowledge.proved.push(Proved {
                        lemma,
                        span: written.name_span,
                        subject: format!("the lemma `{}`", written.name),
                    });
                }
            }
            self.knowledge.open.retain(|&other| other != index);
        }
        Ok(())
    }

    /// Tries the conjectures about the funcs that terminate, unless they had this effort before.
    pub(crate) fn find_lemmas(&mut self, effort: Effort) -> Result<(), Stopped> {
        if self.knowledge.efforts_spent.contains(&effort) {
            return Ok(());
        }
        self.knowledge.efforts_spent.push(effort);
        self.settle_termination();
        let (program, budget) = (self.terms.program().clone(), self.terms.budget());
        let conjectures = self.knowledge.conjectures.take().unwrap_or_else(|| {
            let mut funcs: Vec<_> = self.knowledge.measures.keys().copied().collect();
            // A func usually comes after those that it calls, and built-ins come last.
            funcs.sort_by_key(|&func| (!program[func].is_built_in(), func));
            let each = |func| {
                induction::conjectures(&program, func, budget).into_iter().map(move |claims| (func, claims))
            };
            funcs.into_iter().take(FUNCS).flat_map(each).collect()
        });
        let mut open = Vec::new();
        for (func, claims) in conjectures {
            let mut stronger = Vec::new();
            for claim in claims {
                match self.induct(&claim, Scope::Unconstrained, effort)? {
                    Outcome::Proved(hypothesis) => {
                        self.add_found(func, Lemma { claim: claim.expr(), step: claim.given(&hypothesis) })?;
                        break;
                    }
                    Outcome::Refuted => {}
                    Outcome::Open => stronger.push(claim),
                }
            }
            open.push((func, stronger));
        }
        self.knowledge.conjectures = Some(open);
        Ok(())
    }

    fn add_found(&mut self, func: FuncId, lemma: Lemma) -> Result<(), Stopped> {
        let term = self.terms.expr(&lemma.claim, &|_| None)?;
        for theory in [&mut self.theory, &mut self.unconstrained] {
            Arc::make_mut(theory).schemas.extend(Schema::of(&self.terms, term));
        }
        let func = &self.terms.program()[func];
        self.knowledge.proved.push(Proved {
            lemma,
            span: func.name_span(),
            subject: format!("a lemma that was found about `{}`", func.name()),
        });
        Ok(())
    }

    /// Whether the axioms are shown to have a model: the constraints follow from definitions that
    /// terminate, and Z3 finds a model of the others.
    pub(crate) fn is_consistent(&mut self) -> Result<bool, Stopped> {
        if let Some(known) = self.knowledge.is_consistent {
            return Ok(known);
        }
        self.knowledge.is_consistent = Some(false);
        let program = self.terms.program().clone();
        for index in self.theory.constraints.clone() {
            if !self.follows(&Claim::of(&program.axioms()[index].expr))? {
                return Ok(false);
            }
        }
        let theory = Arc::make_mut(&mut self.theory);
        (theory.constraints, theory.constrained) = Default::default();
        let query = self.query_in(Scope::Unconstrained);
        let has_model = matches!(self.solve_in(query, TermId::TRUE, Effort::Rounds(0)), Answer::Sat(_));
        self.knowledge.is_consistent = Some(has_model);
        Ok(has_model)
    }

    fn follows(&mut self, claim: &Claim) -> Result<bool, Stopped> {
        self.settle_termination();
        if self.knowledge.may_diverge {
            return Ok(false);
        }
        for effort in [Effort::Instant, Effort::Rounds(0)] {
            match self.induct(claim, Scope::Unconstrained, effort)? {
                Outcome::Proved(_) => return Ok(true),
                Outcome::Refuted => break,
                Outcome::Open => self.find_lemmas(Effort::Instant)?,
            }
        }
        Ok(false)
    }
}
