//! What verification found.

use std::fmt;
use std::time::Duration;

use heyvl_infer::Proposal;
use heyvl_semantics::ir::Proc;
use heyvl_semantics::{Number, Stopped, Value};
use heyvl_slice::{Evidence, Slice, engine};
use heyvl_smt::engine::Undecided;
use heyvl_syntax::{Diagnostic, Sources, Span};

use crate::{RealSlice, Valuation};

/// The answer for a proc. They are ordered from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The check fails. The [`Counterexample`] tells whether that refutes the claim or only this
    /// proof of it.
    Refuted,
    /// The check was not decided, for an [`UnknownReason`].
    Unknown,
    /// The check holds, but by a rule that proves nothing in this direction.
    Inconclusive,
    /// The claim holds, given the claims of the procs that it calls and what its notes name.
    Verified,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Refuted => "refuted",
            Verdict::Unknown => "unknown",
            Verdict::Inconclusive => "inconclusive",
            Verdict::Verified => "verified",
        })
    }
}

/// Why a check was not decided.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnknownReason {
    /// A limit was reached, the work was cancelled, or a proof rule is faulty.
    Stopped(Stopped),
    /// Z3 gave up, in these words.
    Solver(String),
    /// Two ways to the answer disagree, which is a bug in heyvl. The note `internal-error` says how.
    InternalError,
    /// A search for the rules of its loops has tried all that it can. The note `searched` says what.
    NoProof,
}

impl UnknownReason {
    pub(crate) fn of(undecided: Undecided) -> Self {
        match undecided {
            Undecided::Stopped(stopped) => UnknownReason::Stopped(stopped),
            Undecided::Solver(reason) => UnknownReason::Solver(reason),
        }
    }
}

impl fmt::Display for UnknownReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            UnknownReason::Stopped(stopped) => stopped.fmt(f),
            UnknownReason::Solver(reason) => write!(f, "Z3 gave up: {reason}"),
            UnknownReason::InternalError => f.write_str("two checks of the answer disagree"),
            UnknownReason::NoProof => f.write_str("no proof was found"),
        }
    }
}

/// An initial state in which the check of a proc fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    pub(crate) real: bool,
    pub(crate) evidence: Evidence,
    pub(crate) truth: Option<Valuation>,
}

impl Counterexample {
    /// Whether it refutes the claim itself. If not, the fault may lie with an invariant or with the
    /// specification of a callee.
    pub fn is_real(&self) -> bool {
        self.real
    }

    /// The inputs by name, then any other variable whose initial value is read. If only side
    /// conditions fail, it is a state in which the first of them does.
    pub fn state(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.evidence.state()
    }

    /// The same, with lists and irrational numbers as values that [`Vp::at`](crate::Vp::at) accepts.
    pub fn exact_state(&self) -> impl ExactSizeIterator<Item = (&str, Value)> {
        self.evidence.exact_state()
    }

    /// The value of the variable with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.evidence.get(name)
    }

    /// The bound that the pres claim there, if it can be computed exactly. Like the value, it is
    /// missing if only side conditions fail.
    pub fn bound(&self) -> Option<&Number> {
        self.evidence.bound()
    }

    /// vp of the body there, or the true value if the proc was run, if that can be computed exactly.
    pub fn value(&self) -> Option<&Number> {
        self.evidence.value()
    }

    /// What is known of the true value there, if running the proc is what found this counterexample.
    pub fn true_value(&self) -> Option<&Valuation> {
        self.truth.as_ref()
    }
}

/// Where the time for one proc went.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Timings {
    pub(crate) total: Duration,
    pub(crate) verdict: Duration,
    pub(crate) vp: Duration,
    pub(crate) lowering: Duration,
    pub(crate) solving: Duration,
    pub(crate) queries: usize,
    pub(crate) solver_checks: usize,
}

impl Timings {
    /// All of it.
    pub fn total(&self) -> Duration {
        self.total
    }

    /// The time until the verdict was known. The rest went into explaining it.
    pub fn verdict(&self) -> Duration {
        self.verdict
    }

    /// The time for rewriting the proc and computing the vp that the verdict rests on.
    pub fn vp(&self) -> Duration {
        self.vp
    }

    /// The time for lowering expectations to formulas.
    pub fn lowering(&self) -> Duration {
        self.lowering
    }

    /// The time spent waiting for Z3.
    pub fn solving(&self) -> Duration {
        self.solving
    }

    /// How many questions were asked. Many are settled without Z3.
    pub fn queries(&self) -> usize {
        self.queries
    }

    /// How many checks Z3 ran for them.
    pub fn solver_checks(&self) -> usize {
        self.solver_checks
    }
}

/// The verdict for one proc, and its explanation.
#[derive(Clone, Debug)]
pub struct ProcReport {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) verdict: Verdict,
    pub(crate) counterexample: Option<Counterexample>,
    pub(crate) reason: Option<UnknownReason>,
    pub(crate) slices: Vec<Slice>,
    pub(crate) real_slice: Option<RealSlice>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) notes: Vec<Diagnostic>,
    pub(crate) timings: Timings,
    pub(crate) smt_scripts: Vec<String>,
    pub(crate) confirmed: Option<bool>,
    pub(crate) obligations: Vec<String>,
    pub(crate) inferred: Option<Proposal>,
}

impl ProcReport {
    /// A report in which nothing is known yet.
    pub(crate) fn new(proc: &Proc) -> Self {
        Self {
            name: proc.name().to_string(),
            span: proc.name_span(),
            verdict: Verdict::Unknown,
            counterexample: None,
            reason: None,
            slices: Vec::new(),
            real_slice: None,
            warnings: Vec::new(),
            notes: Vec::new(),
            timings: Timings::default(),
            smt_scripts: Vec::new(),
            confirmed: None,
            obligations: Vec::new(),
            inferred: None,
        }
    }

