//! The oracle that asks the prover about the instrumented program.

use heyvl_semantics::core::Core;
use heyvl_semantics::ir::Type;
use heyvl_semantics::terms::{Evaluation, Features, Interpretation, TermId};
use heyvl_semantics::vp::{Step, Switches, Trace, vp};
use heyvl_semantics::{Stopped, Value};
use heyvl_smt::{Answer, Effort, Model, Prover, Query};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::candidates::Candidates;
use crate::{Bounds, Class, Failure, Goal, Oracle, Outcome, Proposal, Selection, SliceProblem, Wanted};

pub(crate) struct SolverOracle<'a, 'p> {
    pub(crate) prover: &'a mut Prover<'p>,
    pub(crate) problem: SliceProblem,
    pub(crate) effort: Effort,
    /// The instrumented program.
    pub(crate) trace: Trace,
    pub(crate) switches: Vec<TermId>,
    /// The candidates whose switches survived normalisation. No other can matter.
    relevant: Selection,
    failure: TermId,
    /// The failure alone. The verdict of a selection must not rest on which selections are valid.
    /// It gives cores, which only a verifying slice needs, and is dropped once it proves too hard.
    checker: Option<Query>,
    /// For each kind of proposal, the valid selections that are as wanted.
    proposers: FxHashMap<Wanted, Query>,
    /// What a selection must meet to survive the witnesses, as far as no proposer has it yet.
    lessons: Vec<TermId>,
    /// Selections that were shown to fail, each with its witness, and to hold.
    witnesses: FxHashMap<Selection, Model>,
    cores: FxHashSet<Selection>,
    /// The counterexample that the verdict was based on.
    hint: Option<Model>,
}

impl<'a, 'p> SolverOracle<'a, 'p> {
    /// `whole` is how the whole program fails, in a search for an error slice.
    pub(crate) fn new(
        prover: &'a mut Prover<'p>,
        core: &Core,
        candidates: &Candidates,
        whole: Option<&Failure>,
    ) -> Result<Self, Stopped> {
        let problem = candidates.problem.clone();
        let switches: Vec<_> =
            candidates.stmts.iter().map(|_| prover.terms.fresh("on", Type::Bool)).collect();
        let each = candidates
            .stmts
            .iter()
            .zip(&switches)
            .flat_map(|(stmts, &on)| stmts.iter().map(move |&stmt| (stmt, on)));
        let trace = vp(&mut prover.terms, core, &Switches::from_iter(each))?;
        let mut failure = prover.failure(core.direction(), trace.vp())?;
        if let Some(whole) = whole.filter(|_| !problem.is_monotone()) {
            failure = prover.terms.and(failure, whole.formula);
        }
        let mentioned = prover.terms.reachable([failure], |_| true);
        let relevant =
            (0..switches.len()).filter(|&index| mentioned.binary_search(&switches[index]).is_ok()).collect();
        let mut checker = prover.query();
        checker.require(failure);
        Ok(Self {
            hint: whole.map(|whole| carried_over(prover, whole, &trace)),
            cores: FxHashSet::from_iter(whole.is_none().then(|| problem.whole().clone())),
            prover,
            problem,
            effort: Effort::Comparable,
            trace,
            switches,
            relevant,
            failure,
            checker: whole.is_none().then_some(checker),
            proposers: FxHashMap::default(),
            lessons: Vec::new(),
            witnesses: FxHashMap::default(),
        })
    }

    /// A counterexample of a selection, with the switches set to it.
    pub(crate) fn witness(&mut self, selection: &Selection) -> Option<Model> {
        if !self.witnesses.contains_key(selection) {
            self.check(selection);
        }
        let mut model = self.witnesses.get(selection)?.clone();
        self.switches
            .iter()
            .enumerate()
            .for_each(|(index, &on)| model.set(on, selection.contains(index).into()));
        Some(model)
    }

    /// Whether a selection is known, or can be shown, to verify.
    pub(crate) fn holds(&mut self, selection: &Selection) -> bool {
        self.cores.contains(selection) || matches!(self.check(selection), Outcome::Holds(_))
    }

