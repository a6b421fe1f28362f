//! Results as text for a terminal.
//!
//! ```
//! let program = heyvl::Program::from_source("a.heyvl", "proc a() -> () { assert 0 }")?;
//! let report = heyvl::Verifier::default().verify(&program);
//! let text = heyvl::render::Renderer::new().report(&report);
//! assert!(text.contains("^^^^^^^^ assertion might not hold"));
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! The text is for people, and may change between releases. It leaves out what would drown the
//! rest, and says so. No control code in a name, a source or a message gets into it.

mod excerpt;
mod explanation;
#[cfg_attr(not(feature = "unstable"), allow(dead_code, unreachable_pub))]
mod summary;
mod text;
mod values;
mod wording;

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{Group, Level};

use self::excerpt::{Mark, excerpt};
use self::explanation::Explanation;
#[cfg(feature = "unstable")]
pub use self::summary::Summary;
#[cfg(not(feature = "unstable"))]
use self::summary::Summary;
pub use self::text::printable;
use self::text::{count, message};
use crate::{
    Diagnostic, ProcReport, Rejected, Report, Severity, Slice, Source, Sources, Span, Verdict, codes,
};

/// How many diagnostics of one list are shown.
const MAX_DIAGNOSTICS: usize = 50;
/// How many of the things that a proof trusts are named.
const MAX_TRUSTED: usize = 6;

/// Makes text from results. Each text is empty or ends with a line break.
#[derive(Clone, Debug, Default)]
pub struct Renderer {
    color: bool,
    timings: bool,
    warnings_are_errors: bool,
}

impl Renderer {
    /// A renderer without colour or timings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to use ANSI colours.
    #[must_use]
    pub fn with_color(self, color: bool) -> Self {
        Self { color, ..self }
    }

    /// Whether to show where the time of each proc went.
    #[must_use]
    pub fn with_timings(self, timings: bool) -> Self {
        Self { timings, ..self }
    }

    /// Whether the warnings that come from solving are shown as errors.
    #[must_use]
    pub fn with_warnings_as_errors(self, warnings_are_errors: bool) -> Self {
        Self { warnings_are_errors, ..self }
    }

    /// The warnings of a program, each of its procs, and a line that counts them.
    pub fn report(&self, report: &Report) -> String {
        let mut text = self.diagnostics(report.sources(), report.warnings());
        text.extend(report.procs().iter().map(|proc| self.proc(report.sources(), proc)));
        let mut summary = Summary::new().with_warnings_as_errors(self.warnings_are_errors);
        summary.add_report(report);
        format!("{text}{summary}\n")
    }

    /// Why some input is no program.
    pub fn rejected(&self, rejected: &Rejected) -> String {
        self.diagnostics(rejected.sources(), rejected.diagnostics())
    }

    /// Each diagnostic with the source that it points to.
    pub fn diagnostics(&self, sources: &Sources, diagnostics: &[Diagnostic]) -> String {
        let mut shown: Vec<_> = diagnostics.iter().enumerate().collect();
        shown.sort_by_key(|(_, diagnostic)| !diagnostic.is_error());
        shown.truncate(MAX_DIAGNOSTICS);
        shown.sort_by_key(|&(index, _)| index);
        let mut text: String = shown.iter().map(|(_, one)| self.block(&[group(sources, one)])).collect();
        if diagnostics.len() > shown.len() {
            text +=
                &format!("… and {} not shown\n\n", count(diagnostics.len() - shown.len(), "more message"));
        }
        text
    }

