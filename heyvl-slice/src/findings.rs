//! The entries of a slice: an error for what an error slice keeps, a hint for what a verifying slice
//! removes.

use heyvl_semantics::engine::core::{Core, Node, Op, Role};
use heyvl_semantics::ir::{Direction, ExprKind, UnaryOp};
use heyvl_syntax::{Diagnostic, Severity};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::candidates::{Candidates, Identity, identity};
use crate::engine::Subject;
use crate::solver_oracle::SolverOracle;
use crate::{Candidate, Class, Guarantee, Selection, StatementKind, axioms, codes};

/// The message that a clause, a rule or a call gave a statement, if it has this severity.
fn own_message(node: &Node, severity: Severity) -> Option<Diagnostic> {
    node.message().map(|message| message.at(node.span)).filter(|message| message.severity() == severity)
}

/// One error for each statement of which a copy is kept, in source order.
pub(crate) fn errors(
    core: &Core,
    candidates: &Candidates,
    selection: &Selection,
    guarantee: Guarantee,
) -> Vec<Diagnostic> {
    let mut entries = IndexMap::new();
    for index in selection.iter() {
        let node = &core[candidates.stmts[index][0]];
        entries
            .entry(identity(node))
            .or_insert_with(|| error(node, &candidates.problem.candidates()[index], guarantee));
    }
    in_source_order(entries.into_values().collect())
}

pub(crate) fn in_source_order(mut entries: Vec<Diagnostic>) -> Vec<Diagnostic> {
    entries.sort_by_key(|entry| (entry.span().source(), entry.span().start()));
    entries
}

fn error(node: &Node, candidate: &Candidate, guarantee: Guarantee) -> Diagnostic {
    if let Some(own) = own_message(node, Severity::Error) {
        if guarantee != Guarantee::None || node.role != Role::Generated {
            return own;
        }
        // The theorems behind the messages of loops and calls speak of minimal slices.
        return Diagnostic::error(
            own.code(),
            own.span(),
            format!("possibly part of the error: {}", own.message()),
        );
    }
    let (code, text) = match (candidate.kind(), candidate.class()) {
        (StatementKind::Branch, _) => (codes::BRANCH_IN_ERROR, "this branch is part of the error"),
        (StatementKind::Assertion | StatementKind::Assumption, Class::AssertLike) => {
            (codes::ASSERTION, "assertion might not hold")
        }
        _ => (codes::STATEMENT_IN_ERROR, "statement is part of the error"),
    };
    let error = Diagnostic::error(code, node.span, node.marks.error_message.as_deref().unwrap_or(text));
    match &node.op {
        Op::Assume(Direction::Down, assumed) if code == codes::ASSERTION && node.marks.error_message.is_none() && matches!(assumed.kind(), ExprKind::Unary(UnaryOp::Embed, _)) => error.with_help(
            "in a coproc, `assume ?(b)` makes the other runs worth ∞; `coassume !?(b)` makes them worth 0, and the \
             tutorial has a recipe for conditioning",
        ),
        _ => error,
    }
}

fn hint(node: &Node, candidate: &Candidate) -> Option<Diagnostic> {
    if let own @ Some(_) = own_message(node, Severity::Hint) {
        return own;
    }
    let (code, text) = match (candidate.kind(), candidate.class()) {
        _ if node.role == Role::Generated => return None,
        (StatementKind::Branch, _) => (codes::UNUSED_BRANCH, "this branch is not necessary"),
        (StatementKind::Assertion | StatementKind::Assumption, Class::AssumeLike) => {
            (codes::UNUSED_ASSUMPTION, "assumption is not necessary")
        }
        _ => (codes::UNUSED_STATEMENT, "statement is not necessary"),
    };
    Some(Diagnostic::new(
        Severity::Hint,
        code,
        node.span,
        node.marks.success_message.as_deref().unwrap_or(text),
    ))
}

/// A statement of which every copy can go.
struct Removable<'a> {
    node: &'a Node,
    indices: Vec<usize>,
    hint: Diagnostic,
}

