//! Incremental queries about one proc.

mod definitions;
mod induction;
mod obstacle;
mod query;

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use heyvl_semantics::engine::Dependencies;
use heyvl_semantics::engine::Program;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::terms::{Features, TermId, Terms};
use heyvl_semantics::engine::vp::{Switches, Trace, vp};
use heyvl_semantics::ir::{Direction, ProcId};
use heyvl_semantics::{Budget, Stopped};

use crate::backend::{Assertion, Check, Reply, Solver};
use crate::lower::{Encoding, Lowering};
use crate::model::Model;
use crate::schedule::{self, Attempt};
use crate::search::Search;
use crate::theory::{Computation, Theory};
use induction::Knowledge;
pub use induction::Proved;
pub use obstacle::Obstacle;
pub use query::Query;
pub(crate) use query::Scope;

/// Whether a query can be made true.
pub enum Answer {
    /// It cannot, under the assumptions with these indices alone.
    Unsat(Vec<usize>),
    /// These values make it true.
    Sat(Box<Model>),
    /// Neither was shown.
    Unknown(Undecided),
}

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undecided {
    /// A limit was reached, or the work was cancelled.
    Stopped(Stopped),
    /// The solver gave up, for this reason.
    Solver(String),
}

impl From<Stopped> for Undecided {
    fn from(stopped: Stopped) -> Self {
        Undecided::Stopped(stopped)
    }
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Undecided::Stopped(stopped) => stopped.fmt(f),
            Undecided::Solver(reason) => write!(f, "Z3 gave up: {reason}"),
        }
    }
}

/// How hard to try on a query that a solver may never decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Until the budget runs out.
    Full,
    /// A little more than the hardest query that this prover has decided.
    Comparable,
    /// A moment, for a question whose answer can be done without.
    Brief,
    /// Up to this round of the schedule.
    Rounds(u32),
    /// One short attempt, for a question that is asked of every proc.
    OneAttempt,
    /// Only what takes no Z3.
    Instant,
}

/// What a prover has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The queries asked.
    pub queries: usize,
    /// The checks that Z3 ran for them.
    pub solver_checks: usize,
    /// The time spent on lowering.
    pub lowering: Duration,
    /// The time spent waiting for Z3.
    pub solving: Duration,
    /// The checks as SMT-LIB, if [`Prover::keep_dumps`] asked for them. Each starts with a comment
    /// that gives Z3's answer.
    pub dumps: Vec<String>,
}

/// Answers queries under the axioms and definitions in force for one proc.
pub struct Prover<'a> {
    /// The arena that all terms of the queries live in.
    pub terms: Terms,
    solver: &'a mut Solver,
    theory: Arc<Theory>,
    unconstrained: Arc<Theory>,
    pub(crate) knowledge: Knowledge,
    pub(crate) computation: Computation,
    pub(crate) lowering: Lowering,
    pub(crate) shortcuts: bool,
    pub(crate) dumps: bool,
    queries: usize,
    /// How many of the functions that summing out has defined are in the theory.
    sums: usize,
    pub(crate) hardest_round: u32,
    statistics: Statistics,
}

