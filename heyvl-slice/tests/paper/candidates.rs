//! Which statements are candidates, and what they are called.

use heyvl::slicing::{Class, Goal, StatementKind};
use heyvl::{SliceKind, Verdict};

use crate::{Explained, refuted, smallest, verified};

#[track_caller]
fn including(kind: StatementKind, text: &str, expected: Verdict) -> Explained {
    Explained::new(text, smallest().including(kind), expected)
}

#[test]
fn slice_verify_lets_assignments_go() {
    let text = "proc p() -> (x: UInt, y: UInt) post ?(x == 1) { MARK { x = 1 y = 2 } }";
    assert_eq!(verified(&text.replace("MARK", "")).size(), (0, 0));
    let explained = verified(&text.replace("MARK", "@slice_verify"));
    assert_eq!(
        (explained.messages(), explained.places()),
        (vec!["statement is not necessary"], vec!["y = 2"])
    );
    assert_eq!(explained.slice().kind(), SliceKind::VerificationPreserving);
}

#[test]
fn slice_error_blames_an_assignment_only_if_the_error_needs_it() {
    let explained =
        refuted("proc p() -> (x: UInt, y: UInt) post ?(x == 0) { x = 0 @slice_error { x = 1 y = 2 } }");
    assert_eq!(explained.messages(), ["post #0 is part of the error", "statement is part of the error"]);
    assert_eq!((explained.places()[1], explained.slice().kind()), ("x = 1", SliceKind::ErrorWitnessing));
}

#[test]
fn a_slice_with_counterexamples_of_its_own_is_merely_failing() {
    let explained = refuted("proc p(n: UInt) -> (x: UInt) post ?(x > 5) { x = 0 @slice_error x = n }");
    assert_eq!((explained.size(), explained.slice().kind()), ((1, 2), SliceKind::Failing));
}

#[test]
fn slice_never_wins_over_the_other_annotations() {
    let holding =
        verified("proc p(n: UInt) -> () { @slice_never @slice_verify assume ?(n > 0) assume ?(n > 1) }");
    assert_eq!((holding.places(), holding.size()), (vec!["assume ?(n > 1)"], (0, 1)));
    let failing = refuted("proc p(n: UInt) -> () { @slice_error { @slice_never assert ?(n > 0) assert 5 } }");
    assert_eq!(failing.size(), (0, 1));
}

#[test]
fn the_innermost_message_wins() {
    let failing = r#"proc p(n: UInt) -> () { @error_msg("outer") { @error_msg("inner") assert ?(n > 0) } }"#;
    assert_eq!(refuted(failing).messages(), ["inner"]);
    let holding = r#"proc p() -> (x: UInt) { @success_msg("outer") { assume 1 @success_msg("inner") assume 2 x = 1 } }"#;
    assert_eq!(verified(holding).messages(), ["outer", "inner"]);
    let generated = r#"proc p() -> () { @error_msg("mine") @invariant(0) while false {} }"#;
    assert_eq!(refuted(generated).messages(), ["pre might not entail the invariant"]);
}

#[test]
fn a_message_is_only_for_its_own_kind_of_slice() {
    assert_eq!(
        refuted(r#"proc p() -> () { @success_msg("no") assert 0 }"#).messages(),
        ["assertion might not hold"]
    );
    assert_eq!(
        verified(r#"proc p() -> () { @error_msg("no") assume 1 }"#).messages(),
        ["assumption is not necessary"]
    );
}

#[test]
fn samplings_need_both_the_option_and_the_annotation() {
    let text = "proc p() -> (c: Bool) { @slice_verify c = flip(0.5) c = flip(0.1) }";
    assert_eq!(verified(text).size(), (0, 0));
    assert_eq!(including(StatementKind::Sampling, text, Verdict::Verified).places(), ["c = flip(0.5)"]);
}

#[test]
fn ticks_are_assume_like_in_a_proc_and_assert_like_in_a_coproc() {
    let lower = "proc p() -> () pre 3 post 0 { tick 1 reward 3 }";
    assert_eq!(verified(lower).size(), (1, 1));
    assert_eq!(including(StatementKind::Reward, lower, Verdict::Verified).places(), ["tick 1"]);
    let upper =
        including(StatementKind::Reward, "coproc p() -> () pre 2 { tick 1 reward 3 }", Verdict::Refuted);
    assert_eq!(
        (upper.messages(), upper.places()),
        (vec!["statement is part of the error"], vec!["reward 3"])
    );
}

#[test]
fn havoc_and_validate_are_candidates_on_request() {
    let havoc = "proc p() -> (x: UInt, y: UInt) post ?(x == 1) { x = 1 havoc x havoc y }";
    assert_eq!(refuted(havoc).size(), (1, 1));
    assert_eq!(including(StatementKind::Havoc, havoc, Verdict::Refuted).places(), ["?(x == 1)", "havoc x"]);
    let validate =
        including(StatementKind::Validate, "proc p() -> () pre 1 post 1 { validate }", Verdict::Refuted);
    assert_eq!(
        (validate.places(), validate.slice().kind()),
        (vec!["1", "validate"], SliceKind::ErrorWitnessing)
    );
    let dual = including(StatementKind::Havoc, "proc p() -> (x: UInt) { cohavoc x }", Verdict::Verified);
    assert_eq!((dual.places(), dual.slice().kind()), (vec!["cohavoc x"], SliceKind::VerificationWitnessing));
}

#[test]
fn a_caller_can_choose_the_candidates() {
    let text = "proc p(n: UInt) -> (x: UInt, y: UInt) pre ?(n > 0) post ?(x == 1) { x = 1 y = 2 assume 3 }";
    let options = smallest().with_selection(|goal, candidate, by_default| match candidate.kind() {
        StatementKind::Clause => false,
        _ => by_default || (goal == Goal::Verify && candidate.class() == Class::Neutral),
    });
    let explained = Explained::new(text, options, Verdict::Verified);
    assert_eq!((explained.places(), explained.size()), (vec!["y = 2", "assume 3"], (1, 3)));
}

#[test]
fn a_statement_gets_a_hint_only_if_all_its_copies_can_go() {
    let unrolled = |checked| {
        verified(&format!(
            "proc p(n: UInt) -> (i: UInt) {{ i = 0
               @unroll(3, 0) while i < 2 {{ assume ?(n != i) assert ?({checked}) i = i + 1 }} }}"
        ))
    };
    let first_needed = unrolled("i > 0 || n != 0");
    assert_eq!((first_needed.messages(), first_needed.size()), (vec![], (1, 3)));
    let none_needed = unrolled("true");
    assert_eq!((none_needed.places(), none_needed.size()), (vec!["assume ?(n != i)"], (0, 3)));
}

#[test]
fn a_statement_is_blamed_once_however_many_copies_are_kept() {
    let explained =
        refuted("proc p() -> () pre 0.3 { @unroll(2, ∞) while true { var c: Bool = flip(0.5) assert [c] } }");
    assert_eq!((explained.messages(), explained.size()), (vec!["assertion might not hold"], (2, 3)));
}

#[test]
fn a_removed_branch_speaks_for_all_inside_it() {
    let explained = verified("proc p() -> () { if ⊔ { assume 1 assert 0 } else { } }");
    assert_eq!((explained.messages(), explained.size()), (vec!["this branch is not necessary"], (1, 3)));
    assert_eq!(explained.places(), ["{ assume 1 assert 0 }"]);
}
