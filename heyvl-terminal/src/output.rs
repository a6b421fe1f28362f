//! Prints results in source order, as text or JSON, and keeps the score.

use std::collections::{HashMap, VecDeque};
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{env, fmt};

use heyvl::json::Document;
use heyvl::render::{Renderer, Summary, printable};
use heyvl::{
    ProcReport, Program, Rejected, Source, Sources, Span, Stopped, UnknownReason, ValueTable, Verdict, infer,
};

use crate::Format;
use crate::progress::Progress;
use crate::status::Status;
use crate::watchdog::{Stop, Watchdog};

/// What is printed, and how.
#[derive(Clone, Copy)]
pub struct Style {
    /// Text or JSON.
    pub format: Format,
    /// Whether to show where the time went.
    pub timings: bool,
    /// Whether a warning fails the run.
    pub werr: bool,
    /// Whether to print the scripts that Z3 ran.
    pub smt: bool,
}

enum Printer {
    Text(Renderer),
    Json(Document),
}

/// Prints the results of a run in source order, and keeps track of its exit code.
pub struct Output {
    style: Style,
    printer: Printer,
    watchdog: Watchdog,
    summary: Summary,
    status: Status,
    /// Nothing more is printed, since all is said or nobody reads it.
    closed: bool,
    sources: Sources,
    /// The procs of the current program that are not printed yet, in source order.
    waiting: VecDeque<(String, Span)>,
    /// Those of them that are finished, or given up.
    finished: HashMap<Span, Result<ProcReport, Stop>>,
    progress: Option<Progress>,
    /// Whether the run gives true values, which need no count of verdicts.
    gives_values: bool,
    /// What the progress bar says of the proc that is awaited.
    detail: String,
}

impl Output {
    /// An output that has printed nothing yet.
    pub fn new(style: Style, watchdog: Watchdog) -> Self {
        let Style { format, timings, werr, .. } = style;
        let printer = match format {
            Format::Text => Printer::Text(
                Renderer::new().with_color(wants_color()).with_timings(timings).with_warnings_as_errors(werr),
            ),
            Format::Json => {
                Printer::Json(Document::new().with_timings(timings).with_warnings_as_errors(werr))
            }
        };
        Self {
            style,
            printer,
            watchdog,
            summary: Summary::new().with_warnings_as_errors(werr),
            status: Status::Success,
            closed: false,
            sources: Sources::new(),
            waiting: VecDeque::new(),
            finished: HashMap::new(),
            progress: None,
            gives_values: false,
            detail: String::new(),
        }
    }

    /// Lists the sources of a program under the first of them.
    pub fn with_one_entry(mut self) -> Self {
        if let Printer::Json(document) = self.printer {
            self.printer = Printer::Json(document.with_one_entry_per_program(true));
        }
        self
    }

    /// Ends without a count of verdicts.
    pub fn give_values(&mut self) {
        self.gives_values = true;
    }

    /// Prints the true values of the next proc.
    pub fn values(&mut self, table: &ValueTable) {
        self.waiting.pop_front();
        if table.rows().iter().any(|(_, value)| value.stopped() == Some(&Stopped::Time)) {
            self.worsen(Status::Timeout);
        }
        match &mut self.printer {
            Printer::Json(document) => document.add_values(table),
            Printer::Text(renderer) if !table.rows().is_empty() => {
                let text = renderer.values(&self.sources, table);
                self.print(&text);
            }
            Printer::Text(_) => {}
        }
    }

    /// Says on the progress bar how far the current proc is.
    pub fn set_detail(&mut self, detail: String) {
        self.detail = detail;
    }

    /// The same options, which now say on the progress bar what is tried for the proc that is awaited.
    pub fn following(output: &Arc<Mutex<Output>>, options: infer::Options) -> infer::Options {
        let output = output.clone();
        options.with_progress(move |proc, words| {
            // A search must go on while the output is held up by a full pipe.
            let Ok(mut output) = output.try_lock() else { return };
            if output.waiting.front().is_some_and(|(name, _)| name == proc) {
                output.detail = format!(": trying {words}");
            }
        })
    }

    /// Shows the progress through these procs, whose results are printed elsewhere.
    pub fn await_only(&mut self, program: &Program, procs: &[(&str, Span)]) {
        self.show_progress(1);
        self.await_procs(program, procs);
    }

    /// Counts one of those as done.
    pub fn cease_awaiting(&mut self, span: Span) {
        self.waiting.retain(|(_, own)| *own != span);
    }

