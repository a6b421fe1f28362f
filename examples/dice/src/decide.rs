//! From the queries about a claim to one report.

use std::thread::ScopedJoinHandle;
use std::time::{Duration, Instant};

use heyvl::ast::{File, Proc};
use heyvl::slicing::{Goal, StatementKind};
use heyvl::{
    Diagnostic, Loader, Number, ProcReport, Rational, Rejected, SliceOptions, Stopped, Verdict, Verifier,
};

use crate::encode::{self, Form};
use crate::wording::{self, Facts};
use crate::{Claim, Program, Slicing};

/// The stack of the thread that asks about the observations, which is that of a main thread.
const STACK: usize = 8 << 20;

/// Decides claims about Dice programs, and explains the verdicts.
#[derive(Clone, Debug)]
pub struct Checker {
    pub(crate) verifier: Verifier,
    pub(crate) timeout: Duration,
    search: SliceOptions,
    error_slice_time: Duration,
    proof_slicing: Slicing,
}

impl Default for Checker {
    fn default() -> Self {
        Self::new(Verifier::default())
    }
}

/// The verdict on a claim.
#[derive(Clone, Debug)]
pub struct Outcome {
    program: heyvl::Program,
    report: ProcReport,
}

impl Outcome {
    /// The verdict and its explanation, on the Dice source. The value of a counterexample is the
    /// probability of the claimed result, given the observations.
    pub fn report(&self) -> &ProcReport {
        &self.report
    }

    /// The HeyVL program that was checked, whose sources are those of the Dice program.
    pub fn program(&self) -> &heyvl::Program {
        &self.program
    }

    fn map(self, change: impl FnOnce(ProcReport) -> ProcReport) -> Self {
        Self { report: change(self.report), ..self }
    }

    fn value(&self) -> Option<&Rational> {
        self.report.counterexample()?.value()?.finite()
    }
}

impl Checker {
    /// A checker that runs its queries on `verifier`, with its own time limits and slicing.
    pub fn new(verifier: Verifier) -> Self {
        Self {
            verifier,
            timeout: Duration::from_secs(30),
            search: SliceOptions::default(),
            error_slice_time: Duration::from_secs(2),
            proof_slicing: Slicing::None,
        }
    }

    /// The time for all queries about one claim. The default is 30 s.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// The strategies that look for slices.
    #[must_use]
    pub fn with_search(self, search: SliceOptions) -> Self {
        Self { search, ..self }
    }

    /// The time for explaining a refutation, once the verdict is known. The default is 2 s, and
    /// zero leaves refutations unexplained.
    #[must_use]
    pub fn with_error_slice_time(self, error_slice_time: Duration) -> Self {
        Self { error_slice_time, ..self }
    }

    /// What the slice of a proof may remove. The [search](Self::with_search) needs a strategy for
    /// proofs, which gets all the time that is left.
    #[must_use]
    pub fn with_proof_slicing(self, proof_slicing: Slicing) -> Self {
        Self { proof_slicing, ..self }
    }

    /// Decides a claim. If every run is discarded, it is inconclusive.
    ///
    /// # Errors
    /// If the claimed value has another type than the result, or the inlined program is too large.
    pub fn check(&self, program: &Program, claim: &Claim) -> Result<Outcome, Rejected> {
        self.check_with(program, claim, drop)
    }

