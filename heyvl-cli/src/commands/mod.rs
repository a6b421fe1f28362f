//! The commands. Each is one file with its `Flags` and a `run`.

mod completions;
mod infer;
mod lsp;
mod slice;
mod value;
pub(crate) mod verify;

use clap::{Args, Subcommand};
use heyvl_terminal::{DEFAULT_MEMORY, positive};

use crate::status::{self, Status};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Checks the procs of HeyVL files, and shows the statements behind each failure
    #[command(after_help = status::HELP, args_override_self = true)]
    Verify(verify::Flags),

    /// Checks, for each coproc and the proc after it, that the vp of the first is at most that of the second
    #[command(after_help = status::HELP, args_override_self = true)]
    Entailment(verify::Flags),

    /// Runs procs from given inputs, and prints the true expected value of each post, plus rewards
    #[command(visible_alias = "mc")]
    Value(value::Flags),

    /// Prints a HeyVL file with the invariants and other proof rules that its loops need
    Infer(infer::Flags),

    /// Prints a HeyVL file without the statements that its errors and proofs do not need
    Slice(slice::Flags),

    /// Prints a script that makes a shell complete the commands and flags
    Completions(completions::Flags),

    /// Runs the language server, for an editor, on the standard input and output
    Lsp(lsp::Flags),
}

impl Command {
    pub(crate) fn run(self) -> Status {
        match self {
            Command::Verify(flags) => verify::run(&flags, verify::Claims::Written),
            Command::Entailment(flags) => verify::run(&flags, verify::Claims::Entailments),
            Command::Value(flags) => value::run(&flags),
            Command::Infer(flags) => infer::run(&flags),
            Command::Slice(flags) => slice::run(&flags),
            Command::Completions(flags) => completions::run(&flags),
            Command::Lsp(flags) => lsp::run(&flags),
        }
    }
}

// How much of the machine a command may use.
#[derive(Args)]
struct ResourceFlags {
    /// How many procs are checked at once [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = positive())]
    jobs: Option<usize>,

    /// The memory that the process may hold
    #[arg(long, value_name = "MB", default_value_t = DEFAULT_MEMORY, value_parser = positive())]
    mem: usize,
}
