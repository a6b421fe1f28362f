//! The front door: checking the procs of a program side by side.

use std::fmt;
use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use heyvl_semantics::ir::ProcId;
use heyvl_semantics::{Budget, Cancel, Limits, Stopped};
use heyvl_slice::engine::Granularity;
use heyvl_slice::{Slice, SliceOptions};
use heyvl_smt::engine::Solver;
use heyvl_syntax::Span;

use crate::settings::Settings;
use crate::worker::Worker;
use crate::{Event, Program, Report, Verdict, dispatch, inspect, judge};

type Filter = dyn Fn(&str, Span) -> bool + Send + Sync;

/// Verifies programs. It can be shared between threads, and clones share the threads and Z3 contexts
/// that it keeps for reuse. Those end with the last clone.
#[derive(Clone, Default)]
pub struct Verifier {
    pub(crate) settings: Settings,
    jobs: Option<NonZero<usize>>,
    filter: Option<Arc<Filter>>,
    idle: Arc<Mutex<Vec<Worker>>>,
}

impl Verifier {
    /// The limits for each proc. They replace all earlier ones, the time included.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { settings: Settings { limits, ..self.settings }, ..self }
    }

    /// The time for each proc, its slicing included; the default is 30 s. A proc that runs out is
    /// unknown. If only its slicing runs out, the verdict stands with the best slice so far.
    #[must_use]
    pub fn with_timeout(self, time: Duration) -> Self {
        let limits = self.settings.limits.clone().with_timeout(time);
        self.with_limits(limits)
    }

    /// A token that stops all work. A proc that has no verdict by then is unknown.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { settings: Settings { cancel, ..self.settings }, ..self }
    }

    /// How verdicts are explained.
    #[must_use]
    pub fn with_slicing(self, slicing: SliceOptions) -> Self {
        Self { settings: Settings { slicing, ..self.settings }, ..self }
    }

    /// How many procs are checked at once. The default, also chosen by 0, is the number of cores.
    #[must_use]
    pub fn with_jobs(self, jobs: usize) -> Self {
        Self { jobs: NonZero::new(jobs), ..self }
    }

    /// Checks only the procs that `wanted` accepts, given the name and where it is declared.
    #[must_use]
    pub fn with_filter(self, wanted: impl Fn(&str, Span) -> bool + Send + Sync + 'static) -> Self {
        Self { filter: Some(Arc::new(wanted)), ..self }
    }

    /// Whether every query goes to Z3 and is kept in [`ProcReport::smt_scripts`](crate::ProcReport::smt_scripts).
    #[must_use]
    pub fn with_smt_scripts(self, keeps_smt_scripts: bool) -> Self {
        Self { settings: Settings { keeps_smt_scripts, ..self.settings }, ..self }
    }

    /// Whether each verified proc is proved again by the *reference route*, which shares nothing with
    /// the first proof after the proof rules. It gets the time that is left. If it gives up, the
    /// verdict stands; if it finds a counterexample, the proc is unknown.
    ///
    /// ```
    /// let program = heyvl::Program::from_source("p.heyvl", "proc p(n: UInt) -> () { assert ?(n + 1 > 0) }")?;
    /// let report = heyvl::Verifier::default().with_confirmation(true).verify(&program);
    /// assert_eq!(report.procs()[0].confirmed(), Some(true));
    /// # Ok::<(), heyvl::Rejected>(())
    /// ```
    #[must_use]
    pub fn with_confirmation(self, confirms: bool) -> Self {
        Self { settings: Settings { confirms, ..self.settings }, ..self }
    }

    /// Whether the reference route's queries are kept in [`ProcReport::obligations`](crate::ProcReport::obligations), for another solver.
    #[must_use]
    pub fn with_obligations(self, keeps_obligations: bool) -> Self {
        Self { settings: Settings { keeps_obligations, ..self.settings }, ..self }
    }

    /// Whether a proc with a loop or a call that gets no proof is run on small inputs, to tell a false claim
    /// from a failed proof. That takes a few milliseconds and never changes a verdict. It is on by default.
    #[must_use]
    pub fn with_exploration(self, explores: bool) -> Self {
        Self { settings: Settings { skips_exploration: !explores, ..self.settings }, ..self }
    }

    /// Searches for the rule of each loop that has none, and for a better one where a proof fails. What is found
    /// is verified as if it had been written, and is kept in [`ProcReport::inferred`](crate::ProcReport::inferred).
    /// If nothing is, a failed proof stays as it was, and any other proc is unknown.
    ///
    /// A [`Loader`](crate::Loader) accepts loops without rules only [if it is told to](crate::Loader::with_optional_rules).
    #[must_use]
    pub fn with_inference(self, options: crate::infer::Options) -> Self {
        Self { settings: Settings { inference: Some(options), ..self.settings }, ..self }
    }

    /// The version of the Z3 library in use.
    pub fn z3_version() -> &'static str {
        Solver::version()
    }

    /// Checks every proc that has a body.
    pub fn verify(&self, program: &Program) -> Report {
        self.verify_with(program, |_| {})
    }

    /// Like [`verify`](Self::verify), and tells `observe` of the progress, on the calling thread.
    pub fn verify_with(&self, program: &Program, observe: impl FnMut(Event<'_>)) -> Report {
        self.run(program, |_| Granularity::Copies, observe)
    }

    /// Checks a slice of the proc with this name afresh: its statements are deleted, and no switch
    /// is involved. The answer is about the goal alone, so it is never inconclusive. There is none
    /// if `program` has no such proc, or the slice mentions a func or a domain that the proc lacks.
    pub fn recheck(&self, program: &Program, proc: &str, slice: &Slice) -> Option<Verdict> {
        let (id, core) = inspect::sliced(program, proc, slice).ok()?;
        let verdict = self.on_worker(program, move |program, budget, solver| {
            judge::goal_alone(program, id, &core, budget, solver)
        });
        Some(verdict.unwrap_or(Verdict::Unknown))
    }

    /// What `work` returns under the limits for one proc, unless it is late.
    pub(crate) fn on_worker<R: Send + 'static>(
        &self,
        program: &Program,
        work: impl FnOnce(&Program, &Budget, &mut Solver) -> R + Send + 'static,
    ) -> Result<R, Stopped> {
        let (program, budget) = (program.clone(), self.settings.budget());
        self.with_workers(1, |workers| {
            workers[0].run(&budget.clone(), move |solver| work(&program, &budget, solver))
        })
    }

    pub(crate) fn run(
        &self,
        program: &Program,
        granularity: impl Fn(ProcId) -> Granularity,
        mut observe: impl FnMut(Event<'_>),
    ) -> Report {
        let wanted = program.checked_procs().filter(|(_, proc)| {
            self.filter.as_ref().is_none_or(|wanted| wanted(proc.name(), proc.name_span()))
        });
        let procs: Vec<_> = wanted.map(|(id, _)| (id, granularity(id))).collect();
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let jobs =
            if procs.len() < 2 { 1 } else { self.jobs.map_or_else(cores, NonZero::get).min(procs.len()) };
        Report {
            sources: program.sources().clone(),
            warnings: program.warnings().to_vec(),
            procs: self.with_workers(jobs, |workers| match &self.settings.inference {
                Some(options) => {
                    crate::stages::run(&self.settings, options, program, &procs, workers, &mut observe)
                }
                None => dispatch::run(&self.settings, program, &procs, workers, &mut observe),
            }),
        }
    }

    fn with_workers<R>(&self, count: usize, work: impl FnOnce(&mut [Worker]) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workers: Vec<_> = (0..count).map(|_| idle().pop().unwrap_or_default()).collect();
        let result = work(&mut workers);
        if self.settings.cancel.is_cancelled() {
            // Dropping the verifier would otherwise wait while they free their memory.
            workers.iter_mut().filter(|worker| worker.is_busy()).for_each(Worker::abandon);
        }
        idle().extend(workers.into_iter().rev());
        result
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("limits", &self.settings.limits)
            .field("slicing", &self.settings.slicing)
            .field("jobs", &self.jobs)
            .finish_non_exhaustive()
    }
}
