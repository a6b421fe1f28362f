//! Errors, certificates and hints on the Dice source.

use std::time::Duration;

use heyvl::slicing::Sus;
use heyvl::{SliceKind, SliceOptions, Verdict};
use heyvl_dice::{Claim, Outcome, Slicing};

use crate::{at_least, at_most, patient, placed, program};

const PACKET: &str = include_str!("../../programs/packet.dice");

fn explain(text: &str, claim: &Claim, slicing: Slicing) -> Outcome {
    let checker = patient().with_search(SliceOptions::default().with_verify_slicer(Sus));
    checker.with_proof_slicing(slicing).check(&program(text), claim).unwrap()
}

fn findings(outcome: &Outcome) -> Vec<String> {
    outcome.report().findings().map(|finding| placed(outcome.program().sources(), finding)).collect()
}

#[test]
fn the_certificate_shows_that_the_route_does_not_matter() {
    for claim in [at_least("true", "0.9"), at_most("false", "0.1")] {
        let outcome = explain(PACKET, &claim, Slicing::Conditions);
        assert_eq!(outcome.report().verdict(), Verdict::Verified);
        let slice = &outcome.report().slices()[0];
        assert_eq!(slice.kind(), SliceKind::VerificationWitnessing);
        assert_eq!(findings(&outcome), ["5:6 unused-condition"]);
        assert_eq!(outcome.program().sources().text(slice.findings()[0].span()), Some("congested"));
        assert!(slice.findings()[0].message().contains("whichever branch is taken"));
    }
}

#[test]
fn a_tighter_bound_allows_only_the_better_route() {
    let outcome = explain(PACKET, &at_least("true", "0.93"), Slicing::Conditions);
    assert_eq!(findings(&outcome), ["7:3 unused-assumption"]);
}

#[test]
fn an_error_slice_keeps_the_route_that_loses_too_much() {
    for claim in [at_least("true", "0.96"), at_most("false", "0.04")] {
        let outcome = explain(PACKET, &claim, Slicing::None);
        assert_eq!(findings(&outcome), ["7:3 branch-in-error", "10:1 post-in-error"]);
    }
    let outcome = explain(PACKET, &at_least("true", "0.96"), Slicing::None);
    let notes: Vec<_> = outcome.report().slices()[0].notes().iter().map(|note| note.message()).collect();
    assert_eq!(notes, ["the probability of `true` is 0.933, below the bound 0.96"]);
}

#[test]
fn a_verdict_stands_without_its_slice() {
    let hurried = patient().with_error_slice_time(Duration::from_nanos(1));
    let outcome = hurried.check(&program(PACKET), &at_least("true", "0.96")).unwrap();
    assert_eq!(outcome.report().verdict(), Verdict::Refuted);
    assert_eq!(outcome.report().notes()[0].code().as_str(), "no-slice");
}

#[test]
fn a_hint_holds_for_every_call() {
    let pick = "fun pick(x: bool) { if x then true else false }\n";
    let hints = |main: &str| {
        findings(&explain(&format!("{pick}{main}"), &at_least("true", "1"), Slicing::Conditions))
    };
    assert_eq!(hints("pick(flip 0.5) || flip 1"), ["1:24 unused-condition"]);
    assert_eq!(hints("let unused = pick(flip 0.5) in true"), ["1:24 unused-condition"]);
    assert_eq!(hints("pick(flip 0.5) || pick(flip 1)"), ["1:26 unused-assumption"]);
    // The second call needs its condition, though that is folded away.
    assert_eq!(hints("(pick(flip 0.5) || flip 1) && pick(true)"), [""; 0]);
    assert_eq!(hints("let unused = pick(flip 0.5) in pick(true)"), [""; 0]);
}

#[test]
fn slicing_the_program_drops_samplings_but_none_that_is_observed() {
    let outcome = explain("flip 0.6 || flip 0.1", &at_least("true", "0.5"), Slicing::Program);
    assert_eq!(outcome.report().slices()[0].kind(), SliceKind::VerificationPreserving);
    assert_eq!(findings(&outcome), ["1:13 unused-statement"]);
    let observed = "let a = flip 0.5 in let _ = observe a in flip 0.6";
    assert_eq!(findings(&explain(observed, &at_least("true", "0.5"), Slicing::Program)), [""; 0]);
}
