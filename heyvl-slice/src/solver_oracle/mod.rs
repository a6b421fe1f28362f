//! The oracle that asks the prover about the instrumented program.

mod blocking;
mod propose;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::core::{Core, Node, Op, Role};
use heyvl_semantics::engine::terms::{Evaluation, Interpretation, TermId, Terms};
use heyvl_semantics::engine::vp::{Step, Switches, Trace};
use heyvl_semantics::ir::Type;
use heyvl_smt::engine::{Answer, Effort, Model, Prover, Query};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::candidates::{Candidates, kind};
use crate::engine::Failure;
use crate::{Bounds, Evidence, Goal, Oracle, Outcome, Proposal, Selection, SliceProblem, Wanted, witness};

use blocking::BlockingClauses;

/// With more candidates that matter, the cores that Z3 gives are worth starting it.
const FEW: usize = 40;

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
    blocking: BlockingClauses,
    /// Whether checks are tried without Z3 first. That ends when one is not settled so.
    settles: bool,
    /// Selections that were shown to fail, each with its witness, and to hold.
    witnesses: FxHashMap<Selection, Model>,
    cores: FxHashSet<Selection>,
    /// The counterexample that the verdict was based on.
    hint: Option<Model>,
}

impl<'a, 'p> SolverOracle<'a, 'p> {
    /// A selection fails if the goal or one of `conditions` does. `whole` is how the whole program
    /// fails, in a search for an error slice.
    pub(crate) fn new(
        prover: &'a mut Prover<'p>,
        core: &Core,
        conditions: &[&Core],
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
        let in_goal = Switches::from_iter(each);
        let (trace, mut failure) = prover.failure_of(core, &in_goal)?;
        for condition in conditions {
            let shared = shared_switches(&mut prover.terms, core, &in_goal, condition);
            if !shared.is_empty() {
                let (_, broken) = prover.failure_of(condition, &shared)?;
                failure = prover.terms.or(failure, broken);
            }
        }
        if let Some(whole) = whole.filter(|_| !problem.is_monotone()) {
            failure = prover.terms.and(failure, whole.formula);
        }
        let mentioned = prover.terms.reachable([failure], |_| true);
        let relevant: Selection =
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
            settles: whole.is_none() && relevant.len() <= FEW,
            relevant,
            failure,
            checker: whole.is_none().then_some(checker),
            proposers: FxHashMap::default(),
            blocking: BlockingClauses::default(),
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

    /// The same with small values, which starts in the state `preferred` if it can.
    pub(crate) fn simplest_witness(
        &mut self,
        core: &Core,
        selection: &Selection,
        preferred: Option<&Evidence>,
    ) -> Option<Model> {
        let model = self.witness(selection)?;
        let Ok(formula) = self.failure_of(selection) else { return Some(model) };
        self.keep_simplest(core, selection, formula, model, preferred)
    }

    /// One with small values that also makes `other` true, if that is found in a moment.
    pub(crate) fn witness_with(
        &mut self,
        core: &Core,
        selection: &Selection,
        other: TermId,
        preferred: &Evidence,
    ) -> Option<Model> {
        let own = self.failure_of(selection).ok()?;
        let both = self.prover.terms.and(own, other);
        let Answer::Sat(model) = self.prover.solve(both, Effort::Brief) else { return None };
        self.keep_simplest(core, selection, both, *model, Some(preferred))
    }

    /// Gives a model of `formula` small values, and makes it the witness of a selection.
    fn keep_simplest(
        &mut self,
        core: &Core,
        selection: &Selection,
        formula: TermId,
        model: Model,
        preferred: Option<&Evidence>,
    ) -> Option<Model> {
        let model = witness::simplest(self.prover, core, formula, model, preferred);
        self.witnesses.insert(selection.clone(), model);
        self.witness(selection)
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

    /// A subset of a selection that fails in the same state.
    fn shrunk(&mut self, mut model: Model, selection: &Selection) -> Selection {
        let (problem, mut selection) = (&self.problem, self.trimmed(selection));
        let members: Vec<_> = selection.iter().collect();
        stretch(
            &mut selection,
            &members,
            &|kept, removed| problem.without(kept, removed.iter().copied()),
            &mut |smaller| (!self.is_stopped()).then(|| self.fails_in(&mut model, smaller)),
        );
        self.witnesses.insert(selection.clone(), model);
        selection
    }

    /// A selection less the candidates that cannot matter.
    fn trimmed(&self, selection: &Selection) -> Selection {
        self.problem
            .complete(&selection.iter().filter(|&index| self.relevant.contains(index)).collect(), selection)
    }

    /// The failure with the switches of one selection put in, which is much simpler.
    fn failure_of(&mut self, selection: &Selection) -> Result<TermId, Stopped> {
        let values =
            self.literals(selection).into_iter().map(|(on, value)| (on, TermId::of_bool(value))).collect();
        self.prover.terms.substitute(self.failure, &values)
    }

    fn solve_alone(&mut self, selection: &Selection, effort: Effort) -> Answer {
        match self.failure_of(selection) {
            Ok(formula) => self.prover.solve(formula, effort),
            Err(stopped) => Answer::Unknown(stopped.into()),
        }
    }

    /// Whether a selection verifies, if that shows without Z3.
    fn settle(&mut self, selection: &Selection) -> Option<bool> {
        if self.is_known_to_fail(selection) {
            return Some(false);
        }
        match self.solve_alone(selection, Effort::Instant) {
            Answer::Unsat(_) => Some(true),
            Answer::Sat(model) => (self.failed(selection, *model) == Outcome::Fails).then_some(false),
            Answer::Unknown(_) => None,
        }
    }

    /// A core of a selection that verifies, by removing what can be shown to go without Z3.
    fn settled_core(&mut self, selection: &Selection) -> Selection {
        let (problem, mut core) = (self.problem.clone(), self.trimmed(selection));
        let members: Vec<_> = core.iter().collect();
        stretch(
            &mut core,
            &members,
            &|kept, removed| problem.without(kept, removed.iter().copied()),
            &mut |smaller| {
                let answer = self.settles.then(|| self.settle(smaller)).flatten();
                self.settles = answer.is_some();
                answer
            },
        );
        core
    }

    /// Records the counterexample of a selection.
    fn failed(&mut self, selection: &Selection, mut model: Model) -> Outcome {
        if self.problem.goal() == Goal::Error {
            self.block(selection);
            self.witnesses.insert(selection.clone(), model);
        } else if model.trusts_axioms() {
            self.block(selection);
            return Outcome::Unknown;
        } else {
            self.learn(selection, &mut model);
        }
        Outcome::Fails
    }

    fn verified(&mut self, selection: &Selection, core: Selection) -> Outcome {
        self.cores.extend([selection.clone(), core.clone()]);
        Outcome::Holds(core)
    }

    fn check_with_z3(&mut self, selection: &Selection) -> Outcome {
        let literals = self.literals(selection);
        let answer = match self.checker.as_mut().map(|query| self.prover.check(query, &literals, self.effort))
        {
            Some(Answer::Unsat(used)) => {
                let relevant: Vec<_> = self.relevant.iter().collect();
                let needed =
                    used.into_iter().map(|place| relevant[place]).filter(|&index| selection.contains(index));
                return self.verified(selection, self.problem.complete(&needed.collect(), selection));
            }
            Some(answer @ Answer::Sat(_)) => answer,
            None | Some(Answer::Unknown(_)) => {
                self.checker = None;
                self.solve_alone(selection, self.effort)
            }
        };
        match answer {
            Answer::Unsat(_) => self.verified(selection, self.trimmed(selection)),
            Answer::Sat(model) => self.failed(selection, *model),
            Answer::Unknown(_) => {
                self.block(selection);
                Outcome::Unknown
            }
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
        if self.is_known_to_fail(selection) {
            return Outcome::Fails;
        }
        match self.settles.then(|| self.settle(selection)).flatten() {
            Some(true) => {
                let core = self.settled_core(selection);
                self.verified(selection, core)
            }
            Some(false) => Outcome::Fails,
            None => {
                self.settles = false;
                self.check_with_z3(selection)
            }
        }
    }

    fn propose(&mut self, wanted: Wanted, bounds: &Bounds) -> Proposal {
        if self.is_stopped() {
            return Proposal::Unknown;
        }
        let whole = self.problem.whole().iter();
        let within = whole.filter(|&index| bounds.within().is_none_or(|all| all.contains(index))).collect();
        let quick = match wanted {
            Wanted::Failing => self.failing_at_once(&within, bounds),
            Wanted::Surviving => self.surviving_at_once(&within, bounds.at_most()),
            Wanted::Holding => None,
        };
        quick.unwrap_or_else(|| self.solve_for(wanted, &within, bounds.at_most()))
    }

    fn is_stopped(&self) -> bool {
        self.prover.terms.check().is_err()
    }
}

/// The switches for the statements of `condition` that are written in the proc, or state a fact that
/// a call gives. One is on while all its copies in the goal are.
fn shared_switches(terms: &mut Terms, goal: &Core, in_goal: &Switches, condition: &Core) -> Switches {
    let mut copies: FxHashMap<_, Vec<_>> = FxHashMap::default();
    in_goal
        .iter()
        .for_each(|(&id, &on)| copies.entry(goal[id].origin).or_default().push((goal[id].role, on)));
    let switch = |id| {
        let node: &Node = &condition[id];
        (node.role != Role::Generated && kind(node).is_some()).then_some(())?;
        let is_fact = node.role == Role::Known && matches!(node.op, Op::Assume(..));
        let own = copies.get(&node.origin)?.iter().filter(|(role, _)| is_fact || *role != Role::Generated);
        Some((id, terms.all(own.map(|&(_, on)| on)))).filter(|(_, on)| *on != TermId::TRUE)
    };
    condition.reachable().filter_map(switch).collect()
}

/// Applies as many of `changes` to a selection as `accepts` allows, until that has no answer.
/// Halving them takes few questions where most are harmless.
fn stretch(
    selection: &mut Selection,
    changes: &[usize],
    apply: &dyn Fn(&Selection, &[usize]) -> Selection,
    accepts: &mut dyn FnMut(&Selection) -> Option<bool>,
) {
    let changed = apply(selection, changes);
    match (changed != *selection).then(|| accepts(&changed)).flatten() {
        Some(true) => *selection = changed,
        Some(false) if changes.len() > 1 => {
            let (first, second) = changes.split_at(changes.len() / 2);
            stretch(selection, second, apply, accepts);
            stretch(selection, first, apply, accepts);
        }
        _ => {}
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
