//! An oracle made from a plain yes-or-no decision procedure.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::{Bounds, Oracle, Outcome, Proposal, Selection, SliceProblem, Wanted};

/// A proposal is unknown once this many selections were looked at for it.
const PATIENCE: usize = 1 << 20;

/// An [`Oracle`] for any procedure that can tell whether one selection verifies. It proposes by
/// going through the selections from small to large, so it suits a few dozen candidates at most.
pub struct Enumeration<'a, F> {
    problem: Cow<'a, SliceProblem>,
    answers: Answers<F>,
}

/// The decision procedure, and what it has said so far.
struct Answers<F> {
    verifies: F,
    known: FxHashMap<Selection, Option<bool>>,
}

impl<'a, F: FnMut(&Selection) -> Option<bool>> Enumeration<'a, F> {
    /// `verifies` answers `None` if it cannot tell. It is asked at most once for each selection.
    pub fn new(problem: &'a SliceProblem, verifies: F) -> Self {
        Self { problem: Cow::Borrowed(problem), answers: Answers { verifies, known: FxHashMap::default() } }
    }

    /// Like [`new`](Self::new), for an oracle that must not borrow.
    pub fn owning(problem: SliceProblem, verifies: F) -> Self {
        Self { problem: Cow::Owned(problem), answers: Answers { verifies, known: FxHashMap::default() } }
    }
}

impl<F: FnMut(&Selection) -> Option<bool>> Answers<F> {
    fn verifies(&mut self, selection: &Selection) -> Option<bool> {
        *self.known.entry(selection.clone()).or_insert_with(|| (self.verifies)(selection))
    }
}

impl<F: FnMut(&Selection) -> Option<bool>> Oracle for Enumeration<'_, F> {
    fn check(&mut self, selection: &Selection) -> Outcome {
        match self.answers.verifies(selection) {
            Some(true) => Outcome::Holds(selection.clone()),
            Some(false) => Outcome::Fails,
            None => Outcome::Unknown,
        }
    }

    fn propose(&mut self, wanted: Wanted, bounds: &Bounds) -> Proposal {
        let problem = &*self.problem;
        let pool: Vec<_> = problem
            .whole()
            .iter()
            .filter(|&index| bounds.within().is_none_or(|all| all.contains(index)))
            .collect();
        let mut otherwise = Proposal::None;
        for (count, positions) in subsets(pool.len(), bounds.at_most().unwrap_or(usize::MAX)).enumerate() {
            let selection: Selection = positions.into_iter().map(|position| pool[position]).collect();
            if count == PATIENCE {
                return Proposal::Unknown;
            } else if !problem.is_valid(&selection) {
                continue;
            }
            let suits = match wanted {
                Wanted::Failing => self.answers.verifies(&selection).map(|verifies| !verifies),
                Wanted::Holding => self.answers.verifies(&selection),
                Wanted::Surviving => {
                    Some(self.answers.known.get(&selection).is_none_or(|&known| known == Some(true)))
                }
            };
            match suits {
                Some(true) => return Proposal::Some(selection),
                Some(false) => {}
                None => otherwise = Proposal::Unknown,
            }
        }
        otherwise
    }
}

impl<F> std::fmt::Debug for Enumeration<'_, F> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Enumeration").field("known", &self.answers.known).finish_non_exhaustive()
    }
}

/// The subsets of `0..count` with at most `largest` members, smaller ones first.
pub(crate) fn subsets(count: usize, largest: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(Some(Vec::new()), move |subset: &Vec<usize>| {
        let size = subset.len();
        match (0..size).rfind(|&place| subset[place] + size - place < count) {
            Some(place) => {
                Some(subset[..place].iter().copied().chain(subset[place] + 1..).take(size).collect())
            }
            None => (size < count.min(largest)).then(|| (0..=size).collect()),
        }
    })
}
