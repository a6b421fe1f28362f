//! The thread that a Z3 context lives on.
//!
//! The `z3` crate keeps one context for each thread, so a thread of our own is a context of our
//! own. It also lets the caller leave on time when Z3 is slow to honour an interrupt.

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use heyvl_semantics::Budget;

use super::session::Sessions;

/// Z3 recurses on deep terms. Pages that are never touched cost nothing.
const STACK: usize = 256 << 20;
const POLL: Duration = Duration::from_millis(5);

type Job = Box<dyn FnOnce(&mut Sessions) + Send>;

pub(super) struct Worker {
    jobs: Option<Sender<Job>>,
    /// Sending on it interrupts Z3 until the thread ends.
    alarm: Sender<Signal>,
    thread: Option<JoinHandle<()>>,
}

enum Signal {
    Interrupt,
    Finished,
}

impl Worker {
    pub(super) fn start() -> io::Result<Worker> {
        let (jobs, inbox) = mpsc::channel::<Job>();
        let (alarm, signals) = mpsc::channel();
        let finished = OnDrop(alarm.clone());
        let thread = thread::Builder::new().name("z3".into()).stack_size(STACK).spawn(move || {
            let context = z3::Context::thread_local();
            let handle = context.handle();
            thread::scope(|scope| {
                // Dropped also if a job panics, so that the scope can end.
                let _finished = finished;
                let watchdog =
                    thread::Builder::new().name("z3 watchdog".into()).spawn_scoped(scope, move || {
                        let mut signal = signals.recv().ok();
                        // An interrupt between two calls into Z3 is forgotten, so it is repeated.
                        while let Some(Signal::Interrupt) = signal {
                            handle.interrupt();
                            signal = match signals.recv_timeout(POLL) {
                                Err(RecvTimeoutError::Timeout) => Some(Signal::Interrupt),
                                other => other.ok(),
                            };
                        }
                    });
                if watchdog.is_ok() {
                    let mut sessions = Sessions::default();
                    inbox.iter().for_each(|job| job(&mut sessions));
                }
            });
        })?;
        Ok(Worker { jobs: Some(jobs), alarm, thread: Some(thread) })
    }

    /// Queues a job without waiting for it. If the thread has failed, the next `run` tells.
    pub(super) fn post(&self, job: impl FnOnce(&mut Sessions) + Send + 'static) {
        if let Some(jobs) = &self.jobs {
            let _ = jobs.send(Box::new(job));
        }
    }

    /// Runs a job. If the budget runs out first, the worker is interrupted and left to end alone.
    pub(super) fn run<R: Send + 'static>(
        mut self,
        budget: &Budget,
        job: impl FnOnce(&mut Sessions) -> R + Send + 'static,
    ) -> Option<(Worker, R)> {
        let (reply, replies) = mpsc::channel();
        self.post(move |sessions| drop(reply.send(job(sessions))));
        while budget.check().is_ok() {
            match replies.recv_timeout(POLL) {
                Ok(result) => return Some((self, result)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        let _ = self.alarm.send(Signal::Interrupt);
        self.thread = None;
        None
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.jobs = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

struct OnDrop(Sender<Signal>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        let _ = self.0.send(Signal::Finished);
    }
}
