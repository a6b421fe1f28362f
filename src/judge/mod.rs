//! From the answers about a proc's obligations to its verdict.

mod advice;
mod blame;
mod check;
mod confirm;
mod crosscheck;
mod refutation;
mod search;
mod truth;
mod warnings;

use std::time::{Duration, Instant};

use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::{Condition, Obligations};
use heyvl_semantics::ir::{Proc, ProcId};
use heyvl_semantics::rules::Approximation;
use heyvl_semantics::{Budget, Stopped};

use heyvl_slice::engine::{Granularity, Subject, verifying_slice};
use heyvl_smt::engine::reference::Confirmation;
use heyvl_smt::engine::{Effort, Encoding, Proved, Prover, Solver, Statistics, Undecided};
use heyvl_syntax::{Diagnostic, Span};

use self::check::{Check, check};
pub(crate) use self::search::is_mutually_recursive;
use self::truth::Truth;
pub(crate) use self::truth::context;
use crate::program::Checked;
use crate::settings::Settings;
use crate::{ProcReport, Program, Timings, UnknownReason, Verdict, codes};

/// The last round of effort that the induction step of a lemma gets.
const INDUCTION_ROUNDS: u32 = 4;

/// Whether the vp of a goal bounds the true value from the side that is wanted.
enum Relation {
    /// It does, since these conditions hold.
    Shown(Vec<Condition>),
    /// The note names what is in the way.
    NotShown(Diagnostic),
    Contradicted(Span, String),
    Stopped(Stopped),
}

/// Hears of a proc's report as it takes shape.
pub(crate) trait Observer {
    /// The verdict is final, and only some of its explanation is missing.
    fn decided(&self, report: &ProcReport);

    /// Comes before the proc's memory is freed, which can take long.
    fn finished(&self, report: ProcReport);
}

/// One proc to verify.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) program: &'a Checked,
    pub(crate) id: ProcId,
    pub(crate) granularity: Granularity,
    pub(crate) observer: &'a dyn Observer,
}

/// Verifies one proc and explains the verdict.
pub(crate) fn proc(task: Task<'_>, budget: &Budget, solver: &mut Solver) {
    match &task.settings.inference {
        Some(options) => search::proc(task, options, budget, solver),
        None => written(task, budget, solver),
    }
}

/// The same, with the rules that it has.
fn written(task: Task<'_>, budget: &Budget, solver: &mut Solver) {
    let Task { settings, program, id, granularity, observer } = task;
    let (start, proc) = (Instant::now(), &program.typed[id]);
    let prepared = Obligations::new(&program.typed, id, budget).and_then(|obligations| {
        let mut prover = prover(program, id, budget, solver)?;
        Ok((with_induction(&mut prover, id, obligations)?, prover))
    });
    let (obligations, mut prover) = match prepared {
        Ok(prepared) => prepared,
        Err(stopped) => {
            let timings = Timings { total: start.elapsed(), verdict: start.elapsed(), ..Timings::default() };
            return observer.finished(ProcReport { timings, ..ProcReport::stopped(proc, stopped) });
        }
    };
    let mut report = ProcReport::new(proc);
    report.timings.vp = start.elapsed();
    if settings.keeps_smt_scripts {
        prover.keep_dumps();
    }
    let obligations = &obligations;
    let scripts = |lemmas: &[Proved]| {
        let queries = confirm::queries(program, id, obligations, lemmas, budget)?;
        Ok(Vec::from_iter(queries.into_iter().map(|query| query.script)))
    };
    let known = prover.proved().len();
    if settings.keeps_obligations {
        match scripts(prover.proved()) {
            Ok(scripts) => report.obligations = scripts,
            Err(stopped) => return observer.finished(ProcReport::stopped(proc, stopped)),
        }
    }
    let mut judge =
        Judge { settings, program, id, proc, obligations, granularity, observer, prover, report, start };
    judge.decide();
    // The scripts without the lemmas found since are as right, but far harder for another solver.
    if settings.keeps_obligations
        && judge.prover.proved().len() > known
        && let Ok(scripts) = scripts(judge.prover.proved())
    {
        judge.report.obligations = scripts;
    }
    let Statistics { lowering, solving, queries, solver_checks, dumps, .. } =
        judge.prover.statistics().clone();
    let timings =
        Timings { total: start.elapsed(), lowering, solving, queries, solver_checks, ..judge.report.timings };
    observer.finished(ProcReport { timings, smt_scripts: dumps, ..judge.report });
}

