//! From reports to what an editor shows.

use gen_lsp_types::{self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag};
use heyvl::render::printable;
use heyvl::{Diagnostic, Number, ProcReport, RealSlice, Severity, Span, Verdict};

use super::codes::{CHECKING, INCONCLUSIVE, INTERNAL_ERROR, REFUTED, UNKNOWN, VERIFIED};
use super::snapshot::Snapshot;

/// How many diagnostics are shown of one list.
pub(super) const MAX_DIAGNOSTICS: usize = 500;
const MAX_RELATED: usize = 24;
const MAX_CHARACTERS: usize = 2000;

/// What is shown of one proc.
#[derive(Clone)]
pub(super) struct Outcome {
    /// Missing while it is being checked.
    pub(super) verdict: Option<Verdict>,
    /// Whether there is no proof, though the claim is not known to be false.
    pub(super) may_be_mended: bool,
    /// The first stands at the name of the proc, and gives the verdict.
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl Outcome {
    pub(super) fn of(report: &ProcReport, warnings_are_errors: bool) -> Self {
        let errors = report.findings().filter(|finding| finding.is_error());
        let mut diagnostics = vec![noted(headline(report), errors.chain(report.notes()))];
        let real = report.real_slice().map_or(&[][..], RealSlice::findings);
        let runs = report.real_slice().map_or(&[][..], RealSlice::notes);
        diagnostics.extend(real.iter().take(MAX_DIAGNOSTICS).map(|finding| noted(finding.clone(), runs)));
        for slice in report.slices() {
            let is_new = |finding: &&Diagnostic| {
                real.iter().all(|shown| (shown.span(), shown.code()) != (finding.span(), finding.code()))
            };
            let findings = slice.findings().iter().take(MAX_DIAGNOSTICS).filter(is_new);
            diagnostics.extend(findings.map(|finding| noted(finding.clone(), slice.notes())));
            // With nothing to blame, the broken bound is the error.
            if let ([], Some(_), [bound, others @ ..]) =
                (slice.findings(), slice.broken_bound(), slice.notes())
            {
                diagnostics.push(noted(bound.clone().with_severity(Severity::Error), others));
            }
        }
        let severity = if warnings_are_errors { Severity::Error } else { Severity::Warning };
        let warnings = report.warnings().iter().take(MAX_DIAGNOSTICS);
        diagnostics.extend(warnings.map(|warning| warning.clone().with_severity(severity)));
        let is_false = report.counterexample().is_some_and(|found| found.is_real());
        let may_be_mended = report.verdict() != Verdict::Verified && !is_false;
        Self { verdict: Some(report.verdict()), may_be_mended, diagnostics }
    }

    pub(super) fn checking(name: &str, span: Span) -> Self {
        let note = Diagnostic::note(CHECKING, span, format!("`{name}` is still being checked"));
        Self { verdict: None, may_be_mended: false, diagnostics: vec![note] }
    }

    pub(super) fn unknown(name: &str, span: Span, reason: &str) -> Self {
        let headline = Diagnostic::warning(UNKNOWN, span, format!("`{name}` is unknown: {reason}"));
        Self { verdict: Some(Verdict::Unknown), may_be_mended: false, diagnostics: vec![headline] }
    }

    pub(super) fn crashed(span: Span) -> Self {
        Self {
            verdict: Some(Verdict::Unknown),
            may_be_mended: false,
            diagnostics: vec![internal_error(span)],
        }
    }

    /// The same at other places. What has no new place goes to `fallback`.
    pub(super) fn moved(&self, moved: impl Fn(Span) -> Option<Span>, fallback: Span) -> Self {
        let place = |span| moved(span).unwrap_or(fallback);
        let diagnostics = self.diagnostics.iter().map(|old| {
            let new = Diagnostic::new(old.severity(), old.code(), place(old.span()), with_help(old));
            old.labels().iter().fold(new, |new, label| new.with_label(place(label.span()), label.message()))
        });
        Self { diagnostics: diagnostics.collect(), ..*self }
    }

    /// Those that point at what the proof does not need.
    pub(super) fn hints(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| is_unnecessary(diagnostic))
    }
}

pub(super) fn internal_error(span: Span) -> Diagnostic {
    Diagnostic::error(INTERNAL_ERROR, span, "a bug in heyvl kept this from being checked")
        .with_help("please report it, with this file and the log of the language server")
}

