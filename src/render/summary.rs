//! The last line of a run.

use std::fmt;

use super::text::{count, message};
use crate::{ProcReport, Report, Verdict};

/// **Unstable.** Counts results. It prints as one line, such as `2 verified, 1 refuted; 1 input rejected.`
#[derive(Clone, Debug, Default)]
pub struct Summary {
    verified: usize,
    refuted: usize,
    inconclusive: usize,
    unknown: usize,
    skipped: usize,
    rejected: usize,
    empty: usize,
    early_warnings: usize,
    warnings: usize,
    warnings_are_errors: bool,
    stopped: Option<String>,
}

impl Summary {
    /// Nothing counted yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the warnings that come from solving count as errors.
    #[must_use]
    pub fn with_warnings_as_errors(self, warnings_are_errors: bool) -> Self {
        Self { warnings_are_errors, ..self }
    }

    /// Counts the procs of a report.
    pub fn add_report(&mut self, report: &Report) {
        self.add_warnings(report.warnings().len());
        report.procs().iter().for_each(|proc| self.add_proc(proc));
    }

    /// Counts the warnings of a program that come before solving.
    pub fn add_warnings(&mut self, warnings: usize) {
        self.early_warnings += warnings;
    }

    /// Counts a proc under its verdict.
    pub fn add_proc(&mut self, proc: &ProcReport) {
        self.warnings += proc.warnings().len();
        *match proc.verdict() {
            Verdict::Verified => &mut self.verified,
            Verdict::Refuted => &mut self.refuted,
            Verdict::Inconclusive => &mut self.inconclusive,
            Verdict::Unknown => &mut self.unknown,
        } += 1;
    }

    /// Counts a proc that got no report, as unknown.
    pub fn add_unfinished(&mut self) {
        self.unknown += 1;
    }

    /// Counts procs that were not meant to be checked.
    pub fn add_skipped(&mut self, procs: usize) {
        self.skipped += procs;
    }

    /// Counts an input that is no program.
    pub fn add_rejected(&mut self) {
        self.rejected += 1;
    }

    /// Counts a program in which no proc has a body.
    pub fn add_empty(&mut self) {
        self.empty += 1;
    }

    /// Records why the run ended early.
    pub fn set_stopped(&mut self, reason: &str) {
        self.stopped = Some(message(reason));
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} verified", self.verified)?;
        let procs = [
            (self.refuted, "refuted"),
            (self.inconclusive, "inconclusive"),
            (self.unknown, "unknown"),
            (self.skipped, "skipped"),
        ];
        for (number, what) in procs.into_iter().filter(|&(number, _)| number > 0) {
            write!(f, ", {number} {what}")?;
        }
        let denied = if self.warnings_are_errors { self.warnings } else { 0 };
        let others = [
            (self.rejected, "input", " rejected"),
            (self.empty, "input", " with nothing to check"),
            (self.early_warnings + self.warnings - denied, "warning", ""),
            (denied, "warning", " denied"),
        ];
        for (number, noun, what) in others.into_iter().filter(|&(number, ..)| number > 0) {
            write!(f, "; {}{what}", count(number, noun))?;
        }
        if let Some(reason) = &self.stopped {
            write!(f, "; stopped early: {reason}")?;
        }
        f.write_str(".")
    }
}
