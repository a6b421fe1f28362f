//! The commands. Each is one file with its `Flags` and a `run`.

mod slice;
pub(crate) mod verify;

use clap::Subcommand;

use crate::status::{self, Status};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Checks the procs of HeyVL files, and shows the statements behind each failure
    #[command(after_help = status::HELP, args_override_self = true)]
    Verify(verify::Flags),

    /// Prints a HeyVL file without the statements that its errors and proofs do not need
    Slice(slice::Flags),
}

impl Command {
    pub(crate) fn run(self) -> Status {
        match self {
            Command::Verify(flags) => verify::run(&flags),
            Command::Slice(flags) => slice::run(&flags),
        }
    }
}
