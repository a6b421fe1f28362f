//! The two traits between a search strategy and a decision procedure.

use std::fmt;

use crate::{Selection, SliceProblem};

/// A way to search for a slice.
///
/// The verifier confirms the selection that it returns, and keeps the whole program if that is no
/// slice. The [`Guarantee`] is taken on trust. A slicer never changes a verdict.
pub trait Slicer: Send + Sync {
    /// What reports call it.
    fn name(&self) -> &str;

    /// Picks the candidates to keep: [`SliceProblem::whole`], or a selection that `oracle` has
    /// confirmed. Once the oracle [is stopped](Oracle::is_stopped), return the best one so far.
    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found;
}

/// Decides what the program does when only some candidates are kept.
///
/// In a search for an error slice, to *fail* means to fail in a state where the whole program does.
pub trait Oracle {
    /// Whether the program verifies with just this valid selection.
    fn check(&mut self, selection: &Selection) -> Outcome;

    /// Some valid selection within `bounds` that is as `wanted`.
    fn propose(&mut self, wanted: Wanted, bounds: &Bounds) -> Proposal;

    /// Whether the time is up or the work is cancelled, so that further answers will be unknown.
    fn is_stopped(&self) -> bool {
        false
    }
}

/// The answer to [`Oracle::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It verifies, and so does this valid subset of it: a core.
    Holds(Selection),
    /// It fails. The oracle keeps the witness.
    Fails,
    /// Neither was shown.
    Unknown,
}

/// What to ask [`Oracle::propose`] for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wanted {
    /// One that fails.
    Failing,
    /// One that may verify: it survives the witnesses so far, and no check of it has ended in
    /// [`Outcome::Fails`] or [`Outcome::Unknown`]. An unknown check rules out what a failed one would.
    Surviving,
    /// One that verifies.
    Holding,
}

/// The answer to [`Oracle::propose`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proposal {
    /// Here is one.
    Some(Selection),
    /// There is none.
    None,
    /// The oracle could not tell, or cannot answer this kind of question.
    Unknown,
}

/// Where to look for a selection. The default is anywhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    at_most: Option<usize>,
    within: Option<Selection>,
}

impl Bounds {
    /// Only selections of at most this size.
    #[must_use]
    pub fn with_at_most(self, size: usize) -> Self {
        Self { at_most: Some(size), ..self }
    }

    /// Only subsets of this selection.
    #[must_use]
    pub fn with_within(self, superset: Selection) -> Self {
        Self { within: Some(superset), ..self }
    }

    /// The bound on the size.
    pub fn at_most(&self) -> Option<usize> {
        self.at_most
    }

    /// The superset.
    pub fn within(&self) -> Option<&Selection> {
        self.within.as_ref()
    }

    /// Whether a selection lies within these bounds.
    pub fn admit(&self, selection: &Selection) -> bool {
        self.at_most.is_none_or(|most| selection.len() <= most)
            && self.within().is_none_or(|all| selection.is_subset(all))
    }
}

/// What is proved about the size of a slice, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Guarantee {
    /// Nothing.
    None,
    /// No proper subset is a slice.
    Minimal,
    /// No slice keeps fewer candidates.
    Smallest,
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Guarantee::None => "none",
            Guarantee::Minimal => "minimal",
            Guarantee::Smallest => "smallest",
        })
    }
}

/// What a [`Slicer`] returns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    selection: Selection,
    guarantee: Guarantee,
    remarks: Vec<String>,
}

impl Found {
    /// A confirmed selection, and what is proved about its size. An empty one is always smallest.
    pub fn new(selection: Selection, guarantee: Guarantee) -> Self {
        let guarantee = if selection.is_empty() { Guarantee::Smallest } else { guarantee };
        Self { selection, guarantee, remarks: Vec::new() }
    }

    /// Adds something that the user should know about the search, for instance that it was cut short.
    #[must_use]
    pub fn with_remark(mut self, remark: impl Into<String>) -> Self {
        self.remarks.push(remark.into());
        self
    }

    /// The candidates to keep.
    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    /// What is proved about their number.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The remarks on the search.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }
}
