//! Settings, and checking the procs of a program side by side.

use std::fmt;
use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use heyvl_semantics::ir::ProcId;
use heyvl_semantics::{Budget, Cancel, Limits};
use heyvl_slice::{Granularity, Slice, SliceOptions};
use heyvl_smt::Solver;
use heyvl_syntax::Span;

use crate::{ProcReport, Program, Report, Verdict, inspect, judge};

type Filter = dyn Fn(&str, Span) -> bool + Send + Sync;

/// What happens during [`Verifier::verify_with`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Work on the proc with this name has begun.
    Started(&'a str),
    /// A proc is done. Procs finish in any order.
    Finished(&'a ProcReport),
}

/// Verifies programs. It can be shared between threads, and clones share the Z3 contexts that it
/// keeps for reuse. Each of those lives on a thread of its own, which ends with the last clone.
#[derive(Clone, Default)]
pub struct Verifier {
    pub(crate) limits: Limits,
    pub(crate) cancel: Cancel,
    pub(crate) slicing: SliceOptions,
    pub(crate) keeps_smt_scripts: bool,
    jobs: Option<NonZero<usize>>,
    filter: Option<Arc<Filter>>,
    idle: Arc<Mutex<Vec<Solver>>>,
}

impl Verifier {
    /// The limits for each proc.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The time for each proc, its slicing included; the default is 30 s. A proc that runs out is
    /// unknown. If only its slicing runs out, the verdict stands with the best slice so far.
    #[must_use]
    pub fn with_timeout(self, time: Duration) -> Self {
        Self { limits: self.limits.with_time(time), ..self }
    }

    /// A token that stops all work. Procs that are not done by then are unknown.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// How verdicts are explained.
    #[must_use]
    pub fn with_slicing(self, slicing: SliceOptions) -> Self {
        Self { slicing, ..self }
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

    /// Whether every query goes to Z3 and is kept in [`ProcReport::smt_scripts`].
    #[must_use]
    pub fn with_smt_scripts(self, keeps_smt_scripts: bool) -> Self {
        Self { keeps_smt_scripts, ..self }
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
        Some(self.with_solver(|solver| judge::goal_alone(program, id, &core, &self.budget(), solver)))
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::start(&self.limits, &self.cancel)
    }

    pub(crate) fn run(
        &self,
        program: &Program,
        granularity: impl Fn(ProcId) -> Granularity + Sync,
        mut observe: impl FnMut(Event<'_>),
    ) -> Report {
        let wanted = program
            .checked_procs()
            .filter(|(_, proc)| self.filter.as_ref().is_none_or(|wanted| wanted(&proc.name, proc.name_span)));
        let procs: Vec<_> = wanted.map(|(id, _)| id).collect();
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let jobs =
            if procs.len() < 2 { 1 } else { self.jobs.map_or_else(cores, NonZero::get).min(procs.len()) };
        // Z3's choice of model depends on what its context did before, so the shares are fixed.
        let share = |job: usize, tell: &mut dyn FnMut(usize, Option<ProcReport>)| {
            self.with_solver(|solver| {
                for (index, &id) in procs.iter().enumerate().skip(job).step_by(jobs) {
                    tell(index, None);
                    tell(index, Some(judge::proc(self, program, id, granularity(id), solver)));
                }
            });
        };
        let mut reports = vec![None; procs.len()];
        let mut record = |index: usize, report: Option<ProcReport>| {
            observe(
                report.as_ref().map_or(Event::Started(&program.0.typed[procs[index]].name), Event::Finished),
            );
            reports[index] = report;
        };
        thread::scope(|scope| {
            let (sender, progress) = mpsc::channel();
            let spawn = |job| {
                let sender = sender.clone();
                let work = move || share(job, &mut |index, report| drop(sender.send((index, report))));
                thread::Builder::new().name("heyvl".into()).spawn_scoped(scope, work).is_ok()
            };
            let here: Vec<_> = (0..jobs).filter(|&job| jobs == 1 || !spawn(job)).collect();
            drop(sender);
            here.into_iter().for_each(|job| share(job, &mut record));
            progress.iter().for_each(|(index, report)| record(index, report));
        });
        Report {
            sources: program.sources().clone(),
            warnings: program.warnings().to_vec(),
            procs: reports.into_iter().flatten().collect(),
        }
    }

    fn with_solver<R>(&self, work: impl FnOnce(&mut Solver) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut solver = idle().pop().unwrap_or_default();
        let result = work(&mut solver);
        idle().push(solver);
        result
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("limits", &self.limits)
            .field("slicing", &self.slicing)
            .field("jobs", &self.jobs)
            .finish_non_exhaustive()
    }
}
