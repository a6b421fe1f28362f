//! The queries behind an answer: the verdict, and the slices.

use heyvl::infer::Proposal;
use heyvl::{ProcReport, Program, Rejected, SliceOptions, Stopped, UnknownReason, Verdict, Verifier, codes};
use heyvl_frontend::{Answer, FrontendFlags, Session};

use crate::Problem;
use crate::encode::{Coin, Form};
use crate::scope::written;
use crate::wording::Wording;

/// The answer to one query.
struct Attempt {
    coins: Vec<Coin>,
    program: Program,
    report: ProcReport,
}

impl Problem {
    /// Checks the claim and explains the verdict, or translates it if the flags ask for that.
    ///
    /// # Errors
    /// At the first name or type error, or if the translation would exceed a limit.
    pub fn answer(&self, flags: &FrontendFlags, session: &Session) -> Result<Answer, Rejected> {
        if let Some(start) = self.start.as_ref().filter(|_| !flags.emits_heyvl()) {
            return self.answer_queries(start, session);
        }
        let form = if flags.slices_program() { Form::Program } else { Form::Branches };
        let emit = |found: Option<&Proposal>| {
            let mut file = self.translate(if flags.slices_proofs() { form } else { Form::Plain })?.file;
            found.iter().for_each(|found| found.apply(&mut file));
            Ok(Answer::Heyvl(file))
        };
        if flags.emits_heyvl() && self.claim.search.is_none() {
            return self.program().and_then(|_| emit(None));
        }
        let unsliced = || session.verifier().with_slicing(SliceOptions::default().without_error_slices());
        let attempt = self.attempt(None, Form::Plain, unsliced)?;
        if flags.emits_heyvl() {
            return emit(attempt.report.inferred());
        }

        let verdict = attempt.report.verdict();
        if verdict == Verdict::Refuted && flags.slices_errors()
            || verdict == Verdict::Verified && flags.slices_proofs()
        {
            session.settle(self.retold(&attempt));
            if let Some(sliced) = self.explained(&attempt, form, session) {
                return Ok(self.retold(&sliced));
            }
        }
        Ok(self.retold(&attempt))
    }

    /// The answer in pGCL's words.
    fn retold(&self, attempt: &Attempt) -> Answer {
        let meaning = self.claim.meaning.iter().filter(|_| attempt.report.verdict() == Verdict::Verified);
        let wording = Wording { problem: self, coins: &attempt.coins };
        let report = attempt.report.clone().reworded(|found| Some(wording.finding(found)));
        let report = report.with_variables_renamed(|name| written(name).into());
        let report = meaning.cloned().fold(report, ProcReport::with_note);
        let report = self.claim.warnings.iter().cloned().fold(report, ProcReport::with_warning);
        Answer::Checked(attempt.program.clone(), vec![report])
    }

    /// Searches if the claim asks for that, unless it is told what a search has `found`, which may be nothing. The
    /// verifier is asked for last, so that its time is what the translation has left.
    fn attempt(
        &self,
        found: Option<Option<&Proposal>>,
        form: Form,
        verifier: impl FnOnce() -> Verifier,
    ) -> Result<Attempt, Rejected> {
        let mut translation = self.translate(form)?;
        found.flatten().iter().for_each(|found| found.apply(&mut translation.file));
        let program = self.build(translation.file)?;
        let search = self.claim.search.clone().filter(|_| found.is_none());
        let report =
            search.into_iter().fold(verifier(), Verifier::with_inference).verify(&program).procs()[0].clone();
        Ok(Attempt { coins: translation.coins, program, report })
    }

    /// The same verdict with slices, if there is time and room for that.
    fn explained(&self, plain: &Attempt, form: Form, session: &Session) -> Option<Attempt> {
        // A search that has only run the program leaves no proof to check, so it is done again.
        let has_failed = !plain.report.counterexample().is_some_and(|found| found.is_real());
        let found = Some(plain.report.inferred()).filter(|found| found.is_some() || has_failed);
        let is_of_search =
            |code| [codes::INFERRED, codes::DEPTH, codes::SEARCHED, codes::NOT_SEARCHED].contains(&code);
        let notes = plain.report.notes().iter().filter(|note| found.is_some() && is_of_search(note.code()));
        // If choices are too hard for the solver, the rest of the time can still blame a clause.
        for (form, quarters) in [(form, 3), (Form::Plain, 4)] {
            if session.time_left().is_zero() {
                break;
            }
            let verifier = || session.verifier().with_timeout(session.time_left() / 4 * quarters);
            let Ok(sliced) = self.attempt(found, form, verifier) else { continue };
            if sliced.report.verdict() == plain.report.verdict() {
                return Some(Attempt {
                    report: notes.cloned().fold(sliced.report, ProcReport::with_note),
                    ..sliced
                });
            } else if sliced.report.reason() == Some(&UnknownReason::Stopped(Stopped::Cancelled)) {
                break;
            }
        }
        None
    }
}
