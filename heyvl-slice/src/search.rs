//! From a verdict to its slices.

use std::sync::Arc;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::core::{Core, Op, Role, StmtId};
use heyvl_semantics::engine::terms::TermId;
use heyvl_semantics::engine::vp::{Switches, vp};
use heyvl_semantics::engine::{Comparison, Dependencies, Program};
use heyvl_semantics::ir::{ProcId, Var};
use heyvl_smt::engine::{Answer, Effort, Model, Prover};
use heyvl_syntax::Diagnostic;
use rustc_hash::FxHashSet;

use crate::candidates::{Candidates, Granularity, identity};
use crate::engine::Failure;
use crate::explain::{self, Account, States, Witness};
use crate::lists::value_in;
use crate::solver_oracle::SolverOracle;
use crate::walk::Suspect;
use crate::{
    Class, Evidence, Found, Goal, Guarantee, Instance, Oracle, Outcome, Selection, Slice, SliceKind,
    SliceOptions, Slicer, StatementKind, assignments, codes, findings, notes,
};

/// A proc to slice.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The program that declares it.
    pub program: &'a Arc<Program>,
    /// Those of that program.
    pub dependencies: &'a Dependencies,
    /// The proc.
    pub proc: ProcId,
    /// Its goal.
    pub core: &'a Arc<Core>,
    /// What else its proof rests on, and so a verifying slice must not break.
    pub conditions: &'a [&'a Core],
    /// What one switch stands for.
    pub granularity: Granularity,
}

/// The error slices of a program that fails: one, and then those that are independent of it. With
/// no time left, the slice is the whole program. Each is explained in the state `preferred` if it fails there.
pub fn error_slices(
    prover: &mut Prover<'_>,
    subject: &Subject<'_>,
    failure: &Failure,
    preferred: Option<&Evidence>,
    options: &SliceOptions,
) -> Vec<Slice> {
    let Subject { program, dependencies, proc, core, granularity, .. } = *subject;
    let Some(slicer) = options.error.as_deref() else { return Vec::new() };
    let splits_guards = options.splits_guards && granularity == Granularity::Copies;
    let split = splits_guards.then(|| with_guards_as_choices(prover, core)).flatten();
    let (core, failure) = split.as_ref().map_or((core, failure), |(core, failure)| (core, failure));
    let candidates = Candidates::select(core, Goal::Error, options, granularity);
    let cut = |found: &Found| {
        let findings = findings::errors(core, &candidates, found.selection(), found.guarantee());
        Slice { findings, ..bare_slice(SliceKind::ErrorWitnessing, slicer, core, &candidates, found) }
    };
    let mut oracle = match SolverOracle::new(prover, core, &[], &candidates, Some(failure)) {
        Ok(oracle) => oracle,
        Err(stopped) => return vec![cut(&unsearched(&candidates, &stopped))],
    };
    let mut slices = Vec::new();
    loop {
        let own = own_oracle(options, core, &candidates, &oracle);
        let found = search(slicer, own, &mut oracle, |oracle, selection| oracle.witness(selection).is_some());
        let (selection, mut slice) = (found.selection(), cut(&found));
        if !slices.is_empty() {
            // It was compared only with slices that share no error with the earlier ones.
            slice.guarantee = slice.guarantee.min(Guarantee::Minimal);
        }
        let is_witness = candidates.is_witness(selection);
        if !is_witness && transfers(oracle.prover, core, &slice.core()) != Ok(true) {
            slice.kind = SliceKind::Failing;
        }
        let inputs = program[proc].inputs();
        let account = account(&mut oracle, &slice, selection, failure, inputs, preferred);
        if let Some(Account { start, at_bound, notes, broken }) = account {
            // A recursive call assumes the post, so there a stronger one may help.
            let post_is_only_a_check = is_witness && dependencies.cycle(proc).next().is_none();
            let has_cause = broken.is_some()
                || notes.iter().any(|note| note.code() == codes::FAILED_CONDITION)
                || selection.iter().any(|index| core[candidates.stmts[index][0]].role == Role::Generated);
            let causes = notes::causes(oracle.prover, &slice, has_cause, post_is_only_a_check);
            slice.notes.splice(0..0, notes.into_iter().chain(causes));
            let has_no_runs = oracle.trace.has_sums() && at_bound.runs().is_empty();
            slice.notes.extend(has_no_runs.then(|| explain::no_runs(core)));
            (slice.evidence, slice.broken_bound) = (Some(start), Some(at_bound));
        }
        if options.drops_assignments {
            drop_assignments(oracle.prover, &mut slice);
        }
        slices.push(slice);

        if slices.len() >= options.max_errors || oracle.prover.terms.budget().with_reserve().check().is_err()
        {
            return slices;
        }
        let rest = independent_of(core, &candidates, oracle.problem.whole(), selection);
        oracle.effort = Effort::Brief;
        if rest == *oracle.problem.whole() || oracle.check(&rest) != Outcome::Fails {
            return slices;
        }
        oracle.problem = oracle.problem.within(rest);
    }
}

