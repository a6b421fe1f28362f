//! Slicing a false claim, with exploration as the oracle.

use std::collections::HashMap;

use heyvl_explore::Explorer;
use heyvl_semantics::Context;
use heyvl_semantics::ir::{BinaryOp, Choice, Direction, Expr, Mark, Proc, ProcId, Stmt, StmtKind, Var};
use heyvl_slice::{
    Candidate, Class, Enumeration, Found, Goal, Oracle, Outcome, Selection, SliceProblem, Slicer,
    StatementKind,
};
use heyvl_syntax::{Diagnostic, Span};

use crate::{Guarantee, RealSlice, Valuation, Value, codes};

/// How many candidates are tried, and the steps for each.
const CHECKS: usize = 48;
const STEPS: u64 = 20_000;
const RUNS: usize = 3;

/// `value` is that of the whole proc at `state`, where it breaks the claim.
pub(super) fn slice(
    context: &Context,
    id: ProcId,
    whole: &Explorer,
    state: &[(Var, Value)],
    value: &Valuation,
) -> Option<RealSlice> {
    let (proc, state) = (context.proc(id)?, || state.iter().map(|(var, value)| (var, value.clone())));
    let mut errors = Vec::new();
    variant(proc, &mut |kind, error| {
        errors.push((Candidate::new(kind, Class::AssertLike, error.span()), error));
        true
    });
    // What a frontend has copied stays or goes together.
    errors.sort_by_key(|(candidate, _)| (candidate.span().source(), candidate.span().start()));
    errors.dedup_by(|a, b| a.0 == b.0);
    let (candidates, errors): (Vec<_>, Vec<_>) = errors.into_iter().unzip();
    let indices: HashMap<_, _> =
        candidates.iter().map(|candidate| (candidate.kind(), candidate.span())).zip(0..).collect();
    let problem = SliceProblem::new(Goal::Error, candidates);
    let mut oracle = Enumeration::new(&problem, |selection: &Selection| {
        let (body, post) =
            variant(proc, &mut |kind, error| selection.contains(indices[&(kind, error.span())]))?;
        Explorer::of_variant(context, id, &body, &post)
            .ok()?
            .with_steps(STEPS)
            .value(state())
            .ok()?
            .meets_claim()
    });
    let found = Deletion.slice(&problem, &mut oracle);

    let misses = |run: &heyvl_explore::Run| {
        value.claimed().is_some_and(|bound| proc.direction().pick(run.value() < bound, run.value() > bound))
    };
    let runs = whole.clone().with_steps(2 * STEPS).runs(state()).unwrap_or_default();
    let runs = runs.iter().filter(|run| misses(run) && !run.samples().is_empty()).take(RUNS).map(|run| {
        let samples =
            run.samples().iter().map(|(span, var, sample)| (*span, var.name().to_owned(), sample.clone()));
        heyvl_slice::engine::run(samples.collect(), run.probability().clone(), run.value().clone())
    });
    let runs = Vec::from_iter(runs);
    let note = |run: &crate::Run| {
        Some(Diagnostic::note(
            codes::LIKELY_RUN,
            run.samples().next_back()?.0,
            format!("a likely run that misses the bound: {run}"),
        ))
    };
    Some(RealSlice {
        guarantee: found.guarantee(),
        candidate_count: errors.len(),
        kept: found.selection().iter().map(|index| problem.candidates()[index].clone()).collect(),
        findings: found.selection().iter().map(|index| errors[index].clone()).collect(),
        notes: runs.iter().filter_map(note).collect(),
        runs,
    })
}

/// Removes one candidate after another, wherever the rest still fails.
struct Deletion;

impl Slicer for Deletion {
    fn name(&self) -> &str {
        "deletion"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let (mut kept, mut is_minimal) = (problem.whole().clone(), problem.whole().len() <= CHECKS);
        for index in problem.whole().iter().take(CHECKS) {
            let smaller = problem.without(&kept, [index]);
            match oracle.check(&smaller) {
                Outcome::Fails => kept = smaller,
                outcome => is_minimal &= outcome != Outcome::Unknown,
            }
        }
        Found::new(kept, if is_minimal { Guarantee::Minimal } else { Guarantee::None })
    }
}

/// Whether a candidate stays, given its kind and the error for it.
type Keeps<'a> = dyn FnMut(StatementKind, Diagnostic) -> bool + 'a;

/// The body and the post with only the candidates that stay.
fn variant(proc: &Proc, keeps: &mut Keeps<'_>) -> Option<(Stmt, Expr)> {
    let direction = proc.direction();
    let posts = proc.posts().iter().enumerate().filter(|(index, post)| {
        let span = post.expr().span().unwrap_or(post.span());
        keeps(
            StatementKind::Clause,
            Diagnostic::error(codes::POST_IN_ERROR, span, format!("post #{index} is part of the error")),
        )
    });
    let post = posts
        .map(|(_, post)| post.expr().clone())
        .reduce(|a, b| a.binary(direction.pick(BinaryOp::Min, BinaryOp::Max), &b));
    let body = proc.body()?;
    // Behind a negation, removing a check no longer helps the claim.
    let is_monotone = body.descendants().all(|stmt| !matches!(stmt.kind(), StmtKind::Negate(_)));
    let body = if is_monotone { cut(body, direction, None, keeps) } else { body.clone() };
    Some((body, post.unwrap_or(Expr::top(direction))))
}

fn cut(stmt: &Stmt, direction: Direction, message: Option<&str>, keeps: &mut Keeps<'_>) -> Stmt {
    let error = |code, span: Span, text| Diagnostic::error(code, span, message.unwrap_or(text));
    let (kind, code, text) = match stmt.kind() {
        StmtKind::Marked(Mark::SliceNever, _) => return stmt.clone(),
        StmtKind::Marked(Mark::ErrorMessage(own), _) => {
            return stmt.map_children(|inner| cut(inner, direction, Some(own), keeps));
        }
        StmtKind::Assert(way, _) if *way == direction => {
            (StatementKind::Assertion, codes::ASSERTION, "assertion does not hold")
        }
        StmtKind::Assume(way, _) if *way != direction => {
            (StatementKind::Assumption, codes::ASSERTION, "assertion does not hold")
        }
        StmtKind::Reward(_) if direction == Direction::Up => {
            (StatementKind::Reward, codes::STATEMENT_IN_ERROR, "this reward is part of the error")
        }
        kind => {
            let has_branches = matches!(kind, StmtKind::If(..))
                || matches!(kind, StmtKind::Choice(own, ..) if *own == direction.pick(Choice::Min, Choice::Max));
            return stmt.map_children(|child| {
                // An `else` that is left out has the place of its `if`, and is no candidate.
                let is_written =
                    |span: &Span| has_branches && Some(span.start()) != stmt.span().map(Span::start);
                let (inner, span) = (cut(child, direction, message, keeps), child.span().filter(is_written));
                let stays = span.is_none_or(|span| {
                    keeps(
                        StatementKind::Branch,
                        error(codes::BRANCH_IN_ERROR, span, "this branch is part of the error"),
                    )
                });
                if stays {
                    inner
                } else {
                    Stmt::new(StmtKind::Assume(direction, Expr::top(direction.dual())))
                }
            });
        }
    };
    if stmt.span().is_none_or(|span| keeps(kind, error(code, span, text))) {
        stmt.clone()
    } else {
        Stmt::block([])
    }
}
