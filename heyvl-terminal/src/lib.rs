//! What the `heyvl` program shares with `heyvl-frontend`: flags, reading files, printing
//! and exit codes.
//!
//! Invariants:
//! - Printing, exiting and signal handlers are found here and in the programs, and in no lower crate.
//! - Every verdict comes from the `heyvl` crate.
//!
//! Nothing here is stable, since it follows the needs of those two. Write a frontend with `heyvl-frontend`.

mod codes;
pub mod input;
pub mod output;
mod progress;
pub mod status;
pub mod watchdog;

use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use heyvl::slicing::{Core, ExistsForall, First, Mus, StatementKind, Sus};
use heyvl::{Limits, Loader, SliceOptions, Verifier};

/// The default of `--mem`, in MB.
pub const DEFAULT_MEMORY: usize = 8192;

/// Reading may always take this long, since a short `--timeout` may be meant for each of many procs.
pub const READING: Duration = Duration::from_secs(2);

/// The format of the results, the time limit and the slicing flags.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub struct CommonFlags {
    /// How results are printed; text has colour on a terminal, unless NO_COLOR is set
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    /// The time for each proc, or for the whole run of a frontend; slicing is included
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,

    /// The work of one check by Z3, in its own units; unlike the time, it is the same on every machine
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    rlimit: Option<u32>,

    /// After a failed proof, do not run the program on small inputs to see whether the claim is false
    #[arg(long)]
    no_explore: bool,

    #[command(flatten)]
    slicing: SlicingFlags,
}

/// How results are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people
    Text,
    /// One JSON document
    Json,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Slicing")]
struct SlicingFlags {
    /// Do not look for the statements behind a failure
    #[arg(long)]
    no_slice_error: bool,

    /// Take the first error slice found, which may not be a smallest one
    #[arg(long)]
    slice_error_first: bool,

    /// How many independent error slices to report for each proc
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = positive())]
    max_errors: usize,

    /// After a proof, point out the statements that it does not need
    #[arg(long)]
    slice_verify: bool,

    /// How --slice-verify searches [default: core]
    #[arg(long, value_enum, value_name = "STRATEGY")]
    slice_verify_via: Option<Strategy>,

    /// Let ticks, rewards and weights be sliced
    #[arg(long, visible_alias = "slice-reward")]
    slice_ticks: bool,

    /// Let samplings be sliced
    #[arg(long)]
    slice_sampling: bool,

    /// Also drop from an error slice the assignments that cannot matter to it
    #[arg(long)]
    slice_assignments: bool,

    /// Let an error slice also blame or drop the branches of a plain `if`
    #[arg(long)]
    slice_branches: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Strategy {
    /// Any slice, from an unsat core
    Core,
    /// A minimal slice
    Mus,
    /// A smallest slice
    Sus,
    /// A minimal slice, from an exists-forall query
    ExistsForall,
}

impl CommonFlags {
    /// A verifier with the time limit and the slicing that the flags ask for.
    pub fn verifier(&self) -> Verifier {
        let limits = self.rlimit.into_iter().fold(Limits::default(), Limits::with_solver_resources);
        Verifier::default()
            .with_limits(limits.with_timeout(self.timeout))
            .with_slicing(self.slice_options())
            .with_exploration(!self.no_explore)
    }

    /// The time limit.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// The same flags, but asking for a verifying slice that may remove samplings.
    #[must_use]
    pub fn slicing_the_program(mut self) -> Self {
        (self.slicing.slice_verify, self.slicing.slice_sampling) = (true, true);
        self
    }

    /// Whether a refutation is to be explained by slices.
    pub fn slices_errors(&self) -> bool {
        !self.slicing.no_slice_error
    }

    /// Whether a proof is to be explained by a slice.
    pub fn slices_proofs(&self) -> bool {
        self.slicing.slice_verify
    }

    /// A remark on a flag that does nothing as it is given.
    pub fn idle_flag(&self) -> Option<&'static str> {
        (self.slicing.slice_verify_via.is_some() && !self.slicing.slice_verify)
            .then_some("--slice-verify-via has no effect without --slice-verify")
    }

    /// `loader` with the time that reading one input may take.
    pub fn timed(&self, loader: Loader) -> Loader {
        loader.with_timeout(self.timeout.max(READING))
    }

    /// The slicing that the flags ask for.
    pub fn slice_options(&self) -> SliceOptions {
        let flags = &self.slicing;
        let mut options = SliceOptions::default()
            .with_max_errors(flags.max_errors)
            .with_assignments_dropped(flags.slice_assignments)
            .with_guarded_branches(flags.slice_branches);
        if flags.no_slice_error {
            options = options.without_error_slices();
        } else if flags.slice_error_first {
            options = options.with_error_slicer(First);
        }
        if flags.slice_verify {
            options = match flags.slice_verify_via.unwrap_or(Strategy::Core) {
                Strategy::Core => options.with_verify_slicer(Core),
                Strategy::Mus => options.with_verify_slicer(Mus),
                Strategy::Sus => options.with_verify_slicer(Sus),
                Strategy::ExistsForall => options.with_verify_slicer(ExistsForall),
            };
        }
        if flags.slice_ticks {
            options = options.including(StatementKind::Reward).including(StatementKind::Weigh);
        }
        if flags.slice_sampling {
            options = options.including(StatementKind::Sampling);
        }
        options
    }
}

/// Parses a flag that counts something, from 1.
pub fn positive() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

/// Reads the value of a flag that is a time.
///
/// # Errors
/// If it is no number of seconds above 0.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above 0, such as 30 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