/// The same goal with its guarded branches as choices, and how it fails.
fn with_guards_as_choices(prover: &mut Prover<'_>, core: &Core) -> Option<(Arc<Core>, Failure)> {
    let core = core.with_guards_as_choices(prover.terms.budget()).ok()?;
    let (trace, formula) = prover.failure_of(&core, &Switches::default()).ok()?;
    let Answer::Sat(model) = prover.solve(formula, Effort::Comparable) else { return None };
    Some((core.into(), Failure { trace, formula, model: *model }))
}

/// Explains a slice by its simplest counterexample, if it has one. Where an invariant fails, that is one with a state
/// in which the loop starts, if there is any.
fn account(
    oracle: &mut SolverOracle<'_, '_>,
    slice: &Slice,
    selection: &Selection,
    whole: &Failure,
    inputs: &[Var],
    preferred: Option<&Evidence>,
) -> Option<Account> {
    let core = &slice.core();
    let Some(model) = &oracle.simplest_witness(core, selection, preferred) else {
        // Less than the whole program need not fail where that does.
        slice.removed.is_empty().then_some(())?;
        let witness = Witness { core, trace: &whole.trace, model: &whole.model };
        let suspect = witness.broken_comparison(oracle.prover);
        return Some(witness.account(oracle.prover, suspect, inputs, States::OfProgram));
    };
    let suspect = Witness { core, trace: &oracle.trace, model }.broken_comparison(oracle.prover);
    let only_lacks_checks = slice.removed.iter().all(|candidate| candidate.class() == Class::AssertLike);
    let states = if only_lacks_checks { States::OfProgram } else { States::OfSlice };
    if let Some((Suspect { stmt, .. }, _)) = suspect
        && states == States::OfProgram
        && matches!(core[stmt].comparison(), Some(Comparison::Invariant(_)))
        && let Some(account) = account_on_entry(oracle, core, selection, model, stmt, inputs)
    {
        return Some(account);
    }
    Some(Witness { core, trace: &oracle.trace, model }.account(oracle.prover, suspect, inputs, states))
}

/// Explains the slice `core` by a counterexample that breaks `invariant` in a state in which its loop starts. That is
/// `model` if it does so, or else one that starts like it if there is any.
fn account_on_entry(
    oracle: &mut SolverOracle<'_, '_>,
    core: &Core,
    selection: &Selection,
    model: &Model,
    invariant: StmtId,
    inputs: &[Var],
) -> Option<Account> {
    let variant = &explain::on_entry(core, invariant);
    // A switch that is always on makes an assertion keep its state.
    let assertions = variant.reachable().filter(|&id| matches!(variant[id].op, Op::Assert(..)));
    let switches = assertions.map(|id| (id, TermId::TRUE)).collect();
    let (trace, formula) = &oracle.prover.failure_of(variant, &switches).ok()?;
    // A model has no value for a sample that was summed out.
    (!trace.has_sums()).then_some(())?;
    let at_invariant = |prover: &mut Prover<'_>, model: &Model| {
        let witness = Witness { core: variant, trace, model };
        let same = witness.broken_comparison(prover).filter(|(own, _)| own.stmt == invariant)?;
        Some(witness.account(prover, Some(same), inputs, States::OnEntry))
    };
    // The start is the slice's and the broken bound the variant's, so one model must serve both.
    let start = Evidence::at_start(&mut oracle.prover.terms, core, &oracle.trace, model, inputs);
    if value_in(&oracle.prover.terms, model, *formula) == Some(true.into())
        && let Some(account) = at_invariant(oracle.prover, model)
    {
        return Some(Account { start, ..account });
    }
    let model = &oracle.witness_with(core, selection, *formula, &start)?;
    let start = Evidence::at_start(&mut oracle.prover.terms, core, &oracle.trace, model, inputs);
    Some(Account { start, ..at_invariant(oracle.prover, model)? })
}

/// The verifying slice of a program that verifies, if one is asked for. With no time left, it is
/// the whole program.
pub fn verifying_slice(
    prover: &mut Prover<'_>,
    subject: &Subject<'_>,
    options: &SliceOptions,
) -> Option<Slice> {
    let Subject { core, conditions, granularity, .. } = *subject;
    let slicer = options.verify.as_deref()?;
    let candidates = Candidates::select(core, Goal::Verify, options, granularity);
    let (found, findings) = match SolverOracle::new(prover, core, conditions, &candidates, None) {
        Ok(mut oracle) => {
            let own = own_oracle(options, core, &candidates, &oracle);
            let found = search(slicer, own, &mut oracle, SolverOracle::holds);
            let hints = findings::hints(subject, &candidates, found.selection(), &mut oracle);
            (found, hints)
        }
        Err(stopped) => (unsearched(&candidates, &stopped), Vec::new()),
    };
    let kind = match candidates.is_witness(found.selection()) {
        true => SliceKind::VerificationWitnessing,
        false => SliceKind::VerificationPreserving,
    };
    Some(Slice { findings, ..bare_slice(kind, slicer, core, &candidates, &found) })
}

