//! Whether the claim of a proc is false or only its proof: trying it on small inputs.

use heyvl_explore::{Explorer, Trial};
use heyvl_semantics::engine::terms::TermId;
use heyvl_semantics::ir::{Calculus, Proc, Stmt, StmtKind, Var};
use heyvl_semantics::{Context, engine};
use heyvl_smt::engine::{Answer, Effort, Prover};
use heyvl_syntax::Diagnostic;

use super::{Judge, blame};
use crate::program::Checked;
use crate::{Counterexample, Valuation, Value, Verdict, codes};

/// The steps for all inputs together. They take a few milliseconds.
const STEPS: u64 = 200_000;
/// A proc that is larger than this with all that it calls is not tried.
const STATEMENTS: usize = 5000;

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
    match rule {
        Some("invariant" | "k_induction" | "omega_invariant") => Some("the invariant"),
        Some(_) => Some("the loop's rule"),
        None => {
            stmts().any(|kind| matches!(kind, StmtKind::Call(..))).then_some("the specification of a callee")
        }
    }
}

fn at(state: &[(Var, Value)]) -> String {
    let values = Vec::from_iter(state.iter().map(|(var, value)| format!("{} = {value}", var.name())));
    if values.is_empty() { String::new() } else { format!(" at {}", values.join(", ")) }
}

impl Judge<'_> {
    /// Adds to a report without a proof what running the proc shows. The verdict stays.
    pub(super) fn seek_truth(&mut self) {
        let is_settled = self.report.counterexample.as_ref().is_some_and(Counterexample::is_real);
        let Some(suspect) =
            approximation(self.proc).filter(|_| !self.settings.skips_exploration && !is_settled)
        else {
            return;
        };
        let limits = self.settings.limits.clone();
        let left = limits.timeout().saturating_sub(self.start.elapsed());
        let limits = limits.with_timeout(left / 2).with_statements(STATEMENTS).with_nodes(20 * STATEMENTS);
        let context =
            context(self.program, &self.prover).with_limits(limits).with_cancel(self.settings.cancel.clone());
        let Ok(explorer) = Explorer::new(&context, self.id).map(|explorer| explorer.with_steps(STEPS)) else {
            return;
        };
        let named = |(name, value)| Some((explorer.inputs().find(|var| var.name() == name)?.clone(), value));
        let trial = explorer.test(
            self.report.counterexample.iter().map(|found| found.exact_state().filter_map(named).collect()),
        );
        // `@wlp` cuts the value of a loop off at 1, which is not what a claim above 1 means.
        let is_cut_off = |value: &Valuation| self.is_liberal(&context) && value.claimed() > Some(&1.into());
        match trial.counterexample() {
            Some((_, value)) if is_cut_off(value) => {}
            // Axioms that contradict each other make every claim true.
            Some((state, value)) if self.is_consistent() => self.falsified(&context, &explorer, state, value),
            Some((state, _)) => {
                let message =
                    format!("the claim is false{}, unless the axioms contradict each other", at(state));
                self.report.notes.push(Diagnostic::note(codes::CLAIM_TESTED, self.proc.name_span(), message));
            }
            None if self.report.verdict == Verdict::Refuted => {
                self.report.notes.extend(self.survived(&trial, suspect))
            }
            None => {}
        }
    }

    fn is_liberal(&self, context: &Context) -> bool {
        self.proc.body().into_iter().flat_map(Stmt::descendants).any(|stmt| {
            matches!(stmt.kind(), StmtKind::While(repeated) if context.calculus(self.proc, repeated) == Some(Calculus::Wlp))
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
            let bound = value.claimed().map(ToString::to_string).unwrap_or_default();
            let message = format!(
                "the claim is false{at}: the claimed bound is {bound}, but the true value is {value}"
            );
            return self
                .report
                .notes
                .insert(0, Diagnostic::note(codes::CLAIM_FALSE, self.proc.name_span(), message));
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
            (0, open) => {
                (codes::CLAIM_TESTED, format!("running the proc on {} settled nothing", inputs(open)))
            }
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
        Some(Diagnostic::note(code, self.proc.name_span(), message))
    }
}
