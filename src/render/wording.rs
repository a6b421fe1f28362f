//! The sentences about verdicts and slices.

use std::time::Duration;

use super::text::count;
use crate::{Counterexample, Guarantee, ProcReport, Slice, SliceKind, Timings, Verdict};

/// What a verdict means for the claim.
pub(super) fn gloss(proc: &ProcReport) -> String {
    match proc.verdict() {
        Verdict::Verified => String::new(),
        Verdict::Refuted if proc.counterexample().is_some_and(Counterexample::is_real) => {
            "the claim is false".into()
        }
        Verdict::Refuted => "the proof fails, but the claim may be true".into(),
        Verdict::Inconclusive => "the check holds, but proves nothing".into(),
        Verdict::Unknown => proc.reason().map(ToString::to_string).unwrap_or_default(),
    }
}

pub(super) fn counterexample(proc: &ProcReport) -> Vec<String> {
    let Some(found) = proc.counterexample() else { return Vec::new() };
    let state: Vec<_> = found.state().map(|(name, value)| format!("{name} = {value}")).collect();
    let state = (!state.is_empty()).then(|| format!("counterexample: {}", state.join(", ")));
    let value = if found.is_real() { "the program gives" } else { "the proof gives" };
    let sides = match (found.bound(), found.value()) {
        // These may be the sides of a side condition, or the 0 or ∞ that a broken invariant is encoded
        // as. The notes of the slice have the numbers that mean something.
        _ if !found.is_real() && !proc.slices().is_empty() => None,
        (Some(bound), Some(reached)) => Some(format!("the claimed bound is {bound}, but {value} {reached}")),
        (Some(bound), None) => Some(format!("the claimed bound is {bound}")),
        (None, Some(reached)) => Some(format!("{value} {reached}")),
        (None, None) => None,
    };
    state.into_iter().chain(sides).collect()
}

pub(super) fn error_slice(slice: &Slice, index: usize) -> String {
    if slice.kind() == SliceKind::SideConditions {
        return "a proof rule does not apply, since a side condition fails".into();
    }
    let which = if index == 0 { "the" } else { "an independent" };
    let caveat = match slice.kind() {
        SliceKind::Failing => "; its other counterexamples may not be those of the proc",
        _ => "",
    };
    format!("{which} error slice {}{caveat}", size(slice))
}

pub(super) fn verifying_slice(slice: &Slice) -> String {
    let what = match slice.kind() {
        SliceKind::VerificationWitnessing => "the proof needs less",
        _ => "a smaller program also verifies",
    };
    format!("{what}: the slice {}", size(slice))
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
    format!("keeps {} of {}{guarantee}", slice.kept().len(), count(slice.candidates(), "candidate"))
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
