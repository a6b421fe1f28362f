//! Explaining a failure by one counterexample: the bound that it breaks, and where a condition is false.

use heyvl_semantics::Number;
use heyvl_semantics::engine::Comparison;
use heyvl_semantics::engine::core::{Core, Op, Role, StmtId};
use heyvl_semantics::engine::terms::{Evaluation, Features};
use heyvl_semantics::engine::vp::{Effect, Step, StepId, Switches, Trace, vp};
use heyvl_semantics::ir::{Direction, Var};
use heyvl_smt::engine::{Answer, Effort, Model, Prover};
use heyvl_syntax::Diagnostic;
use indexmap::IndexMap;

use crate::condition::falsity;
use crate::lists::{WithLists, value_in};
use crate::notes::{self, Broken};
use crate::walk::{Suspect, bottom, claim, walk};
use crate::witness::Failure;
use crate::{Evidence, codes, runs};

/// So many assertions of one slice get a note on their false conjunct, and so many are looked at.
const CONDITIONS: usize = 3;
const ASSERTIONS: usize = 64;

/// A failing slice, and one of its counterexamples.
#[derive(Clone, Copy)]
pub(crate) struct Witness<'a> {
    /// The slice.
    pub(crate) core: &'a Core,
    /// Its steps, or those of the whole program with switches that the model sets to the slice.
    pub(crate) trace: &'a Trace,
    pub(crate) model: &'a Model,
}

/// What one counterexample shows.
pub(crate) struct Account {
    pub(crate) start: Evidence,
    pub(crate) at_bound: Evidence,
    /// The first names the broken bound.
    pub(crate) notes: Vec<Diagnostic>,
    /// The comparison that is broken, unless it is the pre.
    pub(crate) broken: Option<StmtId>,
}

/// Whose states a witness passes through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum States {
    /// Only the slice's, which lacks some assignment of the program.
    OfSlice,
    /// The program's, with any values for what a loop modifies.
    OfProgram,
    /// The program's, with each loop in the state in which it is entered.
    OnEntry,
}

impl Witness<'_> {
    /// `suspect` is its broken comparison.
    pub(crate) fn account(
        self,
        prover: &mut Prover<'_>,
        suspect: Option<(Suspect, bool)>,
        inputs: &[Var],
        states: States,
    ) -> Account {
        let Witness { core, trace, model } = self;
        let body = claim(&mut prover.terms, core, trace).1;
        let mut start = Evidence::at_start(&mut prover.terms, core, trace, model, inputs);
        start.value = start.value.or_else(|| self.plain_value(prover));
        let (mut at_bound, step, direction) = match suspect {
            Some((Suspect { step, bound, next, direction, .. }, _)) => (
                Evidence::at_comparison(&mut prover.terms, core, (trace, model), step, bound, next),
                next,
                direction,
            ),
            None => (start.clone(), body, core.direction()),
        };
        if matches!(suspect, Some((_, false))) {
            (at_bound.bound, at_bound.value) = (None, None);
        } else if at_bound.bound.is_some() && at_bound.value.is_none() {
            at_bound.value = self.solved_value(prover, step, direction);
        }
        if suspect.is_none() {
            start.value = at_bound.value.clone();
        }
        if let Some(bound) = &at_bound.bound {
            at_bound.runs = runs::breaking(prover, core, trace, model, step, direction, bound);
        }
        let conditions =
            if states == States::OfSlice { Vec::new() } else { self.failed_conditions(prover, step) };
        let is_boolean = at_bound.value == Some(bottom(direction))
            && (!conditions.is_empty()
                || at_bound.bound == Some(bottom(direction.dual())) && direction == Direction::Down);
        let guard = suspect.and_then(|(suspect, _)| trace.snapshot(suspect.step)?.guard);
        let broken = suspect.map(|(suspect, _)| suspect.stmt);
        let is_free = |stmt| {
            core.reachable().any(|id| {
                id < stmt && core[id].role == Role::Generated && matches!(core[id].op, Op::Havoc(..))
            })
        };
        let bound = Broken {
            core,
            evidence: &at_bound,
            is_boolean,
            running: guard.and_then(|guard| value_in(&prover.terms, model, guard)?.as_bool()),
            is_reached: states == States::OnEntry && !broken.is_some_and(is_free),
        };
        let first = broken.map_or_else(|| bound.pre(), |stmt| bound.comparison(stmt));
        let notes = [first].into_iter().chain(bound.runs()).chain(conditions).collect();
        Account { start, at_bound, notes, broken }
    }

    /// The last comparison that is shown to fail, or else one that may, and which of the two it is.
    pub(crate) fn broken_comparison(self, prover: &mut Prover<'_>) -> Option<(Suspect, bool)> {
        let suspects = walk(&prover.terms, self.core, self.trace, self.model, Trace::START).suspects;
        let mut unsettled = None;
        let shown = suspects.into_iter().find(|suspect| {
            let verdict = if suspect.certain { Some(true) } else { self.fails(prover, suspect) };
            unsettled = unsettled.or(verdict.is_none().then_some(*suspect));
            verdict == Some(true)
        });
        shown.map(|suspect| (suspect, true)).or(unsettled.map(|suspect| (suspect, false)))
    }

    /// Whether a comparison that the walk could not settle fails. `None` if the solver cannot tell either.
    fn fails(self, prover: &mut Prover<'_>, suspect: &Suspect) -> Option<bool> {
        let terms = &mut prover.terms;
        let comparison = terms.compare(suspect.direction, suspect.bound, self.trace.value(suspect.next));
        let there = self.model.put_into(terms, comparison, |_| true).ok()?;
        // The solver is not told the model's lists and funcs, so it may find a failure with other ones.
        let is_closed = terms.free_symbols([there]).is_empty() && !terms.has(there, Features::CALL);
        let failure = prover.failure(suspect.direction, there).ok()?;
        match prover.solve(failure, Effort::Brief) {
            Answer::Sat(_) => is_closed.then_some(true),
            Answer::Unsat(_) => Some(false),
            Answer::Unknown(_) => None,
        }
    }

    /// The value of the slice without switches. There the `havoc` of a loop whose checks are gone folds away.
    fn plain_value(self, prover: &mut Prover<'_>) -> Option<Number> {
        let trace = vp(&mut prover.terms, &self.core.without_pres(), &Switches::default()).ok()?;
        value_in(&prover.terms, self.model, trace.vp())?.as_number().cloned()
    }

    /// The value that the counterexample's choices give at a step, if no other choices give a worse one.
    fn solved_value(self, prover: &mut Prover<'_>, step: StepId, direction: Direction) -> Option<Number> {
        let (term, lists) = (self.trace.value(step), WithLists::new(self.model));
        let value = Evaluation::new(&prover.terms, &lists).following_extrema(direction).number(term)?;
        (!self.trace.has_sums() && runs::is_exact(prover, self.model, term, value.clone(), direction))
            .then_some(value)
    }

    /// A note for each of the first few assertions after `start` that has a false conjunct.
    fn failed_conditions(self, prover: &mut Prover<'_>, start: StepId) -> Vec<Diagnostic> {
        let Witness { core, trace, model } = self;
        // After a sampling that was summed out, the model does not know the state.
        let steps =
            if trace.has_sums() { Vec::new() } else { walk(&prover.terms, core, trace, model, start).steps };
        let assertions = steps.into_iter().filter_map(|step| match trace[step] {
            Step::Effect { stmt, effect: Effect::Assert(way), .. } if way == core.direction() => {
                Some((stmt, trace.snapshot(step)?))
            }
            _ => None,
        });
        let mut notes = IndexMap::new();
        for (stmt, snapshot) in assertions.take(ASSERTIONS) {
            let node = &core[stmt];
            if let Op::Assert(way, asserted) = &node.op
                && notes.len() < CONDITIONS
                && !notes.contains_key(&stmt)
                && let Some(found) = falsity(&mut prover.terms, model, *way, asserted, &snapshot.state)
            {
                notes.insert(stmt, notes::failed_condition(node, &found));
            }
        }
        notes.into_values().collect()
    }
}

