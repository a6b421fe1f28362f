//! `heyvl verify`, and `heyvl entailment`, which verifies other claims about the same files.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use clap::Args;
use heyvl::{Event, ProcReport, Program, Source, Span, Verifier};
use heyvl_terminal::CommonFlags;
use regex_lite::Regex;

use super::ResourceFlags;
use crate::dumps::{Scripts, SmtFolder};
use crate::input::{self, InputFlags};
use crate::output::{Output, Style, is_cancelled, lock};
use crate::status::Status;
use crate::watchdog::Watchdog;

#[derive(Args)]
pub(crate) struct Flags {
    /// A file, a folder to search for *.heyvl, or - for the standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Treat all files as one scope
    #[arg(long)]
    join: bool,

    /// Check only the procs whose FILE::NAME contains a match
    #[arg(short, long, value_name = "REGEX", value_parser = Regex::new)]
    filter: Option<Regex>,

    /// Check syntax, names, types and proof rules, but solve nothing
    #[arg(long)]
    no_verify: bool,

    /// Search for the rule of each loop that has none, and for a better one where a proof fails
    #[arg(long)]
    infer: bool,

    /// Prove each verified proc again by a second, plainer route, in the time that is left
    #[arg(long)]
    confirm: bool,

    /// Write the queries of that route into this folder, as standard SMT-LIB for any solver
    #[arg(long, value_name = "DIR")]
    obligations_dir: Option<PathBuf>,

    #[command(flatten)]
    resources: ResourceFlags,

    #[command(flatten)]
    common: CommonFlags,

    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    debugging: DebuggingFlags,

    #[command(flatten)]
    tuning: TuningFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Debugging")]
struct DebuggingFlags {
    /// Show where the time of each proc went
    #[arg(long)]
    timings: bool,

    /// Print each proc as HeyVL with its loops and calls rewritten; with JSON, to the standard error
    #[arg(long, visible_alias = "print-core-procs")]
    print_core: bool,

    /// Print the vp of each proc, which must be ∞ (coproc: 0); with JSON, to the standard error
    #[arg(long)]
    print_theorem: bool,

    /// Print each check as an SMT-LIB script; with JSON, to the standard error
    #[arg(long)]
    print_smt: bool,

    /// Write each check as an SMT-LIB script into this folder
    #[arg(long, value_name = "DIR")]
    smt_dir: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Solver tuning (not needed, since settings are chosen for each query)")]
struct TuningFlags {
    /// Accepted for scripts written for Caesar, and without effect
    #[arg(long, value_name = "ENCODING", value_parser = [
        "axiomatic", "decreasing", "define-fun-rec",
        "fuel-mono", "fuel-mono-computation", "fuel-param", "fuel-param-computation",
    ])]
    function_encoding: Option<String>,

    /// Likewise
    #[arg(long, value_name = "N")]
    max_fuel: Option<usize>,

    /// Likewise
    #[arg(long, value_name = "METHOD", value_parser = ["all", "e-matching", "mbqi"])]
    quantifier_instantiation: Option<String>,
}

/// Which claims about a file are verified.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Claims {
    Written,
    Entailments,
}

pub(crate) fn run(flags: &Flags, claims: Claims) -> Status {
    let DebuggingFlags { timings, print_smt, ref smt_dir, .. } = flags.debugging;
    let style = Style { format: flags.common.format, timings, werr: flags.input.werr, smt: print_smt };
    let watchdog = Watchdog::default();
    let output = Arc::new(Mutex::new(Output::new(style, watchdog.clone())));
    let (shared, ticked) = (output.clone(), output.clone());
    // The watch must go on while the output is held up by a full pipe.
    let tick = move || drop(ticked.try_lock().map(|mut output| output.tick()));
    watchdog.start_ticking(flags.resources.mem, tick, move || _ = lock(&shared).finish());

    flags.common.idle_flag().into_iter().for_each(|remark| lock(&output).remark(remark));
    let verifier = (flags.common.verifier())
        .with_cancel(watchdog.cancel())
        .with_jobs(flags.resources.jobs.unwrap_or(0))
        .with_smt_scripts(print_smt || smt_dir.is_some())
        .with_confirmation(flags.confirm)
        .with_obligations(flags.obligations_dir.is_some());
    let infers = flags.infer && claims == Claims::Written;
    let verifier = if infers {
        verifier.with_inference(Output::following(&output, Default::default()))
    } else {
        verifier
    };
    let wanted: [(_, Scripts); 2] =
        [(smt_dir, ProcReport::smt_scripts), (&flags.obligations_dir, ProcReport::obligations)];
    let folders = wanted.into_iter().zip(["", "obligation-"]).filter_map(|((path, scripts), prefix)| {
        let path = path.as_deref()?;
        let report = |error| lock(&output).error(format!("cannot create `{}`: {error}", path.display()));
        SmtFolder::create(path, prefix, scripts).map_err(report).ok()
    });
    let folders = folders.collect();
    // Tearing down Z3 takes longer than many a proof, and the process is about to end.
    let mut run = ManuallyDrop::new(Run {
        flags,
        verifier,
        watchdog: &watchdog,
        output: &output,
        folders,
        matched: None,
    });

    let (loader, inputs) =
        (flags.common.timed(flags.input.loader().with_optional_rules(infers)), input::find(&flags.paths));
    let scopes = inputs.chunks(if flags.join { usize::MAX } else { 1 });
    // A bar would be drawn over a program that is being typed in.
    if !(flags.paths.iter().any(|path| path.as_os_str() == "-") && io::stdin().is_terminal()) {
        lock(&output).show_progress(scopes.len());
    }
    for scope in scopes.take_while(|_| !watchdog.cancel().is_cancelled()) {
        let loaded = input::load(&loader, scope, |refused| lock(&output).rejected(&refused));
        let derived = |program| {
            if claims == Claims::Written { Ok(program) } else { run.verifier.entailments(&program) }
        };
        match loaded.map(|program| program.and_then(derived)) {
            Some(Ok(program)) => run.check(&program),
            Some(Err(rejected)) => lock(&output).rejected(&rejected),
            None => {}
        }
        lock(&output).end_input();
    }
    let mut output = lock(&output);
    if let (Some(filter), Some(false)) = (&flags.filter, run.matched) {
        output.error(format!("no proc matches the filter `{filter}`"));
    }
    output.finish()
}

