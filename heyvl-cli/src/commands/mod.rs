//! The commands. Each is one file with its `Flags` and a `run`.

pub(crate) mod verify;

use clap::Subcommand;

use crate::status::{self, Status};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Checks the procs of HeyVL files, and shows the statements behind each failure
    #[command(after_help = status::HELP, args_override_self = true)]
    Verify(verify::Flags),
}

impl Command {
    pub(crate) fn run(self) -> Status {
        match self {
            Command::Verify(flags) => verify::run(&flags),
        }
    }
}
