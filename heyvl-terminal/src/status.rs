//! Exit codes.

use std::process::ExitCode;

use heyvl::{Rejected, Stopped};

/// The exit codes, for the end of `--help`.
pub const HELP: &str = "Exit codes: 0 everything verified, 2 a timeout or a bad flag, \
    3 out of memory, 130 interrupted, 1 anything else.";

/// How a run ended. Where several apply, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Everything verified.
    Success = 0,
    /// Something did not, or was rejected.
    Failure = 1,
    /// A time limit was reached.
    Timeout = 2,
    /// The memory limit was reached.
    OutOfMemory = 3,
    /// Ctrl-C was pressed.
    Interrupted = 130,
}

impl Status {
    /// That of an input which is no program.
    pub fn of_rejected(rejected: &Rejected) -> Self {
        if rejected.stopped() == Some(&Stopped::Time) { Status::Timeout } else { Status::Failure }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(status as u8)
    }
}
