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
    // The state of a side condition is no input, and its note gives it.
    let is_initial = proc.slices().first().is_none_or(|slice| slice.kind() != SliceKind::SideConditions);
    let Some(found) = proc.counterexample().filter(|found| is_initial || found.is_real()) else {
        return Vec::new();
    };
    let state: Vec<_> = found.state().map(|(name, value)| format!("{name} = {value}")).collect();
    let state = (!state.is_empty()).then(|| format!("counterexample: {}", state.join(", ")));
    let value = if found.is_real() { "the program gives" } else { "the proof gives" };
    let sides = match (found.bound(), found.value()) {
        // These may be the 0 or ∞ that a broken invariant is encoded as. The notes of the slice have
        // the numbers that mean something.
        _ if !found.is_real() && !proc.slices().is_empty() => None,
        // So are those of a condition that fails, which the slice points at.
        (Some(&Number::Infinity), Some(zero)) | (Some(zero), Some(&Number::Infinity))
            if *zero == Number::ZERO && proc.findings().next().is_some() =>
        {
            None
        }
        (Some(bound), _) if let Some(truth) = found.true_value() => {
            Some(format!("the claimed bound is {bound}, but the true value is {truth}"))
        }
        (Some(bound), Some(reached)) => Some(format!("the claimed bound is {bound}, but {value} {reached}")),
        (Some(bound), None) => Some(format!("the claimed bound is {bound}")),
        (None, Some(reached)) => Some(format!("{value} {reached}")),
        (None, None) => None,
    };
    state.into_iter().chain(sides).collect()
}

/// What the findings of a slice say together.
pub(super) fn title(slice: &Slice, index: usize) -> String {
    let places = slice.findings().iter().map(Diagnostic::span).collect::<BTreeSet<_>>().len();
    let (fails, at) = (if index == 0 { "fails" } else { "also fails" }, count(places, "place"));
    match (slice.kind(), places) {
        (SliceKind::SideConditions, _) => "a proof rule does not apply, since a side condition fails".into(),
        (SliceKind::VerificationWitnessing, _) => "the proof needs less".into(),
        (SliceKind::VerificationPreserving, _) => "a smaller program also verifies".into(),
        (_, 0) if slice.kept().is_empty() => {
            format!("the proof {fails} even without the checks that can be sliced")
        }
        (_, 0) => format!("the proof {fails}"),
        (_, 1) => format!("the proof {fails} here"),
        _ => format!("the proof {fails} through these {at}"),
    }
}

pub(super) fn real_title(slice: &RealSlice) -> String {
    match slice.findings().iter().map(Diagnostic::span).collect::<BTreeSet<_>>().len() {
        0 => "the program breaks the claim".into(),
        1 => "the program breaks the claim here".into(),
        places => format!("the program breaks the claim through these {places} places"),
    }
}

/// How much of the proc a slice is, unless there was nothing to choose.
pub(super) fn extent(slice: &Slice) -> Option<String> {
    let caveat = match slice.kind() {
        SliceKind::Failing => "; its other counterexamples may not be those of the proc",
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