    fn literals(&self, selection: &Selection) -> Vec<(TermId, bool)> {
        self.relevant.iter().map(|index| (self.switches[index], selection.contains(index))).collect()
    }

    fn fails_in(&self, model: &mut Model, selection: &Selection) -> bool {
        self.literals(selection).into_iter().for_each(|(on, value)| model.set(on, value.into()));
        Evaluation::new(&self.prover.terms, model).holds(self.failure) == Some(true)
    }

    /// Applies as many of `changes` to a failing selection as leave it failing in `model`. Halving
    /// them takes few evaluations where most are harmless.
    fn stretch(
        &self,
        model: &mut Model,
        selection: &mut Selection,
        changes: &[usize],
        apply: &dyn Fn(&Selection, &[usize]) -> Selection,
    ) {
        let changed = apply(selection, changes);
        if changed == *selection || self.is_stopped() {
            return;
        }
        if self.fails_in(model, &changed) {
            *selection = changed;
        } else if changes.len() > 1 {
            let (first, second) = changes.split_at(changes.len() / 2);
            self.stretch(model, selection, second, apply);
            self.stretch(model, selection, first, apply);
        }
    }

    /// A subset of a selection that fails in the same state.
    fn shrunk(&mut self, mut model: Model, selection: Selection) -> Selection {
        let needed = selection.iter().filter(|&index| self.relevant.contains(index)).collect();
        let mut selection = self.problem.complete(&needed, &selection);
        let members: Vec<_> = selection.iter().collect();
        self.stretch(&mut model, &mut selection, &members, &|kept, removed| {
            self.problem.without(kept, removed.iter().copied())
        });
        self.witnesses.insert(selection.clone(), model);
        selection
    }

    /// Rules out a selection, and all that differ from it only in ways that cannot help a proof.
    fn block(&mut self, selection: &Selection) {
        let terms = &mut self.prover.terms;
        let helpful = self.relevant.iter().filter_map(|index| {
            match (self.problem.candidates()[index].class(), selection.contains(index)) {
                (Class::AssumeLike, true) | (Class::AssertLike, false) => None,
                (_, true) => Some(terms.not(self.switches[index])),
                (_, false) => Some(self.switches[index]),
            }
        });
        let helpful: Vec<_> = helpful.collect();
        self.lessons.push(terms.any(helpful));
    }

    /// Rules out the selections that fail in `model`, as far as that is cheap.
    fn learn(&mut self, selection: &Selection, model: &mut Model) -> Result<(), Stopped> {
        let mut grown = selection.clone();
        if self.problem.is_monotone() {
            let missing: Vec<_> = self.relevant.iter().filter(|&index| !selection.contains(index)).collect();
            self.stretch(model, &mut grown, &missing, &|kept, added| {
                kept.iter().chain(added.iter().copied()).collect()
            });
        }
        self.block(&grown);
        let terms = &mut self.prover.terms;
        if terms.has(self.failure, Features::FORALL) {
            return Ok(());
        }
        // What stays unknown in it, the proposer may choose, which only weakens the lesson.
        let there =
            model.put_into(terms, self.failure, |symbol| self.switches.binary_search(&symbol).is_err())?;
        self.lessons.push(terms.not(there));
        Ok(())
    }

    /// Asks about one selection with its switches put into the formula, which may then be simple
    /// enough to need no solver, or one that gives no cores.
    fn solve_alone(&mut self, selection: &Selection) -> Answer {
        let values =
            self.literals(selection).into_iter().map(|(on, value)| (on, TermId::of_bool(value))).collect();
        match self.prover.terms.substitute(self.failure, &values) {
            Ok(formula) => match self.prover.solve(formula, self.effort) {
                Answer::Unsat(_) => Answer::Unsat((0..self.relevant.len()).collect()),
                other => other,
            },
            Err(stopped) => Answer::Unknown(stopped.into()),
        }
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
            self.lessons.drain(..).for_each(|lesson| query.require(lesson));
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

    fn solve_for(&mut self, wanted: Wanted, within: &Selection, at_most: Option<usize>) -> Proposal {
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
            Wanted::Failing => Proposal::Some(self.shrunk(model, selection)),
            Wanted::Surviving => Proposal::Some(selection),
            // The query could choose what division by 0 gives, which a proof cannot.
            Wanted::Holding => match self.check(&selection) {
                Outcome::Holds(core) => Proposal::Some(core),
                _ => Proposal::Unknown,
            },
        }
    }
}

