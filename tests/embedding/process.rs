//! Threads, Z3 contexts and signals belong to the embedder.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};
use std::thread;

use heyvl::{Cancel, Event, Program, Value, Verdict, Verifier};
use signal_hook::consts::SIGINT;
use z3::ast::{Ast, Int};
use z3::{Context, Params, SatResult, Solver};

/// Sends every query to Z3, also those that would be settled without it.
fn verifier() -> Verifier {
    Verifier::default().with_smt_scripts(true)
}

/// Checks a proof and a refutation whose answers differ for each `secret`.
fn verify_with_z3(verifier: &Verifier, secret: u32) {
    let text = format!(
        "proc holds(a: UInt, b: UInt) -> () pre ?(a + b == {secret}) {{ assert ?(2 * a + b <= 2 * {secret}) }}
         proc fails(a: UInt, b: UInt) -> () pre ?(a == b) {{ assert ?(a + b != 2 * {secret}) }}"
    );
    let report = verifier.verify(&Program::from_source("secret.heyvl", text).unwrap());
    let [holds, fails] = report.procs() else { panic!("{report:?}") };
    assert_eq!((holds.verdict(), fails.verdict()), (Verdict::Verified, Verdict::Refuted), "{report:?}");
    assert_eq!(fails.counterexample().unwrap().get("a"), Some(&Value::from(secret)));
    assert!(holds.timings().solver_checks() > 0 && fails.timings().solver_checks() > 0);
}

#[test]
fn threads_verify_at_once_with_a_shared_verifier_or_their_own() {
    let (shared, together) = (&verifier(), &Barrier::new(6));
    thread::scope(|scope| {
        for index in 0..6 {
            scope.spawn(move || {
                let own = verifier();
                together.wait();
                for round in 0..3 {
                    verify_with_z3(if index % 2 == 0 { shared } else { &own }, 100 * index + round + 1);
                }
            });
        }
    });
}

#[test]
fn a_verification_in_progress_neither_blocks_nor_cancels_another() {
    let (verifier, cancel) = (verifier(), Cancel::new());
    let program = Program::from_source("p.heyvl", "proc p() -> () { assert 1 }").unwrap();
    let report = verifier.clone().with_cancel(cancel.clone()).verify_with(&program, |event| {
        if let Event::Started(_) = event {
            cancel.cancel();
            thread::scope(|scope| scope.spawn(|| verify_with_z3(&verifier, 7)).join().unwrap());
        }
    });
    assert_eq!(report.verdict(), Some(Verdict::Unknown));
}

#[test]
fn the_z3_context_of_the_calling_thread_is_left_alone() {
    let (solver, mut params, a) = (Solver::new(), Params::new(), Int::new_const("a"));
    // Z3 would otherwise take over SIGINT, which the test beside this one raises.
    params.set_bool("ctrl_c", false);
    solver.set_params(&params);
    solver.assert(a.eq(41));
    solver.push();
    solver.assert(a.lt(0));
    let before = solver.to_string();

    let verifier = verifier().with_jobs(1);
    verify_with_z3(&verifier, 5);
    drop(verifier);

    assert_eq!(&Context::thread_local(), a.get_ctx());
    assert_eq!(solver.to_string(), before);
    assert_eq!(solver.check(), SatResult::Unsat);
    solver.pop(1);
    assert_eq!(solver.check(), SatResult::Sat);
    assert_eq!(solver.get_model().unwrap().eval(&a, true).unwrap().as_i64(), Some(41));
}

#[test]
fn sigint_reaches_the_embedder_and_stops_no_check() {
    let caught = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(SIGINT, caught.clone()).unwrap();
    // `raise` returns only after the handler has run.
    let reaches_the_handler = || {
        signal_hook::low_level::raise(SIGINT).unwrap();
        caught.swap(false, Ordering::SeqCst)
    };
    let worker = thread::spawn(|| (1..10).for_each(|secret| verify_with_z3(&verifier(), secret)));
    while !worker.is_finished() {
        assert!(reaches_the_handler(), "during a verification");
        thread::yield_now();
    }
    worker.join().unwrap();
    assert!(reaches_the_handler(), "afterwards");
}
