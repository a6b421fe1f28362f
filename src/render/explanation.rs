//! The layout of a slice with its notes, and of the checks behind an unknown.

use std::collections::BTreeSet;

use annotate_snippets::{Group, Level, Message};

use super::excerpt::{Mark, excerpt};
use super::text::{message, printable};
use super::{MAX_DIAGNOSTICS, labels, level, placed, wording};
use crate::{Code, Diagnostic, ProcReport, RealSlice, Severity, Slice, Sources, Span, Verdict, codes};

/// The notes whose words say what they are about, so that a line number does for their place.
const SELF_CONTAINED: [Code; 5] =
    [codes::BOUND_EXCEEDED, codes::ANY_POST, codes::SEARCH, codes::FAILED_CONDITION, codes::REWARDS];
const PROVED: &str = "obligation-proved";
/// How many codes a title names.
const MAX_CODES: usize = 3;

pub(super) fn is_obligation(note: &Diagnostic) -> bool {
    note.code().as_str().starts_with("obligation-")
}

pub(super) fn is_about_the_claim(note: &Diagnostic) -> bool {
    [codes::CLAIM_FALSE, codes::CLAIM_TRUE, codes::CLAIM_TESTED].contains(&note.code())
}

pub(super) struct Explanation<'a> {
    pub(super) sources: &'a Sources,
    pub(super) proc: &'a ProcReport,
}

impl Explanation<'_> {
    /// All findings in one excerpt, then the notes, then what to try, with `advice` last. A note gets an excerpt only
    /// if it needs one.
    pub(super) fn slice(&self, index: usize, slice: &Slice, advice: &[&str]) -> Vec<Group<'static>> {
        let findings = slice.findings();
        let (runs, mut notes): (Vec<_>, Vec<_>) =
            slice.notes().iter().take(MAX_DIAGNOSTICS).partition(|note| note.code() == codes::RUN);
        let helps = findings.iter().chain(notes.iter().copied()).filter_map(Diagnostic::help);
        let helps = distinct(helps.chain(advice.iter().copied()), MAX_DIAGNOSTICS);
        let mut runs = self.runs(&runs, &format!("{} runs together break the bound", runs.len()));
        let mut shown: BTreeSet<_> = findings.iter().map(Diagnostic::span).collect();
        let mut last = match notes.first() {
            // With nothing to blame, the broken bound is the error.
            Some(&first) if findings.is_empty() && slice.broken_bound().is_some() => {
                shown.insert(notes.remove(0).span());
                placed(self.sources, &first.clone().with_severity(Severity::Error)).elements(runs.take())
            }
            _ => self.findings(wording::title(self.proc, slice, index), findings),
        };
        let mut groups = Vec::new();
        for note in notes {
            let is_shown = shown.iter().any(|span| span.contains(note.span()));
            if note.code() == codes::BOUND_EXCEEDED && self.is_in_header(slice) {
            } else if (is_shown || SELF_CONTAINED.contains(&note.code())) && note.labels().is_empty() {
                let is_here = shown.len() == 1 && shown.contains(&note.span());
                last = last.element(Level::NOTE.message(message(&if is_here {
                    note.message().into()
                } else {
                    self.brief(note)
                })));
            } else {
                groups.push(std::mem::replace(&mut last, placed(self.sources, note)));
                shown = BTreeSet::from([note.span()]);
            }
            // They belong to the first note, which names the bound.
            last = last.elements(runs.take());
        }
        let extent = wording::extent(slice).map(|text| Level::NOTE.with_name("slice").message(text));
        groups.push(last.elements(runs).elements(extent).elements(helps.into_iter().map(help)));
        groups
    }

    /// Whether the lines under the verdict already say in which state the slice misses the pre, and by how much.
    fn is_in_header(&self, slice: &Slice) -> bool {
        let both = self
            .proc
            .counterexample()
            .filter(|found| found.is_real() && found.true_value().is_none())
            .zip(slice.broken_bound());
        both.is_some_and(|(found, own)| {
            found.state().eq(own.state()) && (found.bound(), found.value()) == (own.bound(), own.value())
        })
    }

    pub(super) fn real_slice(&self, slice: &RealSlice) -> Group<'static> {
        let runs = self.runs(&Vec::from_iter(slice.notes()), "the likeliest runs that miss the bound");
        self.findings(wording::real_title(slice), slice.findings()).elements(runs)
    }

    fn findings(&self, title: String, findings: &[Diagnostic]) -> Group<'static> {
        let severity =
            if self.proc.verdict() == Verdict::Verified { Severity::Hint } else { Severity::Error };
        let mut title = level(severity).primary_title(title);
        let codes = distinct(findings.iter().map(|finding| finding.code().as_str()), MAX_CODES);
        if !codes.is_empty() {
            title = title.id(printable(&codes.join(", ")));
        }
        let primary = findings.iter().map(|finding| Mark::primary(finding.span(), finding.message()));
        let mut marks: Vec<_> = primary.chain(findings.iter().flat_map(labels)).collect();
        if marks.is_empty() {
            marks.push(Mark::primary(self.proc.span(), ""));
        }
        title.elements(excerpt(self.sources, &marks))
    }

    /// One list for the notes on runs. It takes their words, which a frontend may have changed.
    fn runs(&self, notes: &[&Diagnostic], heading: &str) -> Option<Message<'static>> {
        let text = match notes {
            [] => return None,
            [only] => message(&self.brief(only)),
            _ => notes.iter().fold(format!("{heading}:"), |list, note| {
                let text = self.brief(note);
                format!("{list}\n- {}", message(text.split_once(": ").map_or(&text, |(_, run)| run)))
            }),
        };
        Some(Level::NOTE.message(text))
    }

    /// One excerpt with what became of each check on its own.
    pub(super) fn obligations(&self, notes: &[Diagnostic]) -> Group<'static> {
        let (proved, open): (Vec<_>, Vec<_>) = notes.iter().partition(|note| note.code().as_str() == PROVED);
        let title = format!("checks proved when tried one by one: {} of {}", proved.len(), notes.len());
        let open = open.iter().map(|note| Mark::primary(note.span(), note.message()));
        let marks: Vec<_> =
            open.chain(proved.iter().map(|note| Mark::related(note.span(), note.message()))).collect();
        Level::NOTE.secondary_title(title).elements(excerpt(self.sources, &marks))
    }

    /// The message of a note, and its line unless it is about the whole proc.
    pub(super) fn brief(&self, note: &Diagnostic) -> String {
        format!("{}{}", note.message(), self.place(note.span()).unwrap_or_default())
    }

    fn place(&self, span: Span) -> Option<String> {
        let source = self.sources.get(span.source()).filter(|_| span != self.proc.span())?;
        let line = source.position(span.start()).line();
        Some(match source.id() == self.proc.span().source() {
            true => format!(" (line {line})"),
            false => format!(" ({}:{line})", source.name()),
        })
    }
}

fn help(text: &str) -> Message<'static> {
    Level::HELP.message(message(text))
}

/// The first few different ones.
fn distinct<'a>(texts: impl Iterator<Item = &'a str>, limit: usize) -> Vec<&'a str> {
    let mut found = Vec::new();
    for text in texts {
        if found.len() < limit && !found.contains(&text) {
            found.push(text);
        }
    }
    found
}
