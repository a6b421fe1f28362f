//! Results as one JSON document.
//!
//! ```
//! let program = heyvl::Program::from_source("a.heyvl", "proc a() -> () { assert 0 }")?;
//! let mut document = heyvl::json::Document::new();
//! document.add_report(&heyvl::Verifier::default().verify(&program));
//! assert!(document.to_string().contains(r#""verdict":"refuted""#));
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! Lines and columns count from 1, columns in characters, and an end is the place after the last
//! character. Exact numbers are strings such as `"1/3"` and `"inf"`. Later releases only add fields.

mod schema;

use std::fmt::{self, Write};

use self::schema::{Entry, FileEntry, Root, Scope};
use crate::{Diagnostic, ProcReport, Rejected, Report, Source, Sources, Span, ValueTable};

/// The results for any number of files. It prints as JSON on one line, free of control characters.
#[derive(Clone, Debug, Default)]
pub struct Document {
    root: Root,
    /// The files that were added last, which are the last ones of `root`.
    sources: Sources,
    timings: bool,
    warnings_are_errors: bool,
    one_entry: bool,
}

impl Document {
    /// A document without files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the procs that are added get their `timings`.
    #[must_use]
    pub fn with_timings(self, timings: bool) -> Self {
        Self { timings, ..self }
    }

    /// Whether the warnings that come from solving are given as errors.
    #[must_use]
    pub fn with_warnings_as_errors(self, warnings_are_errors: bool) -> Self {
        Self { warnings_are_errors, ..self }
    }

    /// Whether a program with several sources gets one entry, that of the first. This suits a
    /// frontend that keeps its command line as a second source. Places in the others have a `path`.
    #[must_use]
    pub fn with_one_entry_per_program(self, one_entry: bool) -> Self {
        Self { one_entry, ..self }
    }

    /// Adds the files of a program, each with the procs that it declares.
    pub fn add_report(&mut self, report: &Report) {
        self.add_files(report.sources(), report.warnings());
        report.procs().iter().for_each(|proc| self.add_proc(proc));
    }

    /// Adds files that are no program.
    pub fn add_rejected(&mut self, rejected: &Rejected) {
        self.add_files(rejected.sources(), rejected.diagnostics());
    }

    /// Adds the files of one program with their diagnostics, and as yet without procs.
    pub fn add_files(&mut self, sources: &Sources, diagnostics: &[Diagnostic]) {
        self.sources = sources.clone();
        if sources.iter().len() == 0 {
            self.sources.add("", "");
        }
        let listed = self.sources.iter().take(self.entries());
        self.root.files.extend(listed.map(|source| FileEntry::new(source.name())));
        for diagnostic in diagnostics {
            let (file, scope) = self.home(diagnostic.span());
            file.diagnostics.push(scope.diagnostic(diagnostic));
        }
    }

    /// Adds a proc of the program whose files were added last.
    pub fn add_proc(&mut self, proc: &ProcReport) {
        let (timings, warnings_are_errors) = (self.timings, self.warnings_are_errors);
        let (file, scope) = self.home(proc.span());
        file.procs.push(Entry::Verdict(scope.proc(proc, timings, warnings_are_errors).into()));
    }

    /// Adds true values of that program, as one proc without a verdict for each row.
    pub fn add_values(&mut self, table: &ValueTable) {
        let (file, scope) = self.home(table.span());
        file.procs.extend(table.rows().iter().map(|row| Entry::Value(scope.value(table, row).into())));
    }

    /// **Unstable.** Adds a proc of that program which got no report, as unknown for this reason.
    #[cfg(feature = "unstable")]
    pub fn add_unfinished(&mut self, name: &str, span: Span, reason: &str) {
        let (file, scope) = self.home(span);
        let entry = schema::ProcEntry { reason: Some(reason.into()), ..scope.unknown_proc(name, span) };
        file.procs.push(Entry::Verdict(entry.into()));
    }

    /// **Unstable.** Records, as `stopped`, why the run ended early, so that files may be missing.
    #[cfg(feature = "unstable")]
    pub fn set_stopped(&mut self, reason: &str) {
        self.root.stopped = Some(reason.into());
    }

    /// The entry that a span belongs to. One that fits no source goes to the first, so that no
    /// error is ever lost.
    fn home(&mut self, span: Span) -> (&mut FileEntry, Scope<'_>) {
        if self.root.files.is_empty() {
            self.add_files(&Sources::new(), &[]);
        }
        let home = self.sources.iter().next().filter(|_| self.one_entry).map_or(span.source(), Source::id);
        let index = self.sources.iter().position(|source| source.id() == home).unwrap_or(0);
        let first = self.root.files.len() - self.entries();
        (&mut self.root.files[first + index], Scope { sources: &self.sources, home })
    }

    /// How many entries the files that were added last have.
    fn entries(&self) -> usize {
        if self.one_entry { 1 } else { self.sources.iter().len() }
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let json = serde_json::to_string(&self.root).map_err(|_| fmt::Error)?;
        // JSON allows DEL and the C1 controls in strings, but a terminal acts on them.
        json.chars().try_for_each(|c| match c.is_control() {
            true => write!(f, "\\u{:04x}", u32::from(c)),
            false => f.write_char(c),
        })
    }
}