fn headline(report: &ProcReport) -> Diagnostic {
    let (name, verdict) = (report.name(), report.verdict());
    let (severity, code, meaning) = match verdict {
        Verdict::Verified => (Severity::Hint, VERIFIED, None),
        Verdict::Refuted => (Severity::Error, REFUTED, refutation(report)),
        Verdict::Inconclusive => {
            (Severity::Warning, INCONCLUSIVE, Some("the check holds, but proves nothing".into()))
        }
        _ => (Severity::Warning, UNKNOWN, report.reason().map(ToString::to_string)),
    };
    let meaning = meaning.map(|meaning| format!(": {meaning}")).unwrap_or_default();
    Diagnostic::new(severity, code, report.span(), format!("`{name}` is {verdict}{meaning}"))
}

fn refutation(report: &ProcReport) -> Option<String> {
    let found = report.counterexample()?;
    let values: Vec<_> = found.state().map(|(name, value)| format!("{name} = {value:#}")).collect();
    // Where only the proof fails, the notes of its slices give each state whole.
    let at = if values.is_empty() || !(found.is_real() || report.slices().is_empty()) {
        String::new()
    } else {
        format!(" at {}", values.join(", "))
    };
    Some(match (found.is_real(), found.bound(), found.value()) {
        // These only encode a condition that fails.
        (true, Some(&Number::Infinity), Some(zero)) | (true, Some(zero), Some(&Number::Infinity))
            if *zero == Number::ZERO =>
        {
            format!("the claim is false{at}")
        }
        (true, Some(bound), _) if let Some(value) = found.true_value() => {
            format!("the claim is false{at}; the claimed bound is {bound:#}, but the true value is {value}")
        }
        (true, Some(bound), Some(value)) => {
            format!("the claim is false{at}; the claimed bound is {bound:#}, but the program gives {value:#}")
        }
        (true, ..) => format!("the claim is false{at}"),
        (false, ..) if report.notes().iter().any(|note| note.code() == heyvl::codes::CLAIM_TRUE) => {
            format!("the proof fails{at}, but the claim is true")
        }
        (false, ..) => format!("the proof fails{at}, but the claim may be true"),
    })
}

/// Adds notes, and their own labels, as related places.
fn noted<'a>(diagnostic: Diagnostic, notes: impl IntoIterator<Item = &'a Diagnostic>) -> Diagnostic {
    let related = notes.into_iter().flat_map(|note| {
        let labels = note.labels().iter().map(|label| (label.span(), label.message().to_owned()));
        [(note.span(), with_help(note))].into_iter().chain(labels)
    });
    related.take(MAX_RELATED).fold(diagnostic, |all, (span, message)| all.with_label(span, message))
}

fn with_help(diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help().map(|help| format!("\nhelp: {help}"));
    diagnostic.message().to_owned() + &help.unwrap_or_default()
}

fn is_unnecessary(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity() == Severity::Hint && diagnostic.code() != VERIFIED
}

/// A text of bounded length, with no control codes but line feeds.
pub(super) fn plain(text: &str) -> String {
    let end = text.char_indices().nth(MAX_CHARACTERS).map_or(text.len(), |(at, _)| at);
    let lines: Vec<_> = text[..end].split('\n').map(printable).collect();
    lines.join("\n") + if end < text.len() { " …" } else { "" }
}

/// The message is a plain string, which clients do not read as Markdown.
pub(super) fn convert(snapshot: &Snapshot, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let (client, mut message, mut related) = (snapshot.client, plain(&with_help(diagnostic)), Vec::new());
    for label in diagnostic.labels().iter().take(MAX_RELATED) {
        let (location, text) = (snapshot.location(label.span()), plain(label.message()));
        if client.related_information {
            related.push(DiagnosticRelatedInformation { location, message: text });
        } else {
            message += &format!("\nline {}: {text}", location.range.start.line + 1);
        }
    }
    lsp::Diagnostic {
        range: snapshot.lines.range(diagnostic.span()),
        severity: Some(match diagnostic.severity() {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            Severity::Hint => DiagnosticSeverity::Hint,
            _ => DiagnosticSeverity::Information,
        }),
        code: Some(lsp::Code::String(diagnostic.code().to_string())),
        source: Some("heyvl".into()),
        message: lsp::Message::String(message),
        tags: (client.unnecessary_tag && is_unnecessary(diagnostic))
            .then(|| vec![DiagnosticTag::Unnecessary]),
        related_information: (!related.is_empty()).then_some(related),
        ..Default::default()
    }
}