    /// Like [`check`](Self::check). Before a slice is sought, `settled` gets the outcome that stands
    /// if the time runs out.
    ///
    /// # Errors
    /// As for [`check`](Self::check).
    pub fn check_with(
        &self,
        program: &Program,
        claim: &Claim,
        settled: impl FnOnce(Outcome),
    ) -> Result<Outcome, Rejected> {
        let run = Run { checker: self, program, claim, start: Instant::now() };
        let (wanted, span) = (program.wanted(claim)?, program.checked.result_span());
        let flat = program.flatten(Slicing::None)?;
        let observations = flat.observations();
        let (impossible, plain) = std::thread::scope(|scope| {
            let impossible = || run.decide(encode::impossible(&crate::observed(&flat), span));
            let thread = std::thread::Builder::new().stack_size(STACK);
            let beside = (!observations.is_empty()).then(|| thread.spawn_scoped(scope, impossible));
            let plain = run.decide(encode::claim(&flat, claim, &wanted, Form::Plain, span));
            let joined = |thread: ScopedJoinHandle<'_, _>| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            (beside.map(|started| started.map_or_else(|_| impossible(), joined)), plain)
        });
        let mut kept = Some(Rational::ONE);
        if let Some(outcome) = impossible.transpose()? {
            match outcome.report.verdict() {
                Verdict::Refuted => kept = outcome.value().cloned(),
                Verdict::Verified => {
                    return Ok(
                        outcome.map(|report| report.into_inconclusive(wording::impossible(&observations)))
                    );
                }
                _ => return Ok(outcome.map(wording::stuck)),
            }
        }
        let plain = plain?;
        let probability = plain.value().zip(kept).and_then(|(value, kept)| conditional(claim, value, &kept));
        let facts = Facts {
            claim,
            probability: probability.as_ref(),
            sites: &flat.branching,
            observations: &observations,
        };
        let retold = |report| {
            let sides = (Some(Number::Finite(claim.bound.clone())), probability.clone().map(Number::Finite));
            wording::reword(report, &facts).with_counterexample_sides(sides.0, sides.1)
        };
        Ok(run.explain(plain, |late| settled(late.map(retold))).map(retold))
    }
}

/// The probability of the result given the observations, from the value of the claim's proc and
/// the mass of the kept runs.
fn conditional(claim: &Claim, value: &Rational, kept: &Rational) -> Option<Rational> {
    let discarded = &claim.bound * &(&Rational::ONE - kept);
    (&value.checked_div(&encode::scale(claim))? - &discarded).checked_div(kept)
}

/// The work on one claim.
struct Run<'a> {
    checker: &'a Checker,
    program: &'a Program,
    claim: &'a Claim,
    start: Instant,
}

impl Run<'_> {
    /// Verifies a proc, and stops when `deadline` has passed since the start.
    fn query(&self, proc: Proc, search: SliceOptions, deadline: Duration) -> Result<Outcome, Rejected> {
        let program = Loader::default()
            .with_copies_by_span(true)
            .build(self.program.sources.clone(), &[File::new([proc.into()])])?;
        let time = deadline.min(self.checker.timeout).saturating_sub(self.start.elapsed());
        let report = self.checker.verifier.clone().with_slicing(search).with_timeout(time).verify(&program);
        Ok(Outcome { report: report.procs()[0].clone(), program })
    }

    fn decide(&self, proc: Proc) -> Result<Outcome, Rejected> {
        self.query(proc, SliceOptions::default().without_error_slices(), Duration::MAX)
    }

    /// The same verdict from the sliceable form, with its slices, if that comes in time.
    fn explain(&self, plain: Outcome, settled: impl FnOnce(Outcome)) -> Outcome {
        let Checker { error_slice_time, proof_slicing, ref search, .. } = *self.checker;
        let (slicing, deadline) = match plain.report.verdict() {
            Verdict::Refuted if !error_slice_time.is_zero() => {
                (Slicing::Conditions, self.start.elapsed().saturating_add(error_slice_time))
            }
            Verdict::Verified if proof_slicing != Slicing::None => (proof_slicing, Duration::MAX),
            _ => return plain,
        };
        settled(plain.clone().map(|report| wording::unsliced(report, Some(Stopped::Time.to_string()))));
        // Without its pre, the proc would make another claim.
        let search = search.clone().with_selection(|goal, candidate, by_default| {
            by_default && !(goal == Goal::Verify && candidate.kind() == StatementKind::Clause)
        });
        let sliced =
            self.program.encode(self.claim, slicing).and_then(|(proc, _)| self.query(proc, search, deadline));
        let reason = match sliced {
            Ok(sliced) if sliced.report.verdict() == plain.report.verdict() => return sliced,
            Ok(sliced) => sliced.report.reason().map(ToString::to_string),
            Err(rejected) => rejected.diagnostics().first().map(Diagnostic::message).map(String::from),
        };
        plain.map(|report| wording::unsliced(report, reason))
    }
}
