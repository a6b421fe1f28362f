//! Blocking clauses from failed checks, and finding a selection that meets them all.

use heyvl_semantics::Value;
use heyvl_semantics::engine::terms::{Evaluation, Features, Interpretation, Term, TermId, Terms};
use heyvl_smt::engine::Model;

use super::{FEW, SolverOracle, stretch};
use crate::{Class, Oracle, Proposal, Selection};

/// The nodes that a search for such a selection may evaluate before Z3 takes over.
const WORK: usize = 150_000;

#[derive(Default)]
pub(super) struct BlockingClauses {
    /// Formulas over the switches that every verifying selection meets.
    all: Vec<TermId>,
    /// How many of them Z3 has.
    sent: usize,
    /// Selections that were shown to fail, each grown as far as its witness allowed.
    failing: Vec<Selection>,
    /// That search has once run out of work, and more clauses only make it harder.
    too_hard: bool,
}

impl SolverOracle<'_, '_> {
    /// Whether changing a candidate from how `selection` has it could help a proof.
    fn could_help(&self, selection: &Selection, index: usize) -> bool {
        let class = self.problem.candidates()[index].class();
        class != if selection.contains(index) { Class::AssumeLike } else { Class::AssertLike }
    }

    pub(super) fn is_known_to_fail(&self, selection: &Selection) -> bool {
        self.blocking.failing.iter().rev().any(|failing| {
            self.relevant.iter().all(|index| {
                failing.contains(index) == selection.contains(index) || !self.could_help(failing, index)
            })
        })
    }

    /// Rules out a selection, and all that differ from it only in ways that cannot help a proof.
    pub(super) fn block(&mut self, selection: &Selection) {
        let helpful: Vec<_> =
            self.relevant.iter().filter(|&index| self.could_help(selection, index)).collect();
        let terms = &mut self.prover.terms;
        let changed = |index: usize| {
            if selection.contains(index) { terms.not(self.switches[index]) } else { self.switches[index] }
        };
        let changes: Vec<_> = helpful.into_iter().map(changed).collect();
        self.blocking.all.push(terms.any(changes));
    }

    /// Rules out the selections that fail in `model`, as far as that is cheap.
    pub(super) fn learn(&mut self, selection: &Selection, model: &mut Model) {
        let mut grown = selection.clone();
        if self.problem.is_monotone() {
            let missing: Vec<_> = self.relevant.iter().filter(|&index| !selection.contains(index)).collect();
            stretch(
                &mut grown,
                &missing,
                &|kept, added| kept.iter().chain(added.iter().copied()).collect(),
                &mut |larger| (!self.is_stopped()).then(|| self.fails_in(model, larger)),
            );
        }
        self.block(&grown);
        // Among many candidates, a selection that lacks just one gives no stronger clause.
        let is_enough = self.relevant.len() > FEW
            && self.relevant.iter().filter(|&index| self.could_help(&grown, index)).count() < 2;
        self.blocking.failing.push(grown);
        let terms = &mut self.prover.terms;
        if is_enough || terms.has(self.failure, Features::FORALL) {
            return;
        }
        // What stays unknown in it, a proposer may choose, which only weakens the clause.
        if let Ok(there) =
            model.put_into(terms, self.failure, |symbol| self.switches.binary_search(&symbol).is_err())
        {
            self.blocking.all.push(terms.not(there));
        }
    }
}

impl BlockingClauses {
    pub(super) fn unsent(&mut self) -> &[TermId] {
        &self.all[std::mem::replace(&mut self.sent, self.all.len())..]
    }

    /// A subset of `within` that meets `validity` and all clauses, or `None` if it takes too long
    /// to tell.
    pub(super) fn unblocked(
        &mut self,
        terms: &Terms,
        switches: &[TermId],
        validity: TermId,
        within: &Selection,
        at_most: usize,
    ) -> Option<Proposal> {
        if self.too_hard {
            return None;
        }
        let (mut pending, mut conditions) = ([&self.all[..], &[validity]].concat(), Vec::new());
        while let Some(condition) = pending.pop() {
            if let Term::And(all) = &terms[condition] {
                pending.extend_from_slice(all);
                continue;
            }
            terms.check().ok()?;
            let parts = terms.reachable([condition], |_| true);
            let support = parts.iter().filter_map(|part| switches.binary_search(part).ok()).collect();
            conditions.push(Condition { term: condition, size: parts.len(), support });
        }
        conditions.sort_by_key(|condition| (condition.size, condition.term));
        conditions.dedup_by_key(|condition| condition.term);
        let values = (0..switches.len()).map(|index| (!within.contains(index)).then_some(false)).collect();
        let mut search = Search {
            terms,
            conditions: &conditions,
            switches: Switches { symbols: switches, values },
            work: WORK,
        };
        let found = search.extend(at_most);
        self.too_hard = found.is_none();
        let on = (0..switches.len()).filter(|&index| search.switches.values[index] == Some(true));
        Some(if found? { Proposal::Some(on.collect()) } else { Proposal::None })
    }
}

struct Condition {
    term: TermId,
    size: usize,
    /// The candidates whose switches it mentions.
    support: Vec<usize>,
}

/// A switch that is not decided yet counts as off.
struct Switches<'a> {
    symbols: &'a [TermId],
    values: Vec<Option<bool>>,
}

impl Interpretation for Switches<'_> {
    fn symbol(&self, _: &Terms, symbol: TermId) -> Option<Value> {
        Some((self.values[self.symbols.binary_search(&symbol).ok()?] == Some(true)).into())
    }
}

struct Search<'a> {
    terms: &'a Terms,
    conditions: &'a [Condition],
    switches: Switches<'a>,
    work: usize,
}

impl Search<'_> {
    /// Whether turning on at most `more` switches meets all conditions. One that is false now needs
    /// another of its own switches, so only those are tried.
    fn extend(&mut self, more: usize) -> Option<bool> {
        let mut evaluation = Evaluation::new(self.terms, &self.switches);
        let (mut fewest, mut apart, mut taken): (Option<Vec<_>>, _, _) =
            (None, 0, vec![false; self.switches.values.len()]);
        for condition in self.conditions {
            self.work = self.work.checked_sub(condition.size)?;
            if evaluation.holds(condition.term) != Some(false) {
                continue;
            }
            let open: Vec<_> = condition
                .support
                .iter()
                .copied()
                .filter(|&index| self.switches.values[index].is_none())
                .collect();
            // Conditions with no open switch in common each need one of their own.
            if open.iter().all(|&index| !taken[index]) {
                open.iter().for_each(|&index| taken[index] = true);
                apart += 1;
            }
            if open.is_empty() || apart > more {
                return Some(false);
            }
            fewest = fewest.into_iter().chain([open]).min_by_key(Vec::len);
        }
        let Some(open) = fewest else { return Some(true) };
        for &index in &open {
            self.switches.values[index] = Some(true);
            if heyvl_syntax::deep(|| self.extend(more - 1))? {
                return Some(true);
            }
            self.switches.values[index] = Some(false);
        }
        open.into_iter().for_each(|index| self.switches.values[index] = None);
        Some(false)
    }
}
