//! Handing the procs of a program to workers, and taking their reports.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use heyvl_semantics::ir::ProcId;
use heyvl_semantics::{Budget, Stopped};
use heyvl_slice::engine::Granularity;
use heyvl_syntax::Diagnostic;

use crate::judge::{self, Observer, Task};
use crate::settings::Settings;
use crate::worker::{POLL, Panic, Patience, Worker};
use crate::{ProcReport, Program, codes};

/// What happens during [`Verifier::verify_with`](crate::Verifier::verify_with).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Work on the proc with this name has begun.
    Started(&'a str),
    /// A proc is done. Procs finish in any order.
    Finished(&'a ProcReport),
}

/// What is known of a proc while a worker has it.
#[derive(Default)]
struct Progress {
    /// The clock starts only once the worker is done with all before.
    started: Option<(Instant, Budget)>,
    /// The verdict, without the explanation that is still being worked out.
    decided: Option<ProcReport>,
}

/// The index of a proc, and how it ended.
type Ending = (usize, Result<ProcReport, Panic>);

#[derive(Clone)]
struct Reporter {
    index: usize,
    progress: Arc<Mutex<Progress>>,
    endings: Sender<Ending>,
}

impl Reporter {
    fn progress(&self) -> std::sync::MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Reporter {
    fn decided(&self, report: &ProcReport) {
        self.progress().decided = Some(report.clone());
    }

    fn finished(&self, report: ProcReport) {
        // Nobody listens to a worker that was left behind.
        let _ = self.endings.send((self.index, Ok(report)));
    }
}

/// Checks `procs`, and returns their reports in order.
pub(crate) fn run(
    settings: &Settings,
    program: &Program,
    procs: &[(ProcId, Granularity)],
    workers: &mut [Worker],
    observe: &mut dyn FnMut(Event<'_>),
) -> Vec<ProcReport> {
    let (endings, inbox) = mpsc::channel();
    let busy = workers.iter().map(|_| None).collect();
    let reports = vec![None; procs.len()];
    let mut dispatch = Dispatch { settings, program, procs, workers, observe, endings, busy, reports };
    (0..dispatch.workers.len()).for_each(|first| dispatch.start(first));
    while dispatch.busy.iter().any(Option::is_some) {
        // What has arrived comes first, since the observer may have kept us for long.
        let first = inbox.recv_timeout(POLL).ok();
        for (index, ending) in first.into_iter().chain(inbox.try_iter()).collect::<Vec<_>>() {
            if dispatch.reports[index].is_none() {
                dispatch.finish(index, ending.unwrap_or_else(|panic| panic.resume()));
            }
        }
        (0..dispatch.workers.len()).for_each(|worker| dispatch.give_up_if_late(worker));
    }
    dispatch.reports.into_iter().flatten().collect()
}

/// Z3's choice of model depends on what its context did before, so the shares are fixed: of n
/// workers, each gets every nth proc.
struct Dispatch<'a> {
    settings: &'a Settings,
    program: &'a Program,
    procs: &'a [(ProcId, Granularity)],
    workers: &'a mut [Worker],
    observe: &'a mut dyn FnMut(Event<'_>),
    endings: Sender<Ending>,
    /// For each worker.
    busy: Vec<Option<(Reporter, Patience)>>,
    reports: Vec<Option<ProcReport>>,
}

impl Dispatch<'_> {
    /// Goes on with a share at this proc.
    fn start(&mut self, first: usize) {
        let worker = first % self.workers.len();
        self.busy[worker] = None;
        for index in (first..self.procs.len()).step_by(self.workers.len()) {
            let proc = &self.program.0.typed[self.procs[index].0];
            (self.observe)(Event::Started(proc.name()));
            if !self.settings.cancel.is_cancelled() {
                return self.post(worker, index);
            }
            self.record(index, ProcReport::stopped(proc, Stopped::Cancelled));
        }
    }

    fn post(&mut self, worker: usize, index: usize) {
        let reporter = Reporter { index, progress: Arc::default(), endings: self.endings.clone() };
        self.busy[worker] = Some((reporter.clone(), Patience::default()));
        let (settings, program, endings) =
            (self.settings.clone(), self.program.clone(), self.endings.clone());
        let (id, granularity) = self.procs[index];
        self.workers[worker].post(
            move |solver| {
                let budget = settings.budget();
                reporter.progress().started = Some((Instant::now(), budget.clone()));
                let task =
                    Task { settings: &settings, program: &program.0, id, granularity, observer: &reporter };
                judge::proc(task, &budget, solver);
            },
            move |panic| drop(endings.send((index, Err(panic)))),
        );
    }

    fn record(&mut self, index: usize, report: ProcReport) {
        (self.observe)(Event::Finished(&report));
        self.reports[index] = Some(report);
    }

    fn finish(&mut self, index: usize, report: ProcReport) {
        self.record(index, report);
        self.start(index + self.workers.len());
    }

    fn give_up_if_late(&mut self, worker: usize) {
        let Some((reporter, patience)) = &mut self.busy[worker] else { return };
        let mut progress = reporter.progress();
        let checked = progress.started.as_ref().map_or_else(
            || self.settings.cancel.is_cancelled().then_some(Stopped::Cancelled).map_or(Ok(()), Err),
            |(_, budget)| budget.check(),
        );
        let Err(stopped) = patience.wait(checked) else { return };
        let (index, proc) = (reporter.index, &self.program.0.typed[self.procs[reporter.index].0]);
        let mut report = match progress.decided.take() {
            Some(decided) => {
                let message = format!("the verdict stands, but its explanation is incomplete: {stopped}");
                decided.with_note(Diagnostic::note(codes::UNEXPLAINED, proc.name_span(), message))
            }
            None => ProcReport::stopped(proc, stopped),
        };
        report.timings.total =
            progress.started.as_ref().map(|(start, _)| start.elapsed()).unwrap_or_default();
        drop(progress);
        self.workers[worker].abandon();
        self.finish(index, report);
    }
}
