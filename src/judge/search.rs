//! Verifying a proc whose rules are to be found. Each guess is judged as if it had been written.

use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use heyvl_infer::{Check, Options, Outcome, Proposal, Search};
use heyvl_semantics::ir::{ProcId, Stmt, StmtKind};
use heyvl_semantics::{Budget, Stopped};
use heyvl_slice::SliceOptions;
use heyvl_smt::engine::Solver;
use heyvl_syntax::Diagnostic;

use super::truth::Truth;
use super::{Observer, Task};
use crate::program::Checked;
use crate::settings::Settings;
use crate::{Counterexample, ProcReport, UnknownReason, Verdict, codes};

/// The steps for confirming that an input breaks the claim.
const STEPS: u64 = 40_000_000;
/// A note quotes a rule up to this many characters.
const QUOTED: usize = 400;

/// Keeps the last word on a proc.
#[derive(Default)]
struct Keeper(RefCell<Option<ProcReport>>);

impl Observer for Keeper {
    fn decided(&self, _: &ProcReport) {}

    fn finished(&self, report: ProcReport) {
        self.0.replace(Some(report));
    }
}

/// The report on the proc with the changes of `proposal`, unless the checker refuses those.
fn judged(
    task: Task<'_>,
    proposal: Option<&Proposal>,
    budget: &Budget,
    solver: &mut Solver,
) -> Option<ProcReport> {
    let (changed, keeper) =
        (proposal.map(|proposal| task.program.changed(&[proposal], budget)), Keeper::default());
    let program = match &changed {
        Some(changed) => &*changed.as_ref()?.0,
        None => task.program,
    };
    (proposal.is_none() || keeps_meaning(task.program, program, task.id)).then_some(())?;
    super::written(Task { program, observer: &keeper, ..task }, budget, solver);
    keeper.0.take()
}

/// Whether the proc still claims the same. Without an annotation, the rule of a loop says what an endless run is worth.
/// And `@ast`, `@past` and `@ost` also claim that their loop ends.
fn keeps_meaning(old: &Checked, new: &Checked, id: ProcId) -> bool {
    let [before, after] = [old, new].map(|program| {
        let (context, proc) = (program.context(), &program.typed[id]);
        let loops =
            proc.body().into_iter().flat_map(Stmt::descendants).filter_map(|stmt| match stmt.kind() {
                StmtKind::While(repeated) => Some((repeated.rule_name(), context.calculus(proc, repeated))),
                _ => None,
            });
        Vec::from_iter(loops)
    });
    before.iter().zip(&after).all(|(&(rule, calculus), &(new_rule, new_calculus))| {
        rule.is_empty()
            || (calculus == new_calculus && (rule == new_rule || !matches!(rule, "ast" | "past" | "ost")))
    })
}

/// Each of several procs that call each other would be judged beside the others as they were, so none is changed.
pub(crate) fn is_mutually_recursive(program: &Checked, id: ProcId) -> bool {
    program.dependencies.cycle(id).any(|member| member != id)
}

fn is_settled(report: &ProcReport) -> bool {
    report.verdict == Verdict::Verified || report.counterexample.as_ref().is_some_and(Counterexample::is_real)
}

