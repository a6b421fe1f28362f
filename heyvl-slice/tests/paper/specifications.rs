//! What a slice says about pres, posts and plain statements.

use heyvl::SliceKind;

use crate::{refuted, verified};

const BELOW: &str = "the expected value might be below the pre";
const ABOVE: &str = "the expected value might be above the pre";

#[test]
fn only_the_post_that_fails_is_blamed() {
    let lower = refuted("proc p() -> (c: Bool) pre 0.7 post 1 post [c] { c = flip(0.6) }");
    assert_eq!((lower.messages(), lower.places()), (vec!["post #1 is part of the error"], vec!["[c]"]));
    assert_eq!(lower.slice().notes()[0].message(), format!("{BELOW}: the pre is 7/10 but the value is 3/5"));
    assert_eq!(lower.place(&lower.slice().notes()[0]), "0.7");
    let upper = refuted("coproc p() -> (c: Bool) pre 0.5 post [c] post 0.1 { c = flip(0.6) }");
    assert_eq!(upper.messages(), ["post #0 is part of the error"]);
    assert_eq!(upper.notes(), [ABOVE, "one run breaks the bound"]);
}

#[test]
fn a_slice_without_the_post_fails_with_any_post() {
    let text = "proc p(n: UInt) -> () pre 1 post POST { assert [n > 0] }";
    let explained = refuted(&text.replace("POST", "1"));
    assert_eq!(explained.messages(), ["assertion might not hold"]);
    assert_eq!(explained.notes(), [BELOW, "fails with any post"]);
    assert_eq!(refuted(&text.replace("POST", "∞")).size(), (1, 2));
}

#[test]
fn a_slice_without_the_pre_verifies_with_any_pre() {
    let text = "proc p(n: UInt) -> (r: UInt) pre PRE post ?(r > 0) { r = n + 1 }";
    let explained = verified(&text.replace("PRE", "?(n > 4)"));
    assert_eq!(explained.messages(), ["pre #0 is not necessary"]);
    assert_eq!(explained.slice().kind(), SliceKind::VerificationWitnessing);
    verified(&text.replace("PRE", "∞"));
    assert_eq!(
        verified("coproc p(n: UInt) -> () pre 3 pre n post n {}").messages(),
        ["pre #0 is not necessary"]
    );
}

#[test]
fn an_assumption_that_the_proof_does_not_need_is_pointed_out() {
    let explained = verified("proc p(n: UInt) -> () { assume ?(n > 2) assume ?(n < 8) assert ?(n > 1) }");
    assert_eq!(explained.messages(), ["assumption is not necessary"]);
    assert_eq!(explained.places(), ["assume ?(n < 8)"]);
}

#[test]
fn assertions_can_fail_only_together() {
    let explained = refuted(
        "proc p() -> () pre 0.6 post 1 { var a: Bool = flip(0.7) var b: Bool = flip(0.7)
           assert [a] assert 1 assert [b] }",
    );
    assert_eq!(explained.places(), ["assert [a]", "assert [b]"]);
    assert_eq!(explained.slice().evidence().unwrap().value().unwrap().to_string(), "49/100");
}

#[test]
fn independent_errors_get_a_slice_each() {
    let explained = refuted("proc p(n: UInt) -> () { assert ?(n != 1) assert ?(n >= 0) assert ?(n != 2) }");
    let mut places: Vec<_> = explained.proc.findings().map(|error| explained.place(error)).collect();
    places.sort();
    assert_eq!((explained.proc.slices().len(), places), (2, vec!["assert ?(n != 1)", "assert ?(n != 2)"]));
}

#[test]
fn rewards_are_named_when_the_slice_holds_without_them() {
    let with_post = refuted("coproc p() -> () pre 3 post 2 { tick 2 }");
    assert_eq!(with_post.notes(), [ABOVE, "the rewards exceed the bound"]);
    assert_eq!(with_post.place(&with_post.slice().notes()[1]), "tick 2");
    let alone = refuted("coproc p() -> () pre 3 post 2 { tick 2 reward 2 }");
    assert_eq!(alone.size(), (0, 1));
    assert_eq!(alone.notes(), [ABOVE, "the rewards alone exceed the bound"]);
    assert_eq!(refuted("coproc p() -> () pre 3 post 4 { tick 2 }").notes(), [ABOVE]);
}

#[test]
fn an_empty_slice_points_at_what_is_never_sliced() {
    let explained = refuted("proc p() -> () pre 1 { assert 5 weigh 0 }");
    assert_eq!(explained.size(), (0, 1));
    assert_eq!(explained.notes(), [BELOW, "this can make the proof fail, and is never sliced"]);
    assert_eq!(explained.place(&explained.slice().notes()[1]), "weigh 0");
}
