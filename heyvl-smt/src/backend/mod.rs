//! Z3 behind a thread boundary. No other module names a type of the `z3` crate.

mod encode;
mod extensionality;
mod numerals;
mod script;
mod session;
mod sorts;
mod values;
mod worker;

use std::sync::Arc;

use heyvl_semantics::Budget;
use heyvl_semantics::engine::terms::{Sort, Term, TermId, Terms};
use heyvl_semantics::ir::Direction;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Choices;
use worker::Worker;

/// Which procedure decides a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Engine {
    /// The SMT core, from scratch for each check. It is a hundred times cheaper to set up than the others.
    Core,
    /// The SMT core, keeping what it has learned between checks.
    Incremental,
    /// Z3's own choice of tactic. It gives no unsatisfiable cores.
    Tactic,
    /// The decision procedure for polynomials over the reals. It gives no cores either.
    Nlsat,
    /// Quantifier elimination, and then the SMT core. It serves only to find models.
    Eliminating,
}

impl Engine {
    /// Whether it takes assumptions, and more assertions after a check.
    fn is_kept(self) -> bool {
        matches!(self, Engine::Core | Engine::Incremental)
    }
}

/// One way to run Z3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Setting {
    pub(crate) engine: Engine,
    /// Model-based instantiation, besides matching triggers.
    pub(crate) model_based: bool,
    /// The older simplex solver in place of the default.
    pub(crate) old_arithmetic: bool,
    /// Without the procedures that hardly count their work.
    pub(crate) counted: bool,
    pub(crate) seed: u32,
    /// How many levels deep the quantified definitions are unfolded.
    pub(crate) fuel: u32,
}

impl Setting {
    pub(crate) const USUAL: Setting = Setting {
        engine: Engine::Core,
        model_based: true,
        old_arithmetic: false,
        counted: false,
        seed: 0,
        fuel: 0,
    };
}

/// Something to assert.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Assertion {
    Formula(TermId),
    /// A quantified definition, whose instances count against the fuel.
    Definition(TermId),
    /// If the first is true, then at most so many of the others are.
    AtMost(TermId, Vec<TermId>, usize),
}

impl Assertion {
    fn terms(&self) -> Vec<TermId> {
        match self {
            Assertion::Formula(term) | Assertion::Definition(term) => vec![*term],
            Assertion::AtMost(guard, counted, _) => counted.iter().chain([guard]).copied().collect(),
        }
    }
}

/// Checks with the same key go to one Z3 solver, and their assertions only ever grow. It has
/// the query, and how many lemmas and definitions come before that.
pub(crate) type SessionKey = (usize, usize, Setting);

pub(crate) struct Check<'a> {
    pub(crate) key: SessionKey,
    pub(crate) assertions: &'a [Assertion],
    /// Boolean symbols with their values.
    pub(crate) assumptions: &'a [(TermId, bool)],
    /// In Z3's own units of work; `u32::MAX` is no limit.
    pub(crate) resources: u32,
    pub(crate) dump: bool,
}

pub(crate) enum Reply {
    /// The assumptions that were needed, as indices.
    Unsat(Vec<usize>),
    Sat(Box<Choices>),
    /// More resources may help.
    Exhausted,
    /// Z3 gave up for this reason.
    Unknown(String),
}

/// The terms that a worker has not seen yet, children first.
type Fragment = Vec<(TermId, Term, Sort)>;

/// Owns a Z3 context and the thread that it lives on. Both are started when first needed, and can
/// serve one [`Prover`](crate::engine::Prover) after another.
#[derive(Default)]
pub struct Solver {
    worker: Option<Worker>,
    sent: FxHashSet<TermId>,
    asserted: FxHashMap<SessionKey, usize>,
}

impl Solver {
    /// A solver that has not started Z3 yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The version of the Z3 library in use.
    pub fn version() -> &'static str {
        z3::full_version()
    }

    /// Forgets all terms and sessions, before another arena is used.
    pub(crate) fn reset(&mut self) {
        if let Some(worker) = self.worker.as_ref().filter(|_| !self.sent.is_empty()) {
            worker.post(session::Sessions::clear);
        }
        self.sent.clear();
        self.asserted.clear();
    }

    /// Frees the Z3 solvers of a query that will not be checked again.
    pub(crate) fn forget(&mut self, query: usize) {
        let before = self.asserted.len();
        self.asserted.retain(|key, _| key.0 != query);
        if let Some(worker) = self.worker.as_ref().filter(|_| self.asserted.len() < before) {
            worker.post(move |sessions| sessions.forget(query));
        }
    }

    /// The reply, and Z3's runs as SMT-LIB if that was asked for. A check that `budget` cuts short
    /// is [`Reply::Exhausted`].
    pub(crate) fn check(
        &mut self,
        terms: &Terms,
        check: &Check<'_>,
        budget: &Budget,
    ) -> (Reply, Vec<String>) {
        let key @ (.., setting) = check.key;
        let known = setting
            .engine
            .is_kept()
            .then(|| self.asserted.insert(key, check.assertions.len()))
            .flatten()
            .unwrap_or(0);
        let (assertions, assumptions) = (check.assertions[known..].to_vec(), check.assumptions.to_vec());
        let roots =
            assertions.iter().flat_map(Assertion::terms).chain(assumptions.iter().map(|&(symbol, _)| symbol));
        let fragment = self.unsent(terms, roots);
        let (resources, dump) = (check.resources, check.dump);
        self.run(budget, move |sessions| {
            sessions.check(fragment, key, &assertions, &assumptions, resources, dump)
        })
        .unwrap_or_else(|reply| (reply, Vec::new()))
    }

    fn unsent(&mut self, terms: &Terms, roots: impl IntoIterator<Item = TermId>) -> Fragment {
        let new = terms.reachable(roots, |term| self.sent.insert(term));
        new.into_iter().map(|id| (id, terms[id].clone(), terms.sort(id).clone())).collect()
    }

    /// Values that make `formula` true and the objective least (down) or greatest (up), if Z3 finds any.
    pub(crate) fn optimum(
        &mut self,
        terms: &Terms,
        formula: TermId,
        objective: (Direction, TermId),
    ) -> Option<Choices> {
        let fragment = self.unsent(terms, [formula, objective.1]);
        self.run(terms.budget(), move |sessions| sessions.optimum(fragment, formula, objective)).ok()?
    }

    /// Z3's answer to the assertions of an SMT-LIB script. A model is not read.
    pub(crate) fn check_script(
        &mut self,
        script: Arc<str>,
        setting: Setting,
        resources: u32,
        budget: &Budget,
    ) -> Reply {
        self.run(budget, move |_| script::check(&script, setting, resources)).unwrap_or_else(|reply| reply)
    }

    /// The result of a job on Z3's thread, or the reply that stands in for it.
    fn run<R: Send + 'static>(
        &mut self,
        budget: &Budget,
        job: impl FnOnce(&mut session::Sessions) -> R + Send + 'static,
    ) -> Result<R, Reply> {
        let failure =
            match self.worker.take().map_or_else(Worker::start, Ok).map(|worker| worker.run(budget, job)) {
                Ok(Some((worker, result))) => {
                    self.worker = Some(worker);
                    return Ok(result);
                }
                Ok(None) if budget.check().is_err() => Reply::Exhausted,
                Ok(None) => Reply::Unknown("Z3 failed".into()),
                Err(error) => Reply::Unknown(format!("no thread for Z3 could be started: {error}")),
            };
        // An interrupt can leave a context in any state, so the next check starts a new one.
        self.reset();
        Err(failure)
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("started", &self.worker.is_some()).finish_non_exhaustive()
    }
}