impl Oracle for SolverOracle<'_, '_> {
    fn check(&mut self, selection: &Selection) -> Outcome {
        if !self.problem.is_valid(selection) {
            return Outcome::Unknown;
        }
        if let Some(mut hint) = self.hint.clone()
            && self.fails_in(&mut hint, selection)
        {
            self.witnesses.insert(selection.clone(), hint);
            return Outcome::Fails;
        }
        let literals = self.literals(selection);
        let answer = match self.checker.as_mut().map(|query| self.prover.check(query, &literals, self.effort))
        {
            None | Some(Answer::Unknown(_)) => {
                self.checker = None;
                self.solve_alone(selection)
            }
            Some(answer) => answer,
        };
        match answer {
            Answer::Unsat(used) => {
                let relevant: Vec<_> = self.relevant.iter().collect();
                let needed =
                    used.into_iter().map(|place| relevant[place]).filter(|&index| selection.contains(index));
                let core = self.problem.complete(&needed.collect(), selection);
                self.cores.extend([selection.clone(), core.clone()]);
                Outcome::Holds(core)
            }
            Answer::Sat(model) if self.problem.goal() == Goal::Error => {
                self.block(selection);
                self.witnesses.insert(selection.clone(), *model);
                Outcome::Fails
            }
            Answer::Sat(mut model) if !model.trusts_axioms() => {
                // If the budget runs out here, nothing is proposed any more.
                let _ = self.learn(selection, &mut model);
                Outcome::Fails
            }
            _ => {
                self.block(selection);
                Outcome::Unknown
            }
        }
    }

    fn propose(&mut self, wanted: Wanted, bounds: &Bounds) -> Proposal {
        let whole = self.problem.whole().clone();
        let within: Selection =
            whole.iter().filter(|&index| bounds.within().is_none_or(|all| all.contains(index))).collect();
        if wanted == Wanted::Failing {
            if let Some(mut hint) = self.witnesses.get(&whole).or(self.hint.as_ref()).cloned()
                && bounds.admit(&whole)
                && self.fails_in(&mut hint, &whole)
            {
                return Proposal::Some(self.shrunk(hint, whole));
            }
            if bounds.at_most() == Some(0) {
                let empty = Selection::default();
                return match self.problem.is_valid(&empty).then(|| self.check(&empty)) {
                    Some(Outcome::Fails) => Proposal::Some(empty),
                    Some(Outcome::Unknown) => Proposal::Unknown,
                    _ => Proposal::None,
                };
            }
        }
        self.solve_for(wanted, &within, bounds.at_most())
    }

    fn is_stopped(&self) -> bool {
        self.prover.terms.check().is_err()
    }
}

/// The counterexample of the whole program, with its havocked values given to the same havocs of
/// the instrumented one. It is only a guess that it fails there, and each use evaluates it.
fn carried_over(prover: &Prover<'_>, whole: &Failure, instrumented: &Trace) -> Model {
    let havocs = |trace: &Trace| {
        let mut seen = FxHashMap::default();
        let mut symbols = FxHashMap::default();
        for (_, step) in trace.steps() {
            if let Step::Havoc(stmt, _, targets, _) = step {
                let visit: &mut usize = seen.entry(*stmt).or_default();
                *visit += 1;
                symbols.extend(
                    targets.iter().enumerate().map(|(place, &symbol)| ((*stmt, *visit, place), symbol)),
                );
            }
        }
        symbols
    };
    let (mut model, old) = (whole.model.clone(), havocs(&whole.trace));
    for (place, symbol) in havocs(instrumented) {
        let terms = &prover.terms;
        let same_type =
            |old: &&TermId| terms.declared_type(&terms[**old]) == terms.declared_type(&terms[symbol]);
        if let Some(value) = old.get(&place).filter(same_type).and_then(|&old| whole.model.symbol(terms, old))
        {
            model.set(symbol, value);
        }
    }
    model
}
