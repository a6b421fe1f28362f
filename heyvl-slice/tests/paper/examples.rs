//! The worked examples.

use heyvl::slicing::StatementKind;
use heyvl::{Guarantee, SliceKind, Verdict};

use crate::{Explained, refuted, smallest, verified};

#[test]
fn the_two_bit_sampler_exceeds_its_bound_without_the_branch_that_clears_the_high_bit() {
    let explained = refuted(
        "coproc two_bits() -> (number: UInt) pre 1/3 post [number >= 2] {
           var low: UInt var high: UInt var coin: Bool = flip(1/2)
           if ⊔ { coassume !?(coin) low = 0 } else { coassume !?(!coin) low = 1 }
           coin = flip(1/2)
           if ⊔ { coassume !?(coin) high = 0 } else { coassume !?(!coin) high = 1 }
           number = 2 * high + low
         }",
    );
    assert_eq!((explained.slice().kind(), explained.size()), (SliceKind::ErrorWitnessing, (4, 5)));
    let gone = explained.program.sources().text(explained.slice().removed()[0].span());
    assert_eq!(gone, Some("{ coassume !?(coin) high = 0 }"));
    assert_eq!(explained.messages()[1..], ["this branch is part of the error"; 3]);
    assert_eq!(explained.slice().evidence().unwrap().value().unwrap().to_string(), "1/2");
    assert!(explained.proc.counterexample().unwrap().is_real());
}

#[test]
fn the_two_bit_sampler_meets_its_lower_bound_without_the_low_bit() {
    let text = "proc two_bits() -> (number: UInt) pre 1/2 post [number >= 2] {
        var low: UInt var high: UInt var first: Bool var second: Bool
        @slice_verify {
          first = flip(1/2) if first { low = 0 } else { low = 1 }
          second = flip(1/2) if second { high = 0 } else { high = 1 }
          number = 2 * high + low
        } }";
    let explained = Explained::new(text, smallest().including(StatementKind::Sampling), Verdict::Verified);
    assert_eq!(explained.places(), ["first = flip(1/2)", "low = 0", "low = 1", "high = 0"]);
    assert_eq!(explained.slice().kind(), SliceKind::VerificationPreserving);
}

#[test]
fn packets_arrive_often_enough_on_either_route() {
    let network = |bound| {
        format!(
            "proc deliver() -> (arrived: Bool) pre {bound} post [arrived] {{
               var upper: Bool = flip(1/2)
               if ⊓ {{ assume ?(upper) arrived = true }}
               else {{ assume ?(!upper) var lost: Bool = flip(1/2000) arrived = !lost }}
             }}"
        )
    };
    let explained = verified(&network("0.99"));
    assert_eq!(explained.places(), ["assume ?(upper)", "assume ?(!upper)"]);
    assert_eq!(explained.slice().kind(), SliceKind::VerificationWitnessing);
    // Only the average of the routes meets this bound, so the lossy one must not be taken always.
    assert_eq!(verified(&network("0.9997")).places(), ["assume ?(upper)"]);
}

#[test]
fn faulty_reservoir_sampling_needs_no_loop() {
    let explained = verified(
        "coproc reservoir(size: UInt, wanted: UInt) -> (chosen: UInt)
           pre !?(size > 0 && wanted > 0) pre 1/size post [chosen == wanted] {
           chosen = 0
           var next: UInt = 1
           @invariant([next <= wanted && wanted <= size] * (1/size) + [chosen == wanted])
           while next <= size {
             var take: Bool = flip(1/size)
             if take { chosen = next }
             next = next + 1
           }
         }",
    );
    assert_eq!(explained.messages(), ["while could be an if statement"]);
}

/// Flips a coin until it shows heads, and sets `count` to `on_tails` after each tails.
fn geometric(pre: &str, post: &str, invariant: &str, on_tails: &str) -> String {
    format!(
        "coproc geometric(start: UInt) -> (count: UInt, going: Bool) pre {pre} post {post} {{
           count = start
           going = true
           @invariant({invariant})
           while going {{
             var heads: Bool = flip(1/2)
             if heads {{ going = false }} else {{ count = {on_tails} }}
           }}
         }}"
    )
}

const EXPECTED_COUNT: &str = "count + [going]";

#[test]
fn geometric_loop_verified_without_hints() {
    let invariant = "ite(going, [count == 1] / 2 + [count == 0] / 4, [count == 1])";
    let explained = verified(&geometric("?(start != 0) ⊔ 1/4", "[count == 1]", invariant, "count + 1"));
    assert_eq!((explained.messages(), explained.size()), (vec![], (3, 3)));
}

#[test]
fn geometric_loop_post_is_part_of_the_error() {
    let explained = refuted(&geometric("start + 1", "count + 1", EXPECTED_COUNT, "count + 1"));
    assert_eq!((explained.messages(), explained.size()), (vec!["post #0 is part of the error"], (1, 3)));
    assert_eq!(explained.notes(), ["invariant might not entail the post"]);
}

#[test]
fn geometric_loop_pre_might_not_entail_the_invariant() {
    let explained = refuted(&geometric("0", "count", "count", "1"));
    assert_eq!((explained.size(), explained.slice().guarantee()), ((1, 3), Guarantee::Smallest));
    // This invariant is not inductive either, so two slices are smallest, in either order.
    let mut messages: Vec<_> = explained.proc.findings().map(|error| error.message()).collect();
    messages.sort();
    assert_eq!(messages, ["invariant might not be inductive", "pre might not entail the invariant"]);
}

#[test]
fn geometric_loop_invariant_might_not_be_inductive() {
    let explained = refuted(&geometric("start + 1", "count", "count + 1", "count + 1"));
    assert_eq!((explained.messages(), explained.size()), (vec!["invariant might not be inductive"], (1, 3)));
}

#[test]
fn geometric_loop_could_be_an_if() {
    let explained = verified(&geometric("start + 1", "count", EXPECTED_COUNT, "count + 1"));
    assert_eq!((explained.messages(), explained.size()), (vec!["while could be an if statement"], (2, 3)));
}

#[test]
fn geometric_loop_invariant_not_necessary() {
    let explained = verified(&geometric("?(true)", "?(!going)", "?(going)", "count + 1"));
    assert_eq!(explained.size(), (1, 3));
    assert!(
        explained.messages().contains(&"invariant not necessary for inductivity"),
        "{:?}",
        explained.messages()
    );
}
