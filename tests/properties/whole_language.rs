//! Whole reports against the exact evaluator, on procs that use all of the language.
//!
//! `scripts/soak.sh` runs this on 100,000 procs.

use std::time::Duration;

use heyvl::{Counterexample, ProcReport, UnknownReason, Value, Verdict, Verifier};
use heyvl_semantics::Budget;
use heyvl_semantics::engine::{Dependencies, Obligations};
use heyvl_semantics::rules::Approximation;
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use crate::numbers;
use heyvl_test_support::exact::{Subject, limits, report_of};
use heyvl_test_support::generate::{Program, Style};
use heyvl_test_support::runner::{Case, check};

/// Each must be written in some of the cases.
const FEATURES: &str = "Int) Real) / % → ← store( any( plain( again( axiom forall exists inf sup callee( \
    @invariant( @k_induction( @unroll(";

/// Z3 cannot decide a few of these programs, and would use all the time that it is given.
pub(crate) const TIME: Duration = Duration::from_millis(if cfg!(debug_assertions) { 2000 } else { 300 });

/// The verdict for a proc whose goal holds.
fn verdict_of_a_proof(subject: &Subject) -> Verdict {
    let Subject { program, id, core, .. } = subject;
    let (budget, proving) = (Budget::default(), Approximation::proving(core.direction()));
    let obligations = Obligations::new(program, *id, &budget).unwrap();
    let proves = obligations.approximates(proving, program, &Dependencies::new(program), &budget).unwrap();
    if proves.is_ok() { Verdict::Verified } else { Verdict::Inconclusive }
}

/// Whether the lists in `state` agree with those `found` at index 1, which is past their end and so is not shown.
fn has_lists_of(found: &Counterexample, subject: &Subject, state: &[Value]) -> bool {
    subject.named(state).all(|(var, own)| {
        match (own, found.exact_state().find(|(name, _)| *name == var.name())) {
            (Value::List(own), Some((_, Value::List(found)))) => {
                own.select(&1.into()) == found.select(&1.into())
            }
            _ => true,
        }
    })
}

fn judge(case: &mut Case, subject: &Subject, report: &ProcReport) -> TestCaseResult {
    let text = &subject.text;
    prop_assert!(report.reason() != Some(&UnknownReason::InternalError), "{:?}\n{text}", report.notes());
    if case.meets("unknown", report.verdict() == Verdict::Unknown) {
        return Ok(());
    }
    let expected = if subject.holds() { verdict_of_a_proof(subject) } else { Verdict::Refuted };
    case.meets(&expected.to_string(), true);
    prop_assert!(report.verdict() == expected, "{}, not {expected}\n{text}", report.verdict());
    if let Some(found) =
        report.counterexample().filter(|found| case.meets("a false claim", found.true_value().is_some()))
    {
        // Where the claim is false, a sound proof fails under every meaning of the funcs.
        let mut states = subject.states_of(found.state());
        states.retain(|state| has_lists_of(found, subject, state));
        let fails = !states.is_empty() && states.iter().all(|state| !subject.holds_at(state));
        prop_assert!(
            fails || verdict_of_a_proof(subject) != Verdict::Verified,
            "{found:?} is no counterexample\n{text}"
        );
    }
    numbers::check(case, subject, report)
}

#[test]
fn reports_agree_with_the_exact_evaluator() {
    let mut shares = Vec::from_iter(FEATURES.split(' ').map(|feature| (feature, 1)));
    shares.extend([
        ("verified", 25),
        ("refuted", 20),
        ("nested loops", 1),
        ("a broken invariant", 1),
        ("runs", 1),
        ("a false claim", 1),
    ]);
    let verifier = Verifier::default().with_limits(limits().with_timeout(TIME));
    check(125, &shares, |case| {
        let subject = Program::with_claim(case, Style::WHOLE_LANGUAGE, 2).subject();
        let (main, _) = subject.text.split_once("domain").unwrap();
        case.meets("axiom", subject.text.contains("axiom"));
        for word in main.split_inclusive(['(', ')']).flat_map(str::split_whitespace) {
            case.meets(word, FEATURES.split(' ').any(|feature| feature == word));
        }
        let core = &subject.core;
        case.meets("nested loops", core.nodes().any(|(_, node)| node.is_site() && node.site.is_some()));
        judge(case, &subject, &report_of(&verifier, &subject.text))
    });
}
