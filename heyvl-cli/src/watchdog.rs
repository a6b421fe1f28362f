//! Stops a run on Ctrl-C, or when it takes too much memory.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{fmt, process, thread};

use heyvl::Cancel;
use signal_hook::consts::SIGINT;

use crate::status::Status;

const POLL: Duration = Duration::from_millis(10);
/// How long cancelled work may take to return. The programs read and parse without the token.
const GRACE: Duration = Duration::from_millis(500);

/// Why a run ends early.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    Interrupted,
    Memory { megabytes: usize },
}

impl Stop {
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
            let stop = wait_for_stop(&flag, megabytes, tick);
            watchdog.stop.get_or_init(|| stop);
            watchdog.cancel.cancel();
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

    pub fn stop(&self) -> Option<Stop> {
        self.stop.get().copied()
    }
}

/// Whether the process holds this much memory.
pub fn holds(megabytes: usize) -> bool {
    memory_stats::memory_stats().is_some_and(|used| used.physical_mem >> 20 >= megabytes)
}

fn wait_for_stop(interrupted: &AtomicBool, megabytes: usize, tick: impl Fn()) -> Stop {
    loop {
        thread::sleep(POLL);
        if interrupted.load(Ordering::Relaxed) {
            return Stop::Interrupted;
        }
        if holds(megabytes) {
            return Stop::Memory { megabytes };
        }
        tick();
    }
}