    pub(crate) fn stopped(proc: &Proc, stopped: Stopped) -> Self {
        Self { reason: Some(UnknownReason::Stopped(stopped)), ..Self::new(proc) }
    }

    /// The name of the proc.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where that name is declared.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The verdict for the whole proc, the side conditions of its loops included.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The counterexample of a refuted proc.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexample.as_ref()
    }

    /// Why the verdict is unknown, if it is.
    pub fn reason(&self) -> Option<&UnknownReason> {
        self.reason.as_ref()
    }

    /// For a refuted proc, an error slice and then those independent of it. For a verified one, its
    /// verifying slice, if that was asked for.
    pub fn slices(&self) -> &[Slice] {
        &self.slices
    }

    /// If running the proc has shown that its claim is false, the part of it that does.
    pub fn real_slice(&self) -> Option<&RealSlice> {
        self.real_slice.as_ref()
    }

    /// The errors or hints of all its [`slices`](Self::slices).
    pub fn findings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.slices.iter().flat_map(Slice::findings)
    }

    /// The warnings that come from solving. They never change the verdict.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Notes on the verdict: what a proof takes on trust, which construct makes it inconclusive, or
    /// which obligation is undecided.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }

    /// Where its time went.
    pub fn timings(&self) -> &Timings {
        &self.timings
    }

    /// Each check as a script for the `z3` program, if the verifier was asked to keep them. The
    /// first line is a comment with the answer.
    pub fn smt_scripts(&self) -> &[String] {
        &self.smt_scripts
    }

    /// Whether the reference route proved it again, if that was [asked for](crate::Verifier::with_confirmation)
    /// and there was a proof to confirm.
    pub fn confirmed(&self) -> Option<bool> {
        self.confirmed
    }

    /// The reference route's queries in standard SMT-LIB, if they were
    /// [asked for](crate::Verifier::with_obligations). All are unsatisfiable exactly if the proof is
    /// right. There are none if a limit was reached before they were written.
    pub fn obligations(&self) -> &[String] {
        &self.obligations
    }

    /// The changes with which the proc has this verdict, if a [search](crate::Verifier::with_inference) found
    /// them. [`Program::insertion`](crate::Program::insertion) writes them into the text.
    pub fn inferred(&self) -> Option<&Proposal> {
        self.inferred.as_ref()
    }

    /// Adds a note on the verdict.
    #[must_use]
    pub fn with_note(mut self, note: Diagnostic) -> Self {
        self.notes.push(note);
        self
    }

    /// Adds a warning.
    #[must_use]
    pub fn with_warning(mut self, warning: Diagnostic) -> Self {
        self.warnings.push(warning);
        self
    }

    /// Replaces the bound and the value of the counterexample, if there is one. It is for a claim
    /// that was encoded with other numbers than the user knows, such as a conditional probability.
    #[must_use]
    pub fn with_counterexample_sides(self, bound: Option<Number>, value: Option<Number>) -> Self {
        let restated = |found: Counterexample| Counterexample {
            evidence: engine::with_sides(found.evidence, bound, value),
            truth: None,
            ..found
        };
        Self { counterexample: self.counterexample.map(restated), ..self }
    }

    /// Withdraws a proof that says nothing about the source it was translated from: a verified
    /// proc becomes inconclusive, with `why` as its only note. Any other is left as it is.
    #[must_use]
    pub fn into_inconclusive(self, why: Diagnostic) -> Self {
        match self.verdict {
            Verdict::Verified => Self {
                verdict: Verdict::Inconclusive,
                slices: Vec::new(),
                notes: vec![why],
                confirmed: None,
                ..self
            },
            _ => self,
        }
    }

    /// Names the variables in the states of its counterexample and slices as another language does.
    /// For messages, there is [`reworded`](Self::reworded).
    #[must_use]
    pub fn with_variables_renamed(mut self, rename: impl Fn(&str) -> String) -> Self {
        let found = self.counterexample.iter_mut().map(|found| &mut found.evidence);
        let all = found.chain(self.slices.iter_mut().flat_map(engine::evidence_mut));
        all.for_each(|evidence| engine::rename(evidence, &rename));
        self.real_slice
            .iter_mut()
            .flat_map(|slice| &mut slice.runs)
            .for_each(|run| engine::rename_run(run, &rename));
        self
    }

    /// Puts every finding, note and warning into the words of another language. Those for which
    /// `reword` gives `None` are left out.
    #[must_use]
    pub fn reworded(mut self, mut reword: impl FnMut(Diagnostic) -> Option<Diagnostic>) -> Self {
        self.slices.iter_mut().for_each(|slice| engine::reword(slice, &mut reword));
        let real = self.real_slice.iter_mut().flat_map(|slice| [&mut slice.findings, &mut slice.notes]);
        for list in real.chain([&mut self.notes, &mut self.warnings]) {
            *list = list.drain(..).filter_map(&mut reword).collect();
        }
        self
    }
}

/// The verdicts for the procs of one program.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) sources: Sources,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) procs: Vec<ProcReport>,
}

impl Report {
    /// The worst verdict of its procs, or `None` if there was nothing to check.
    pub fn verdict(&self) -> Option<Verdict> {
        self.procs.iter().map(ProcReport::verdict).min()
    }

    /// Whether there was something to check, and all of it verified.
    pub fn is_verified(&self) -> bool {
        self.verdict() == Some(Verdict::Verified)
    }

    /// One report for each proc that was checked, in source order.
    pub fn procs(&self) -> &[ProcReport] {
        &self.procs
    }

    /// The program's [warnings](crate::Program::warnings).
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The texts that all spans in it point into.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }
}
