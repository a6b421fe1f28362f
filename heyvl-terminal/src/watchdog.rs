//! Stops a run on Ctrl-C, or when it takes too much memory.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, process, thread};

use heyvl::Cancel;
use signal_hook::consts::SIGINT;

use crate::status::Status;

const POLL: Duration = Duration::from_millis(10);
/// How long cancelled work may take to return. The programs read and parse without the token.
const GRACE: Duration = Duration::from_millis(500);

/// How long an attempt that was cancelled may take to give its memory back.
const RECOVERY: Duration = Duration::from_secs(2);

/// Why a run ends early.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    /// Ctrl-C was pressed.
    Interrupted,
    /// The memory limit was reached.
    Memory {
        /// That limit.
        megabytes: usize,
    },
}

impl Stop {
    /// The exit code for it.
    pub fn status(self) -> Status {
        match self {
            Stop::Interrupted => Status::Interrupted,
            Stop::Memory { .. } => Status::OutOfMemory,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Interrupted => f.write_str("interrupted"),
            Stop::Memory { megabytes } => write!(f, "the memory limit of {megabytes} MB was reached"),
        }
    }
}

/// Clones share one watch.
#[derive(Clone, Default)]
pub struct Watchdog {
    cancel: Cancel,
    stop: Arc<OnceLock<Stop>>,
    attempt: Arc<Mutex<Option<Attempt>>>,
}

/// Work that can be given up without ending the run.
struct Attempt {
    cancel: Cancel,
    /// When it reached the memory limit, and that limit.
    starved: Option<(Instant, usize)>,
}

impl Watchdog {
    /// Starts to watch. If the process outlives a stop by more than a moment, `last_words` runs and
    /// the process exits.
    pub fn start(&self, megabytes: usize, last_words: impl FnOnce() + Send + 'static) {
        self.start_ticking(megabytes, || {}, last_words);
    }

    /// Like [`start`](Self::start), and calls `tick` many times a second until a stop.
    pub fn start_ticking(
        &self,
        megabytes: usize,
        tick: impl Fn() + Send + 'static,
        last_words: impl FnOnce() + Send + 'static,
    ) {
        let interrupted = Arc::new(AtomicBool::new(false));
        let (watchdog, flag) = (self.clone(), interrupted.clone());
        let watch = move || {
            let stop = watchdog.wait_for_stop(&flag, megabytes, tick);
            watchdog.stop.get_or_init(|| stop);
            watchdog.abort();
            thread::sleep(GRACE);
            // On a thread of its own, since it blocks while nobody reads our output.
            let speaker = thread::Builder::new().spawn(last_words);
            for _ in 0..200 {
                if speaker.as_ref().is_ok_and(|speaker| !speaker.is_finished()) {
                    thread::sleep(POLL);
                }
            }
            process::exit(stop.status() as i32)
        };
        // Without the thread or the handler, Ctrl-C still ends the process in the default way.
        if thread::Builder::new().spawn::<_, ()>(watch).is_ok() {
            signal_hook::flag::register(SIGINT, interrupted).ok();
        }
    }

    /// The token that a stop cancels.
    pub fn cancel(&self) -> Cancel {
        self.cancel.clone()
    }

    /// Why the work was stopped, if it was.
    pub fn stop(&self) -> Option<Stop> {
        self.stop.get().copied()
    }

    /// Cancels all work.
    pub fn abort(&self) {
        self.cancel.cancel();
        self.current().iter().for_each(|attempt| attempt.cancel.cancel());
    }

    /// Runs `work` with a token of its own. At the memory limit just that is cancelled, and if this
    /// brings the memory back, the run can go on: then the limit is returned.
    pub fn attempt(&self, work: impl FnOnce(&Cancel)) -> Option<Stop> {
        let cancel = Cancel::new();
        *self.current() = Some(Attempt { cancel: cancel.clone(), starved: None });
        if self.cancel.is_cancelled() {
            cancel.cancel();
        }
        work(&cancel);
        loop {
            let mut current = self.current();
            let limit = current.as_ref()?.starved.map(|(_, megabytes)| megabytes);
            let limit = limit.filter(|_| !self.cancel.is_cancelled());
            if limit.is_none_or(|megabytes| !holds(megabytes)) {
                *current = None;
                return limit.map(|megabytes| Stop::Memory { megabytes });
            }
            drop(current);
            thread::sleep(POLL);
        }
    }

    fn current(&self) -> MutexGuard<'_, Option<Attempt>> {
        self.attempt.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_for_stop(&self, interrupted: &AtomicBool, megabytes: usize, tick: impl Fn()) -> Stop {
        loop {
            thread::sleep(POLL);
            if interrupted.load(Ordering::Relaxed) {
                return Stop::Interrupted;
            }
            if holds(megabytes) && !self.may_recover(megabytes) {
                return Stop::Memory { megabytes };
            }
            tick();
        }
    }

    /// Cancels the attempt, if there is one. Returns whether there is still time for that to help.
    fn may_recover(&self, megabytes: usize) -> bool {
        self.current().as_mut().is_some_and(|attempt| {
            attempt.cancel.cancel();
            attempt.starved.get_or_insert((Instant::now(), megabytes)).0.elapsed() < RECOVERY
        })
    }
}

/// Whether the process holds this much memory.
pub fn holds(megabytes: usize) -> bool {
    memory_stats::memory_stats().is_some_and(|used| used.physical_mem >> 20 >= megabytes)
}
