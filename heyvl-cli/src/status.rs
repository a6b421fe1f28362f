//! Exit codes.

use std::process::ExitCode;

use heyvl::{Rejected, Stopped};

pub const HELP: &str = "Exit codes: 0 everything verified, 2 a timeout or a bad flag, \
    3 out of memory, 130 interrupted, 1 anything else.";

/// How a run ended. Where several apply, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    Failure = 1,
    Timeout = 2,
    OutOfMemory = 3,
    Interrupted = 130,
}

impl Status {
    pub fn of_rejected(rejected: &Rejected) -> Self {
        if rejected.stopped() == Some(&Stopped::Time) { Status::Timeout } else { Status::Failure }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(status as u8)
    }
}