    fn await_procs(&mut self, program: &Program, procs: &[(&str, Span)]) {
        self.progress.iter_mut().for_each(|progress| progress.begin(procs.len()));
        self.sources = program.sources().clone();
        self.waiting = procs.iter().map(|&(name, span)| (name.into(), span)).collect();
    }

    /// Shows the progress through this many inputs, if the standard error is a terminal.
    pub fn show_progress(&mut self, inputs: usize) {
        self.progress = (io::stderr().is_terminal() && !is_dumb()).then(|| Progress::new(inputs));
    }

    /// Counts an input as done.
    pub fn end_input(&mut self) {
        self.progress.iter_mut().for_each(Progress::end_input);
    }

    /// Keeps the progress bar up to date.
    pub fn tick(&mut self) {
        let Some(progress) = &mut self.progress else { return };
        progress.tick(self.waiting.len().saturating_sub(self.finished.len()), || {
            let Some((name, span)) = self.waiting.front() else { return String::new() };
            printable(&format!(
                "{}::{name}{}",
                self.sources.get(span.source()).map_or("", Source::name),
                self.detail
            ))
        });
    }

    /// Prints why an input is no program.
    pub fn rejected(&mut self, rejected: &Rejected) {
        self.summary.add_rejected();
        self.worsen(Status::of_rejected(rejected));
        self.files(rejected.sources(), rejected.diagnostics());
    }

    /// Starts on a program, of which `procs` will be checked.
    pub fn begin(&mut self, program: &Program, procs: &[(&str, Span)]) {
        if program.procs().next().is_none() {
            self.summary.add_empty();
            self.worsen(Status::Failure);
        } else {
            self.summary.add_warnings(program.warnings().len());
        }
        self.await_procs(program, procs);
        self.files(program.sources(), program.warnings());
    }

    /// Counts procs that are left alone on request.
    pub fn skipped(&mut self, procs: usize) {
        self.summary.add_skipped(procs);
    }

    /// Prints errors about the current program, which fail the run.
    pub fn refuse(&mut self, errors: &[heyvl::Diagnostic]) {
        self.worsen(Status::Failure);
        let text = Renderer::new().diagnostics(&self.sources, errors);
        self.write(io::stderr(), &text).ok();
    }

    fn files(&mut self, sources: &Sources, diagnostics: &[heyvl::Diagnostic]) {
        match &mut self.printer {
            Printer::Json(document) => document.add_files(sources, diagnostics),
            Printer::Text(renderer) => {
                let text = renderer.diagnostics(sources, diagnostics);
                self.print(&text);
            }
        }
    }

    /// Prints a proc as soon as all before it are finished.
    pub fn finished(&mut self, proc: &ProcReport) {
        // Only the watchdog knows why it was cancelled, so it counts as unfinished.
        if !is_cancelled(proc) {
            self.ended(proc.span(), Ok(proc.clone()));
        }
    }

    /// Like [`finished`](Self::finished), for a proc that the watchdog has stopped.
    pub fn give_up(&mut self, span: Span, stop: Stop) {
        self.worsen(stop.status());
        self.ended(span, Err(stop));
    }

    fn ended(&mut self, span: Span, ending: Result<ProcReport, Stop>) {
        self.finished.insert(span, ending);
        while let Some((name, span)) = self.waiting.pop_front_if(|(_, span)| self.finished.contains_key(span))
        {
            self.ending(&name, span, "");
        }
    }

    /// Prints how a proc has ended. If it has not, it is unknown for the reason `otherwise`.
    fn ending(&mut self, name: &str, span: Span, otherwise: &str) {
        self.detail.clear();
        match self.finished.remove(&span) {
            Some(Ok(proc)) => self.proc(&proc),
            Some(Err(stop)) => self.unfinished(name, span, &stop.to_string()),
            None => self.unfinished(name, span, otherwise),
        }
    }

    fn proc(&mut self, proc: &ProcReport) {
        self.summary.add_proc(proc);
        if proc.reason() == Some(&UnknownReason::Stopped(Stopped::Time)) {
            self.worsen(Status::Timeout);
        } else if proc.verdict() != Verdict::Verified || (self.style.werr && !proc.warnings().is_empty()) {
            self.worsen(Status::Failure);
        }
        if self.style.smt {
            self.scripts(proc);
        }
        match &mut self.printer {
            Printer::Json(document) => document.add_proc(proc),
            Printer::Text(renderer) => {
                let text = renderer.proc(&self.sources, proc);
                self.print(&text);
            }
        }
    }

