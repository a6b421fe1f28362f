//! Whether the claim of a proc is false or only its proof: trying it on small inputs.

use std::time::Instant;

use heyvl_explore::{Explorer, Trial};
use heyvl_semantics::engine::terms::TermId;
use heyvl_semantics::ir::{Calculus, Proc, ProcId, Stmt, StmtKind, Var};
use heyvl_semantics::{Context, engine};
use heyvl_smt::engine::{Answer, Effort, Prover};
use heyvl_syntax::Diagnostic;

use super::blame;
use crate::program::Checked;
use crate::settings::Settings;
use crate::{Counterexample, ProcReport, Valuation, Value, Verdict, codes};

/// The steps for all inputs together. They take a few milliseconds.
const STEPS: u64 = 200_000;
/// A proc that is larger than this with all that it calls is not tried.
const STATEMENTS: usize = 5000;
const CALLEE: &str = "the specification of a callee";
const LOOP_OR_CALLEE: &str = "the loop's rule or the specification of a callee";

/// The declarations as the prover reads them, which may have found definitions among the axioms.
pub(crate) fn context(program: &Checked, prover: &Prover<'_>) -> Context {
    let read = prover.terms.program();
    if std::sync::Arc::ptr_eq(read, &program.typed) {
        program.context()
    } else {
        engine::context(read, &program.rules)
    }
}

/// What a proof of `proc` is weaker than the truth by, unless it has no loop and no call.
fn approximation(proc: &Proc) -> Option<&'static str> {
    let stmts = || proc.body().into_iter().flat_map(Stmt::descendants).map(Stmt::kind);
    let rule = stmts().find_map(|kind| {
        if let StmtKind::While(repeated) = kind { Some(repeated.rule_name()) } else { None }
    });
    let has_call = stmts().any(|kind| matches!(kind, StmtKind::Call(..)));
    match rule {
        Some(_) if has_call => Some(LOOP_OR_CALLEE),
        Some("invariant" | "k_induction" | "omega_invariant") => Some("the invariant"),
        Some(_) => Some("the loop's rule"),
        None => has_call.then_some(CALLEE),
    }
}

fn named<'a>(explorer: &Explorer, state: impl Iterator<Item = (&'a str, Value)>) -> Vec<(Var, Value)> {
    state
        .filter_map(|(name, value)| Some((explorer.inputs().find(|var| var.name() == name)?.clone(), value)))
        .collect()
}

fn at(state: &[(Var, Value)]) -> String {
    let values = Vec::from_iter(state.iter().map(|(var, value)| format!("{} = {value:#}", var.name())));
    if values.is_empty() { String::new() } else { format!(" at {}", values.join(", ")) }
}

/// Adds to a report without a proof what running the proc shows. The verdict stays.
pub(super) struct Truth<'a, 'b> {
    pub(super) settings: &'a Settings,
    pub(super) program: &'a Checked,
    pub(super) id: ProcId,
    pub(super) prover: &'a mut Prover<'b>,
    pub(super) report: &'a mut ProcReport,
    /// When the work on the proc began.
    pub(super) start: Instant,
}

