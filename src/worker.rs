//! The threads that do the work, so that the caller can leave on time whatever they are doing.
//!
//! Work heeds its budget, but not within pest, a user's rule or strategy, one pass over a huge
//! program, or the freeing of its memory. A worker that is late is left to end alone.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use heyvl_semantics::{Budget, Stopped};
use heyvl_smt::engine::Solver;

/// How often a waiting caller looks at the budget.
pub(crate) const POLL: Duration = Duration::from_millis(5);
/// How long work may go on after it was cancelled, and after its time has run out.
const CANCEL_GRACE: Duration = Duration::from_millis(40);
const TIME_GRACE: Duration = Duration::from_millis(500);
const STACK: usize = 8 << 20;

type Job = Box<dyn FnOnce(&mut Solver) + Send>;

/// A thread with a solver. It is started by the first job, and ends with this handle.
#[derive(Default)]
pub(crate) struct Worker {
    thread: Option<(Sender<Job>, JoinHandle<()>)>,
    /// Each job holds a clone until it is done.
    jobs: Arc<()>,
}

impl Worker {
    /// Queues a job, or does it at once if no thread can be had. If the job panics, `on_panic` gets
    /// the payload.
    pub(crate) fn post(
        &mut self,
        job: impl FnOnce(&mut Solver) + Send + 'static,
        on_panic: impl FnOnce(Panic) + Send + 'static,
    ) {
        let token = self.jobs.clone();
        let job: Job = Box::new(|solver| {
            let _token = token;
            if let Err(payload) = catch_unwind(AssertUnwindSafe(|| job(solver))) {
                *solver = Solver::default();
                on_panic(Panic(payload));
            }
        });
        if self.thread.is_none() {
            let (jobs, inbox) = mpsc::channel::<Job>();
            let serve = move || {
                let mut solver = Solver::default();
                inbox.iter().for_each(|job| job(&mut solver));
            };
            let thread = thread::Builder::new().name("heyvl".into()).stack_size(STACK).spawn(serve);
            self.thread = thread.ok().map(|thread| (jobs, thread));
        }
        let unsent = match &self.thread {
            Some((jobs, _)) => jobs.send(job).err().map(|unsent| unsent.0),
            None => Some(job),
        };
        unsent.into_iter().for_each(|job| job(&mut Solver::default()));
    }

    /// Leaves the thread to end alone. The next job starts a new one.
    pub(crate) fn abandon(&mut self) {
        (self.thread, self.jobs) = (None, Arc::default());
    }

    /// Whether a job is not done yet, though it may have given its result.
    pub(crate) fn is_busy(&self) -> bool {
        Arc::strong_count(&self.jobs) > 1
    }

    /// The result of a job, unless that is late.
    pub(crate) fn run<R: Send + 'static>(
        &mut self,
        budget: &Budget,
        job: impl FnOnce(&mut Solver) -> R + Send + 'static,
    ) -> Result<R, Stopped> {
        let (reply, replies): (_, Receiver<Result<R, Panic>>) = mpsc::channel();
        let failed = reply.clone();
        self.post(
            move |solver| drop(reply.send(Ok(job(solver)))),
            move |panic| drop(failed.send(Err(panic))),
        );
        let mut patience = Patience::default();
        loop {
            match replies.recv_timeout(POLL) {
                Ok(result) => return Ok(result.unwrap_or_else(|panic| panic.resume())),
                Err(RecvTimeoutError::Timeout) => {
                    patience.wait(budget.check()).inspect_err(|_| self.abandon())?
                }
                Err(RecvTimeoutError::Disconnected) => unreachable!("a job replies or panics"),
            }
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let Some((jobs, thread)) = self.thread.take() else { return };
        drop(jobs);
        // A user's strategy may hold the last clone of the verifier that runs it.
        if thread.thread().id() != thread::current().id() {
            let _ = thread.join();
        }
    }
}

/// A panic on a worker, on its way to the caller.
pub(crate) struct Panic(Box<dyn std::any::Any + Send>);

impl Panic {
    pub(crate) fn resume(self) -> ! {
        resume_unwind(self.0)
    }
}

/// Gives work whose budget has run out a moment to return what it has.
#[derive(Default)]
pub(crate) struct Patience(Option<Instant>);

impl Patience {
    /// Whether to wait on, given what the budget says now.
    pub(crate) fn wait(&mut self, checked: Result<(), Stopped>) -> Result<(), Stopped> {
        let Err(stopped) = checked else { return Ok(()) };
        let grace = if stopped == Stopped::Cancelled { CANCEL_GRACE } else { TIME_GRACE };
        if self.0.get_or_insert_with(Instant::now).elapsed() < grace { Ok(()) } else { Err(stopped) }
    }
}
