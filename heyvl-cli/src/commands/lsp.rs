//! `heyvl lsp`.

use std::num::NonZero;
use std::thread;
use std::time::Duration;

use clap::Args;
use heyvl::slicing::Mus;
use heyvl::{SliceOptions, Verifier};
use heyvl_terminal::{DEFAULT_MEMORY, positive, seconds};

use crate::input::InputFlags;
use crate::lsp::{self, Settings};
use crate::status::Status;

#[derive(Args)]
pub(crate) struct Flags {
    /// The time for each proc, its slicing included
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,

    /// How many slow procs are checked at once [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = positive())]
    jobs: Option<usize>,

    /// Stop the running checks when the process holds this much memory, and exit if that does not help
    #[arg(long, value_name = "MB", default_value_t = DEFAULT_MEMORY, value_parser = positive())]
    mem: usize,

    /// Do not look for the statements that a proof does not need
    #[arg(long)]
    no_hints: bool,

    /// End when the process with this id does
    #[arg(long = "clientProcessId", value_name = "PID")]
    client_process_id: Option<i64>,

    // Some clients pass it to every server.
    #[arg(long, hide = true)]
    stdio: bool,

    #[command(flatten)]
    input: InputFlags,
}

pub(crate) fn run(flags: &Flags) -> Status {
    let slicing = SliceOptions::default();
    let slicing = if flags.no_hints { slicing } else { slicing.with_verify_slicer(Mus) };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    lsp::serve(
        Settings {
            loader: flags.input.loader(),
            verifier: Verifier::default().with_slicing(slicing),
            timeout: flags.timeout,
            jobs: flags.jobs.unwrap_or(cores),
            megabytes: flags.mem,
            warnings_are_errors: flags.input.werr,
        },
        flags.client_process_id,
    )
}
