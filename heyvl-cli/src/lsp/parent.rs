//! Ends the server when the editor's process does.

use std::thread;
use std::time::Duration;

use crossbeam_channel::Sender;

use super::event::Event;

const POLL: Duration = Duration::from_millis(200);

/// A process that cannot be seen from the start, as from inside a container, is not watched.
pub(super) fn watch(process: i64, events: Sender<Event>) {
    let wait = move || {
        while is_alive(process) {
            thread::sleep(POLL);
        }
        events.send(Event::Hangup).ok();
    };
    if is_alive(process) {
        thread::Builder::new().spawn(wait).ok();
    }
}

#[cfg(unix)]
fn is_alive(process: i64) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let id = i32::try_from(process).ok().filter(|&id| id > 0).and_then(Pid::from_raw);
    id.is_some_and(|id| test_kill_process(id) != Err(rustix::io::Errno::SRCH))
}

#[cfg(not(unix))]
fn is_alive(_: i64) -> bool {
    false
}
