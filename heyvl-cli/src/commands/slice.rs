//! `heyvl slice`.

use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use clap::Args;
use heyvl::render::{Renderer, printable};
use heyvl::{ProcReport, Program, SlicedSource, Source, Sources, Stopped, UnknownReason};
use heyvl_terminal::{CommonFlags, Format};
use similar::TextDiff;

use super::ResourceFlags;
use crate::input::{self, InputFlags};
use crate::original;
use crate::replace::replace;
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
    let renderer = Renderer::new();
    let mut bytes = Vec::new();
    let loaded = input::read_with_bytes(&flags.file).and_then(|(text, read)| {
        let mut sources = Sources::new();
        sources.add(input::name(&flags.file), text);
        bytes = read;
        flags.common.timed(flags.input.loader()).load(sources)
    });
    let diagnostics = match &loaded {
        Ok(program) => renderer.diagnostics(program.sources(), program.warnings()),
        Err(rejected) => renderer.rejected(rejected),
    };
    io::stderr().write_all(diagnostics.as_bytes()).ok();
    let program = match loaded {
        Ok(program) => program,
        Err(rejected) => return Status::of_rejected(&rejected),
    };
    slice(flags, &program, &bytes, &watchdog).unwrap_or_else(|error| {
        tell(&format!("error: {error}"));
        watchdog.stop().map_or(Status::Failure, |stop| stop.status())
    })
}

fn slice(flags: &Flags, program: &Program, bytes: &[u8], watchdog: &Watchdog) -> Result<Status, String> {
    let names: Vec<_> = program.procs().map(|(name, _)| name).collect();
    if names.is_empty() {
        return Err("there is nothing to slice".into());
    }
    let only = flags.proc.clone();
    if let Some(name) = only.as_deref().filter(|name| !names.contains(name)) {
        return Err(format!("there is no proc `{name}` with a body; pick one of: {}", names.join(", ")));
    }
    let verifier = (flags.common.verifier())
        .with_cancel(watchdog.cancel())
        .with_jobs(flags.resources.jobs.unwrap_or(0))
        .with_filter(move |name, _| only.as_deref().is_none_or(|only| only == name));
    // The process is about to end, so Z3 need not be torn down.
    let sliced = ManuallyDrop::new(verifier).slice_source(program).map_err(|error| error.to_string())?;
    if let Some(stop) = watchdog.stop() {
        return Err(format!("{stop}, so nothing is written"));
    }
    let output = flags.output.as_ref().filter(|path| path.as_os_str() != "-");
    if let Some(path) = output {
        let text = program.sources().iter().next().map_or("", Source::text);
        let edited = original::edited(bytes, text, sliced.edits());
        replace(path, edited.as_deref().unwrap_or(sliced.text().as_bytes()))
            .map_err(|error| format!("cannot write `{}`: {error}", path.display()))?;
    }
    let mut printed = match (flags.diff, output) {
        (true, _) => diff(program, &sliced),
        (false, None) => sliced.text().into(),
        (false, Some(_)) => String::new(),
    };
    if io::stdout().is_terminal() {
        printed =
            printed.lines().flat_map(|line| line.split('\r')).map(|line| printable(line) + "\n").collect();
    }
    match io::stdout().write_all(printed.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Status::Failure),
        written => written.map_err(|error| format!("the slice cannot be written: {error}"))?,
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

fn diff(original: &Program, sliced: &SlicedSource) -> String {
    let each = original.sources().iter().map(|source| {
        let name = printable(source.name());
        TextDiff::from_lines(source.text(), sliced.text()).unified_diff().header(&name, &name).to_string()
    });
    each.collect()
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

/// The standard output holds nothing but the slice.
fn tell(line: &str) {
    writeln!(io::stderr(), "{}", printable(line)).ok();
}
