//! Watches the memory of the server.

use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::event::Event;
use crate::watchdog::holds;

const POLL: Duration = Duration::from_millis(50);
/// How long stopped work may take to give its memory back.
const GRACE: Duration = Duration::from_secs(3);

/// Tells the server again and again while the process holds `megabytes`, until the server is gone.
pub(super) fn watch(megabytes: usize, events: &Sender<Event>) {
    let mut since = None;
    loop {
        thread::sleep(POLL);
        since = holds(megabytes).then(|| since.unwrap_or_else(Instant::now));
        let event = since.map(|since| Event::OutOfMemory { is_lasting: since.elapsed() >= GRACE });
        if event.is_some_and(|event| events.send(event).is_err()) {
            return;
        }
    }
}
