//! Verdicts, counterexamples and error slices agree with the exact evaluator, on claims that just
//! hold or just fail.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use heyvl::{Limits, Number, Program, Rational, SliceKind, UnknownReason, Verdict, Verifier};
use heyvl_fuzz::exact::{Exact, State, states};
use heyvl_fuzz::generate::Proc;
use libfuzzer_sys::arbitrary::Unstructured;

static VERIFIER: LazyLock<Verifier> = LazyLock::new(|| {
    Verifier::default()
        .with_limits(Limits::default().with_rewrite_checks().with_timeout(Duration::from_secs(2)))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&spoilt, bytes)) = bytes.split_first() else { return };
    let proc = Proc::new(&mut Unstructured::new(bytes));
    compare(&proc.with_pre(&pre(&proc, usize::from(spoilt % 5))));
});

/// The best pre that holds, but a little too strict where `k` is `spoilt`.
fn pre(proc: &Proc, spoilt: usize) -> String {
    let (values, step) = (Exact::new(&proc.with_pre("0")).values(), "1/8".parse::<Rational>().unwrap());
    let bound = |(k, values): (usize, &[Number])| {
        let best = if proc.is_upper { values.iter().max() } else { values.iter().min() };
        match best.unwrap() {
            best if k != spoilt => best.clone(),
            Number::Finite(best) if proc.is_upper => Number::ZERO.max((best - &step).into()),
            Number::Finite(best) => (best + &step).into(),
            _ => 3.into(),
        }
    };
    let bounds: Vec<_> = values.chunks(values.len() / 3).enumerate().map(bound).collect();
    format!("ite(k == 0, {}, ite(k == 1, {}, {}))", bounds[0], bounds[1], bounds[2])
}

fn compare(text: &str) {
    let program = Program::from_source("generated", text).unwrap();
    let (report, failures) = (VERIFIER.verify(&program), Exact::new(text).failures());
    let report = &report.procs()[0];
    assert_ne!(report.reason(), Some(&UnknownReason::InternalError), "{:?}\n{text}", report.notes());
    if report.verdict() == Verdict::Unknown {
        return;
    }
    let expected = if failures.contains(&true) { Verdict::Refuted } else { Verdict::Verified };
    assert_eq!(report.verdict(), expected, "\n{text}");

    if let Some(found) = report.counterexample() {
        // A counterexample omits the variables that do not matter.
        let agrees =
            |state: &State| state.iter().all(|(name, value)| found.get(name).is_none_or(|v| v == value));
        let meant: Vec<_> =
            states().iter().zip(&failures).filter(|(s, _)| agrees(s)).map(|(_, &f)| f).collect();
        assert!(!meant.is_empty() && !meant.contains(&false), "{found:?} is no counterexample\n{text}");
    }
    for slice in report.slices() {
        let sliced = VERIFIER.slice_text(&program, "main", slice).unwrap();
        let own = Exact::new(&sliced).failures();
        let shared: Vec<_> =
            own.iter().zip(&failures).filter(|(own, _)| **own).map(|(_, &whole)| whole).collect();
        assert!(shared.contains(&true), "the slice does not fail where the proc does\n{text}\n{sliced}");
        let is_witness = slice.kind() == SliceKind::ErrorWitnessing;
        assert!(!is_witness || !shared.contains(&false), "the slice is no witness\n{text}\n{sliced}");
    }
}