    /// The verdict of a proc and its explanation.
    pub fn proc(&self, sources: &Sources, proc: &ProcReport) -> String {
        let verdict = proc.verdict();
        let mut text = self.headline(sources, proc.name(), proc.span(), verdict, &wording::gloss(proc));
        let explanation = Explanation { sources, proc };
        let brief = |note| format!("note: {}", explanation.brief(note));
        let mut lines = wording::counterexample(proc);
        // What a proof trusts is routine, so it gets no source.
        let (trusted, notes) = match verdict {
            Verdict::Verified => (proc.notes(), &[][..]),
            _ => (&[][..], proc.notes()),
        };
        let is_general = |note: &Diagnostic| {
            explanation::is_about_the_claim(note) || note.code() == codes::UNCHECKED_AXIOMS
        };
        let (general, notes): (Vec<_>, Vec<_>) = notes.iter().cloned().partition(is_general);
        lines.extend(general.iter().map(|note| note.message().to_owned()));
        // What to try comes last.
        let advice = Vec::from_iter(general.iter().filter_map(Diagnostic::help));
        lines.extend(advice.iter().filter(|_| proc.slices().is_empty()).map(|help| format!("help: {help}")));
        lines.extend(trusted.iter().take(MAX_TRUSTED).map(brief));
        if trusted.len() > MAX_TRUSTED {
            lines.push(format!("note: … and {} more like these", trusted.len() - MAX_TRUSTED));
        }
        let is_quiet = |slice: &Slice| verdict == Verdict::Verified && slice.findings().is_empty();
        let mut blocks =
            String::from_iter(proc.real_slice().map(|slice| self.block(&[explanation.real_slice(slice)])));
        for (index, slice) in proc.slices().iter().enumerate() {
            if is_quiet(slice) {
                lines.push(wording::without_hints(slice));
                lines.extend(slice.notes().iter().map(brief));
            } else {
                let advice = if index + 1 == proc.slices().len() { &advice[..] } else { &[] };
                blocks += &self.block(&explanation.slice(index, slice, advice));
            }
        }
        lines.extend(self.timings.then(|| wording::timings(proc.timings())));
        text.extend(lines.iter().map(|line| format!("    {}\n", message(line))));

        let (obligations, notes): (Vec<_>, Vec<_>) = notes.into_iter().partition(explanation::is_obligation);
        blocks += &self.diagnostics(sources, &notes);
        if !obligations.is_empty() {
            blocks += &self.block(&[explanation.obligations(&obligations)]);
        }
        let severity = if self.warnings_are_errors { Severity::Error } else { Severity::Warning };
        let warnings: Vec<_> =
            proc.warnings().iter().map(|one| one.clone().with_severity(severity)).collect();
        blocks += &self.diagnostics(sources, &warnings);
        if blocks.is_empty() { text } else { format!("{text}\n{blocks}") }
    }

    /// **Unstable.** The line for a proc that got no report, and is unknown for this reason.
    #[cfg(feature = "unstable")]
    pub fn unfinished(&self, sources: &Sources, name: &str, span: Span, reason: &str) -> String {
        self.headline(sources, name, span, Verdict::Unknown, reason)
    }

    fn headline(&self, sources: &Sources, name: &str, span: Span, verdict: Verdict, gloss: &str) -> String {
        let color = match verdict {
            Verdict::Verified => AnsiColor::Green,
            Verdict::Refuted => AnsiColor::Red,
            Verdict::Unknown | Verdict::Inconclusive => AnsiColor::Yellow,
        };
        let style = if self.color { color.on_default().bold() } else { Style::new() };
        let file = printable(sources.get(span.source()).map_or("", Source::name));
        let gloss = if gloss.is_empty() { String::new() } else { format!(" ({})", message(gloss)) };
        format!("{file}::{}: {style}{verdict}{style:#}{gloss}\n", message(name))
    }

    fn block(&self, groups: &[Group<'_>]) -> String {
        use annotate_snippets::Renderer;
        let renderer = if self.color { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are cut already, around each mark and not only around the outermost two.
        renderer.term_width(1 << 16).render(groups) + "\n\n"
    }
}

fn group(sources: &Sources, diagnostic: &Diagnostic) -> Group<'static> {
    placed(sources, diagnostic).elements(diagnostic.help().map(|help| Level::HELP.message(message(help))))
}

/// A diagnostic with its excerpt, and without its help.
fn placed(sources: &Sources, diagnostic: &Diagnostic) -> Group<'static> {
    let (level, text) = (level(diagnostic.severity()), message(diagnostic.message()));
    let title = match diagnostic.severity() {
        Severity::Note => level.secondary_title(text),
        _ => level.primary_title(text),
    };
    let title = title.id(printable(diagnostic.code().as_str()));
    let marks: Vec<_> =
        [Mark::primary(diagnostic.span(), "")].into_iter().chain(labels(diagnostic)).collect();
    title.elements(excerpt(sources, &marks))
}

fn labels(diagnostic: &Diagnostic) -> impl Iterator<Item = Mark<'_>> {
    diagnostic.labels().iter().map(|label| Mark::related(label.span(), label.message()))
}

fn level(severity: Severity) -> Level<'static> {
    match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Hint => Level::HELP.with_name("hint"),
        _ => Level::NOTE,
    }
}
