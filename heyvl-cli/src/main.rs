//! The `heyvl` program.

mod at;
mod commands;
mod dumps;
mod lsp;
mod original;
mod replace;
mod rewrite;

use std::process::ExitCode;

use clap::Parser;
use heyvl_terminal::{input, output, status, watchdog};

use crate::commands::{Command, verify};

/// Verifies probabilistic programs written in HeyVL, and explains the result by slicing.
///
/// Without a command, `verify` is meant.
#[derive(Parser)]
#[command(name = "heyvl", version, after_help = status::HELP)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true, args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    verify: verify::Flags,
}

fn main() -> ExitCode {
    let Arguments { command, verify } = Arguments::parse();
    command.unwrap_or(Command::Verify(verify)).run().into()
}
