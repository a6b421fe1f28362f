//! What a slice says about Park induction and k-induction.

use heyvl::slicing::{First, Found, Oracle, SliceProblem, Slicer};
use heyvl::{Guarantee, Verdict};

use crate::{Explained, refuted, smallest, verified};

/// Counts `i` up to `n`, under `rule`.
fn counter(rule: &str, body: &str, after: &str, post: &str) -> String {
    format!("proc p(n: UInt) -> (i: UInt) post ?({post}) {{ i = 0 {rule} while i < n {{ {body} }} {after} }}")
}

/// Swaps two variables for ever, so that a bound on one of them is 2-inductive but not inductive.
fn rotation(k: usize) -> String {
    format!(
        "proc p() -> (a: UInt, b: UInt) {{ a = 1
           @k_induction({k}, ?(a < 3)) while true {{ var t: UInt = a a = b b = t }} }}"
    )
}

#[test]
fn the_pre_might_not_entail_the_invariant() {
    for rule in ["@invariant(?(i > 0))", "@k_induction(3, ?(i > 0))"] {
        let explained = refuted(&counter(rule, "i = i + 1", "", "i > 0"));
        assert_eq!(explained.messages(), ["pre might not entail the invariant"]);
        assert_eq!(explained.places(), [rule]);
        assert_eq!(
            explained.notes(),
            [
                "a condition fails when the proc starts at n = 0",
                "when the loop starts, `i > 0` is false at i = 0"
            ]
        );
    }
}

#[test]
fn the_invariant_might_not_be_inductive() {
    let explained = refuted(&counter("@invariant(?(i <= n))", "i = i + 2", "", "i == n"));
    assert_eq!((explained.messages(), explained.size()), (vec!["invariant might not be inductive"], (1, 3)));
    assert_eq!(explained.notes()[0], "the loop body might not keep to the invariant");
    let twice = refuted(&counter("@k_induction(2, ?(i % 3 == 0))", "i = i + 1", "", "true"));
    assert_eq!(twice.messages(), ["invariant might not be 2-inductive"]);
}

#[test]
fn the_invariant_might_not_entail_the_post() {
    let explained = refuted(&counter("@invariant(?(true))", "i = i + 1", "", "i == n"));
    assert_eq!(explained.messages(), ["post #0 is part of the error"]);
    assert_eq!(
        explained.notes(),
        ["invariant might not entail the post", "`i == n` is false at i = 1, n = 0"]
    );
    let followed = refuted(&counter("@invariant(?(true))", "i = i + 1", "assert ?(i == n)", "true"));
    assert_eq!(followed.notes()[0], "invariant might not entail what follows the loop");
}

#[test]
fn an_assertion_in_the_body_is_blamed_in_place_of_the_invariant() {
    let explained = refuted(&counter("@invariant(?(i <= n))", "assert ?(i != 5) i = i + 1", "", "i == n"));
    assert_eq!(explained.places(), ["assert ?(i != 5)"]);
    assert_eq!(explained.notes()[0], "the loop body might not keep to the invariant");
}

#[test]
fn a_slice_that_may_not_be_minimal_is_worded_more_weakly() {
    let text = counter("@invariant(?(i <= n))", "i = i + 2", "", "true");
    let explained = Explained::new(&text, smallest().with_error_slicer(First), Verdict::Refuted);
    assert!(explained.messages().contains(&"possibly part of the error: invariant might not be inductive"));
}

#[test]
fn a_proof_that_needs_all_of_the_rule_gets_no_hint() {
    let explained = verified(&counter("@invariant(?(i <= n))", "i = i + 1", "", "i == n"));
    assert_eq!((explained.messages(), explained.size()), (vec![], (2, 2)));
}

#[test]
fn the_invariant_is_not_necessary() {
    let explained = verified(&counter("@invariant(?(i <= n))", "i = i + 1", "", "i >= n"));
    assert_eq!(explained.messages(), ["invariant not necessary for inductivity"]);
    verified(&counter("@invariant(∞)", "i = i + 1", "", "i >= n"));
}

#[test]
fn the_while_could_be_an_if() {
    let explained = verified(&counter("@invariant(?(i <= n))", "i = i + 1", "", "i <= n"));
    assert_eq!(explained.messages(), ["while could be an if statement"]);
    verified("proc p(n: UInt) -> (i: UInt) post ?(i <= n) { i = 0 if i < n { i = i + 1 } }");
}

#[test]
fn the_while_could_be_k_nested_ifs() {
    let explained = verified(&counter("@k_induction(3, ?(i <= n))", "i = i + 1", "", "i <= n"));
    assert_eq!(
        explained.messages(),
        [
            "the proof does not use the invariant after round 1",
            "the proof does not use the invariant after round 2",
            "while could be 3 nested if statements",
        ]
    );
}

#[test]
fn a_second_round_can_restore_the_invariant() {
    assert_eq!(refuted(&rotation(1)).messages(), ["invariant might not be inductive"]);
    assert_eq!(
        verified(&rotation(2)).messages(),
        ["the proof does not use the invariant after round 1", "while could be 2 nested if statements"]
    );
}

/// Removes the last candidate. For k-induction, that is the `assume 0`.
struct AllButLast;

impl Slicer for AllButLast {
    fn name(&self) -> &str {
        "all-but-last"
    }

    fn slice(&self, problem: &SliceProblem, _: &mut dyn Oracle) -> Found {
        Found::new(problem.without(problem.whole(), problem.whole().iter().next_back()), Guarantee::None)
    }
}

#[test]
fn nested_ifs_are_not_suggested_while_a_run_settles_for_the_invariant() {
    // With the `coassert` in place nothing after it matters, yet two nested ifs would miss the post.
    let text = counter("@k_induction(2, ?(i <= n))", "i = i + 1", "", "i == n");
    let explained = Explained::new(&text, smallest().with_verify_slicer(AllButLast), Verdict::Verified);
    assert_eq!((explained.messages(), explained.size()), (vec![], (2, 3)));
    refuted(
        "proc p(n: UInt) -> (i: UInt) post ?(i == n) { i = 0 if i < n { i = i + 1 if i < n { i = i + 1 } } }",
    );
}

#[test]
fn a_loop_that_loses_an_assertion_gives_no_hints() {
    let explained =
        verified(&counter("@slice_verify @invariant(?(i <= n))", "@slice_never i = i + 1", "", "true"));
    assert_eq!((explained.messages(), explained.size()), (vec![], (0, 4)));
}
