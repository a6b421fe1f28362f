//! The states and numbers of slices whose search did not get to its end.

use heyvl::slicing::{Found, Opt, Oracle, SliceProblem, Slicer};
use heyvl::{Cancel, Guarantee, Number, ProcReport, SliceOptions, Verifier};
use proptest::test_runner::TestCaseResult;

use crate::numbers;
use crate::whole_language::TIME;
use heyvl_test_support::exact::{Subject, limits, report_of};
use heyvl_test_support::generate::{Program, Style};
use heyvl_test_support::runner::{Case, check};

/// Stops the search before it has removed anything.
struct AtOnce;

impl Slicer for AtOnce {
    fn name(&self) -> &str {
        "at once"
    }

    fn slice(&self, problem: &SliceProblem, _: &mut dyn Oracle) -> Found {
        Found::new(problem.whole().clone(), Guarantee::None)
    }
}

/// Finds its slice, and leaves no time to explain it.
struct AtTheEnd(Cancel);

impl Slicer for AtTheEnd {
    fn name(&self) -> &str {
        "at the end"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let found = Opt.slice(problem, oracle);
        self.0.cancel();
        found
    }
}

fn report(subject: &Subject, slicer: impl Slicer + 'static, cancel: Cancel) -> ProcReport {
    let slicing = SliceOptions::default().with_error_slicer(slicer);
    let verifier = Verifier::default().with_limits(limits().with_timeout(TIME)).with_exploration(false);
    report_of(&verifier.with_slicing(slicing).with_cancel(cancel), &subject.text)
}

fn for_reports(shares: &[(&str, usize)], report: impl Fn(&Subject) -> ProcReport) {
    check(60, shares, |case: &mut Case| -> TestCaseResult {
        let subject = Program::with_claim(case, Style::WHOLE_LANGUAGE, 2).subject();
        let report = report(&subject);
        let mut explained = report.slices().iter().filter(|slice| slice.broken_bound().is_some());
        case.meets("something removed", explained.any(|slice| !slice.removed().is_empty()));
        numbers::check(case, &subject, &report)
    });
}

#[test]
fn a_slice_that_keeps_everything_has_true_numbers() {
    for_reports(&[("a broken invariant", 1)], |subject| report(subject, AtOnce, Cancel::new()));
}

#[test]
fn a_slice_with_no_time_left_has_true_numbers() {
    for_reports(&[("something removed", 10)], |subject| {
        let cancel = Cancel::new();
        report(subject, AtTheEnd(cancel.clone()), cancel)
    });
}

#[test]
fn the_value_of_a_round_has_every_state_of_an_inner_loop() {
    // The inner invariant is kept from 0, where that loop starts, but not from 1. So a round gives 0 and not 1/4.
    let text = "proc main() -> (n: UInt) pre 1 post 1 {
        n = 0
        @invariant(1) while n == 0 { @invariant(?(n <= 1) ⊓ 0.25) while true { n = n + 1 } }
    }";
    let report = report(&Subject::new(text.into()), AtOnce, Cancel::new());
    let broken = report.slices()[0].broken_bound().unwrap();
    assert_eq!(broken.bound().map(ToString::to_string).as_deref(), Some("1"));
    assert!(broken.value().is_none_or(|value| *value == Number::ZERO), "{broken:?}");
}
