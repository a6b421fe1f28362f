//! Proposing selections: by a short search of our own where that does it, and else by Z3.

use heyvl_semantics::Value;
use heyvl_semantics::engine::terms::{Features, Interpretation, TermId};
use heyvl_semantics::ir::Type;
use heyvl_smt::engine::{Answer, Effort, Query};

use super::SolverOracle;
use crate::enumeration::subsets;
use crate::{Bounds, Goal, Oracle, Outcome, Proposal, Selection, StatementKind, Wanted};

/// Up to this many subsets are listed, and up to this many of them are asked about one by one.
const SUBSETS: usize = 512;
const ASKED: usize = 40;

impl SolverOracle<'_, '_> {
    /// A failing selection from the counterexample at hand, or from trying each of a few.
    pub(super) fn failing_at_once(&mut self, within: &Selection, bounds: &Bounds) -> Option<Proposal> {
        let whole = self.problem.whole().clone();
        if let Some(mut hint) = self.witnesses.get(&whole).or(self.hint.as_ref()).cloned()
            && bounds.admit(&whole)
            && self.fails_in(&mut hint, &whole)
        {
            return Some(Proposal::Some(self.shrunk(hint, &whole)));
        }
        // A branch that cannot matter may still be needed to make a selection valid.
        let counts = |&index: &usize| {
            self.relevant.contains(index) || self.problem.candidates()[index].kind() == StatementKind::Branch
        };
        let (pool, most): (Vec<_>, _) = (within.iter().filter(counts).collect(), bounds.at_most()?);
        let all: Vec<_> = subsets(pool.len(), most).take(SUBSETS + 1).collect();
        if all.len() > SUBSETS {
            return None;
        }
        let all =
            all.into_iter().map(|positions| positions.into_iter().map(|position| pool[position]).collect());
        let mut valid: Vec<Selection> = all.filter(|selection| self.problem.is_valid(selection)).collect();
        if self.problem.goal() == Goal::Error && self.problem.is_monotone() {
            // If one fails, so does every larger one.
            let is_largest =
                |one: &&Selection| !valid.iter().any(|other| other.len() > one.len() && one.is_subset(other));
            valid = valid.iter().filter(is_largest).cloned().collect();
        }
        if valid.len() > ASKED {
            return None;
        }
        for selection in valid {
            // The only selection of size 0 is best asked about alone, whatever it takes.
            let effort = if most == 0 { self.effort } else { Effort::Instant };
            match self.solve_alone(&selection, effort) {
                Answer::Sat(model) => return Some(Proposal::Some(self.shrunk(*model, &selection))),
                Answer::Unknown(_) => return (most == 0).then_some(Proposal::Unknown),
                Answer::Unsat(_) => {}
            }
        }
        Some(Proposal::None)
    }

    pub(super) fn surviving_at_once(
        &mut self,
        within: &Selection,
        at_most: Option<usize>,
    ) -> Option<Proposal> {
        let validity = self.validity();
        self.blocking.unblocked(
            &self.prover.terms,
            &self.switches,
            validity,
            within,
            at_most.unwrap_or(usize::MAX),
        )
    }

    /// That the switches form a valid selection.
    fn validity(&mut self) -> TermId {
        let terms = &mut self.prover.terms;
        let mut conditions = Vec::new();
        for (index, candidate) in self.problem.candidates().iter().enumerate() {
            let reached = candidate.enclosing().map_or(TermId::TRUE, |branch| self.switches[branch]);
            conditions.push(terms.only_if(self.switches[index], reached));
            if let Some(rival) = candidate.rival() {
                let either = terms.or(self.switches[index], self.switches[rival]);
                conditions.push(terms.only_if(reached, either));
            }
        }
        terms.all(conditions)
    }

    fn proposer(&mut self, wanted: Wanted) -> Option<Query> {
        let mut query = match self.proposers.remove(&wanted) {
            Some(query) => query,
            None => {
                let mut query =
                    if wanted == Wanted::Failing { self.prover.query() } else { self.prover.bare_query() };
                query.require(self.validity());
                match wanted {
                    Wanted::Failing => query.require(self.failure),
                    Wanted::Holding => query.require(self.always_holds()?),
                    Wanted::Surviving => {}
                }
                query
            }
        };
        if wanted == Wanted::Surviving {
            self.blocking.unsent().iter().for_each(|&clause| query.require(clause));
        }
        Some(query)
    }

    /// That the switches make the program verify in all states. Functions cannot be quantified.
    fn always_holds(&mut self) -> Option<TermId> {
        if self.prover.terms.has(self.failure, Features::CALL | Features::LIST) || self.prover.has_axioms() {
            return None;
        }
        let terms = &mut self.prover.terms;
        let mut state = terms.free_symbols([self.failure]);
        state.retain(|symbol| self.switches.binary_search(symbol).is_err());
        let holds = terms.not(self.failure);
        Some(terms.forall(state, Vec::new(), holds))
    }

    pub(super) fn solve_for(
        &mut self,
        wanted: Wanted,
        within: &Selection,
        at_most: Option<usize>,
    ) -> Proposal {
        let Some(mut query) = self.proposer(wanted) else { return Proposal::Unknown };
        let outside = (0..self.switches.len()).filter(|&index| !within.contains(index));
        let mut assumptions: Vec<_> = outside.map(|index| (self.switches[index], false)).collect();
        if let Some(most) = at_most.filter(|&most| most < within.len()) {
            let small = self.prover.terms.fresh("small", Type::Bool);
            query.require_at_most(small, within.iter().map(|index| self.switches[index]).collect(), most);
            assumptions.push((small, true));
        }
        let answer = self.prover.check(&mut query, &assumptions, self.effort);
        self.proposers.insert(wanted, query);
        let model = match answer {
            Answer::Sat(model) => *model,
            Answer::Unsat(_) => return Proposal::None,
            Answer::Unknown(_) => return Proposal::Unknown,
        };
        let is_on = |index: &usize| {
            model.symbol(&self.prover.terms, self.switches[*index]) == Some(Value::Bool(true))
        };
        let selection: Selection = within.iter().filter(is_on).collect();
        match wanted {
            _ if !self.problem.is_valid(&selection) => Proposal::Unknown,
            Wanted::Failing => Proposal::Some(self.shrunk(model, &selection)),
            Wanted::Surviving => Proposal::Some(selection),
            // The query could choose what division by 0 gives, which a proof cannot.
            Wanted::Holding => match self.check(&selection) {
                Outcome::Holds(core) => Proposal::Some(core),
                _ => Proposal::Unknown,
            },
        }
    }
}