struct Run<'a> {
    flags: &'a Flags,
    verifier: Verifier,
    watchdog: &'a Watchdog,
    output: &'a Mutex<Output>,
    folders: Vec<SmtFolder>,
    /// Whether any proc passed the filter, once a program was accepted.
    matched: Option<bool>,
}

impl Run<'_> {
    fn inspect(&self, program: &Program, proc: &str) {
        let DebuggingFlags { print_core, print_theorem, .. } = self.flags.debugging;
        let core = print_core.then(|| ("core", self.verifier.core_text(program, proc)));
        let vp = print_theorem.then(|| ("vp", self.verifier.theorem(program, proc).map(|vp| vp.to_string())));
        for (what, text) in core.into_iter().chain(vp) {
            let text = text.unwrap_or_else(|error| format!("// cannot be shown: {error}"));
            lock(self.output).dump(&format!("// {what} of {proc}"), &text);
        }
    }

    fn check(&mut self, program: &Program) {
        let passes = |&(name, span): &(&str, Span)| {
            self.flags
                .filter
                .as_ref()
                .is_none_or(|filter| filter.is_match(&format!("{}::{name}", file(program, span))))
        };
        let mut procs: Vec<_> = program.procs().filter(passes).collect();
        *self.matched.get_or_insert(false) |= !procs.is_empty();
        procs.iter().for_each(|(name, _)| self.inspect(program, name));
        if self.flags.no_verify {
            procs.clear();
        }
        lock(self.output).skipped(program.procs().count() - procs.len());
        lock(self.output).begin(program, &procs);

        self.verify(program, procs.iter().map(|&(_, span)| span).collect());
    }

    /// Checks the procs with these places. One that reaches the memory limit costs only itself. If
    /// others may have run beside it, all that are left start again one by one.
    fn verify(&mut self, program: &Program, mut open: BTreeSet<Span>) {
        let places: HashMap<_, _> = program.procs().collect();
        let mut verifier = self.verifier.clone();
        let mut is_alone = open.len() == 1 || self.flags.resources.jobs == Some(1);
        while !open.is_empty() {
            let (wanted, mut running) = (open.clone(), BTreeSet::new());
            let filtered = verifier.clone().with_filter(move |_, span| wanted.contains(&span));
            let starved = self.watchdog.attempt(|cancel| {
                filtered.with_cancel(cancel.clone()).verify_with(program, |event| match event {
                    Event::Started(name) if !cancel.is_cancelled() => _ = running.insert(places[name]),
                    Event::Finished(proc) if !is_cancelled(proc) => {
                        running.remove(&proc.span());
                        open.remove(&proc.span());
                        self.finished(program, proc);
                    }
                    _ => {}
                });
            });
            let Some(stop) = starved else { return };
            // The memory may have been that of a proc whose verdict stands.
            if let Some(hungry) = running.pop_first().filter(|_| is_alone) {
                open.remove(&hungry);
                lock(self.output).give_up(hungry, stop);
            }
            (verifier, is_alone) = (verifier.with_jobs(1), true);
        }
    }

    fn finished(&mut self, program: &Program, proc: &ProcReport) {
        let mut output = lock(self.output);
        output.finished(proc);
        let file = file(program, proc.span());
        self.folders.retain_mut(|folder| {
            let report =
                |error| output.error(format!("cannot write the scripts of `{}`: {error}", proc.name()));
            folder.write(file, proc).map_err(report).is_ok()
        });
    }
}

fn file(program: &Program, span: Span) -> &str {
    program.sources().get(span.source()).map_or("", Source::name)
}