/// For a lemma, its obligations under an induction hypothesis that makes them hold, if one is found.
fn with_induction(
    prover: &mut Prover<'_>,
    id: ProcId,
    obligations: Obligations,
) -> Result<Obligations, Stopped> {
    let program = prover.terms.program().clone();
    let Some(lemma) = program.axioms().iter().find(|axiom| axiom.proof == Some(id)) else {
        return Ok(obligations);
    };
    let budget = prover.terms.budget().clone();
    // Half of the time is left, to look for a counterexample.
    prover.terms.replace_budget(budget.at_most(budget.limits().timeout() / 2));
    let hypothesis = prover.hypothesis_for(&lemma.expr, INDUCTION_ROUNDS);
    prover.terms.replace_budget(budget.clone());
    match hypothesis {
        Ok(Some(hypothesis)) => obligations.assuming(&hypothesis, &budget),
        _ => Ok(obligations),
    }
}

/// Whether the goal of a core program holds, under the axioms of a proc.
pub(crate) fn goal_alone(
    program: &Program,
    id: ProcId,
    core: &Core,
    budget: &Budget,
    solver: &mut Solver,
) -> Verdict {
    match prover(&program.0, id, budget, solver)
        .map(|mut prover| check(&mut prover, core, Effort::Full, &mut Duration::default()))
    {
        Ok(Check::Holds) => Verdict::Verified,
        Ok(Check::Fails(_)) => Verdict::Refuted,
        Ok(Check::Undecided(..) | Check::Contradicted(_)) | Err(_) => Verdict::Unknown,
    }
}

pub(crate) fn prover<'a>(
    program: &Checked,
    id: ProcId,
    budget: &Budget,
    solver: &'a mut Solver,
) -> Result<Prover<'a>, Stopped> {
    Prover::new(&program.typed, &program.dependencies, id, budget, Encoding::Folded, solver)
}

/// Whether a query was too hard, and not too large or cancelled.
fn is_hard(undecided: &Undecided) -> bool {
    matches!(
        undecided,
        Undecided::Solver(_) | Undecided::Stopped(Stopped::Time | Stopped::SolverResources(_))
    )
}

struct Judge<'a> {
    settings: &'a Settings,
    program: &'a Checked,
    id: ProcId,
    proc: &'a Proc,
    obligations: &'a Obligations,
    granularity: Granularity,
    observer: &'a dyn Observer,
    prover: Prover<'a>,
    report: ProcReport,
    start: Instant,
}

impl<'a> Judge<'a> {
    fn check(&mut self, core: &Core, effort: Effort) -> Check {
        check(&mut self.prover, core, effort, &mut self.report.timings.vp)
    }

    fn seek_truth(&mut self) {
        let Self { settings, program, id, start, .. } = *self;
        Truth { settings, program, id, prover: &mut self.prover, report: &mut self.report, start }.seek();
    }

