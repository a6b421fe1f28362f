//! From the answers about a proc's obligations to its verdict.

use std::sync::Arc;
use std::time::{Duration, Instant};

use heyvl_semantics::core::Core;
use heyvl_semantics::ir::{Proc, ProcId};
use heyvl_semantics::rules::Approximation;
use heyvl_semantics::vp::{Switches, vp};
use heyvl_semantics::{Budget, Condition, Obligations, Stopped};
use heyvl_slice::{Failure, Granularity, Slice, SliceOptions, error_slices, verifying_slice};
use heyvl_smt::{Answer, Effort, Encoding, Prover, Solver, Statistics, Undecided};
use heyvl_syntax::Diagnostic;

use crate::program::Checked;
use crate::verifier::Settings;
use crate::{Counterexample, ProcReport, Program, Timings, UnknownReason, Verdict, codes, warnings};

/// The answer about one core program.
enum Check {
    Holds,
    Fails(Box<Failure>),
    Undecided(Undecided),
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
    let Task { settings, program, id, granularity, observer } = task;
    let (start, proc) = (Instant::now(), &program.typed[id]);
    let prepared = Obligations::new(&program.typed, id, budget)
        .and_then(|obligations| Ok((obligations, prover(program, id, budget, solver)?)));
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
    let (slicing, obligations) = (&settings.slicing, &obligations);
    let mut judge =
        Judge { slicing, program, id, proc, obligations, granularity, observer, prover, report, start };
    judge.decide();
    let Statistics { lowering, solving, queries, solver_checks, dumps, .. } =
        judge.prover.statistics().clone();
    let timings =
        Timings { total: start.elapsed(), lowering, solving, queries, solver_checks, ..judge.report.timings };
    observer.finished(ProcReport { timings, smt_scripts: dumps, ..judge.report });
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
        Ok(Check::Undecided(_)) | Err(_) => Verdict::Unknown,
    }
}

fn prover<'a>(
    program: &Checked,
    id: ProcId,
    budget: &Budget,
    solver: &'a mut Solver,
) -> Result<Prover<'a>, Stopped> {
    Prover::new(&program.typed, &program.dependencies, id, budget, Encoding::Folded, solver)
}

fn check(prover: &mut Prover<'_>, core: &Core, effort: Effort, vp_time: &mut Duration) -> Check {
    let start = Instant::now();
    let trace = vp(&mut prover.terms, core, &Switches::default());
    *vp_time += start.elapsed();
    match trace.and_then(|trace| Ok((prover.failure(core.direction(), trace.vp())?, trace))) {
        Ok((formula, trace)) => match prover.solve(formula, effort) {
            Answer::Unsat(_) => Check::Holds,
            Answer::Sat(model) => Check::Fails(Box::new(Failure { trace, formula, model: *model })),
            Answer::Unknown(undecided) => Check::Undecided(undecided),
        },
        Err(stopped) => Check::Undecided(stopped.into()),
    }
}

/// Whether a query was too hard, and not too large or cancelled.
fn is_hard(undecided: &Undecided) -> bool {
    matches!(
        undecided,
        Undecided::Solver(_) | Undecided::Stopped(Stopped::Time | Stopped::SolverResources(_))
    )
}

struct Judge<'a> {
    slicing: &'a SliceOptions,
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

