//! Strategies for verifying slices.

use super::{descend, outcome, smaller_than};
use crate::{Found, Guarantee, Oracle, Outcome, Proposal, Selection, SliceProblem, Slicer, Wanted};

/// A search proposes no more once this many of its checks could not be decided.
const UNDECIDED: usize = 4;

/// Most searches end after fewer failed proposals, and growing those would only cost checks.
const UNGROWN: usize = 4;

/// Some verifying slice, from one unsatisfiable core.
#[derive(Clone, Copy, Debug, Default)]
pub struct Core;

impl Slicer for Core {
    fn name(&self) -> &str {
        "core"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        Found::new(Search::start(problem, oracle).best, Guarantee::None)
    }
}

/// A verifying slice of which no proper subset verifies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mus;

impl Slicer for Mus {
    fn name(&self) -> &str {
        "mus"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        Search::start(problem, oracle).minimal()
    }
}

/// A smallest verifying slice, by a search that counterexamples guide. It needs no monotonicity, so
/// it also finds statements that can only go together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sus;

impl Slicer for Sus {
    fn name(&self) -> &str {
        "sus"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let mut search = Search::start(problem, oracle);
        // Single removals are the cheapest way down, and their witnesses rule out the most.
        let minimal = (search.shrink() && problem.is_monotone()).then(|| search.best.clone());
        let proved = match search.guided(false) {
            true => Guarantee::Smallest,
            false if minimal.as_ref() == Some(&search.best) => Guarantee::Minimal,
            false => Guarantee::None,
        };
        outcome(search.best, proved, Guarantee::Smallest, search.oracle)
    }
}

/// A verifying slice of which no proper subset verifies, by asking whether *there is* a subset that
/// verifies *in all* states. Where the oracle cannot answer that, it goes on as [`Mus`].
#[derive(Clone, Copy, Debug, Default)]
pub struct ExistsForall;

impl Slicer for ExistsForall {
    fn name(&self) -> &str {
        "exists-forall"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let mut search = Search::start(problem, oracle);
        if descend(&mut search.best, Wanted::Holding, true, search.oracle) {
            return Found::new(search.best, Guarantee::Minimal);
        }
        let remark = "the quantified query was undecided, or does not apply because of uninterpreted functions, \
                      so the search went on as `mus`";
        search.minimal().with_remark(remark)
    }
}

struct Search<'a> {
    problem: &'a SliceProblem,
    oracle: &'a mut dyn Oracle,
    /// Always confirmed.
    best: Selection,
    undecided: usize,
}

impl<'a> Search<'a> {
    fn start(problem: &'a SliceProblem, oracle: &'a mut dyn Oracle) -> Self {
        let mut search = Search { problem, oracle, best: problem.whole().clone(), undecided: 0 };
        search.attempt(problem.whole());
        search
    }

    /// Checks a selection, and returns whether it fails.
    fn attempt(&mut self, selection: &Selection) -> bool {
        match self.oracle.check(selection) {
            Outcome::Holds(core) if core.is_subset(selection) => {
                if core.len() <= self.best.len() {
                    self.best = core;
                }
            }
            Outcome::Fails => return true,
            _ => self.undecided += 1,
        }
        false
    }

    /// Adds to a failing selection as many of `missing` as leave it failing. One witness may break
    /// many assumptions by chance, and then rules out little; that of a largest selection cannot.
    fn grow(&mut self, failing: &mut Selection, missing: &[usize]) {
        let larger = failing.iter().chain(missing.iter().copied()).collect();
        let larger = self.problem.complete(&larger, self.problem.whole());
        if larger == *failing || self.oracle.is_stopped() || self.undecided > 0 {
            return;
        }
        if !self.best.is_subset(&larger) && self.attempt(&larger) {
            *failing = larger;
        } else if missing.len() > 1 {
            let (first, second) = missing.split_at(missing.len() / 2);
            self.grow(failing, second);
            self.grow(failing, first);
        }
    }

    /// Tries to remove each candidate once. Returns whether every check was decided.
    fn shrink(&mut self) -> bool {
        let before = self.undecided;
        for index in self.best.clone().iter() {
            let smaller = self.problem.without(&self.best, [index]);
            if self.oracle.is_stopped() {
                return false;
            } else if smaller.len() < self.best.len() {
                self.attempt(&smaller);
            }
        }
        self.undecided == before
    }

    /// Checks smaller selections that survive the witnesses so far. Returns whether it has shown
    /// that none verifies.
    fn guided(&mut self, subsets_only: bool) -> bool {
        let mut failures = 0;
        while let Some(bounds) = smaller_than(&self.best, subsets_only) {
            if self.undecided >= UNDECIDED {
                return false;
            }
            match self.oracle.propose(Wanted::Surviving, &bounds) {
                Proposal::Some(mut smaller) if bounds.admit(&smaller) => {
                    let fails = self.attempt(&smaller);
                    failures += usize::from(fails);
                    if fails && failures > UNGROWN && self.problem.is_monotone() {
                        let missing: Vec<_> =
                            self.problem.whole().iter().filter(|&index| !smaller.contains(index)).collect();
                        self.grow(&mut smaller, &missing);
                    }
                }
                answer => return answer == Proposal::None && self.undecided == 0,
            }
        }
        true
    }

    fn minimal(mut self) -> Found {
        let singly = self.shrink();
        let proved = if self.problem.is_monotone() { singly } else { self.guided(true) };
        outcome(
            self.best,
            if proved { Guarantee::Minimal } else { Guarantee::None },
            Guarantee::Minimal,
            self.oracle,
        )
    }
}
