//! The sentences about verdicts and slices.

use std::collections::BTreeSet;
use std::time::Duration;

use super::text::count;
use crate::{
    Counterexample, Diagnostic, Guarantee, Number, ProcReport, RealSlice, Slice, SliceKind, Timings, Verdict,
    codes,
};

/// What a verdict means for the claim.
pub(super) fn gloss(proc: &ProcReport) -> String {
    match proc.verdict() {
        Verdict::Verified => match proc.confirmed() {
            Some(true) => "confirmed".into(),
            Some(false) => "not confirmed".into(),
            None => String::new(),
        },
        Verdict::Refuted if proc.counterexample().is_some_and(Counterexample::is_real) => {
            "the claim is false".into()
        }
        Verdict::Refuted if proc.notes().iter().any(|note| note.code() == codes::CLAIM_TRUE) => {
            "the proof fails, but the claim is true".into()
        }
        Verdict::Refuted => "the proof fails, but the claim may be true".into(),
        Verdict::Inconclusive => "the check holds, but proves nothing".into(),
        Verdict::Unknown => proc.reason().map(ToString::to_string).unwrap_or_default(),
    }
}

pub(super) fn counterexample(proc: &ProcReport) -> Vec<String> {
    // Where only the proof fails, the notes of its slices give each state whole.
    let Some(found) = proc.counterexample().filter(|found| found.is_real() || proc.slices().is_empty())
    else {
        return Vec::new();
    };
    let state: Vec<_> = found.state().map(|(name, value)| format!("{name} = {value:#}")).collect();
    let state = (!state.is_empty()).then(|| format!("counterexample: {}", state.join(", ")));
    let value = if found.is_real() { "the program gives" } else { "the proof gives" };
    let sides = match (found.bound(), found.value()) {
        _ if is_of_condition(proc, found) => None,
        (Some(bound), _) if let Some(truth) = found.true_value() => {
            Some(format!("the claimed bound is {bound:#}, but the true value is {truth}"))
        }
        (Some(bound), Some(reached)) => {
            Some(format!("the claimed bound is {bound:#}, but {value} {reached:#}"))
        }
        (Some(bound), None) => Some(format!("the claimed bound is {bound:#}")),
        (None, Some(reached)) => Some(format!("{value} {reached:#}")),
        (None, None) => None,
    };
    state.into_iter().chain(sides).collect()
}

/// Whether the numbers of a counterexample are only the 0 and ∞ that encode a condition which a slice points at.
fn is_of_condition(proc: &ProcReport, found: &Counterexample) -> bool {
    let is_extreme = |number: Option<&Number>| {
        number.is_none_or(|number| [Number::ZERO, Number::Infinity].contains(number))
    };
    let names_condition =
        proc.slices().iter().flat_map(Slice::notes).any(|note| note.code() == codes::FAILED_CONDITION);
    is_extreme(found.value())
        && (names_condition && found.true_value().is_none()
            || is_extreme(found.bound())
                && proc.findings().next().is_some()
                && (found.value().is_some() || found.bound() == Some(&Number::Infinity)))
}

/// What the findings of a slice say together.
pub(super) fn title(proc: &ProcReport, slice: &Slice, index: usize) -> String {
    // Without a loop or a call, the proof is the program.
    let is_exact = proc.counterexample().is_some_and(|found| found.is_real() && found.true_value().is_none());
    let also = if index == 0 { "" } else { "also " };
    match slice.kind() {
        SliceKind::SideConditions => "a proof rule does not apply, since a side condition fails".into(),
        SliceKind::VerificationWitnessing => "the proof needs less".into(),
        SliceKind::VerificationPreserving => "a smaller program also verifies".into(),
        _ if is_exact => format!("the program {also}breaks the claim{}", places(slice.findings())),
        _ => format!("the proof {also}fails{}", places(slice.findings())),
    }
}

pub(super) fn real_title(slice: &RealSlice) -> String {
    format!("the program breaks the claim{}", places(slice.findings()))
}

fn places(findings: &[Diagnostic]) -> String {
    match findings.iter().map(Diagnostic::span).collect::<BTreeSet<_>>().len() {
        0 => String::new(),
        1 => " here".into(),
        places => format!(" through these {places} places"),
    }
}

/// How much of the proc a slice is, unless there was nothing to choose, or it is an error slice with nothing to spare.
pub(super) fn extent(slice: &Slice) -> Option<String> {
    let caveat = match slice.kind() {
        SliceKind::Failing => "; its other counterexamples may not be those of the proc",
        SliceKind::ErrorWitnessing if slice.guarantee() != Guarantee::None || slice.kept().is_empty() => {
            return None;
        }
        _ if slice.candidate_count() < 2 && slice.guarantee() != Guarantee::None => return None,
        _ => "",
    };
    Some(format!("{}{caveat}", size(slice)))
}

pub(super) fn without_hints(slice: &Slice) -> String {
    format!("no hints: the slice {}", size(slice))
}

fn size(slice: &Slice) -> String {
    let guarantee = match slice.guarantee() {
        _ if slice.kept().is_empty() => "",
        Guarantee::Smallest => " (none is smaller)",
        Guarantee::Minimal => " (each is needed)",
        _ => " (it may not be minimal)",
    };
    format!("keeps {} of {}{guarantee}", slice.kept().len(), count(slice.candidate_count(), "candidate"))
}

pub(super) fn timings(timings: &Timings) -> String {
    let ms = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1000.0);
    format!(
        "time: {}, verdict after {}; vp {}, lowering {}, Z3 {}; queries: {}, checks by Z3: {}",
        ms(timings.total()),
        ms(timings.verdict()),
        ms(timings.vp()),
        ms(timings.lowering()),
        ms(timings.solving()),
        timings.queries(),
        timings.solver_checks(),
    )
}
