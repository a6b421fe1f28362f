//! The language server.
//!
//! Invariant: the thread that owns the [`Server`] never parses HeyVL and never waits for Z3. It
//! hands such work to [pools](pool), which send it [`Event`]s.
//!
//! Invariant: a result is shown for a text only if its [basis] stands in that text.

mod basis;
mod client;
mod codes;
mod diagnostics;
mod document;
mod event;
mod fixes;
mod hover;
mod inference;
mod inlays;
mod lines;
mod memory;
mod navigation;
mod parent;
mod pool;
mod reference;
mod requests;
mod server;
mod snapshot;
mod task;
mod transport;

use std::time::Duration;
use std::{io, mem, thread};

use heyvl::{Loader, Verifier};

use self::event::Event;
use self::server::Server;
use crate::status::Status;

/// What the flags decide.
pub(crate) struct Settings {
    pub(crate) loader: Loader,
    /// Its clones share its Z3 contexts.
    pub(crate) verifier: Verifier,
    pub(crate) timeout: Duration,
    pub(crate) jobs: usize,
    pub(crate) megabytes: usize,
    pub(crate) warnings_are_errors: bool,
}

/// Serves one client on the standard input and output, until it says `exit` or goes away.
pub(crate) fn serve(settings: Settings, client_process: Option<i64>) -> Status {
    // Tearing down Z3 would only delay the end of the process.
    mem::forget(settings.verifier.clone());
    let (events, inbox) = crossbeam_channel::unbounded();
    let sender = events.clone();
    let read = move || {
        let mut input = io::stdin().lock();
        while let Some(incoming) = transport::read(&mut input) {
            sender.send(Event::Incoming(incoming)).ok();
        }
        sender.send(Event::Hangup).ok();
    };
    let (megabytes, alarm) = (settings.megabytes, events.clone());
    let watch = move || memory::watch(megabytes, &alarm);
    if thread::Builder::new().spawn(read).is_err() || thread::Builder::new().spawn(watch).is_err() {
        return Status::Failure;
    }
    client_process.into_iter().for_each(|process| parent::watch(process, events.clone()));
    Server::new(settings, events).run(&inbox)
}
