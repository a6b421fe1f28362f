//! Strategies for error slices.

use super::{descend, outcome};
use crate::{Bounds, Found, Guarantee, Oracle, Proposal, SliceProblem, Slicer, Wanted};

/// Some error slice, from one model.
#[derive(Clone, Copy, Debug, Default)]
pub struct First;

impl Slicer for First {
    fn name(&self) -> &str {
        "first"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        match oracle.propose(Wanted::Failing, &Bounds::default()) {
            Proposal::Some(selection) => Found::new(selection, Guarantee::None),
            _ => Found::new(problem.whole().clone(), Guarantee::None),
        }
    }
}

/// A smallest error slice, by a search on the number of candidates that are kept.
#[derive(Clone, Copy, Debug, Default)]
pub struct Opt;

impl Slicer for Opt {
    fn name(&self) -> &str {
        "opt"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let mut best = First.slice(problem, oracle).selection().clone();
        let proved = if descend(&mut best, Wanted::Failing, false, oracle) {
            Guarantee::Smallest
        } else {
            Guarantee::None
        };
        outcome(best, proved, Guarantee::Smallest, oracle)
    }
}