pub(super) fn proc(task: Task<'_>, options: &Options, budget: &Budget, solver: &mut Solver) {
    let Task { settings, program, id, granularity, observer } = task;
    let (start, proc, time) = (Instant::now(), &program.typed[id], settings.limits.timeout());
    let search = |time| {
        let context = program.context().with_limits(settings.limits.clone().with_timeout(time));
        Search::new(&context.with_cancel(settings.cancel.clone()), id, options.clone())
    };
    if !search(time).has_work() || is_mutually_recursive(program, id) {
        return super::written(task, budget, solver);
    }
    let finish = |mut report: ProcReport| {
        report.timings.total = start.elapsed();
        observer.finished(report);
    };
    let own =
        search(time).has_proof().then(|| judged(task, None, &budget.at_most(time / 3), solver)).flatten();
    match own.clone() {
        Some(own) if is_settled(&own) => return finish(own),
        Some(own) if own.verdict != Verdict::Unknown => observer.decided(&own),
        _ => {}
    }

    let bare = &Settings {
        limits: settings.limits.clone(),
        cancel: settings.cancel.clone(),
        slicing: SliceOptions::default().without_error_slices(),
        skips_exploration: true,
        ..Settings::default()
    };
    let settled = &Mutex::new(Vec::new());
    let (outcome, notes) = search((time - time / 20).saturating_sub(start.elapsed())).run(|| {
        let mut solver = Solver::default();
        move |proposal: &Proposal, budget: &Budget| {
            let task = Task { settings: bare, program, id, granularity, observer: &Keeper::default() };
            let Some(report) = judged(task, Some(proposal), budget, &mut solver) else {
                return Check::Refused;
            };
            let check = match (report.verdict, &report.reason) {
                (Verdict::Verified, _) => Check::Proved,
                _ if is_settled(&report) => Check::Refuted,
                (_, None) => Check::Failed,
                (_, Some(UnknownReason::Solver(_) | UnknownReason::Stopped(Stopped::SolverResources(_)))) => {
                    Check::Undecided
                }
                (_, Some(_)) => Check::Refused,
            };
            if is_settled(&report) {
                settled
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push(ProcReport { inferred: Some(proposal.clone()), ..report });
            }
            check
        }
    });
    let unknown = |reason| ProcReport { reason: Some(reason), ..ProcReport::new(proc) };
    let mut report = match outcome {
        Outcome::Proved(proposal) | Outcome::Refuted(proposal) => {
            let mut settled = settled.lock().unwrap_or_else(PoisonError::into_inner);
            let is_its = |report: &ProcReport| {
                report.inferred.as_ref().is_some_and(|own| own.to_string() == proposal.to_string())
            };
            let mut report =
                settled.drain(..).find(is_its).unwrap_or_else(|| unknown(UnknownReason::NoProof));
            report.timings.verdict = start.elapsed();
            if settings.explains(report.verdict) {
                observer.decided(&report);
                // If a second check objects to the proof, that must not be lost.
                let is_kept = |full: &ProcReport| {
                    full.verdict == report.verdict || full.reason == Some(UnknownReason::InternalError)
                };
                report = judged(task, Some(&proposal), budget, solver).filter(is_kept).unwrap_or(report);
            }
            if report.verdict == Verdict::Verified {
                report.notes.splice(0..0, found(&proposal));
            }
            ProcReport { inferred: Some(proposal), ..report }
        }
        Outcome::False(state) => {
            let failed = own.clone().filter(|own| own.verdict == Verdict::Refuted);
            let mut report =
                failed.unwrap_or(ProcReport { verdict: Verdict::Refuted, ..ProcReport::new(proc) });
            report.notes.retain(|note| note.code() != codes::CLAIM_TESTED);
            if let Ok(mut prover) = super::prover(program, id, budget, solver) {
                Truth { settings, program, id, prover: &mut prover, report: &mut report, start }
                    .confirm(&state, STEPS);
            }
            let doubts = ProcReport { notes: report.notes.clone(), ..unknown(UnknownReason::NoProof) };
            if is_settled(&report) { report } else { own.unwrap_or(doubts) }
        }
        Outcome::Stopped(stopped) => own.unwrap_or(unknown(UnknownReason::Stopped(stopped))),
        _ => own.unwrap_or(unknown(UnknownReason::NoProof)),
    };
    report.notes.extend(notes);
    finish(report);
}

/// A note for each change.
fn found(proposal: &Proposal) -> Vec<Diagnostic> {
    let note = |span, text: String| {
        let quoted =
            text.char_indices().nth(QUOTED).map_or(text.clone(), |(end, _)| format!("{} …", &text[..end]));
        Diagnostic::note(codes::INFERRED, span, format!("found `{quoted}`"))
    };
    let pre = proposal.pre().map(|pre| note(proposal.span(), format!("pre {pre}")));
    pre.into_iter().chain(proposal.rules().iter().map(|rule| note(rule.span(), rule.to_string()))).collect()
}