impl Judge<'_> {
    fn check(&mut self, core: &Core, effort: Effort) -> Check {
        check(&mut self.prover, core, effort, &mut self.report.timings.vp)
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
            if first == Effort::Brief && !fails && matches!(checks[index], Check::Undecided(_)) {
                checks[index] = self.check(core, Effort::Full);
            }
        }
        self.prover.terms.replace_budget(budget);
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

    /// `Ok` if the goal's vp is shown to relate to the true value as `wanted`, and else the reason.
    fn approximates(
        &mut self,
        wanted: Approximation,
        effort: Effort,
    ) -> Result<Result<(), Diagnostic>, Stopped> {
        let budget = self.prover.terms.budget().clone();
        let conditions = match self.obligations.approximates(
            wanted,
            &self.program.typed,
            &self.program.dependencies,
            &budget,
        )? {
            Ok(conditions) => conditions,
            Err(blame) => return Ok(Err(blame)),
        };
        for Condition { failure, core } in conditions {
            match self.check(&core, effort) {
                Check::Holds => {}
                Check::Undecided(Undecided::Stopped(stopped)) => return Err(stopped),
                Check::Fails(_) | Check::Undecided(_) => return Ok(Err(failure)),
            }
        }
        Ok(Ok(()))
    }

    fn holds(&mut self) {
        match self.approximates(Approximation::proving(self.proc.direction), Effort::Full) {
            Ok(Ok(())) => {
                self.report.notes = self.obligations.trusted(&self.program.typed, &self.program.dependencies);
                self.pronounce(Verdict::Verified);
                let slice =
                    verifying_slice(&mut self.prover, &self.obligations.goal, self.slicing, self.granularity);
                self.report.slices.extend(slice);
            }
            Ok(Err(blame)) => {
                self.report.notes.push(blame);
                self.pronounce(Verdict::Inconclusive);
            }
            Err(stopped) => {
                self.report.reason = Some(UnknownReason::Stopped(stopped));
                let message =
                    "the goal holds, but it is undecided whether the values stay up to 1, as `@wlp` needs";
                self.report.notes.push(Diagnostic::note(codes::STUCK, self.proc.name_span, message));
                self.pronounce(Verdict::Unknown);
            }
        }
    }

    fn refuted(&mut self, goal: Option<&Failure>, failed: &[(&Condition, &Failure)]) {
        let (core, inputs): (&Arc<Core>, _) = (&self.obligations.goal, &self.proc.inputs);
        let states: Vec<_> = failed
            .iter()
            .map(|(condition, failure)| failure.evidence(&mut self.prover.terms, &condition.core, &[]))
            .collect();
        let trusts_axioms = goal
            .or(failed.first().map(|(_, failure)| *failure))
            .is_some_and(|failure| failure.model.trusts_axioms());
        if trusts_axioms {
            let message = "this is a counterexample unless the axioms contradict each other, which Z3 could not rule out";
            self.report.notes.push(Diagnostic::note(codes::UNCHECKED_AXIOMS, self.proc.name_span, message));
        }
        self.report.counterexample = match goal {
            Some(failure) => {
                let refuting = Approximation::proving(self.proc.direction.dual());
                let real = !trusts_axioms
                    && failed.is_empty()
                    && self.approximates(refuting, Effort::Comparable) == Ok(Ok(()));
                Some(Counterexample {
                    real,
                    evidence: failure.evidence(&mut self.prover.terms, core, inputs),
                })
            }
            // A side condition is encoded with 0 and ∞, which mean nothing to the user.
            None => (states.first())
                .map(|state| Counterexample { real: false, evidence: state.clone().with_sides(None, None) }),
        };
        self.pronounce(Verdict::Refuted);
        if let Some(failure) = goal {
            self.report.slices =
                error_slices(&mut self.prover, core, inputs, failure, self.slicing, self.granularity);
        }
        let errors: Vec<_> = failed.iter().map(|(condition, _)| condition.failure.clone()).collect();
        let notes =
            errors.iter().zip(&states).filter(|(_, state)| state.state().len() > 0).map(|(error, state)| {
                let note = Diagnostic::note(
                    codes::SIDE_CONDITION_STATE,
                    error.span(),
                    format!("the side condition `{}` fails at {state}", error.code()),
                );
                note.with_help("a side condition must hold in all states, also those that no run reaches")
            });
        Slice::add_side_conditions(&mut self.report.slices, core, errors.clone(), notes.collect());
    }

    fn unknown(&mut self, goal: Check, conditions: Vec<(&Condition, Check)>) {
        // A program that is too large would be so again for each of its checks.
        let is_stuck = matches!(&goal, Check::Undecided(undecided) if is_hard(undecided));
        let goal = (self.proc.name_span, format!("the claim of `{}`", self.proc.name), goal);
        let conditions = conditions.into_iter().map(|(Condition { failure, .. }, check)| {
            (failure.span(), format!("the side condition that rules out \"{}\"", failure.message()), check)
        });
        for (span, what, check) in [goal].into_iter().chain(conditions) {
            if let Check::Undecided(undecided) = check {
                let note = Diagnostic::note(codes::STUCK, span, format!("stuck on {what}"));
                let help = match &undecided {
                    Undecided::Stopped(Stopped::Cancelled) => None,
                    hard if is_hard(hard) => Some(
                        "raise the limit, or state a fact that it needs as a pre, an invariant or an axiom",
                    ),
                    _ => Some("split the proc, or sum up a part of it by an invariant or a call"),
                };
                let is_first = self.report.reason.is_none();
                self.report
                    .notes
                    .push(help.filter(|_| is_first).into_iter().fold(note, Diagnostic::with_help));
                self.report.reason.get_or_insert(UnknownReason::of(undecided));
            }
        }
        self.pronounce(Verdict::Unknown);
        if is_stuck {
            self.report.notes.extend(heyvl_slice::obligations(&mut self.prover, &self.obligations.goal));
        }
    }
}