/// The variant of a slice in which the loops under induction, up to the one that `invariant` compares with, are
/// only checked in the state in which they are entered. A reader can tell how such a state comes about. From
/// `invariant` on it is the slice, so it has the same values there.
pub(crate) fn on_entry(slice: &Core, invariant: StmtId) -> Core {
    let invariants = slice
        .reachable()
        .filter(|&id| id <= invariant && matches!(slice[id].comparison(), Some(Comparison::Invariant(_))));
    let summaries = invariants.filter_map(|id| match &slice[slice[id].parent?].op {
        Op::Block(summary) => Some(summary),
        _ => None,
    });
    slice.without(summaries.flatten().copied().filter(|&id| matches!(slice[id].op, Op::Havoc(..))))
}

/// The state in which a side condition fails, and the words for it: " at x = 1: the variant is 1 but …".
pub fn side_condition(prover: &mut Prover<'_>, core: &Core, failure: &Failure) -> (Evidence, String) {
    let Failure { trace, model, .. } = failure;
    let terms = &mut prover.terms;
    let premise =
        walk(terms, core, trace, model, Trace::START).suspects.into_iter().find_map(|suspect| {
            match (core[suspect.stmt].comparison(), &trace[suspect.next]) {
                (Some(Comparison::Premise(nouns)), &Step::Effect { argument, next, .. }) => {
                    Some((suspect.step, nouns, argument, next))
                }
                _ => None,
            }
        });
    let Some((step, [bound, value], claimed, round)) = premise else {
        let state =
            Evidence { bound: None, value: None, ..Evidence::at_start(terms, core, trace, model, &[]) };
        return (state.clone(), notes::at(&state));
    };
    let mut evidence = Evidence::at_comparison(terms, core, (trace, model), step, claimed, round);
    let condition = match (&trace[round], trace.snapshot(step)) {
        (Step::Effect { stmt, .. }, Some(snapshot)) if let Op::Assert(way, asserted) = &core[*stmt].op => {
            falsity(terms, model, *way, asserted, &snapshot.state)
        }
        _ => None,
    };
    let reached = evidence
        .value
        .take()
        .or_else(|| Witness { core, trace, model }.solved_value(prover, round, core.direction()));
    let sides = match (condition, evidence.bound.take().zip(reached)) {
        (Some(found), _) => format!(": {} is false{}", found.quoted, found.parts),
        (_, Some((claimed, reached))) if claimed != Number::Infinity => {
            format!(": {bound} is {claimed:#} but {value} is {reached:#}")
        }
        _ => String::new(),
    };
    let words = notes::at(&evidence) + &sides;
    (evidence, words)
}

/// The note that says why a slice of summed samplings lists no runs.
pub(crate) fn no_runs(core: &Core) -> Diagnostic {
    let message = "no runs are listed, since the samplings were summed out and not followed one by one";
    Diagnostic::note(codes::LEFT_OUT, core[core.root()].span, message)
}