    fn subject<'s>(&self, conditions: &'s [&'s Core]) -> Subject<'s>
    where
        'a: 's,
    {
        let (Checked { typed: program, dependencies, .. }, core) = (self.program, &self.obligations.goal);
        Subject { program, dependencies, proc: self.id, core, conditions, granularity: self.granularity }
    }

    /// The warnings come before any slicing, which may use up the time.
    fn pronounce(&mut self, verdict: Verdict) {
        self.report.verdict = verdict;
        self.report.timings.verdict = self.start.elapsed();
        self.report
            .warnings
            .extend(warnings::incomplete(self.program, self.id).filter(|_| verdict != Verdict::Unknown));
        self.observer.decided(&self.report);
        self.report.warnings =
            warnings::of_proc(&mut self.prover, self.program, self.id, self.obligations, verdict);
        self.observer.decided(&self.report);
    }

    fn decide(&mut self) {
        let obligations = self.obligations;
        let cores: Vec<_> = [&*obligations.goal]
            .into_iter()
            .chain(obligations.side_conditions.iter().map(|condition| &condition.core))
            .collect();
        // A little time is kept back, to say what an undecided goal is stuck on.
        let shorter = self.prover.terms.budget().with_reserve();
        let budget = self.prover.terms.replace_budget(shorter);
        // Each gets a moment first, so that one that is stuck cannot hide another that fails.
        let first = if cores.len() > 1 { Effort::Brief } else { Effort::Full };
        let mut checks: Vec<_> = cores.iter().map(|core| self.check(core, first)).collect();
        for (index, core) in cores.iter().enumerate() {
            let fails = checks.iter().any(|check| matches!(check, Check::Fails(_)));
            if first == Effort::Brief && !fails && matches!(checks[index], Check::Undecided(..)) {
                checks[index] = self.check(core, Effort::Full);
            }
        }
        self.prover.terms.replace_budget(budget);
        if let Some(Check::Contradicted(how)) =
            checks.iter().find(|check| matches!(check, Check::Contradicted(_)))
        {
            return self.contradicted(self.proc.name_span(), how);
        }
        let goal = checks.remove(0);
        let conditions: Vec<_> = obligations.side_conditions.iter().zip(checks).collect();
        let failed: Vec<_> = (conditions.iter())
            .filter_map(|(condition, check)| match check {
                Check::Fails(failure) => Some((*condition, failure.as_ref())),
                _ => None,
            })
            .collect();
        match goal {
            Check::Fails(failure) => self.refuted(Some(&failure), &failed),
            _ if !failed.is_empty() => self.refuted(None, &failed),
            Check::Holds if conditions.iter().all(|(_, check)| matches!(check, Check::Holds)) => self.holds(),
            goal => self.unknown(goal, conditions),
        }
    }

    /// Whether the goal's vp is shown to relate to the true value as `wanted`.
    fn approximates(&mut self, wanted: Approximation, effort: Effort) -> Relation {
        let (Checked { typed, dependencies, .. }, budget) = (self.program, self.prover.terms.budget());
        let conditions = match self.obligations.approximates(wanted, typed, dependencies, budget) {
            Ok(Ok(conditions)) => conditions,
            Ok(Err(blame)) => return Relation::NotShown(blame),
            Err(stopped) => return Relation::Stopped(stopped),
        };
        for Condition { failure, core } in &conditions {
            match self.check(core, effort) {
                Check::Holds => {}
                Check::Undecided(Undecided::Stopped(stopped), _) => return Relation::Stopped(stopped),
                Check::Contradicted(how) => return Relation::Contradicted(failure.span(), how),
                Check::Fails(_) | Check::Undecided(..) => return Relation::NotShown(failure.clone()),
            }
        }
        Relation::Shown(conditions)
    }

    fn holds(&mut self) {
        match self.approximates(Approximation::proving(self.proc.direction()), Effort::Full) {
            Relation::Shown(ranges) => {
                let Checked { typed, dependencies, .. } = self.program;
                self.report.notes =
                    self.obligations.trusted(typed, dependencies, |func| self.prover.terminates(func));
                self.report.confirmed = self.settings.confirms.then_some(false);
                self.pronounce(Verdict::Verified);
                let conditions = self.obligations.side_conditions.iter().chain(&ranges);
                let conditions: Vec<_> = conditions.map(|condition| &condition.core).collect();
                let subject = self.subject(&conditions);
                if !self.proc.is_lemma() {
                    self.report.slices.extend(verifying_slice(
                        &mut self.prover,
                        &subject,
                        &self.settings.slicing,
                    ));
                }
                if self.settings.confirms {
                    self.observer.decided(&self.report);
                    self.confirm();
                }
            }
            Relation::NotShown(blame) => {
                self.report.notes.push(blame);
                self.pronounce(Verdict::Inconclusive);
                self.seek_truth();
            }
            Relation::Contradicted(span, how) => self.contradicted(span, &how),
            Relation::Stopped(stopped) => {
                let message = match stopped {
                    Stopped::NoRule => "the goal holds, but a callee has a loop without a proof rule",
                    _ => {
                        "the goal holds, but it is undecided whether the values stay up to 1, as `@wlp` needs"
                    }
                };
                self.report.reason = Some(UnknownReason::Stopped(stopped));
                self.report.notes.push(Diagnostic::note(codes::STUCK, self.proc.name_span(), message));
                self.pronounce(Verdict::Unknown);
            }
        }
    }

    /// Proves a verified proc again, in the time that is left.
    fn confirm(&mut self) {
        let budget = self.prover.terms.budget().clone();
        let (span, reason) =
            match confirm::queries(self.program, self.id, self.obligations, self.prover.proved(), &budget) {
                Err(stopped) => (self.proc.name_span(), format!("the proof: {stopped}")),
                Ok(queries) => match confirm::objection(&queries, self.prover.solver(), &budget) {
                    None => return self.report.confirmed = Some(true),
                    Some((query, Confirmation::Undecided(why))) => {
                        (query.span, format!("{}: {why}", query.subject))
                    }
                    Some((query, _)) => {
                        let how =
                            format!("a proof was found, but the reference route refutes {}", query.subject);
                        return self.contradicted(query.span, &how);
                    }
                },
            };
        let note = Diagnostic::note(
            codes::UNCONFIRMED,
            span,
            format!("the reference route did not confirm {reason}"),
        );
        self.report.notes.insert(0, note);
    }

    /// Withdraws all that was found, since two ways to the answer disagree.
    fn contradicted(&mut self, span: Span, how: &str) {
        let note = Diagnostic::note(codes::INTERNAL_ERROR, span, how)
            .with_help("this is likely a bug in heyvl; please report it, with the program");
        let report = &mut self.report;
        (report.verdict, report.reason) = (Verdict::Unknown, Some(UnknownReason::InternalError));
        (report.notes, report.slices, report.warnings) = (vec![note], Vec::new(), Vec::new());
        report.timings.verdict = self.start.elapsed();
    }

    fn unknown(&mut self, goal: Check, conditions: Vec<(&Condition, Check)>) {
        // A program that is too large would be so again for each of its checks.
        let is_stuck = matches!(&goal, Check::Undecided(undecided, _) if is_hard(undecided));
        let goal = (self.proc.name_span(), format!("the claim of `{}`", self.proc.name()), goal);
        let conditions = conditions
            .into_iter()
            .map(|(Condition { failure, .. }, check)| (failure.span(), confirm::subject_of(failure), check));
        for (span, what, check) in [goal].into_iter().chain(conditions) {
            if let Check::Undecided(undecided, obstacles) = check {
                let note = Diagnostic::note(codes::STUCK, span, format!("stuck on {what}"));
                let help = match &undecided {
                    Undecided::Stopped(Stopped::Cancelled) => None,
                    hard if is_hard(hard) => {
                        Some(advice::when_stuck(&mut self.prover, self.program, &obstacles))
                    }
                    _ => Some("split the proc, or sum up a part of it by an invariant or a call".into()),
                };
                let is_first = self.report.reason.is_none();
                self.report
                    .notes
                    .push(help.filter(|_| is_first).into_iter().fold(note, Diagnostic::with_help));
                self.report.reason.get_or_insert(UnknownReason::of(undecided));
            }
        }
        self.report.notes.extend(advice::unproved_lemmas(&self.prover));
        self.pronounce(Verdict::Unknown);
        if is_stuck {
            self.seek_truth();
            self.report
                .notes
                .extend(heyvl_slice::engine::obligations(&mut self.prover, &self.obligations.goal));
        }
    }
}
