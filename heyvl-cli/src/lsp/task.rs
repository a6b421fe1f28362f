//! One proc to verify.

use std::sync::Arc;
use std::time::Duration;

use gen_lsp_types::Uri;
use heyvl::{Cancel, Program, Span, Verdict};

use super::Settings;
use super::diagnostics::Outcome;

pub(super) struct Task {
    pub(super) uri: Uri,
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) program: Program,
    pub(super) settings: Arc<Settings>,
    pub(super) cancel: Cancel,
}

impl Task {
    /// What `time` suffices for, and whether more time would add nothing. `None` once cancelled.
    pub(super) fn attempt(&self, time: Duration) -> Option<(Outcome, bool)> {
        let Self { name, span, program, settings, cancel, .. } = self;
        let verifier = settings.verifier.clone().with_cancel(cancel.clone()).with_timeout(time);
        let wanted = *span;
        let report = (!cancel.is_cancelled())
            .then(|| verifier.with_filter(move |_, span| span == wanted).verify(program))?;
        let report = report.procs().first()?;
        // Parts of the work get only a share of the time, so it may have been short already.
        let is_unknown = report.verdict() == Verdict::Unknown;
        let is_last = time == settings.timeout || (!is_unknown && report.timings().total() < time / 2);
        Some(if is_unknown && !is_last {
            (Outcome::checking(name, *span), false)
        } else {
            (Outcome::of(report, settings.warnings_are_errors), is_last)
        })
    }
}
