//! `heyvl slice`.

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use clap::Args;
use heyvl::{ProcReport, Stopped, UnknownReason};
use heyvl_terminal::{CommonFlags, Format};

use super::ResourceFlags;
use crate::input::InputFlags;
use crate::rewrite::{Original, tell};
use crate::status::Status;
use crate::watchdog::Watchdog;

const EXIT_CODES: &str = "Exit codes: 0 the slice was written, whatever the verdicts, 2 a bad flag or a timeout \
    (the other procs are still sliced and written), 3 out of memory, 130 interrupted, 1 anything else.";

// Of the flags shared with `verify`, some change: proofs are always sliced, and the output is HeyVL.
#[derive(Args)]
#[command(after_help = EXIT_CODES, args_override_self = true)]
#[command(mut_arg("slice_verify", |flag| flag.default_value("true").hide(true)))]
#[command(mut_arg("slice_verify_via", |flag| flag.default_value("sus").help("How to slice a proof")))]
#[command(mut_arg("max_errors", |flag| flag.hide(true)))]
#[command(mut_arg("format", |flag| flag.value_parser(text_only).hide(true)))]
pub(crate) struct Flags {
    /// A file, or - for the standard input
    file: PathBuf,

    /// Slice only this proc
    #[arg(long, value_name = "NAME")]
    proc: Option<String>,

    /// Print what went as a unified diff, in place of the program
    #[arg(long)]
    diff: bool,

    /// Write the program to this file, which may be the input, in place of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    resources: ResourceFlags,

    #[command(flatten)]
    common: CommonFlags,

    #[command(flatten)]
    input: InputFlags,
}

fn text_only(format: &str) -> Result<Format, &'static str> {
    (format == "text").then_some(Format::Text).ok_or("the output is HeyVL; for JSON, use `heyvl verify`")
}

pub(crate) fn run(flags: &Flags) -> Status {
    let watchdog = Watchdog::default();
    watchdog.start(flags.resources.mem, || tell("error: stopped, so nothing is written"));
    let original = match Original::load(&flags.file, &flags.common.timed(flags.input.loader())) {
        Ok(original) => original,
        Err(status) => return status,
    };
    slice(flags, &original, &watchdog).unwrap_or_else(|error| {
        tell(&format!("error: {error}"));
        watchdog.stop().map_or(Status::Failure, |stop| stop.status())
    })
}

fn slice(flags: &Flags, original: &Original, watchdog: &Watchdog) -> Result<Status, String> {
    let program = &original.program;
    if program.procs().next().is_none() {
        return Err("there is nothing to slice".into());
    }
    let verifier = (flags.common.verifier())
        .with_cancel(watchdog.cancel())
        .with_jobs(flags.resources.jobs.unwrap_or(0))
        .with_filter(original.filter(flags.proc.clone())?);
    // The process is about to end, so Z3 need not be torn down.
    let sliced = ManuallyDrop::new(verifier).slice_source(program).map_err(|error| error.to_string())?;
    if let Some(stop) = watchdog.stop() {
        return Err(format!("{stop}, so nothing is written"));
    }
    if !original.deliver(sliced.edits(), sliced.text(), flags.diff, flags.output.as_ref())? {
        return Ok(Status::Failure);
    }
    let procs = sliced.report().procs();
    procs.iter().for_each(|proc| tell(&summary(proc)));
    for span in sliced.put_back().iter().map(|candidate| candidate.span()) {
        let Some(source) = program.sources().get(span.source()) else { continue };
        let at = source.position(span.start());
        let place = format!("{}:{}:{}", source.name(), at.line(), at.column());
        tell(&format!("{place}: note: this stays after all, since a verdict might change without it"));
    }
    let timed_out = procs.iter().any(|proc| proc.reason() == Some(&UnknownReason::Stopped(Stopped::Time)));
    Ok(if timed_out { Status::Timeout } else { Status::Success })
}

fn summary(proc: &ProcReport) -> String {
    let detail = match (proc.reason(), proc.slices().first()) {
        (Some(reason), _) => format!(" ({reason}); left as it is"),
        (_, Some(slice)) if slice.candidate_count() > 0 => format!(
            "; the {} slice keeps {} of {} (guarantee: {})",
            slice.kind(),
            slice.kept().len(),
            slice.candidate_count(),
            slice.guarantee()
        ),
        _ => "; left as it is".into(),
    };
    format!("{}: {}{detail}", proc.name(), proc.verdict())
}
