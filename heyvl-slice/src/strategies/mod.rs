//! The built-in search strategies.
//!
//! | Strategy | Finds |
//! |---|---|
//! | [`First`] | some error slice |
//! | [`Opt`] | a smallest error slice |
//! | [`Core`] | some verifying slice |
//! | [`Mus`] | a verifying slice of which no proper subset verifies |
//! | [`Sus`] | a smallest verifying slice |
//! | [`ExistsForall`] | the same as [`Mus`], by a quantified query |

mod failing;
mod verifying;

pub use failing::{First, Opt};
pub use verifying::{Core, ExistsForall, Mus, Sus};

use crate::{Bounds, Found, Guarantee, Oracle, Proposal, Selection, Wanted};

/// Replaces `best` by smaller selections that are as `wanted`, for as long as the oracle has one.
/// Returns whether it has shown that there is no further one.
fn descend(best: &mut Selection, wanted: Wanted, subsets_only: bool, oracle: &mut dyn Oracle) -> bool {
    while let Some(bounds) = smaller_than(best, subsets_only) {
        match oracle.propose(wanted, &bounds) {
            Proposal::Some(smaller) if bounds.admit(&smaller) => *best = smaller,
            answer => return answer == Proposal::None,
        }
    }
    true
}

fn smaller_than(best: &Selection, subsets_only: bool) -> Option<Bounds> {
    let bounds = Bounds::default().with_at_most(best.len().checked_sub(1)?);
    Some(if subsets_only { bounds.with_within(best.clone()) } else { bounds })
}

/// The result of a search that aimed at more than it proved, if it did.
fn outcome(best: Selection, proved: Guarantee, aim: Guarantee, oracle: &dyn Oracle) -> Found {
    let found = Found::new(best, proved);
    if found.guarantee() >= aim {
        return found;
    }
    let cause = if oracle.is_stopped() { "the search was cut short" } else { "some checks were undecided" };
    let lacking = if proved == Guarantee::Minimal { "the smallest" } else { "minimal" };
    found.with_remark(format!("{cause}, so this slice may not be {lacking}"))
}
