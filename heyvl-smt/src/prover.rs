//! Incremental queries about one proc.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use heyvl_semantics::ir::{Direction, ProcId, Program, Type};
use heyvl_semantics::terms::{Evaluation, Features, Head, Sort, Term, TermId, Terms};
use heyvl_semantics::{Budget, Dependencies, Stopped};
use rustc_hash::FxHashSet;

use crate::backend::{Assertion, Check, Reply, Solver};
use crate::guess::guess;
use crate::lower::{Encoding, Lowering};
use crate::model::{Choices, Model};
use crate::schedule::{self, Attempt, Shape};
use crate::theory::{Computation, Theory, Unfolding};

/// After this many checks of one query in a row that guessing did not settle, it is given up.
const MISSES: usize = 3;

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

/// Formulas that are asked about together, again and again. More can be added at any time.
pub struct Query {
    id: usize,
    formulas: Vec<TermId>,
    /// The formulas and all that was added for them, but no lemma and no quantified definition.
    assertions: Vec<Assertion>,
    counts: bool,
    misses: usize,
    uses_theory: bool,
    unfolding: Unfolding,
    replaced: usize,
    /// The attempt that last gave an answer.
    favourite: Option<Attempt>,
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

/// Answers queries under the axioms and definitions in force for one proc.
pub struct Prover<'a> {
    /// The arena that all terms of the queries live in.
    pub terms: Terms,
    solver: &'a mut Solver,
    theory: Arc<Theory>,
    computation: Computation,
    lowering: Lowering,
    guesses: bool,
    dumps: bool,
    queries: usize,
    hardest_round: u32,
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
        solver.reset();
        let (mut terms, mut lowering) =
            (Terms::new(program.clone(), budget.clone()), Lowering::new(encoding));
        let (theory, computation) = Theory::new(&mut terms, &mut lowering, dependencies, proc)?;
        Ok(Prover {
            terms,
            solver,
            theory: Arc::new(theory),
            computation,
            lowering,
            guesses: encoding != Encoding::Plain,
            dumps: false,
            queries: 0,
            hardest_round: 0,
            statistics: Statistics::default(),
        })
    }

    /// From now on every query goes to Z3, also one that evaluation would settle.
    pub fn always_solve(&mut self) {
        self.guesses = false;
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
        let computed = self.computation.simplify(&mut self.terms, &self.theory, term)?;
        let lowered = lower(&mut self.lowering, &mut self.terms, computed);
        self.statistics.lowering += start.elapsed();
        self.terms.check()?;
        lowered
    }

    /// A query with the axioms and definitions in force, and no formulas yet.
    pub fn query(&mut self) -> Query {
        let mut query = Query { uses_theory: true, ..self.bare_query() };
        query.assertions.extend(self.theory.axioms.iter().map(|&axiom| Assertion::Formula(axiom)));
        self.theory.lemmas.iter().for_each(|&lemma| query.unfolding.include(lemma));
        query
    }

    /// A query in which every func is uninterpreted and no axiom holds.
    pub fn bare_query(&mut self) -> Query {
        self.queries += 1;
        Query {
            id: self.queries,
            formulas: Vec::new(),
            assertions: Vec::new(),
            counts: false,
            misses: 0,
            uses_theory: false,
            unfolding: Unfolding::default(),
            replaced: 0,
            favourite: None,
        }
    }

    /// Whether any axiom is in force.
    pub fn has_axioms(&self) -> bool {
        !(self.theory.axioms.is_empty() && self.theory.lemmas.is_empty())
    }

    /// Whether one lowered formula can be made true.
    pub fn solve(&mut self, formula: TermId, effort: Effort) -> Answer {
        let mut query = self.query();
        query.require(formula);
        self.check(&mut query, &[], effort)
    }

    /// Whether a query can be made true when the Boolean symbols in `assumptions` have their values.
    pub fn check(&mut self, query: &mut Query, assumptions: &[(TermId, bool)], effort: Effort) -> Answer {
        self.statistics.queries += 1;
        self.decide(query, assumptions, effort).unwrap_or_else(|stopped| Answer::Unknown(stopped.into()))
    }

    fn decide(
        &mut self,
        query: &mut Query,
        assumptions: &[(TermId, bool)],
        effort: Effort,
    ) -> Result<Answer, Stopped> {
        self.terms.check()?;
        let formula = self.terms.all(query.formulas.iter().copied());
        if formula == TermId::FALSE && !self.dumps {
            return Ok(Answer::Unsat(Vec::new()));
        }
        if std::env::var_os("HEYVL_FORMULA").is_some() {
            eprintln!("{}", self.terms.print(formula));
        } // TRACE
        let has_axioms = query.uses_theory && self.has_axioms();
        let guesses = self.guesses && !query.counts && query.misses < MISSES;
        let mut guessed = guesses.then(|| guess(&self.terms, &self.theory, formula, assumptions)).flatten();
        query.misses = if guessed.is_some() { 0 } else { query.misses + 1 };
        if let Some(model) = guessed.take_if(|_| !has_axioms) {
            return Ok(Answer::Sat(Box::new(model)));
        }
        let shape = Shape { brief: effort == Effort::Brief, ..self.shape(query, formula) };
        let mut given_up = FxHashSet::default();
        let mut reason = String::from("the query is too hard for the effort spent on it");
        for round in 0.. {
            let grown = shape.definitions && self.unfold(query, round)?;
            let mut attempts = schedule::attempts(shape, round);
            attempts
                .sort_by_key(|attempt| query.favourite.is_none_or(|favourite| !attempt.resembles(favourite)));
            let mut hopeful = grown;
            for attempt in attempts {
                match self.attempt(query, assumptions, attempt, shape, round) {
                    Reply::Unsat(core) => {
                        return Ok(self.decided(query, attempt, round, Answer::Unsat(core)));
                    }
                    Reply::Sat(choices) => {
                        match self.confirm(query, formula, assumptions, choices, attempt, round) {
                            Some(model) if model.trusts_axioms => guessed = guessed.or(Some(model)),
                            Some(model) => {
                                let model = guessed.filter(|guessed| !guessed.trusts_axioms).unwrap_or(model);
                                return Ok(self.decided(query, attempt, round, Answer::Sat(Box::new(model))));
                            }
                            None => {
                                reason = "it found a model, but that does not hold up when evaluated exactly"
                                    .into()
                            }
                        }
                    }
                    Reply::Exhausted => hopeful |= !given_up.contains(&attempt.kind()),
                    Reply::Unknown(why) => {
                        given_up.insert(attempt.kind());
                        reason = why;
                    }
                }
                self.terms.check()?;
            }
            // Contradictory axioms prove anything, so they first get a chance to show it.
            if let Some(mut model) = guessed.take_if(|_| round > 0) {
                model.trusts_axioms = true;
                return Ok(Answer::Sat(Box::new(model)));
            }
            let enough = match effort {
                Effort::Full => false,
                Effort::Comparable => round > self.hardest_round,
                Effort::Brief => round > 0,
            };
            if enough || (!hopeful && (round >= schedule::PATIENCE || shape.is_decidable())) {
                break;
            }
        }
        Ok(Answer::Unknown(Undecided::Solver(reason)))
    }

    fn decided(&mut self, query: &mut Query, attempt: Attempt, round: u32, answer: Answer) -> Answer {
        query.favourite = Some(attempt);
        self.hardest_round = self.hardest_round.max(round);
        answer
    }

    fn shape(&self, query: &Query, formula: TermId) -> Shape {
        let theory = &self.theory;
        let definitions = query.uses_theory && !theory.definitions.is_empty();
        let mut roots = vec![formula];
        if query.uses_theory {
            roots.extend(theory.axioms.iter().chain(&theory.lemmas));
            roots.extend(theory.definitions.values().map(|definition| definition.body));
        }
        let has = |features| roots.iter().any(|&root| self.terms.has(root, features));
        Shape {
            quantifiers: has(Features::FORALL | Features::EXTREMUM),
            nonlinear: has(Features::NONLINEAR),
            definitions,
            brief: false,
        }
    }

    /// Adds the instances of definitions for a round. Returns whether there were any.
    fn unfold(&mut self, query: &mut Query, round: u32) -> Result<bool, Stopped> {
        let before = query.unfolding.instances.len();
        let parts = (&*self.theory, &mut self.computation, &mut self.lowering);
        let grown = query.unfolding.deepen(&mut self.terms, parts, schedule::depth(round))?;
        query
            .assertions
            .extend(query.unfolding.instances[before..].iter().map(|&instance| Assertion::Formula(instance)));
        // A call that was replaced by its value may still be what a trigger or an equation needs.
        for (call, value) in self.computation.replaced[query.replaced..].to_vec() {
            let equation = self.terms.identical(call, value);
            query.assertions.push(Assertion::Formula(self.lowering.formula(&mut self.terms, equation)?));
            query.replaced += 1;
        }
        Ok(grown)
    }

    fn attempt(
        &mut self,
        query: &Query,
        assumptions: &[(TermId, bool)],
        attempt: Attempt,
        shape: Shape,
        round: u32,
    ) -> Reply {
        let mut assertions = Vec::new();
        if attempt.everything && query.uses_theory {
            assertions.extend(self.theory.lemmas.iter().map(|&lemma| Assertion::Formula(lemma)));
            if attempt.setting.fuel > 0 {
                assertions
                    .extend(self.theory.quantified_definitions().into_iter().map(Assertion::Definition));
            }
        }
        assertions.extend_from_slice(&query.assertions);
        let check = Check {
            key: (query.id, attempt.everything, attempt.setting),
            assertions: &assertions,
            assumptions,
            resources: schedule::resources(shape, round),
            dump: self.dumps,
        };
        let start = Instant::now();
        let (reply, dump) = self.solver.check(
            &self.terms,
            &check,
            &self.terms.budget().at_most(schedule::backstop(shape, round)),
        );
        self.statistics.solver_checks += 1;
        self.statistics.solving += start.elapsed();
        let answer = match reply {
            Reply::Unsat(_) => "unsat",
            Reply::Sat(_) => "sat",
            Reply::Exhausted | Reply::Unknown(_) => "unknown",
        };
        if std::env::var_os("HEYVL_TRACE").is_some() {
            eprintln!(
                "q{} r{round} {attempt:?} {} {answer} {} {:?}",
                query.id,
                shape.nonlinear,
                if let Reply::Unknown(r) = &reply { r } else { "" },
                start.elapsed()
            );
        } // TRACE
        self.statistics.dumps.extend(dump.map(|script| format!("; {answer}\n{script}")));
        reply
    }

    /// The solver's choices as a model, if they hold up against the real definitions.
    fn confirm(
        &mut self,
        query: &mut Query,
        formula: TermId,
        assumptions: &[(TermId, bool)],
        choices: Choices,
        attempt: Attempt,
        round: u32,
    ) -> Option<Model> {
        let theory = if query.uses_theory { self.theory.clone() } else { Arc::default() };
        if let Some(model) = confirmed(&self.terms, &theory, formula, choices) {
            return Some(model);
        }
        if theory.definitions.is_empty() {
            return None;
        }
        // The model may lie beyond what is unfolded. One with small numbers does so less often.
        let small = self.terms.fresh("small", Type::Bool);
        let bounded = self.all_small(formula, query.unfolding.depth);
        query.assertions.push(Assertion::Formula(self.terms.only_if(small, bounded)));
        let shape = self.shape(query, formula);
        match self.attempt(query, &[assumptions, &[(small, true)]].concat(), attempt, shape, round) {
            Reply::Sat(choices) => confirmed(&self.terms, &theory, formula, choices),
            _ => None,
        }
    }

    /// That the whole numbers and the lengths in `formula` are below `size` either way.
    fn all_small(&mut self, formula: TermId, size: usize) -> TermId {
        let terms = &mut self.terms;
        let open = terms.under_binders([formula]);
        let mut unknowns = terms.reachable([formula], |_| true);
        unknowns.retain(|&term| {
            matches!(terms[term], Term::Symbol(_) | Term::Len(_))
                && *terms.sort(term) == Sort::Int
                && !open.contains(&term)
        });
        let [low, high] = [-(size as i64), size as i64].map(|bound| terms.number(bound.into()));
        let bounds: Vec<_> =
            unknowns.into_iter().flat_map(|term| [terms.lt(low, term), terms.lt(term, high)]).collect();
        terms.all(bounds)
    }
}

fn confirmed(terms: &Terms, theory: &Arc<Theory>, formula: TermId, choices: Choices) -> Option<Model> {
    let mut model = Model::new(choices, theory);
    model.trusts_axioms = !theory.lemmas.is_empty();
    let mut evaluation = Evaluation::new(terms, &model);
    let holds = evaluation.holds(formula).unwrap_or_else(|| {
        // Where evaluation cannot follow, the solver is believed if it had every defined call right.
        let open = terms.under_binders([formula]);
        let is_right = |call: &TermId| {
            let chosen = Head::of(&terms[*call]).and_then(|(head, arguments)| {
                let arguments: Option<Vec<_>> =
                    arguments.into_iter().map(|argument| evaluation.value(argument)).collect();
                model.choices.table.get(&(head, arguments?))
            });
            !open.contains(call) && chosen.is_some() && chosen == evaluation.value(*call).as_ref()
        };
        theory.constrained.is_empty() && theory.defined_calls(terms, [formula]).iter().all(is_right)
    });
    holds.then_some(model)
}
