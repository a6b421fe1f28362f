//! The slice of a false claim.

use crate::slicing::Candidate;
use crate::{Diagnostic, Guarantee, Run};

/// A part of a proc that still breaks its claim at the input of the counterexample.
///
/// A [`Slice`](crate::Slice) explains why a proof fails, and so often ends at an invariant. This one comes from
/// running the proc, so it names only what is written in it: posts, assertions, rewards and branches. Removing a
/// branch excuses all runs that take it.
#[derive(Clone, Debug)]
pub struct RealSlice {
    pub(crate) guarantee: Guarantee,
    pub(crate) candidate_count: usize,
    pub(crate) kept: Vec<Candidate>,
    pub(crate) findings: Vec<Diagnostic>,
    pub(crate) notes: Vec<Diagnostic>,
    pub(crate) runs: Vec<Run>,
}

impl RealSlice {
    /// What is proved about its size.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// How many candidates there were.
    pub fn candidate_count(&self) -> usize {
        self.candidate_count
    }

    /// The candidates that it keeps, in source order.
    pub fn kept(&self) -> &[Candidate] {
        &self.kept
    }

    /// An error for each of those.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// A note for each of the runs, at its last sampling.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }

    /// The likeliest runs of the whole proc whose own value misses the claimed bound, the likeliest first.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }
}
