//! Threads that do the slow work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::event::Event;

type Job = Box<dyn FnOnce() -> Option<Event> + Send>;

/// Runs jobs in the order given, and sends the server what they return.
pub(super) struct Pool {
    jobs: Sender<Job>,
    /// Disconnects when the last thread has ended.
    alive: Receiver<()>,
}

impl Pool {
    pub(super) fn new(threads: usize, events: &Sender<Event>) -> Self {
        let ((jobs, queue), (token, alive)) = (unbounded::<Job>(), unbounded());
        for _ in 0..threads {
            let (queue, events, token) = (queue.clone(), events.clone(), token.clone());
            let work = move || {
                for event in queue.iter().filter_map(|job| job()) {
                    events.send(event).ok();
                }
                drop(token);
            };
            if thread::Builder::new().spawn(work).is_err() {
                break;
            }
        }
        Self { jobs, alive }
    }

    /// Queues `work`. `report` gets its result, or `None` if a bug made it panic.
    pub(super) fn run<T>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
        report: impl FnOnce(Option<T>) -> Option<Event> + Send + 'static,
    ) {
        self.jobs.send(Box::new(|| report(catch_unwind(AssertUnwindSafe(work)).ok()))).ok();
    }

    /// Waits until its threads have ended, at most until `deadline`.
    pub(super) fn finish(self, deadline: Instant) {
        drop(self.jobs);
        self.alive.recv_deadline(deadline).ok();
    }
}