    fn scripts(&mut self, proc: &ProcReport) {
        for (script, number) in proc.smt_scripts().iter().zip(1..) {
            self.dump(&format!("; check {number} of {}", proc.name()), script);
        }
    }

    /// Prints debugging output where it cannot break a JSON document.
    pub fn dump(&mut self, heading: &str, body: &str) {
        let text: String =
            [heading].into_iter().chain(body.lines()).map(|line| printable(line) + "\n").collect();
        match self.printer {
            Printer::Text(_) => self.print(&text),
            Printer::Json(_) => drop(self.write(io::stderr(), &text)),
        }
    }

    /// Reports the one proc of sources whose translation took all the time.
    pub fn stopped(&mut self, sources: &Sources, name: &str, stopped: &Stopped) {
        self.sources = sources.clone();
        self.files(sources, &[]);
        self.unfinished(name, Span::default(), &stopped.to_string());
        if *stopped == Stopped::Time {
            self.worsen(Status::Timeout);
        }
    }

    fn unfinished(&mut self, name: &str, span: Span, reason: &str) {
        self.summary.add_unfinished();
        self.worsen(Status::Failure);
        match &mut self.printer {
            Printer::Json(document) => document.add_unfinished(name, span, reason),
            Printer::Text(renderer) => {
                let text = renderer.unfinished(&self.sources, name, span, reason);
                self.print(&text);
            }
        }
    }

    /// Says something that belongs to no file and changes no result.
    pub fn remark(&self, message: &str) {
        self.write(io::stderr(), &format!("note: {message}\n")).ok();
    }

    /// Fails the run for a reason that belongs to no file.
    pub fn error(&mut self, message: impl fmt::Display) {
        self.worsen(Status::Failure);
        self.write(io::stderr(), &format!("error: {}\n", printable(&message.to_string()))).ok();
    }

    /// Prints all that is left, and ends the output.
    pub fn finish(&mut self) -> Status {
        self.progress = None;
        let stop = self.watchdog.stop();
        let reason = stop.map_or_else(|| Stopped::Cancelled.to_string(), |stop| stop.to_string());
        while let Some((name, span)) = self.waiting.pop_front().filter(|_| !self.gives_values) {
            self.ending(&name, span, &reason);
        }
        if let Some(stop) = stop {
            self.worsen(stop.status());
            match &mut self.printer {
                Printer::Json(document) => document.set_stopped(&reason),
                Printer::Text(_) => self.summary.set_stopped(&reason),
            }
        }
        let last = match &self.printer {
            Printer::Json(document) => format!("{document}\n"),
            Printer::Text(_) if self.gives_values => {
                stop.map(|_| format!("stopped early: {reason}.\n")).unwrap_or_default()
            }
            Printer::Text(_) => format!("{}\n", self.summary),
        };
        self.print(&last);
        self.closed = true;
        self.status
    }

    /// Prints a text in place of all results, and ends the output.
    pub fn finish_with(&mut self, text: &str) -> Status {
        self.progress = None;
        self.print(text);
        self.closed = true;
        self.status
    }

    /// Makes the exit code at least this.
    pub fn worsen(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    fn write(&self, mut stream: impl Write, text: &str) -> io::Result<()> {
        let mut write = || stream.write_all(text.as_bytes());
        match &self.progress {
            Some(progress) => progress.suspend(write),
            None => write(),
        }
    }

    fn print(&mut self, text: &str) {
        if self.closed {
            return;
        }
        if let Err(error) = self.write(io::stdout(), text) {
            self.closed = true;
            self.watchdog.abort();
            self.worsen(Status::Failure);
            if error.kind() != io::ErrorKind::BrokenPipe {
                self.error(format!("the results cannot be written: {error}"));
            }
        }
    }
}

/// Whether a proc was cancelled before it had a verdict.
pub fn is_cancelled(proc: &ProcReport) -> bool {
    proc.reason() == Some(&UnknownReason::Stopped(Stopped::Cancelled))
}

/// The output, also after a thread has panicked with it.
pub fn lock(output: &Mutex<Output>) -> MutexGuard<'_, Output> {
    output.lock().unwrap_or_else(PoisonError::into_inner)
}

fn wants_color() -> bool {
    io::stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && !is_dumb()
}

fn is_dumb() -> bool {
    env::var_os("TERM").is_some_and(|name| name == "dumb")
}
