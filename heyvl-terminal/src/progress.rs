//! A progress bar on the standard error, for runs that take long.
//!
//! It has no thread, and there is no bar until a tick finds that the run has taken a while.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);
const TEMPLATE: &str = "{elapsed:>4} [{bar:20}] {wide_msg}";
/// The length of one input on the bar, which its procs share.
const STEPS: usize = 1000;

pub(crate) struct Progress {
    start: Instant,
    next_draw: Instant,
    bar: Option<ProgressBar>,
    inputs: usize,
    /// The current input, from 0, and how many of its procs are checked.
    input: usize,
    procs: usize,
}

impl Progress {
    pub(crate) fn new(inputs: usize) -> Self {
        let start = Instant::now();
        Self { start, next_draw: start + DELAY, bar: None, inputs, input: 0, procs: 0 }
    }

    pub(crate) fn begin(&mut self, procs: usize) {
        self.procs = procs;
    }

    pub(crate) fn end_input(&mut self) {
        (self.input, self.procs) = (self.input + 1, 0);
    }

    /// Draws the bar if that is due. `open` procs are unfinished, and `awaited` names the first.
    pub(crate) fn tick(&mut self, open: usize, awaited: impl FnOnce() -> String) {
        let now = Instant::now();
        if now < self.next_draw {
            return;
        }
        self.next_draw = now + REDRAW;
        let done = self.procs.saturating_sub(open);
        let files = (self.inputs > 1).then(|| format!("{}/{} files", self.input, self.inputs));
        let procs = (open > 0).then(|| format!("{done}/{} procs, waiting for {}", self.procs, awaited()));
        let bar = self.bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new((self.inputs * STEPS) as u64)
                .with_style(style.progress_chars("=> "))
                .with_elapsed(self.start.elapsed())
        });
        bar.set_position((self.input * STEPS + done * STEPS / self.procs.max(1)) as u64);
        bar.set_message(files.into_iter().chain(procs).collect::<Vec<_>>().join(", "));
    }

    /// Takes the bar off the screen while `write` runs.
    pub(crate) fn suspend<R>(&self, write: impl FnOnce() -> R) -> R {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