impl<'a> Truth<'a, '_> {
    fn proc(&self) -> &'a Proc {
        &self.program.typed[self.id]
    }

    fn explorer(&self, steps: u64) -> Option<(Context, Explorer)> {
        let limits = self.settings.limits.clone();
        let left = limits.timeout().saturating_sub(self.start.elapsed());
        let limits = limits.with_timeout(left / 2).with_statements(STATEMENTS).with_nodes(20 * STATEMENTS);
        let context =
            context(self.program, self.prover).with_limits(limits).with_cancel(self.settings.cancel.clone());
        let explorer = Explorer::new(&context, self.id).ok()?.with_steps(steps);
        Some((context, explorer))
    }

    /// Tries small inputs, and those of the counterexample.
    pub(super) fn seek(&mut self) {
        let is_settled = self.report.counterexample.as_ref().is_some_and(Counterexample::is_real);
        let suspect = approximation(self.proc()).filter(|_| !self.settings.skips_exploration && !is_settled);
        let Some((suspect, (context, explorer))) =
            suspect.and_then(|suspect| Some((suspect, self.explorer(STEPS)?)))
        else {
            return;
        };
        let trial = explorer
            .test(self.report.counterexample.iter().map(|found| named(&explorer, found.exact_state())));
        match trial.counterexample() {
            Some((state, value)) => self.broken(&context, &explorer, state, value),
            None if self.report.verdict == Verdict::Refuted => {
                self.report.notes.extend(self.survived(&trial, suspect))
            }
            None => {}
        }
    }

    /// Tries one input, which is said to break the claim.
    pub(super) fn confirm(&mut self, state: &[(Var, Value)], steps: u64) {
        let Some((context, explorer)) = self.explorer(steps) else { return };
        let state = named(&explorer, state.iter().map(|(var, value)| (var.name(), value.clone())));
        let value = explorer.value(state.iter().map(|(var, value)| (var, value.clone())));
        if let Some(value) = value.ok().filter(|value| value.meets_claim() == Some(false)) {
            self.broken(&context, &explorer, &state, &value);
        }
    }

    fn broken(&mut self, context: &Context, explorer: &Explorer, state: &[(Var, Value)], value: &Valuation) {
        // `@wlp` cuts the value of a loop off at 1, which is not what a claim above 1 means.
        if self.is_liberal(context) && value.claimed() > Some(&1.into()) {
            let message =
                format!("the claimed bound is above 1{}, which no value under `@wlp` is", at(state));
            let note = Diagnostic::note(codes::CLAIM_TESTED, self.proc().name_span(), message);
            return self
                .report
                .notes
                .push(note.with_help("for larger values, annotate the proc with `@uwlp`"));
        }
        // Axioms that contradict each other make every claim true.
        if self.is_consistent() {
            return self.falsified(context, explorer, state, value);
        }
        let message = match self.report.notes.iter().any(|note| note.code() == codes::UNCHECKED_AXIOMS) {
            true => format!("if they do not, the claim is false{}", at(state)),
            false => format!("the claim is false{}, unless the axioms contradict each other", at(state)),
        };
        self.report.notes.push(Diagnostic::note(codes::CLAIM_TESTED, self.proc().name_span(), message));
    }

    fn is_liberal(&self, context: &Context) -> bool {
        self.proc().body().into_iter().flat_map(Stmt::descendants).any(|stmt| {
            matches!(stmt.kind(), StmtKind::While(repeated) if context.calculus(self.proc(), repeated) == Some(Calculus::Wlp))
        })
    }

    fn is_consistent(&mut self) -> bool {
        !self.prover.has_theory()
            || matches!(self.prover.solve(TermId::TRUE, Effort::Brief), Answer::Sat(model) if !model.trusts_axioms())
    }

    fn falsified(
        &mut self,
        context: &Context,
        explorer: &Explorer,
        state: &[(Var, Value)],
        value: &Valuation,
    ) {
        let named = state.iter().map(|(var, value)| (var.name().to_owned(), value.clone()));
        let evidence = heyvl_slice::engine::evidence(named, value.claimed().cloned(), value.exact().cloned());
        if self.report.verdict != Verdict::Refuted {
            let at = at(state);
            let bound = value.claimed().map(|bound| format!("{bound:#}")).unwrap_or_default();
            let message = format!(
                "the claim is false{at}: the claimed bound is {bound}, but the true value is {value}"
            );
            return self
                .report
                .notes
                .insert(0, Diagnostic::note(codes::CLAIM_FALSE, self.proc().name_span(), message));
        }
        self.report.notes.retain(|note| note.code() != codes::UNCHECKED_AXIOMS);
        self.report.counterexample =
            Some(Counterexample { real: true, evidence, truth: Some(value.clone()) });
        if heyvl_slice::engine::explains_errors(&self.settings.slicing) {
            self.report.real_slice = blame::slice(context, self.id, explorer, state, value);
        }
    }

    fn survived(&self, trial: &Trial, suspect: &str) -> Option<Diagnostic> {
        let inputs = |count| if count == 1 { "1 input".into() } else { format!("{count} inputs") };
        let (code, message) = match (trial.held(), trial.undecided()) {
            (0 | 1, _) if trial.proves_claim() => (
                codes::CLAIM_TRUE,
                format!("running the proc shows that the claim is true, so the fault is in {suspect}"),
            ),
            (held, _) if trial.proves_claim() => (
                codes::CLAIM_TRUE,
                format!(
                    "the claim is true at all {held} inputs that the pre leaves, so the fault is in {suspect}"
                ),
            ),
            (0, 0) => return None,
            (0, _) => (codes::CLAIM_TESTED, "running the proc did not show whether the claim is true".into()),
            (held, open) => {
                let others =
                    if open > 0 { format!(" and is undecided at {open} more") } else { String::new() };
                (
                    codes::CLAIM_TESTED,
                    format!(
                        "the claim holds at the {} tried{others}, so {suspect} is the likelier fault",
                        inputs(held)
                    ),
                )
            }
        };
        let note = Diagnostic::note(code, self.proc().name_span(), message);
        let is_searchable = ![CALLEE, LOOP_OR_CALLEE].contains(&suspect) && self.settings.inference.is_none();
        Some(if is_searchable {
            note.with_help("`heyvl infer` searches for a proof rule that works")
        } else {
            note
        })
    }
}
