//! What the threads of the server send to its main loop.

use std::sync::Arc;

use lsp_server::{Message, Response};

use super::diagnostics::Outcome;
use super::snapshot::Snapshot;
use super::task::Task;
use super::transport::Garbled;

pub(super) enum Event {
    Incoming(Result<Message, Garbled>),
    Hangup,
    Read { snapshot: Arc<Snapshot>, crashed: bool },
    Attempted(Attempt),
    Answered(Response),
    OutOfMemory { is_lasting: bool },
}

/// What an attempt at a [`Task`] came to.
pub(super) struct Attempt {
    pub(super) task: Arc<Task>,
    pub(super) outcome: Outcome,
    pub(super) is_last: bool,
}