/// The hints of a verifying slice, in source order. They hold together, as one edit: the oracle
/// is asked wherever that does not follow from the slice.
pub(crate) fn hints(
    subject: &Subject<'_>,
    candidates: &Candidates,
    selection: &Selection,
    oracle: &mut SolverOracle<'_, '_>,
) -> Vec<Diagnostic> {
    let (core, problem) = (subject.core, &candidates.problem);
    let mut hinted = removable(core, candidates, selection);
    let budget = oracle.prover.terms.budget().clone();
    let mut can_go = |hinted: &[&Removable<'_>]| {
        let edited =
            problem.without(problem.whole(), hinted.iter().flat_map(|one| one.indices.iter().copied()));
        let mut put_back = edited.iter().filter(|&index| !selection.contains(index));
        let follows = put_back.all(|index| problem.candidates()[index].class() == Class::AssumeLike);
        let gone = hinted.iter().map(|one| one.node.origin).collect();
        (follows || oracle.holds(&edited))
            && axioms::suffice(subject, &gone, &candidates.removed(&edited), &budget)
    };
    if !can_go(&hinted.iter().collect::<Vec<_>>()) {
        let mut together = Vec::new();
        for one in hinted.iter().take_while(|_| budget.check().is_ok()) {
            together.push(one);
            if !can_go(&together) {
                together.pop();
            }
        }
        let kept: FxHashSet<_> = together.iter().map(|one| one.indices[0]).collect();
        hinted.retain(|one| kept.contains(&one.indices[0]));
    }
    let gone: FxHashSet<_> = hinted.iter().map(|one| identity(one.node)).collect();
    let staying = core.nodes().map(|(_, node)| node).filter_map(|node| {
        let code = node.message()?.at(node.span).code();
        (!gone.contains(&identity(node))).then_some((node.origin, code))
    });
    let staying: FxHashSet<_> = staying.collect();
    // What such a hint waits for is assume-like, and so is its own statement: the others stay true.
    let is_ready = |one: &&Removable<'_>| {
        let awaited = one.node.message().and_then(heyvl_semantics::engine::awaited);
        awaited.is_none_or(|code| !staying.contains(&(one.node.origin, code)))
    };
    in_source_order(hinted.iter().filter(is_ready).map(|one| one.hint.clone()).collect())
}

fn removable<'a>(core: &'a Core, candidates: &Candidates, selection: &Selection) -> Vec<Removable<'a>> {
    let problem = &candidates.problem;
    let mut removed: IndexMap<Identity, Vec<usize>> = IndexMap::new();
    for index in (0..candidates.stmts.len()).filter(|&index| !selection.contains(index)) {
        removed.entry(identity(&core[candidates.stmts[index][0]])).or_default().push(index);
    }
    let origins: FxHashSet<_> = removed.keys().map(|identity| identity.0).collect();
    let mut copies: FxHashMap<Identity, usize> = FxHashMap::default();
    for (_, node) in core.nodes().filter(|(_, node)| origins.contains(&node.origin)) {
        *copies.entry(identity(node)).or_default() += 1;
    }
    let outermost: Selection = problem.outermost_removed(selection).collect();
    let first = |indices: &[usize]| &core[candidates.stmts[indices[0]][0]];
    // The reasons for a loop's hints need all its assertions. That for a call's hint needs none.
    let loops: FxHashSet<_> = core
        .nodes()
        .filter(|(_, node)| {
            matches!(node.comparison(), Some(heyvl_semantics::engine::Comparison::Invariant(_)))
        })
        .map(|(_, node)| node.origin)
        .collect();
    let unchecked: FxHashSet<_> = (outermost.iter().map(|index| first(&[index])))
        .filter(|node| {
            node.role == Role::Generated
                && own_message(node, Severity::Hint).is_none()
                && loops.contains(&node.origin)
        })
        .map(|node| node.origin)
        .collect();
    let removable = removed.into_iter().filter_map(|(identity, indices)| {
        let node = first(&indices);
        let all_go = copies[&identity] == indices.iter().map(|&index| candidates.stmts[index].len()).sum();
        let is_own = indices.iter().any(|&index| outermost.contains(index));
        let is_unchecked = node.role == Role::Generated && unchecked.contains(&node.origin);
        let hint =
            hint(node, &problem.candidates()[indices[0]]).filter(|_| all_go && is_own && !is_unchecked)?;
        Some(Removable { node, indices, hint })
    });
    removable.collect()
}