impl<'a> Prover<'a> {
    /// A prover for a proc of an accepted program.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn new(
        program: &Arc<Program>,
        dependencies: &Dependencies,
        proc: ProcId,
        budget: &Budget,
        encoding: Encoding,
        solver: &'a mut Solver,
    ) -> Result<Self, Stopped> {
        Self::under(program, dependencies, &dependencies.theory(proc), budget, encoding, solver)
    }

    /// A prover for which just these funcs and axioms are in force.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn under(
        program: &Arc<Program>,
        dependencies: &Dependencies,
        in_force: &heyvl_semantics::engine::Theory,
        budget: &Budget,
        encoding: Encoding,
        solver: &'a mut Solver,
    ) -> Result<Self, Stopped> {
        // The work that Z3 needs depends on what its context did before, and so on the number of workers.
        if budget.limits().solver_resources().is_some() {
            *solver = Solver::default();
        }
        let mut prover = match definitions::read_from_axioms(program, in_force, budget, solver)? {
            None => Self::plain(program, dependencies, in_force, budget, encoding, solver)?,
            Some(read) => {
                let mut prover =
                    Self::plain(&read.program, &read.dependencies, in_force, budget, encoding, solver)?;
                prover.knowledge.proved = read.equations;
                prover
            }
        };
        prover.prove_written_lemmas(0)?;
        Ok(prover)
    }

    /// A prover that takes the axioms as they stand, and has proved nothing yet.
    fn plain(
        program: &Arc<Program>,
        dependencies: &Dependencies,
        in_force: &heyvl_semantics::engine::Theory,
        budget: &Budget,
        encoding: Encoding,
        solver: &'a mut Solver,
    ) -> Result<Self, Stopped> {
        solver.reset();
        let (mut terms, mut lowering) =
            (Terms::new(program.clone(), budget.clone()), Lowering::new(encoding));
        let (theory, computation) = Theory::new(&mut terms, &mut lowering, dependencies, in_force)?;
        Ok(Prover {
            terms,
            solver,
            unconstrained: Arc::new(theory.unconstrained()),
            theory: Arc::new(theory),
            knowledge: Knowledge::new(program, dependencies, in_force),
            computation,
            lowering,
            shortcuts: encoding != Encoding::Plain,
            dumps: false,
            queries: 0,
            sums: 0,
            hardest_round: 0,
            statistics: Statistics::default(),
        })
    }

    /// From now on every query goes to Z3, also one that evaluation or a few cases would settle.
    pub fn always_solve(&mut self) {
        self.shortcuts = false;
    }

    /// From now on every query goes to Z3 and is kept in [`Statistics::dumps`].
    pub fn keep_dumps(&mut self) {
        self.dumps = true;
        self.always_solve();
    }

    /// What it has done so far.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// A lowered formula that can be made true in exactly the states where `vp` misses the goal of
    /// this direction. It must not be negated.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn failure(&mut self, direction: Direction, vp: TermId) -> Result<TermId, Stopped> {
        self.lower(vp, |lowering, terms, vp| lowering.failure(terms, direction, vp))
    }

    /// Whether each model of this [`failure`](Self::failure) has a value for every `inf` and `sup`
    /// that shows the failure, and no other quantifier plays a part.
    pub fn is_witnessed(&self, failure: TermId) -> bool {
        self.lowering.is_witnessed(failure)
    }

    /// The solver, for queries that are made elsewhere.
    pub fn solver(&mut self) -> &mut Solver {
        self.solver
    }

    /// The steps of a core program, and its [`failure`](Self::failure).
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn failure_of(&mut self, core: &Core, switches: &Switches) -> Result<(Trace, TermId), Stopped> {
        let trace = vp(&mut self.terms, core, switches)?;
        let failure = self.failure(core.direction(), trace.vp())?;
        Ok((trace, failure))
    }

    /// A lowered formula that can be made true in exactly the states where a Boolean term is. It
    /// must not be negated.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn formula(&mut self, term: TermId) -> Result<TermId, Stopped> {
        self.lower(term, Lowering::formula)
    }

    fn lower(
        &mut self,
        term: TermId,
        lower: impl FnOnce(&mut Lowering, &mut Terms, TermId) -> Result<TermId, Stopped>,
    ) -> Result<TermId, Stopped> {
        let start = Instant::now();
        while let Some(sum) = self.terms.defined().get(self.sums).cloned() {
            self.sums += 1;
            Arc::make_mut(&mut self.theory).define(&mut self.terms, &mut self.lowering, sum)?;
        }
        let computed = self.computation.simplify(&mut self.terms, &self.theory, term)?;
        let lowered = lower(&mut self.lowering, &mut self.terms, computed);
        self.statistics.lowering += start.elapsed();
        self.terms.check()?;
        lowered
    }

    /// A query with the axioms and definitions in force, and no formulas yet.
    pub fn query(&mut self) -> Query {
        self.query_in(Scope::All)
    }

    /// A query in which every func is uninterpreted and no axiom holds.
    pub fn bare_query(&mut self) -> Query {
        self.query_in(Scope::Bare)
    }

    pub(crate) fn query_in(&mut self, scope: Scope) -> Query {
        self.queries += 1;
        let (mut query, theory) =
            (Query { id: self.queries, scope, ..Query::default() }, self.theory_of(scope));
        query.assertions.extend(theory.axioms.iter().map(|&axiom| Assertion::Formula(axiom)));
        theory.lemmas.iter().for_each(|&lemma| query.unfolding.include(lemma));
        query
    }

    pub(crate) fn theory_of(&self, scope: Scope) -> Arc<Theory> {
        match scope {
            Scope::Bare => Arc::default(),
            Scope::Unconstrained => self.unconstrained.clone(),
            Scope::All => self.theory.clone(),
        }
    }

    /// Whether any axiom is in force that is no definition, and is not shown to follow from those.
    pub fn has_axioms(&self) -> bool {
        self.theory.has_axioms()
    }

    /// Whether any axiom is in force, or any definition that is not inlined.
    pub fn has_theory(&self) -> bool {
        self.has_axioms() || !self.theory.definitions.is_empty()
    }

    /// Whether a short search shows that the axioms and definitions contradict each other.
    pub fn is_inconsistent(&mut self) -> bool {
        let definitions = self.terms.all(self.theory.quantified_definitions());
        [TermId::TRUE, definitions]
            .into_iter()
            .any(|formula| matches!(self.solve(formula, Effort::Brief), Answer::Unsat(_)))
    }

    /// Whether one lowered formula can be made true.
    pub fn solve(&mut self, formula: TermId, effort: Effort) -> Answer {
        let query = self.query();
        self.solve_in(query, formula, effort)
    }

    fn solve_in(&mut self, mut query: Query, formula: TermId, effort: Effort) -> Answer {
        query.require(formula);
        let answer = self.check(&mut query, &[], effort);
        self.solver.forget(query.id);
        answer
    }

    /// Whether a query can be made true when the Boolean symbols in `assumptions` have their values.
    pub fn check(&mut self, query: &mut Query, assumptions: &[(TermId, bool)], effort: Effort) -> Answer {
        self.statistics.queries += 1;
        match Search::new(self, query, assumptions, effort).run() {
            Ok(Answer::Sat(mut model)) => {
                model.eliminated = self.lowering.eliminated();
                Answer::Sat(model)
            }
            other => other.unwrap_or_else(|stopped| Answer::Unknown(stopped.into())),
        }
    }

    /// A model of a lowered formula in which Z3 has made a finite term least (down) or greatest (up). It
    /// knows nothing of the axioms and definitions, so this is only a guess.
    pub(crate) fn optimum(&mut self, formula: TermId, objective: (Direction, TermId)) -> Option<Model> {
        let is_linear = |term| {
            !self
                .terms
                .has(term, Features::NONLINEAR | Features::FORALL | Features::EXTREMUM | Features::CALL)
        };
        (is_linear(formula) && is_linear(objective.1)).then_some(())?;
        Some(Model::new(self.solver.optimum(&self.terms, formula, objective)?, &self.theory))
    }

    /// One check by Z3.
    pub(crate) fn ask(
        &mut self,
        query: &Query,
        assumptions: &[(TermId, bool)],
        attempt: Attempt,
        resources: u32,
        backstop: Duration,
    ) -> Result<Reply, Stopped> {
        let (budget, theory, mut assertions) = (self.terms.budget(), self.theory_of(query.scope), Vec::new());
        let Some((setting, resources)) = schedule::limited(attempt.setting, resources, budget) else {
            return Ok(Reply::Exhausted);
        };
        if attempt.everything {
            assertions.extend(theory.lemmas.iter().map(|&lemma| Assertion::Formula(lemma)));
            if setting.fuel > 0 {
                assertions.extend(theory.quantified_definitions().into_iter().map(Assertion::Definition));
            }
        }
        let key = (query.id, assertions.len(), setting);
        assertions.extend_from_slice(&query.assertions);
        let check = Check {
            key,
            assertions: &assertions,
            assumptions,
            resources,
            dump: self.dumps && !query.wants_proof,
        };
        let start = Instant::now();
        let (reply, scripts) = self.solver.check(&self.terms, &check, &schedule::stopping(budget, backstop));
        self.statistics.solver_checks += 1;
        self.statistics.solving += start.elapsed();
        self.statistics.dumps.extend(scripts);
        if matches!(reply, Reply::Exhausted | Reply::Unknown(_)) {
            self.terms.check()?;
        }
        Ok(reply)
    }
}
