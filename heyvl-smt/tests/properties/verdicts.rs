//! Verdicts against the exact evaluator, on claims that just hold or just fail.

use std::cell::RefCell;
use std::time::Duration;

use heyvl::{SliceOptions, Verdict, Verifier};
use heyvl_semantics::engine::Dependencies;
use heyvl_semantics::engine::vp::{Switches, vp};
use heyvl_smt::engine::{Answer, Effort, Encoding, Prover, Solver};
use proptest::prop_assert;

use heyvl_test_support::exact::{Subject, budget, limits, report_of};
use heyvl_test_support::generate::{Program, Style};
use heyvl_test_support::runner::check;

#[test]
fn the_verdict_agrees_with_the_exact_evaluator() {
    // Z3 cannot decide a few of these programs, and would use all the time that it is given.
    let slicing = SliceOptions::default().without_error_slices();
    let verifier =
        Verifier::default().with_limits(limits()).with_slicing(slicing).with_timeout(Duration::from_secs(1));
    check(40, &[("holds", 25), ("fails", 20)], |case| {
        let subject = Program::with_claim(case, Style::EVERYTHING, 2).subject();
        let (text, report) = (&subject.text, report_of(&verifier, &subject.text));
        if report.verdict() == Verdict::Unknown {
            return Ok(());
        }
        let expected = match subject.holds() {
            false => Verdict::Refuted,
            true if text.contains("negate") => Verdict::Inconclusive,
            true => Verdict::Verified,
        };
        case.meets(if expected == Verdict::Refuted { "fails" } else { "holds" }, true);
        prop_assert!(report.verdict() == expected, "{}, not {expected}\n{text}", report.verdict());
        if let Some(found) = report.counterexample() {
            let (states, body) = (subject.states_of(found.state()), subject.core.without_pres());
            prop_assert!(!states.is_empty(), "{found:?} is out of range\n{text}");
            for state in states {
                let value = subject.exact(&body, &state);
                prop_assert!(!subject.holds_at(&state), "{found:?} is no counterexample\n{text}");
                prop_assert!(found.value().is_none_or(|shown| *shown == value), "{found:?}: {value}\n{text}");
            }
        }
        Ok(())
    });
}

/// Whether the goal holds, if that is decided with no state tried first, and whether Z3 was needed.
fn solve(subject: &Subject, encoding: Encoding, solver: &mut Solver) -> (Option<bool>, bool) {
    let (dependencies, budget) = (Dependencies::new(&subject.program), budget());
    let mut prover =
        Prover::new(&subject.program, &dependencies, subject.id, &budget, encoding, solver).unwrap();
    prover.always_solve();
    let term = vp(&mut prover.terms, &subject.core, &Switches::default()).unwrap().vp();
    let failure = prover.failure(subject.core.direction(), term).unwrap();
    let holds = match prover.solve(failure, Effort::Brief) {
        Answer::Unsat(_) => Some(true),
        Answer::Sat(_) => Some(false),
        Answer::Unknown(_) => None,
    };
    (holds, prover.statistics().solver_checks > 0)
}

#[test]
fn z3_agrees_with_the_exact_evaluator_in_the_folded_and_the_plain_encoding() {
    let solver = RefCell::new(Solver::default());
    check(30, &[("Z3 proves both", 10), ("Z3 refutes both", 15), ("both are decided", 80)], |case| {
        let subject = Program::with_claim(case, Style::EVERYTHING, 2).subject();
        let holds = subject.holds();
        let answers =
            [Encoding::Folded, Encoding::Plain].map(|way| solve(&subject, way, &mut solver.borrow_mut()));
        case.meets("both are decided", answers.iter().all(|(answer, _)| answer.is_some()));
        case.meets("Z3 proves both", answers == [(Some(true), true); 2]);
        case.meets("Z3 refutes both", answers == [(Some(false), true); 2]);
        let [folded, plain] = answers.map(|(answer, _)| answer);
        prop_assert!(
            folded != Some(!holds) && plain != Some(!holds),
            "holds: {folded:?} folded, {plain:?} plain, {holds} exactly\n{}",
            subject.text
        );
        Ok(())
    });
}
