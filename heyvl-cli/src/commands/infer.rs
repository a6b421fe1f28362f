//! `heyvl infer`.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use clap::Args;
use heyvl::infer::Options;
use heyvl::render::Renderer;
use heyvl::{Edit, ProcReport, Sources, Stopped, UnknownReason, Verdict, Verifier};
use heyvl_terminal::{Format, READING, seconds};

use super::ResourceFlags;
use crate::input::InputFlags;
use crate::output::{Output, Style, lock};
use crate::rewrite::{Original, tell};
use crate::status::Status;
use crate::watchdog::Watchdog;

const EXIT_CODES: &str = "Exit codes: 0 every proc that was searched is verified, 2 a timeout or a bad flag, \
    3 out of memory, 130 interrupted, 1 anything else. What was found is also written with 1, and after a timeout.";

#[derive(Args)]
#[command(after_help = EXIT_CODES, args_override_self = true)]
pub(crate) struct Flags {
    /// A file, or - for the standard input
    file: PathBuf,

    /// Search only in this proc
    #[arg(long, value_name = "NAME")]
    proc: Option<String>,

    /// Also find the tightest pre that can be proved, for each proc whose pres only exclude inputs
    #[arg(long)]
    bound: bool,

    /// Print the changes as a unified diff, in place of the program
    #[arg(long)]
    diff: bool,

    /// Write the program to this file, which may be the input, in place of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The time for each proc
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,

    #[command(flatten)]
    resources: ResourceFlags,

    #[command(flatten)]
    input: InputFlags,
}

pub(crate) fn run(flags: &Flags) -> Status {
    let watchdog = Watchdog::default();
    // Only its progress bar is used.
    let style = Style { format: Format::Text, timings: false, werr: false, smt: false };
    let bar = Arc::new(Mutex::new(Output::new(style, watchdog.clone())));
    let ticked = bar.clone();
    let tick = move || drop(ticked.try_lock().map(|mut bar| bar.tick()));
    watchdog.start_ticking(flags.resources.mem, tick, || tell("error: stopped, so nothing is written"));
    let loader = flags.input.loader().with_optional_rules(true).with_timeout(flags.timeout.max(READING));
    let original = match Original::load(&flags.file, &loader) {
        Ok(original) => original,
        Err(status) => return status,
    };
    let infer = || {
        let (program, wanted) = (&original.program, original.filter(flags.proc.clone())?);
        if program.procs().next().is_none() {
            return Err("there is no proc with a body".into());
        }
        lock(&bar)
            .await_only(program, &Vec::from_iter(program.procs().filter(|&(name, span)| wanted(name, span))));
        // The process is about to end, so Z3 need not be torn down.
        let verifier = Verifier::default().with_timeout(flags.timeout).with_cancel(watchdog.cancel());
        let verifier =
            ManuallyDrop::new(verifier.with_jobs(flags.resources.jobs.unwrap_or(0)).with_filter(wanted));
        let options = Output::following(&bar, Options::default().with_bound(flags.bound));
        let searched = Verifier::clone(&verifier).with_inference(options).verify_with(program, |event| {
            if let heyvl::Event::Finished(proc) = event {
                lock(&bar).cease_awaiting(proc.span());
            }
        });
        let found = searched
            .procs()
            .iter()
            .filter(|proc| proc.verdict() == Verdict::Verified)
            .filter_map(ProcReport::inferred);
        let edits = Vec::from_iter(found.filter_map(|found| program.insertion(found)).flatten());

        // The text is what counts, and a new pre also bears on the callers.
        let mut sources = Sources::new();
        sources.add(original.name(), applied(original.text(), &edits));
        let edited = loader
            .clone()
            .with_warnings_as_errors(false)
            .load(sources)
            .map_err(|rejected| format!("what was found cannot be written as text: {rejected}"))?;
        let is_proved = |name: &str| {
            searched.procs().iter().any(|proc| proc.name() == name && proc.verdict() == Verdict::Verified)
        };
        let proved = Vec::from_iter(
            edited.procs().filter(|(name, _)| is_proved(name) && !edits.is_empty()).map(|(_, span)| span),
        );
        let checked =
            Verifier::clone(&verifier).with_filter(move |_, span| proved.contains(&span)).verify(&edited);
        lock(&bar).finish_with("");
        if let Some(stop) = watchdog.stop() {
            return Err(format!("{stop}, so nothing is written"));
        }
        let text = edited.sources().iter().next().map_or("", |source| source.text());
        let mut status = if original.deliver(&edits, text, flags.diff, flags.output.as_ref())? {
            Status::Success
        } else {
            Status::Failure
        };
        for proc in searched.procs() {
            let again = checked
                .procs()
                .iter()
                .find(|again| again.name() == proc.name() && again.verdict() != Verdict::Verified);
            let (sources, proc) = again.map_or((program.sources(), proc), |again| (edited.sources(), again));
            io::stderr().write_all(Renderer::new().proc(sources, proc).as_bytes()).ok();
            status = status.max(match proc.verdict() {
                _ if proc.reason() == Some(&UnknownReason::Stopped(Stopped::Time)) => Status::Timeout,
                Verdict::Verified if !flags.input.werr || proc.warnings().is_empty() => Status::Success,
                _ => Status::Failure,
            });
        }
        Ok(status)
    };
    infer().unwrap_or_else(|error: String| {
        lock(&bar).finish_with("");
        tell(&format!("error: {error}"));
        watchdog.stop().map_or(Status::Failure, |stop| stop.status())
    })
}

fn applied(text: &str, edits: &[Edit]) -> String {
    let mut edited = text.to_owned();
    edits.iter().rev().for_each(|edit| edited.replace_range(edit.span().range(), edit.replacement()));
    edited
}
