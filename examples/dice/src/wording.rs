//! Reports in the words of Dice.

use std::collections::BTreeSet;

use heyvl::ast::Direction;
use heyvl::{Diagnostic, ProcReport, Rational, Severity, Span, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::Site;
use crate::{Claim, codes, quoted, shortened};

/// How many other observations a note on one points to.
const MAX_LABELS: usize = 20;

/// What the wording needs to know about the program and the claim.
pub(crate) struct Facts<'a> {
    pub(crate) claim: &'a Claim,
    pub(crate) probability: Option<&'a Rational>,
    pub(crate) sites: &'a BTreeSet<Site>,
    pub(crate) observations: &'a BTreeSet<Span>,
}

pub(crate) fn reword(report: ProcReport, facts: &Facts<'_>) -> ProcReport {
    let value = quoted(&facts.claim.value.to_string());
    let is_lower = facts.claim.direction == Direction::Down;
    let hinted: FxHashSet<_> = report.findings().map(Diagnostic::span).collect();
    let keywords: FxHashMap<_, _> =
        facts.sites.iter().flat_map(|site| site.keywords.map(|keyword| (keyword, site))).collect();
    report.reworded(|diagnostic| {
        let message = match (diagnostic.code().as_str(), keywords.get(&diagnostic.span())) {
            ("post-in-error", _) => {
                format!("this is {value} too {}", if is_lower { "rarely" } else { "often" })
            }
            ("bound-exceeded", _) => return Some(bound_exceeded(diagnostic, &value, facts)),
            ("stuck", _) => "stuck on the probability of this result".into(),
            ("unused-assumption", Some(site))
                if site.keywords.iter().all(|keyword| hinted.contains(keyword)) =>
            {
                let message = "this condition does not matter: the bound holds whichever branch is taken";
                let hint = Diagnostic::new(Severity::Hint, codes::UNUSED_CONDITION, site.condition, message);
                return (diagnostic.span() == site.keywords[0]).then_some(hint);
            }
            ("unused-assumption", Some(_)) => {
                "the bound also holds if this branch is taken against the condition".into()
            }
            ("unused-assumption", None) => {
                let (span, message) = (diagnostic.span(), diagnostic.message());
                return Some(Diagnostic::new(Severity::Hint, codes::UNUSED_CONDITION, span, message));
            }
            ("trivial-pre", _) => "every probability is at least 0, so any program meets this bound".into(),
            ("left-out", _) if diagnostic.message().contains("exact value") => {
                diagnostic.message().replace("value", "probability")
            }
            ("branch-in-error" | "unused-statement" | "search" | "no-slice", _) => return Some(diagnostic),
            // The rest speaks of variables and statements that only the translation has.
            _ => return None,
        };
        Some(diagnostic.with_message(message))
    })
}

fn bound_exceeded(note: Diagnostic, value: &str, facts: &Facts<'_>) -> Diagnostic {
    let given = if facts.observations.is_empty() { "" } else { "given the observations, " };
    let exactly = facts.probability.map(|exact| format!(" {},", shortened(exact))).unwrap_or_default();
    let (side, others) = match facts.claim.direction {
        Direction::Down => ("below", "always"),
        Direction::Up => ("above", "never"),
    };
    let bound = shortened(&facts.claim.bound);
    let note =
        note.with_message(format!("{given}the probability of {value} is{exactly} {side} the bound {bound}"));
    if facts.sites.is_empty() {
        return note;
    }
    note.with_help(format!(
        "the claim would fail even if runs through a branch outside the slice {others} gave {value}"
    ))
}

/// `observations` is not empty.
pub(crate) fn impossible(observations: &BTreeSet<Span>) -> Diagnostic {
    let first = observations.first().copied().unwrap_or_default();
    let message = "the observations are impossible: every run is discarded, so no result has a probability";
    let note = Diagnostic::note(codes::IMPOSSIBLE_OBSERVATIONS, first, message).with_help(
        "a run is discarded by a false `observe`, by `head` or `tail` of an empty list, and by a call \
         beyond --recursion-limit",
    );
    let others = observations.iter().skip(1).take(MAX_LABELS);
    others.fold(note, |note, &span| note.with_label(span, "this may discard a run too"))
}

pub(crate) fn too_many_results(span: Span) -> Diagnostic {
    let message = format!("this has more than {} different values", crate::limits::RESULTS);
    Diagnostic::error(codes::SIZE_LIMIT, span, message).with_help("ask for one with --value, or return less")
}

/// For a report on the observations that is unknown.
pub(crate) fn stuck(report: ProcReport) -> ProcReport {
    let note =
        Diagnostic::note(codes::STUCK, report.span(), "stuck on whether the observations are possible");
    report.reworded(|_| None).with_note(note)
}

/// For a verdict that was to be explained by a slice and is not.
pub(crate) fn unsliced(report: ProcReport, reason: Option<String>) -> ProcReport {
    let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
    let note = Diagnostic::note(codes::NO_SLICE, report.span(), format!("no slice was found{reason}"));
    let flag = if report.verdict() == Verdict::Refuted { "--slice-time" } else { "--timeout" };
    report.with_note(note.with_help(format!("the verdict stands; {flag} limits the time for the search")))
}
