//! The report on a proc whose goal or side conditions fail.

use heyvl_semantics::engine::Condition;
use heyvl_semantics::engine::terms::Features;
use heyvl_semantics::rules::Approximation;
use heyvl_slice::engine::{self, Failure};
use heyvl_smt::engine::Effort;
use heyvl_syntax::Diagnostic;

use super::{Judge, Relation, advice, crosscheck};
use crate::{Counterexample, Evidence, Verdict, codes};

impl Judge<'_> {
    pub(super) fn refuted(&mut self, goal: Option<&Failure>, failed: &[(&Condition, &Failure)]) {
        let (core, span) = (&self.obligations.goal, self.proc.name_span());
        let first = goal
            .map(|failure| (&**core, failure))
            .or(failed.first().map(|(condition, failure)| (&condition.core, *failure)));
        let Some((failing, failure)) = first else { return };
        if failure.model.trusts_axioms() {
            let message =
                "the failure is certain unless the axioms contradict each other, which Z3 could not rule out";
            self.report.notes.push(Diagnostic::note(codes::UNCHECKED_AXIOMS, span, message));
        }
        let refuting = Approximation::proving(self.proc.direction().dual());
        let real = !failure.model.trusts_axioms()
            && failed.is_empty()
            && matches!(self.approximates(refuting, Effort::Comparable), Relation::Shown(_));
        let evidence = match goal {
            Some(_) => failure.evidence(&mut self.prover.terms, core, self.proc.inputs()),
            // A side condition is encoded with 0 and ∞, which mean nothing to the user.
            None => engine::with_sides(failure.evidence(&mut self.prover.terms, failing, &[]), None, None),
        };
        self.report.counterexample = Some(Counterexample { real, truth: None, evidence });
        let (terms, trace) = (&self.prover.terms, &failure.trace);
        if goal.is_some() && trace.steps().any(|(step, _)| terms.has(trace.value(step), Features::ENCLOSURE))
        {
            let message =
                "the exact value is left out: close bounds on it settle the claim, and take far less time";
            self.report.notes.push(Diagnostic::note(codes::LEFT_OUT, span, message));
        }
        self.pronounce(Verdict::Refuted);

        let explains = self.settings.explains(Verdict::Refuted);
        if let Some(failure) = goal.filter(|_| explains) {
            self.restate(failure, None);
        }
        self.seek_truth();
        self.observer.decided(&self.report);
        if let Some(failure) = goal {
            self.slice(failure);
        }
        self.side_conditions(failed, goal.is_none(), explains);
    }

    /// Gives the counterexample of the proof small values, or else those of `wanted`.
    fn restate(&mut self, failure: &Failure, wanted: Option<&Evidence>) {
        let core = &self.obligations.goal;
        let simple = failure.simplified(&mut self.prover, core, wanted);
        let evidence = simple.evidence(&mut self.prover.terms, core, self.proc.inputs());
        if let Some(found) = &mut self.report.counterexample
            && wanted.is_none_or(|wanted| engine::agree(wanted, &evidence))
            && evidence != found.evidence
            && !crosscheck::holds_after_all(&self.prover, core, &simple)
        {
            found.evidence = evidence;
        }
    }

    /// The counterexample and the first slice speak of one state, unless running the proc has found its own.
    fn slice(&mut self, failure: &Failure) {
        let Some(found) = self.report.counterexample.clone() else { return };
        let (subject, options) = (self.subject(&[]), &self.settings.slicing);
        self.report.slices =
            engine::error_slices(&mut self.prover, &subject, failure, Some(&found.evidence), options);
        let first = self.report.slices.first().and_then(|slice| slice.evidence()).cloned();
        if found.truth.is_some() {
            let advise = |note: Diagnostic| match note.code() {
                codes::INVARIANT_IN_BODY | codes::INVARIANT_AT_EXIT => note.with_help(advice::FALSE_CLAIM),
                _ => note,
            };
            self.report.slices.iter_mut().for_each(|slice| engine::reword(slice, |note| Some(advise(note))));
        } else if let Some(first) = first.filter(|first| !engine::agree(first, &found.evidence)) {
            self.restate(failure, Some(&first));
        }
    }

    /// If they are all that fails, the first gives the counterexample its state.
    fn side_conditions(&mut self, failed: &[(&Condition, &Failure)], are_all: bool, explains: bool) {
        let is_false = self.report.counterexample.as_ref().is_some_and(Counterexample::is_real);
        let mut notes = Vec::new();
        for (index, (Condition { failure: error, core }, failure)) in failed.iter().enumerate() {
            let simple = explains.then(|| failure.simplified(&mut self.prover, core, None));
            let (state, words) =
                engine::side_condition(&mut self.prover, core, simple.as_ref().unwrap_or(failure));
            if let Some(found) =
                self.report.counterexample.as_mut().filter(|_| index == 0 && are_all && !is_false)
            {
                found.evidence = state;
            }
            let message = format!("the side condition `{}` fails{words}", error.code());
            let note = Diagnostic::note(codes::SIDE_CONDITION_STATE, error.span(), message);
            let help = if is_false { advice::FALSE_CLAIM } else { advice::SIDE_CONDITION };
            notes.extend((!words.is_empty()).then(|| note.with_help(help)));
        }
        let errors = failed.iter().map(|(condition, _)| condition.failure.clone()).collect();
        engine::add_side_conditions(&mut self.report.slices, &self.obligations.goal, errors, notes);
    }
}