fn drop_assignments(prover: &mut Prover<'_>, slice: &mut Slice) {
    let irrelevant = assignments::irrelevant(prover, &slice.core());
    slice.dropped_assignments = irrelevant.keys().map(|origin| origin.span).collect();
    slice.deleted.extend(irrelevant.into_values().flatten());
    if let [first, others @ ..] = &slice.dropped_assignments[..] {
        let note = Diagnostic::note(codes::IRRELEVANT_ASSIGNMENTS, *first, "this cannot matter to the error");
        slice.notes.push(others.iter().fold(note, |note, &span| note.with_label(span, "nor can this")));
    }
}

/// The caller's oracle for what `solver` is now asked about, if there is one.
fn own_oracle(
    options: &SliceOptions,
    core: &Arc<Core>,
    candidates: &Candidates,
    solver: &SolverOracle<'_, '_>,
) -> Option<Box<dyn Oracle>> {
    let make = options.oracle.as_ref()?;
    Some(make(Instance {
        core: core.clone(),
        candidates: Candidates { problem: solver.problem.clone(), ..candidates.clone() },
    }))
}

/// Runs a strategy, which may be anyone's, and keeps its result only if that is a slice.
fn search<'a, 'p>(
    slicer: &dyn Slicer,
    own: Option<Box<dyn Oracle>>,
    oracle: &mut SolverOracle<'a, 'p>,
    confirms: impl Fn(&mut SolverOracle<'a, 'p>, &Selection) -> bool,
) -> Found {
    let problem = oracle.problem.clone();
    if problem.whole().is_empty() {
        return Found::new(Selection::default(), Guarantee::Smallest);
    }
    // A little time is kept back, to explain what was found.
    let shorter = oracle.prover.terms.budget().with_reserve();
    let budget = oracle.prover.terms.replace_budget(shorter);
    let found = match own {
        Some(mut own) => slicer.slice(&problem, &mut *own),
        None => slicer.slice(&problem, oracle),
    };
    oracle.prover.terms.replace_budget(budget);
    if found.selection() == problem.whole()
        || (problem.is_valid(found.selection()) && confirms(oracle, found.selection()))
    {
        return found;
    }
    let remark = format!("what `{}` returned could not be confirmed, so nothing is removed", slicer.name());
    Found::new(problem.whole().clone(), Guarantee::None).with_remark(remark)
}

fn unsearched(candidates: &Candidates, stopped: &Stopped) -> Found {
    Found::new(candidates.problem.whole().clone(), Guarantee::None)
        .with_remark(format!("nothing is removed: {stopped}"))
}

fn bare_slice(
    kind: SliceKind,
    slicer: &dyn Slicer,
    core: &Arc<Core>,
    candidates: &Candidates,
    found: &Found,
) -> Slice {
    let those = |kept| {
        let all = candidates.problem.candidates().iter().enumerate();
        all.filter(|(index, _)| found.selection().contains(*index) == kept)
            .map(|(_, candidate)| candidate.clone())
            .collect()
    };
    Slice {
        kind,
        strategy: slicer.name().into(),
        guarantee: found.guarantee(),
        kept: those(true),
        removed: those(false),
        findings: Vec::new(),
        notes: found
            .remarks()
            .iter()
            .map(|remark| Diagnostic::note(codes::SEARCH, core[core.root()].span, remark))
            .collect(),
        evidence: None,
        broken_bound: None,
        dropped_assignments: Vec::new(),
        core: core.clone(),
        deleted: candidates.removed(found.selection()),
    }
}

/// `whole` without the checks that `slice` blames, in all their copies. A quantitative post is part
/// of nearly every error, so it stays if another check is blamed.
fn independent_of(core: &Core, candidates: &Candidates, whole: &Selection, slice: &Selection) -> Selection {
    let problem = &candidates.problem;
    let node = |index: usize| &core[candidates.stmts[index][0]];
    let is_check = |index: &usize| {
        let candidate = &problem.candidates()[*index];
        candidate.class() == problem.sought() && candidate.kind() != StatementKind::Branch
    };
    let (posts, others): (Vec<_>, Vec<_>) =
        slice.iter().filter(is_check).partition(|&index| matches!(node(index).role, Role::Post(_)));
    let blamed: FxHashSet<_> = if others.is_empty() { posts } else { others }
        .into_iter()
        .map(|index| identity(node(index)))
        .collect();
    let origins: FxHashSet<_> = blamed.iter().map(|identity| identity.0).collect();
    problem.without(
        whole,
        whole.iter().filter(|&index| {
            origins.contains(&node(index).origin) && blamed.contains(&identity(node(index)))
        }),
    )
}

/// Whether it can be shown that `original` fails wherever `sliced` does.
pub(crate) fn transfers(prover: &mut Prover<'_>, original: &Core, sliced: &Core) -> Result<bool, Stopped> {
    let direction = original.direction();
    let [original, sliced] = [original, sliced].map(|core| vp(&mut prover.terms, core, &Switches::default()));
    let holds = prover.terms.bounds(direction, TermId::top(direction), original?.vp());
    let both = [prover.formula(holds)?, prover.failure(direction, sliced?.vp())?];
    let only_sliced_fails = prover.terms.all(both);
    Ok(matches!(prover.solve(only_sliced_fails, Effort::Comparable), Answer::Unsat(_)))
}
