//! The queries behind an answer: the verdict, the search for a depth, and the slices.

use std::time::Duration;

use heyvl::{
    Diagnostic, ProcReport, Program, Rejected, SliceOptions, Stopped, UnknownReason, Verdict, Verifier,
};
use heyvl_frontend::{Answer, FrontendFlags, Session};

use crate::claim::{Checker, Plan, Rule};
use crate::encode::{Coin, Form};
use crate::scope::written;
use crate::wording::Wording;
use crate::{Problem, codes};

/// What a checker gets before the other has its turn, at first.
const FIRST_TURN: Duration = Duration::from_secs(1);

/// The answer to one query.
struct Attempt {
    rules: Vec<Rule>,
    coins: Vec<Coin>,
    program: Program,
    report: ProcReport,
}

/// How far a checker has come.
struct Progress {
    checker: Checker,
    spent: Duration,
    /// The greatest depth at which it has shown that it gives no answer.
    ruled_out: Option<u64>,
    is_done: bool,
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
        let emit = |rules: &[Rule]| {
            let form = if flags.slices_proofs() { form } else { Form::Plain };
            Ok(Answer::Heyvl(self.translate(rules, form)?.file))
        };
        let (attempt, notes) = match &self.claim.plan {
            Plan::Fixed(rules) if flags.emits_heyvl() => return self.program().and_then(|_| emit(rules)),
            Plan::Fixed(rules) => (self.attempt(rules, Form::Plain, || unsliced(session))?, Vec::new()),
            Plan::Search(checkers) => self.search(checkers, session)?,
        };
        if flags.emits_heyvl() {
            return emit(&attempt.rules);
        }

        let verdict = attempt.report.verdict();
        if verdict == Verdict::Refuted && flags.slices_errors()
            || verdict == Verdict::Verified && flags.slices_proofs()
        {
            session.settle(self.retold(&attempt, &notes));
            if let Some(sliced) = self.explained(&attempt, form, session) {
                return Ok(self.retold(&sliced, &notes));
            }
        }
        Ok(self.retold(&attempt, &notes))
    }

    /// The answer in pGCL's words.
    fn retold(&self, attempt: &Attempt, notes: &[Diagnostic]) -> Answer {
        let meaning = self.claim.meaning.iter().filter(|_| attempt.report.verdict() == Verdict::Verified);
        let wording = Wording { problem: self, rules: &attempt.rules, coins: &attempt.coins };
        let report = attempt.report.clone().reworded(|found| Some(wording.finding(found)));
        let report = report.with_variables_renamed(|name| written(name).into());
        let report = meaning.chain(notes).cloned().fold(report, ProcReport::with_note);
        let report = self.claim.warnings.iter().cloned().fold(report, ProcReport::with_warning);
        Answer::Checked(attempt.program.clone(), vec![report])
    }

    /// The verifier is asked for last, so that its time is what the translation has left.
    fn attempt(
        &self,
        rules: &[Rule],
        form: Form,
        verifier: impl FnOnce() -> Verifier,
    ) -> Result<Attempt, Rejected> {
        let translation = self.translate(rules, form)?;
        let program = self.build(translation.file)?;
        let report = verifier().verify(&program).procs()[0].clone();
        Ok(Attempt { rules: rules.to_vec(), coins: translation.coins, program, report })
    }

    /// The same verdict with slices, if there is time and room for that.
    fn explained(&self, plain: &Attempt, form: Form, session: &Session) -> Option<Attempt> {
        // If choices are too hard for the solver, the rest of the time can still blame a clause.
        for (form, quarters) in [(form, 3), (Form::Plain, 4)] {
            if session.time_left().is_zero() {
                break;
            }
            let verifier = || session.verifier().with_timeout(session.time_left() / 4 * quarters);
            let Ok(sliced) = self.attempt(&plain.rules, form, verifier) else { continue };
            if sliced.report.verdict() == plain.report.verdict() {
                return Some(sliced);
            } else if sliced.report.reason() == Some(&UnknownReason::Stopped(Stopped::Cancelled)) {
                break;
            }
        }
        None
    }

    /// Lets the checkers share the time until one has an answer, and says how far they came.
    fn search(
        &self,
        checkers: &[Checker],
        session: &Session,
    ) -> Result<(Attempt, Vec<Diagnostic>), Rejected> {
        let start = |checker| Progress { checker, spent: Duration::ZERO, ruled_out: None, is_done: false };
        let mut all: Vec<_> = checkers.iter().cloned().map(start).collect();
        let note = |message: String| Diagnostic::note(codes::DEPTH, self.tree.loops[0], message);
        let mut is_first = true;
        loop {
            let is_alone = all.iter().filter(|one| !one.is_done).count() == 1;
            let own =
                all.iter_mut().min_by_key(|one| (one.is_done, one.spent)).expect("a search has a checker");
            let (k, is_induction, left) = (own.checker.k, own.checker.is_induction(), session.time_left());
            // A query that outlasts its turn comes up again, with a longer one.
            let turn = if is_alone { left } else { left.min(FIRST_TURN.max(own.spent * 2)) };
            // Running the program shows the same at every depth.
            let explores = std::mem::take(&mut is_first);
            let verifier = || {
                let verifier =
                    unsliced(session).with_exploration(false).with_timeout(turn.min(session.time_left()));
                if explores { verifier } else { verifier.with_exploration(false) }
            };
            let attempt = self.attempt(&own.checker.rules(), Form::Plain, verifier)?;
            own.spent += attempt.report.timings().total();
            let mut is_over = false;
            match (attempt.report.verdict(), is_induction, attempt.report.reason()) {
                (Verdict::Verified, true, _) => {
                    return Ok((attempt, vec![note(format!("proved by {k}-induction"))]));
                }
                (Verdict::Refuted, false, _) => {
                    return Ok((attempt, vec![note(format!("refuted by unrolling with k = {k}"))]));
                }
                (Verdict::Refuted, ..)
                    if attempt.report.counterexample().is_some_and(|found| found.is_real()) =>
                {
                    return Ok((attempt, Vec::new()));
                }
                (Verdict::Inconclusive, true, _) | (Verdict::Verified, false, _) => {
                    return Ok((attempt, Vec::new()));
                }
                (_, _, None) => (own.ruled_out, own.checker.k) = (Some(k), k + 1),
                (_, _, Some(UnknownReason::Stopped(Stopped::Time))) => is_over = turn == left,
                (_, _, Some(UnknownReason::Stopped(Stopped::Cancelled))) => is_over = true,
                (_, _, Some(UnknownReason::Stopped(_))) => own.is_done = true,
                (_, _, Some(_)) => own.checker.k += 1,
            }
            if is_over || all.iter().all(|one| one.is_done) {
                let ruled_out =
                    all.iter().filter_map(|one| match (one.ruled_out?, one.checker.is_induction()) {
                        (k, true) => Some(note(format!("k-induction gives no proof up to k = {k}"))),
                        (k, false) => Some(note(format!("unrolling gives no counterexample up to k = {k}"))),
                    });
                return Ok((attempt, ruled_out.collect()));
            }
        }
    }
}

fn unsliced(session: &Session) -> Verifier {
    session.verifier().with_slicing(SliceOptions::default().without_error_slices())
}
